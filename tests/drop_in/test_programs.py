import io

import pytest
from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister, qpy
from qiskit.circuit import Clbit, Gate, IfElseOp, Parameter, ParameterVector, Qubit, library
from qiskit.circuit.classical import expr, types
from qiskit.quantum_info import SparsePauliOp, Statevector
from qiskit.transpiler import CouplingMap, Target, TranspilerError
from qiskit_aer import AerSimulator
from qiskit_ibm_runtime.circuit import MidCircuitMeasure
from qiskit_ibm_runtime.utils.utils import is_isa_circuit

import ketway
from ketway.qiskit import transpile
from support.distributions import assert_alike
from support.transpiled import assert_same_action, fake

LINE = {"basis_gates": ["rz", "sx", "cz"], "coupling_map": CouplingMap.from_line(5)}


def counts(circuit):
    return AerSimulator().run(circuit, shots=1500, seed_simulator=1).result().get_counts()


def dynamic(build):
    """Measures two biased qubits into `a`, lets `build` go on, and measures all into `b`."""

    def made():
        a, b = ClassicalRegister(2, "a"), ClassicalRegister(4, "b")
        circuit = QuantumCircuit(QuantumRegister(4), a, b)
        circuit.ry(1.2, [0, 1])
        circuit.cx(0, 3)
        circuit.measure([0, 1], a)
        build(circuit, a)
        circuit.measure(range(4), b)
        return circuit

    return pytest.param(made, id=build.__name__)


@dynamic
def branches(qc, a):
    with qc.if_test((a, 1)) as otherwise:
        qc.ccx(0, 3, 2)
    with otherwise, qc.if_test((a[1], True)):
        qc.cx(1, 2)
        qc.reset(3)


@dynamic
def block_with_bits_of_its_own(qc, a):
    body = QuantumCircuit(3, 2)
    with body.if_test((body.cregs[0], 1)):
        body.cx(0, 2)
    qc.append(IfElseOp((a[0], False), body), [1, 3, 2], a[::-1])


@dynamic
def expressions(qc, a):
    with qc.if_test(expr.logic_or(expr.bit_xor(a[0], a[1]), expr.greater(a, 2))):
        qc.x(2)
    with qc.if_test(expr.not_equal(expr.bit_and(a, 1), 1)):
        qc.swap(2, 3)


@dynamic
def switch(qc, a):
    with qc.switch(a) as case:
        with case(0):
            qc.x(2)
        with case(1, 2):
            qc.ccx(0, 3, 2)
        with case(case.DEFAULT):
            qc.h(3)
    with qc.switch(a[1]) as case, case(True):
        qc.cx(1, 3)


@dynamic
def repeat_until(qc, a):
    with qc.while_loop((a[0], True)):
        qc.cx(0, 2)
        qc.h(0)
        qc.measure(0, a[0])


@dynamic
def counted(qc, a):
    with qc.for_loop([1, 3, 4]) as index:
        qc.rx(0.3 * index, 2)
        qc.cx(2, 0)
        qc.cx(3, 2)
        qc.cx(0, 3)


@dynamic
def counted_with_jumps(qc, a):
    with qc.for_loop(range(3)) as index:
        qc.rx(0.5 + index, 2)
        qc.measure(2, a[0])
        with qc.if_test((a, 3)):
            qc.break_loop()
        with qc.if_test((a, 0)):
            qc.continue_loop()
        qc.ccx(2, 0, 1)


@dynamic
def initialize(qc, a):
    qc.initialize([0.6, 0, 0.48j, 0.64], [3, 0])


PLAIN = [branches, block_with_bits_of_its_own, expressions, switch, counted, initialize]
PROGRAMS = [*PLAIN, repeat_until, counted_with_jumps]


@pytest.mark.parametrize("make", PROGRAMS)
def test_control_flow_survives_and_gives_the_same_counts(make):
    circuit = make()

    result = transpile(circuit, **LINE)

    flow = {"if_else", "while_loop", "for_loop", "switch_case"}
    assert flow & set(result.count_ops()) == flow & set(circuit.count_ops())
    assert (result.cregs, result.clbits) == (circuit.cregs, circuit.clbits)
    expected = counts(circuit)
    assert_alike(counts(result), expected)
    assert_alike(ketway.run(circuit, shots=1500, seed=1).counts, expected)


@pytest.mark.parametrize("make", PLAIN)
def test_a_target_with_only_branches_gets_only_branches(make):
    result = transpile(make(), fake("Kingston"), optimization_level=1)

    assert is_isa_circuit(result, fake("Kingston").target) == ""
    assert_alike(counts(result), counts(make()))


def test_control_flow_that_the_target_lacks_is_refused_at_its_place():
    with pytest.raises(TranspilerError, match=r"data\[5\]: the target has no 'while_loop'"):
        transpile(repeat_until.values[0](), fake("Kingston"))


@pytest.mark.parametrize("backend", ["Sherbrooke", "FractionalBackend"])
def test_the_users_own_parameters_come_back(backend):
    x, t = ParameterVector("x", 2), Parameter("t")
    circuit = QuantumCircuit(3, global_phase=Parameter("only in the phase"))
    circuit.u(x[0], (t * x[1]).sin(), t.sign(), 0)
    circuit.rzz(x[0] - t, 0, 2)
    circuit.append(library.MCPhaseGate(t / 3, 2), [2, 0, 1])
    circuit.append(library.PauliEvolutionGate(SparsePauliOp(["XYZ", "IZZ"], [1, 2]), t), range(3))
    values = [0.1, -2.3, 1.9, 0.4]

    result = transpile(circuit, fake(backend))

    assert list(result.parameters) == list(circuit.parameters)
    assert is_isa_circuit(result.assign_parameters(values), fake(backend).target) == ""
    assert_same_action(
        result.assign_parameters(values), circuit.assign_parameters(values).decompose()
    )


def test_loose_and_shared_bits_survive():
    qubits, clbits = [Qubit(), Qubit()], [Clbit() for _ in range(3)]
    first, second = ClassicalRegister(name="q", bits=clbits[:2]), ClassicalRegister(bits=clbits[1:])
    circuit = QuantumCircuit(qubits, [Clbit()], clbits, first, second)
    circuit.x(0)
    circuit.measure(0, clbits[2])
    with circuit.if_test((second, 2)):
        circuit.x(1)
    circuit.measure(1, 0)

    result = transpile(circuit, fake("ManilaV2"))

    assert (result.clbits, result.cregs) == (circuit.clbits, circuit.cregs)
    assert AerSimulator().run(result, shots=9).result().data()["counts"] == {"0x9": 9}


def test_delays_barriers_and_boxes_keep_what_is_theirs():
    wait = Parameter("wait")
    circuit = QuantumCircuit(3)
    gap = circuit.add_stretch("gap")
    circuit.x(0)
    circuit.delay(wait, 0)
    circuit.x(0)
    circuit.barrier(0, 1, label="here")
    circuit.delay(2, 1, "us")
    with circuit.box(duration=80, unit="dt", label="idle too"):
        circuit.delay(gap, 0)
        circuit.noop(2)

    result = transpile(circuit, basis_gates=["u", "cx"], coupling_map=[[0, 1], [1, 2]], dt=1e-9)

    delay, barrier, in_ticks, box = (i.operation for i in result.data if i.name != "u")
    assert (result.count_ops()["u"], delay.duration, barrier.label) == (2, wait, "here")
    assert (in_ticks.duration, in_ticks.unit) == (2000, "dt")
    assert (box.duration, box.label, box.num_qubits) == (80, "idle too", 2)
    assert box.body.data[0].operation.duration == gap
    qpy.dump(result, file := io.BytesIO())
    assert qpy.load(io.BytesIO(file.getvalue()))[0].count_ops() == result.count_ops()


def test_a_plain_box_is_opened_for_a_target_that_has_none():
    circuit = QuantumCircuit(2)
    circuit.cx(0, 1)
    with circuit.box():
        circuit.cx(0, 1)

    assert transpile(circuit, fake("ManilaV2")).count_ops()["cx"] == 2


def test_stores_and_variables_keep_their_meaning():
    word = ClassicalRegister(4, "word")
    circuit = QuantumCircuit(QuantumRegister(1), word)
    two = circuit.add_var("two", expr.lift(2))
    for step in range(2):
        with circuit.box():
            circuit.store(expr.index(word, circuit.add_var("place", expr.lift(step + 1))), True)
    with circuit.for_loop(range(2, 4), expr.Var.new("i", types.Uint(4))) as i:
        circuit.store(word, expr.add(word, i))
    with circuit.if_test(expr.index(expr.shift_right(word, two), 1)):
        circuit.x(0)
    circuit.measure(0, word[2])

    for form in (circuit, transpile(circuit), transpile(circuit, fake("Kingston"))):
        assert ketway.run(form, shots=3).counts == {"1111": 3}


def test_an_input_variable_stays_the_users_own():
    circuit = QuantumCircuit(1)
    count = circuit.add_input("count", types.Uint(8))
    with circuit.if_test(condition := expr.less(expr.add(count, 1), 3)):
        circuit.x(0)

    result = transpile(circuit, fake("Torino"))

    assert list(result.iter_input_vars()) == [count]
    assert result.data[0].operation.condition == condition


def test_a_targets_own_instructions_pass_through():
    circuit = QuantumCircuit(2, 1)
    circuit.h(0)
    circuit.t(0)
    circuit.cx(0, 1)
    state, saving = Statevector(circuit), circuit.copy()
    saving.save_statevector()
    saving.measure(0, 0)
    circuit.append(MidCircuitMeasure(), [1], [0])

    saved = AerSimulator().run(transpile(saving, AerSimulator()), shots=1).result()
    assert saved.get_statevector().equiv(state)
    assert transpile(circuit, fake("Kingston")).count_ops()["measure_2"] == 1
    with pytest.raises(TranspilerError, match="'measure_2' has no definition"):
        transpile(circuit, fake("Torino"))


def test_a_gate_that_only_the_target_knows_cannot_be_controlled():
    target = Target.from_configuration(["u", "cx"])
    target.add_instruction(pulse := Gate("pulse", 1, []))
    circuit = QuantumCircuit(2)
    circuit.append(pulse, [1])

    assert transpile(circuit, target).count_ops() == {"pulse": 1}
    circuit.append(pulse.control(annotated=True), [0, 1])
    with pytest.raises(TranspilerError, match="'pulse' has no definition to control"):
        transpile(circuit, target)


@pytest.mark.parametrize("width", [0, 2])
def test_an_empty_circuit_stays_empty(width):
    for options in ({}, {"backend": fake("ManilaV2")}):
        assert not transpile(QuantumCircuit(width), **options).data
