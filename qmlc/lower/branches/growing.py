"""Values that gain qubits under each of many nested measured choices, as a list of random length does.

Each join would line up all the qubits that the inner ones have added, which takes quadratic time. But those are 0 on
the other side, and need nothing done. So they leave the store as a `Pack`, which passes through the joins whole.
"""

from __future__ import annotations

from collections.abc import Container, Sequence
from typing import NamedTuple, cast

from qmlc.base.trampoline import run
from qmlc.boolean.logic import FALSE, TRUE, Bool
from qmlc.lower.branches.merge import Merger, options_of, placeholder, with_placeholders
from qmlc.lower.context import Context
from qmlc.lower.values import NIL, Choice, Compound, Cons, Inject, Rope, Value, has_qubits, qubits_of
from qmlc.lower.wires.packs import Pack, Packed
from qmlc.lower.wires.store import Side, Store

Path = Sequence[int]  # the position of a part, of a part of that, and so on


class Passing(NamedTuple):
    """A pack on its way through a join. Its qubits follow those of the choice at `path`."""

    path: Path
    pack: Pack
    guard: Bool


def unpack(store: Store, side: Side) -> None:
    """For a side that has been left."""
    if side.packed:
        store.enter(side)
        store.packed, side.packed = side.packed, None
        store.leave(side)


def set_aside(context: Context, other: Side, side: Side) -> Passing | None:
    """Take the side's pack out of its value. If the other value has qubits in their places, unpack it instead."""
    packed, path = cast(Packed, side.packed), _path_to_last_qubits(side.value)
    theirs, ours, split = other.value, side.value, 0
    while split < len(path) and _same_constructor(theirs, ours):
        theirs, ours, split = _parts(theirs)[path[split]], _parts(ours)[path[split]], split + 1
    below = path[split:]
    if _at(ours, below) is not packed.choice or type(theirs) is Rope:
        unpack(context.store, side)
        return None
    outer = _replaced(ours, below, NIL)
    visible, opposite = [*qubits_of(outer), *packed.front], qubits_of(theirs)
    if len(opposite) > len(visible):
        unpack(context.store, side)
        return None

    # From here on the packed choice is only a part of an option, where qubits are placeholders.
    positions = range(len(visible) - len(packed.front), len(visible) + packed.pack.size)
    packed.choice.postpone(len(positions), lambda: tuple(map(placeholder, positions)))
    own = ((TRUE, _replaced(with_placeholders(outer), below, packed.choice)),) if below else packed.choice.form
    merger = Merger(context.symbols, other.assumption, lambda a, b: a)
    options = run(merger.options(other.assumption, options_of(theirs), own))
    opposite += [FALSE] * (len(visible) - len(opposite))
    other.value = _replaced(other.value, path[:split], Choice(options, tuple(opposite)))
    side.value, side.packed = _replaced(side.value, path[:split], Choice(options, tuple(visible))), None
    return Passing(path[:split], packed.pack, side.assumption)


def with_pack(context: Context, value: Value, allocs: slice, passing: Passing | None) -> Value:
    """A join's value, with the last qubits of its last choice packed. `allocs` are the join's, in the store."""
    store, path = context.store, passing.path if passing else _path_to_last_qubits(value)
    choice = _at(value, path)
    if type(choice) is not Choice or choice.is_function:
        return value
    born, front = {op.targets[0]: op for op in store.ops[allocs]}, list(choice.parts)
    qubits: list[tuple[int, Bool] | None] = []
    while front and _can_pack(store, front[-1], born):
        qubits.append(_taken(context, front.pop()))
    if not qubits and not passing:
        return value
    wires = {qubit[0] for qubit in qubits if qubit}
    store.ops[allocs] = [op for wire, op in born.items() if wire not in wires]
    guard, inner = (passing.guard, passing.pack) if passing else (TRUE, None)
    pack = Pack(qubits[::-1], guard, inner, len(qubits) + (inner.size if inner else 0))
    packed = store.packed = Packed(Choice(choice.form, ()), tuple(front), pack, allocs.start)
    packed.choice.postpone(len(front) + pack.size, lambda: packed.unpack(store))
    return _replaced(value, path, packed.choice)


def _can_pack(store: Store, qubit: Bool, born: Container[int]) -> bool:
    if qubit <= store.logic.classical:
        return True
    return len(qubit) == 1 and store.wires.get(min(qubit)) in born and store.counts[min(qubit)] == 1


def _taken(context: Context, qubit: Bool) -> tuple[int, Bool] | None:
    """A function of measured bits gets a wire, since further out its condition would be long."""
    store = context.store
    if not qubit:
        return None
    label = store.label_of(qubit)
    if not qubit <= store.logic.classical:
        return context.qubits.take(min(qubit)), label
    wire = store.new_wire(is_work=False)
    context.computer.flip(wire, qubit)
    return wire, label


def _parts(value: Value) -> tuple[Value, ...]:
    return value if type(value) is tuple else value.parts if isinstance(value, Cons | Inject) else ()


def _same_constructor(a: Value, b: Value) -> bool:
    return type(a) is type(b) and (type(a) is tuple or cast(Compound, a).form == cast(Compound, b).form)


def _path_to_last_qubits(value: Value) -> Path:
    path = []
    while holders := [k for k, part in enumerate(_parts(value)) if has_qubits(part)]:
        path.append(holders[-1])
        value = _parts(value)[holders[-1]]
    return path


def _at(value: Value, path: Path) -> Value:
    for position in path:
        value = _parts(value)[position]
    return value


def _replaced(value: Value, path: Path, new: Value) -> Value:
    outer = []
    for position in path:
        outer.append((value, position))
        value = _parts(value)[position]
    for whole, position in reversed(outer):
        parts = (*_parts(whole)[:position], new, *_parts(whole)[position + 1 :])
        new = whole.rebuilt(parts) if isinstance(whole, Compound) else parts
    return new
