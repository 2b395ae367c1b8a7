"""Values as `run` gives them and as the source writes them."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from itertools import repeat

from qmlc.base.trampoline import Steps, recursive, run
from qmlc.check.types import Head, Type
from qmlc.core import Form
from qmlc.semantics.values import Node, Qubit, Tag, Value, as_number, items_of, side_of
from qmlc_runtime import outcomes
from qmlc_runtime.outcomes import Outcome

Opaque = Callable[[Qubit | Node], Outcome]  # how to show a qubit or a function
QUBIT = Outcome("q", "q")


def outcome(value: Value, of_type: Type | None = None, opaque: Opaque = lambda _: QUBIT) -> Outcome:
    """The type tells a bit from `inl ()` or `inr ()` of a larger sum."""
    return run(_Writer(opaque).all([value], [of_type]))[0]


class _Writer:
    def __init__(self, opaque: Opaque) -> None:
        self.opaque = opaque

    def all(self, values: Iterable[Value], types: Iterable[Type | None]) -> Steps[list[Outcome]]:
        found = []
        for value, of_type in zip(values, types, strict=False):
            of_type = of_type and of_type.find()
            if isinstance(value, Qubit) or (isinstance(value, Node) and isinstance(value.form, Tag)):
                found.append(self.opaque(value))
            elif isinstance(value, Node) or (of_type and of_type.parts and not of_type.is_bit()):
                found.append((yield from self.compound(value, of_type)))
            else:
                found.append(outcomes.UNIT if value == () else outcomes.number(as_number(value) + 0))
        return found

    @recursive
    def compound(self, value: Value, of_type: Type | None) -> Steps[Outcome]:
        form = value.form if isinstance(value, Node) else None
        if form in (Form.NIL, Form.CONS):
            return outcomes.listed((yield from self.all(items_of(value), repeat(of_type and of_type.parts[0]))))
        if form == Form.PAIR:
            items = items_of(value)
            return outcomes.tupled((yield from self.all(items, _item_types(of_type) if of_type else repeat(None))))
        side, content = side_of(value)
        (inner,) = yield from self.all([content], [of_type and of_type.parts[side is Form.INR]])
        return outcomes.injected(str(side), inner)


def _item_types(of_type: Type) -> Iterable[Type]:
    while of_type.name == Head.PAIR:
        yield of_type.parts[0]
        of_type = of_type.parts[1].find()
    yield of_type
