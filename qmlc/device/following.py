"""Steps on wires as gates on qubits, along a route."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from qmlc.device.gates import Swap, gates_of
from qmlc.device.order import OnDemand
from qmlc.device.routing import Route
from qmlc.device.scheduling import reordered
from qmlc.device.terms import Step, Term, cx, renamed_step, wires_of
from qmlc.ir.ops import Op


class Routed(NamedTuple):
    """`starts` and `ends` have a qubit for each wire, and go on with those that no wire starts on."""

    ops: list[Op]
    starts: list[int]
    ends: list[int]


def completed(qubits: Sequence[int], size: int) -> list[int]:
    return [*qubits, *sorted(set(range(size)).difference(qubits))]


def followed(steps: Sequence[Step], route: Route, size: int, blanks: Sequence[bool], *, is_pinned: bool) -> Routed:
    """What is no term is done as late as possible, so that a wire stays blank and no swap follows a measurement."""
    walk = _Walk(steps, completed(route.starts, size), [*blanks, *[blanks[-1]] * size], is_pinned)
    batches = defaultdict(list)
    for index, time in route.times.items():
        batches[time].append(index)
    for time in range(len(route.swaps) + 1):
        for index in batches[time]:
            walk.reach(index)
        if time < len(route.swaps):
            walk.swap(*route.swaps[time])
    for index in range(len(steps)):
        walk.reach(index)
    return Routed(gates_of(reordered([step for step in walk.done if step is not None])), walk.starts, walk.places)


class _Walk:
    def __init__(self, steps: Sequence[Step], starts: list[int], blanks: list[bool], is_pinned: bool) -> None:
        self.steps, self.order, self.starts, self.is_blank = steps, OnDemand(steps), starts, blanks
        self.places = list(starts)
        self.tenants = {qubit: wire for wire, qubit in enumerate(starts)}
        self.touched = set(starts) if is_pinned else set()
        self.done: list[Step | Swap | None] = []
        self.partners: dict[int, dict[int, int]] = defaultdict(dict)  # where the terms of each open segment are done

    def reach(self, goal: int) -> None:
        for index in self.order.up_to(goal):
            step = self.steps[index]
            names = {wire: self.places[wire] for wire in wires_of(step)}
            self.touched.update(names.values())
            for wire in names:
                self.is_blank[wire] = False
            if isinstance(step, Term):
                self.partners[step.a][step.b] = self.partners[step.b][step.a] = len(self.done)
            else:
                for wire in names:
                    self.partners.pop(wire, None)
            self.done.append(renamed_step(step, names))

    def swap(self, p: int, q: int) -> None:
        a, b = self.tenants[p], self.tenants[q]
        self.tenants[p], self.tenants[q], self.places[a], self.places[b] = b, a, q, p
        if self.touched.isdisjoint((p, q)):
            self.starts[a], self.starts[b] = q, p
        elif not (self.is_blank[a] and self.is_blank[b]):
            self.touched.update((p, q))
            if self.is_blank[a] or self.is_blank[b]:
                self.done += [cx(q, p), cx(p, q)] if self.is_blank[a] else [cx(p, q), cx(q, p)]
            else:
                self.done.append(Swap(self.withdrawn(a, b)._replace(a=p, b=q)))

    def withdrawn(self, a: int, b: int) -> Term:
        """A term on these wires that commutes with all since, taken back to be done now; or else the identity."""
        position = self.partners[a].pop(b, None)
        if position is None or position != self.partners[b].pop(a, None):
            return Term(a, b, 0.0)
        term, self.done[position] = self.done[position], None
        assert isinstance(term, Term)
        return term
