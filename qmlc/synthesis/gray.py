"""Multiplexed rotations and diagonal gates, from the Walsh series of their angles (Möttönen and others).

A *table* has one angle for each value of some wires; bit `j` of its index is the `j`th wire. Each term of the series
is one rotation while the target holds a parity of those wires, and CX gates walk from one parity to the next.
"""

from __future__ import annotations

import math
import operator
from collections.abc import Iterable, Sequence

from qmlc.ir.angles import is_multiple
from qmlc.ir.expr import Angle, Expr, added, negated, scaled
from qmlc.ir.kinds import Kind
from qmlc.ir.ops import Op, wire_of
from qmlc.ir.truth import ones_of
from qmlc.synthesis.elementary import cx, gate, global_phase, phase_gate

_EPSILON = 1e-15
_FEW_TERMS = 16


def indices(wires: Sequence[int], literals: Iterable[int]) -> list[int]:
    """Where in a table on these wires the literals hold."""
    values = {wire_of(literal): literal >= 0 for literal in literals}
    found = [sum([1 << j for j, wire in enumerate(wires) if values.get(wire)])]
    for j, wire in enumerate(wires):
        if wire not in values:
            found += [index | 1 << j for index in found]
    return found


def table_of(wires: Sequence[int], entries: Iterable[tuple[Sequence[int], Angle]]) -> list[Angle]:
    """The sum of angles, each of which applies where its literals hold."""
    table: list[Angle] = [0.0] * (1 << len(wires))
    for literals, angle in entries:
        for index in indices(wires, literals):
            table[index] = added(table[index], angle)
    return table


def one_entry(literals: Sequence[int], angle: Angle) -> tuple[list[int], list[Angle]]:
    """The wires and the table of an angle that applies where the literals hold."""
    wires = [wire_of(literal) for literal in literals]
    return wires, table_of(wires, [(literals, angle)])


def rotations(kind: Kind, wires: Sequence[int], target: int, table: Sequence[Angle]) -> list[Op]:
    """`rx`, `ry` or `rz` by the table's angle, in at most one CX for each entry."""
    if kind is Kind.RX:
        return [gate(Kind.H, target), *rotations(Kind.RZ, wires, target, table), gate(Kind.H, target)]
    return _walk(kind, wires, target, _series(table), 0)


def preparation(wires: Sequence[int], target: int, table: Sequence[Angle]) -> list[Op]:
    """`ry` by the table's angle on a target that is 0.

    The last CX gates of the walk can be left out: X takes `ry(a)|0>` to `ry(π - a)|0>`, so the angles absorb them.
    """
    ends = range(len(table)) if len(wires) <= 3 else (0, *[1 << j for j in range(len(wires))][-4:])
    choices = []
    for end in ends:
        mirrored = [added(math.pi, negated(a)) if (x & end).bit_count() & 1 else a for x, a in enumerate(table)]
        series = _series(mirrored)
        choices.append((_length(_route(series, end), end), len(series), end, series))
    *_, end, series = min(choices, key=lambda choice: choice[:3])
    return _walk(Kind.RY, wires, target, series, end)


def diagonal(wires: Sequence[int], table: Sequence[Angle]) -> list[Op]:
    """The table's phases, in at most one CX for each entry, less two."""
    series = _series(table)
    phase: Angle = 0.0
    for coefficient in series.values():
        phase = added(phase, coefficient)
    ops = global_phase(phase)
    terms = {mask: scaled(-2, coefficient) for mask, coefficient in series.items() if mask}
    for mask in [mask for mask, angle in terms.items() if is_multiple(angle, math.pi)]:
        angle = terms.pop(mask)  # the sign of a parity is a sign on each of its wires
        ops += [op for j in ones_of(mask) for op in phase_gate(wires[j], (), angle)]
    while terms:
        j = max(range(len(wires)), key=lambda j: (sum([mask >> j & 1 for mask in terms]), j))
        own = {mask ^ 1 << j: terms.pop(mask) for mask in list(terms) if mask >> j & 1}
        ops += _walk(Kind.P, wires, wires[j], own, 0)
    return ops


def _series(table: Sequence[Angle]) -> dict[int, Angle]:
    """The terms that are not 0: the angle at `x` is the sum of `series[mask]`, negated where `x & mask` is odd."""
    values = list(table)
    plus, minus = (added, _subtracted) if Expr in map(type, table) else (operator.add, operator.sub)
    for _ in range(len(values).bit_length() - 1):
        evens, odds = values[::2], values[1::2]
        values = [*map(plus, evens, odds), *map(minus, evens, odds)]
    noise = _EPSILON * sum([abs(angle) for angle in table if not isinstance(angle, Expr)])
    terms = [(mask, value) for mask, value in enumerate(values) if isinstance(value, Expr) or abs(value) > noise]
    return {mask: scaled(1 / len(values), value) for mask, value in terms}


def _subtracted(a: Angle, b: Angle) -> Angle:
    return added(a, negated(b))


def _gray_rank(mask: int) -> int:
    rank = 0
    while mask:
        rank, mask = rank ^ mask, mask >> 1
    return rank


def _length(route: Sequence[int], end: int) -> int:
    return sum([(a ^ b).bit_count() for a, b in zip([0, *route], [*route, end], strict=True)])


def _route(masks: Iterable[int], end: int) -> list[int]:
    """The order of the Gray code, or the nearest parity each time if that is shorter."""
    route = sorted(masks, key=_gray_rank)
    if len(route) > _FEW_TERMS:
        return route
    nearest, left = [0], list(route)
    while left:
        nearest.append(min(left, key=lambda mask: ((mask ^ nearest[-1]).bit_count(), -(mask ^ end).bit_count())))
        left.remove(nearest[-1])
    return min(route, nearest[1:], key=lambda order: _length(order, end))


def _walk(kind: Kind, wires: Sequence[int], target: int, series: dict[int, Angle], end: int) -> list[Op]:
    ops: list[Op] = []
    here = 0
    for mask in _route(series, end):
        ops += [cx(wires[j], target) for j in ones_of(here ^ mask)]
        ops += phase_gate(target, (), series[mask]) if kind is Kind.P else [gate(kind, target, series[mask])]
        here = mask
    return ops + [cx(wires[j], target) for j in ones_of(here ^ end)]
