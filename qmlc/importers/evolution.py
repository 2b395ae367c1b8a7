"""Qiskit's `PauliEvolutionGate`, split into parts that are each exact or each a step of its formula."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import networkx
from qiskit.circuit.library import PauliEvolutionGate
from qiskit.quantum_info import SparseObservable, SparsePauliOp
from qiskit.synthesis import LieTrotter, SuzukiTrotter

from qmlc.ir.gates import Axis


class Rotation(NamedTuple):
    """exp(-i·angle·P / 2), where P has these factors, by the gate's qubit."""

    factors: dict[int, Axis]
    angle: float


def has_default_formula(gate: PauliEvolutionGate) -> bool:
    """Qiskit stores `LieTrotter()` when it is given no formula, so those two cannot be told apart."""
    formula = gate.synthesis
    is_plain = type(formula) is LieTrotter and formula.atomic_evolution is None and formula.preserve_order
    return is_plain and formula.settings == LieTrotter().settings


def formula_steps(gate: PauliEvolutionGate) -> list[Rotation] | None:
    """None if only Qiskit's own circuit says what the formula does."""
    formula = gate.synthesis
    if type(formula) not in (LieTrotter, SuzukiTrotter) or formula.atomic_evolution is not None:
        return None
    steps = formula.expand(gate)
    if not all([set(letters) <= set("XYZ") for letters, _, _ in steps]):
        return None
    return [_rotation(letters, qubits, float(angle)) for letters, qubits, angle in steps]


def commuting_groups(gate: PauliEvolutionGate, time: float) -> Iterator[list[Rotation]]:
    """The terms, in groups that commute with each other. The exact gate is the product of one for each group."""
    parts = gate.operator if isinstance(gate.operator, list) else [gate.operator]
    weights: dict[tuple[str, tuple[int, ...]], float] = {}
    for part in parts:
        paulis = SparsePauliOp.from_sparse_observable(part) if isinstance(part, SparseObservable) else part
        for letters, qubits, weight in paulis.to_sparse_list():
            weights[letters, tuple(qubits)] = weights.get((letters, tuple(qubits)), 0) + complex(weight).real
    terms = [_rotation(letters, qubits, 2 * weight * time) for (letters, qubits), weight in weights.items() if weight]
    for group in sorted(map(sorted, networkx.connected_components(_anticommutation(terms)))):
        yield [terms[index] for index in group]


def hamiltonian_on(terms: Sequence[Rotation], qubits: Sequence[int]) -> SparsePauliOp:
    """On these qubits alone, scaled so that the evolution lasts for the time 1."""
    sparse = [
        ("".join(term.factors.values()).upper(), [qubits.index(qubit) for qubit in term.factors], term.angle / 2)
        for term in terms
    ]
    return SparsePauliOp.from_sparse_list(sparse, len(qubits))


def _rotation(letters: str, qubits: Sequence[int], angle: float) -> Rotation:
    return Rotation({qubit: Axis(letter.lower()) for qubit, letter in zip(qubits, letters, strict=True)}, angle)


def _anticommutation(terms: Sequence[Rotation]) -> networkx.Graph:
    graph = networkx.empty_graph(len(terms))
    earlier: dict[tuple[int, Axis], set[int]] = {}
    for index, term in enumerate(terms):
        clashing: set[int] = set()  # the terms that differ from this one on an odd number of qubits
        for qubit, own in term.factors.items():
            for axis in Axis:
                if axis is not own:
                    clashing ^= earlier.get((qubit, axis), set())
            earlier.setdefault((qubit, own), set()).add(index)
        graph.add_edges_from([(index, other) for other in clashing])
    return graph
