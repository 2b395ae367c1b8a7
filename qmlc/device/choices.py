"""Which forms of a circuit are tried, and which of them are worth a search for swaps."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

from qmlc.base.options import Objective
from qmlc.device.forms import Form
from qmlc.device.forms.early import measured_early
from qmlc.device.forms.fan_out import along_a_tree
from qmlc.device.forms.reuse import reusing
from qmlc.device.forms.small_rotations import SHARE_OF_ERROR, without_small_rotations
from qmlc.device.forms.twine import twined
from qmlc.device.search import Search
from qmlc.device.target import DeviceTarget
from qmlc.device.terms import steps_of
from qmlc.ir.circuit import LogicalCircuit, PlacedCircuit
from qmlc.optimize.pipeline import OverBudget, optimized

_LEAST_ROUTING = 1.2  # what swaps multiply a form's loss by, at the least
_REMAINING_ERROR = 0.7  # how far dropping rotations is expected to lower the error, and with it the budget


def explore(
    search: Search, logical: LogicalCircuit, placed: PlacedCircuit, target: DeviceTarget, *, may_branch: bool
) -> Iterator[str]:
    """Adds candidates to the search, and names each before it is tried."""
    for seed in range(search.effort.seeds):
        yield "Qiskit's level 3"
        search.try_qiskit(placed, seed)
    if not search.effort.beam:
        return
    circuits = [placed] if search.pins else list(_syntheses(logical, placed, target))
    forms = [form for circuit in circuits for form in _forms(search, circuit, target, may_branch)]
    yield from _try(search, forms)
    if target.objective is Objective.ERROR and target.level > 1:
        budget = SHARE_OF_ERROR * _REMAINING_ERROR * -math.expm1(-search.least_loss)
        plain = [form for form in forms if form.ends is None and not any(op.blocks for op in form.placed.ops)]
        yield from _try(search, list(filter(None, [without_small_rotations(form, budget) for form in plain])))


def _syntheses(logical: LogicalCircuit, placed: PlacedCircuit, target: DeviceTarget) -> Iterator[PlacedCircuit]:
    """What is cheapest between any two qubits may not be on a chip. Level 1 leaves commuting terms as they are."""
    yield placed
    seen = [placed.ops]
    others = [replace(target, level=1)]
    if target.objective is Objective.ERROR:
        others += [replace(target, objective=Objective.CX), replace(target, objective=Objective.DEPTH)]
    for other in others if target.level > 1 else ():
        with suppress(OverBudget):
            circuit = optimized(logical, other)
            if circuit.ops not in seen and circuit.width <= target.chip.size:
                seen.append(circuit.ops)
                yield circuit


def _forms(search: Search, circuit: PlacedCircuit, target: DeviceTarget, may_branch: bool) -> Iterator[Form]:
    chip, steps = search.chip, steps_of(circuit.ops)
    if steps is None:
        return
    plain = Form("as written", circuit, steps)
    yield from filter(None, [plain, twined(plain)])
    if search.pins:
        return
    yield from filter(None, [along_a_tree(circuit, chip, search.effort.places // 4)])
    if target.objective is Objective.ERROR and target.has_resets and "reset" in chip.instructions:
        may_branch &= "if_else" in chip.instructions
        widest = chip.size if target.ancillas is None else circuit.width
        early = measured_early(plain) if may_branch else None
        yield from filter(None, [early])
        for form in filter(None, [plain, early]):
            yield from [other for other in reusing(form, may_branch=may_branch) if other.placed.width <= widest]


def _try(search: Search, forms: list[Form]) -> Iterator[str]:
    unrouted, seen = [], []
    for form in sorted(forms, key=search.guess):
        if (mark := (form.terms, form.placed.width, form.qubits)) not in seen:
            seen.append(mark)
            yield form.name
            if not search.try_without_swaps(form):
                unrouted.append(form)
    for form in unrouted:
        if _LEAST_ROUTING * search.guess(form) < search.least_guess:
            yield f"{form.name}, with swaps"
            for route in search.routes_of(form)[: search.effort.routes]:
                search.follow(form, route)
