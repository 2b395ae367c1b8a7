"""Terms whose gates would do more harm than leaving them out."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import replace

from qmlc.device.forms import Form
from qmlc.device.terms import Term
from qmlc.ir.expr import Expr

SHARE_OF_ERROR = 0.01  # what dropped rotations may add to a circuit's estimated error


def without_small_rotations(form: Form, budget: float) -> Form | None:
    """The sum of θ²/4 stays under the budget. Angles on the same two wires may add up, so they count as one."""
    sizes = [
        (abs(step.angle), index, frozenset((step.a, step.b)))
        for index, step in enumerate(form.steps)
        if isinstance(step, Term) and not isinstance(step.angle, Expr)
    ]
    sums: dict[frozenset[int], float] = defaultdict(float)
    error, dropped = 0.0, set()
    for size, index, pair in sorted(sizes):
        further = ((sums[pair] + size) ** 2 - sums[pair] ** 2) / 4
        if error + further < budget:
            error += further
            sums[pair] += size
            dropped.add(index)
    steps = [step for index, step in enumerate(form.steps) if index not in dropped]
    return replace(form, name=f"{form.name}, without small rotations", steps=steps, dropped=error) if dropped else None
