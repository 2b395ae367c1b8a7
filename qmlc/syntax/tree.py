"""The surface tree. Every node has a span; two trees are equal if they differ only in spans."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Generic, TypeVar

from qmlc.base.enums import StrEnum
from qmlc.base.source import Span

_Value = TypeVar("_Value")


class TypeForm(StrEnum):
    QBIT = "qbit"
    BIT = "bit"
    NUM = "num"
    UNIT = "unit"
    BANG = "!"
    LIST = "list"
    PAIR = "pair"
    SUM = "sum"
    FUNCTION = "function"


class PatternForm(StrEnum):
    WILDCARD = "_"
    UNIT = "unit"
    NIL = "nil"
    INL = "inl"
    INR = "inr"
    PAIR = "pair"
    CONS = "cons"


class ConstantName(StrEnum):
    UNIT = "unit"
    FF = "ff"
    TT = "tt"
    QFALSE = "qfalse"
    QTRUE = "qtrue"
    PLUS = "|+>"
    MINUS = "|->"


class BinaryOperator(StrEnum):
    SEQUENCE = ";"
    OR = "||"
    XOR = "xor"
    AND = "&&"
    EQUAL = "=="
    UNEQUAL = "!="
    LESS = "<"
    AT_MOST = "<="
    GREATER = ">"
    AT_LEAST = ">="
    PAIR = "⊗"
    CONS = "::"
    APPEND = "++"
    TIMES = "*"
    DIVIDE = "/"
    FLOOR_DIVIDE = "//"
    REMAINDER = "%"
    POWER = "**"


class Claim(StrEnum):
    """What a test says of its subject."""

    HOLDS = ""
    EQUIVALENT = "==="
    DISTRIBUTED = "~"


@dataclass(slots=True)
class Node:
    span: Span = field(compare=False, repr=False)


@dataclass(slots=True)
class Field(Node, Generic[_Value]):
    """A field of a record, of its pattern or of its type. The span is the name's. `{a}` is `{a = a}`."""

    name: str
    value: _Value


@dataclass(slots=True)
class TypeVariable(Node):
    name: str


@dataclass(slots=True)
class TypeApply(Node):
    """`qbit`, `bit`, `num` and `unit` have no parts; `!` and `list` one; `pair`, `sum` and `function` two."""

    name: TypeForm
    parts: tuple[Type, ...] = ()


@dataclass(slots=True)
class NamedType(Node):
    """A type that the program declares, as in `Tree qbit` or `jw.Mode`."""

    name: str
    arguments: tuple[Type, ...] = ()
    qualifier: str | None = None


@dataclass(slots=True)
class RecordType(Node):
    fields: tuple[Field[Type], ...]


@dataclass(slots=True)
class NamePattern(Node):
    """A variable, or a constructor without parts if one of this name is in scope."""

    name: str


@dataclass(slots=True)
class NumberPattern(Node):
    value: int  # `ff` and `tt` are False and True


@dataclass(slots=True)
class FormPattern(Node):
    """`_`, `unit` and `nil` have no parts; `inl` and `inr` one; `pair` and `cons` two."""

    form: PatternForm
    parts: tuple[Pattern, ...] = ()


@dataclass(slots=True)
class KetPattern(Node):
    """`|0>` or `|1>`. A longer ket is a tuple of these."""

    value: int


@dataclass(slots=True)
class ConstructorPattern(Node):
    """It has parts or a qualifier, since a name alone is a `NamePattern`."""

    name: str
    parts: tuple[Pattern, ...] = ()
    qualifier: str | None = None


@dataclass(slots=True)
class RecordPattern(Node):
    fields: tuple[Field[Pattern], ...]


@dataclass(slots=True)
class AnnotatedPattern(Node):
    pattern: Pattern
    type: Type


@dataclass(slots=True)
class Name(Node):
    name: str


@dataclass(slots=True)
class Number(Node):
    value: int | float


@dataclass(slots=True)
class Constant(Node):
    name: ConstantName


@dataclass(slots=True)
class Hole(Node):
    pass


@dataclass(slots=True)
class Text(Node):
    """A quoted text, as its literal pieces and the names that it shows."""

    pieces: tuple[str | Name, ...]


@dataclass(slots=True)
class ListOf(Node):
    items: tuple[Term, ...]


@dataclass(slots=True)
class Range(Node):
    first: Term
    last: Term


@dataclass(slots=True)
class Generator(Node):
    """`pattern <- items` in a comprehension."""

    pattern: Pattern
    items: Term


@dataclass(slots=True)
class Comprehension(Node):
    item: Term
    clauses: tuple[Generator | Term, ...]  # a term is a condition


@dataclass(slots=True)
class Record(Node):
    fields: tuple[Field[Term], ...]  # in the order of the text


@dataclass(slots=True)
class Dotted(Node):
    """`r.sites`, a field, or `jw.hop`, a name from a qualified import: only the scope tells which."""

    subject: Term
    field: Name


@dataclass(slots=True)
class Lambda(Node):
    parameters: tuple[Pattern, ...]
    body: Term


@dataclass(slots=True)
class Apply(Node):
    function: Term
    arguments: tuple[Term, ...]


@dataclass(slots=True)
class Let(Node):
    """When `recursive`, the pattern is a name and the value a `Lambda` that sees it."""

    pattern: Pattern
    value: Term
    body: Term
    recursive: bool = False
    has_parameters: bool = field(default=False, compare=False)  # written as `let f x = ...`

    def as_constructor_binding(self) -> Let:
        """The reading of `let Box x = ...`, which has parameters, where `Box` is a constructor."""
        assert isinstance(self.pattern, NamePattern) and isinstance(self.value, Lambda)
        parts = self.value.parameters
        pattern = ConstructorPattern(self.pattern.span.to(parts[-1].span), self.pattern.name, parts)
        return Let(self.span, pattern, self.value.body, self.body)


@dataclass(slots=True)
class If(Node):
    condition: Term
    then: Term
    otherwise: Term
    quantum: bool = False


@dataclass(slots=True)
class Match(Node):
    subject: Term
    arms: tuple[tuple[Pattern, Term], ...]
    quantum: bool = False


@dataclass(slots=True)
class Binary(Node):
    """A pair is `⊗`, however it was written."""

    operator: BinaryOperator
    left: Term
    right: Term


@dataclass(slots=True)
class Sum(Node):
    """`a + b - c` as (sign, term). Brackets nest sums, which matters to how they are normalised."""

    summands: tuple[tuple[int, Term], ...]


@dataclass(slots=True)
class Negate(Node):
    operand: Term


@dataclass(slots=True)
class Weaken(Node):
    term: Term
    names: tuple[Name, ...]


@dataclass(slots=True)
class Annotated(Node):
    term: Term
    type: Type


@dataclass(slots=True)
class Import(Node):
    target: str
    library: bool  # `std.arith` rather than a quoted path
    alias: str | None = None


@dataclass(slots=True)
class Signature(Node):
    name: str
    type: Type
    strict: bool = False


@dataclass(slots=True)
class Definition(Node):
    """One equation. The span is the name's. Parameters are in the body, as a `Lambda`."""

    name: str
    body: Term
    has_parameters: bool = field(default=False, compare=False)  # `f x = t` rather than `f = \\x. t`


@dataclass(slots=True)
class TypeDeclaration(Node):
    """`type`. The span is the name's."""

    name: str
    parameters: tuple[TypeVariable, ...]
    type: Type


@dataclass(slots=True)
class Constructor(Node):
    """The span is the name's."""

    name: str
    parts: tuple[Type, ...]


@dataclass(slots=True)
class DataDeclaration(Node):
    """`data` or `data°`. The span is the name's."""

    name: str
    parameters: tuple[TypeVariable, ...]
    constructors: tuple[Constructor, ...]
    quantum: bool = False


@dataclass(slots=True)
class Ambiguous(Node):
    """A line such as `data Box = Box`. It is the definition if every name on its right is in scope."""

    definition: Definition
    declaration: TypeDeclaration | DataDeclaration


@dataclass(slots=True)
class Test(Node):
    """The span is the title's. `expected` is what follows `===` or `~`."""

    title: str
    subject: Term
    claim: Claim = Claim.HOLDS
    expected: Term | None = None


Type = TypeVariable | TypeApply | NamedType | RecordType
Pattern = NamePattern | NumberPattern | FormPattern | KetPattern | ConstructorPattern | RecordPattern | AnnotatedPattern
Term = (
    Name | Number | Constant | Hole | Text | ListOf | Range | Comprehension | Record | Dotted | Lambda | Apply
    | Let | If | Match | Binary | Sum | Negate | Weaken | Annotated
)  # fmt: skip
Item = Import | Signature | Definition | TypeDeclaration | DataDeclaration | Ambiguous | Test
NewItem = Item
