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
from collections.abc import Mapping
from typing import NamedTuple, TypeGuard

from qmlc_runtime.arithmetic import BINARY, UNARY, Number
from qmlc_runtime.errors import CallError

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
_OF_VERSION_1 = {
    "negate", "abs", "floor", "sqrt", "exp", "log", "sin", "cos", "asin", "acos", "not", "inl", "inr",
    "+", "-", "*", "**", "/", "//", "%", "<", "<=", "==", "!=", ">", ">=", "append", "and", "xor", "list", "unit",
    "tuple", "if",
}  # fmt: skip
NEW_IN_VERSION_2 = OPERANDS.keys() - _OF_VERSION_1


class Constant(NamedTuple):
    value: Number


class Bit(NamedTuple):
    number: int


class Output(NamedTuple):
    position: int


class Parameter(NamedTuple):
    name: str


class Operation(NamedTuple):
    operator: str
    operands: tuple[int, ...]


Node = Constant | Bit | Output | Parameter | Operation


class Failure(NamedTuple):
    """An error for the shots in which the node `when` holds. A position in the message stands for that value."""

    when: int
    kind: str
    message: tuple[str | int, ...]
    hint: str
    place: str


def constant_node(value: Number) -> list[object]:
    if isinstance(value, complex):
        return ["complex", value.real, value.imag]
    is_large = isinstance(value, int) and abs(value) > _LARGEST_PLAIN_WHOLE
    return ["whole", f"{value:x}"] if is_large else ["constant", value]


def is_index(value: object, bound: int = _ANY) -> TypeGuard[int]:
    return type(value) is int and 0 <= value < bound


def read_index(data: Mapping[str, object], key: str, bound: int) -> int:
    value = data.get(key)
    if not is_index(value, bound):
        raise ValueError(f"`{key}` is not a whole number below {bound:,}")
    return value


def read_nodes(table: object) -> list[Node]:
    """Raises `ValueError`, as all the readers here do."""
    if not isinstance(table, list):
        raise ValueError("`nodes` is not a list")
    return [_read_node(node, position) for position, node in enumerate(table)]


def _read_node(node: object, position: int) -> Node:
    match node:
        case ["constant", int() as whole]:
            return Constant(whole)
        case ["constant", float() as real] if cmath.isfinite(real):
            return Constant(real)
        case ["whole", str() as digits]:
            return Constant(int(digits, 16))
        case ["complex", int() | float() as x, int() | float() as y] if abs(x) < 1e308 and abs(y) < 1e308:
            return Constant(complex(x, y))
        case ["bit" | "qubit" as name, index] if is_index(index):
            return Bit(index) if name == "bit" else Output(index)
        case ["parameter", str() as name]:
            return Parameter(name)
        case [str() as name, *operands] if name in OPERANDS:
            least, most = OPERANDS[name]
            earlier = [operand for operand in operands if is_index(operand, position)]
            if least <= len(operands) == len(earlier) <= most:
                return Operation(name, tuple(earlier))
    raise ValueError(f"node {position} is malformed")


def read_failures(records: object, nodes: int) -> list[Failure]:
    if not isinstance(records, list):
        raise ValueError("`failures` is not a list")
    failures = []
    for record in records:
        match record:
            case {"when": when, "kind": str(kind), "message": [*parts], "hint": str(hint), "place": str(place)} if (
                is_index(when, nodes) and all([isinstance(part, str) or is_index(part, nodes) for part in parts])
            ):
                failures.append(Failure(when, kind, tuple(parts), hint, place))
            case _:
                raise ValueError(f"failure {len(failures)} is malformed")
    return failures


def versioned(data: object, format_name: str, newest: int) -> dict[str, object]:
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
