"""Classical expressions: conditions on measured bits, angles with parameters, and a program's result.

Constants are plain `bool`, `int`, `float` and `complex`. Expressions share parts, so walk them with `nodes`.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

from qmlc.base.enums import StrEnum
from qmlc.base.limits import Limits
from qmlc.core.arithmetic import Number, calculate

_LIMITS = Limits()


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


class Expr:
    """Compared and hashed by identity."""

    __slots__ = ("operands", "operator")

    def __init__(self, operator: Operator, *operands: Any) -> None:
        self.operator = operator
        self.operands = operands

    def __repr__(self) -> str:
        return f"Expr{(self.operator, *self.operands)!r}"


Angle = float | Expr
Condition = bool | Expr


def nodes(roots: Iterable[object]) -> list[Expr]:
    """Each distinct part once, operands before what uses them."""
    order: dict[Expr, None] = {}
    pending = [(root, False) for root in roots if isinstance(root, Expr)][::-1]
    while pending:
        node, is_expanded = pending.pop()
        if is_expanded:
            order[node] = None
        elif node not in order:
            pending.append((node, True))
            pending += [(operand, False) for operand in reversed(node.operands) if isinstance(operand, Expr)]
    return list(order)


def leaves(roots: Iterable[object], operator: Operator) -> list[Any]:
    """The distinct indices of the `bit`s, or names of the `parameter`s, in these expressions."""
    return list(dict.fromkeys(node.operands[0] for node in nodes(roots) if node.operator == operator))


def negated(angle: Angle) -> Angle:
    if not isinstance(angle, Expr):
        return -angle
    inner: Angle = angle.operands[0] if angle.operator == Operator.NEGATE else Expr(Operator.NEGATE, angle)
    return inner


def added(a: Angle, b: Angle) -> Angle:
    if isinstance(a, Expr) or isinstance(b, Expr):
        return a if b == 0 else b if a == 0 else Expr(Operator.ADD, a, b)
    return a + b


def scaled(factor: float, angle: Angle) -> Angle:
    if isinstance(angle, Expr):
        return angle if factor == 1 else Expr(Operator.MULTIPLY, factor, angle)
    return factor * angle


def evaluate(root: Number | Expr, bits: Mapping[int, bool], parameters: Mapping[str, float]) -> Number:
    """The value of a condition or an angle."""
    values: dict[Any, Number] = {}
    for node in nodes([root]):
        operands = tuple([values[operand] if isinstance(operand, Expr) else operand for operand in node.operands])
        if node.operator in (Operator.BIT, Operator.PARAMETER):
            values[node] = bits[node.operands[0]] if node.operator == Operator.BIT else parameters[node.operands[0]]
        elif node.operator in (Operator.NOT, Operator.AND):
            values[node] = all(operands) != (node.operator == Operator.NOT)
        elif node.operator == Operator.XOR:
            values[node] = sum(map(bool, operands)) % 2 == 1
        elif node.operator == Operator.IF:
            values[node] = operands[1] if operands[0] else operands[2]
        else:
            values[node] = calculate(node.operator, operands, None, _LIMITS)
    return values[root] if isinstance(root, Expr) else root


class Evaluation:
    """Expressions at one value of the bits. Unlike `evaluate` it recurses, and skips the other side of an `if`."""

    def __init__(self, bits: Mapping[int, bool], parameters: Mapping[str, float], limits: Limits) -> None:
        self.bits, self.parameters, self.limits = bits, parameters, limits
        self.known: dict[Expr, Any] = {}

    def value(self, node: Any) -> Any:
        if not isinstance(node, Expr):
            return node
        if node not in self.known:
            self.known[node] = self.computed(node.operator, node.operands)
        return self.known[node]

    def computed(self, operator: str, operands: tuple[Any, ...]) -> Any:
        if operator in ("bit", "parameter"):
            return self.bits[operands[0]] if operator == "bit" else self.parameters[operands[0]]
        if operator == "if":
            return self.value(operands[1 if self.value(operands[0]) else 2])
        if operator == "and":
            return all(self.value(operand) for operand in operands)
        return self.applied(operator, tuple([self.value(operand) for operand in operands]))

    def applied(self, operator: str, values: tuple[Any, ...]) -> Any:
        if operator in ("not", "xor"):
            return (sum(map(bool, values)) + (operator == "not")) % 2 == 1
        return calculate(operator, values, None, self.limits)
