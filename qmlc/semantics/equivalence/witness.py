"""From suspects to one input state that tells two circuits apart, and what each makes of it, in words."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np

from qmlc.semantics.equivalence.columns import superposition
from qmlc.semantics.equivalence.pair import TOLERANCE, Answer, Basis, Pair, Suspects
from qmlc.semantics.notation import show_entry, show_sum
from qmlc.semantics.paths import Array, Paths

_PLAIN_TO_SEE = 1e-4
_MOST_TERMS = 8
_MOST_LINES = 8
_MOST_TO_DIAGONALISE = 32


class Witness(NamedTuple):
    state: list[tuple[complex, Basis]]
    answers: list[Answer]
    gap: float


def witness(pair: Pair, suspects: Suspects, answers: Callable[[Paths], list[Answer]]) -> Witness | None:
    """These states span all that lies between two basis states. None if the difference was only rounding."""
    (x, y), root = sorted(suspects), math.sqrt(0.5)
    states: list[list[tuple[complex, Basis]]] = [[(1, x)]]
    if x != y:
        states += [[(1, y)], [(root, x), (root, y)], [(root, x), (1j * root, y)]]
    best = Witness([], [], 0.0)
    for state in states:
        given = answers(superposition(state, pair.limits.paths))
        best = max(best, Witness(state, given, pair.gap(given).size), key=lambda found: found.gap)
        if best.gap > _PLAIN_TO_SEE:
            break
    return best if best.gap > TOLERANCE / 100 else None


def described_input(given: list[tuple[complex, Basis]], pair: Pair) -> list[str]:
    circuit = pair.circuits[0]
    lines = [f"with {name} = {value:g}" for name, value in zip(circuit.parameters, pair.parameters, strict=True)]
    if circuit.inputs:
        state = show_sum([(factor, _ket(basis)) for factor, basis in given], 2)
        is_plain = len(circuit.inputs) == 1 or len(given) > 1
        lines.append(
            f"on the input {state}" + ("" if is_plain else f", where {_arguments(circuit.inputs, given[0][1])}")
        )
    return lines


def described(found: Witness, pair: Pair, names: Sequence[str]) -> list[str]:
    lines = described_input(found.state, pair)
    sides = [_outcomes(answer) for answer in found.answers]
    for name, side in zip(names, sides, strict=True):
        lines += (
            [f"  {name} gives {side[0]}"] if len(side) == 1 else [f"  {name} gives", *[f"    {line}" for line in side]]
        )
    return lines + [f"  which differ by about {found.gap:.1g}, in what is not shown"] * (sides[0] == sides[1])


def _ket(basis: Sequence[bool]) -> str:
    return "|" + "".join([str(int(value)) for value in basis]) + "⟩"


def _arguments(wires: Sequence[str], basis: Basis) -> str:
    shown = []
    for name, group in groupby(zip(wires, basis, strict=True), key=lambda wire: re.sub(r"\[\d+\]$", "[]", wire[0])):
        values = [int(value) for _, value in group]
        shown += [f"{name[:-2]} = {values}"] if name.endswith("[]") else [f"{name} = {value}" for value in values]
    return ", ".join(shown)


def _outcomes(answer: Answer) -> list[str]:
    """One line for each pure state of the mixture."""
    found = []
    for index, paths in list(answer.states.values())[: _MOST_LINES + 1]:
        count = len(index.qubits())
        is_classical = (
            any(node.form not in ("pair", "list", "qubit") for node in index.nodes()) or len(answer.states) > 1
        )
        first, states = paths.groups(range(count))
        for vector in _pure_states(paths, states, len(first), keeps_phase=answer.is_strict):
            norm = float(np.linalg.norm(vector))
            rows = np.flatnonzero(np.abs(vector) > 1e-12 * norm)[: _MOST_TERMS + 1]
            terms = [
                (complex(vector[row] / norm), _ket([paths.column(k)[first[row]] for k in range(count)])) for row in rows
            ]
            text = show_sum(terms, _MOST_TERMS)
            if not count:
                text = str(index) + f" with the phase {show_entry(terms[0][0])}" * (text != "|⟩")
            elif is_classical:
                text = f"{index} in the state {text}"
            found.append(text + f" with probability {show_entry(norm**2)}" * (abs(norm - 1) > TOLERANCE))
    found = found[:_MOST_LINES] + ["…"] * (len(found) > _MOST_LINES)
    return found + [f"no result with probability {show_entry(answer.unfinished)}"] * (answer.unfinished > TOLERANCE)


def _pure_states(paths: Paths, states: Array, size: int, *, keeps_phase: bool) -> list[Array]:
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
