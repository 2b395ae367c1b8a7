"""Which wires share a qubit. Those that meet the same partners take turns on a few, so that they need no swaps."""

from __future__ import annotations

from collections import defaultdict, deque
from collections.abc import Iterator, Sequence
from dataclasses import replace

from qmlc.device.forms import Form
from qmlc.device.gates import gates_of
from qmlc.device.order import OnDemand
from qmlc.device.terms import Step, Term, renamed_step, wires_of
from qmlc.ir.circuit import reading_bits
from qmlc.ir.expr import Expr, Operator
from qmlc.ir.kinds import Kind
from qmlc.ir.ops import Op

_COPIES = 1, 2, 3  # of a qubit, that take turns


def reusing(form: Form, *, may_branch: bool) -> Iterator[Form]:
    """With new qubits in place of resets, and with a few for each role. `may_branch` resets by a conditional X."""
    lives = _Lives(form)
    seen = [list(range(lives.count))] if lives.count == form.placed.width else []
    for copies in (*_COPIES, lives.count):
        homes = lives.homes(copies)
        if homes not in seen:
            seen.append(homes)
            yield lives.form(homes, may_branch=False)
            if may_branch and copies == 1:  # with more, one is reset while another works
                yield lives.form(homes, may_branch=True)


class _Lives:
    """The circuit with a new wire after each reset, in an order that finishes one wire after another."""

    def __init__(self, form: Form) -> None:
        self.name, self.placed, self.count = form.name, form.placed, form.placed.width
        self.latest = {wire: wire for wire in range(self.count)}
        steps: list[Step] = []
        for step in form.steps:
            if isinstance(step, Op) and step.kind is Kind.RESET:
                self.latest[step.targets[0]] = self.count
                self.count += 1
            else:
                steps.append(renamed_step(step, self.latest))
        order = OnDemand(steps)
        goals = [index for index, step in enumerate(steps) if isinstance(step, Op) and step.kind is Kind.MEASURE]
        self.steps = [steps[index] for goal in [*goals, *range(len(steps))] for index in order.up_to(goal)]
        self.last = {wire: index for index, step in enumerate(self.steps) for wire in wires_of(step)}
        self.partners: dict[int, set[int]] = defaultdict(set)
        for step in self.steps:
            if isinstance(step, Term):
                self.partners[step.a].add(step.b)
                self.partners[step.b].add(step.a)
        self.outputs = [self.latest[wire] for wire in self.placed.outputs]
        self.clean = set(self.latest.values()) - {self.latest[wire] for wire in self.placed.garbage} - set(self.outputs)

    def homes(self, copies: int) -> list[int]:
        """For each wire, the first wire on its qubit."""
        homes, started = list(range(self.count)), set(range(len(self.placed.inputs)))
        kept = set() if self.placed.is_measured else set(self.outputs)
        idle: dict[frozenset[int], deque[int]] = defaultdict(deque)
        made: dict[frozenset[int], int] = defaultdict(int)
        for index, step in enumerate(self.steps):
            for wire in [wire for wire in wires_of(step) if wire not in started]:
                started.add(wire)
                role = frozenset([homes[other] for other in self.partners[wire]])
                if role and idle[role] and made[role] >= copies:
                    homes[wire] = idle[role].popleft()
                else:
                    made[role] += 1
            for wire in [wire for wire in wires_of(step) if self.last[wire] == index and wire not in kept]:
                idle[frozenset([homes[other] for other in self.partners[wire]])].append(homes[wire])
        return homes

    def form(self, homes: Sequence[int], *, may_branch: bool) -> Form:
        numbers = {home: number for number, home in enumerate(sorted(set(homes)))}
        names = {wire: numbers[home] for wire, home in enumerate(homes)}
        tenants = dict(enumerate(numbers))
        steps: list[Step] = []
        for step in self.steps:
            for wire in wires_of(step):
                before, tenants[names[wire]] = tenants[names[wire]], wire
                if before != wire and before not in self.clean:
                    steps.append(_reset(names[wire], self.steps[self.last[before]], may_branch))
            steps.append(renamed_step(step, names))
        placed = self.placed
        if not set(self.outputs) <= set(tenants.values()):
            placed = reading_bits(placed)
        outputs = tuple([names[self.latest[wire]] for wire in placed.outputs])
        garbage = tuple([name for name, wire in tenants.items() if wire not in self.clean and name not in outputs])
        placed = replace(
            placed, ops=tuple(gates_of(steps)), width=len(numbers), outputs=outputs, garbage=garbage, names={}
        )
        return Form(f"{self.name}, on {len(numbers)} qubits", placed, steps)


def _reset(wire: int, last: Step, may_branch: bool) -> Op:
    """A reset measures again, which takes longer than a branch on the outcome that is there."""
    if may_branch and isinstance(last, Op) and last.kind is Kind.MEASURE:
        return Op(Kind.IF, condition=Expr(Operator.BIT, last.bit), blocks=((Op(Kind.X, (wire,)),), ()))
    return Op(Kind.RESET, (wire,))
