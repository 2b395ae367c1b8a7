"""Which forms of a circuit are tried, and which of them are worth a search for swaps."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

from qmlc.base.options import Objective
from qmlc.device.forms import Form
from qmlc.device.forms.early import measured_early
from qmlc.device.forms.fan_out import along_a_tree
from qmlc.device.forms.reuse import reusing
from qmlc.device.forms.small_rotations import SHARE_OF_ERROR, without_small_rotations
from qmlc.device.forms.twine import twined
from qmlc.device.routing import Route
from qmlc.device.search import Search
from qmlc.device.target import DeviceTarget
from qmlc.device.terms import steps_of
from qmlc.ir.circuit import LogicalCircuit, PlacedCircuit
from qmlc.optimize.pipeline import OverBudget, optimized

_LEAST_ROUTING = 1.2  # what swaps multiply a form's loss by, at the least
_FAR_BEHIND = 1.5  # the ratio of guesses from which a form is not tried at all
_SMALL_CIRCUIT = 100  # gates; so much effort is spent on any circuit
_MOST_STEPS = 10_000  # for our own search for swaps, whose time grows faster than Qiskit's
_MOST_TO_RETRY = 1_000  # operations, up to which other objectives are tried
_REMAINING_ERROR = 0.7  # how far dropping rotations is expected to lower the error, and with it the budget


@dataclass
class _Budget:
    swaps: float  # that searches may still take. It stands for time, and is the same on every machine


def explore(
    search: Search, logical: LogicalCircuit, placed: PlacedCircuit, target: DeviceTarget, *, may_branch: bool
) -> Iterator[str]:
    """Adds candidates to the search, and names each before it is tried."""
    effort = search.effort
    for seed in range(effort.seeds):
        yield "Qiskit's level 3"
        search.try_qiskit(placed, seed)
    if not effort.beam:
        return
    budget = _Budget(effort.swaps * (search.fewest_gates + _SMALL_CIRCUIT))
    plain: dict[object, Form] = {}
    for number, circuit in enumerate(_syntheses(logical, placed, target, is_pinned=bool(search.pins))):
        if (steps := steps_of(circuit.ops)) is not None:
            form = Form("as written", circuit, steps)
            plain.setdefault(form.shape, form)
        if (steps is None and not plain) or len(steps or ()) > _MOST_STEPS:  # then only Qiskit routes it
            yield "Qiskit's level 3"
            search.try_qiskit(circuit, effort.seeds + number)
    forms = [other for form in plain.values() for other in _forms(search, form, target, may_branch)]
    yield from _try(search, forms, budget)
    if target.objective is Objective.ERROR and target.level > 1:
        allowed = SHARE_OF_ERROR * _REMAINING_ERROR * -math.expm1(-search.least_loss)
        yield from _try(
            search, filter(None, [without_small_rotations(form, allowed) for form in plain.values()]), budget
        )


def _syntheses(
    logical: LogicalCircuit, placed: PlacedCircuit, target: DeviceTarget, *, is_pinned: bool
) -> Iterator[PlacedCircuit]:
    """What is cheapest between any two qubits may not be on a chip. Lower levels keep the program's own neighbours."""
    yield placed
    others = [replace(target, level=level) for level in (1, 0)]
    if target.objective is Objective.ERROR and len(placed.ops) < _MOST_TO_RETRY:
        others += [replace(target, objective=Objective.CX), replace(target, objective=Objective.DEPTH)]
    seen = [placed.ops]
    for other in others if target.level > 1 else ():
        with suppress(OverBudget):
            circuit = optimized(logical, other)
            keeps_wires = (circuit.width, circuit.outputs) == (placed.width, placed.outputs)
            if circuit.ops not in seen and circuit.width <= target.chip.size and (keeps_wires or not is_pinned):
                seen.append(circuit.ops)
                yield circuit


def _forms(search: Search, plain: Form, target: DeviceTarget, may_branch: bool) -> Iterator[Form]:
    chip = search.chip
    yield from filter(None, [plain, twined(plain)])
    if search.pins:
        return
    yield from filter(None, [along_a_tree(plain.placed, chip, search.effort.places // 4)])
    if target.objective is Objective.ERROR and target.has_resets and "reset" in chip.instructions:
        may_branch &= "if_else" in chip.instructions
        widest = chip.size if target.ancillas is None else plain.placed.width
        early = measured_early(plain) if may_branch else None
        yield from filter(None, [early])
        for form in filter(None, [plain, early]):
            yield from [other for other in reusing(form, may_branch=may_branch) if other.placed.width <= widest]


def _try(search: Search, forms: Iterable[Form], budget: _Budget) -> Iterator[str]:
    """First those that need no swaps, since they tell which of the others have a chance."""
    unrouted = []
    for form in sorted(forms, key=search.guess):
        if search.guess(form) < _FAR_BEHIND * search.least_guess or not form.terms:
            yield form.name
            if not search.try_without_swaps(form) and len(form.steps) <= _MOST_STEPS:
                unrouted.append(form)
    best, routes = None, list[Route]()
    for form in unrouted:
        ways = [search.compact_layouts, search.layouts_on_a_line] if form.has_hub else [search.compact_layouts]
        for layouts_of in ways:
            if budget.swaps > 0 and _LEAST_ROUTING * search.guess(form) < search.least_guess:
                yield f"{form.name}, with swaps"
                before = search.least_loss
                found, spent = search.try_with_swaps(form, layouts_of(form), budget.swaps)
                budget.swaps -= spent
                if found and (best is None or search.least_loss < before):
                    best, routes = form, found
    for _ in range(0 if search.pins else search.effort.returns):
        if best and routes and budget.swaps >= 2 * len(routes[0].swaps):
            yield f"{best.name}, from a better start"
            routes, spent = search.try_with_swaps(best, search.layouts_from_the_end(best, routes), budget.swaps)
            budget.swaps -= 2 * spent
