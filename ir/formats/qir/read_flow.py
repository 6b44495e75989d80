"""Runs a QIR program as far as it can be run without a quantum computer, and drafts the rest.

Whatever does not depend on a measurement is computed: functions are inlined and counted loops
unrolled. A branch on a measurement becomes an `If`, and a loop that one ends becomes a `While`.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Container, Hashable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cache
from itertools import chain, count, takewhile
from math import prod

from ketway.ir.classical import BOOL, INT, Binary, Const, Expr, Variable
from ketway.ir.errors import KetwayError, SourceLocation, located
from ketway.ir.evaluate import fold, wrap
from ketway.ir.formats.qir.read_arithmetic import expression
from ketway.ir.formats.qir.read_graph import Graph
from ketway.ir.formats.qir.read_llvm import (
    Address,
    Function,
    Instruction,
    Name,
    Operand,
    Program,
    Unknown,
)
from ketway.ir.formats.qir.read_paths import Held, Locals, NotConstantError, Path, State
from ketway.ir.formats.qir.read_runtime import Runtime, known, scalar
from ketway.ir.operations import Assign, Jump

MAX_REPEATED_INSTRUCTIONS = 100_000
"""How many more instructions than the file has may be run, through its loops and calls."""
MAX_CALL_DEPTH = 64
_MAX_UNROLLED_EXITS = 64

_RETURN = -1
"""The block that `ret` goes to, and the slot of the value that it brings."""
_EXIT = "exit"

Arrivals = dict[int, list[Path]]
"""Paths, by the block that they have come to."""


class Machine:
    """What all the calls of one run share."""

    def __init__(self, program: Program, locals: Locals, runtime: Runtime) -> None:
        self.program, self.locals, self.runtime = program, locals, runtime
        self.graph = cache(lambda name: Graph(program.functions[name]))
        self.owners = count(-2, -1)
        blocks = (block for function in program.functions.values() for block in function.blocks)
        self._budget = sum(map(len, blocks)) + MAX_REPEATED_INSTRUCTIONS

    def spend(self, instructions: int) -> None:
        self._budget -= instructions
        if self._budget < 0:
            raise KetwayError(
                f"loops and calls repeat more than {MAX_REPEATED_INSTRUCTIONS:,} instructions, "
                "which is the limit"
            )

    def run(self, path: Path, arguments: Sequence[Held]) -> None:
        entry = self.program.entry
        path.state.update(self.program.initial)
        _, exit_code = _Call(self, entry, Graph(entry), arguments, 0).run(path)
        if exit_code is not None and not (isinstance(exit_code, Const) and exit_code.value == 0):
            raise KetwayError(
                "the program may return an exit code other than 0, and a circuit cannot fail",
                entry.place,
            )


class _Call:
    """One run of one function. A value is kept once for all paths, unless they can differ in it."""

    def __init__(
        self,
        machine: Machine,
        function: Function,
        graph: Graph,
        arguments: Sequence[Held],
        depth: int,
    ) -> None:
        self._machine, self._locals = machine, machine.locals
        self._function, self._graph, self._depth = function, graph, depth
        names = (name for name, _, _ in function.parameters)
        self._values = dict(zip(names, arguments, strict=False))
        self._owned: set[object] = {self}

    def run(self, path: Path) -> tuple[Path, Held | None]:
        returned = self._region(0, path, self._graph.rank, None).get(_RETURN)
        if not returned:
            raise KetwayError("this function never returns", self._function.place)
        path = self._locals.join(returned, (), self._function.place)
        value = path.state.pop(_RETURN, None)
        for slot in [s for s in path.state if isinstance(s, tuple) and s[0] in self._owned]:
            del path.state[slot]
        return path, value

    def _region(self, start: int, path: Path, inside: Container[int], head: int | None) -> Arrivals:
        """Runs until each path has left `inside`, or has come round to `head`."""
        waiting: Arrivals = defaultdict(list, {start: [path]})
        done: Arrivals = defaultdict(list)
        while waiting:
            block = min(waiting, key=self._graph.rank.__getitem__)
            place = self._function.blocks[block][0].place
            with located(place):
                paths = waiting.pop(block)
                path = self._locals.join(paths, chain(*waiting.values(), *done.values()), place)
                is_loop = block in self._graph.loops and block != head
                onward = self._loop(block, path) if is_loop else self._block(block, path)
                for target, path in onward:
                    (waiting if target in inside and target != head else done)[target].append(path)
        return done

    def _loop(self, head: int, path: Path) -> Iterator[tuple[int, Path]]:
        """Unrolls for as long as no measurement decides whether the loop goes on."""
        inside, place = self._graph.loops[head], self._function.blocks[head][0].place
        if all(t in inside for block in inside for t in self._function.blocks[block][-1].blocks):
            raise KetwayError("this loop never ends")
        undecided, start = 0, (path, self._checkpoint(path))
        for turn in count():
            undo = self._checkpoint(path)
            ends = self._region(head, Path(path.draft, path.state.copy()), inside, head)
            if head in ends and len(ends) > 1:
                if (
                    turn == 1 and not undecided
                ):  # A first turn that is certain need not stand apart.
                    path, undo = start
                undo()
                undecided += 1
                try:
                    yield from self._while(head, path, place)
                    return
                except NotConstantError:
                    if undecided > _MAX_UNROLLED_EXITS:
                        raise
                undo()
                ends = self._region(head, path, inside, head)
            again = ends.pop(head, [])
            yield from ((target, each) for target, paths in ends.items() for each in paths)
            if not again:
                return
            path = self._locals.join(again, chain(*ends.values()), place)

    def _checkpoint(self, path: Path) -> Callable[[], None]:
        items, records = path.draft.items, self._machine.runtime.records
        num_items, num_records = len(items), len(records)

        def undo() -> None:
            del items[num_items:], records[num_records:]

        return undo

    def _while(self, head: int, path: Path, place: SourceLocation) -> list[tuple[int, Path]]:
        """Redrafts the body until all that changes from one turn to the next is a variable."""
        undo = self._checkpoint(path)
        changing: dict[Hashable, Variable | Unknown] = {}
        while True:
            self._carry(path, changing, place)
            state: State = {**path.state, **changing}
            body = Path(path.draft.loop(place), state.copy())
            ends = self._region(head, body, self._graph.loops[head], head)
            again = ends.pop(head, [])
            changed = {
                slot: self._locals.holder([value, state.get(slot, value)])
                for each in again
                for slot, value in each.state.items()
                if slot not in changing and state.get(slot) != value
            }
            if not changed:
                break
            changing |= changed
            undo()
        for each in again:
            self._carry(each, changing, place)
        return self._after_loop(ends, path, place)

    def _carry(self, path: Path, changing: Mapping[Hashable, Held], place: SourceLocation) -> None:
        """Stores a path's values in the variables of a loop, all at once."""
        copies = []
        for slot, variable in changing.items():
            if isinstance(variable, Variable):
                zero = Const(wrap(0, variable.type), variable.type)
                value = scalar(path.state.get(slot, zero), variable.type)
                copies.append(Assign(variable, self._locals.keep(path, value, place), place=place))
        path.add(*copies)

    def _after_loop(
        self, ends: Arrivals, before: Path, place: SourceLocation
    ) -> list[tuple[int, Path]]:
        """Breaks out of the loop, and then tells apart the blocks that its exits were bound for."""
        for target, paths in ends.items():
            for path in paths:
                path.state[_EXIT] = Const(target, INT)
        leaving = [*chain(*ends.values())]
        after = Path(before.draft, self._locals.common_state(leaving, place))
        for path in leaving:
            path.add(Jump("break", place=place))
        taken, onward = scalar(after.state.pop(_EXIT)), []
        *targets, last = ends
        for target in targets:
            chosen, after = after.fork(Binary("==", taken, Const(target, INT), BOOL), place)
            onward.append((target, chosen))
        return [*onward, (last, after)]

    def _block(self, block: int, path: Path) -> list[tuple[int, Path]]:
        *body, last = self._function.blocks[block]
        self._machine.spend(len(body) + 1)
        instruction = last
        try:
            for instruction in body:
                path = self._execute(instruction, path)
            instruction = last
            return [self._follow(block, target, way) for target, way in self._branch(last, path)]
        except KetwayError as error:
            raise type(error)(error.message, error.place or instruction.place, error.hint) from None

    def _branch(self, branch: Instruction, path: Path) -> list[tuple[int, Path]]:
        operands = [self._value(operand, path) for operand in branch.operands]
        if branch.opcode == "ret":
            path.state.update(zip([_RETURN], operands, strict=False))
            return [(_RETURN, path)]
        if branch.opcode not in ("br", "switch"):
            raise _unsupported(branch)
        default, *targets = branch.blocks
        labels = operands[1:] or [Const(True, BOOL)]
        ways = []
        for label, target in zip(labels, targets, strict=False):
            condition = scalar(operands[0])
            if branch.opcode == "switch":
                condition = fold(Binary("==", condition, scalar(label), BOOL))
            if not isinstance(condition, Const):
                chosen, path = path.fork(condition, branch.place)
                ways.append((target, chosen))
            elif condition.value:
                return [(target, path)]
        return [*ways, (default, path)]

    def _follow(self, source: int, target: int, path: Path) -> tuple[int, Path]:
        """Gives the target's phis their values, and passes through blocks that only jump on."""
        while target != _RETURN:
            first = (block := self._function.blocks[target])[0]
            for phi in takewhile(lambda each: each.opcode == "phi", block):
                operand = phi.operands[phi.blocks.index(source)]
                path.state[self, phi.name, "arriving"] = self._value(operand, path)
            if first.opcode != "br" or first.operands or target in self._graph.loops:
                break
            source, target = target, first.blocks[0]
        return target, path

    def _value(self, operand: Operand, path: Path) -> Held:
        if not isinstance(operand, Name):
            return operand
        return (
            path.state[self, operand] if operand in self._graph.escaping else self._values[operand]
        )

    def _execute(self, instruction: Instruction, path: Path) -> Path:
        value: Held | None
        if instruction.opcode == "phi":
            value = path.state.pop((self, instruction.name, "arriving"))
        else:
            operands = [self._value(operand, path) for operand in instruction.operands]
            if instruction.opcode == "call":
                path, value = self._call(instruction, operands, path)
            elif instruction.opcode == "select":
                value = self._select(instruction, operands, path)
            elif instruction.opcode in ("alloca", "getelementptr", "load", "store"):
                value = self._access(instruction, operands, path)
            else:
                value = self._compute(instruction, operands, path)
        if instruction.name in self._graph.escaping:
            path.state[self, instruction.name] = Unknown() if value is None else value
        else:
            self._values[instruction.name] = Unknown() if value is None else value
        return path

    def _call(
        self, call: Instruction, operands: list[Held], path: Path
    ) -> tuple[Path, Held | None]:
        machine = self._machine
        if (function := machine.program.functions.get(call.detail)) is None:
            return path, machine.runtime.call(call, operands, path)
        if self._depth >= MAX_CALL_DEPTH:
            raise KetwayError(f"calls are nested more than {MAX_CALL_DEPTH} deep")
        if len(operands) != len(function.parameters):
            raise KetwayError(f"'{call.detail}' takes {len(function.parameters)} arguments")
        graph = machine.graph(call.detail)
        return _Call(machine, function, graph, operands, self._depth + 1).run(path)

    def _compute(self, instruction: Instruction, operands: list[Held], path: Path) -> Expr:
        type, scalars = instruction.type, [scalar(operand) for operand in operands]
        value = expression(instruction.opcode, instruction.detail, scalars, type) if type else None
        if value is None:
            raise _unsupported(instruction)
        return self._locals.keep(path, fold(value), instruction.place)

    def _select(self, select: Instruction, operands: list[Held], path: Path) -> Held:
        condition = scalar(operands[0])
        if isinstance(condition, Const):
            return operands[1 if condition.value else 2]
        arms = path.draft.fork(condition, select.place)
        ways = [Path(arm, {0: value}) for arm, value in zip(arms, operands[1:], strict=True)]
        return self._locals.common_state(ways, select.place)[0]

    def _access(self, access: Instruction, operands: list[Held], path: Path) -> Held | None:
        shape, type = access.shape, access.type
        match access.opcode, operands:
            case "alloca", [number] if shape:
                self._owned.add(owner := next(self._machine.owners))
                return Address(owner, shape.element, 0, shape.size * known(number, "size"))
            case "getelementptr", [bytes() as label, *_]:
                return label
            case "getelementptr", [Address() as base, *indices] if (
                shape and shape.element == base.element
            ):
                steps = (known(index, "index") for index in indices)
                moves = (n * prod(shape.dimensions[i:]) for i, n in enumerate(steps))
                return replace(base, offset=base.offset + sum(moves))
            case "store", [value, address]:
                path.state[self._machine.runtime.slot(address)] = value
                return None
            case "load", [address] if type:
                return self._machine.runtime.load(address, type, path)
        raise _unsupported(access)


def _unsupported(instruction: Instruction) -> KetwayError:
    return KetwayError(
        f"a circuit has nothing like this '{instruction.opcode}'",
        hint="ketway reads QIR's Base and Adaptive profiles.",
    )
