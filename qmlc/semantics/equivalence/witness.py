"""From suspects to one input state that tells two circuits apart, and what each makes of it, in words."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import groupby
from typing import NamedTuple

import numpy as np

from qmlc.semantics.equivalence.columns import superposition
from qmlc.semantics.equivalence.pair import TOLERANCE, Answer, Basis, Pair, Suspects
from qmlc.semantics.notation import show_entry, show_sum
from qmlc.semantics.outcomes import outcome
from qmlc.semantics.paths import Array, Numbers, Paths
from qmlc.semantics.values import qubits_of

_PLAIN_TO_SEE = 1e-4
_MOST_TERMS = 8
_MOST_LINES = 8
_MOST_TO_DIAGONALISE = 32


@dataclass(frozen=True)
class Witness:
    """What tells two sides apart. Terms that differ in their types, or have no circuit, have only the `text`."""

    text: str  # the input, and what each side makes of it
    state: Mapping[str, complex] = field(default_factory=dict)  # the input's amplitudes, by bits from wire 0 on
    parameters: Mapping[str, float] = field(default_factory=dict)

    def __str__(self) -> str:
        return self.text


class Trial(NamedTuple):
    state: list[tuple[complex, Basis]]
    answers: list[Answer]
    gap: float


def witness(pair: Pair, suspects: Suspects, answers: Callable[[Paths], list[Answer]]) -> Trial | None:
    """These states span all that lies between two basis states. None if the difference was only rounding."""
    (x, y), root = sorted(suspects), math.sqrt(0.5)
    states: list[list[tuple[complex, Basis]]] = [[(1, x)]]
    if x != y:
        states += [[(1, y)], [(root, x), (root, y)], [(root, x), (1j * root, y)]]
    best = Trial([], [], 0.0)
    for state in states:
        given = answers(superposition(state, pair.limits.paths))
        best = max(best, Trial(state, given, pair.gap(given).size), key=lambda found: found.gap)
        if best.gap > _PLAIN_TO_SEE:
            break
    return best if best.gap > TOLERANCE / 100 else None


def witness_on(given: list[tuple[complex, Basis]], pair: Pair, results: Sequence[str]) -> Witness:
    wires, state = pair.circuits[0].inputs, {_digits(basis): complex(factor) for factor, basis in given}
    line = "on the input " + show_sum([(factor, _ket(basis)) for factor, basis in given], 2)
    if len(wires) > 1 and len(given) == 1:
        line += f", where {_arguments(wires, given[0][1])}"
    return Witness("\n".join([line, *results] if wires else results), state)


def described(found: Trial, pair: Pair, names: Sequence[str]) -> Witness:
    lines, sides = [], [_outcomes(answer) for answer in found.answers]
    for name, side in zip(names, sides, strict=True):
        lines.append(f"  {name} gives {side[0]}" if len(side) == 1 else "\n    ".join([f"  {name} gives", *side]))
    if sides[0] == sides[1]:
        lines.append(f"  which differ by about {found.gap:.1g}, in what is not shown")
    return witness_on(found.state, pair, lines)


def _digits(basis: Sequence[bool]) -> str:
    return "".join([str(int(value)) for value in basis])


def _ket(basis: Sequence[bool]) -> str:
    return f"|{_digits(basis)}⟩"


def _arguments(wires: Sequence[str], basis: Basis) -> str:
    shown = []
    for name, group in groupby(zip(wires, basis, strict=True), key=lambda wire: re.sub(r"\[\d+\]$", "[]", wire[0])):
        values = [int(value) for _, value in group]
        shown += [f"{name[:-2]} = {values}"] if name.endswith("[]") else [f"{name} = {value}" for value in values]
    return ", ".join(shown)


def _outcomes(answer: Answer) -> list[str]:
    """One line for each pure state of the mixture."""
    found = []
    for result, paths in list(answer.states.values())[: _MOST_LINES + 1]:
        count, index = len(qubits_of(result)), outcome(result).text
        is_classical = not set(index) <= set("q()[], ") or len(answer.states) > 1
        first, states = paths.groups(range(count))
        for vector in _pure_states(paths, states, len(first), keeps_phase=answer.is_strict):
            norm = float(np.linalg.norm(vector))
            rows = np.flatnonzero(np.abs(vector) > 1e-12 * norm)[: _MOST_TERMS + 1]
            terms = [
                (complex(vector[row] / norm), _ket([paths.column(k)[first[row]] for k in range(count)])) for row in rows
            ]
            text = show_sum(terms, _MOST_TERMS)
            if not count:
                text = index if text == "|⟩" else f"{index} with the phase {show_entry(terms[0][0])}"
            elif is_classical:
                text = f"{index} in the state {text}"
            found.append(f"{text} with probability {show_entry(norm**2)}" if abs(norm - 1) > TOLERANCE else text)
    if len(found) > _MOST_LINES:
        found[_MOST_LINES:] = ["…"]
    if answer.unfinished > TOLERANCE:
        found.append(f"no result with probability {show_entry(answer.unfinished)}")
    return found


def _pure_states(paths: Paths, states: Numbers, size: int, *, keeps_phase: bool) -> list[Array]:
    histories, history = np.unique(paths.history, return_inverse=True)
    count = min(len(histories), _MOST_TO_DIAGONALISE)
    vectors, rows = np.zeros((count, size), complex), history < count
    vectors[history[rows], states[rows]] = paths.amplitudes[rows]
    if keeps_phase:
        return list(vectors)
    if count == len(histories) and np.abs(np.triu(vectors @ vectors.conj().T, 1)).max() > TOLERANCE:
        _, weights, directions = np.linalg.svd(vectors, full_matrices=False)
        vectors = weights[:, None] * directions
    present = [vector for vector in vectors if np.linalg.norm(vector) > 1e-6]
    return [vector * np.exp(-1j * np.angle(vector[np.argmax(np.abs(vector) > 1e-9)])) for vector in present]
