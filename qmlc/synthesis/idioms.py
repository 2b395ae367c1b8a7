"""Short runs of gates that are one gate in disguise, or cheaper together."""

from __future__ import annotations

from collections.abc import Sequence

from qmlc.ir.gates import GATES
from qmlc.ir.kinds import Kind
from qmlc.ir.ops import Op, inverse, wire_of, wires
from qmlc.synthesis.elementary import cx, gate, spliced, stamped, undone


def condensed(ops: Sequence[Op]) -> Sequence[Op]:
    """Swaps that are spelt out, and ANDs that only control one gate, which can then take their controls."""
    once = _condensed_once(ops)
    return ops if once is ops else _condensed_once(once)


def _condensed_once(ops: Sequence[Op]) -> Sequence[Op]:
    replacements: dict[int, Sequence[Op]] = {}
    for index, (first, middle, last) in enumerate(zip(ops, ops[1:], ops[2:], strict=False)):
        if (
            first.targets != last.targets
            or first.kind != Kind.X
            or last.kind != Kind.X
            or first.controls != last.controls
        ):
            continue
        start, stop, gates = index, index + 3, _swap(first, middle)
        if gates is None and index and stop < len(ops) and _is_lifetime(ops[index - 1], ops[stop], first.targets):
            start, stop, gates = index - 1, stop + 1, _inlined(first, middle)
        if gates is not None and start not in replacements:
            replacements.update(dict.fromkeys(range(start, stop), ()))
            replacements[start] = gates
    return spliced(ops, replacements)


def _is_lifetime(birth: Op, death: Op, wire: tuple[int, ...]) -> bool:
    return birth[:2] == (Kind.ALLOC, wire) and death[:2] == (Kind.FREE, wire)


def _swap(outer: Op, middle: Op) -> list[Op] | None:
    (a,) = outer.targets
    if middle.kind != Kind.X or middle.targets != outer.controls or a not in middle.controls:
        return None
    controls = tuple([control for control in middle.controls if control != a])
    return [middle._replace(kind=Kind.SWAP, targets=(a, *middle.targets), controls=controls)]


def _inlined(conjunction: Op, use: Op) -> list[Op] | None:
    (wire,) = conjunction.targets
    if use.kind not in GATES or not set(map(wire_of, conjunction.controls)).isdisjoint(wires(use)):
        return None
    if wire in use.controls:
        position = use.controls.index(wire)
        return [use._replace(controls=use.controls[:position] + conjunction.controls + use.controls[position + 1 :])]
    if use.controls == (~wire,):
        return [use._replace(controls=()), inverse(use)._replace(controls=conjunction.controls)]
    return None


def with_joined_controls(ops: Sequence[Op]) -> Sequence[Op]:
    """Two X gates in a row whose controls differ on one wire are one: `a ∧ b ⊕ a` is `a ∧ ¬b`."""
    replacements: dict[int, Sequence[Op]] = {}
    for index in [index for index, op in enumerate(ops) if len(op.controls) > 1 and op.kind == Kind.X]:
        for other in index - 1, index + 1:
            if 0 <= other < len(ops) and other not in replacements and index not in replacements:
                joined = _joined(ops[index], ops[other])
                if joined is not None:
                    replacements[index], replacements[other] = (joined,), ()
    return spliced(ops, replacements)


def _joined(longer: Op, other: Op) -> Op | None:
    if other.targets != longer.targets or other.kind != Kind.X:
        return None
    own = set(longer.controls) - set(other.controls)
    if len(own) != 1:
        return None
    (literal,), extra = own, set(other.controls) - set(longer.controls)
    if not extra:
        return longer._replace(controls=tuple([~c if c == literal else c for c in longer.controls]))
    return (
        longer._replace(controls=tuple([c for c in longer.controls if c != literal])) if extra == {~literal} else None
    )


def with_peres_gates(ops: Sequence[Op]) -> Sequence[Op]:
    """A Toffoli gate can end, or start, with a CX between its controls, which cancels such a neighbour."""
    replacements: dict[int, Sequence[Op]] = {}
    for index in [index for index, op in enumerate(ops) if len(op.controls) == 2 and op.kind == Kind.X]:
        toffoli = ops[index]
        for other in index + 1, index - 1:
            if 0 <= other < len(ops) and other not in replacements and ops[other].kind == Kind.X:
                pair = wires(ops[other])
                if len(pair) == 2 and set(pair) == set(toffoli.controls):
                    gates = _peres(pair[0], pair[1], toffoli.targets[0])
                    replacements[index] = stamped(gates if other > index else undone(gates), toffoli)
                    replacements[other] = ()
                    break
    return spliced(ops, replacements)


def toffoli_core(a: int, b: int, target: int) -> list[Op]:
    """The textbook Toffoli gate, less its start (`h`, then CX from `b`) and its end (CX from `a` to `b`)."""
    t, tdg = gate(Kind.T, target), gate(Kind.TDG, target)
    on_target = [tdg, cx(a, target), t, cx(b, target), tdg, cx(a, target), t, gate(Kind.H, target)]
    return [*on_target, gate(Kind.T, b), cx(a, b), gate(Kind.T, a), gate(Kind.TDG, b)]


def _peres(a: int, b: int, target: int) -> list[Op]:
    return [gate(Kind.H, target), cx(b, target), *toffoli_core(a, b, target)]
