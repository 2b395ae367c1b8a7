"""From the endings of a run to its result: the qubits of each value are measured, for all its shots at once."""

from __future__ import annotations

import sys
from collections import defaultdict
from collections.abc import Mapping

from numpy.random import default_rng

from qmlc import core
from qmlc.base.errors import ProgramError
from qmlc.base.limits import Limits
from qmlc.base.source import Span
from qmlc.base.terminal import encoding_of, spelled, visible
from qmlc.check.checked import Checked
from qmlc.check.types import Type
from qmlc.machine.code import wires_in
from qmlc.machine.histories import Histories
from qmlc.semantics.branches import reachable
from qmlc.semantics.outcomes import outcome
from qmlc.semantics.values import Node, Qubit, Value
from qmlc_runtime import Result, outcomes
from qmlc_runtime.errors import LimitError
from qmlc_runtime.outcomes import Outcome
from qmlc_runtime.simulator.budget import Budget
from qmlc_runtime.simulator.readings import readings

_PEEKING_SHOTS = 4096


def run(
    checked: Checked,
    limits: Limits,
    *,
    shots: int = 1024,
    seed: int | None = None,
    exact: bool = False,
    depth: int | None = None,
    budget: Budget | None = None,
) -> Result:
    """Run a closed term. An exact run leaves unfinished what is under 1e-9, or beyond `histories` or `steps`."""
    random, span = None if exact else default_rng(seed), checked.definition.span
    histories = Histories(checked.definition, limits, depth, random, _report, budget)
    weights: dict[Outcome, float] = defaultdict(int)
    for ending in histories.endings(1 if exact else shots):
        places = {wire: place for place, wire in enumerate(dict.fromkeys(wires_in(ending.value)))}
        try:
            words = readings(ending.store, places, ending.weight, random, limits.outcomes)
        except LimitError:
            raise limits.exceeded(
                "outcomes", f"the result's {len(places):,} qubits have too many values to list", span
            ) from None
        for word, weight in words.items():
            bits = {wire: word >> place & 1 for wire, place in places.items()}
            weights[outcome_of(ending.value, checked.scheme.type, bits, span)] += weight
    return Result(weights.items(), histories.unfinished, exact=exact)


def peek(checked: Checked, limits: Limits, *, depth: int | None = None, seed: int | None = None) -> None:
    """Print what the `peek`s of a closed term show, for a run on another simulator, which reports any error."""
    if any(isinstance(term, core.Peek) for term in reachable(checked.definition.body)):
        try:
            for _ in Histories(checked.definition, limits, depth, default_rng(seed), _report).endings(_PEEKING_SHOTS):
                pass
        except ProgramError as error:
            if error.kind == "limit":
                _report(f"note: `peek` can look no further: {error.message}")


def states(checked: Checked, limits: Limits) -> list[str]:
    """What a `peek` around a closed term would show."""
    span, lines = checked.definition.span, list[str]()
    whole = core.Definition(checked.definition.name, span)
    whole.body = core.Apply(span, core.Peek(span, "state"), (core.Global(span, checked.definition),))
    for _ in Histories(whole, limits, report=lines.append).endings():
        pass
    return lines


def _report(line: str) -> None:
    print(spelled(visible(line), encoding_of(sys.stderr)), file=sys.stderr)


def outcome_of(value: Value, of_type: Type, bits: Mapping[int, int], span: Span) -> Outcome:
    """With each qubit read as the value of its wire."""

    def read(part: Qubit | Node) -> Outcome:
        if isinstance(part, Qubit):
            return outcomes.number(bits[part.wire])
        hint = "apply the function with `-e`, or see its meaning with `denote --as cpm`"
        raise ProgramError("shape", "the result holds a function, which a run cannot show", span, hint=hint)

    return outcome(value, of_type, read)
