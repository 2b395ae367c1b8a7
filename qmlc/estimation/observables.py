"""Observables as real sums of Pauli strings, from text or from Qiskit, and grouped for measuring."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Sequence

from qmlc.base.errors import UsageError
from qmlc.ir.gates import Axis

PauliString = tuple[tuple[int, Axis], ...]  # (position among the result's qubits, factor), in order
Observable = dict[PauliString, float]
Basis = dict[int, Axis]  # in which each qubit is measured

_NUMBER = r"(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?"
_TERM = re.compile(rf"\s*([+-]?)\s*({_NUMBER})?((?:\s*\*?\s*(?:[XYZ]\d{{1,9}}|I\d*))*)\s*")
_FACTOR = re.compile(r"([XYZ])(\d+)")
_HERMITIAN_WITHIN = 1e-9
_SPELLING = 'write a sum such as "Z0 Z1 - 0.5 X2", in which the numbers count the qubits of the result from 0'


def read_observable(given: object, qubits: int) -> Observable:
    """For a result with this many qubits."""
    weights: dict[PauliString, complex] = {}
    for string, weight in _terms_of_text(given) if isinstance(given, str) else _terms_of_operator(given, qubits):
        weights[string] = weights.get(string, 0) + weight
    for string, weight in weights.items():
        if string and string[-1][0] >= qubits:
            raise UsageError(
                f"the observable acts on qubit {string[-1][0]}, but the result has {qubits}", hint=_SPELLING
            )
        if not math.isfinite(abs(weight)) or abs(weight.imag) > _HERMITIAN_WITHIN * max(1, abs(weight)):
            raise UsageError(f"an observable has finite, real weights, but one is {weight}")
    return {string: weight.real for string, weight in weights.items() if weight.real}


def _terms_of_text(text: str) -> Iterable[tuple[PauliString, complex]]:
    text, position = text.replace("−", "-"), 0
    while position < len(text) or not position:
        term = _TERM.match(text, position)
        if not term or not (term[2] or term[3]) or (position and not term[1]):
            raise UsageError(f"cannot read the observable from {text[position : position + 20]!r} on", hint=_SPELLING)
        factors = [(int(number), Axis(letter.lower())) for letter, number in _FACTOR.findall(term[3])]
        if len(dict(factors)) < len(factors):
            raise UsageError(f"the term {term[0].strip()!r} names a qubit twice", hint=_SPELLING)
        yield tuple(sorted(factors)), float(term[1] + (term[2] or "1"))
        position = term.end()


def _terms_of_operator(given: object, qubits: int) -> Iterable[tuple[PauliString, complex]]:
    from qiskit.quantum_info import Pauli, SparseObservable, SparsePauliOp

    if not isinstance(given, Pauli | SparseObservable | SparsePauliOp):
        raise UsageError(f"an observable is text or a `SparsePauliOp`, not {type(given).__name__}", hint=_SPELLING)
    if given.num_qubits != qubits:
        message = f"the observable is on {given.num_qubits} qubits, but the result has {qubits}"
        raise UsageError(message, hint="leave out work wires and the device's other qubits")
    is_sparse = isinstance(given, SparseObservable)
    operator = SparsePauliOp.from_sparse_observable(given) if is_sparse else SparsePauliOp(given)
    axes = {axis.upper(): axis for axis in Axis}
    for letters, positions, weight in operator.to_sparse_list():
        if getattr(weight, "parameters", None):
            raise UsageError("the observable has an unbound parameter", hint="bind it with `assign_parameters`")
        yield tuple(sorted(zip(positions, map(axes.__getitem__, letters), strict=True))), complex(weight)


def measurement_groups(observables: Sequence[Observable]) -> list[tuple[Basis, list[PauliString]]]:
    """Strings that agree on every qubit that they share are measured together. The longest are placed first."""
    groups: list[tuple[Basis, list[PauliString]]] = []
    strings = dict.fromkeys([string for observable in observables for string in observable if string])
    for string in sorted(strings, key=len, reverse=True):
        fitting = (group for group in groups if all(group[0].get(qubit, axis) is axis for qubit, axis in string))
        group = next(fitting, None)
        if group is None:
            groups.append(group := ({}, []))
        group[0].update(string)
        group[1].append(string)
    return groups
