"""Whole reductions: one run, the tree of all runs, and the distribution of their values."""

from __future__ import annotations

import random
from collections import defaultdict
from collections.abc import Iterator
from enum import Enum, auto
from typing import NamedTuple

from qmlc.base.errors import ProgramError
from qmlc.base.limits import Limits
from qmlc.check.checked import Checked
from qmlc.check.types import Type
from qmlc.semantics.outcomes import outcome
from qmlc.semantics.reduction import display, terms
from qmlc.semantics.reduction.machine import Machine, Step, Strategy
from qmlc.semantics.reduction.terms import Stuck
from qmlc.semantics.values import Node, Qubit
from qmlc_runtime import outcomes

_SHOWN_OF_AN_ENDLESS_RUN = 12  # steps
_LEAST_PATIENCE = 200  # steps


class End(Enum):
    VALUE = auto()
    CUT_OFF = auto()  # as too unlikely
    ENDLESS = auto()  # as far as one can tell
    ERROR_STATE = auto()


class Visit(NamedTuple):
    """A step of a run. `forks` counts the measurements with two outcomes so far, this one included."""

    step: Step
    probability: float  # of the run up to here
    forks: int = 0
    is_fork: bool = False
    end: End | None = None
    why: str = ""  # for an error state or an endless run


class Distribution(NamedTuple):
    """Values are written as in the source, with their qubits measured."""

    probabilities: dict[str, float]
    unfinished: float
    stuck: float = 0.0  # the probability of an error state


def machine_for(checked: Checked, limits: Limits, strategy: Strategy = Strategy.VALUE) -> Machine:
    return Machine(checked.definition, limits, linear=checked.discipline == "linear", strategy=strategy)


def _visited(machine: Machine, visit: Visit) -> tuple[Visit, list[Step]]:
    """The visit with its end, if it is one, and the steps that may follow."""
    if visit.step.after.is_final:
        return visit._replace(end=End.VALUE), []
    try:
        return visit, machine.steps(visit.step.after)
    except Stuck as stuck:
        return visit._replace(
            end=End.ERROR_STATE, why=f"`{display.show_term(visit.step.after.focus)}` needs {stuck}"
        ), []


def one_run(machine: Machine, seed: int | None) -> Iterator[Visit]:
    """The first visit is the start, with no rule."""
    chance, visit = random.Random(seed), Visit(Step("", 1.0, machine.start()), 1.0)
    while True:
        try:
            visit, steps = _visited(machine, visit)
        except ProgramError:
            yield visit
            raise
        yield visit
        if not steps:
            return
        step = steps[0] if len(steps) == 1 or chance.random() < steps[0].probability else steps[1]
        visit = Visit(step, visit.probability * step.probability)


def all_runs(machine: Machine, cutoff: float, patience: int) -> Iterator[Visit]:
    """The tree, depth first. A run is cut off at a measurement that it reaches with less than `cutoff`.

    One that takes more than `patience` steps with no fork counts as endless. Each such run halves the patience.
    """
    pending, has_ended, is_endless = [Visit(Step("", 1.0, machine.start()), 1.0)], False, False
    while pending:
        stretch = [pending.pop()]
        try:
            steps = _extend(machine, stretch, patience)
        except ProgramError:
            yield from stretch[: machine.limits.lines]
            raise
        last = stretch[-1]
        if len(steps) == 1:
            del stretch[_SHOWN_OF_AN_ENDLESS_RUN:]
            stretch[-1] = stretch[-1]._replace(end=End.ENDLESS, why=f"no value within {patience:,} steps")
            patience, is_endless = max(patience // 2, min(patience, _LEAST_PATIENCE)), True
        elif steps and last.probability < cutoff:
            stretch[-1] = last._replace(end=End.CUT_OFF)
        else:
            pending += [
                Visit(step, last.probability * step.probability, last.forks + 1, True) for step in reversed(steps)
            ]
        has_ended |= not steps
        yield from stretch
    if is_endless and not has_ended:
        raise machine.limits.exceeded("lines", f"no run of `{machine.entry.name}` ends", machine.entry.span)


def _extend(machine: Machine, stretch: list[Visit], patience: int) -> list[Step]:
    """Up to the next fork or end, or by `patience` steps. Gives the steps that may follow."""
    while True:
        stretch[-1], steps = _visited(machine, stretch[-1])
        if len(steps) != 1 or len(stretch) > patience:
            return steps
        stretch.append(Visit(steps[0], stretch[-1].probability, stretch[-1].forks))


class Tally:
    """Adds up the ends of runs."""

    def __init__(self, result_type: Type | None) -> None:
        self._type = result_type
        self._probabilities: dict[str, float] = defaultdict(float)
        self._ends: dict[End | None, float] = defaultdict(float)

    def add(self, visit: Visit) -> None:
        self._ends[visit.end] += visit.probability
        if visit.end is End.VALUE:
            end, weights = visit.step.after, defaultdict[int, float](float)
            for basis, amplitude in end.state.amplitudes.items():
                weights[basis & end.focus.qubits] += abs(amplitude) ** 2
            for basis, weight in weights.items():
                self._probabilities[self._text(end.focus, basis)] += visit.probability * weight

    def distribution(self) -> Distribution:
        unfinished = self._ends[End.CUT_OFF] + self._ends[End.ENDLESS]
        return Distribution(dict(sorted(self._probabilities.items())), unfinished, self._ends[End.ERROR_STATE])

    def _text(self, value: terms.Term, basis: int) -> str:
        def read(part: Qubit | Node) -> outcomes.Outcome:
            return outcomes.number(basis >> part.wire & 1) if isinstance(part, Qubit) else display.opaque(part)

        return outcome(terms.as_value(value), self._type, read).text


def distribution(
    checked: Checked, limits: Limits, cutoff: float = 1e-12, strategy: Strategy = Strategy.VALUE
) -> Distribution:
    """What a closed term gives."""
    tally = Tally(checked.scheme.type)
    for visit in all_runs(machine_for(checked, limits, strategy), cutoff, limits.reductions):
        tally.add(visit)
    return tally.distribution()
