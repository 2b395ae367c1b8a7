"""The methods, from the strongest to the weakest, and what may be said when one of them decides."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

from qmlc.ir.circuit import Circuit
from qmlc.ir.expr import Expr, nodes
from qmlc.ir.ops import walk
from qmlc.semantics.equivalence import columns
from qmlc.semantics.equivalence.boolean import by_boolean_reasoning
from qmlc.semantics.equivalence.overlaps import Overlaps
from qmlc.semantics.equivalence.pair import Answer, Inconclusive, Pair, Suspects
from qmlc.semantics.equivalence.parameters import expressions_of
from qmlc.semantics.equivalence.witness import Witness, described, witness, witness_on
from qmlc.semantics.paths import Paths, TooManyPaths

_SAMPLE_SIZES = (4096, 64, 2)
_FEW_INPUTS = 6


@dataclass(frozen=True)
class Finding:
    """Two sides differ exactly if there is a witness."""

    witness: Witness | None = None
    notes: tuple[str, ...] = ()  # how they were compared
    is_exact: bool = True

    def noting(self, *notes: str) -> Finding:
        return replace(self, notes=(*self.notes, *notes))


class _Method(NamedTuple):
    suspects: Callable[[], Suspects]
    account: str
    is_exact: bool
    answers: Callable[[Paths], list[Answer]]


def compared(pair: Pair, names: Sequence[str], optimized: Callable[[], Iterable[Circuit]]) -> Finding:
    """Raises `Inconclusive` if no method reaches. `optimized` gives the two circuits in their best form, or nothing."""
    for method in _methods(pair, optimized):
        with suppress(Inconclusive, TooManyPaths):
            suspects = method.suspects()
            if not suspects:
                return Finding(None, (method.account,), method.is_exact)
            if found := witness(pair, suspects, method.answers):
                return Finding(described(found, pair, names))
    return _by_overlaps(pair)


def _by_overlaps(pair: Pair) -> Finding:
    overlaps = Overlaps(pair)
    if difference := overlaps.difference():
        state, overlap = difference
        rounded = complex(round(overlap.real, 9) + 0.0, round(overlap.imag, 9) + 0.0)
        shown = f"{rounded:.9g}".replace("j", "i") if pair.with_phase else f"{round(abs(overlap), 9):.9g} in modulus"
        line = f"  their results are too long to show, and have the inner product {shown}, not 1"
        return Finding(witness_on(state, pair, [line]))
    sample = f"on {len(overlaps.found)} of the 2^{pair.inputs} basis inputs and their superpositions"
    return Finding(None, (f"compared {sample}" if pair.inputs else "compared by their inner product",), is_exact=False)


def _methods(pair: Pair, optimized: Callable[[], Iterable[Circuit]]) -> Iterator[_Method]:
    count = f"2^{pair.inputs}" if pair.inputs > 16 else f"{1 << pair.inputs:,}"
    by_columns = f"compared on all {count} basis inputs and their superpositions" if pair.inputs else "compared whole"
    if pair.data_inputs:
        by_columns = "compared on all basis values of the inputs' types and their superpositions"
    if pair.inputs > _FEW_INPUTS:
        yield _Method(partial(_by_gates, pair.circuits), "they give the same circuit", True, pair.answers)
        yield _Method(
            partial(by_boolean_reasoning, pair),
            f"proved for all {count} basis inputs and their superpositions by Boolean reasoning",
            True,
            pair.answers,
        )
    dense = None
    with suppress(Inconclusive):
        dense = columns.Dense(pair)
        yield _Method(dense.by_columns, by_columns, True, dense.answers)
    yield _Method(partial(columns.by_sparse_columns, pair), by_columns, True, pair.answers)
    yield _Method(lambda: _by_gates(optimized()), "they compile to the same circuit", True, pair.answers)
    if dense:
        account = "compared on one random superposition of all inputs, on which almost any difference shows"
        yield _Method(dense.by_a_random_state, account, False, dense.answers)
    for size in _SAMPLE_SIZES if pair.inputs else ():
        account = f"compared on {size:,} of the {count} basis inputs and their superpositions"
        yield _Method(partial(columns.by_sample, pair, size), account, False, pair.answers)


def have_same_gates(circuits: Iterable[Circuit]) -> bool:
    texts = [_text(circuit) for circuit in circuits]
    return bool(texts) and texts[0] == texts[1]


def _by_gates(circuits: Iterable[Circuit]) -> Suspects:
    if not have_same_gates(circuits):
        raise Inconclusive
    return []


def _text(circuit: Circuit) -> list[object]:
    """All that gives a circuit its meaning, in a form that can be compared."""
    roots = expressions_of(circuit)
    places: dict[object, int] = {name: place for place, name in enumerate(circuit.parameters)}
    numbers = {node: (number,) for number, node in enumerate(nodes(roots))}

    def plain(parts: Iterable[object]) -> list[object]:
        return [numbers[part] if isinstance(part, Expr) else places.get(part, part) for part in parts]

    steps = [(op[:3], len(op.parameters), [len(block) for block in op.blocks]) for op in walk(circuit.ops)]
    formulas = [(node.operator, plain(node.operands)) for node in numbers]
    return [steps, plain(roots), formulas, circuit.outputs, len(circuit.parameters)]
