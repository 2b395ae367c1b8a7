"""Constructors and fields, put back on a value that was computed as sums and pairs.

The parts of a record or constructor are a chain of pairs that ends in `()`. Constructors are told apart by a balanced
tree of sums. A `data°` value is a chain of bits: the constructor's number, its parts, and then 0s.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from functools import partial
from typing import NamedTuple

from qmlc_runtime import outcomes
from qmlc_runtime.nodes import is_index
from qmlc_runtime.outcomes import Outcome

_Build = Callable[[list[Outcome]], Outcome]
_MOST_STEPS = 20_000_000  # a damaged table can describe a value that has no end
_PARTS = {"pair": 2, "sum": 2, "list": 1}


class TypeNode(NamedTuple):
    """One part of a type. `parts` are positions in the table, whose first node is the whole type."""

    kind: str
    parts: tuple[int, ...] = ()
    names: tuple[str, ...] = ()  # of a record's fields, or of the constructors


def types_to_json(types: Iterable[TypeNode]) -> list[object]:
    return [[node.kind, list(node.parts), list(node.names)] for node in types]


def read_types(table: object) -> tuple[TypeNode, ...]:
    """Raises `ValueError`."""
    if not isinstance(table, list):
        raise ValueError("`types` is not a list")
    nodes: list[TypeNode] = []
    for record in table:
        match record:
            case [str(kind), [*parts], [*names]] if (
                all([is_index(part, len(table)) for part in parts])
                and all([isinstance(name, str) for name in names])
                and len(parts) == (len(names) if kind in ("record", "data", "data°") else _PARTS.get(kind, len(parts)))
            ):
                nodes.append(TypeNode(kind, tuple(parts), tuple(names)))
            case _:
                raise ValueError(f"type {len(nodes)} is malformed")
    return tuple(nodes)


def named(outcome: Outcome, types: Sequence[TypeNode]) -> Outcome:
    """The outcome itself if the table is empty. Raises `TypeError` if the two don't fit."""
    if not types:
        return outcome
    done: list[Outcome] = []
    pending: list[tuple[int, Hashable] | _Join] = [(0, outcome.value)]
    for _ in range(_MOST_STEPS):
        if not pending:
            return done[0]
        task = pending.pop()
        if isinstance(task, _Join):
            start = len(done) - task.size
            done[start:] = [task.build(done[start:])]
        else:
            build, parts = _opened(types, types[task[0]], task[1])
            pending += [_Join(build, len(parts)), *reversed(parts)]
    raise TypeError("a type never ends")


class _Join(NamedTuple):
    build: _Build
    size: int


def _opened(types: Sequence[TypeNode], node: TypeNode, value: Hashable) -> tuple[_Build, list[tuple[int, Hashable]]]:
    """How to build the value from its parts, and those parts with their types."""
    match node.kind:
        case "pair":
            first, *rest = _items(value, 2)
            return outcomes.tupled, [(node.parts[0], first), (node.parts[1], tuple(rest) if rest[1:] else rest[0])]
        case "list":
            return outcomes.listed, [(node.parts[0], item) for item in _items(value, 0)]
        case "sum":
            is_right, content = _injection(value)
            side = "inr" if is_right else "inl"
            return lambda parts: outcomes.injected(side, parts[0]), [(node.parts[is_right], content)]
        case "record":
            return partial(outcomes.recorded, node.names), list(zip(node.parts, _items(value, 0), strict=False))
        case "data":
            first, count = 0, len(node.names)
            while count > 1:
                is_right, value = _injection(value)
                first, count = (first + count // 2, count - count // 2) if is_right else (first, count // 2)
            parts = zip(types[node.parts[first]].parts, _items(value, 0), strict=False)
            return partial(outcomes.constructed, node.names[first]), list(parts)
        case "data°":
            return _opened_quantum(types, node, _items(value, 0)[:-1])
    if not isinstance(value, int | float | complex) and value != ():
        raise TypeError(f"the value does not have the type `{node.kind}`")
    plain = outcomes.number(value) if isinstance(value, int | float | complex) else outcomes.UNIT
    return lambda parts: plain, []


def _opened_quantum(
    types: Sequence[TypeNode], node: TypeNode, bits: tuple[Hashable, ...]
) -> tuple[_Build, list[tuple[int, Hashable]]]:
    size = (len(node.names) - 1).bit_length()
    number: int = sum(1 << k for k, bit in enumerate(bits[:size]) if bit == 1)
    rest = iter(bits[size:])
    if number < len(node.names):
        parts = [(part, _from_bits(types, part, rest)) for part in types[node.parts[number]].parts]
        if not any(rest):
            return partial(outcomes.constructed, node.names[number]), parts
    wires = outcomes.listed([outcomes.number(1 if bit else 0) for bit in bits])
    return lambda parts: outcomes.constructed("?", [wires]), []  # noise can leave a state that is no value


def _from_bits(types: Sequence[TypeNode], position: int, bits: Iterator[Hashable]) -> Hashable:
    """The plain value of a part of a `data°` value."""
    items: list[Hashable] = []
    while types[position].kind == "pair":
        first, position = types[position].parts
        items.append(_from_bits(types, first, bits))
    node, last = types[position], None
    if node.kind == "data°":
        last = _chain([next(bits, 0) for _ in range(_width(types, position))])
    elif node.kind == "record":
        last = _chain([_from_bits(types, part, bits) for part in node.parts])
    elif node.kind == "unit":
        last = ()
    if last is None:
        return (*items, next(bits, 0)) if items else next(bits, 0)
    return (*items, *(last or [()])) if items else last


def _chain(items: Sequence[Hashable]) -> tuple[Hashable, ...]:
    return (*items, ()) if items else ()


def _width(types: Sequence[TypeNode], position: int) -> int:
    node = types[position]
    widths = [_width(types, part) for part in node.parts]
    if node.kind == "data°":
        return (len(widths) - 1).bit_length() + max(widths, default=0)
    return 1 if node.kind == "qbit" else sum(widths)


def _items(value: Hashable, least: int) -> tuple[Hashable, ...]:
    if not isinstance(value, tuple) or len(value) < least:
        raise TypeError("the value is no tuple or list")
    return value


def _injection(value: Hashable) -> tuple[bool, Hashable]:
    """Whether it is on the right, and its content. `inl ()` and `inr ()` may come as bits."""
    if isinstance(value, int):
        return bool(value), ()
    side, content = _items(value, 2)[:2]
    return side == "inr", content
