"""Reads a Qiskit circuit, and writes what it is compiled to on the same bits and parameters.

What only Qiskit or the target has words for is read as an opaque operation.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from qiskit import circuit as qk
from qiskit.circuit.classical import expr
from qiskit.transpiler import Target

from ketway.ir.circuit import Circuit
from ketway.ir.classical import BOOL, Angle, Bit, Const
from ketway.ir.conditions import is_among
from ketway.ir.errors import KetwayError
from ketway.ir.formats.qiskit.gates import STANDARD, code_of
from ketway.ir.formats.qiskit.layout import transpile_layout
from ketway.ir.formats.qiskit.read import Origin, Reader
from ketway.ir.formats.qiskit.read_classical import Bits
from ketway.ir.formats.qiskit.write import Writer, declare_variables, free_name
from ketway.ir.formats.qiskit.write_classical import Symbols
from ketway.ir.gates import GATES
from ketway.ir.operations import (
    Barrier,
    Block,
    Box,
    If,
    Jump,
    Measure,
    Opaque,
    Operation,
    Qubits,
    Reset,
    Switch,
    While,
)
from ketway.ir.steps import as_block
from ketway.ir.time_units import SECONDS, grid_of, on_grid
from ketway.qiskit.simulators import Noise, closed_name, is_one_step, is_targets_own

_OLD_NAMES = {"p": "u1", "u": "u3"}
_NAMES = {Measure: "measure", Reset: "reset", If: "if_else", While: "while_loop"}
_STATEMENTS = (
    qk.Measure, qk.Reset, qk.Barrier, qk.Store, qk.ControlFlowOp, qk.BreakLoopOp, qk.ContinueLoopOp,
)  # fmt: skip

_NOOP = "qiskit:noop"
"""Keeps a box's idle qubits in it."""


def opaque_names(target: Target) -> set[str]:
    return {_NOOP, *map(opaque_name, ["delay", *target.operation_names])}


def opaque_name(name: str) -> str:
    """The name by which a device lists one of its target's instructions. No gate has it."""
    return f"qiskit:{name}"


class RoundTrip(Reader):
    """Reads a circuit that is going back to Qiskit, to run on `target`."""

    def __init__(
        self,
        circuit: qk.QuantumCircuit,
        target: Target,
        noise: Noise,
        *,
        dt: float | None,
        is_routed: bool,
        verbatim: bool,
    ) -> None:
        super().__init__(circuit)
        self._target, self._noise, self._dt, self._is_routed = target, noise, dt, is_routed
        self._is_verbatim, self._is_modified = verbatim, False
        self._loop_vars: set[Any] = set()

    def write_back(self, compiled: Circuit) -> qk.QuantumCircuit:
        """The compiled circuit, on the bits, variables and parameters of the one that was read."""
        source = self._circuit
        result = qk.QuantumCircuit(source.clbits, *source.cregs, metadata=dict(source.metadata))
        for stretch in dict.fromkeys(_stretches(source)):
            result.add_stretch(stretch)
        for var in source.iter_input_vars():
            result.add_input(var)
        for var in source.iter_captured_vars():
            result.add_capture(var)
        for var in source.iter_declared_vars():
            result.add_uninitialized_var(var)
        if compiled.layout:
            result.add_register(qk.QuantumRegister(compiled.num_qubits, free_name(result, "q")))
            result._layout = transpile_layout(compiled.layout, source, result)
        else:
            result.add_bits(source.qubits)
            for register in source.qregs:
                result.add_register(register)
        symbols = self._symbols_in(result)
        declare_variables(result, compiled, symbols)
        _RestoringWriter(result, symbols, self._target, self._noise).write(compiled.body)
        # Values are bound by position, so a parameter must stay even if its gates have gone.
        gone = (p for p in source.parameters if not result.has_parameter(p))
        result.global_phase = sum(0 * p for p in gone)
        return result

    def _symbols_in(self, result: qk.QuantumCircuit) -> Symbols:
        """Declares the blocks' own variables. One whose name is taken is left to be made anew."""
        symbols, lost = self.variables.symbols, set()
        for variable, value in list(symbols.values.items()):
            if not isinstance(value, expr.Var) or value in self._loop_vars or result.has_var(value):
                continue
            if free_name(result, value.name) == value.name:
                result.add_uninitialized_var(value)
            else:
                lost.add(symbols.values.pop(variable))
        kept = {
            ours: e for ours, e in symbols.written.items() if lost.isdisjoint(expr.iter_vars(e))
        }
        return replace(symbols, written=kept)

    def _angle(self, angle: Any) -> Angle:
        """An expression is one input, and so comes back as the user wrote it."""
        if isinstance(angle, qk.ParameterExpression) and angle.parameters:
            return self.variables.parameter(angle)
        return super()._angle(angle)

    def _table_name(self, instruction: qk.CircuitInstruction) -> str | None:
        name = super()._table_name(instruction)
        may_stay = name and (self._is_verbatim or self._noise.names or GATES[name].num_qubits > 2)
        return None if may_stay and self._stays(instruction.operation) else name

    def _operation(
        self, origin: Origin, qubits: Qubits, clbits: Sequence[Bit], bits: Bits
    ) -> Iterator[Any]:
        """A delay's duration may be a parameter or a stretch."""
        op = origin.operation
        if isinstance(op, qk.Delay):
            delay = op if self._is_verbatim else self._in_ticks(op)
            yield Opaque(opaque_name("delay"), qubits, is_gate=False, original=delay, place=origin)
        elif isinstance(op, qk.BoxOp) and op.label == "verbatim":
            outside, self._is_verbatim = self._is_verbatim, True
            yield from super()._operation(origin, qubits, clbits, bits)
            self._is_verbatim = outside
        elif not self._stays(op):
            yield from super()._operation(origin, qubits, clbits, bits)
        elif op.name == closed_name(op):
            yield self._opaque(origin, qubits, clbits, op.name)
        else:  # Qiskit defines it as the closed gate between X gates.
            yield from self._items(op.definition, qubits, clbits)

    def _stays(self, op: Any) -> bool:
        """Whether it goes to the target as it is, and not as the gates that it stands for."""
        if isinstance(op, _STATEMENTS) or self._is_modified:
            return False
        is_own = isinstance(op, qk.Instruction) and is_targets_own(op, op.name, self._target)
        if self._is_verbatim:
            _check_verbatim(op, is_own, self._target)
            return True
        if is_own and (op.name in self._noise.kept or op.label in self._noise.names):
            return op.num_qubits <= 2 or not self._is_routed
        return isinstance(op, qk.Instruction) and is_one_step(
            op, self._target, is_routed=self._is_routed
        )

    def _alone(self, op: Any) -> Block:
        """What is to be controlled, inverted or repeated must be read as gates."""
        outside, self._is_modified = self._is_modified, True
        block = super()._alone(op)
        self._is_modified = outside
        return block

    def _in_ticks(self, delay: Any) -> Any:
        length, unit = delay.duration, delay.unit
        if isinstance(length, expr.Value):
            length, unit = length.value.value(), length.value.unit()
        if self._dt and unit in SECONDS and not delay.is_parameterized():
            return qk.Delay(on_grid(float(length), unit, self._dt, grid_of(self._target)))
        return delay

    def _opaque(self, origin: Origin, qubits: Qubits, clbits: Sequence[Bit], name: str) -> Opaque:
        """The target may have it, as IBM's has `measure_2` and Aer's `save_statevector`."""
        name = opaque_name(name) if name in self._target else name
        return super()._opaque(origin, qubits, clbits, name)

    def _nested(self, origin: Origin, blocks: list[Block], qubits: Qubits, bits: Bits) -> Operation:
        if isinstance(origin.operation, qk.BoxOp):
            body = (*blocks[0], Opaque(_NOOP, qubits, is_gate=False))
            return Box(body, verbatim=origin.operation.label == "verbatim", place=origin)
        return super()._nested(origin, blocks, qubits, bits)

    def _for(self, origin: Origin, qubits: Qubits, clbits: Sequence[Bit]) -> Iterator[Operation]:
        if "for_loop" not in self._target or "if_else" not in self._target:
            yield from super()._for(origin, qubits, clbits)
            return
        _, parameter, body = origin.operation.params
        self._loop_vars.add(parameter)
        block = as_block(self._items(body, qubits, clbits))
        yield While(Const(True, BOOL), block, place=origin)


class _RestoringWriter(Writer):
    """Refuses whatever is not a gate and not in the target."""

    def __init__(
        self, result: qk.QuantumCircuit, symbols: Symbols, target: Target, noise: Noise
    ) -> None:
        super().__init__(result, symbols)
        self._codes |= {
            name: code_of(STANDARD[old])
            for name, old in _OLD_NAMES.items()
            if name not in target or (name in noise.shunned and old in noise.names)
        }
        self._supported = target.instruction_supported

    def _operation(self, op: Operation) -> None:
        result = self._target
        original: Any = getattr(getattr(op, "place", None), "operation", None)
        match op:
            case Box() if not self._supported("box"):
                if original.annotations or original.duration is not None:
                    raise KetwayError("the target has no 'box', for its duration or annotations")
                self.write(op.body)
            case Box():
                timing = {"duration": original.duration, "unit": original.unit}
                with result.box(original.annotations, label=original.label, **timing):
                    self._inside(op.body)
            case Opaque() if op.name == _NOOP:
                result.noop(op.qubits)
            case While(Const()) if isinstance(original, qk.ForLoopOp):
                with result.for_loop(*original.params[:2], label=original.label):
                    self._inside(op.body)
            case Switch() if not self._supported("switch_case"):
                self.write(_as_branches(op))
            case Barrier() if isinstance(original, qk.Barrier):
                result.append(original, op.qubits)
            case Opaque():
                self._require(op.original.name, op.qubits)
                super()._operation(op)
            case _:
                if name := f"{op.kind}_loop" if isinstance(op, Jump) else _NAMES.get(type(op)):
                    self._require(name, None)
                super()._operation(op)

    def _condition(self, op: If | While) -> Any:
        """An expression keeps its form, and a pair stays a pair."""
        written = getattr(getattr(op.place, "operation", None), "condition", None)
        as_it_is = isinstance(written, expr.Expr)
        return self._symbols.value(op.condition) if as_it_is else super()._condition(op)

    def _require(self, name: str, qubits: Qubits | None) -> None:
        if not self._supported(name, qubits):
            where = f" on qubits {qubits}" if self._supported(name) else ""
            raise KetwayError(f"the target has no '{name}'{where}")


def _check_verbatim(op: Any, is_own: bool, target: Target) -> None:
    hint = "A verbatim part takes only the target's own gates."
    if not is_own:
        raise KetwayError(f"this cannot run verbatim: the target has no '{op.name}'", hint=hint)
    is_bounded = target.gate_has_angle_bounds(op.name) and not op.is_parameterized()
    if is_bounded and not target.supported_angle_bound(op.name, list(map(float, op.params))):
        raise KetwayError(f"this cannot run verbatim: the angle of '{op.name}' is out of range")


def _stretches(circuit: qk.QuantumCircuit) -> Iterator[Any]:
    yield from circuit.iter_stretches()
    for instruction in circuit.data:
        for block in instruction.operation.blocks if instruction.is_control_flow() else ():
            yield from _stretches(block)


def _as_branches(switch: Switch) -> Block:
    block, value = switch.default, switch.value
    for labels, body in reversed(switch.cases):
        block = (If(is_among(value, labels), body, block, place=switch.place),)
    return block
