"""Values at compile time.

| type | value |
|---|---|
| unit, pair | `()`, a tuple of two |
| bit | `bool`, or a `Bit` that depends on measurements; `inl ()` and `inr ()` are always bits |
| num | `int`, `float`, `complex`, or an `Expr` of parameters and `truth` leaves |
| qbit | a `Bool`: a function of the wires in the `Store` and of measured bits |
| list, sum, function | `NIL` and `Cons`, `Inject`, `Closure` and `Partial`; a `Choice` if outcomes decide which |
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple

from qmlc.base.source import Span
from qmlc.boolean.logic import TRUE, Bool
from qmlc.core import Dialect, Term
from qmlc.ir.expr import Expr

Value = Any
Frame = list[Value]
Run = Callable[[Frame], Value]


class Bit(NamedTuple):
    function: Bool


class Compound:
    """A value made of `parts`. Two have one form if their `form`s are equal."""

    __slots__ = ("form", "has_qubits", "parts")

    def __init__(self, form: Any, parts: tuple[Value, ...]) -> None:
        self.form = form
        self.parts = parts
        self.has_qubits = False
        for part in parts:
            if has_qubits(part):
                self.has_qubits = True
                break

    def rebuilt(self, parts: tuple[Value, ...]) -> Compound:
        return type(self)(self.form, parts)


class Cons(Compound):
    __slots__ = ()

    def __init__(self, head: Value, tail: Compound) -> None:
        self.form = "cons"
        self.parts = head, tail
        self.has_qubits = tail.has_qubits or has_qubits(head)

    def rebuilt(self, parts: tuple[Value, ...]) -> Compound:
        return Cons(*parts)


class Inject(Compound):
    """Its form is `inl` or `inr`."""

    __slots__ = ()


class Code:
    """A function's compiled body. Its frame has the arguments, the captures, one slot for recursion, then locals.

    That slot holds the function itself in a `let rec`, and the `Lineage` in a recursive definition.
    """

    __slots__ = (
        "arity",
        "body",
        "dialect",
        "intrinsic",
        "is_let_rec",
        "is_named",
        "is_recursive",
        "name",
        "padding",
        "term",
        "tries",
    )

    def __init__(self, term: Term, name: str, arity: int, dialect: Dialect, *, is_named: bool) -> None:
        self.term, self.name, self.arity, self.dialect, self.is_named = term, name, arity, dialect, is_named
        self.is_recursive = self.is_let_rec = False
        self.intrinsic: Callable[..., Value | None] | None = None
        self.tries = 16  # at a template
        self.padding: tuple[None, ...] = ()
        self.body: Run


class Lineage(NamedTuple):
    """A chain of recursive calls, with a link for each one that is made inside a new measured choice."""

    choices: int  # measured choices that were open at the last link
    decisions: int  # those of them that can end a recursion
    length: int = 1  # links under a new decision, which `--depth` bounds
    unbounded: int = 1  # links at which no argument got smaller
    call: Compound | None = None
    parent: Lineage | None = None


class Closure(Compound):
    """Its form is its `Code`, its parts are its captures. It has a `lineage` if calling it is recursion."""

    __slots__ = ("lineage",)

    def __init__(self, code: Code, captures: tuple[Value, ...], lineage: Lineage | None = None) -> None:
        if captures:
            super().__init__(code, captures)
        else:
            self.form, self.parts, self.has_qubits = code, (), False
        self.lineage = lineage

    def rebuilt(self, parts: tuple[Value, ...]) -> Compound:
        return Closure(self.form, parts, self.lineage)


class Primitive(NamedTuple):
    name: str
    arity: int
    run: Callable[..., Value]


class Partial(Compound):
    """Its parts are a `Closure` or `Primitive` and too few arguments; its form is (that code, their number)."""

    __slots__ = ()


class Tail(Compound):
    """A call that is still to be made: its parts are the function and the arguments, its form the call's span."""

    __slots__ = ()
    form: Span

    def __init__(self, span: Span, parts: tuple[Value, ...]) -> None:
        self.form, self.parts, self.has_qubits = span, parts, True


class Choice(Compound):
    """One of several values of different forms: that of the option whose guard holds.

    The options are only templates. The chosen one takes its qubits from the front of `parts`; the rest are 0.
    """

    __slots__ = ()
    form: tuple[tuple[Bool, Value], ...]


NIL = Compound("nil", ())
NUMBERS = (int, float, complex, Expr)


def has_qubits(value: Value) -> bool:
    kind = type(value)
    while kind is tuple:
        if not value:
            return False
        if has_qubits(value[0]):
            return True
        value = value[1]
        kind = type(value)
    return kind is frozenset or (isinstance(value, Compound) and value.has_qubits)


def qubits_of(value: Value) -> list[Bool]:
    """Left to right."""
    if type(value) is frozenset:
        return [value]
    found, pending = [], [value]
    while pending:
        value = pending.pop()
        kind = type(value)
        if kind is frozenset:
            found.append(value)
        elif kind is tuple:
            pending += value[::-1]
        elif isinstance(value, Compound) and value.has_qubits:
            pending += value.parts[::-1]
    return found


def with_qubits(value: Value, qubits: Iterator[Bool]) -> Value:
    """The same value, with the next of `qubits` in place of each of its own."""
    kind = type(value)
    if kind is frozenset:
        return next(qubits)
    if kind is tuple and value:
        return with_qubits(value[0], qubits), with_qubits(value[1], qubits)
    if isinstance(value, Compound) and value.has_qubits:
        return value.rebuilt(tuple([with_qubits(part, qubits) for part in value.parts]))
    return value


def bit(function: Bool) -> bool | Bit:
    return bool(function) if function <= TRUE else Bit(function)


def truth(value: bool | Bit) -> Bool:
    return value.function if isinstance(value, Bit) else TRUE if value else frozenset()


def inject(side: str, value: Value) -> Value:
    return side == "inr" if type(value) is tuple and not value else Inject(side, (value,))


def list_of(items: Iterable[Value], tail: Compound = NIL) -> Compound:
    for item in reversed(list(items)):
        tail = Cons(item, tail)
    return tail


def split_list(value: Compound) -> tuple[list[Value], Compound]:
    """The items that are certain, and then `NIL` or a `Choice`."""
    items = []
    while type(value) is Cons:
        item, value = value.parts
        items.append(item)
    return items, value


def items_of(value: Value) -> list[Value] | None:
    """The items of a list, or None if measurements decide its length."""
    items, rest = split_list(value)
    return items if rest is NIL else None


def same_form(a: Compound, b: Compound) -> bool:
    if type(a) is not type(b) or len(a.parts) != len(b.parts):
        return False
    if type(a) is not Choice or len(a.form) != len(b.form):
        return bool(a.form == b.form)
    return all(any(guard == other and same_shape(x, y) for other, y in b.form) for guard, x in a.form)


def same_shape(a: Value, b: Value) -> bool:
    """Whether two values differ in nothing but their qubits."""
    if a is b:
        return True
    if type(a) is tuple and type(b) is tuple:
        return len(a) == len(b) and (not a or (same_shape(a[0], b[0]) and same_shape(a[1], b[1])))
    if isinstance(a, Compound) and isinstance(b, Compound):
        if not same_form(a, b):
            return False
        return all([same_shape(x, y) for x, y in zip(a.parts, b.parts, strict=True)])
    return type(a) is type(b) is frozenset or type(a) is type(b) is Lineage or bool(a == b)


def show_shape(value: Value, room: int = 8) -> str:
    """For messages: the value with `q` for each qubit, cut short where it is long."""
    if type(value) is tuple:
        parts: list[str] = []
        while type(value) is tuple and value and len(parts) < room:
            parts.append(show_shape(value[0], room - 2))
            value = value[1]
        return f"({', '.join([*parts, show_shape(value, 0) if room > 0 else '...'])})" if parts or value else "()"
    if type(value) is Cons or value is NIL:
        items, rest = split_list(value)
        shown = [show_shape(item, room - 2) for item in items[: max(room, 0)]]
        more = [f"... {len(items)} in all"] if len(items) > len(shown) else [] if rest is NIL else ["..."]
        return f"[{', '.join(shown + more)}]"
    if type(value) is Inject:
        return f"{value.form} {show_shape(value.parts[0], room - 1)}"
    if isinstance(value, Bit | Choice | Expr):
        return "<not yet known>"
    if isinstance(value, Compound | Primitive):
        return "<function>"
    return (
        "q"
        if type(value) is frozenset
        else f"{value:d}"
        if isinstance(value, int) and abs(value) < 1e20
        else "<number>"
    )
