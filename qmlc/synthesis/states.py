"""States that are made from 0.

A tree of superpositions on a few new wires is prepared from its amplitudes, where that is cheaper. Only the spreading
of amplitude is followed: the search stops at the first gate that makes paths interfere, so it never runs an algorithm.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

from qmlc.ir import sparse
from qmlc.ir.angles import ROUNDING
from qmlc.ir.gates import GATES
from qmlc.ir.kinds import Kind
from qmlc.ir.logical.preparation import Preparation
from qmlc.ir.ops import Op, inverted, logical, renamed, spliced, stamped, wires
from qmlc.synthesis.constructions import Site
from qmlc.synthesis.elementary import SPREADING
from qmlc.synthesis.margolus import without_rccx
from qmlc.synthesis.multiplex import rebuild_multiplexers
from qmlc.synthesis.values import with_known_values

if TYPE_CHECKING:
    from qmlc.synthesis.builder import Builder

_MOST_WIRES = 10


def on_zeros(site: Site, is_inverse: bool, prepare: Callable[[], list[Op]]) -> list[Op] | None:
    """For a construction that is right only from 0. It serves the inverse operation where that ends in 0."""
    if not (site.final_zeros if is_inverse else site.zeros).issuperset(site.targets):
        return None
    return inverted(prepare()) if is_inverse else prepare()


def from_amplitudes(ops: Sequence[Op], builder: Builder | None = None) -> Sequence[Op]:
    replacements: dict[int, Sequence[Op]] = {}
    stop = 0
    for start in [index for index, op in enumerate(ops) if op.kind is Kind.ALLOC]:
        if start < stop:
            continue
        stop = _end_of_own_wires(ops, start)
        if not _has_nested_branches(ops[start:stop]):
            continue
        length, state, own = _spread(ops[start:stop])
        region = ops[start : start + length]
        if _has_nested_branches(region):
            terms = [(k, complex(a.real) if abs(a.imag) < ROUNDING * abs(a) else a) for k, a in sorted(state.items())]
            new = [op for op in region if op.kind is Kind.ALLOC]
            new += stamped([logical(Preparation(len(own), tuple(terms)), own)], region[-1])
            if builder is None or builder.is_cheaper(new, rebuild_multiplexers(with_known_values(region), builder)):
                replacements.update(dict.fromkeys(range(start, start + length), ()))
                replacements[start] = new
    return spliced(ops, replacements)


def _end_of_own_wires(ops: Sequence[Op], start: int) -> int:
    own: set[int] = set()
    for index in range(start, len(ops)):
        op = ops[index]
        if op.kind is Kind.ALLOC and len(own) < _MOST_WIRES:
            own.update(op.targets)
        elif (op.kind not in GATES and op.kind is not Kind.RCCX) or not op.is_numeric or not own.issuperset(wires(op)):
            return index
    return len(ops)


def _has_nested_branches(region: Sequence[Op]) -> bool:
    return any([len(op.controls) > 1 and op.kind in SPREADING for op in region])


def _spread(region: Sequence[Op]) -> tuple[int, sparse.State, list[int]]:
    """How many operations come before any interference, the state after them, and its wires from bit 0 up."""
    bits: dict[int, int] = {}
    state: sparse.State = {0: 1}
    for length, op in enumerate(region):
        if op.kind is Kind.ALLOC:
            bits[op.targets[0]] = len(bits)
            continue
        (local,) = renamed([op], bits)
        if op.kind in SPREADING and _interferes(local, state):
            return length, state, list(bits)
        for part in without_rccx([local]):
            state = sparse.apply(part, state)
    return len(region), state, list(bits)


def _interferes(op: Op, state: sparse.State) -> bool:
    bit = 1 << op.targets[0]
    ones = sum([1 << control for control in op.controls if control >= 0]) | bit
    watched = ones | sum([1 << ~control for control in op.controls if control < 0])
    return any([basis ^ bit in state for basis in state if basis & watched == ones])
