"""The steps of the greedy search, and what each gains. Letters are plain numbers here, for speed.

Up to one-qubit gates there are nine Clifford gates with one CX on two wires a and b. The gate (P, Q) multiplies b's
letter by Q where a's anticommutes with P, and a's letter by P where b's anticommutes with Q.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from functools import cache

from qmlc.optimize.networks.clifford import Tableau

Gate = tuple[int, int]
GATES: list[Gate] = [
    (1, 2),
    (2, 1),
    (1, 1),
    (1, 3),
    (2, 2),
    (2, 3),
    (3, 1),
    (3, 2),
    (3, 3),
]  # the two plain CX come first

# By the rank of two rows on a wire: twice the gates that clear it, and twice those that it adds if it is their home.
_DISTANCE = (0, 2, 3)
_DETOUR = (6, 2, 0)


class Scale:
    """Weighs letters. The row `start + k` counts once for each of the `levels` that has bit `k`.

    The rows from `last` on, which are those of the final Clifford gate, count once.
    """

    def __init__(self, rows: Tableau, start: int, levels: Sequence[int], last: int) -> None:
        self.rows, self.start, self.last = rows, start, last
        size = max(levels, default=0).bit_length()
        self.window, self.length = (1 << size) - 1, size * len(levels)
        # With a copy of the rows for each level, side by side, one count of bits is the whole weighted sum.
        self.copies = sum([1 << k * size for k in range(len(levels))])
        self.mask = sum([level << k * size for k, level in enumerate(levels)])
        self.known: dict[int, tuple[int, int, int, int]] = {}

    def forget(self, *wires: int) -> None:
        for wire in wires:
            self.known.pop(wire, None)

    def spread(self, column: int) -> int:
        return (column >> self.start & self.window) * self.copies & self.mask | column >> self.last << self.length

    def by_letter(self, wire: int) -> tuple[int, int, int, int]:
        if wire not in self.known:
            x, z = self.spread(self.rows.xs[wire]), self.spread(self.rows.zs[wire])
            self.known[wire] = ~(x | z), x & ~z, z & ~x, x & z
        return self.known[wire]

    def changes(self, a: int, b: int) -> dict[Gate, int]:
        """How much each gate adds to the weight."""
        on_b = self.by_letter(b)
        both = [[(p & q).bit_count() for q in on_b] for p in self.by_letter(a)]
        with_b = [both[1][q] + both[2][q] + both[3][q] for q in range(4)]  # by b's letter, where a has one
        with_a = [line[1] + line[2] + line[3] for line in both]
        grown = with_a[0] + with_b[0]
        return {(p, q): grown - both[p][0] - both[0][q] - with_a[p] - with_b[q] + 2 * both[p][q] for p, q in GATES}


def near_pairs(wires: Sequence[int]) -> Iterator[tuple[int, int]]:
    """All pairs, those that are near each other in the list first."""
    for gap in range(1, len(wires)):
        yield from zip(wires, wires[gap:], strict=False)


def _after(gate: Gate, a: int, b: int) -> tuple[int, int]:
    p, q = gate
    return a if b in (0, q) else a ^ p, b if a in (0, p) else b ^ q


@cache
def shortening(a: int, b: int) -> list[Gate]:
    """The gates that clear one of two letters."""
    return [gate for gate in GATES if not all(_after(gate, a, b))]


@cache
def departures(on_a: tuple[int, ...], on_b: tuple[int, ...]) -> dict[Gate, int]:
    """How many more rows have no letter at home after each gate. Two rows belong on a, and then two on b."""
    rows = list(enumerate(zip(on_a, on_b, strict=True)))
    before = sum([not letters[row // 2] for row, letters in rows])
    return {gate: sum([not _after(gate, *letters)[row // 2] for row, letters in rows]) - before for gate in GATES}


def rank(first: int, second: int) -> int:
    return len({first, second} - {0})


def distance(letters: Mapping[int, Sequence[int]], home: int | None) -> int:
    """Twice the gates that take two anticommuting rows, with these letters by wire, to their home or to any wire."""
    total = sum([_DISTANCE[rank(*pair)] for pair in letters.values()]) - _DISTANCE[2]
    return total if home is None else total + _DETOUR[rank(*letters.get(home, (0, 0)))]


@cache
def approaching(a: tuple[int, int], b: tuple[int, int], home: int | None) -> list[Gate]:
    """The gates that lower the distance of two rows with these letters on the wires 0 and 1."""

    def distance_after(gate: Gate) -> int:
        on_a, on_b = zip(_after(gate, a[0], b[0]), _after(gate, a[1], b[1]), strict=True)
        return distance({0: on_a, 1: on_b}, home)

    return [gate for gate in GATES if distance_after(gate) < distance({0: a, 1: b}, home)]
