"""Gates of a target that the compiler does not write, and their equivalences to gates that it does.

The compiler is told that the device has, say, `rzz` where it really has `rxx`. Afterwards each
`rzz` becomes an opaque `rxx` between one-qubit gates, which the pass `translate` joins to the rest.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence, Set
from dataclasses import dataclass, replace
from typing import Any

from qiskit.transpiler import Target

from ketway.ir.circuit import Circuit
from ketway.ir.formats.qiskit.gates import SHARED
from ketway.ir.gate_run import GateRun
from ketway.ir.gates import GATES, Rule, Step
from ketway.ir.operations import Block, Opaque, Operation, SymbolicGate, map_blocks
from ketway.ir.steps import as_block, on, rewritten, steps_of, turn, within
from ketway.qiskit.round_trip import opaque_name
from ketway.transpile.passes.translation.native_gates import translate
from ketway.transpile.target.device import Device
from ketway.transpile.target.qiskit_target import Properties, gates_of, takes_our_angles


def _in_basis(name: str, *basis: Step) -> Rule:
    return lambda *angles: within(basis, [Step(name, (0, 1), angles)])


def _cx_by_iswaps() -> list[Step]:
    iswap = on("iswap", 0, 1)
    return [on("h", 0), on("x", 1), on("h", 1), iswap, on("x", 0), on("x", 1), on("h", 1), iswap,
            on("h", 0), on("s", 0), on("s", 1), on("x", 1), on("h", 1)]  # fmt: skip


_ON_PAIRS: dict[str, dict[str, Rule]] = {
    "cx": {
        "cx": _in_basis("cx"),
        "cz": _in_basis("cz", on("h", 1)),
        "ecr": lambda: [on("sdg", 0), on("sxdg", 1), on("ecr", 0, 1), on("x", 0)],
        "cy": _in_basis("cy", on("s", 1)),
        "iswap": _cx_by_iswaps,
    },
    "rzz": {
        "rzz": _in_basis("rzz"),
        "rxx": _in_basis("rxx", on("h", 0), on("h", 1)),
        "ryy": _in_basis("ryy", on("sxdg", 0), on("sxdg", 1)),
        "rzx": _in_basis("rzx", on("h", 1)),
        "cp": lambda a: [turn("rz", a, 0), turn("rz", a, 1), turn("cp", a * -2.0, 0, 1)],
    },
}
"""For each stand-in, its rule in terms of each of a target's gates, the best first."""
_ON_QUBITS: dict[str, dict[str, Rule | None]] = {
    "rz": dict.fromkeys(["p", "u1"], lambda a: [turn("p", a, 0)]),
    "u": {"u3": None},
    "rx": {"h": lambda a: within([on("h", 0)], [turn("rz", a, 0)])},
}
"""`u1` and `u3` are only older names, which `p` and `u` get as they are written."""


@dataclass(frozen=True)
class Equivalences:
    """Which of a target's gates each stand-in is for."""

    on_qubits: Mapping[str, str]
    entangler: str
    on_pairs: Mapping[Any, str]
    """By pair, or under None for all pairs. Empty if the target's own entangler serves."""

    @staticmethod
    def of(target: Target, shunned: Set[str]) -> Equivalences:
        has = {name for name in target.operation_names if takes_our_angles(target, name)} - shunned
        on_qubits = {
            ours: found
            for ours, rules in _ON_QUBITS.items()
            if ours not in has and (found := next(filter(has.__contains__, rules), None))
        }
        if not has.isdisjoint(["sx", "ry", "r", "u", "u3"]):
            on_qubits.pop("rx", None)
        choices = {
            ours: {pair: name for name in reversed(rules) if name in has for pair in target[name]}
            for ours, rules in _ON_PAIRS.items()
        }
        entangler = max(choices, key=lambda ours: _reach(choices[ours]))
        direct = max((_reach(target[n]) for n in has & {"cx", "cz", "ecr", "rzz"}), default=0)
        pairs = choices[entangler] if _reach(choices[entangler]) > direct else {}
        return Equivalences(on_qubits, entangler, pairs)

    def properties(self, target: Target, shunned: Set[str]) -> dict[str, Properties]:
        """The gates to compile to. A stand-in has the places and errors of what it stands for."""
        properties = {
            n: where for n, where in gates_of(target).items() if SHARED[n].name not in shunned
        }
        properties |= {ours: target[name] for ours, name in self.on_qubits.items()}
        if not self.on_pairs:
            return properties
        pairs = {pair: target[name][pair] for pair, name in self.on_pairs.items()}
        on_one = {name: where for name, where in properties.items() if GATES[name].num_qubits == 1}
        return on_one | {self.entangler: pairs}

    def substituted(self, circuit: Circuit, device: Device) -> Circuit:
        """A compiled circuit in the target's own gates, up to a global phase."""
        if self.on_pairs:
            circuit = translate.using(as_written=True)(
                replace(circuit, body=_rewritten(circuit.body, self._on_pair)), device
            )
        rules = any(_ON_QUBITS[ours][theirs] for ours, theirs in self.on_qubits.items())
        return replace(circuit, body=_rewritten(circuit.body, self._on_qubit)) if rules else circuit

    def _on_pair(self, step: Step) -> Sequence[Step | Operation]:
        if step.name != self.entangler:
            return [step]
        name = self.on_pairs.get(step.wires) or self.on_pairs[None]
        return [
            Opaque(opaque_name(name), s.wires, s.angles, original=SHARED[name])
            if s.wires[1:]
            else s
            for s in rewritten(step, _ON_PAIRS[self.entangler][name])
        ]

    def _on_qubit(self, step: Step) -> Sequence[Step | Operation]:
        rule = step.name in self.on_qubits and _ON_QUBITS[step.name][self.on_qubits[step.name]]
        return [new for s in rewritten(step, rule) for new in self._on_qubit(s)] if rule else [step]


def _reach(pairs: Mapping[Any, Any]) -> float:
    return float("inf") if None in pairs else len(set(map(frozenset, pairs)))


def _rewritten(block: Block, replaced: Callable[[Step], Sequence[Step | Operation]]) -> Block:
    def items(op: Operation) -> Iterable[Step | Operation]:
        if isinstance(op, GateRun | SymbolicGate):
            return (item for step in steps_of(op) for item in replaced(step))
        return [map_blocks(op, lambda inner: _rewritten(inner, replaced))]

    return as_block(item for op in block for item in items(op))
