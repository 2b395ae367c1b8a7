"""Which basis states of its wires are values of a `data°` type. A term may do anything on the others."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from qmlc.base.trampoline import Steps, recursive, run
from qmlc.check.types import DataType, Head, Written
from qmlc.core.encoding import tag_width
from qmlc.semantics.paths import Column


def is_value(data: DataType, wires: Sequence[Column], size: int) -> Column:
    """For each of `size` basis states, given by the column of each wire."""

    @recursive
    def fits(data: DataType, wires: Sequence[Column]) -> Steps[Column]:
        found, width = np.zeros(size, bool), tag_width(len(data.constructors))
        for number, constructor in enumerate(data.constructors):
            rest = iter(wires[width:])
            tests = [wire == bool(number >> place & 1) for place, wire in enumerate(wires[:width])]
            for part in _leaves(constructor.parts):
                own = [next(rest) for _ in range(part.data.width if part.data else 1)]
                if part.data:
                    tests.append((yield from fits(part.data, own)))
            found |= np.all([*tests, *[~padding for padding in rest]], axis=0)
        return found

    return run(fits(data, wires))


def _leaves(parts: Sequence[Written]) -> Iterator[Written]:
    """The qubits and the `data°` values, left to right."""
    pending = list(reversed(parts))
    while pending:
        part = pending.pop()
        if part.name is Head.QBIT or part.data:
            yield part
        else:
            pending += reversed(part.parts)
