"""The machine's values, none of which is ever changed.

| type | value |
|---|---|
| unit | `()` |
| bit | `bool`; `inl ()` and `inr ()` are always bits |
| num | `int`, `float` or `complex` |
| qbit | a `Qubit` |
| pair, list, sum | a `Node` of the form `pair`, `cons`, `nil`, `inl` or `inr` |
| function | a `Node` whose form is its `Code` and whose parts are its captures, or a `partial` one with arguments |

Under `--depth`, bits and numbers that depend on outcomes are of the subclasses in `depth.py`.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from typing import Any

from qmlc import core

Value = Any
Slots = list[Value]  # the variables of one call; None where one is not yet bound or no longer needed
Expression = Callable[[Slots], Value]
Step = Callable[[Slots], Any]  # gives the next step, or None at the end
NUMBERS = (int, float, complex)
_SHOWN_ITEMS = 8


class Qubit:
    __slots__ = ("wire",)

    def __init__(self, wire: int) -> None:
        self.wire = wire


class Node:
    __slots__ = ("form", "has_qubits", "parts", "shape")
    has_qubits: bool

    def __init__(self, form: Any, parts: tuple[Value, ...] = ()) -> None:
        self.form, self.parts, self.shape = form, parts, 0
        for part in parts:
            if type(part) is Qubit or (type(part) is Node and part.has_qubits):
                self.has_qubits = True
                return
        self.has_qubits = False


class Code:
    """A function's steps. They start from slots that hold its arguments, its captures, and then `padding`."""

    __slots__ = ("arity", "body", "family", "name", "padding", "term")

    def __init__(self, name: str, arity: int, term: core.Term | None = None, family: object = None) -> None:
        self.name, self.arity, self.term = name, arity, term
        self.family = family  # the same for functions that recur together, and None for one that does not recur
        self.padding: tuple[None, ...] = ()
        self.body: Step


class Shapes:
    """Numbers values so that two have one number exactly if they differ in nothing but their qubits."""

    def __init__(self) -> None:
        self.numbers: dict[Hashable, int] = {}

    def of(self, value: Value) -> Hashable:
        if type(value) is not Node:
            return "qubit" if type(value) is Qubit else (type(value).__name__, value)
        if not value.shape:
            key = (value.form, *[part if part is None else self.of(part) for part in value.parts])
            value.shape = self.numbers.setdefault(key, len(self.numbers) + 1)
        return value.shape


def has_qubits(value: Value) -> bool:
    return type(value) is Qubit or (type(value) is Node and value.has_qubits)


def wires_in(value: Value) -> list[int]:
    """Left to right."""
    wires, pending = [], [value]
    while pending:
        value = pending.pop()
        if type(value) is Qubit:
            wires.append(value.wire)
        elif type(value) is Node and value.has_qubits:
            pending += value.parts[::-1]
    return wires


def with_wires(value: Value, wires: Iterator[int]) -> Value:
    """The same value, with the next of `wires` for each of its qubits."""
    if type(value) is Qubit:
        return Qubit(next(wires))
    return Node(value.form, tuple([with_wires(part, wires) for part in value.parts])) if has_qubits(value) else value


def same_shape(a: Value, b: Value) -> bool:
    if type(a) is Node and type(b) is Node and a is not b:
        is_alike = a.form == b.form and len(a.parts) == len(b.parts)
        return is_alike and all([same_shape(x, y) for x, y in zip(a.parts, b.parts, strict=True)])
    return type(a) is type(b) is Qubit or bool(a == b)


def injected(side: str, value: Value) -> Value:
    return side == "inr" if value == () else Node(side, (value,))


def list_of(items: Sequence[Value], rest: Node | None = None) -> Node:
    rest = rest or Node("nil")
    for item in reversed(items):
        rest = Node("cons", (item, rest))
    return rest


def items_of(value: Node) -> list[Value]:
    items = []
    while value.parts:
        item, value = value.parts
        items.append(item)
    return items


def qubit_list(wires: Iterable[int]) -> Node:
    return list_of([Qubit(wire) for wire in wires])


def show_shape(value: Value, room: int = 4) -> str:
    """For messages: the value with `q` for each qubit, cut short where it is long."""
    if type(value) is not Node:
        is_short = isinstance(value, int) and abs(value) < 1e20
        return "q" if type(value) is Qubit else "()" if value == () else f"{value:d}" if is_short else "<number>"
    if not room:
        return "..."
    if value.form in ("inl", "inr"):
        return f"{value.form} {show_shape(value.parts[0], room - 1)}"
    if value.form not in ("pair", "cons", "nil"):
        return "<function>"
    brackets, items = ("()", []) if value.form == "pair" else ("[]", items_of(value))
    while brackets == "()" and type(value) is Node and value.form == "pair":
        items[-1:], value = value.parts, value.parts[1]
    shown = [show_shape(item, room - 1) for item in items[:_SHOWN_ITEMS]]
    return brackets[0] + ", ".join(shown + [f"... {len(items)} in all"] * (len(items) > len(shown))) + brackets[1]
