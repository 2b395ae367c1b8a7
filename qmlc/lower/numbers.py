"""Operations on numbers that may depend on measurements or parameters."""

from __future__ import annotations

from collections.abc import Sequence
from typing import cast

from qmlc.base.errors import ProgramError
from qmlc.base.source import Span
from qmlc.boolean.logic import FALSE, TRUE, Bool, constant
from qmlc.core.arithmetic import Number, calculate, real_angle
from qmlc.ir.expr import Angle, Expr, Operator, added, scaled
from qmlc.lower.bits.faults import guarded, is_undefined
from qmlc.lower.bits.symbolic import DIVISIONS, Symbolic
from qmlc.lower.context import Context
from qmlc.lower.values import Bit, Faults, bit, truth

_ROUNDINGS = (Operator.FLOOR, Operator.CEIL, Operator.ROUND)


def calculated(context: Context, operator: Operator, operands: Sequence[Symbolic], span: Span) -> Symbolic:
    symbols = context.symbols
    if type(operands[0]) is not Expr and type(operands[-1]) is not Expr:
        result, faults = _attempt(context, operator, cast("Sequence[Number]", operands), span)
        return symbols.number(Operator.NEGATE, [1], faults) if faults else result
    if operator in _ROUNDINGS and symbols.bounds.of(operands[0]):
        return operands[0]
    faults = _inherited(context, operands)
    if condition := _at_pole(context, operator, operands, span):
        example = (0, -1) if operator is Operator.POWER else (0,) * len(operands)
        faults = guarded(context.logic, [(TRUE, faults), (condition, _attempt(context, operator, example, span)[1])])
    return symbols.number(operator, operands, faults)


def compared(context: Context, operator: Operator, a: Symbolic, b: Symbolic, span: Span) -> bool | Bit:
    symbols, logic = context.symbols, context.logic
    if not isinstance(a, Expr) and not isinstance(b, Expr):
        result, faults = _attempt(context, operator, (a, b), span)
        return bit(constant(bool(result)), faults)
    faults, guard = _inherited(context, (a, b)), TRUE
    if not (symbols.bounds.of(a) and symbols.bounds.of(b)):  # it may also overflow, or meet a complex number
        guard = context.store.path()
        symbols.times_assumptions_helped += guard != TRUE
        if found := symbols.errors_in(Expr(operator, a, b)):
            error, where = found
            faults += ((context.failure(ProgramError("arithmetic", error.message, span, hint=error.hint)), where),)
    guard = logic.conjunction(guard, is_undefined(logic, faults) ^ TRUE)
    return bit(symbols.comparison(operator, a, b, span, guard), faults)


def _attempt(context: Context, operator: Operator, operands: Sequence[Number], span: Span) -> tuple[Number, Faults]:
    try:
        return calculate(operator, operands, span, context.limits), ()
    except ProgramError as error:
        if error.kind != "arithmetic":
            raise
        return 0, ((context.failure(error), TRUE),)


def _inherited(context: Context, operands: Sequence[Symbolic]) -> Faults:
    symbols = context.symbols
    return (
        guarded(context.logic, [(TRUE, symbols.faults_of(operand)) for operand in operands]) if symbols.faults else ()
    )


def _at_pole(context: Context, operator: Operator, operands: Sequence[Symbolic], span: Span) -> Bool:
    """Where the operation divides by 0, or takes the logarithm of 0."""

    def holds(relation: Operator, number: Symbolic) -> Bool:
        if context.symbols.has_parameter(number):
            return FALSE
        return context.symbols.resolved(truth(compared(context, relation, number, 0, span)))

    if operator in DIVISIONS or operator is Operator.LOG:
        return holds(Operator.EQUAL, operands[-1])
    if operator is Operator.POWER and (is_negative := holds(Operator.LESS, operands[1])):
        return context.logic.conjunction(holds(Operator.EQUAL, operands[0]), is_negative)
    return FALSE


def angle_parts(context: Context, number: Symbolic, unit: complex = 1) -> dict[Bool, Angle] | None:
    """The number over `unit` as a sum of real angles, each counted where a bit holds. None if it is no such sum."""
    context.require_defined(context.symbols.faults_of(number))
    linear = context.symbols.linear(number)
    if linear is None:
        return None
    parts: dict[Bool, Angle] = {}
    for (condition, factor), coefficient in linear.items():
        angle = real_angle(coefficient / unit if unit != 1 else coefficient, context.store.span)
        if condition := context.symbols.resolved(condition):
            parts[condition] = added(parts.get(condition, 0.0), scaled(angle, factor) if factor else angle)
    return parts
