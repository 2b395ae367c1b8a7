"""Putting a list of operations under a control, while controlling as few of them as possible."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence

from qmlc.ir.gates import FIXED_PHASES, GATES, Axis
from qmlc.ir.kinds import Kind
from qmlc.ir.ops import Op, controlled, inverse, is_nested, renamed, rewrite_blocks, walk, wire_of, wires

_MOST_SURVIVORS = 64


def common_start(a: list[Op], b: list[Op]) -> tuple[list[Op], list[Op], list[Op]]:
    """(what both lists can begin with, the rest of `a`, the rest of `b`)."""
    if not _may_share(a, b):
        return [], a, b
    return _common(a, b, Kind.ALLOC)


def common_end(a: list[Op], b: list[Op]) -> tuple[list[Op], list[Op], list[Op]]:
    if not _may_share(a, b):
        return [], a, b
    shared, a, b = _common(a[::-1], b[::-1], Kind.FREE)
    return shared[::-1], a[::-1], b[::-1]


def _may_share(a: list[Op], b: list[Op]) -> bool:
    """Nested branches are not searched, so that deep recursion takes linear time."""
    return bool(a and b) and not any([op.blocks and is_nested(op) for op in (*a, *b)])


def _common(a: list[Op], b: list[Op], opener: Kind) -> tuple[list[Op], list[Op], list[Op]]:
    """Work wires of the two lists are matched as they are met, by the first gate that touches them."""
    openers = [{op.targets[0]: index for index, op in enumerate(ops) if op.kind == opener} for ops in (a, b)]
    queues: dict[int, list[int]] = {}
    for index in reversed(range(len(b))):
        if b[index].kind != opener:
            for wire in wires(b[index]):
                queues.setdefault(wire, []).append(index)
    names = {wire: wire for wire in openers[0] if wire in openers[1]}
    blocked: set[int] = set()
    taken_a, taken_b, shared = set(), set(), []
    for index, op in enumerate(a):
        touched = wires(op)
        if op.kind == opener or not touched:
            continue
        unnamed = [wire for wire in touched if wire in openers[0] and wire not in names]
        anchor = next((queues.get(names.get(wire, wire)) for wire in touched if wire not in unnamed), None)
        if anchor and blocked.isdisjoint(touched) and len(others := wires(b[anchor[-1]])) == len(touched):
            match = anchor[-1]
            pairs = {w: other for w, other in zip(touched, others, strict=True) if w in unnamed}
            is_free = all(other in openers[1] and other not in names.values() for other in pairs.values())
            translated = renamed([op], names | pairs if pairs else names)[0] if names or pairs else op
            if is_free and _same(translated, b[match]) and all(queues[wire][-1] == match for wire in others):
                names |= pairs
                for wire, other in zip(touched, others, strict=True):
                    queues[other].pop()
                    if wire in openers[0] and openers[0][wire] not in taken_a:
                        taken_a.add(openers[0][wire])
                        taken_b.add(openers[1][other])
                        shared.append(b[openers[1][other]])
                taken_a.add(index)
                taken_b.add(match)
                shared.append(b[match])
                continue
        blocked.update(touched)
    rest = [op for index, op in enumerate(a) if index not in taken_a]
    return shared, renamed(rest, names) if names else rest, [op for index, op in enumerate(b) if index not in taken_b]


def _same(a: Op, b: Op) -> bool:
    if not a.blocks:
        return a[:4] == b[:4]
    return all(
        x[:4] == y[:4] and x.condition is y.condition and [*map(len, x.blocks)] == [*map(len, y.blocks)]
        for x, y in zip(walk([a]), walk([b]), strict=False)
    )


def specialised(ops: list[Op], control: int) -> list[Op]:
    """The operations where `control` holds, no longer reading its wire."""

    def rewrite(block: Sequence[Op]) -> list[Op]:
        return [
            op._replace(controls=tuple([other for other in op.controls if other != control]))
            if control in op.controls
            else op
            for op in block
            if ~control not in op.controls
        ]

    return list(rewrite_blocks(rewrite, ops))


def written_wires(ops: list[Op]) -> set[int]:
    return {wire for op in walk(ops) for wire in op.targets}


def cheaply_controlled(ops: list[Op], controls: tuple[int, ...], zeros: Collection[int]) -> list[Op]:
    """Like `controlled`. `zeros` are the wires that start in 0 where the controls don't hold.

    There, gates that undo each other need no control, and nor do gates that a 0 keeps from acting.
    """
    if len(ops) == 1 and not zeros:
        return controlled(ops, controls)
    paired, still_zero, result = _undone(ops), set(zeros), []
    paired |= _ancilla_flips(ops, paired)
    for index, op in enumerate(ops):
        if op.kind == Kind.ALLOC:
            still_zero.add(op.targets[0])
        is_phase = op.kind == Kind.P or op.kind in FIXED_PHASES
        if not still_zero.isdisjoint(op.controls + op.targets if is_phase else op.controls):
            result.append(op)
        elif index in paired:
            result.append(op)
            still_zero.difference_update([wire for wire in op.targets if _axis(op, wire) != Axis.Z])
        else:
            result += controlled([op], controls)
    return result


def _ancilla_flips(ops: list[Op], paired: set[int]) -> set[int]:
    """Positions of the flips that compute and uncompute ancillas. They multiply to the identity."""
    freed = {op.targets[0] for op in ops if op.kind == Kind.FREE}
    found: set[int] = set()
    alive: set[int] = set()
    old: list[Op] = []
    new: dict[int, Op] = {}
    for index, op in enumerate(ops if freed else ()):
        if op.kind == Kind.ALLOC and op.targets[0] in freed:
            alive.add(op.targets[0])
        elif alive and (index in paired or (op.kind == Kind.X and op.targets[0] in alive)):
            new[index] = op
            if index in paired:
                old.append(op)
        elif op.kind == Kind.FREE and op.targets[0] in alive:
            alive.remove(op.targets[0])
            if not alive:
                if len(old) < len(new) and _is_identity(old) and _is_identity(new.values()):
                    found.update(new)
                old, new = [], {}
    return found


def _is_identity(ops: Iterable[Op]) -> bool:
    """For flips alone, by following each wire's value as an XOR of inputs and of numbered ANDs."""
    values: dict[int, frozenset[int]] = {}
    ands: dict[frozenset[tuple[frozenset[int], bool]], int] = {}
    for op in ops:
        if op.kind != Kind.X:
            return False
        for wire in wires(op):
            values.setdefault(wire, frozenset([wire]))
        if len(op.controls) == 1 and op.controls[0] >= 0:
            values[op.targets[0]] ^= values[op.controls[0]]
        else:
            key = frozenset([(values[wire_of(control)], control >= 0) for control in op.controls])
            values[op.targets[0]] ^= {ands.setdefault(key, -1 - len(ands))}
    return all(value == {wire} for wire, value in values.items())


def _undone(ops: list[Op]) -> set[int]:
    """Positions of gates that, taken alone and in order, multiply to the identity. They nest like brackets."""
    paired: set[int] = set()
    is_open: set[int] = set()
    by_wire: dict[int, list[int]] = {}
    awaiting: dict[tuple[object, ...], list[int]] = {}
    for index, op in enumerate(ops):
        if not (op.kind in GATES or op.kind is Kind.LOGICAL) or not (op.targets or op.controls):
            continue
        candidates = awaiting.get(_key(op), [])
        while candidates and candidates[-1] not in is_open:
            candidates.pop()
        if not candidates:
            is_open.add(index)
            awaiting.setdefault(_key(inverse(op)), []).append(index)
            for wire in wires(op):
                by_wire.setdefault(wire, []).append(index)
            continue
        opening = candidates.pop()
        paired.update((opening, index))
        is_open.remove(opening)
        for wire in wires(op):
            stack, survivors = by_wire[wire], list[int]()
            while (inner := stack.pop()) != opening:
                axis = _axis(op, wire)
                if inner in is_open and axis and axis == _axis(ops[inner], wire) and len(survivors) < _MOST_SURVIVORS:
                    survivors.append(inner)
                else:
                    is_open.discard(inner)
            stack += reversed(survivors)
    return paired


def _key(op: Op) -> tuple[object, ...]:
    return op.kind, op.targets, frozenset(op.controls), op.parameters


def _axis(op: Op, wire: int) -> Axis | None:
    """The Pauli operator on this wire with which the operation commutes."""
    if op.kind is Kind.LOGICAL:
        return None if wire in op.targets[op.meaning.reads :] else Axis.Z
    return GATES[op.kind].axis if wire in op.targets else Axis.Z
