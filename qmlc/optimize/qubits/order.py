"""An order of the operations that ends wires early, so that placement can reuse them.

The *cone* of an operation is all that must come before it. Again and again, the wire whose end has the fewest new
wires in its cone is ended (after DeCross and others, arXiv:2210.08039).
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import pairwise

from qmlc.ir.dependencies import accesses
from qmlc.ir.gates import Axis
from qmlc.ir.kinds import Kind
from qmlc.ir.ops import Op

_ENDS = (Kind.FREE, Kind.DISCARD)
_MOST_ENDS = 4096  # in one piece of the circuit; the cones take the square of that in bits
_LOOKAHEAD = 64


@dataclass(slots=True)
class _Stretch:
    """Operations on a wire that commute there. All need those of the stretch before."""

    axis: Axis | None
    before: _Stretch | None
    cone: int = 0  # a bit for each allocation that its operations need
    members: list[int] = field(default_factory=list)


def end_wires_early(ops: Sequence[Op]) -> list[Op]:
    cuts = [index + 1 for index, op in enumerate(ops) if op.kind in _ENDS][_MOST_ENDS::_MOST_ENDS]
    pieces = [ops[start:stop] for start, stop in pairwise([0, *cuts, len(ops)])]
    return [piece[index] for piece in pieces for index in _order(piece)]


def _order(ops: Sequence[Op]) -> Iterator[int]:
    needs, cones = _dependencies(ops)
    is_done, allocated = [False] * len(ops), 0
    ends = sorted(cones, key=lambda end: (cones[end].bit_count(), end), reverse=True)
    while ends:
        end = min(reversed(ends[-_LOOKAHEAD:]), key=lambda end: (cones[end] | allocated).bit_count())
        del ends[ends.index(end, -_LOOKAHEAD)]
        allocated |= cones[end]
        cone, pending = [], [end]
        while pending:
            if not is_done[index := pending.pop()]:
                is_done[index] = True
                cone.append(index)
                for stretch in needs[index]:
                    pending += stretch.members
                    stretch.members = []
        yield from sorted(cone)
    yield from (index for index in range(len(ops)) if not is_done[index])


def _dependencies(ops: Sequence[Op]) -> tuple[list[list[_Stretch]], dict[int, int]]:
    """The stretches that each operation needs, and the cone of each end of a wire."""
    latest: dict[int, _Stretch] = {}
    needs, cones, allocations = [], {}, 0
    for index, op in enumerate(ops):
        own = []
        for place, axis in accesses(op).items():
            if (last := latest.get(place)) is None or axis is None or axis is not last.axis:
                latest[place] = _Stretch(axis, last)
                if last is not None and last.before is not None:
                    last.before.cone, last.before = 0, None  # no longer needed, and long chains are slow to free
            own.append(latest[place])
        needs.append([stretch.before for stretch in own if stretch.before is not None])
        cone = 0
        for stretch in needs[-1]:
            cone |= stretch.cone
        if op.kind is Kind.ALLOC:
            cone, allocations = 1 << allocations, allocations + 1
        elif op.kind in _ENDS:
            cones[index] = cone
        for stretch in own:
            stretch.cone |= cone
            stretch.members.append(index)
    return needs, cones
