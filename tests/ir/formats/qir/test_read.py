import gc
import random
from collections import Counter

import pyqir
import pytest

import ketway
from ketway.ir.operations import Assign, If, Measure, While, walk
from support.distributions import assert_drawn_from
from support.dynamic import BRANCHES, EVERYTHING, exact_distribution, random_program
from support.qir import qirrunner_counts, qirrunner_records, verified

DECLARATIONS = {
    "h": "void @__quantum__qis__h__body(ptr)",
    "x": "void @__quantum__qis__x__body(ptr)",
    "ry": "void @__quantum__qis__ry__body(double, ptr)",
    "cnot": "void @__quantum__qis__cnot__body(ptr, ptr)",
    "u1q": "void @__quantum__qis__u1q__body(double, double, ptr)",
    "mz": "void @__quantum__qis__mz__body(ptr, ptr)",
    "mresetz": "void @__quantum__qis__mresetz__body(ptr, ptr)",
    "allocate": "ptr @__quantum__rt__qubit_allocate()",
    "read": "i1 @__quantum__rt__read_result(ptr)",
    "array": "void @__quantum__rt__array_record_output(i64, ptr)",
    "result": "void @__quantum__rt__result_record_output(ptr, ptr)",
    "bool": "void @__quantum__rt__bool_record_output(i1, ptr)",
    "int": "void @__quantum__rt__int_record_output(i64, ptr)",
}
RECORD = "\n$array(i64 3, #0)\n$result(#0, #0)\n$result(#1, #0)\n$result(#2, #0)\nret i64 0"


def module(body, rest="", parameters=""):
    """QIR from a short form, in which `$h(#1)` calls h on qubit 1. The body starts on line 2."""
    text = f"define i64 @main({parameters}) ATTRIBUTES {{\n{body}\n}}\n{rest}\n"
    for short, declaration in DECLARATIONS.items():
        text = text.replace(f"${short}(", f"call {declaration.partition('(')[0]}(")
        text += f"declare {declaration}\n"
    for number in range(4):
        text = text.replace(f"#{number}", f"ptr inttoptr (i64 {number} to ptr)")
    attributes = '"entry_point" "required_num_qubits"="3" "required_num_results"="3"'
    return text.replace("ATTRIBUTES", attributes)


def assert_runs_as_on_qirrunner(qir):
    circuit = ketway.loads(qir)
    assert_drawn_from(qirrunner_counts(qir, 600), exact_distribution(circuit))
    return circuit


def assert_same_distribution(circuit, other):
    assert +exact_distribution(circuit) == pytest.approx(+exact_distribution(other), abs=1e-9)


@pytest.mark.parametrize("seed", range(12))
def test_programs_come_back_from_qir_and_go_on_to_openqasm(seed):
    circuit = random_program(seed, [(), BRANCHES, EVERYTHING, EVERYTHING][seed % 4])
    forms = circuit.to_qir(version=1), circuit.to_qir(consumer="qdk"), circuit.to_qir_bitcode()
    read = ketway.loads(forms[seed % 3])
    assert [register.name for register in read.bit_registers] == ["a", "b"]
    assert_same_distribution(read, circuit)
    assert_same_distribution(ketway.loads(read.to_qasm3()), circuit)


def test_a_branch_on_a_bit_reads_as_it_was_written():
    text = (
        'OPENQASM 3.0;\ninclude "stdgates.inc";\nqubit[2] q;\nbit[2] c;\nh q[0];\n'
        "c[0] = measure q[0];\nif (c[0]) {\n  x q[1];\n}\nc[1] = measure q[1];\n"
    )
    assert ketway.loads(ketway.loads(text).to_qir()).to_qasm3() == text


def random_graph(seed):
    """Blocks that jump to any later one, or back to one that they can only be reached through."""
    rng, size = random.Random(seed), 7
    targets = [[i + 1, rng.randrange(i + 1, size + 1)] for i in range(size)]
    lines = ["%n = alloca i64", "store i64 0, ptr %n", "%fuel = alloca i64"]
    lines += ["store i64 2, ptr %fuel", *(f"$mz(#{q}, #{q})" for q in range(3)), "br label %b0"]
    for i, (near, far) in enumerate(targets):
        q = rng.randrange(3)
        lines += [f"b{i}:", f"%o{i} = load i64, ptr %n", f"%p{i} = add i64 %o{i}, {i}"]
        lines += [f"store i64 %p{i}, ptr %n", f"%a{i} = sitofp i64 %p{i} to double"]
        lines += [f"%c{i} = $read(#{q})", f"$ry(double %a{i}, #{q})"]
        lines += [f"$mz(#{q}, #{rng.randrange(3)})"] * (i % 2 == 0)
        heads = [h for h in range(i + 1) if not any(h < t[1] <= i for t in targets[:h])]
        if rng.random() < 0.3:
            far = rng.choice(heads)
            lines += [f"%f{i} = load i64, ptr %fuel", f"%g{i} = sub i64 %f{i}, 1"]
            lines += [f"store i64 %g{i}, ptr %fuel", f"%k{i} = icmp sgt i64 %f{i}, 0"]
            lines += [f"%d{i} = and i1 %c{i}, %k{i}"]
        else:
            lines += [f"%d{i} = xor i1 %c{i}, true"]
        lines += [f"br i1 %d{i}, label %b{far}, label %b{near}"]
    return module("\n".join([*lines, f"b{size}:", "$mz(#0, #0)"]) + RECORD)


@pytest.mark.parametrize("seed", range(12))
def test_unstructured_control_flow(seed):
    assert_runs_as_on_qirrunner(random_graph(seed))


def test_functions_counted_loops_and_tables_are_worked_out():
    body = """br label %loop
        loop:
        %i = phi i64 [0, %0], [%next, %loop]
        %at = getelementptr [3 x double], ptr @angles, i64 0, i64 %i
        %angle = load double, ptr %at
        %q = inttoptr i64 %i to ptr
        call void @look(double %angle, ptr %q)
        %next = add i64 %i, 1
        %more = icmp ult i64 %next, 3
        br i1 %more, label %loop, label %end
        end:"""
    rest = """@angles = constant [3 x double] [double 0.4, double 1.3, double 2.5]
        define void @look(double %a, ptr %q) {
        $ry(double %a, ptr %q)
        $mresetz(ptr %q, ptr %q)
        ret void
        }"""
    circuit = assert_runs_as_on_qirrunner(module(body + RECORD, rest))
    assert not any(isinstance(op, If | While | Assign) for op in circuit.body)
    assert "base_profile" in circuit.to_qir()


def test_search_over_qubits_that_a_measurement_ends_is_unrolled():
    body = """$mz(#1, #1)
        $mz(#2, #2)
        br label %loop
        loop:
        %i = phi i64 [0, %0], [%next, %again]
        %q = inttoptr i64 %i to ptr
        $h(ptr %q)
        $mz(ptr %q, ptr %q)
        %found = $read(ptr %q)
        %next = add i64 %i, 1
        br i1 %found, label %end, label %again
        again:
        %more = icmp slt i64 %next, 3
        br i1 %more, label %loop, label %end
        end:
        switch i64 %next, label %out [ i64 2, label %flip ]
        flip:
        $x(#0)
        $mz(#0, #0)
        br label %out
        out:"""
    circuit = assert_runs_as_on_qirrunner(module(body + RECORD))
    expected = {"001": 0.5, "011": 0.25, "100": 0.125, "000": 0.125}
    assert +exact_distribution(circuit) == pytest.approx(expected)


def test_repeat_until_success_stays_a_loop_and_reads_the_result_it_points_at():
    body = """$x(#2)
        $mz(#2, #2)
        br label %test
        test:
        %last = phi ptr [inttoptr (i64 2 to ptr), %0], [null, %try]
        %failed = $read(ptr %last)
        br i1 %failed, label %try, label %end
        try:
        $h(#0)
        $mz(#0, #0)
        $cnot(#0, #1)
        br label %test
        end:
        $mz(#1, #1)"""
    circuit = ketway.loads(module(body + RECORD))
    assert any(isinstance(op, While) for op in walk(circuit.body))
    counts = ketway.run(circuit, shots=600, seed=1).counts
    assert_drawn_from(counts, {"100": 2 / 3, "110": 1 / 3})


def test_loop_that_is_sure_to_run_once_is_not_copied():
    text = """include "stdgates.inc"; qubit q; bit again = 1;
        while (again) { h q; again = measure q; }"""
    circuit = ketway.loads(ketway.loads(text).to_qir())
    assert [type(op) for op in walk(circuit.body) if isinstance(op, While | Measure)] == [
        While,
        Measure,
    ]


OPERATIONS = [
    *(
        f"%v = {op} i8 %a, 3"
        for op in ["mul", "sdiv", "udiv", "srem", "urem", "shl", "lshr", "ashr"]
    ),
    *(f"%c = icmp {p} i8 %a, 5\n%v = sext i1 %c to i8" for p in ["ult", "slt", "uge", "ne"]),
    "%c = trunc i8 %a to i1\n%d = add i1 %c, true\n%v = zext i1 %d to i8",
    "%f = uitofp i8 %a to double\n%g = fdiv double %f, -2.5\n%v = fptosi double %g to i8",
    "%f = sitofp i8 %a to float\n%g = fmul float %f, 0.75\n%v = fptosi float %g to i8",
]


def test_arithmetic_at_run_time_agrees_with_llvm():
    lines = ["$x(#0)", "$mz(#0, #0)", "%one = $read(#0)", "%a = select i1 %one, i8 -101, i8 0"]
    for i, operation in enumerate(OPERATIONS):
        for name in "vcdfg":
            operation = operation.replace(f"%{name}", f"%{name}{i}")
        lines += [operation, "$array(i64 8, #0)"]
        for bit in range(8):
            lines += [f"%s{i}.{bit} = lshr i8 %v{i}, {bit}"]
            lines += [
                f"%t{i}.{bit} = trunc i8 %s{i}.{bit} to i1",
                f"$bool(i1 zeroext %t{i}.{bit}, #0)",
            ]
    qir = module("\n".join([*lines, "ret i64 0"]))
    circuit = ketway.loads(ketway.loads(qir).to_qasm3())
    assert Counter(ketway.run(circuit, shots=2).counts) == qirrunner_counts(qir, 2)


def test_parameters_are_inputs_and_numbers_are_outputs():
    body = """$u1q(double %theta, double 0.7, #0)
        $mz(#0, #0)
        %one = $read(#0)
        %n = select i1 %one, i64 7, i64 -1
        $int(i64 %n, ptr @label)
        ret i64 0"""
    circuit = ketway.loads(module(body, '@label = constant [6 x i8] c"score\\00"', "double %theta"))
    assert [(v.name, v.role) for v in circuit.variables[:2]] == [
        ("theta", "input"),
        ("score", "output"),
    ]
    (records,) = qirrunner_records(circuit.bind({"theta": 3.141592653589793}).to_qir(), 1)
    assert records == [("INT", "7", "score")]


def test_program_that_records_nothing_gets_a_register_of_all_its_results():
    circuit = ketway.loads(module("$x(#0)\n$mz(#0, #2)\nret i64 0"))
    assert ketway.run(circuit, shots=3).counts == {"100": 3}


@pytest.mark.parametrize("profile", ["Base", "Adaptive_RIF", "Adaptive"])
def test_what_the_qdk_compiles(profile):
    from qdk import TargetProfile, openqasm

    branch = "" if profile == "Base" else "if (c[0] && !c[1]) ry(0.9) q[2]; else x q[2];"
    text = f"""OPENQASM 3.0; include "stdgates.inc"; qubit[3] q; bit[3] c;
        for int i in [0:2] {{ rx(1.1) q[i]; }} cx q[0], q[1]; sdg q[1]; sx q[1];
        c[0] = measure q[0]; c[1] = measure q[1]; {branch} c[2] = measure q[2];"""
    qir = str(openqasm.compile(text, target_profile=getattr(TargetProfile, profile)))
    assert_same_distribution(ketway.loads(qir), ketway.loads(text))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_encodings_and_line_ends(encoding, tmp_path):
    qir = "; café\n" + module("$h(#0)\n$mz(#0, #1)" + RECORD)
    path = tmp_path / "a b.ll"
    path.write_bytes(qir.replace("\n", "\r\n").encode(encoding))
    circuit = ketway.load(path)
    assert circuit == ketway.loads(qir)
    assert next(op for op in circuit.body if isinstance(op, Measure)).place.line == 4


BRANCH = "$mz(#0, #0)\n%c = $read(#0)\n"


@pytest.mark.parametrize(
    ("body", "line", "message"),
    [
        ("$h(#0)\nhadamard", 3, "expected instruction opcode"),
        ("$ry(double −1.0, #0)\nret i64 0", 2, "MINUS SIGN"),
        ("%a = add i64 %b, 1\n%b = add i64 1, 1\nret i64 0", 3, "does not dominate"),
        ("$h(#0)\n%q = $allocate()\nret i64 0", 3, "'__quantum__rt__qubit_allocate' is not"),
        ("$cnot(#1, #1)\nret i64 0", 2, "one qubit twice"),
        ("$h(ptr inttoptr (i64 -1 to ptr))\nret i64 0", 2, "and -1 is not one"),
        ("$ry(double 0x7FF0000000000000, #0)\nret i64 0", 2, "needs a finite number"),
        (BRANCH + "%q = select i1 %c, #1, #2\n$h(ptr %q)\nret i64 0", 5, "this qubit must be"),
        (BRANCH + "%e = zext i1 %c to i64\nret i64 %e", 1, "exit code other than 0"),
        (BRANCH + "br i1 %c, label %a, label %b\na:\n$result(#0, #0)\nbr label %b\nb:\nret i64 0",
         6, "whether this is recorded"),
        (BRANCH + "br i1 %c, label %a, label %b\na:\nbr label %b\nb:\nbr label %a",
         8, "entered at more than one block"),
        ("%a = alloca [2 x i64]\n%p = getelementptr i64, ptr %a, i64 2\nstore i64 1, ptr %p\n"
         "ret i64 0", 4, "index 2 is outside an array of 2"),
        ("$h(#0)\n%e = call i64 @main()\nret i64 0", 3, "nested more than 64 deep"),
        ("br label %a\na:\n$h(#0)\nbr label %a", 4, "this loop never ends"),
    ],
)  # fmt: skip
def test_faults_are_reported_at_their_line(body, line, message):
    with pytest.raises(ketway.KetwayError, match=message) as fault:
        ketway.loads(module(body), name="bad.ll")
    assert (fault.value.place.file, fault.value.place.line) == ("bad.ll", line)


def counted_loop(turns):
    return module(f"""br label %a
        a:
        %i = phi i64 [0, %0], [%next, %a]
        $x(#0)
        %next = add i64 %i, 1
        %more = icmp slt i64 %next, {turns}
        br i1 %more, label %a, label %b
        b:
        ret i64 0""")


def test_loop_is_unrolled_up_to_the_limit_and_refused_past_it():
    (run,) = ketway.loads(counted_loop(20_000)).body
    assert run.counts() == {"x": 20_000}
    with pytest.raises(ketway.KetwayError, match="more than 100,000 instructions") as fault:
        ketway.loads(counted_loop(20_002))
    assert fault.value.place.line == 4


def llvm_objects():
    kinds = {kind for kind in vars(pyqir).values() if isinstance(kind, type)}
    kinds -= {pyqir.Opcode, pyqir.IntPredicate, pyqir.FloatPredicate}
    return sum(type(each) in kinds for each in gc.get_referents(*gc.get_objects()))


@pytest.mark.parametrize(
    "qir",
    [counted_loop(2), module("$cnot(#1, #1)\nret i64 0"), "define void @f() {\nret void\n}"],
    ids=["read", "refused when run", "refused when copied"],
)
def test_no_llvm_object_is_left_for_another_thread_to_collect(qir):
    gc.collect()
    gc.disable()
    try:
        before = llvm_objects()
        try:
            ketway.loads(qir)
        except ketway.KetwayError:
            assert llvm_objects() == before
        assert llvm_objects() == before
    finally:
        gc.enable()


def test_module_needs_an_entry_point():
    with pytest.raises(ketway.KetwayError, match="has no entry points"):
        ketway.loads("define void @f() {\nret void\n}")


def test_damaged_bitcode_is_refused():
    bitcode = verified(module("$h(#0)\nret i64 0")).bitcode
    for damaged in (bitcode[:4], bitcode[:200], bitcode[:-41]):
        with pytest.raises(ketway.KetwayError, match=r"bad\.bc: error: LLVM cannot read the file"):
            ketway.loads(damaged, name="bad.bc")
