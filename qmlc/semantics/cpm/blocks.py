"""The blocks of an entry's denotation, and the limit of its approximants."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from qmlc.base.errors import ProgramError
from qmlc.base.limits import Limits
from qmlc.base.trampoline import run
from qmlc.check.checked import Checked
from qmlc.semantics.branches import EmptyBranches
from qmlc.semantics.calls import blamed
from qmlc.semantics.cpm.effects import Effects
from qmlc.semantics.cpm.evaluate import Evaluator
from qmlc.semantics.cpm.indices import Index, index_of
from qmlc.semantics.cpm.kinds import Kind, kind_of
from qmlc.semantics.cpm.ports import Retyped, Scale, too_large
from qmlc.semantics.cpm.worlds import World
from qmlc.semantics.paths import Array, Paths, TooManyPaths

DEFAULT_USES = 2
_CONVERGED = 1e-12
_ZERO = 1e-14
_STEPS_FOR_A_BETTER_APPROXIMANT, _STEPS_ONCE_SETTLED = 200_000, 20_000
_ENTRIES_FOR_A_BETTER_APPROXIMANT = 1 << 21


class Blocks(NamedTuple):
    matrices: dict[str, Array]  # by index, without those that are 0
    omissions: list[str]  # what is left out, in words
    unfinished: float  # the trace of what the approximant cuts off, summed over all inputs
    probability: float  # of being cut off, on a random input of the shape for which that is likeliest


def blocks_of(
    checked: Checked,
    limits: Limits,
    *,
    sizes: Sequence[int] = (),
    depth: int | None = None,
    uses: int = DEFAULT_USES,
    shares_functions: bool = False,
    kind: Kind | None = None,
) -> Blocks:
    """With `depth`, that approximant. Without, the limit, or else the best approximant that is within reach.

    `shares_functions` goes beyond the model: a function that holds qubits may be shared inside the term.
    `kind` is another type that the term has, in place of its own and `sizes`.
    """
    scale = Scale(kind or kind_of(checked, sizes), uses)
    best = _approximant(checked, limits, scale, depth or 1, shares_functions)
    reached, has_settled = depth or 1, False
    while depth is None and best.unfinished > _CONVERGED and reached < limits.approximant:
        further, allowed = min(2 * reached, limits.approximant), limits
        if best.matrices and reached > 4:  # an infinite family must not be followed until it fills the machine
            steps = _STEPS_ONCE_SETTLED if has_settled else _STEPS_FOR_A_BETTER_APPROXIMANT
            entries = min(limits.entries, _ENTRIES_FOR_A_BETTER_APPROXIMANT)
            allowed = limits._replace(steps=min(limits.steps, steps), entries=entries)
        try:
            better = _approximant(checked, allowed, scale, further, shares_functions)
        except ProgramError as error:
            if error.kind != "limit" or not best.matrices:
                raise
            break
        best, reached, has_settled = better, further, best.unfinished - better.unfinished < _CONVERGED
    if best.unfinished > (0 if depth else _CONVERGED):
        cut = f"this is letrec^{reached}, which leaves out runs with a probability of {best.probability:.3g}"
        advice = (
            f"no more end than within {reached // 2} calls, so these may never end"
            if has_settled
            else "`--depth` goes further"
        )
        best.omissions.insert(0, f"{cut}; {advice}")
    return best


def _approximant(checked: Checked, limits: Limits, scale: Scale, depth: int, shares_functions: bool) -> Blocks:
    definition = checked.definition
    while True:
        effects = Effects(limits, definition.span, shares_functions=shares_functions)
        evaluator = Evaluator(effects, depth, scale, EmptyBranches(definition))
        try:
            outcomes = run(evaluator.entry(definition, World(Paths.start(limits.paths))))
            worlds = [
                end for value, world in outcomes for end in run(evaluator.ports.observed(value, scale.kind, (), world))
            ]
        except Retyped as retyped:
            retyped.kind.is_reusable = not retyped.kind.is_reusable
            continue
        except TooManyPaths:
            error = limits.exceeded("paths", f"`{definition.name}` has too many basis states at once", definition.span)
            error.hint = "try a smaller `--size`, `--depth` or `--uses`, or `run` or `stats`; " + error.hint
            raise error from None
        except ProgramError as error:
            raise blamed(error, effects.call) from None
        probability = max([weight / inputs for (_, inputs), weight in effects.unfinished.items()], default=0.0)
        matrices = _matrices(checked, limits, scale, worlds)
        return Blocks(matrices, list(evaluator.ports.omissions), sum(effects.unfinished.values()), probability)


def _matrices(checked: Checked, limits: Limits, scale: Scale, worlds: list[World]) -> dict[str, Array]:
    indexed = [(index, world.paths) for world in worlds if (index := index_of(scale.kind, world))]
    sides = {index.text: 1 << len(index.qubits) for index, _ in indexed}
    if sum([side * side for side in sides.values()]) > limits.entries:
        qubits = max(sides.values()).bit_length() - 1
        what = f"the largest of {len(sides):,} blocks" if len(sides) > 1 else "the block"
        raise too_large(f"{what} would be 2^{qubits} × 2^{qubits}", limits, checked.definition.span)
    matrices: dict[str, Array] = {}
    for index, paths in indexed:
        matrices[index.text] = matrices.get(index.text, 0) + _symmetrised(paths.density(index.qubits), index)
    order = sorted(matrices, key=lambda text: (len(text), text))
    return {text: matrices[text] for text in order if matrices[text].trace().real > _ZERO}


def _symmetrised(matrix: Array, index: Index) -> Array:
    """The average over the group that exchanges equal members of a multiset."""
    places = {qubit: place for place, qubit in enumerate(index.qubits)}
    for equal in index.equal_uses:
        members = [[places[qubit] for qubit in use] for use in equal]
        for count, last in enumerate(members[1:], 1):
            exchanged = [_exchanged(matrix, len(places), last, other) for other in members[:count]]
            matrix = sum(exchanged, matrix) / (count + 1)
    return matrix


def _exchanged(matrix: Array, qubits: int, some: list[int], others: list[int]) -> Array:
    order = list(range(qubits))
    for a, b in zip(some, others, strict=True):
        order[a], order[b] = b, a
    rows = np.arange(len(matrix)).reshape([2] * qubits).transpose(order).ravel()
    return matrix[np.ix_(rows, rows)]
