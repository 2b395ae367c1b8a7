"""Short words for gates, angles and conditions."""

from __future__ import annotations

import math

from qmlc.ir.expr import Expr, Operator, nodes
from qmlc.ir.kinds import Kind
from qmlc.ir.ops import Op

_LONGEST = 48
_GATES = {Kind.SDG: "S†", Kind.TDG: "T†", Kind.SXDG: "SX†", Kind.UNITARY: "U"}
_JOINERS = {Operator.AND: " && ", Operator.MULTIPLY: "*", Operator.DIVIDE: "/", Operator.POWER: "**"}
_PREFIXES = {Operator.NOT: "not ", Operator.NEGATE: "-"}
_DENOMINATORS = (1, 2, 3, 4, 5, 6, 8, 12, *[2**k for k in range(4, 21)])


def shortened(text: str) -> str:
    return text if len(text) <= _LONGEST else text[: _LONGEST - 1] + "…"


def gate(op: Op) -> str:
    if op.kind is Kind.DELAY:
        return f"delay({op.seconds:.3g} s)"
    name = _GATES.get(op.kind, op.kind.upper())
    has_angles = op.parameters and op.kind != Kind.UNITARY
    return f"{name}({', '.join(map(expression, op.parameters))})" if has_angles else name


def number(value: float) -> str:
    """As a fraction of π where it is one, else to four digits."""
    for denominator in _DENOMINATORS:
        multiple = value * denominator / math.pi
        if 0.5 < abs(multiple) < 64 and abs(multiple - round(multiple)) < 1e-9:
            factor = {1: "", -1: "-"}.get(round(multiple), str(round(multiple)))
            return f"{factor}π/{denominator}" if denominator > 1 else f"{factor}π"
    return f"{value + 0.0:.4g}"


def expression(root: object) -> str:
    """Shared parts could make the whole text exponentially long, so each part is shortened."""
    texts: dict[Expr, str] = {}

    def written(value: object, *, as_operand: bool = False) -> str:
        if not isinstance(value, Expr):
            return number(value) if isinstance(value, float) else str(int(value) if isinstance(value, bool) else value)
        return f"({texts[value]})" if as_operand and len(value.operands) > 1 else texts[value]

    for node in nodes([root]):
        operator, parts = node.operator, [written(operand, as_operand=True) for operand in node.operands]
        if operator in (Operator.BIT, Operator.PARAMETER):
            text = f"c{parts[0]}" if operator == Operator.BIT else parts[0]
        elif operator in _PREFIXES:
            text = _PREFIXES[operator] + parts[0]
        elif operator == Operator.IF:
            text = "if {} then {} else {}".format(*parts)
        elif len(parts) == 1 or operator in (Operator.MIN, Operator.MAX, Operator.ATAN2):
            text = f"{operator}({', '.join(map(written, node.operands))})"
        else:
            text = _JOINERS.get(operator, f" {operator} ").join(parts)
        texts[node] = shortened(text)
    return written(root)
