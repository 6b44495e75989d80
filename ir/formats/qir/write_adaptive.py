"""The Adaptive profile: branches and loops as basic blocks, with a phi where values differ."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

from ketway.ir.circuit import Circuit
from ketway.ir.classical import BOOL, FLOAT, Angle, Binary, Const, Expr, Unary, Variable, bits_of
from ketway.ir.conditions import IsSet, Test, as_test, is_among
from ketway.ir.errors import located
from ketway.ir.formats.qir.write_arithmetic import Operand, llvm_type
from ketway.ir.formats.qir.write_gates import lower_step
from ketway.ir.formats.qir.write_module import Module
from ketway.ir.formats.qir.write_output import bit_label, open_records
from ketway.ir.formats.qir.write_variables import Cell, Values, Variables, value_in
from ketway.ir.gate_run import GateRun
from ketway.ir.gates import GATES, Step
from ketway.ir.operations import (
    Assign,
    Barrier,
    Block,
    If,
    Jump,
    Measure,
    Operation,
    Reset,
    Switch,
    SymbolicGate,
    While,
)


@dataclass
class _Meeting:
    """A block where paths join, and each block that has jumped to it, with its values."""

    label: str
    arrivals: list[tuple[str, Values]] = field(default_factory=list)

    def phi(self, cell: Cell) -> str:
        inputs = (f"[ {value_in(values, cell).text}, %{block} ]" for block, values in self.arrivals)
        return f"phi {llvm_type(cell.type)} {', '.join(inputs)}"


def write_adaptive(module: Module, circuit: Circuit) -> None:
    writer = _Writer(module, Variables(module, circuit))
    writer.enter("body")
    writer.block(circuit.body)
    writer.record(circuit)


class _Writer:
    def __init__(self, module: Module, variables: Variables) -> None:
        self._module = module
        self._variables = variables
        self._loops: list[dict[str, _Meeting]] = []
        self._reachable = True

    def enter(self, label: str) -> None:
        self._module.jump(label)
        self._module.start_block(label)

    def block(self, block: Block) -> None:
        for op in block:
            if not self._reachable:
                return
            if isinstance(op, GateRun):
                self._module.gates(op)
            else:
                with located(op.place):
                    self._operation(op)

    def record(self, circuit: Circuit) -> None:
        self.enter("output")
        for variable in open_records(self._module, circuit):
            if variable.type.kind == "bit":
                self._record_bits(variable)
                continue
            value = self._variables.value(variable)
            if variable.type.kind == "angle":
                value = self._variables.arithmetic.cast(value, FLOAT)
            type = llvm_type(value.type)
            self._module.computed_types |= {type} - {"i1"}
            kind = {"i1": "bool", "i64": "int"}.get(type, type)
            self._module.record(kind, type, value.text, variable.name)

    def _record_bits(self, variable: Variable) -> None:
        """The items of an array have one type: all results, or else all booleans."""
        results = {bit: self._variables.result_holding(bit) for bit in bits_of(variable)}
        all_results = None not in results.values()
        for bit, result in results.items():
            if all_results and result is not None:
                self._module.record_result(result, bit_label(bit))
            else:
                self._module.record("bool", "i1", self._variables.value(bit).text, bit_label(bit))

    def _operation(self, op: Operation) -> None:
        match op:
            case SymbolicGate():
                step = Step(op.gate.name, op.qubits, op.angles)
                for name, qubits, angles in lower_step(step, self._module.intrinsics):
                    self._module.gate(GATES[name], qubits, [*map(self._angle, angles)])
            case Measure():
                for qubit, bit in zip(op.qubits, op.bits, strict=True):
                    self._variables.measure(qubit, bit)
            case Reset():
                for qubit in op.qubits:
                    self._module.reset(qubit)
            case Barrier():
                self._module.barrier(op.qubits)
            case Assign():
                self._variables.assign(op.target, op.value)
            case If():
                self._choose([(op.condition, op.then)], op.otherwise)
            case Switch():
                cases = [(is_among(op.value, labels), body) for labels, body in op.cases]
                self._choose(cases, op.default)
            case While():
                self._loop(op)
            case Jump():
                self._go_to(self._loops[-1][op.kind])

    def _angle(self, angle: Angle) -> str:
        return self._variables.value(angle if isinstance(angle, Expr) else Const(angle, FLOAT)).text

    def _choose(self, cases: Sequence[tuple[Expr, Block]], default: Block) -> None:
        """Runs the first case whose condition holds."""
        join = _Meeting(self._module.fresh("join"))
        for condition, body in cases:
            otherwise, before = self._fork(condition), self._variables.values.copy()
            self.block(body)
            self._go_to(join)
            self._resume(otherwise, before)
        self.block(default)
        self._go_to(join)
        self._meet(join)

    def _loop(self, loop: While) -> None:
        module, variables = self._module, self._variables
        module.has_loops = True
        head, end = _Meeting(module.fresh("loop")), _Meeting(module.fresh("join"))
        self._go_to(head)
        self._resume(head.label, variables.values)
        # The values that come round again are not known yet, so these phis are filled in last.
        phis = {c: (module.fresh("%v"), module.emit("")) for c in variables.changed_by(loop.body)}
        variables.values |= {cell: Operand(name, cell.type) for cell, (name, _) in phis.items()}
        done, before = self._fork(loop.condition), variables.values.copy()
        self._loops.append({"continue": head, "break": end})
        self.block(loop.body)
        self._loops.pop()
        self._go_to(head)
        for cell, (name, position) in phis.items():
            module.amend(position, f"{name} = {head.phi(cell)}")
            module.computed_types.add(llvm_type(cell.type))
        self._resume(done, before)
        self._go_to(end)
        self._meet(end)

    def _fork(self, condition: Expr) -> str:
        """Goes on where the condition holds, and returns the label for where it does not."""
        then, otherwise = self._module.fresh("then"), self._module.fresh("else")
        self._branch(condition, then, otherwise)
        self._module.start_block(then)
        return otherwise

    def _branch(self, condition: Expr | Test, then: str, otherwise: str) -> None:
        """Decides logic by branches alone, which needs none of the optional features."""
        if isinstance(condition, Expr):
            condition = as_test(condition) or condition
        match condition:
            case Unary("!", operand) if operand.type == BOOL:
                self._branch(operand, otherwise, then)
            case Binary("&&", left, right):
                self._branch_on_all([left, right], then, otherwise)
            case Binary("||", left, right):
                self._branch_on_all([Unary("!", e, BOOL) for e in (left, right)], otherwise, then)
            case _ if isinstance(condition, Expr):
                value = self._variables.value(condition).text
                self._module.emit(f"br i1 {value}, label %{then}, label %{otherwise}")
            case _:
                targets = (then, otherwise) if condition.holds else (otherwise, then)
                if isinstance(condition, IsSet):
                    value = self._variables.value(condition.bit).text
                    self._module.emit(f"br i1 {value}, label %{targets[0]}, label %{targets[1]}")
                else:
                    self._branch_on_all(condition.parts, *targets)

    def _branch_on_all(self, parts: Sequence[Expr | Test], then: str, otherwise: str) -> None:
        for part in parts[:-1]:
            rest = self._module.fresh("test")
            self._branch(part, rest, otherwise)
            self._module.start_block(rest)
        self._branch(parts[-1], then, otherwise)

    def _go_to(self, meeting: _Meeting) -> None:
        if self._reachable:
            meeting.arrivals.append((self._module.block, self._variables.values.copy()))
            self._module.jump(meeting.label)
        self._reachable = False

    def _resume(self, label: str, values: Values) -> None:
        self._module.start_block(label)
        self._variables.values = values
        self._reachable = True

    def _meet(self, meeting: _Meeting) -> None:
        if not meeting.arrivals:
            return
        all_values = [values for _, values in meeting.arrivals]
        merged = {cell: value for values in all_values for cell, value in values.items()}
        self._resume(meeting.label, merged)
        for cell in merged:
            if len({value_in(values, cell).text for values in all_values}) > 1:
                name = self._module.compute(llvm_type(cell.type), meeting.phi(cell))
                merged[cell] = Operand(name, cell.type)
