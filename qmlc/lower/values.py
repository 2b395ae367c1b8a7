"""Values at compile time.

| type | value |
|---|---|
| unit, pair | `()`, a tuple of two |
| bit | `bool`, or a `Bit` that depends on measurements; `inl ()` and `inr ()` are always bits |
| num | `int`, `float`, `complex`, or an `Expr` of parameters and `truth` leaves |
| qbit | a `Bool`: a function of the cells in the `Store` and of measured bits |
| list | `NIL`, `Cons` or `Rope` |
| sum, function | `Inject`; `Closure`, `Primitive` or `Partial` |

A list, sum or function is a `Choice` if measurements decide its form.
"""

from __future__ import annotations

from collections.abc import Callable, Generator, Iterable, Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, TypeAlias, TypeGuard, TypeVar, cast

from qmlc.base.source import Span
from qmlc.boolean.logic import TRUE, Bool, constant
from qmlc.core import Form
from qmlc.ir.expr import Expr
from qmlc.ir.failure import Failure

if TYPE_CHECKING:
    from qmlc.lower.code import Code

Value: TypeAlias = (
    "bool | int | float | complex | Expr | Bit | Bool | tuple[Value, ...] | Compound | Primitive | Lineage"
)
Faults = tuple[tuple[Failure, Bool], ...]  # arithmetic errors that leave a value undefined, each with its condition

_Result = TypeVar("_Result")
Work: TypeAlias = "Generator[Work, Value, Value]"  # for the trampoline: it yields what it needs evaluated
Task: TypeAlias = Generator[Work, Value, _Result]  # a part of some work, for `yield from`
Thunk: TypeAlias = "Callable[[], Value | Work]"

NUMBERS = (int, float, complex, Expr)


@dataclass(frozen=True, slots=True)
class Bit:
    function: Bool
    faults: Faults = ()


@dataclass(frozen=True, slots=True, eq=False)
class Primitive:
    name: str
    arity: int
    run: Callable[..., Value | Work]


@dataclass(slots=True, eq=False)
class Lineage:
    """A chain of recursive calls, with a link for each one that is made inside a new measured choice."""

    choices: int  # measured choices that were open at the last link
    decisions: int  # those of them that can end a recursion
    length: int = 1  # links under a new decision, which `--depth` bounds
    unbounded: int = 1  # links at which no argument got smaller
    call: Tail | None = None


class Compound:
    """A value made of `parts`."""

    __slots__ = ("form", "has_qubits", "parts")

    def __init__(self, form: object, parts: tuple[Value, ...]) -> None:
        self.form, self.parts = form, parts
        self.has_qubits: bool = any(has_qubits(part) for part in parts if type(part) is not int)

    def rebuilt(self, parts: tuple[Value, ...]) -> Compound:
        return type(self)(self.form, parts)


class Cons(Compound):
    __slots__ = ("rope",)
    parts: tuple[Value, Compound]

    def __init__(self, head: Value, tail: Compound) -> None:
        self.form, self.parts = Form.CONS, (head, tail)
        self.has_qubits = tail.has_qubits or (type(head) is not int and has_qubits(head))
        self.rope: Rope | None = None  # the same list, once it has been indexed

    def rebuilt(self, parts: tuple[Value, ...]) -> Compound:
        return Cons(parts[0], cast(Compound, parts[1]))


class Rope(Compound):
    """A list that is not empty, as a balanced tree. A leaf's parts are items, and any other node's are two ropes."""

    __slots__ = ("height", "size", "unrolled")

    def __init__(self, parts: tuple[Value, ...], *, is_leaf: bool) -> None:
        super().__init__((len(parts),), parts)
        self.height, self.size = 0, len(parts)
        self.unrolled: Cons | None = None  # the same list, once a pattern has taken its head
        if not is_leaf:
            left, right = self.halves
            self.height, self.size = max(left.height, right.height) + 1, left.size + right.size
            self.form = left.size, right.size

    @property
    def halves(self) -> tuple[Rope, Rope]:
        return cast("tuple[Rope, Rope]", self.parts)

    def rebuilt(self, parts: tuple[Value, ...]) -> Compound:
        if all([type(part) is Rope for part in parts]) or not self.height:
            return Rope(parts, is_leaf=not self.height)
        return list_of([item for part in parts for item in split_list(part)[0]])

    def items(self) -> list[Value]:
        return self.halves[0].items() + self.halves[1].items() if self.height else list(self.parts)


class Inject(Compound):
    __slots__ = ()
    form: Form


class Closure(Compound):
    """Its parts are its captures. It has a `lineage` if calling it is recursion."""

    __slots__ = ("lineage",)
    form: Code

    def __init__(self, code: Code, captures: tuple[Value, ...], lineage: Lineage | None = None) -> None:
        self.form, self.parts, self.lineage = code, captures, lineage
        self.has_qubits = any(map(has_qubits, captures)) if captures else False

    def rebuilt(self, parts: tuple[Value, ...]) -> Compound:
        return Closure(self.form, parts, self.lineage)


class Partial(Compound):
    """Its parts are a `Closure` or `Primitive` and too few arguments. Its form is that function's code."""

    __slots__ = ()


class Tail(Compound):
    """A call that is still to be made: its parts are the function and the arguments."""

    __slots__ = ("span",)

    def __init__(self, span: Span, parts: tuple[Value, ...]) -> None:
        self.form, self.span, self.parts, self.has_qubits = None, span, parts, True

    def rebuilt(self, parts: tuple[Value, ...]) -> Tail:
        return Tail(self.span, parts)


class Choice(Compound):
    """One of several values of different forms: that of the option whose guard holds.

    The qubits in the options are placeholders. The chosen one takes its own from the front of `parts`; the rest are 0.
    """

    __slots__ = ("_parts", "is_function", "size")
    form: tuple[tuple[Bool, Value], ...]

    def __init__(self, options: tuple[tuple[Bool, Value], ...], qubits: tuple[Value, ...]) -> None:
        self.form, self.size, self.has_qubits = options, len(qubits), bool(qubits)
        self.is_function: bool = all([is_function(option) for _, option in options])
        self._parts: tuple[Bool, ...] | Callable[[], tuple[Bool, ...]] = cast("tuple[Bool, ...]", qubits)

    def postpone(self, size: int, qubits: Callable[[], tuple[Bool, ...]]) -> None:
        """Its parts become these, which are made when they are first read."""
        self.size, self.has_qubits, self._parts = size, bool(size), qubits

    @property
    def parts(self) -> tuple[Bool, ...]:  # type: ignore[override]
        if callable(self._parts):
            self._parts = self._parts()
        return self._parts


def is_function(value: Value) -> bool:
    return isinstance(value, Closure | Partial | Primitive) or (type(value) is Choice and value.is_function)


def is_list(value: Value) -> TypeGuard[Compound]:
    return value is NIL or isinstance(value, Cons | Rope) or (type(value) is Choice and is_list(value.form[0][1]))


def has_qubits(value: Value) -> bool:
    if type(value) is not tuple:
        return type(value) is frozenset or (isinstance(value, Compound) and value.has_qubits)
    pending = list(value)
    for part in pending:
        if type(part) is tuple:
            pending += part
        elif type(part) is frozenset or (isinstance(part, Compound) and part.has_qubits):
            return True
    return False


NIL = Compound(Form.NIL, ())


def qubits_of(value: Value) -> list[Bool]:
    """Left to right."""
    found, pending = [], [value]
    while pending:
        value = pending.pop()
        if type(value) is frozenset:
            found.append(value)
        elif type(value) is tuple:
            pending += value[::-1]
        elif type(value) is Choice:
            found += value.parts
        elif isinstance(value, Compound) and value.has_qubits:
            pending += value.parts[::-1]
    return found


def with_qubits(value: Value, qubits: Iterator[Bool]) -> Value:
    """The same value, with the next of `qubits` in place of each of its own."""
    pending: list[tuple[Compound | None, Iterator[Value], list[Value]]] = [(None, iter((value,)), [])]
    while True:
        whole, parts, done = pending[-1]
        for part in parts:
            if type(part) is frozenset:
                done.append(next(qubits))
            elif type(part) is tuple:
                pending.append((None, iter(part), []))
                break
            elif isinstance(part, Compound) and part.has_qubits:
                pending.append((part, iter(part.parts), []))
                break
            else:
                done.append(part)
        else:
            pending.pop()
            if not pending:
                return done[0]
            pending[-1][2].append(whole.rebuilt(tuple(done)) if whole else tuple(done))


def bit(function: Bool, faults: Faults = ()) -> bool | Bit:
    return bool(function) if function <= TRUE and not faults else Bit(function, faults)


def truth(value: Value) -> Bool:
    """Of a bit, where it is defined."""
    return value.function if type(value) is Bit else constant(bool(value))


def inject(side: Form, value: Value) -> Value:
    return side == Form.INR if type(value) is tuple and not value else Inject(side, (value,))


def list_of(items: Iterable[Value], tail: Compound = NIL) -> Compound:
    for item in reversed(list(items)):
        tail = Cons(item, tail)
    return tail


def split_list(value: Value) -> tuple[list[Value], Value]:
    """The items that are certain, and then `NIL` or a `Choice`."""
    items = []
    while type(value) is Cons:
        item, value = value.parts
        items.append(item)
    return (items + value.items(), NIL) if type(value) is Rope else (items, value)


def items_of(value: Value) -> list[Value] | None:
    """The items of a list, or None if measurements decide its length."""
    items, rest = split_list(value)
    return items if rest is NIL else None


def register_of(value: Value) -> list[Bool] | None:
    """`items_of` a list of qubits."""
    return cast("list[Bool] | None", items_of(value))
