"""The order of commuting terms, chosen so that qubits wait little.

A qubit is exposed from its first gate to its last. So a term with slack had better come after its neighbour, and one
that others wait for before it.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from qmlc.device.gates import Swap
from qmlc.device.terms import Step, Term, wires_of
from qmlc.ir.kinds import Kind
from qmlc.ir.ops import Op

_PULSES = 0.5  # the layers that a one-qubit gate takes
_VISITS = 40_000  # steps that are timed in all, which bounds the search


class _Timed(NamedTuple):
    qubits: tuple[int, ...]
    layers: float
    step: Step | Swap


def reordered(steps: Sequence[Step | Swap]) -> list[Step | Swap]:
    """Hill climbing: it exchanges two terms that follow each other on a qubit, the longest waits first."""
    order = list(map(_timed, steps))
    least, gaps = _waiting(order)
    trials, tried = _VISITS // len(order), set()
    while trials:
        for _, first, second in sorted(gaps, reverse=True):
            if (pair := (id(order[first]), id(order[second]))) in tried or not trials:
                continue
            tried.add(pair)
            if other := _exchanged(order, first, second):
                trials -= 1
                waiting, other_gaps = _waiting(other)
                if waiting < least:
                    order, least, gaps = other, waiting, other_gaps
                    break
        else:
            break
    return [timed.step for timed in order]


def _timed(step: Step | Swap) -> _Timed:
    if isinstance(step, Swap):
        return _Timed(wires_of(step.term), step.term.gates + 1, step)
    if isinstance(step, Term):
        return _Timed(wires_of(step), step.gates, step)
    return _Timed(wires_of(step), 1 if step.controls else _PULSES, step)


def _waiting(order: Sequence[_Timed]) -> tuple[float, list[tuple[float, int, int]]]:
    """The layers that all qubits wait; and for two terms in a row on a qubit, the wait between and their indices."""
    clocks: dict[int, float] = {}
    latest: dict[int, int] = {}  # the term that each qubit's steps end with
    total, gaps = 0.0, []
    for index, (qubits, layers, step) in enumerate(order):
        if len(qubits) == 2:
            start = max(clocks.get(qubits[0], 0), clocks.get(qubits[1], 0))
            for qubit in qubits:
                wait = start - clocks.get(qubit, start)
                total += wait
                clocks[qubit] = start + layers
                before = latest.pop(qubit, None)
                if isinstance(step, Term):
                    latest[qubit] = index
                    if before is not None:
                        gaps.append((wait, before, index))
        else:
            for qubit in qubits:
                latest.pop(qubit, None)
                if qubit in clocks:
                    clocks[qubit] += layers
    return total, gaps


def _exchanged(order: list[_Timed], first: int, second: int) -> list[_Timed] | None:
    """The first term moves behind the second, with whatever awaits it; unless the second is among that."""
    held, behind, ahead = set(order[first].qubits), [order[first]], []
    is_closed: set[int] = set()  # qubits on which something that does not commute has moved behind
    for timed in order[first + 1 : second + 1]:
        if not (is_closed if isinstance(timed.step, Term) else held).isdisjoint(timed.qubits):
            if isinstance(timed.step, Op) and timed.step.kind is Kind.MEASURE:
                return None  # a branch on other qubits may await it
            behind.append(timed)
            held.update(timed.qubits)
            is_closed.update(() if isinstance(timed.step, Term) else timed.qubits)
        else:
            ahead.append(timed)
    return None if behind[-1] is order[second] else [*order[:first], *ahead, *behind, *order[second + 1 :]]
