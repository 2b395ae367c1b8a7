"""`peek`: the state of a value's qubits, in words."""

from __future__ import annotations

import heapq
import math
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from itertools import islice, product

from qmlc import core
from qmlc.machine.code import wires_in
from qmlc.machine.qubits import Qubits
from qmlc.semantics.notation import show_sum
from qmlc.semantics.values import Value, show_shape
from qmlc_runtime.simulator.factors import Factor

_MOST_STATES = 10
_MOST_LOOKS = 2000  # for each `peek`, so that one in a long loop stays cheap
_MOST_TERMS = 16
_ROUNDING = 1e-9

Table = dict[frozenset[int], complex]  # by the wires that are 1


class Peeks:
    """Reports each different state once."""

    def __init__(self, report: Callable[[str], None] | None = None) -> None:
        self.report = report
        self.shown: dict[core.Peek, set[str]] = defaultdict(set)
        self.looks: dict[core.Peek, int] = defaultdict(int)

    def look(self, term: core.Peek, value: Value, qubits: Qubits) -> Value:
        shown = self.shown[term]
        self.looks[term] += 1
        if self.report and len(shown) < _MOST_STATES and self.looks[term] <= _MOST_LOOKS:
            is_hidden = qubits.has_control or qubits.tape is not None
            text = "cannot look under quantum control or `adjoint`" if is_hidden else described(value, qubits)
            if text not in shown:
                shown.add(text)
                self.report(f"{term.label}: {text}")
        return value


def described(value: Value, qubits: Qubits) -> str:
    """Amplitudes in kets, or probabilities if the qubits are entangled with others. The first amplitude is positive."""
    wires = wires_in(value)
    if not wires:
        return show_shape(value)
    uses: dict[int, int] = defaultdict(int)
    for wire in wires:
        uses[wire] += 1
    shared = {wire for wire, count in uses.items() if qubits.extra_holders.get(wire, 0) >= count}
    parts = [_by_the_rest(factor, uses, shared) for factor in qubits.store.factors_of(uses)]
    parts.append([{frozenset(qubits.store.ones.intersection(wires)): 1}])
    states = [state for part in parts if (state := _pure_state(part))]
    if len(states) == len(parts):
        terms = _first_terms(states, wires)
        turn = abs(terms[0][0]) / terms[0][0]
        text = show_sum([(turn * amplitude, ket) for amplitude, ket in terms], _MOST_TERMS)
    else:
        rows = [f"{ket} {p.real:.6g}" for p, ket in _first_terms([_probabilities(part) for part in parts], wires)]
        text = "entangled with the rest, with the probabilities " + ", ".join(_abridged(rows))
    shape = show_shape(value)
    return text if set(shape) <= set("q()[], ") else f"{shape} in the state {text}"


def _abridged(rows: list[str]) -> list[str]:
    return rows if len(rows) <= _MOST_TERMS else [*rows[:_MOST_TERMS], "…"]


def _by_the_rest(factor: Factor, own: Mapping[int, int], shared: set[int]) -> list[Table]:
    """The state of the value's wires beside each basis state of the rest. A shared wire belongs to both."""
    rest = sum([1 << k for k, wire in enumerate(factor.wires) if wire not in own or wire in shared])
    places = [(k, wire) for k, wire in enumerate(factor.wires) if wire in own]
    tables: dict[int, Table] = defaultdict(dict)
    for basis, amplitude in zip(factor.basis.tolist(), factor.amplitudes.tolist(), strict=True):
        tables[basis & rest][frozenset([wire for k, wire in places if basis >> k & 1])] = amplitude
    return list(tables.values())


def _norm(table: Table) -> float:
    return math.hypot(*map(abs, table.values()))


def _pure_state(tables: Sequence[Table]) -> Table | None:
    """There is one if the tables are multiples of each other."""
    largest = max(tables, key=_norm)
    size = _norm(largest)
    state = {ones: amplitude / size for ones, amplitude in largest.items()}
    overlaps = [sum([state.get(ones, 0).conjugate() * a for ones, a in table.items()]) for table in tables]
    return state if math.hypot(*map(abs, overlaps)) > 1 - _ROUNDING else None


def _probabilities(tables: Sequence[Table]) -> Table:
    total: Table = defaultdict(complex)
    for table in tables:
        for ones, amplitude in table.items():
            total[ones] += abs(amplitude) ** 2
    return total


def _first_terms(tables: Sequence[Table], wires: Sequence[int]) -> list[tuple[complex, str]]:
    """Of the product of the tables, a few more than are shown."""

    def ket(ones: frozenset[int]) -> str:
        return "|" + "".join(["1" if wire in ones else "0" for wire in wires]) + "⟩"

    terms = []
    for choice in islice(product(*[heapq.nsmallest(_MOST_TERMS + 1, table, ket) for table in tables]), _MOST_TERMS + 1):
        amplitude = math.prod([table[ones] for table, ones in zip(tables, choice, strict=True)])
        terms.append((amplitude, ket(frozenset().union(*choice))))
    return sorted(terms, key=lambda term: term[1])
