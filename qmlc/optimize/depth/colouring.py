"""Gates that commute, sorted by an edge colouring, so that those of one colour can go side by side."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import count, islice, product

from qmlc.ir.dependencies import accesses
from qmlc.ir.gates import Axis
from qmlc.ir.ops import Op, wires

_MOST_TRIED = 3  # of the free colours at each end of an edge


def by_colour(ops: Sequence[Op]) -> list[Op]:
    """Level by level: a gate on several wires is one level past those that it does not commute with."""
    latest: dict[int, tuple[Axis | None, int, int]] = {}  # each wire's axis, and the levels where that starts and ends
    alone: defaultdict[int, list[Op]] = defaultdict(list)
    joint: defaultdict[int, list[Op]] = defaultdict(list)
    for op in ops:
        own = {}
        for place, axis in accesses(op).items():
            last, start, end = latest.get(place, (None, 0, 0))
            own[place] = axis, start if axis is not None and axis is last else end, end
        level, is_joint = max([start for _, start, _ in own.values()], default=0), len(own) > 1
        latest |= {place: (axis, start, max(end, level + is_joint)) for place, (axis, start, end) in own.items()}
        (joint if is_joint else alone)[level].append(op)
    return [op for level in sorted({*alone, *joint}) for op in (*alone[level], *_sorted(joint[level]))]


def _sorted(ops: list[Op]) -> list[Op]:
    edges = [wires(op) for op in ops]
    colours = _colours({index: (edge[0], edge[1]) for index, edge in enumerate(edges) if len(edge) == 2})
    return [ops[index] for index in sorted(range(len(ops)), key=lambda index: colours.get(index, -1))]


def _colours(edges: dict[int, tuple[int, int]]) -> dict[int, int]:
    """Where the ends of an edge have no free colour in common, two colours are exchanged along a path (Kempe)."""
    limit = max(Counter([end for edge in edges.values() for end in edge]).values(), default=0)
    at: defaultdict[int, dict[int, int]] = defaultdict(dict)  # by wire and colour, the edge
    taken: defaultdict[int, int] = defaultdict(int)  # the same colours as a mask
    colours: dict[int, int] = {}

    def paint(index: int, colour: int) -> None:
        """Takes the colour off if the edge has it."""
        colours[index] = colour
        for end in edges[index]:
            taken[end] ^= 1 << colour
            if at[end].pop(colour, None) is None:
                at[end][colour] = index

    def free(mask: int) -> list[int]:
        return list(islice((colour for colour in range(limit) if not mask >> colour & 1), _MOST_TRIED))

    def exchange(start: int, avoided: int, pair: tuple[int, int]) -> bool:
        path: list[int] = []
        for step in count():
            if (index := at[start].get(pair[step % 2])) is None:
                break
            path.append(index)
            start = sum(edges[index]) - start
        for shift in (0, 1) if start != avoided else ():
            for step, index in enumerate(path):
                paint(index, pair[(step + shift) % 2])
        return start != avoided

    for index, (u, v) in edges.items():
        both = taken[u] | taken[v]
        colour = (~both & both + 1).bit_length() - 1
        if colour >= limit:
            colour = next((a for a, b in product(free(taken[u]), free(taken[v])) if exchange(v, u, (a, b))), limit)
            limit = max(limit, colour + 1)
        paint(index, colour)
    return colours
