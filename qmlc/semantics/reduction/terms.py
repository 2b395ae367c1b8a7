"""The terms that the machine rewrites. They are never changed, and only closed terms are substituted."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from enum import Enum, auto
from typing import TypeAlias

from qmlc import core
from qmlc.base.source import Span
from qmlc.base.trampoline import Steps, each, recursive, run
from qmlc.core import Form
from qmlc.core.builtins import BUILTINS
from qmlc.semantics import values
from qmlc.semantics.values import Scalar, Undefined, Value

_NOTHING: frozenset[core.Variable] = frozenset()
# With one argument these are values. `inl V` never gets a second.
_TAKE_TWO = {"gate", "inl", "inr", *[name for name, builtin in BUILTINS.items() if builtin.arity == 2]}


class Stuck(Exception):
    """No rule applies, which only an untyped term can bring about. The argument says what the rule needs."""


class Syntax(Enum):
    APPLY = auto()  # the function and one argument
    IF = auto()  # the condition and the branches
    DROP = auto()  # the body, then what is traced out


@dataclass(frozen=True, slots=True)
class Wire:
    number: int  # the `k` of `pk`


@dataclass(frozen=True, slots=True)
class Literal:
    value: Scalar


@dataclass(frozen=True, slots=True)
class Builtin:
    name: str


@dataclass(frozen=True, slots=True)
class Parameter:
    """A `λ`, whose part is its body. The last one of a function of the source has that function's name."""

    pattern: core.Pattern
    dialect: core.Dialect
    name: str | None


@dataclass(frozen=True, slots=True)
class Let:
    """Its parts are the value and the body."""

    pattern: core.Pattern
    is_recursive: bool = False


@dataclass(frozen=True, slots=True)
class Match:
    """Its parts are the subject and the arms."""

    patterns: tuple[core.Pattern, ...]


# A core term as a head has the parts that it has in the core language. `core.If` is `if°`, and a form is data.
Head: TypeAlias = (
    Syntax | Form | core.Operator | Wire | Literal | Builtin | Parameter | Let | Match | core.Variable | core.Definition
    | core.Unitary | core.Peek | core.BasisState | core.If | core.Superpose | core.Strict | core.Fail
)  # fmt: skip
_ALWAYS_VALUES = (Wire, Literal, Builtin, Parameter, core.Unitary, core.Peek)


class Term:
    """`qubits` has bit `k` set if `pk` occurs. `binds` are the variables that this node binds."""

    __slots__ = ("binds", "free", "head", "is_value", "parts", "qubits", "span")

    def __init__(
        self, head: Head, span: Span, parts: Sequence[Term] = (), binds: frozenset[core.Variable] = _NOTHING
    ) -> None:
        self.head, self.span, self.parts, self.binds = head, span, tuple(parts), binds
        free = frozenset([head]) if type(head) is core.Variable else _NOTHING
        qubits = 1 << head.number if type(head) is Wire else 0
        for part in parts:
            qubits |= part.qubits
            if part.free:
                free = free | part.free if free else part.free
        self.free: frozenset[core.Variable] = free - binds if binds else free
        self.qubits: int = qubits
        self.is_value: bool = isinstance(head, _ALWAYS_VALUES)
        if type(head) is Form:
            self.is_value = all([part.is_value for part in parts])
        elif head is Syntax.APPLY:
            self.is_value = builtin_name(parts[0]) in _TAKE_TWO and parts[1].is_value
        elif type(head) is core.Definition:
            self.is_value = isinstance(head.body, core.Lambda)  # so that a function keeps its name until it is called

    def with_parts(self, parts: Sequence[Term]) -> Term:
        return Term(self.head, self.span, parts, self.binds)

    def with_part(self, index: int, part: Term) -> Term:
        return self.with_parts((*self.parts[:index], part, *self.parts[index + 1 :]))


def substituted(term: Term, given: Mapping[core.Variable, Term]) -> Term:
    return run(_substituted(term, given))


@recursive
def _substituted(term: Term, given: Mapping[core.Variable, Term]) -> Steps[Term]:
    if isinstance(term.head, core.Variable):
        return given.get(term.head, term)
    if not term.binds.isdisjoint(given):
        given = {variable: value for variable, value in given.items() if variable not in term.binds}
    parts = []
    for part in term.parts:
        parts.append(part if part.free.isdisjoint(given) else (yield from _substituted(part, given)))
    return term.with_parts(parts)


def constant(value: Scalar, span: Span) -> Term:
    return Term(Literal(value), span)


def applied(function: Term, argument: Term, span: Span) -> Term:
    return Term(Syntax.APPLY, span, (function, argument))


def injected(side: Form, value: Term) -> Term:
    return applied(Term(Builtin(side.value), value.span), value, value.span)


def builtin_name(term: Term) -> str | None:
    return term.head.name if type(term.head) is Builtin else None


def injection(value: Term) -> tuple[Form, Term] | None:
    """The side and content of a value of a sum type. The bit 0 is `inl ()`."""
    if isinstance(value.head, Literal) and isinstance(value.head.value, bool):
        return Form.INR if value.head.value else Form.INL, constant((), value.span)
    if value.head is Syntax.APPLY and (name := builtin_name(value.parts[0])) in (Form.INL, Form.INR):
        return Form(name), value.parts[1]
    return None


def as_bit(term: Term) -> bool | Undefined:
    if isinstance(term.head, Literal) and isinstance(term.head.value, Undefined):
        return term.head.value
    side = injection(term)
    if side is None or side[1].head != Literal(()):
        raise Stuck("a bit")
    return side[0] is Form.INR


def is_one(bit: Term) -> bool:
    return bool(values.as_number(as_bit(bit)))


def as_scalar(term: Term) -> Scalar:
    """A number. Without types, `0` and `1` are bits and numbers at once."""
    if not isinstance(term.head, Literal) or isinstance(term.head.value, tuple):
        raise Stuck("a number")
    return int(term.head.value) if isinstance(term.head.value, bool) else term.head.value


def as_wires(term: Term, count: int) -> list[int]:
    """Of a tuple of so many qubits."""
    items = []
    while term.head is Form.PAIR:
        item, term = term.parts
        items.append(item)
    wires = [item.head.number for item in (*items, term) if isinstance(item.head, Wire)]
    if not len(wires) == len(items) + 1 == count:
        raise Stuck("a qubit" if count == 1 else f"a tuple of {count} qubits")
    return wires


def list_of(items: Sequence[Term], span: Span, rest: Term | None = None) -> Term:
    rest = rest or Term(Form.NIL, span)
    for item in reversed(items):
        rest = Term(Form.CONS, span, (item, rest))
    return rest


def items_of(value: Term) -> list[Term]:
    items = []
    while value.head is Form.CONS:
        item, value = value.parts
        items.append(item)
    if value.head is not Form.NIL:
        raise Stuck("a list")
    return items


def occurrences(term: Term) -> list[int]:
    """The qubits of a term, left to right, each as often as it occurs."""
    names, pending = [], [term]
    while pending:
        term = pending.pop()
        if isinstance(term.head, Wire):
            names.append(term.head.number)
        pending += [part for part in reversed(term.parts) if part.qubits]
    return names


def renamed(whole: Term, names: Iterator[int]) -> Term:
    """The term with these qubits in place of its `occurrences`."""

    @recursive
    def visit(term: Term) -> Steps[Term]:
        if isinstance(term.head, Wire):
            return Term(Wire(next(names)), term.span)
        return term.with_parts((yield from each(map(visit, term.parts)))) if term.qubits else term

    return run(visit(whole))


@dataclass(frozen=True, slots=True)
class Function(values.Tag):
    term: Term


def as_value(whole: Term) -> Value:
    """A term that is a value, as the other evaluators hold it."""

    @recursive
    def visit(term: Term) -> Steps[Value]:
        match term.head:
            case Literal(value):
                return value
            case Wire(number):
                return values.Qubit(number)
            case Form():
                return values.Node(term.head, tuple((yield from each(map(visit, term.parts)))))
        side = injection(term)
        return values.injected(side[0], (yield from visit(side[1]))) if side else values.Node(Function(term))

    return run(visit(whole))
