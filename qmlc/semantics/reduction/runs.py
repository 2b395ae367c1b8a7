"""Whole reductions: one run, the tree of all runs, and the distribution of their values."""

from __future__ import annotations

import random
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from qmlc.base.limits import Limits
from qmlc.base.stack import deep
from qmlc.check.group import Checked
from qmlc.check.types import Type
from qmlc.semantics.reduction import display, terms
from qmlc.semantics.reduction.machine import Configuration, Machine, Step, Strategy
from qmlc.semantics.reduction.terms import Term
from qmlc_runtime import outcomes


class Visit(NamedTuple):
    """A step of a run. `forks` counts the measurements with two outcomes so far, this one included."""

    step: Step
    probability: float  # of the run up to here
    forks: int = 0
    is_fork: bool = False
    is_cut_off: bool = False


class Distribution(NamedTuple):
    """Values are written as in the source, with their qubits measured."""

    probabilities: dict[str, float]
    unfinished: float


def machine_for(checked: Checked, limits: Limits, strategy: Strategy = "value") -> Machine:
    return Machine(limits, linear=checked.discipline == "linear", strategy=strategy)


def one_run(machine: Machine, checked: Checked, seed: int | None) -> Iterator[Visit]:
    """The first visit is the start, with no rule."""
    chance = random.Random(seed)
    visit = Visit(Step("", 1.0, machine.start(checked.definition)), 1.0)
    yield visit
    while not visit.step.after.is_final:
        steps = machine.steps(visit.step.after)
        step = steps[0] if len(steps) == 1 or chance.random() < steps[0].probability else steps[1]
        visit = Visit(step, visit.probability * step.probability)
        yield visit


def all_runs(machine: Machine, checked: Checked, cutoff: float) -> Iterator[Visit]:
    """The tree, depth first. A run is cut off at a measurement that it reaches with less than `cutoff`."""
    pending = [Visit(Step("", 1.0, machine.start(checked.definition)), 1.0)]
    while pending:
        visit = pending.pop()
        steps = [] if visit.step.after.is_final else machine.steps(visit.step.after)
        is_fork = len(steps) > 1
        if is_fork and visit.probability < cutoff:
            yield visit._replace(is_cut_off=True)
            continue
        yield visit
        pending += [
            Visit(s, visit.probability * s.probability, visit.forks + is_fork, is_fork) for s in reversed(steps)
        ]


class Tally:
    """Adds up the ends of runs."""

    def __init__(self, result_type: Type) -> None:
        self._type = result_type
        self._probabilities: defaultdict[str, float] = defaultdict(float)
        self._unfinished = 0.0

    def add(self, visit: Visit) -> None:
        end: Configuration = visit.step.after
        if visit.is_cut_off:
            self._unfinished += visit.probability
        elif end.is_final:
            weights: defaultdict[int, float] = defaultdict(float)
            for basis, amplitude in end.state.amplitudes.items():
                weights[basis & end.focus.qubits] += abs(amplitude) ** 2
            for basis, weight in weights.items():
                self._probabilities[_outcome(end.focus, self._type, basis).text] += visit.probability * weight

    def distribution(self) -> Distribution:
        return Distribution(dict(sorted(self._probabilities.items())), self._unfinished)


@deep
def distribution(checked: Checked, limits: Limits, cutoff: float = 1e-12, strategy: Strategy = "value") -> Distribution:
    """What a closed term gives."""
    tally = Tally(checked.scheme.type)
    for visit in all_runs(machine_for(checked, limits, strategy), checked, cutoff):
        tally.add(visit)
    return tally.distribution()


def _outcome(value: Term, of_type: Type, basis: int) -> outcomes.Outcome:
    of_type = of_type.find()
    if value.form == "qubit":
        return outcomes.number(basis >> value.data & 1)
    if of_type.is_bit():
        return outcomes.number(int(terms.is_one(value)))
    if side := terms.injection(value):
        return outcomes.injected(side[0], _outcome(side[1], of_type.parts[side[0] == "inr"], basis))
    if value.form == "constant":
        return outcomes.UNIT if value.data == () else outcomes.number(value.data)
    if value.form == "pair":
        return outcomes.tupled([_outcome(v, t, basis) for v, t in zip(value.parts, of_type.parts, strict=True)])
    if of_type.name == "list":
        return outcomes.listed([_outcome(item, of_type.parts[0], basis) for item in terms.items_of(value)])
    text = display.show_term(value)
    return outcomes.Outcome(text, text, "phrase")
