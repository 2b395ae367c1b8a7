"""The surface tree. Every node has a span; two trees are equal if they differ only in spans."""

from __future__ import annotations

from dataclasses import dataclass, field

from qmlc.base.source import Span


@dataclass(slots=True)
class Node:
    span: Span = field(compare=False, repr=False)


class Type(Node):
    __slots__ = ()


class Pattern(Node):
    __slots__ = ()


class Term(Node):
    __slots__ = ()


@dataclass(slots=True)
class TypeVariable(Type):
    name: str


@dataclass(slots=True)
class TypeApply(Type):
    """`qbit`, `bit`, `num` and `unit` have no parts; `!` and `list` one; `pair`, `sum` and `function` two."""

    name: str
    parts: tuple[Type, ...] = ()


@dataclass(slots=True)
class NamePattern(Pattern):
    name: str


@dataclass(slots=True)
class NumberPattern(Pattern):
    value: int  # `ff` and `tt` are False and True


@dataclass(slots=True)
class FormPattern(Pattern):
    """`_`, `unit` and `nil` have no parts; `inl` and `inr` one; `pair` and `cons` two."""

    form: str
    parts: tuple[Pattern, ...] = ()


@dataclass(slots=True)
class AnnotatedPattern(Pattern):
    pattern: Pattern
    type: Type


@dataclass(slots=True)
class Name(Term):
    name: str


@dataclass(slots=True)
class Number(Term):
    value: int | float


@dataclass(slots=True)
class Constant(Term):
    name: str  # unit, ff, tt, qfalse or qtrue


@dataclass(slots=True)
class ListOf(Term):
    items: tuple[Term, ...]


@dataclass(slots=True)
class Lambda(Term):
    parameters: tuple[Pattern, ...]
    body: Term


@dataclass(slots=True)
class Apply(Term):
    function: Term
    arguments: tuple[Term, ...]


@dataclass(slots=True)
class Let(Term):
    """When `recursive`, the pattern is a name and the value a `Lambda` that sees it."""

    pattern: Pattern
    value: Term
    body: Term
    recursive: bool = False


@dataclass(slots=True)
class If(Term):
    condition: Term
    then: Term
    otherwise: Term
    quantum: bool = False


@dataclass(slots=True)
class Match(Term):
    subject: Term
    arms: tuple[tuple[Pattern, Term], ...]


@dataclass(slots=True)
class Binary(Term):
    """One of `; || xor && == != < <= > >= ⊗ :: ++ * / // % **`. A pair is `⊗`, however it was written."""

    operator: str
    left: Term
    right: Term


@dataclass(slots=True)
class Sum(Term):
    """`a + b - c` as (sign, term). Brackets nest sums, which matters to how they are normalised."""

    summands: tuple[tuple[int, Term], ...]


@dataclass(slots=True)
class Negate(Term):
    operand: Term


@dataclass(slots=True)
class Weaken(Term):
    term: Term
    names: tuple[Name, ...]


@dataclass(slots=True)
class Annotated(Term):
    term: Term
    type: Type


@dataclass(slots=True)
class Import(Node):
    target: str
    library: bool  # `std.arith` rather than a quoted path


@dataclass(slots=True)
class Signature(Node):
    name: str
    type: Type


@dataclass(slots=True)
class Definition(Node):
    """The span is the name's. Parameters are in the body, as a `Lambda`."""

    name: str
    body: Term


Item = Import | Signature | Definition
