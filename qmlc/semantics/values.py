"""The values of the interactive machine and of the CPM model. None is ever changed, and any may be deep.

| type | value |
|---|---|
| unit | `()` |
| bit | `bool`; `inl ()` and `inr ()` are always bits |
| num | `int`, `float` or `complex` |
| qbit | a `Qubit` |
| pair, list, sum | a `Node` with the form of its pattern |
| function | a `Node` whose form is a `Tag`, and whose parts are what it holds |

A bit or a number may also be `Undefined`.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator, Sequence
from typing import TypeAlias, cast

from qmlc import core
from qmlc.base.errors import ProgramError
from qmlc.core import Form
from qmlc.core.arithmetic import Number, show_number
from qmlc.core.patterns import show_pattern

_SHOWN_ITEMS = 8


class Undefined:
    """What arithmetic gives in place of an error, which counts only once something depends on it."""

    __slots__ = ("error",)

    def __init__(self, error: ProgramError) -> None:
        self.error = error


class Qubit:
    """The machine knows a qubit by its wire, and the model by its identity."""

    __slots__ = ("wire",)

    def __init__(self, wire: int = 0) -> None:
        self.wire = wire


class Tag:
    """The form of a node that is not data."""

    __slots__ = ()


PARTIAL = Tag()  # its parts are a function and the arguments that it has so far


class Node:
    __slots__ = ("form", "has_qubits", "parts", "shape")
    has_qubits: bool

    def __init__(self, form: Form | Tag, parts: tuple[Value, ...] = ()) -> None:
        self.form, self.parts = form, parts
        self.shape = 0  # see `Shapes`
        for part in parts:
            if type(part) is Qubit or (type(part) is Node and part.has_qubits):
                self.has_qubits = True
                return
        self.has_qubits = False


Scalar: TypeAlias = tuple[()] | Number | Undefined
Value: TypeAlias = Scalar | Qubit | Node


def as_node(value: Value) -> Node:
    return cast(Node, value)


def as_qubit(value: Value) -> Qubit:
    return cast(Qubit, value)


def as_number(value: Value) -> Number:
    """A bit or a number on which something now depends."""
    if type(value) is Undefined:
        raise value.error
    return cast(Number, value)


def has_qubits(value: Value) -> bool:
    return type(value) is Qubit or (type(value) is Node and value.has_qubits)


def qubits_of(value: Value) -> list[Qubit]:
    """Left to right."""
    found, pending = [], [value]
    while pending:
        value = pending.pop()
        if type(value) is Qubit:
            found.append(value)
        elif type(value) is Node and value.has_qubits:
            pending += value.parts[::-1]
    return found


def with_leaves(value: Value, enters: Callable[[Node], bool], change: Callable[[Value], Value]) -> Value:
    """A copy of the nodes that it `enters`, with all their other parts changed from left to right."""
    built: list[Value] = []
    pending = [(value, False)]
    while pending:
        value, has_parts_built = pending.pop()
        if not (type(value) is Node and value.parts and enters(value)):
            built.append(change(value))
        elif has_parts_built:
            built[-len(value.parts) :] = [Node(value.form, tuple(built[-len(value.parts) :]))]
        else:
            pending += [(value, True), *[(part, False) for part in value.parts[::-1]]]
    return built[0]


def with_qubits(value: Value, qubits: Iterator[Qubit]) -> Value:
    return with_leaves(value, has_qubits, lambda leaf: next(qubits) if type(leaf) is Qubit else leaf)


def injected(side: Form, value: Value) -> Value:
    return side is Form.INR if value == () else Node(side, (value,))


def side_of(value: Value) -> tuple[Form | Tag, Value]:
    """The injection and the content of a value of a sum type."""
    if type(value) is Node:
        return value.form, value.parts[0]
    return Form.INR if as_number(value) else Form.INL, ()


def chain_of(parts: Sequence[Value]) -> Value:
    """The parts of a constructor, as `core.encoding` has them."""
    chain: Value = ()
    for part in reversed(parts):
        chain = Node(Form.PAIR, (part, chain))
    return chain


def list_of(items: Sequence[Value], rest: Value | None = None) -> Value:
    whole = Node(Form.NIL) if rest is None else rest
    for item in reversed(items):
        whole = Node(Form.CONS, (item, whole))
    return whole


def items_of(value: Value) -> list[Value]:
    """Of a list, or of a tuple."""
    form, items = as_node(value).form, []
    while type(value) is Node and value.form is form and value.parts:
        item, value = value.parts
        items.append(item)
    return [*items, value] if form is Form.PAIR else items


class Shapes:
    """Numbers values so that two have one number exactly if they differ in nothing but their qubits.

    A node remembers its number, so it belongs to one `Shapes`.
    """

    def __init__(self) -> None:
        self.numbers: dict[Hashable, int] = {}

    def of(self, value: Value) -> object:
        pending = [value] if type(value) is Node and not value.shape else []
        while pending:
            node = pending[-1]
            if unnumbered := [part for part in node.parts if type(part) is Node and not part.shape]:
                pending += unnumbered
            else:
                key = node.form, *map(_numbered, node.parts)
                pending.pop().shape = self.numbers.setdefault(key, len(self.numbers) + 1)
        return _numbered(value)


def _numbered(value: Value) -> object:
    if type(value) is Node:
        return value.shape
    return Qubit if type(value) is Qubit else (type(value), value)  # 3 and 3.0 are different values


def same_shape(a: Value, b: Value) -> bool:
    """Whether two results fit together in a superposition. Here equal numbers are the same."""
    pending = [(a, b)]
    while pending:
        a, b = pending.pop()
        if a is b or type(a) is type(b) is Qubit:
            continue
        if type(a) is Node and type(b) is Node and a.form == b.form and len(a.parts) == len(b.parts):
            pending += zip(a.parts, b.parts, strict=True)
        elif as_number(a) != as_number(b):
            return False
    return True


def matched(
    pattern: core.Pattern, value: Value, is_open: Callable[[Value], bool] | None = None
) -> list[tuple[core.Pattern, Value]] | None:
    """Each name and `_` with its part of the value, or None if that does not fit. What `is_open` fits any test."""
    leaves, pending = [], [(pattern, value)]
    while pending:
        pattern, value = pending.pop()
        form = pattern.form
        if form in (Form.NAME, Form.WILDCARD):
            leaves.append((pattern, value))
        elif type(value) is Node:
            if value.form != form:
                return None
            pending += zip(pattern.parts[::-1], value.parts[::-1], strict=True)
        elif form != Form.UNIT and not (is_open and is_open(value)):
            if as_number(value) != (pattern.value if form == Form.NUMBER else form == Form.INR):
                return None
            pending += [(part, ()) for part in pattern.parts]
    return leaves


def misfit(pattern: core.Pattern, shape: str) -> ProgramError:
    message = f"a value of the shape `{shape}` does not fit the pattern `{show_pattern(pattern)}`"
    return ProgramError("shape", message, pattern.span, hint="use `match` to cover the other shapes")


def show_shape(value: Value, room: int = 4) -> str:
    """For messages: the value with `q` for each qubit, cut short where it is long."""
    if isinstance(value, Qubit):
        return "q"
    if isinstance(value, tuple | Undefined):
        return "()" if value == () else "undefined"
    if not isinstance(value, Node):
        return show_number(value + 0)
    if isinstance(value.form, Tag):
        return "<function>"
    if not room:
        return "..."
    if value.form in (Form.INL, Form.INR):
        return f"{value.form} {show_shape(value.parts[0], room - 1)}"
    items = items_of(value)
    text = ", ".join([show_shape(item, room - 1) for item in items[:_SHOWN_ITEMS]])
    if len(items) > _SHOWN_ITEMS:
        text += f", ... {len(items)} in all"
    return f"({text})" if value.form is Form.PAIR else f"[{text}]"
