"""Records and data types as the sums and pairs of the core language.

The fields of a record, in the order of their names, and the parts of a constructor form a *chain*: `(a, (b, ()))`.
A constructor is a leaf of a balanced tree of sums. A `data°` value is one chain of qubits: the constructor's
number with its least significant bit first, then the qubits of its parts, then zeros.
"""

from __future__ import annotations

from collections.abc import Sequence

from qmlc import core
from qmlc.base.source import Span
from qmlc.core import Form


def chain(parts: Sequence[core.Term], span: Span) -> core.Term:
    result: core.Term = core.Constant(span, ())
    for part in reversed(parts):
        result = core.Primitive(span, core.Operator.PAIR, (part, result))
    return result


def chain_pattern(parts: Sequence[core.Pattern], span: Span) -> core.Pattern:
    result = core.Pattern(span, Form.UNIT)
    for part in reversed(parts):
        result = core.Pattern(span, Form.PAIR, (part, result))
    return result


def inject(index: int, count: int, payload: core.Term) -> core.Term:
    """Constructor `index` of `count`, on a chain."""
    for side in reversed(_sides(index, count)):
        payload = core.Apply(payload.span, core.Builtin(payload.span, side.value), (payload,))
    return payload


def inject_pattern(index: int, count: int, payload: core.Pattern) -> core.Pattern:
    for side in reversed(_sides(index, count)):
        payload = core.Pattern(payload.span, side, (payload,))
    return payload


def tag_width(count: int) -> int:
    """How many qubits hold the constructor of a `data°` type that has `count`."""
    return (count - 1).bit_length()


def _sides(index: int, count: int) -> list[Form]:
    """The way from the root to a leaf."""
    sides = []
    while half := count // 2:
        sides.append(Form.INL if index < half else Form.INR)
        index, count = (index, half) if index < half else (index - half, count - half)
    return sides
