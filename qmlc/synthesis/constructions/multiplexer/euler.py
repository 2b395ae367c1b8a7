"""Any gates: a multiplexer for each Euler angle, or on a target that is 0, for the state that they make."""

from __future__ import annotations

import cmath
from collections.abc import Iterator, Sequence

from qmlc.ir.expr import Expr, added
from qmlc.ir.gates import Matrix
from qmlc.ir.kinds import Kind
from qmlc.ir.logical.multiplexer import Multiplexer
from qmlc.ir.ops import Op, wire_of
from qmlc.synthesis import gray
from qmlc.synthesis.cases import Cases, phases_of
from qmlc.synthesis.constructions import Site
from qmlc.synthesis.elementary import DIAGONAL, ROTATIONS
from qmlc.synthesis.matrices import IDENTITY, aligned_angles, state_angles, times


def build(meaning: Multiplexer, site: Site) -> list[Op] | None:
    cases = Cases(meaning, site)
    has_own_construction = len(cases.axes) == 1 and cases.axes <= {*ROTATIONS, Kind.X}
    if has_own_construction or not (cases.is_dense and cases.is_numeric):
        return None
    selectors, (target,) = cases.selectors, cases.targets
    table: list[Matrix] = [IDENTITY] * (1 << len(selectors))
    for op in cases.gates:
        for literals, rows in _matrices(op, target):
            for index in gray.indices(selectors, literals):
                table[index] = times(rows, table[index])
    if site.zeros:
        phases, tilts, turns = zip(*[state_angles(rows[0][0], rows[1][0]) for rows in table], strict=True)
        angles = [*phases, *map(added, phases, turns)]
        return gray.preparation(selectors, target, tilts) + gray.diagonal([*selectors, target], angles)
    phases, befores, tilts, afters = zip(*aligned_angles(table), strict=True)
    steps = (Kind.RZ, befores), (Kind.RY, tilts), (Kind.RZ, afters)
    turned = [op for kind, turns in steps for op in gray.rotations(kind, selectors, target, turns)]
    return turned + gray.diagonal(selectors, phases)


def _matrices(op: Op, target: int) -> Iterator[tuple[Sequence[int], Matrix]]:
    """What a gate does to the target, where literals of other wires hold."""
    if op.kind not in DIAGONAL:
        yield op.controls, op.matrix
        return
    for literals, angle in phases_of(op):
        assert not isinstance(angle, Expr)
        zero, one = [1 if excluded in literals else cmath.exp(1j * angle) for excluded in (target, ~target)]
        yield [literal for literal in literals if wire_of(literal) != target], ((zero, 0), (0, one))
