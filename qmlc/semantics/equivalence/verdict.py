"""The methods, from the strongest to the weakest, and what may be said when one of them decides."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from typing import NamedTuple

from qmlc.ir.circuit import Circuit
from qmlc.ir.expr import Expr, nodes
from qmlc.ir.ops import walk
from qmlc.semantics.equivalence import columns
from qmlc.semantics.equivalence.boolean import by_boolean_reasoning
from qmlc.semantics.equivalence.overlaps import Overlaps
from qmlc.semantics.equivalence.pair import Answer, Inconclusive, Pair, Suspects
from qmlc.semantics.equivalence.witness import described, described_input, witness
from qmlc.semantics.paths import Paths, TooManyPaths

_SAMPLE_SIZES = (4096, 64, 2)
_FEW_INPUTS = 6


class Verdict(NamedTuple):
    is_same: bool
    lines: list[str]  # how they were compared, or how they differ
    is_exact: bool = True


class _Method(NamedTuple):
    suspects: Callable[[], Suspects]
    account: str
    is_exact: bool
    answers: Callable[[Paths], list[Answer]]


def compared(pair: Pair, names: Sequence[str], optimized: Callable[[], Iterable[Circuit]]) -> Verdict:
    """Raises `Inconclusive` if no method reaches. `optimized` gives the two circuits in their best form, or nothing."""
    for method in _methods(pair, optimized):
        with suppress(Inconclusive, TooManyPaths):
            suspects = method.suspects()
            if not suspects:
                return Verdict(True, [method.account], method.is_exact)
            if found := witness(pair, suspects, method.answers):
                return Verdict(False, described(found, pair, names))
    return _by_overlaps(pair)


def _by_overlaps(pair: Pair) -> Verdict:
    overlaps = Overlaps(pair)
    if difference := overlaps.difference():
        state, overlap = difference
        rounded = complex(round(overlap.real, 9) + 0.0, round(overlap.imag, 9) + 0.0)
        shown = f"{rounded:.9g}".replace("j", "i") if pair.with_phase else f"{round(abs(overlap), 9):.9g} in modulus"
        line = f"  their results are too long to show, and have the inner product {shown}, not 1"
        return Verdict(False, [*described_input(state, pair), line])
    sample = f"on {len(overlaps.found)} of the 2^{pair.inputs} basis inputs and their superpositions"
    return Verdict(True, ["compared " + (sample if pair.inputs else "by their inner product")], False)


def _methods(pair: Pair, optimized: Callable[[], Iterable[Circuit]]) -> Iterator[_Method]:
    count = f"2^{pair.inputs}" if pair.inputs > 16 else f"{1 << pair.inputs:,}"
    by_columns = f"compared on all {count} basis inputs and their superpositions" if pair.inputs else "compared whole"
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


def _by_gates(circuits: Iterable[Circuit]) -> Suspects:
    texts = [_text(circuit) for circuit in circuits]
    if not texts or texts[0] != texts[1]:
        raise Inconclusive
    return []


def _text(circuit: Circuit) -> list[object]:
    """All that gives a circuit its meaning, in a form that can be compared."""
    ops = list(walk(circuit.ops))
    roots = [circuit.result, circuit.unfinished, *[part for op in ops for part in (op.condition, *op.parameters)]]
    numbers = {node: (number,) for number, node in enumerate(nodes(roots))}

    def plain(parts: Iterable[object]) -> list[object]:
        return [numbers[part] if isinstance(part, Expr) else part for part in parts]

    steps = [(op[:3], len(op.parameters), [len(block) for block in op.blocks]) for op in ops]
    formulas = [(node.operator, plain(node.operands)) for node in numbers]
    return [steps, plain(roots), formulas, circuit.outputs, circuit.parameters]
