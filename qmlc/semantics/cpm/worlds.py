"""The model's functions, and the worlds in which values stand. Each `Qubit` of a value names a column of its world."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from qmlc import core
from qmlc.ir.ops import Op
from qmlc.semantics.calls import Call
from qmlc.semantics.paths import Paths, mixed
from qmlc.semantics.values import Shapes, Tag, Value, qubits_of

Address = tuple[int, ...]  # a place in the entry's type. The columns of the block's own qubits have these names.


class Fuel(NamedTuple):
    """The approximant that the recursive definitions of `cycle` stand for, inside one of them."""

    cycle: core.Definition | None
    left: float


@dataclass(frozen=True, slots=True)
class Closure(Tag):
    """Its parts are its captures. `calls` is which approximant of itself it is."""

    name: str
    term: core.Term
    fuel: Fuel
    calls: float

    @property
    def parameters(self) -> tuple[core.Pattern, ...]:
        return self.term.parameters if isinstance(self.term, core.Lambda) else ()


@dataclass(frozen=True, slots=True)
class Native(Tag):
    name: str  # a key of `BUILTINS`


@dataclass(frozen=True, slots=True)
class Gates(Tag):
    """A function from `gate`, or from Python. `peek` is one with no gate."""

    ops: tuple[Op, ...]


@dataclass(frozen=True, slots=True)
class TailCall(Tag):
    """A call that is yet to be made. Its parts are the function and the arguments."""

    origin: Call = field(compare=False)


class World(NamedTuple):
    """One classical course of events: its state, and what was chosen or seen at each address so far."""

    paths: Paths
    log: frozenset[tuple[Address, Hashable]] = frozenset()
    inputs: int = 1  # how many basis states have come in, each with the weight 1

    def having(self, paths: Paths) -> World:
        return World(paths, self.log, self.inputs)

    def noting(self, address: Address, event: Hashable) -> World:
        return World(self.paths, self.log | {(address, event)}, self.inputs)


Outcome = tuple[Value, World]


def lined_up(value: Value, paths: Paths, model: Value) -> Paths:
    """The state, with the qubits of `value` named like those of `model`, which has the same shape."""
    return paths.renamed(dict(zip(qubits_of(value), qubits_of(model), strict=True)))


def merged(outcomes: list[Outcome], shapes: Shapes) -> list[Outcome]:
    """The sum in the biproduct: outcomes of one shape become one. All their other qubits have the same names."""
    if len(outcomes) < 2:
        return outcomes
    alike: dict[Hashable, list[Outcome]] = {}
    for value, world in outcomes:
        alike.setdefault((shapes.of(value), world.log), []).append((value, world))
    return [_sum(group) if len(group) > 1 else group[0] for group in alike.values()]


def _sum(outcomes: Iterable[Outcome]) -> Outcome:
    (model, first), *others = outcomes
    return model, first.having(mixed([first.paths, *[lined_up(value, world.paths, model) for value, world in others]]))
