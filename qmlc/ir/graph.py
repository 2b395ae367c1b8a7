"""The dependency graph of a list of operations, so that a pass can look past gates on other wires."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Sequence

from qmlc.ir.ops import Op, is_nested, wires


class Graph:
    """Operations are named by their indices. `lines[wire]` lists those on a wire, in order."""

    def __init__(self, ops: Sequence[Op]) -> None:
        self.lines: defaultdict[int, list[int]] = defaultdict(list)
        self._fences: list[int] = []  # nested blocks, which count as touching every wire
        for index, op in enumerate(ops):
            if op.blocks and is_nested(op):
                self._fences.append(index)
                continue
            for wire in wires(op):
                self.lines[wire].append(index)

    def after(self, index: int, wire: int) -> int | None:
        """The next operation on the wire."""
        later = [line[k] for line in (self.lines[wire], self._fences) if (k := bisect_right(line, index)) < len(line)]
        return min(later, default=None)

    def before(self, index: int, wire: int) -> int | None:
        earlier = [line[k - 1] for line in (self.lines[wire], self._fences) if (k := bisect_left(line, index))]
        return max(earlier, default=None)

    def are_consecutive(self, wire: int, *indices: int) -> bool:
        """Whether these follow each other on the wire, with nothing in between."""
        return all([self.after(a, wire) == b for a, b in zip(indices, indices[1:], strict=False)])
