"""Values as `run` gives them and as the source writes them."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from itertools import islice, repeat

from qmlc.base.trampoline import Steps, each, recursive, run
from qmlc.check.types import Constructor, DataType, Head, Type
from qmlc.core import Form
from qmlc.core.arithmetic import Number
from qmlc.core.encoding import tag_width
from qmlc.semantics.values import (
    Node,
    Qubit,
    Tag,
    Value,
    as_number,
    as_qubit,
    chain_of,
    injected,
    items_of,
    qubits_of,
    side_of,
)
from qmlc_runtime import outcomes
from qmlc_runtime.outcomes import Outcome

Opaque = Callable[[Qubit | Node], Outcome]  # shows a qubit or a function; a qubit that is read has a bit as its value
QUBIT = Outcome("q", "q")


def outcome(value: Value, of_type: Type | None = None, opaque: Opaque = lambda _: QUBIT) -> Outcome:
    """The type gives the names of constructors and fields, and tells a bit from `inl ()` of a larger sum."""
    return run(_Writer(opaque, lambda number: outcomes.number(number + 0)).all([value], [of_type]))[0]


def basis_term(value: Value, of_type: Type, bits: Mapping[Qubit, bool]) -> str:
    """A term that makes the value, whose qubits have these basis values. It holds no function."""

    def qubit(part: Qubit | Node) -> Outcome:
        return Outcome(1, "qtrue") if bits[as_qubit(part)] else Outcome(0, "qfalse")

    def scalar(number: Number) -> Outcome:
        if isinstance(number, bool):
            return Outcome(number, "tt" if number else "ff")
        text = outcomes.number(number).text
        return Outcome(number, text if text.isdigit() and number not in (0, 1) else f"({text} : num)")

    return run(_Writer(qubit, scalar).all([value], [of_type]))[0].text


def opened(value: Value, data: DataType) -> tuple[Constructor, list[Value]]:
    """The constructor and the parts of a record or of classical data. See `core.encoding`."""
    constructors = data.constructors
    while half := len(constructors) // 2:
        side, value = side_of(value)
        constructors = constructors[half:] if side is Form.INR else constructors[:half]
    return constructors[0], [] if value == () else items_of(value)[:-1]


def closed(constructor: Constructor, parts: Sequence[Value]) -> Value:
    """The inverse of `opened`."""
    constructors, sides, value = constructor.data.constructors, [], chain_of(parts)
    while half := len(constructors) // 2:
        sides.append(Form.INL if constructor in constructors[:half] else Form.INR)
        constructors = constructors[half:] if sides[-1] is Form.INR else constructors[:half]
    for side in reversed(sides):
        value = injected(side, value)
    return value


def constructed(constructor: Constructor, parts: list[Outcome]) -> Outcome:
    if constructor.data.is_record:
        return outcomes.recorded(constructor.data.parameters, parts)
    return outcomes.constructed(constructor.name, parts)


class _Writer:
    def __init__(self, opaque: Opaque, scalar: Callable[[Number], Outcome]) -> None:
        self.opaque, self.scalar = opaque, scalar

    def all(self, values: Iterable[Value], types: Iterable[Type | None]) -> Steps[list[Outcome]]:
        found = []
        for value, of_type in zip(values, types, strict=False):
            of_type = of_type and of_type.find()
            if isinstance(value, Qubit) or (isinstance(value, Node) and isinstance(value.form, Tag)):
                found.append(self.opaque(value))
            elif isinstance(value, Node) or (of_type and (of_type.data or of_type.parts) and not of_type.is_bit()):
                found.append((yield from self.compound(value, of_type)))
            else:
                found.append(outcomes.UNIT if value == () else self.scalar(as_number(value)))
        return found

    @recursive
    def compound(self, value: Value, of_type: Type | None) -> Steps[Outcome]:
        if of_type and of_type.data and of_type.data.is_quantum:
            return (yield from self.from_wires(of_type, map(self.opaque, qubits_of(value))))
        if of_type and of_type.data:
            constructor, parts = opened(value, of_type.data)
            return constructed(constructor, (yield from self.all(parts, constructor.part_types(of_type.parts))))
        form = value.form if isinstance(value, Node) else None
        if form in (Form.NIL, Form.CONS):
            return outcomes.listed((yield from self.all(items_of(value), repeat(of_type and of_type.parts[0]))))
        if form is Form.PAIR:
            items, types = [], []
            while isinstance(value, Node) and value.form is Form.PAIR and not (of_type and of_type.data):
                item, value = value.parts
                items.append(item)
                types.append(of_type and of_type.parts[0])
                of_type = of_type and of_type.parts[1].find()
            return outcomes.tupled((yield from self.all([*items, value], [*types, of_type])))
        side, content = side_of(value)
        (inner,) = yield from self.all([content], [of_type and of_type.parts[side is Form.INR]])
        return outcomes.injected(str(side), inner)

    @recursive
    def from_wires(self, of_type: Type, wires: Iterator[Outcome]) -> Steps[Outcome]:
        """A `data°` value or a part of one. If its qubits are not read, they follow the name of its type."""
        of_type = of_type.find()
        if of_type.name == Head.QBIT:
            return next(wires)
        if of_type.data is None:
            parts = yield from each(self.from_wires(part, wires) for part in of_type.parts)
            return outcomes.tupled(parts) if parts else outcomes.UNIT
        data, own = of_type.data, list(islice(wires, of_type.data.width))
        if not all(isinstance(wire.value, int) for wire in own):
            return outcomes.constructed(data.name, own)
        width = tag_width(len(data.constructors))
        number = int("".join([str(wire.value) for wire in reversed(own[:width])]) or "0", 2)
        constructor, rest = data.constructors[number], iter(own[width:])
        parts = yield from each(self.from_wires(part, rest) for part in constructor.part_types(of_type.parts))
        return constructed(constructor, parts)
