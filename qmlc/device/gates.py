"""Terms and swaps as CZ gates, with one gate on each wire between two of them."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

from qmlc.device.terms import Runs, Step, Term, is_local
from qmlc.ir.expr import scaled
from qmlc.ir.kinds import Kind
from qmlc.ir.ops import Op


class Swap(NamedTuple):
    """A term and then a swap of its wires, which costs one more CZ than the term. The angle may be 0."""

    term: Term


def gates_of(steps: Iterable[Step | Swap]) -> list[Op]:
    """CX gates may stand among the steps."""
    writer = _Writer()
    for step in steps:
        if isinstance(step, Swap):
            writer.swap(step.term)
        elif isinstance(step, Term):
            writer.term(step)
        elif step.controls:
            writer.cx(step.controls[0], step.targets[0])
        elif is_local(step):
            writer.local(step)
        else:
            writer.fence(step)
    return [op for op in writer.finish() if isinstance(op, Op)]


class _Writer(Runs):
    def cz(self, a: int, b: int) -> None:
        for wire in a, b:
            if self.sign(wire) != 1:
                self.flush(wire)
        self.steps.append(Op(Kind.Z, (b,), (a,)))

    def cx(self, control: int, target: int) -> None:
        self.hadamard(target)
        self.cz(control, target)
        self.hadamard(target)

    def beside_cz(self, term: Term) -> None:
        """What a quarter turn has beyond CZ."""
        self.rz(term.a, term.angle)
        self.rz(term.b, term.angle)
        self.phases.append(scaled(0.5, term.angle))

    def oriented(self, term: Term) -> tuple[int, int]:
        """The control and target of its first CX. A target's change of basis is free beside a pending gate."""
        return (term.a, term.b) if self.sign(term.a) else (term.b, term.a)

    def term(self, term: Term) -> None:
        if term.gates == 1:
            self.cz(term.a, term.b)
            self.beside_cz(term)
        else:
            a, b = self.oriented(term)
            self.cx(a, b)
            self.rz(b, term.angle)
            self.cx(a, b)

    def swap(self, term: Term) -> None:
        a, b = self.oriented(term)
        if term.gates == 1:
            self.hadamard(b)
            self.cx(b, a)
            self.cx(a, b)
            self.hadamard(a)
            self.beside_cz(term)
        else:
            self.cx(a, b)
            self.rz(b, term.angle)
            self.cx(b, a)
            self.cx(a, b)
