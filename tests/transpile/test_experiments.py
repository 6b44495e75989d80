"""A circuit as an experiment: chosen qubits, verbatim parts, and the order of its gates."""

import itertools
import random
from dataclasses import replace
from math import pi

import pytest
from qiskit import QuantumCircuit
from qiskit.circuit import Parameter
from qiskit.quantum_info import Operator

import ketway
from ketway import Device, KetwayError, passes
from ketway.ir.operations import qubits_of
from ketway.transpile.pipeline import blocks
from support.campaign import as_experiment, fault_in, random_case
from support.compiled import (
    FAMILIES,
    assert_legal,
    circuit_of,
    error_of,
    random_circuit,
    random_device,
    with_random_errors,
)

TRIANGLE = circuit_of(3, [("h", (0,)), ("cx", (0, 1)), ("cx", (1, 2)), ("cx", (2, 0))])
ECHO = "x $1; x $1; cz $1, $2; cz $1, $2; rz(0.0) $2;"


def boxed(gates, before="", after=""):
    text = f'include "stdgates.inc";\n{before}\n#pragma braket verbatim\nbox {{ {gates} }}\n{after}'
    return ketway.loads(text)


def listed(operations):
    return [(op.name, op.qubits, op.angles) for op in operations]


def partners(circuit, qubits):
    """For each of these qubits, the places among them of the others that it meets, in order."""
    pairs = [op.qubits for op in circuit.operations() if len(op.qubits) == 2]
    return [[qubits.index(sum(pair) - q) for pair in pairs if q in pair] for q in qubits]


@pytest.mark.parametrize("seed", range(24))
def test_a_program_starts_on_its_layout_and_keeps_off_the_avoided_qubits(seed):
    rng = random.Random(seed)
    device = Device.load("grid:3x2") if seed % 3 else replace(Device.load("full"), num_qubits=6)
    device = with_random_errors(rng, device) if seed % 2 else device
    avoid = [rng.choice([0, 5])]
    layout = rng.sample(sorted(set(range(6)) - set(avoid)), 4)
    source = random_circuit(rng, 4, 25, rng.choice(sorted(FAMILIES)))
    result = ketway.compile(
        source, device, effort=seed % 4, layout=layout, avoid=avoid, verify=True
    )
    assert list(result.initial_layout) == layout
    assert qubits_of(result.circuit.body).isdisjoint(avoid)
    assert_legal(result.circuit, device)
    assert error_of(source, result) < 1e-7


def test_spare_qubits_serve_many_controls_beside_a_layout():
    qubits = ", ".join(f"q[{i}]" for i in range(7))
    source = ketway.loads(f'include "stdgates.inc"; qubit[7] q; ctrl(6) @ x {qubits};')
    free = ketway.compile(source, "full")
    placed = ketway.compile(source, "full", layout=range(20, 27), verify=True)
    assert placed.initial_layout == tuple(range(20, 27))
    assert placed.two_qubit_gates == free.two_qubit_gates


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"layout": [0, 1]}, "the layout has 2 qubits, but the program has 3"),
        ({"layout": [0, 1, 1]}, "has qubit 1 more than once"),
        ({"layout": [0, 1, 6]}, "has no qubit 6"),
        ({"layout": [0, 1, -1]}, "has no qubit -1"),
        ({"avoid": [9]}, "has no qubit 9"),
        ({"layout": [0, 1, 5]}, "qubit 5, which is dead"),
        ({"layout": [0, 1, 2], "avoid": [2]}, "the layout has qubit 2, which is to be avoided"),
        ({"layout": [0, 1, 4], "avoid": [3]}, r"no path on 'line:6' joins \$0 and \$4"),
        ({"avoid": [0, 1, 2]}, "leaves 2 qubits of 'line:6', and the program needs 3"),
    ],
)
def test_qubits_that_do_not_fit_are_refused_with_the_reason(options, message):
    device = replace(Device.load("line:6"), dead=frozenset({5}))
    with pytest.raises(KetwayError, match=message):
        ketway.compile(TRIANGLE, device, **options)


def test_a_choice_of_qubits_needs_a_device_and_a_program_that_has_made_none():
    physical = ketway.loads("U(1, 2, 3) $2;")
    with pytest.raises(KetwayError, match="needs a device"):
        ketway.compile(TRIANGLE, layout=[0, 1, 2])
    with pytest.raises(KetwayError, match="takes no layout"):
        ketway.compile(physical, "line:4", layout=[0, 1, 2])
    with pytest.raises(KetwayError, match="the program has qubit 2, which is to be avoided"):
        ketway.compile(physical, "line:4", avoid=[2])
    with pytest.raises(TypeError, match="layout must be a list of qubits' numbers"):
        ketway.compile(TRIANGLE, "line:4", layout="012")


@pytest.mark.parametrize("effort", range(4))
@pytest.mark.parametrize("around", ["{}", "if (c) {{ {} }}", "box {{ h $0; {} }}"])
def test_a_verbatim_box_stays_on_its_qubits_while_the_rest_is_routed(effort, around):
    inner = around.format(f"\n#pragma braket verbatim\nbox {{ {ECHO} }}")
    source = ketway.loads(
        f"""include "stdgates.inc"; bit c; h $4; c = measure $4;
        cx $0, $3; h $1; h $1; cx $1, $3; {inner} cx $0, $2; cx $3, $0; cx $3, $0;"""
    )
    result = ketway.compile(source, "line:5", effort=effort, verify=True)
    text = result.circuit.to_qasm3()
    assert f"#pragma braket verbatim box {{ {ECHO} }}" in " ".join(text.split())
    assert ketway.loads(text).body == result.circuit.body
    assert_legal(result.circuit, Device.load("line:5"))


@pytest.mark.parametrize("layout", [None, [4, 3, 2, 1]])
def test_a_verbatim_box_on_declared_qubits_follows_the_layout(layout):
    source = boxed(
        "sx q[1]; cz q[1], q[2]; sx q[1];", "qubit[4] q; cx q[0], q[3];", "cx q[3], q[1];"
    )
    result = ketway.compile(source, "line:5", layout=layout, verify=True)
    _, a, b, _ = layout = layout or [0, 1, 2, 3]
    (box,) = (op for op in result.circuit.operations() if op.name == "box")
    assert listed(box.blocks[0]) == [("sx", (a,), ()), ("cz", (a, b), ()), ("sx", (a,), ())]
    expected = QuantumCircuit(5)
    expected.cx(layout[0], layout[3])
    expected.sx(a), expected.cz(a, b), expected.sx(a)
    expected.cx(layout[3], a)
    operations = (new for op in result.circuit.operations() for new in (op.blocks or [[op]])[0])
    flat = replace(result.circuit.with_operations(operations), layout=None)
    assert Operator(flat.to_qiskit()).equiv(expected)


@pytest.mark.parametrize(
    ("gates", "message"),
    [
        ("x $0; h $1; y $1;", "the device has no gate 'h'"),
        ("cz $0, $1; cz $0, $2; h $0;", r"the device has no edge \$0 -> \$2"),
        ("x $9;", r"no working qubit \$9"),
    ],
)
def test_the_first_thing_that_cannot_run_verbatim_is_refused(gates, message):
    with pytest.raises(KetwayError, match=message) as caught:
        ketway.compile(boxed(gates), "line:4")
    assert caught.value.place.line == 4
    with pytest.raises(KetwayError, match=message):
        ketway.compile(ketway.loads(f'include "stdgates.inc"; {gates}'), "line:4", verbatim=True)


@pytest.mark.parametrize(
    ("lines", "place"),
    [
        (["x $0; // π", "sx $1;  h $1;", "h $0;"], (3, 9)),
        (["x $0;", "barrier $0;", "for int i in [0:2] {", " x $0;", " ry(i) $1;", "}"], (6, 2)),
        (["input float a;", "x $0;", "rz(a) $0;", "x $1;", "cz $0, $3;"], (6, 1)),
        (["input float a;", "x $0;", "ry(a) $0;"], (4, 1)),
        (["gphase(1);", "x $0;", "h $0;"], (4, 1)),
    ],
)
def test_a_gate_that_cannot_run_verbatim_is_refused_at_its_line(lines, place):
    source = ketway.loads("\n".join(['include "stdgates.inc";', *lines]))
    with pytest.raises(KetwayError, match="cannot run verbatim") as caught:
        ketway.compile(source, "line:4", verbatim=True)
    assert (caught.value.place.line, caught.value.place.column) == place


@pytest.mark.parametrize("effort", [1, 2, 3])
def test_native_gates_stay_as_written_unless_something_is_gained(effort):
    device = replace(Device.load("line:3"), gates=frozenset({"h", "ry", "rz", "sx", "cx", "cz"}))
    steps = [("h", (1,)), ("cx", (1, 2)), ("ry", (2,), [0.3]), ("cx", (1, 0))]
    source = circuit_of(3, steps)
    assert ketway.compile(source, device, effort=effort, verify=True).circuit.body == source.body
    assert ketway.compile(circuit_of(3, steps[:1] * 2), device, effort=effort).circuit.body == ()


def test_a_verbatim_program_is_not_rewritten_for_a_feature_that_the_device_lacks():
    source = ketway.loads('include "stdgates.inc";\nx $0;\nreset $0;')
    device = replace(Device.load("line:2"), lacks=frozenset({"reset"}))
    with pytest.raises(KetwayError, match="the device lacks reset") as caught:
        ketway.compile(source, device, verbatim=True)
    assert caught.value.place.line == 3


@pytest.mark.parametrize("device", [None, "line:4", "full"])
def test_a_verbatim_program_comes_out_as_it_went_in(device):
    source = ketway.loads(
        f"""include "stdgates.inc"; input float a; bit[2] c; sx $0; {ECHO} rz(a) $1; rz(-a) $1;
        c[0] = measure $1; barrier; if (c[0]) {{ x $2; x $2; }} sx $3; c[1] = measure $2;"""
    )
    result = ketway.compile(source, device, effort=3, verbatim=True, verify=True)
    assert result.circuit.body == source.body


def test_the_checker_sees_a_verbatim_box_that_was_optimised(monkeypatch):
    def optimising(self, op):
        return replace(op, body=self.inner_block(op.body))

    monkeypatch.setattr(blocks._Compiler, "_inside", optimising)
    with pytest.raises(KetwayError, match="verification: a verbatim box has changed"):
        ketway.compile(boxed(ECHO), "line:4", verify=True)


def test_a_users_pass_may_not_change_a_verbatim_box():
    def emptied(circuit):
        return circuit.with_operations(replace(op, blocks=([],)) for op in circuit.operations())

    with pytest.raises(KetwayError, match="this verbatim box cannot be kept"):
        ketway.compile(boxed(ECHO), "line:4", pipeline=passes.preset().before("init", emptied))


@pytest.mark.parametrize("device", ["heavy-hex", "ibm-kingston", "full"])
def test_effort_0_keeps_a_program_of_native_gates_as_it_is_written(device):
    steps = [("x", (0,)), ("x", (0,)), ("sx", (2,)), *[("cz", (0, 2))] * 3, ("cz", (1, 0))]
    source = circuit_of(3, [*steps, ("rz", (1,), [0.0]), ("sx", (1,)), ("sx", (1,))])
    result = ketway.compile(source, device, effort=0, verify=True)
    moved = [
        (name, tuple(result.initial_layout[q] for q in qubits), angles)
        for name, qubits, angles in listed(source.operations())
    ]
    assert listed(result.circuit.operations()) == moved


@pytest.mark.parametrize(
    ("gates", "restricted", "idle"),
    [
        (("cz", "rz", "sx", "x", "id"), (), [("id", ()), ("x", ()), ("rz", (0.0,)), ("x", ())]),
        (("ecr", "rz", "sx", "x"), (), [("sx", ())] * 4),
        (("prx", "cz"), (), [("prx", (0.7, 0.2)), ("prx", (-0.7, 0.2))]),
        (("gpi", "gpi2", "zz"), ("zz",), [("gpi", (0.3,))] * 2 + [("gpi2", (0.4,))] * 4),
        (("rx", "rz", "cz"), ("rx",), [("rx", (pi,)), ("rx", (-pi / 2,)), ("rx", (-pi / 2,))]),
    ],
)
def test_effort_0_keeps_native_gates_among_others_and_through_routing(gates, restricted, idle):
    device = replace(
        Device.load("line:3"), gates=frozenset(gates), restricted=frozenset(restricted)
    )
    echo = [(name, (1,), angles) for name, angles in idle] * 5
    around = [("h", (1,)), ("cx", (0, 1)), ("rx", (2,), [0.3]), ("cx", (1, 2)), ("cx", (2, 0))]
    source = circuit_of(3, [*around, *echo, *around])
    result = ketway.compile(source, device, effort=0, verify=True)
    lanes = (
        [(op.name, op.angles) for op in result.circuit.operations() if qubit in op.qubits]
        for qubit in range(3)
    )
    assert any(str(idle * 5)[1:-1] in str(lane) for lane in lanes)
    assert_legal(result.circuit, device)
    assert error_of(source, result) < 1e-9
    assert len(ketway.compile(source, device, effort=1).circuit.operations()) <= len(
        result.circuit.operations()
    ) - len(echo)


@pytest.mark.parametrize("effort", [0, 2])
def test_a_circuit_as_wide_as_the_device_whose_other_wires_wait_stays_where_it_is(effort):
    device = Device.load("ibm-kingston")
    a, b = device.edges[40]
    circuit = QuantumCircuit(device.num_qubits, 2)
    circuit.h(a)
    circuit.cx(a, b)
    circuit.delay(100, [q for q in range(device.num_qubits) if q not in (a, b)], "ns")
    circuit.measure([a, b], [0, 1])
    result = ketway.compile(circuit, device, effort=effort, verify=True)
    busy = {q for op in result.circuit.operations() if op.name != "delay" for q in op.qubits}
    assert busy == {a, b}


@pytest.mark.parametrize("seed", range(18))
def test_keep_order_keeps_each_entangler_and_each_qubits_partners(seed):
    rng = random.Random(seed)
    device = random_device(rng, 6, ("cz", "rz", "sx", "x"))
    device = with_random_errors(rng, device) if seed % 2 else device
    steps = [
        rng.choice([("cz", edge), ("cx", edge), ("t", edge[:1]), ("h", edge[:1])])
        for edge in rng.choices(device.edges, k=40)
    ]
    source = circuit_of(6, steps + steps[::-1])
    layout = range(6) if seed % 3 else None
    result = ketway.compile(
        source, device, effort=1 + seed % 3, keep_order=True, layout=layout, verify=True
    )
    assert partners(result.circuit, result.initial_layout) == partners(source, tuple(range(6)))
    assert error_of(source, result) < 1e-9


@pytest.mark.parametrize("seed", range(6))
def test_keep_order_holds_through_the_routers_swaps(seed):
    pairs = random.Random(seed).choices(list(itertools.combinations(range(5), 2)), k=25)
    angles = [0.1 + 0.05 * i for i in range(len(pairs))]
    source = circuit_of(5, [("rzz", p, [a]) for p, a in zip(pairs, angles, strict=True)])
    device = replace(Device.load("line:5"), gates=frozenset({"rzz", "cz", "rz", "sx", "x"}))
    result = ketway.compile(source, device, keep_order=True, verify=True)
    met = [abs(op.angles[0]) for op in result.circuit.operations() if op.name == "rzz"]
    order = [round((angle - 0.1) / 0.05) for angle in met]
    assert sorted(order) == list(range(len(pairs)))
    for qubit in range(5):
        own = [index for index in order if qubit in pairs[index]]
        assert own == sorted(own)


@pytest.mark.parametrize("device", ["heavy-hex", "ibm-kingston", "full"])
def test_repeated_layers_stay_as_they_are_where_nothing_is_gained(device):
    layers = [("cz", (q, q + 1)) for q in [*range(0, 11, 2), *range(1, 11, 2)]]
    kicks = [("rx", (q,), [0.3 + q / 10]) for q in range(12)]
    source = circuit_of(12, [*kicks, *layers] * 6)
    result = ketway.compile(source, device)
    assert partners(result.circuit, result.initial_layout) == partners(source, tuple(range(12)))


@pytest.mark.parametrize("step", [Parameter("step"), 0.3, pi / 4])
def test_a_device_that_also_has_rzz_is_no_worse(step):
    both = Device.load("ibm-kingston")
    circuit = QuantumCircuit(8)
    for q in [*range(0, 7, 2), *range(1, 7, 2)] * 2:
        for turn in (circuit.rxx, circuit.ryy, circuit.rzz):
            turn(step, q, q + 1)
    cz_only = replace(both, gates=both.gates - {"rzz"}, restricted=frozenset())
    ours, other = (ketway.compile(circuit, each, verify=True) for each in (both, cz_only))
    assert ours.estimated_fidelity >= other.estimated_fidelity


@pytest.mark.parametrize("gates", [("rx", "rz", "cz"), ("prx", "rz", "cz"), ("prx", "cz")])
@pytest.mark.parametrize("turns", [["rx"], ["ry"], ["rx", "ry"], ["ry", "rz", "rx"]])
def test_an_unbound_rotation_about_x_or_y_takes_one_pulse(gates, turns):
    circuit, angle = QuantumCircuit(2), Parameter("a")
    for turn in turns:
        getattr(circuit, turn)(angle, 0)
    circuit.cz(0, 1)
    device = replace(Device.load("line:2"), gates=frozenset(gates))
    result = ketway.compile(circuit, device, layout=[0, 1], verify=True)
    if "rz" in gates:
        pulses = [op for op in result.circuit.operations() if op.name in ("rx", "prx")]
        assert len(pulses) == len(turns) - turns.count("rz")
    bound = replace(result.circuit.bind({"a": 0.7}), layout=None).to_qiskit()
    assert Operator(bound).equiv(circuit.assign_parameters([0.7]))


@pytest.mark.parametrize("seed", range(40))
def test_random_programs_with_layouts_and_verbatim_boxes(seed):
    assert fault_in(as_experiment(random_case(seed))) is None
