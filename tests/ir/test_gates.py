import pickle

import numpy as np
import pytest

from ketway._native import kernels
from ketway.ir.gate_run import GateRun
from ketway.ir.gates import BY_CODE, GATES
from support.oracle import unitary

ANGLES = (0.7, -1.9, 2.3, 0.4)
each_gate = pytest.mark.parametrize("gate", GATES.values(), ids=GATES)


def alone(gate):
    return GateRun.of([(gate.name, range(gate.num_qubits), ANGLES[: gate.num_angles])])


def mixed_run(seed):
    rng = np.random.default_rng(seed)
    gates = rng.choice(list(GATES.values()), 40)
    return GateRun.of(
        (g.name, list(rng.permutation(5)[: g.num_qubits]), list(rng.normal(size=g.num_angles)))
        for g in gates
    )


@each_gate
def test_matrix_is_qiskits(gate):
    expected = unitary(alone(gate), gate.num_qubits)
    np.testing.assert_allclose(gate.matrix(*ANGLES[: gate.num_angles]), expected, atol=1e-12)


@each_gate
def test_decomposition_keeps_the_matrix_and_its_phase(gate):
    lowered = alone(gate).lower(keep=())
    assert lowered.counts().keys() <= {"gphase", "u", "cx"}
    np.testing.assert_allclose(
        unitary(lowered, gate.num_qubits), unitary(alone(gate), gate.num_qubits), atol=1e-12
    )


@each_gate
def test_inverse_undoes_the_gate_and_its_phase(gate):
    both = unitary([alone(gate), alone(gate).inverse()], gate.num_qubits)
    np.testing.assert_allclose(both, np.eye(len(both)), atol=1e-12)


@pytest.mark.parametrize("seed", range(3))
def test_whole_runs_are_lowered_and_inverted(seed):
    run = mixed_run(seed)
    both = unitary([run.lower(keep={"rz", "ccx"}), run.inverse()], 5)
    np.testing.assert_allclose(both, np.eye(32), atol=1e-10)


def test_gates_stay_table_rows_through_pickling():
    assert pickle.loads(pickle.dumps(GATES["cx"])) is GATES["cx"]


def test_a_long_run_is_inverted_as_its_gates_are_one_by_one():
    steps = [
        (name, range(gate.num_qubits, 0, -1), [0.3, 0.5, 0.7, 1.1][: gate.num_angles])
        for name, gate in GATES.items()
    ]
    pieces = [GateRun.of([step]).inverse() for step in reversed(steps)]

    assert GateRun.of(steps).inverse() == GateRun.join(pieces)


def test_the_gates_that_cpp_knows_have_its_codes_and_shapes():
    shared = {name: row for name, row in kernels.ROWS.items() if name in GATES}

    assert len(shared) == 28
    assert shared == {n: (GATES[n].code, GATES[n].num_qubits, GATES[n].num_angles) for n in shared}
    assert [gate.code for gate in BY_CODE] == list(range(len(GATES)))
