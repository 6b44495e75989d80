"""The shape of a function's control flow: an order for its blocks, and its loops."""

from __future__ import annotations

from collections import defaultdict

from ketway.ir.errors import KetwayError
from ketway.ir.formats.qir.read_llvm import Function, Name


class Graph:
    def __init__(self, function: Function) -> None:
        self._function = function
        self.rank = {block: i for i, block in enumerate(reversed(self._postorder()))}
        """Every edge goes to a higher rank, unless it goes back to the head of a loop."""
        self.loops = self._loops()
        """The blocks of each loop, by its head."""
        self.escaping = self._escaping()
        """The values that are computed inside a loop and used after it."""

    def _successors(self, block: int) -> list[int]:
        return self._function.blocks[block][-1].blocks

    def _postorder(self) -> list[int]:
        order, seen, stack = [], {0}, [(0, iter(self._successors(0)))]
        while stack:
            block, successors = stack[-1]
            following = next((s for s in successors if s not in seen), None)
            if following is None:
                order.append(block)
                stack.pop()
            else:
                seen.add(following)
                stack.append((following, iter(self._successors(following))))
        return order

    def _loops(self) -> dict[int, set[int]]:
        predecessors = defaultdict(list)
        for block in self.rank:
            for successor in self._successors(block):
                predecessors[successor].append(block)
        loops = {}
        for head, rank in self.rank.items():
            waiting = [block for block in predecessors[head] if self.rank[block] >= rank]
            if waiting:
                loops[head] = {head}
            while waiting:
                if self.rank[block := waiting.pop()] < rank:
                    place = self._function.blocks[head][0].place
                    raise KetwayError("this loop can be entered at more than one block", place)
                if block not in loops[head]:
                    loops[head].add(block)
                    waiting += predecessors[block]
        return loops

    def _escaping(self) -> set[Name]:
        blocks = self._function.blocks
        innermost: dict[Name, set[int]] = {}
        for loop in sorted(self.loops.values(), key=len, reverse=True):
            innermost |= {each.name: loop for block in loop for each in blocks[block]}
        return {
            operand
            for block in (self.rank if innermost else ())
            for each in blocks[block]
            for operand in each.operands
            if isinstance(operand, Name) and block not in innermost.get(operand, (block,))
        }
