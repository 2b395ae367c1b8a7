"""Expressions as a flat table of plain JSON, in which a node names earlier nodes by their positions.

| node | meaning |
|---|---|
| `["constant", x]`, `["whole", hex]`, `["complex", re, im]` | a truth value or a number |
| `["bit", k]`, `["qubit", k]`, `["parameter", name]` | a measured bit, an output, a parameter |
| `[operator, position, ...]` | one of `OPERANDS`, applied to those nodes |
"""

from __future__ import annotations

import cmath
import json
from typing import Any

from qmlc_runtime.arithmetic import BINARY, UNARY, Number
from qmlc_runtime.errors import CallError

Node = tuple[Any, ...]
_ANY = 1 << 62
_LARGEST_PLAIN_WHOLE = 2**53  # some readers of JSON round larger ones

# The least and the most operands of each operator.
OPERANDS = {
    **dict.fromkeys([*UNARY, "not", "inl", "inr"], (1, 1)),
    **dict.fromkeys([*BINARY, "append"], (2, 2)),
    **dict.fromkeys(["and", "xor", "list"], (0, _ANY)),
    "unit": (0, 0),
    "tuple": (2, _ANY),
    "if": (3, 3),
}


def constant_node(value: Number) -> list[Any]:
    if isinstance(value, complex):
        return ["complex", value.real, value.imag]
    is_large = isinstance(value, int) and abs(value) > _LARGEST_PLAIN_WHOLE
    return ["whole", f"{value:x}"] if is_large else ["constant", value]


def is_index(value: object, bound: int = _ANY) -> bool:
    return type(value) is int and 0 <= value < bound


def read_nodes(table: object) -> list[Node]:
    """The checked table, with every number as `("constant", value)`. Raises `ValueError`."""
    if not isinstance(table, list):
        raise ValueError("`nodes` is not a list")
    return [_read_node(node, position) for position, node in enumerate(table)]


def _read_node(node: object, position: int) -> Node:
    match node:
        case ["constant", int() as whole]:
            return "constant", whole
        case ["constant", float() as real] if cmath.isfinite(real):
            return "constant", real
        case ["whole", str() as digits]:
            return "constant", int(digits, 16)
        case ["complex", int() | float() as x, int() | float() as y] if abs(x) < 1e308 and abs(y) < 1e308:
            return "constant", complex(x, y)
        case ["bit" | "qubit" as name, index] if is_index(index):
            return name, index
        case ["parameter", str() as name]:
            return "parameter", name
        case [str() as name, *operands] if name in OPERANDS:
            least, most = OPERANDS[name]
            if least <= len(operands) <= most and all([is_index(operand, position) for operand in operands]):
                return name, *operands
    raise ValueError(f"node {position} is malformed")


def versioned(data: object, format_name: str, newest: int) -> dict[str, Any]:
    """The object that `data`, JSON text or parsed, holds, if it is of this format and no newer."""
    if isinstance(data, str | bytes):
        try:
            data = json.loads(data)
        except (ValueError, RecursionError) as error:
            raise CallError(f"this is not a {format_name}: it is not JSON ({error})") from None
    if not isinstance(data, dict) or data.get("format") != format_name:
        raise CallError(f'this is not a {format_name}: it lacks `"format": "{format_name}"`')
    version = data.get("version")
    if type(version) is not int or version < 1:
        raise CallError(f"this {format_name} has no version")
    if version > newest:
        raise CallError(f"this {format_name} has version {version}, and the newest known is {newest}", "upgrade qmlc")
    return data
