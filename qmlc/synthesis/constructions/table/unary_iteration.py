"""A walk through the tree of addresses, with each path's AND on a work wire (Babbush and others, arXiv:1805.03662).

A node splits its table on one wire `x` into `f0` and `f1`. It takes the sparsest of `f0 ⊕ x (f0 ⊕ f1)`,
`f1 ⊕ ¬x (f0 ⊕ f1)` and `¬x f0 ⊕ x f1`, which all take one AND. Where work wires run out, gates get more controls.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

from qmlc.ir.logical.table import Table
from qmlc.ir.ops import Op
from qmlc.ir.truth import everywhere, reed_muller
from qmlc.synthesis.constructions import Site
from qmlc.synthesis.elementary import flip, phase_where

Columns = Sequence[int]


def build(meaning: Table, site: Site) -> list[Op] | None:
    walk = _Walk(site, meaning.address_size)
    walk.visit(site.controls, (*meaning.columns, meaning.signs), meaning.address_size, site.spare)
    return walk.ops


class _Walk:
    def __init__(self, site: Site, address_size: int) -> None:
        self.site, self.outputs, self.ops = site, site.targets[address_size:], list[Op]()

    def visit(self, path: tuple[int, ...], columns: Columns, size: int, room: float) -> None:
        """Emits the table on the lowest `size` wires of the address, where the path holds."""
        if not any(columns):
            return
        # The last work wire is kept for the gates that still have many controls.
        if len(path) > 1 and room > (size > 1) and _weight(columns, size) > 1:
            with self.site.work_wires(self.ops, 1) as (wire,):
                self.ops.append(flip(path, wire))
                self.visit((wire,), columns, size, room - 1)
                self.ops.append(flip(path, wire))
        elif size:
            self.split(path, columns, size - 1, room)
        else:
            self.ops += [flip(path, wire) for wire, column in zip(self.outputs, columns, strict=False) if column]
            self.ops += [phase_where(path, math.pi)] if columns[-1] else []

    def split(self, path: tuple[int, ...], columns: Columns, size: int, room: float) -> None:
        wire = self.site.targets[size]
        low, high = [column & everywhere(size) for column in columns], [column >> (1 << size) for column in columns]
        change = [a ^ b for a, b in zip(low, high, strict=True)]
        lows, highs, changes = [_weight(part, size) for part in (low, high, change)]
        if changes <= max(lows, highs) + 1 or not changes:
            plain, literal = (low, wire) if lows <= highs else (high, ~wire)
            self.visit((*path, literal), change, size, room)
            self.visit(path, plain, size, room)
        elif len(path) == 1 and room > (size > 1):
            with self.site.work_wires(self.ops, 1) as (both,):
                self.ops.append(flip((*path, ~wire), both))
                self.visit((both,), low, size, room - 1)
                self.ops.append(flip(path, both))
                self.visit((both,), high, size, room - 1)
                self.ops.append(flip((*path, wire), both))
        else:
            self.visit((*path, ~wire), low, size, room)
            self.visit((*path, wire), high, size, room)


def _weight(columns: Columns, size: int) -> int:
    """About how many gates the table takes."""
    return min(sum(map(int.bit_count, columns)), sum([reed_muller(column, size).bit_count() for column in columns]))
