"""Pipelines as a user changes them, the proof of a user's pass, and the trace."""

import pickle
import random
from dataclasses import replace
from functools import partial

import pytest
from qiskit import transpile

import ketway
from ketway import Device, passes
from ketway.passes import Instruction
from ketway.transpile.pipeline import search
from support.campaign import copied, fault_in, random_case, with_random_pipeline
from support.compiled import assert_legal, circuit_of, error_of, random_circuit, random_steps
from support.dynamic import EVERYTHING, exact_distribution, random_program

STAGES = ("init", "synthesis", "layout", "routing", "optimization", "translation", "scheduling")
LINE = Device.load("line:5")
SOURCE = random_circuit(random.Random(0), 4, 30, "any")
every_stage = pytest.mark.parametrize("stage", STAGES)


def with_extra_x(circuit):
    busy = next(op.qubits[0] for op in circuit.operations() if op.qubits)
    return circuit.with_operations([*circuit.operations(), Instruction("x", (busy,))])


def compiled(pipeline, source=SOURCE, device=LINE, **options):
    return ketway.compile(source, device, pipeline=pipeline, **options)


@pytest.mark.parametrize("effort", range(4))
def test_a_preset_is_its_effort(effort):
    assert passes.preset(effort).stages == STAGES
    assert compiled(passes.preset(effort)) == ketway.compile(SOURCE, LINE, effort=effort)


def test_a_change_gives_a_new_pipeline_that_lists_its_passes():
    preset = passes.preset(1)
    before = repr(preset)

    changed = preset.before("routing", copied).after("translate", with_extra_x).without("layout")

    listed = [(each.stage, each.name) for each in changed.passes]
    assert listed[listed.index(("routing", "sabre_route")) - 1] == ("routing", "copied")
    assert listed[-2:] == [("translation", "translate"), ("translation", "with_extra_x")]
    assert "layout" not in changed.stages
    assert repr(passes.preset(1)) == before != repr(changed)


@every_stage
@pytest.mark.parametrize("side", ["before", "after"])
def test_a_users_pass_runs_once_anywhere_and_is_proved(stage, side):
    seen = []

    def spy(circuit):
        seen.append(circuit)
        return copied(circuit)

    result = compiled(getattr(passes.preset(2), side)(stage, spy), verify=True)

    assert len(seen) == 1
    assert_legal(result.circuit, LINE)
    assert error_of(SOURCE, result) <= result.proof.error_bound + 1e-9 < 1e-8
    assert [run.stage for run in result.trace if run.name == "spy"] == [stage]


def test_each_stage_hands_on_the_form_that_it_is_named_for():
    source = ketway.loads("qubit[4] q; ctrl(3) @ x q[0], q[1], q[2], q[3];")
    seen, pipeline = {}, passes.preset(1).without("use_spare_qubits")
    for stage in STAGES:
        pipeline = pipeline.after(stage, lambda c, stage=stage: seen.setdefault(stage, c))

    compiled(pipeline, source)

    assert [op.name for op in seen["init"].operations()] == ["ctrl @ ctrl @ ctrl @ x"]
    assert {op.name for op in seen["synthesis"].operations()} <= {"u", "cz", "rzz", "swap"}
    pairs = [op.qubits for op in seen["routing"].operations() if len(op.qubits) == 2]
    assert all(LINE.graph.has_edge(*pair) for pair in pairs)
    assert {op.name for op in seen["translation"].operations()} <= LINE.gates


@every_stage
def test_a_pass_that_changes_the_meaning_is_named(stage):
    pipeline = passes.preset(1).before("init", copied).after(stage, with_extra_x)

    assert error_of(SOURCE, compiled(pipeline)) > 0.5
    with pytest.raises(
        ketway.KetwayError, match="the pass 'with_extra_x' changed what the circuit"
    ):
        compiled(pipeline, verify=True)


@pytest.mark.parametrize("name", ["drop_before_measurement", "expand", "propagate_zeros"])
def test_a_pass_gains_nothing_by_the_name_of_a_built_in_one(name):
    def impostor(circuit):
        return with_extra_x(circuit)

    impostor.__name__ = name
    with pytest.raises(ketway.KetwayError, match=f"the pass '{name}' changed"):
        compiled(passes.preset(1).replace(name, impostor), verify=True)


def test_a_pass_that_cannot_be_decided_is_neither_proved_nor_called_wrong():
    source = circuit_of(40, random_steps(random.Random(0), 40, 400, "clifford+t"))

    def with_extra_t(circuit):
        return circuit.with_operations([Instruction("t", (0,)), *circuit.operations()])

    with pytest.raises(ketway.KetwayError, match="undecided whether the pass 'with_extra_t' keeps"):
        compiled(passes.preset(0).before("init", with_extra_t), source, None, verify=True)


def test_a_rewrite_of_a_wide_circuit_is_proved():
    source = circuit_of(60, random_steps(random.Random(0), 60, 300, "clifford+t"))

    def without_cx(circuit):
        def rewritten(op):
            h = Instruction("h", op.qubits[1:])
            return [h, replace(op, name="cz"), h] if op.name == "cx" else [op]

        return circuit.with_operations(new for op in circuit.operations() for new in rewritten(op))

    pipeline = passes.preset(1).before("init", without_cx).after("routing", copied)
    assert compiled(pipeline, source, "heavy-hex", verify=True).proof.error_bound < 1e-8


def test_a_pass_may_use_that_qubits_start_in_zero_only_if_that_is_assumed():
    source = circuit_of(2, [("cx", (0, 1)), ("h", (0,))])
    pipeline = passes.preset(0).before("init", lambda c: c.with_operations(c.operations()[1:]))

    assert compiled(pipeline, source, assume_zero=True, verify=True).two_qubit_gates == 0
    with pytest.raises(ketway.KetwayError, match="the pass '<lambda>' changed"):
        compiled(pipeline, source, verify=True)


def test_a_pass_that_measures_another_qubit_is_caught():
    source = ketway.loads("qubit[2] q; bit c; ry(1) q[0]; c = measure q[0]; ry(2) q[1];")

    def misread(circuit):
        ops = circuit.operations()
        return circuit.with_operations(
            replace(o, qubits=(1,)) if o.name == "measure" else o for o in ops
        )

    with pytest.raises(ketway.KetwayError, match="the pass 'misread' changed"):
        compiled(passes.preset(1).before("init", misread), source, verify=True)


def test_another_tools_router_can_stand_in_for_ours():
    def qiskits_router(circuit):
        edges = [pair for edge in LINE.edges for pair in (edge, edge[::-1])]
        routed = transpile(
            circuit.to_qiskit(), coupling_map=list(map(list, edges)), seed_transpiler=0
        )
        return ketway.from_qiskit(routed)

    pipeline = passes.preset(1).without("layout", "optimization").replace("routing", qiskits_router)
    result = compiled(pipeline, verify=True)

    assert_legal(result.circuit, LINE)
    assert error_of(SOURCE, result) < 1e-9


def test_a_gate_that_is_added_after_routing_is_routed_too():
    def far_apart(circuit):
        nothing = [Instruction(name, (0, 4)) for name in ("swap", "cz", "swap", "cz")]
        return circuit.with_operations([*nothing, *circuit.operations()])

    result = compiled(passes.preset(0).after("routing", far_apart), verify=True)

    assert_legal(result.circuit, LINE)
    assert error_of(SOURCE, result) < 1e-9


@pytest.mark.parametrize(
    ("pipeline", "message"),
    [
        (passes.preset(1).without("routing"), "the device has no edge"),
        (passes.preset(1).without("translation"), "the device has no gate"),
        (
            passes.preset(1).after(
                "translation", lambda c: c.with_operations([Instruction("h", (0,))])
            ),
            "(?s)no gate 'h'.*look at '<lambda>' in 'translation'",
        ),
    ],
)
def test_a_circuit_that_the_device_cannot_run_is_never_returned(pipeline, message):
    with pytest.raises(ketway.KetwayError, match=message):
        compiled(pipeline)


def test_a_feature_that_the_device_lacks_is_noticed_without_the_pass_that_removes_it():
    source = ketway.loads("qubit[2] q; bit c; h q[0]; c = measure q[0]; if (c) x q[1];")
    device = replace(LINE, lacks=frozenset({"feed-forward"}))

    with pytest.raises(ketway.KetwayError, match="the device lacks feed-forward"):
        compiled(passes.preset(1).without("fit_features"), source, device)


def test_a_pass_that_is_left_out_runs_at_no_effort_and_inside_no_other():
    source = circuit_of(3, [("cz", (0, 1)), ("cz", (1, 2)), ("cz", (0, 1))])
    others = "synthesize_pauli_network", "resynthesize_windows"

    assert compiled(passes.preset(2).without(*others), source).two_qubit_gates == 1
    result = compiled(
        passes.preset(2).without(*others, "cancel", "reorder_for_depth"), source, None
    )
    assert result.two_qubit_gates == 3
    assert {run.name for run in result.trace}.isdisjoint(others)


@pytest.mark.parametrize("extra", [-1, 4])
def test_an_optional_pass_is_kept_only_if_it_pays(extra):
    def offer(circuit):
        return circuit.with_operations(circuit.operations()[:1] * (2 + extra))

    source = circuit_of(2, [("cx", (0, 1))] * 2)
    result = compiled(passes.preset(0).before("init", passes.optional(offer)), source)

    assert result.two_qubit_gates == min(2, 2 + extra)


@pytest.mark.parametrize("seed", [*range(60), 2143])
def test_random_pipelines_are_right_and_proved(seed):
    assert fault_in(with_random_pipeline(random_case(seed))) is None


@pytest.mark.parametrize("seed", range(14))
def test_control_flow_comes_through_a_pass_at_any_stage(seed):
    source = random_program(seed, EVERYTHING)
    result = compiled(passes.preset(1).after(STAGES[seed % 7], copied), source, verify=True)

    assert_legal(result.circuit, LINE)
    expected, actual = exact_distribution(source), exact_distribution(result.circuit)
    assert max(abs(expected[key] - actual[key]) for key in expected | actual) < 1e-9


@every_stage
def test_a_long_circuit_comes_through_a_pass_at_any_stage(stage, monkeypatch):
    monkeypatch.setattr(search, "LONGEST_WHOLE", 30)
    monkeypatch.setattr(search, "LONGEST_PART", 20)

    result = compiled(passes.preset(1).after(stage, copied), verify=True)

    assert_legal(result.circuit, LINE)
    assert error_of(SOURCE, result) < 1e-9


def test_the_trace_gives_each_pass_with_its_time_and_effect():
    source = circuit_of(3, [("ccx", (0, 1, 2)), ("cz", (0, 1)), ("cz", (0, 1))])
    result = compiled(passes.preset(1).before("init", partial(copied)), source, None)
    runs = {(run.effort, run.name): run for run in result.trace}
    effects = {key: (run.gates_before, run.gates_after) for key, run in runs.items()}

    assert [result.trace[0].name, result.trace[-1].name] == ["copied", "translate"]
    assert effects[1, "decompose_toffolis"] == (2, 8)
    assert effects[1, "simplify"][1] == effects[1, "translate"][1] == result.two_qubit_gates == 6
    assert all(run.seconds > 0 for run in result.trace)
    assert pickle.loads(pickle.dumps(result)).trace == result.trace


@pytest.mark.filterwarnings("ignore:.*no calibration")
def test_run_and_submit_take_a_pipeline():
    source = ketway.loads("qubit q; z q;")

    def flipped(circuit):
        return circuit.with_operations([Instruction("x", (0,)), *circuit.operations()])

    wrong, right = (passes.preset(0).before("init", each) for each in (flipped, copied))

    assert ketway.run(source, "aer:line:2", shots=5, pipeline=wrong).counts == {"1": 5}
    assert ketway.submit(source, "aer:line:2", shots=5, pipeline=right).result().counts == {"0": 5}
    with pytest.raises(ketway.KetwayError, match="the pass 'flipped' changed"):
        ketway.submit(source, "aer:line:2", pipeline=wrong)


@pytest.mark.parametrize(
    ("slip", "kind", "message"),
    [
        (lambda p: p.before("optimisation", copied), ValueError, "Did you mean 'optimization'"),
        (lambda p: p.without(passes.simplify), TypeError, "the name of a stage or a pass"),
        (
            lambda p: p.after("init", "simplify"),
            TypeError,
            "a function from a circuit to a circuit",
        ),
        (lambda p: compiled(p.after("init", print)), TypeError, "'print' must return a Circuit"),
        (lambda p: compiled([copied]), TypeError, "must come from ketway.passes.preset"),
        (
            lambda p: compiled(p.after("init", lambda _: ketway.loads("qubit q;"))),
            ketway.KetwayError,
            "on other qubits than it was given",
        ),
        (lambda p: passes.preset(4), ValueError, "effort must be 0, 1, 2 or 3"),
        (lambda p: passes.sabre_route.using(wrok=1), TypeError, "Did you mean 'work'"),
        (lambda p: passes.sabre_route.using(work=-1), ValueError, "work must be a number from 0"),
    ],
)
def test_a_slip_is_explained(slip, kind, message):
    with pytest.raises(kind, match=message):
        slip(passes.preset(0))
