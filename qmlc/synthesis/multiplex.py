"""Runs of gates under few controls are multiplexers, and are built as such where the target finds that cheaper."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from qmlc.ir.gates import GATES
from qmlc.ir.kinds import Kind
from qmlc.ir.logical.conjunction import COMPUTE, UNCOMPUTE, is_flip
from qmlc.ir.logical.multiplexer import Multiplexer
from qmlc.ir.ops import Op, spliced, stamped, wire_of, wires
from qmlc.synthesis.builder import Builder
from qmlc.synthesis.elementary import PHASES, flip
from qmlc.synthesis.regroup import grouped
from qmlc.synthesis.values import follow_zeros

_MOST_CONTROLS = 14
_MOST_GATES = 1 << 14
_PAULI = (Kind.X, Kind.Y, Kind.Z)


def rebuild_multiplexers(ops: Sequence[Op], builder: Builder) -> Sequence[Op]:
    replacements: dict[int, Sequence[Op]] = {}
    for segment, fresh in _segments(ops) if any(map(_is_promising, ops)) else ():
        gates = [ops[index] for index in segment]
        if len(gates) > 1 and any(map(_is_promising, gates)) and (rebuilt := _rebuilt(gates, fresh, builder)):
            replacements.update(dict.fromkeys(segment, ()))
            replacements[segment[-1]] = rebuilt
    return spliced(ops, replacements)


def _is_promising(op: Op) -> bool:
    """Clifford gates keep their names, and phases on two wires their readable form."""
    return len(op.controls) > 1 or (bool(op.controls) and op.kind not in PHASES and op.kind not in _PAULI)


def _segments(ops: Sequence[Op]) -> Iterator[tuple[list[int], set[int]]]:
    """The indices of controlled gates with nothing between them but new wires, and gates on the same targets.

    With each list come those of its targets that start in 0.
    """
    segment: list[int] = []
    controls, fresh, zeros = set[int](), set[int](), set[int]()
    for index, op in enumerate(ops):
        if op.kind is not Kind.ALLOC:
            is_gate = (op.kind in GATES and op.kind is not Kind.SWAP) or is_flip(op)
            on_zero = zeros.intersection(op.targets)
            continues = bool(segment and op.targets) and ops[segment[-1]].targets == op.targets
            is_member = is_gate and bool(op.controls or on_zero or continues)
            controls.update(map(wire_of, op.controls if is_member else ()))
            if segment and (not is_member or len(controls) > _MOST_CONTROLS or len(segment) == _MOST_GATES):
                yield segment, fresh
                segment, controls, fresh = [], set(map(wire_of, op.controls if is_member else ())), set()
            if is_member:
                segment.append(index)
                fresh |= on_zero
        follow_zeros(zeros, op)
    yield segment, fresh


def _rebuilt(gates: list[Op], fresh: set[int], builder: Builder) -> list[Op] | None:
    """None if nothing is cheaper. Gathering gates by target can lose shared ANDs, so the whole is compared."""
    rebuilt, zeros, is_new = list[Op](), set(fresh), False
    for target, group in grouped(gates):
        ops = _multiplexer(target, group, zeros, builder) if len(group) > 1 and any(map(_is_promising, group)) else None
        rebuilt += group if ops is None else stamped(ops, group[0])
        is_new |= ops is not None
        zeros.discard(target)
    return rebuilt if is_new and builder.is_cheaper(rebuilt, gates, fresh) else None


def _multiplexer(target: int | None, group: list[Op], zeros: set[int], builder: Builder) -> list[Op] | None:
    selectors = list(dict.fromkeys([wire for op in group for wire in wires(op) if wire != target]))
    targets = () if target is None else (target,)
    plain = [flip(op.controls, op.targets[0]) if is_flip(op) else Op(*op[:4]) for op in group]
    zeros = set(targets) if group[0].parameters == (COMPUTE,) else zeros.intersection(targets)
    final_zeros = frozenset(targets if group[-1].parameters == (UNCOMPUTE,) else ())
    site = builder.site((*selectors, *targets), (), zeros, final_zeros)
    ops = builder.build(Multiplexer.of(plain, selectors, target), site)
    return None if ops == plain or [op[:4] for op in group] == [op[:4] for op in ops] else ops
