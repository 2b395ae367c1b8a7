"""The core language: what `check` gives to `lower` and `semantics`.

A core term is well typed, its names are resolved and its overloading is settled. Ownership is explicit:
every value has one owner. A `Local` that is not `last` *shares* its value, a `last` one moves it, and a
variable that some path doesn't use is let go by a `Drop` on that path. Calling a function consumes the
function, with all that it captured, and its arguments. Evaluation is call by value, left to right.

Data types and records have become sums and pairs, and `data°` values tuples of qubits. A term may stand on several
paths of one choice, so a variable may be bound at several places.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal

from qmlc.base.enums import StrEnum
from qmlc.base.errors import ProgramError
from qmlc.base.source import Span

Dialect = Literal["qml", "qlc"]


class Form(StrEnum):
    """The kinds of pattern. Bits are matched as sums."""

    NAME = "name"  # binds `variable`
    WILDCARD = "_"  # traces out what it matches
    NUMBER = "number"  # tests `value`
    UNIT = "unit"
    NIL = "nil"
    INL = "inl"
    INR = "inr"
    PAIR = "pair"
    CONS = "cons"


class Operator(StrEnum):
    # These build values. `LIST` has any number of operands.
    LIST = "list"
    PAIR = "⊗"
    CONS = "::"
    APPEND = "++"

    # On bits or on qubits
    AND = "&&"
    OR = "||"
    XOR = "xor"

    # Arithmetic on a number, and a phase on anything else. `NEGATE` has one operand.
    MULTIPLY = "*"
    DIVIDE = "/"
    NEGATE = "negate"

    # On numbers only
    ADD = "+"
    SUBTRACT = "-"
    FLOOR_DIVIDE = "//"
    REMAINDER = "%"
    POWER = "**"
    EQUAL = "=="
    UNEQUAL = "!="
    LESS = "<"
    AT_MOST = "<="
    GREATER = ">"
    AT_LEAST = ">="


@dataclass(slots=True, eq=False)
class Variable:
    """One binding. Variables are told apart by identity, so shadowing needs no care."""

    name: str
    span: Span


@dataclass(slots=True, eq=False)
class Pattern:
    span: Span
    form: Form
    parts: tuple[Pattern, ...] = ()
    variable: Variable | None = None
    value: int = 0
    written: str = ""  # for messages, the constructor or record that this stands for


@dataclass(slots=True, eq=False)
class Term:
    span: Span


@dataclass(slots=True, eq=False)
class Definition:
    """A top-level name. Its body is closed, and is evaluated anew at each use."""

    name: str
    span: Span
    cycle: Definition | None = field(default=None, repr=False)  # one and the same for all that recur together
    body: Term = field(init=False, repr=False)


@dataclass(slots=True, eq=False)
class Constant(Term):
    value: tuple[()] | bool | int | float  # unit, a bit or a number


@dataclass(slots=True, eq=False)
class BasisState(Term):
    value: bool  # qtrue or qfalse


@dataclass(slots=True, eq=False)
class Local(Term):
    variable: Variable
    last: bool = False


@dataclass(slots=True, eq=False)
class Global(Term):
    definition: Definition


@dataclass(slots=True, eq=False)
class Builtin(Term):
    name: str  # a key of `core.builtins.BUILTINS`


@dataclass(slots=True, eq=False)
class Unitary(Term):
    """A gate on a tuple of `size` qubits that came from Python, as operations on wires 0 to size - 1."""

    name: str
    size: int
    operations: tuple[object, ...]  # each an `Op`, which the core cannot name


@dataclass(slots=True, eq=False)
class Peek(Term):
    """The function `peek "label"`: the identity, which is strict. A simulator shows the state of its argument."""

    label: str


@dataclass(slots=True, eq=False)
class Fail(Term):
    """Ends the run with an error. No `Drop` leads up to it: whatever is alive is abandoned.

    The message is `texts` with the values of `shown`, which hold no qubit or function, between them.
    """

    texts: tuple[str, ...]
    shown: tuple[Local, ...] = ()

    def error(self, values: Sequence[str]) -> ProgramError:
        """`values` has the text of each of `shown`."""
        message = "".join([text + value for text, value in zip(self.texts, [*values, ""], strict=True)])
        return ProgramError("shape" if self.span.source.library else "assertion", message, self.span)


@dataclass(slots=True, eq=False)
class Strict(Term):
    """The body of the definition `name`, whose signature promises that it neither measures nor discards."""

    name: str
    body: Term


@dataclass(slots=True, eq=False)
class Lambda(Term):
    """`captures` are read where the function is made. In the body, `itself` is a shared copy of the function."""

    name: str
    dialect: Dialect
    parameters: tuple[Pattern, ...]
    body: Term
    captures: tuple[Local, ...] = ()
    itself: Variable | None = None


@dataclass(slots=True, eq=False)
class Apply(Term):
    """`f a b` is `(f a) b`: if `f` does work on `a` alone, that comes before `b` is evaluated."""

    function: Term
    arguments: tuple[Term, ...]


@dataclass(slots=True, eq=False)
class Primitive(Term):
    operator: Operator
    operands: tuple[Term, ...]


@dataclass(slots=True, eq=False)
class Let(Term):
    pattern: Pattern
    value: Term
    body: Term


@dataclass(slots=True, eq=False)
class If(Term):
    """`if°` when `quantum`. Otherwise the condition is a bit, or a qubit that is measured."""

    condition: Term
    then: Term
    otherwise: Term
    quantum: bool


@dataclass(slots=True, eq=False)
class Match(Term):
    subject: Term
    arms: list[tuple[Pattern, Term]]


@dataclass(slots=True, eq=False)
class Weight:
    """A node of a superposition as written: the product of `factors`, times a sum of `parts` or a summand.

    A factor is the index of a term in `Superpose.factors`, and whether it divides.
    """

    sign: int
    factors: tuple[tuple[int, bool], ...]
    parts: tuple[Weight, ...] | int


@dataclass(slots=True, eq=False)
class Superpose(Term):
    """The factors are evaluated first. The summands are alternative paths; `amplitudes.py` weighs them."""

    factors: tuple[Term, ...]
    summands: list[Term]
    weights: Weight


@dataclass(slots=True, eq=False)
class Drop(Term):
    """Let go of variables that the body doesn't use.

    In `qml` that measures nothing: what they hold must be recoverable. In `qlc` their qubits are traced
    out, except those inside a function written in `qml`, which are let go as in `qml`.
    """

    variables: tuple[Variable, ...]
    dialect: Dialect
    body: Term
