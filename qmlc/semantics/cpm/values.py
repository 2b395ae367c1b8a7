"""Values whose qubits are names of columns, and the worlds in which they stand."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Iterator, Sequence
from typing import Any, NamedTuple

from qmlc import core
from qmlc.base.source import Span
from qmlc.semantics.paths import Paths, mixed

Value = Any  # a number, a `Qubit` or a `Node`
Address = tuple[int, ...]  # a place in the entry's type. The columns of the block's own qubits have these names.


class Qubit:
    """One use of a qubit. Sharing makes another, with a copy of the column."""

    __slots__ = ()


class Node:
    """Data has the form of its pattern. The rest is a function (`Code`, `Native`, `Unknown`, `partial`) or a `call`.

    The parts of `partial` and `call` are a function and arguments. A `call` is a tail call that is yet to be made.
    """

    __slots__ = ("form", "has_qubits", "parts", "span")

    def __init__(self, form: Hashable, parts: tuple[Value, ...] = (), span: Span | None = None) -> None:
        self.form, self.parts, self.span = form, parts, span
        self.has_qubits: bool = any(map(has_qubits, parts))


class Fuel(NamedTuple):
    """The approximant that the recursive definitions of `cycle` stand for, inside one of them."""

    cycle: core.Definition | None
    left: float


class Code(NamedTuple):
    """A closure, whose parts are its captures. `calls` is which approximant of itself it is."""

    term: core.Term
    fuel: Fuel
    calls: float


class Native(NamedTuple):
    """A built-in function. `detail` is the matrix of a `gate`, or the term of a gate from Python."""

    name: str
    detail: Any = None


class Unknown(NamedTuple):
    """A function that the entry is given. `kind` is its `ports.Kind`."""

    address: Address
    kind: Any


class World(NamedTuple):
    """One classical course of events: its state, and what was chosen or seen at each address so far."""

    paths: Paths
    log: frozenset[tuple[Address, Any]] = frozenset()

    def having(self, paths: Paths) -> World:
        return World(paths, self.log)

    def noting(self, address: Address, event: Hashable) -> World:
        return World(self.paths, self.log | {(address, event)})


Outcome = tuple[Value, World]


def has_qubits(value: Value) -> bool:
    return value.has_qubits if type(value) is Node else type(value) is Qubit


UNIT, NIL = Node("unit"), Node("nil")
BITS = Node("inl", (UNIT,)), Node("inr", (UNIT,))


def is_function(value: Value) -> bool:
    return type(value) is Node and (value.form == "partial" or not isinstance(value.form, str))


def list_of(items: Sequence[Value], rest: Node = NIL) -> Node:
    for item in reversed(items):
        rest = Node("cons", (item, rest))
    return rest


def items_of(value: Node) -> list[Value]:
    items = []
    while value.form == "cons":
        item, value = value.parts
        items.append(item)
    return items


def qubits_of(value: Value) -> list[Qubit]:
    found, pending = [], [value]
    while pending:
        value = pending.pop()
        if type(value) is Qubit:
            found.append(value)
        elif has_qubits(value):
            pending += reversed(value.parts)
    return found


def with_qubits(value: Value, qubits: Iterator[Qubit]) -> Value:
    if type(value) is Qubit:
        return next(qubits)
    return Node(value.form, tuple([with_qubits(part, qubits) for part in value.parts])) if has_qubits(value) else value


def shape_of(value: Value) -> tuple[Hashable, ...]:
    """Equal for values that differ only in which qubits they hold."""
    tokens: list[Hashable] = []
    pending = [value]
    while pending:
        value = pending.pop()
        if type(value) is Node:
            tokens.append((value.form, len(value.parts)))
            pending += value.parts
        else:
            tokens.append(None if type(value) is Qubit else value)
    return tuple(tokens)


def show_shape(value: Value) -> str:
    if type(value) is not Node:
        return "q" if type(value) is Qubit else str(value)
    if is_function(value):
        return "a function"
    if value.form in ("nil", "cons"):
        return "[" + ", ".join(map(show_shape, items_of(value))) + "]"
    if value.form in ("unit", "pair"):
        return "(" + ", ".join(map(show_shape, value.parts)) + ")"
    is_bit = value.parts[0] is UNIT
    return str(int(value.form == "inr")) if is_bit else f"{value.form} {show_shape(value.parts[0])}"


def lined_up(value: Value, paths: Paths, model: Value) -> Paths:
    """The state, with the qubits of `value` named like those of `model`, which has the same shape."""
    return paths.renamed(dict(zip(qubits_of(value), qubits_of(model), strict=True)))


def merged(outcomes: list[Outcome]) -> list[Outcome]:
    """The sum in the biproduct: outcomes of one shape become one. All their other qubits have the same names."""
    if len(outcomes) < 2:
        return outcomes
    alike: dict[Hashable, list[Outcome]] = {}
    for value, world in outcomes:
        alike.setdefault((shape_of(value), world.log), []).append((value, world))
    return [_sum(group) if len(group) > 1 else group[0] for group in alike.values()]


def _sum(outcomes: Iterable[Outcome]) -> Outcome:
    (model, first), *others = outcomes
    return model, first.having(mixed([first.paths, *[lined_up(value, world.paths, model) for value, world in others]]))
