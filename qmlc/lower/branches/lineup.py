"""Making two branches leave their results on the same wires."""

from __future__ import annotations

from typing import NamedTuple

from qmlc.ir.kinds import Kind
from qmlc.ir.ops import Op, renamed, swaps

_LIFETIMES = frozenset([Kind.ALLOC, Kind.FREE, Kind.DISCARD])


class Ending(NamedTuple):
    """A branch's operations, and the wires of the results in which the branches differ."""

    ops: list[Op]
    outputs: list[int]


class LinedUp(NamedTuple):
    """`then` and `otherwise` both turn the wires `born`, which start in 0, and older ones into `outputs`."""

    born: list[int]
    then: list[Op]
    otherwise: list[Op]
    outputs: list[int]
    ended: list[Op]  # the `free` or `discard` of each wire that is no output


class _Opened(NamedTuple):
    ops: list[Op]
    outputs: list[int]
    ended: dict[int, tuple[int, Op]]  # where each older wire ended, and how
    born: dict[int, int]  # where each new output was allocated


def _opened(ending: Ending, first_wire: int) -> _Opened:
    """Without the lifetimes that reach outside the branch."""
    ops: list[Op] = []
    ended, born = {}, {}
    outputs = set(ending.outputs)
    for op in ending.ops:
        if op.kind == Kind.ALLOC and op.targets[0] in outputs:
            born[op.targets[0]] = len(ops)
        elif op.kind in (Kind.FREE, Kind.DISCARD) and op.targets[0] < first_wire:
            ended[op.targets[0]] = len(ops), op
        else:
            ops.append(op)
    return _Opened(ops, ending.outputs, ended, born)


def _reusing(side: _Opened, wanted: list[int]) -> dict[int, int]:
    """New outputs that can go where they are wanted, on an older wire that had ended by then."""
    return {
        wire: other
        for wire, other in zip(side.outputs, wanted, strict=True)
        if wire in side.born and other in side.ended and side.ended[other][0] <= side.born[wire]
    }


def _with_resets(side: _Opened, names: dict[int, int], needed: set[int]) -> list[Op]:
    ops = renamed(side.ops, names) if names else list(side.ops)
    for wire, (index, op) in sorted(side.ended.items(), key=lambda entry: -entry[1][0]):
        if op.kind == Kind.DISCARD and wire in needed:
            ops.insert(index, op._replace(kind=Kind.RESET))
    return ops


def line_up(then: Ending, otherwise: Ending, first_wire: int, origin: Op, *, move_first: bool = False) -> LinedUp:
    """The results end where `otherwise` has them. Wires below `first_wire` are older than the branches.

    With `move_first`, `then` moves its inputs before its gates, and not its results after them.
    """
    if then.outputs == otherwise.outputs and _LIFETIMES.isdisjoint([op.kind for op in then.ops + otherwise.ops]):
        return LinedUp([], then.ops, otherwise.ops, then.outputs, [])
    a, b = _opened(then, first_wire), _opened(otherwise, first_wire)
    b_names = _reusing(b, a.outputs)
    outputs = [b_names.get(wire, wire) for wire in b.outputs]
    born = [wire for wire in b.born if wire not in b_names]
    a_names, unclaimed = _reusing(a, outputs), dict.fromkeys(born)
    for wire, wanted in zip(a.outputs, outputs, strict=True):
        if wire in a.born and wanted in unclaimed:
            a_names[wire] = wanted
            del unclaimed[wanted]
    for wire in a.born:
        if wire not in a_names and unclaimed:
            a_names[wire] = unclaimed.popitem()[0]
        elif wire not in a_names:
            born.append(wire)
    needed = set(outputs)
    a_ops, b_ops = _with_resets(a, a_names, needed), _with_resets(b, b_names, needed)
    moves = {a_names.get(wire, wire): wanted for wire, wanted in zip(a.outputs, outputs, strict=True)}
    vacated = [wire for wire in moves if wire not in needed]
    filled = [wire for wire in outputs if wire not in moves]
    if not move_first:
        a_ops += swaps(moves, filled, origin)
    elif any(wire != wanted for wire, wanted in moves.items()):
        moves |= zip(filled, vacated, strict=True)
        older = {wire: wanted for wire, wanted in moves.items() if wire < first_wire}
        a_ops = swaps(older, born, origin) + renamed(a_ops, moves)
    ends = {wire: origin._replace(kind=Kind.FREE, targets=(wire,)) for wire in born}
    for wire, (_, op) in (*a.ended.items(), *b.ended.items()):
        if wire not in ends or op.kind == Kind.DISCARD:
            ends[wire] = op
    return LinedUp(born, a_ops, b_ops, outputs, [op for wire, op in ends.items() if wire not in needed])
