"""Operations on numbers that may depend on measurements or parameters."""

from __future__ import annotations

from qmlc.base.source import Span
from qmlc.boolean.logic import Bool
from qmlc.core.arithmetic import calculate, real_angle
from qmlc.ir.expr import Angle, Expr, Operator, added, scaled
from qmlc.lower.bits.symbolic import Symbolic
from qmlc.lower.context import Context
from qmlc.lower.values import Bit, bit


def calculated(context: Context, operator: str, operands: tuple[Symbolic, ...], span: Span) -> Symbolic:
    if type(operands[0]) is not Expr and type(operands[-1]) is not Expr:
        return calculate(operator, operands, span, context.limits)  # type: ignore[arg-type]
    if operator in ("/", "//", "%") and operands[1] == 0:
        calculate(operator, (1, 0), span, context.limits)
    return (
        operands[0]
        if operator == "floor" and context.symbols.bounds.of(operands[0])
        else Expr(Operator(operator), *operands)
    )


def compared(context: Context, operator: str, a: Symbolic, b: Symbolic, span: Span) -> bool | Bit:
    if isinstance(a, Expr) or isinstance(b, Expr):
        return bit(context.symbols.comparison(operator, a, b, span))
    return bool(calculate(operator, (a, b), span, context.limits))


def angle_parts(context: Context, number: Symbolic, unit: complex = 1) -> dict[Bool, Angle] | None:
    """The number over `unit` as a sum of real angles, each counted where a bit holds. None if it is no such sum."""
    linear = context.symbols.linear(number)
    if linear is None:
        return None
    parts: dict[Bool, Angle] = {}
    for (condition, factor), coefficient in linear.items():
        angle: Angle = real_angle(coefficient / unit if unit != 1 else coefficient, context.store.span)
        if factor is not None and not isinstance(angle, Expr):
            angle = scaled(angle, factor)
        if condition := context.symbols.resolved(condition):
            parts[condition] = added(parts.get(condition, 0.0), angle)
    return parts
