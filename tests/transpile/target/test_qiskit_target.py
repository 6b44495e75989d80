from math import pi

import pytest
from qiskit.circuit import Gate, Measure, Parameter, library
from qiskit.transpiler import InstructionProperties, Target
from qiskit_ibm_runtime import fake_provider
from qiskit_ibm_runtime.utils.utils import is_isa_circuit

import ketway
from ketway.transpile.target.qiskit_target import device_of_target

PROGRAM = """OPENQASM 3; include "stdgates.inc"; qubit[3] q; bit[3] c;
h q[0]; ccx q[0], q[1], q[2]; cp(-0.3) q[2], q[0]; reset q[1]; delay[16dt] q[0];
c[0] = measure q[0]; if (c[0]) cx q[2], q[1]; barrier q; c = measure q;"""


@pytest.mark.parametrize("name", ["FakeManilaV2", "FakeSherbrooke", "FakeKingston", "FakeCairoV2"])
def test_what_is_compiled_for_the_device_fits_the_target(name):
    target = getattr(fake_provider, name)().target

    result = ketway.compile(ketway.loads(PROGRAM), device_of_target(target, name), effort=1)

    assert is_isa_circuit(result.circuit.to_qiskit(), target) == ""


def test_calibration_is_carried_over():
    target = fake_provider.FakeManilaV2().target

    device = device_of_target(target, "manila")

    assert device.gates == {"cx", "id", "rz", "sx", "x"}
    assert device.edges == ((0, 1), (1, 2), (2, 3), (3, 4))
    assert not device.one_way | device.dead | device.lacks | device.restricted
    assert device.error("cx", (2, 1)) == target["cx"][2, 1].error
    assert device.duration("measure", (3,)) == target["measure"][3,].duration
    assert device.lifetimes(4) == (target.qubit_properties[4].t1, target.qubit_properties[4].t2)


def test_angle_bounds_restrict_a_gate():
    assert device_of_target(fake_provider.FakeFractionalBackend().target, "").restricted == {"rzz"}


def test_what_is_broken_missing_or_not_the_gate_it_is_named_for_is_left_out():
    def on(*qubits, broken=()):
        return {q: InstructionProperties(error=1.0 if q in broken else 0.01) for q in qubits}

    every, angle = [(q,) for q in range(6)], Parameter("angle")
    target = Target(num_qubits=6)
    target.add_instruction(library.RZGate(angle), on(*every[:5]))
    target.add_instruction(library.SXGate(), on(*every, broken=[(4,)]))
    target.add_instruction(Measure(), on(*every, broken=[(3,)]))
    target.add_instruction(library.IGate())
    target.add_instruction(library.HGate(), on((0,)))
    target.add_instruction(Gate("x", 1, []), on(*every))
    target.add_instruction(library.RYGate(pi / 2), on(*every))
    target.add_instruction(library.RXGate(angle), on(*every), angle_bounds=[(0, 1)])
    target.add_instruction(library.ECRGate(), on((1, 0), (1, 2), (0, 2), (2, 3), broken=[(0, 2)]))

    device = device_of_target(target, "worn")

    assert device.gates == {"id", "rz", "sx", "ecr"}
    assert device.dead == {3, 4, 5}
    assert device.edges == ((0, 1), (1, 2))
    assert device.one_way >= {(1, 0), (1, 2)}
    assert device.lacks == {"reset", "feed-forward"}
