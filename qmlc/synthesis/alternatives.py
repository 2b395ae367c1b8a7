"""Choosing among the forms that lowering offers for one block."""

from __future__ import annotations

from collections.abc import Sequence
from typing import cast

from qmlc.ir.kinds import Kind
from qmlc.ir.logical.alternatives import Alternatives
from qmlc.ir.ops import Op, controlled, spliced, stamped
from qmlc.synthesis.builder import Builder
from qmlc.synthesis.multiplex import rebuild_multiplexers
from qmlc.synthesis.tables import rebuild_tables
from qmlc.synthesis.unitaries import without_unitaries


def has_alternatives(op: Op) -> bool:
    return op.kind is Kind.LOGICAL and isinstance(op.meaning, Alternatives)


def choose_alternatives(ops: Sequence[Op], builder: Builder) -> Sequence[Op]:
    return spliced(ops, {k: stamped(_cheapest(op, builder), op) for k, op in enumerate(ops) if has_alternatives(op)})


def _cheapest(op: Op, builder: Builder) -> Sequence[Op]:
    """A form is priced with its tables and multiplexers rebuilt, as the later steps will have them."""
    meaning, offers = cast(Alternatives, op.meaning), []
    for form in meaning.forms if builder.target.level > 1 else meaning.forms[:1]:
        gates = controlled(meaning.placed(form, op.targets, builder.space.new_wire), op.controls)
        offers.append(without_unitaries(choose_alternatives(gates, builder)))
    if len(offers) == 1:
        return offers[0]

    def rebuilt(gates: Sequence[Op]) -> Sequence[Op]:
        return rebuild_multiplexers(rebuild_tables(builder.find_ands(gates), builder), builder)

    return min(offers, key=lambda gates: builder.price(rebuilt(gates)))
