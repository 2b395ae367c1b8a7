"""A type as a table, from which a decoder can name the constructors and fields of a plain value."""

from __future__ import annotations

from qmlc.check import types
from qmlc.check.types import Constructor, Type
from qmlc_runtime.naming import TypeNode


def describe(root: Type) -> tuple[TypeNode, ...]:
    """The root comes first. The table is cyclic for a recursive type, and empty for one without names."""
    if all(node.data is None for node in types.nodes(root)):
        return ()
    unfolding = types.Unfolding()
    entries: list[tuple[Type, Constructor | None]] = []
    positions: dict[tuple[Type, Constructor | None], int] = {}

    def position(of_type: Type, constructor: Constructor | None = None) -> int:
        entry = unfolding.canonical(of_type), constructor
        if entry not in positions:
            positions[entry] = len(entries)
            entries.append(entry)
        return positions[entry]

    def node(of_type: Type, constructor: Constructor | None) -> TypeNode:
        data = of_type.data
        if constructor:
            return TypeNode("constructor", tuple(map(position, unfolding.part_types(constructor, of_type))))
        if of_type.is_bit():
            return TypeNode("bit")
        if data is None:
            return TypeNode(str(of_type.name), tuple(map(position, of_type.parts)))
        if data.is_record:
            return TypeNode("record", tuple(map(position, of_type.parts)), data.parameters)
        parts = tuple([position(of_type, constructor) for constructor in data.constructors])
        names = tuple([constructor.name for constructor in data.constructors])
        return TypeNode("data°" if data.is_quantum else "data", parts, names)

    position(root)
    return tuple([node(*entry) for entry in entries])  # `entries` grows meanwhile
