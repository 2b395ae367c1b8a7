"""Classical expressions: conditions on measured bits, angles with parameters, and a program's result.

Constants are plain `bool`, `int`, `float` and `complex`. Expressions share parts, so walk them with `nodes`.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import TypeAlias, cast

from qmlc.base.dag import missing
from qmlc.base.enums import StrEnum
from qmlc.base.limits import Limits
from qmlc.core.arithmetic import Number, calculate

_LIMITS = Limits()
_DEEPEST_SHOWN = 8


class Operator(StrEnum):
    # Bits
    BIT = "bit"  # a measured bit, by its index
    NOT = "not"
    AND = "and"  # of any number of bits, as is XOR
    XOR = "xor"
    EQUAL = "=="
    UNEQUAL = "!="
    LESS = "<"
    AT_MOST = "<="
    GREATER = ">"
    AT_LEAST = ">="

    # Numbers
    PARAMETER = "parameter"  # by its name
    ADD = "+"
    SUBTRACT = "-"
    MULTIPLY = "*"
    DIVIDE = "/"
    FLOOR_DIVIDE = "//"
    REMAINDER = "%"
    POWER = "**"
    NEGATE = "negate"
    ABS = "abs"
    FLOOR = "floor"
    CEIL = "ceil"
    ROUND = "round"
    SQRT = "sqrt"
    EXP = "exp"
    LOG = "log"
    SIN = "sin"
    COS = "cos"
    TAN = "tan"
    ASIN = "asin"
    ACOS = "acos"
    ATAN2 = "atan2"
    REAL = "real"
    IMAG = "imag"
    CONJ = "conj"
    ARG = "arg"
    MIN = "min"
    MAX = "max"

    # Results
    UNIT = "unit"
    PAIR = "pair"
    LIST = "list"
    APPEND = "append"  # of two lists
    INL = "inl"
    INR = "inr"
    QUBIT = "qubit"  # an output, by its position

    IF = "if"  # a bit, then, else; only the chosen side has a meaning
    TRUTH = "truth"  # only during lowering: a Boolean function of measured bits


Operand: TypeAlias = "Number | Expr | str | frozenset[int]"  # the last two only in leaves


class Expr:
    """Compared and hashed by identity."""

    __slots__ = ("operands", "operator")

    def __init__(self, operator: Operator, *operands: Operand) -> None:
        self.operator = operator
        self.operands = operands

    @property
    def index(self) -> int:
        """Of a `BIT` or a `QUBIT`."""
        return cast(int, self.operands[0])

    @property
    def name(self) -> str:
        """Of a `PARAMETER`."""
        return cast(str, self.operands[0])

    @property
    def parts(self) -> tuple[Number | Expr, ...]:
        """The operands of anything but a leaf."""
        return cast("tuple[Number | Expr, ...]", self.operands)

    @property
    def conditions(self) -> tuple[Condition, ...]:
        """The operands of `NOT`, `AND` and `XOR`."""
        return cast("tuple[Condition, ...]", self.operands)

    @property
    def function(self) -> frozenset[int]:
        """Of a `TRUTH`."""
        return cast("frozenset[int]", self.operands[0])

    def __repr__(self) -> str:
        return _shown(self, _DEEPEST_SHOWN)

    def __reduce__(self) -> tuple[Callable[..., object], tuple[object, ...]]:
        from qmlc.ir.pickling import reduce_expression

        return reduce_expression(self)


def _shown(part: object, room: int) -> str:
    if not isinstance(part, Expr):
        return repr(part)
    operands = [_shown(operand, room - 1) for operand in part.operands] if room else ["..."]
    return f"Expr({', '.join([repr(part.operator.value), *operands])})"


Angle = float | Expr
Condition = bool | Expr


def subexpressions(node: Expr) -> list[Expr]:
    return [operand for operand in node.operands if isinstance(operand, Expr)]


def nodes(roots: Iterable[object]) -> list[Expr]:
    """Each distinct part once, operands before what uses them."""
    order: dict[Expr, None] = {}
    for node in missing([root for root in roots if isinstance(root, Expr)], subexpressions, order):
        order[node] = None
    return list(order)


def substituted(root: Expr, replace: Callable[[Expr], Expr | None], done: dict[Expr, Expr]) -> Expr:
    """With each leaf replaced where `replace` says so. `done` remembers nodes from call to call."""
    for node in missing([root], subexpressions, done):
        if subexpressions(node):
            done[node] = Expr(node.operator, *[done[x] if isinstance(x, Expr) else x for x in node.operands])
        else:
            done[node] = replace(node) or node
    return done[root]


def bits_in(roots: Iterable[object]) -> list[int]:
    return list(dict.fromkeys([node.index for node in nodes(roots) if node.operator is Operator.BIT]))


def parameters_in(roots: Iterable[object]) -> list[str]:
    return list(dict.fromkeys([node.name for node in nodes(roots) if node.operator is Operator.PARAMETER]))


def outputs_in(roots: Iterable[object]) -> list[int]:
    return list(dict.fromkeys([node.index for node in nodes(roots) if node.operator is Operator.QUBIT]))


def negated(angle: Angle) -> Angle:
    if not isinstance(angle, Expr):
        return -angle
    return cast(Angle, angle.parts[0]) if angle.operator is Operator.NEGATE else Expr(Operator.NEGATE, angle)


def added(a: Angle, b: Angle) -> Angle:
    if isinstance(a, Expr) or isinstance(b, Expr):
        if b == 0:
            return a
        return b if a == 0 else Expr(Operator.ADD, a, b)
    return a + b


def scaled(factor: float, angle: Angle) -> Angle:
    if isinstance(angle, Expr):
        return angle if factor == 1 else Expr(Operator.MULTIPLY, factor, angle)
    return factor * angle


def evaluate(root: Number | Expr, bits: Mapping[int, bool], parameters: Mapping[str, float]) -> Number:
    """The value of a condition or an angle."""
    return cast(Number, Evaluation(bits, parameters, _LIMITS).value(root)) if isinstance(root, Expr) else root


class Evaluation:
    """Expressions at one value of the bits. It skips the other side of an `IF`, and what follows a 0 in an `AND`."""

    def __init__(self, bits: Mapping[int, bool], parameters: Mapping[str, float], limits: Limits) -> None:
        self.bits, self.parameters, self.limits = bits, parameters, limits
        self.known: dict[Expr, object] = {}

    def value(self, root: object) -> object:
        for node in missing([root] if isinstance(root, Expr) else [], self._needed, self.known):
            self.known[node] = self._computed(node)
        return self._known(root)

    def _known(self, part: object) -> object:
        return self.known[part] if isinstance(part, Expr) else part

    def _needed(self, node: Expr) -> Iterator[Expr]:
        for position, operand in enumerate(node.operands):
            if node.operator == Operator.IF and position and bool(self._known(node.operands[0])) != (position == 1):
                continue
            if isinstance(operand, Expr):
                yield operand
            if node.operator == Operator.AND and not self._known(operand):
                return

    def _computed(self, node: Expr) -> object:
        match node.operator:
            case Operator.BIT:
                return self.bits[node.index]
            case Operator.PARAMETER:
                return self.parameters[node.name]
            case Operator.IF:
                return self._known(node.operands[1 if self._known(node.operands[0]) else 2])
            case Operator.AND:
                return all(map(self._known, node.operands))
        return self.applied(node.operator, tuple(map(self._known, node.operands)))

    def applied(self, operator: Operator, values: tuple[object, ...]) -> object:
        """A subclass gives results a meaning here."""
        if operator == Operator.NOT:
            return not values[0]
        if operator == Operator.XOR:
            return sum(map(bool, values)) % 2 == 1
        return calculate(operator, cast("tuple[Number, ...]", values), None, self.limits)
