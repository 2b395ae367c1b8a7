"""Two circuits without parameters side by side, and how far their answers to one input state are apart."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from qmlc.base.limits import Limits
from qmlc.check.types import DataType
from qmlc.core import Form
from qmlc.ir.circuit import Circuit
from qmlc.semantics.channels import Simulation
from qmlc.semantics.paths import Array, Paths, generic_vector, joined, mixed, summed
from qmlc.semantics.values import Node, Qubit, Value, as_number

Basis = tuple[bool, ...]  # a value for each input wire
Suspects = list[Basis]  # none if the circuits agree; else they differ on one of these, or on a superposition of two

DataInputs = Sequence[tuple[int, DataType]]  # the `data°` values among the inputs, with their first wires

TOLERANCE = 1e-9


class Inconclusive(Exception):
    """The method doesn't apply to these circuits, or would take too long."""


class Answer(NamedTuple):
    """For each classical result, its state, on which the result's qubit `k` is the column `k`."""

    states: dict[Hashable, tuple[Value, Paths]]
    is_strict: bool
    unfinished: float = 0.0


class Gap(NamedTuple):
    """The largest difference, and the one or two paths where it is."""

    size: float
    where: Paths | None = None


@dataclass(slots=True)
class Pair:
    circuits: tuple[Circuit, Circuit]
    limits: Limits
    with_phase: bool
    is_one_type: bool  # if not, how the wires of a result are grouped doesn't count
    data_inputs: DataInputs = ()
    lacks_phase: bool = False  # found out on the way: one of the two is not strict
    is_cut: bool = False  # found out on the way: some runs do not finish

    @property
    def inputs(self) -> int:
        return len(self.circuits[0].inputs)

    def key(self, result: Value) -> Hashable:
        """Equal for results that count as the same. Numbers may differ by rounding."""
        tokens: list[object] = []
        pending = [result]
        while pending:
            part = pending.pop()
            if isinstance(part, Node):
                pending += reversed(part.parts)
            token = _token(part)
            if self.is_one_type or token not in (Form.PAIR, Form.CONS, Form.NIL, ()):
                tokens.append(token)
        return tuple(tokens)

    def shape(self, circuit: Circuit) -> Value:
        """The result when all bits are 0."""
        return Simulation(circuit, self.limits).outcomes(Paths.start(1))[0][0]

    def answers(self, given: Paths) -> list[Answer]:
        found = []
        for circuit in self.circuits:
            simulation = Simulation(circuit, self.limits)
            alike: dict[Hashable, list[tuple[Value, Paths]]] = {}
            for result, paths in simulation.outcomes(simulation.run(given)):
                alike.setdefault(self.key(result), []).append((result, paths))
            states = {key: (group[0][0], mixed([paths for _, paths in group])) for key, group in alike.items()}
            found.append(Answer(states, simulation.is_strict, simulation.unfinished))
            self.lacks_phase |= not simulation.is_strict
            self.is_cut |= simulation.unfinished > TOLERANCE
        return found

    def gap(self, answers: Sequence[Answer]) -> Gap:
        by_amplitudes = self.with_phase and all(answer.is_strict for answer in answers)
        gaps = [Gap(0.0)]
        for key in {**answers[0].states, **answers[1].states}:
            sides = [
                (sign, answer.states[key][1])
                for sign, answer in zip((1, -1), answers, strict=True)
                if key in answer.states
            ]
            gaps.append(_gap(sides, by_amplitudes))
        return max(gaps, key=lambda gap: gap.size)


def _token(part: Value) -> object:
    if isinstance(part, Node | Qubit):
        return part.form if isinstance(part, Node) else Qubit
    if isinstance(part, int | tuple):
        return part
    number = as_number(part)
    return complex(float(f"{number.real:.12g}"), round(number.imag, 12))


def _gap(sides: list[tuple[int, Paths]], by_amplitudes: bool) -> Gap:
    """The difference of the density matrices is never formed: it is applied to a vector."""
    both = joined(
        [paths._replace(history=2 * paths.history + (sign < 0), most=2 * paths.most) for sign, paths in sides]
    )
    signed = both.amplitudes * (1 - 2 * (both.history & 1))
    first, states = both.groups(both.columns)

    def difference(vector: Array) -> Array:
        overlaps = summed(both.history, both.amplitudes.conj() * vector[states])
        return np.abs(summed(states, signed * overlaps[both.history]))

    sizes = np.abs(summed(states, signed)) if by_amplitudes else difference(generic_vector(len(first), seed=1))
    row = int(sizes.argmax())
    column = row if by_amplitudes else int(difference(np.arange(len(first)) == row).argmax())
    return Gap(float(sizes[row]), both.take(first[[row, column]]))
