"""A multiplexer's gates at a site, as the constructions that tabulate them want them."""

from __future__ import annotations

from qmlc.ir.expr import Angle, scaled
from qmlc.ir.kinds import Kind
from qmlc.ir.logical.multiplexer import Multiplexer
from qmlc.ir.ops import Op, controlled, wire_of
from qmlc.synthesis.constructions import Site
from qmlc.synthesis.elementary import DIAGONAL, literals_of, phase_angle

_MOST_SELECTORS = 15
_MOST_SYMBOLIC = 5  # each angle of a Gray code mentions all the others
_ENTRIES_PER_LITERAL = 12  # a table that is larger than this allows takes more CX than the gates one by one


class Cases:
    """The site's controls count as selectors."""

    def __init__(self, meaning: Multiplexer, site: Site) -> None:
        self.gates = controlled(meaning.definition(site.targets, site.new_wire), site.controls)
        self.selectors = [*map(wire_of, site.controls), *site.targets[: meaning.selectors]]
        self.targets = site.targets[meaning.selectors :]
        self.axes = {axis_of(op) for op in self.gates}
        self.is_numeric = all([op.is_numeric for op in self.gates])

    @property
    def is_dense(self) -> bool:
        """Whether a table with an entry for each value of the selectors can pay."""
        literals = sum([len(literals_of(op)) for op in self.gates])
        most = _MOST_SELECTORS if self.is_numeric else _MOST_SYMBOLIC
        return len(self.selectors) <= most and 1 << len(self.selectors) <= _ENTRIES_PER_LITERAL * literals


def axis_of(op: Op) -> Kind:
    """Gates with the same axis commute."""
    return Kind.RZ if op.kind in DIAGONAL else op.kind


def phases_of(op: Op) -> list[tuple[tuple[int, ...], Angle]]:
    """A diagonal gate as angles that apply where literals hold."""
    if op.kind is not Kind.RZ:
        return [(literals_of(op), phase_angle(op))]
    (target,) = op.targets
    return [((*op.controls, ~target), scaled(-0.5, op.angle)), ((*op.controls, target), scaled(0.5, op.angle))]
