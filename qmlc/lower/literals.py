"""Tables of constants, such as a Hamiltonian from Python. They can be large, so they skip compilation to closures."""

from __future__ import annotations

from typing import cast

from qmlc import core
from qmlc.lower.values import Value, list_of

_DEEPEST = 6  # a term is tried again at each level, so this keeps the work linear


def literal_value(term: core.Term, depth: int = _DEEPEST) -> Value | None:
    """None unless the term is made of tuples, lists and constants alone."""
    if type(term) is core.Constant:
        return term.value
    if type(term) is not core.Primitive or term.operator not in (core.Operator.PAIR, core.Operator.LIST) or not depth:
        return None
    parts = []
    for operand in term.operands:
        parts.append(operand.value if type(operand) is core.Constant else literal_value(operand, depth - 1))
        if parts[-1] is None:
            return None
    values = cast("list[Value]", parts)
    return tuple(values) if term.operator == core.Operator.PAIR else list_of(values)
