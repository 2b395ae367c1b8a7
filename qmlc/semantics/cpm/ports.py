"""Where the entry meets its surroundings. The category is compact closed, so both directions are alike.

A value that comes in is *generated*: every classical shape, with each qubit half of an entangled pair. A value that
goes out is *observed*: its shape is logged and its qubits are set aside. Observing a function generates its argument
and observes its result; using a function that came in does the opposite.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from qmlc.base.errors import Note, ProgramError, UsageError
from qmlc.base.limits import Limits
from qmlc.base.source import Span
from qmlc.base.trampoline import Steps, recursive
from qmlc.check.types import DataType, Head
from qmlc.core import Form
from qmlc.semantics.cpm.effects import Effects
from qmlc.semantics.cpm.indices import uses_at
from qmlc.semantics.cpm.kinds import Kind
from qmlc.semantics.cpm.natives import Caller
from qmlc.semantics.cpm.worlds import Address, Outcome, World
from qmlc.semantics.outcomes import closed, opened, outcome
from qmlc.semantics.quantum_data import is_value
from qmlc.semantics.values import (
    Node,
    Tag,
    Value,
    as_node,
    chain_of,
    has_qubits,
    injected,
    items_of,
    list_of,
    qubits_of,
    side_of,
)

_LONGEST_BY_DEFAULT, _DEEPEST_BY_DEFAULT = 2, 3
Row = tuple[tuple[Value, ...], World]


@dataclass(frozen=True, slots=True)
class Unknown(Tag):
    """A function that the entry is given."""

    address: Address
    kind: Kind


class Scale(NamedTuple):
    """The finite part of the entry's web that is computed."""

    kind: Kind
    uses: int


class Retyped(Exception):
    """A function's type gains or loses its `!`, and evaluation starts again.

    In `.qml` none is needed to use an argument twice. A result cannot keep a tentative one if it holds a qubit.
    """

    def __init__(self, kind: Kind) -> None:
        self.kind = kind


def too_large(what: str, limits: Limits, span: Span) -> ProgramError:
    error = limits.exceeded("entries", what, span)
    error.hint = "try `--as isometry`, or a smaller `--size`, `--depth` or `--uses`; " + error.hint
    return error


class Ports:
    def __init__(self, effects: Effects, call: Caller, scale: Scale) -> None:
        self.effects, self.call, self.uses = effects, call, scale.uses
        self.omissions: dict[str, None] = {}  # what is left out, in words
        self.nesting = Counter[DataType]()

    @recursive
    def generated(self, kind: Kind, address: Address, world: World) -> Steps[list[Outcome]]:
        self.effects.step()
        found: list[Outcome] = []
        if kind.data and kind.data.is_quantum:
            return [self.generated_wires(kind.data, address, world)]
        if kind.data:
            return (yield from self.generated_data(kind, kind.data, address, world))
        match kind.head:
            case Head.QBIT:
                return [self.generated_qubit(address, world)]
            case Head.UNIT:
                return [((), world)]
            case Head.FUNCTION:
                return [(Node(Unknown(address, kind)), world)]
            case Head.PAIR:
                rows = yield from self.all_generated(kind.parts, address, world)
                return [(Node(Form.PAIR, row), after) for row, after in rows]
            case Head.SUM:
                for side, part in zip((Form.INL, Form.INR), kind.parts, strict=True):
                    rows = yield from self.all_generated([part], address, world.noting(address, side))
                    found += [(injected(side, row[0]), after) for row, after in rows]
            case Head.LIST:
                for length in self.lengths(kind):
                    rows = yield from self.all_generated(kind.parts * length, address, world.noting(address, length))
                    found += [(list_of(row), after) for row, after in rows]
            case _:
                hint = 'give the number with `-e`, as in `-e "f 0.5"`'
                raise UsageError("the entry takes a number, and there would be a block for each", hint=hint)
        return found

    def generated_qubit(self, address: Address, world: World) -> Outcome:
        so_far, limits = 1 + sum([type(key) is tuple for key in world.paths.columns]), self.effects.limits
        if 4**so_far > limits.entries:
            raise too_large(f"a block would be at least 2^{so_far} × 2^{so_far}", limits, self.effects.call.site)
        paths = world.paths.spread(address)
        return self.effects.fresh(paths.column(address), World(paths, world.log, 2 * world.inputs))

    def generated_wires(self, data: DataType, address: Address, world: World) -> Outcome:
        qubits, before = [], world
        for k in range(data.width):
            qubit, world = self.generated_qubit((*address, k), world)
            qubits.append(qubit)
        paths = world.paths.take(is_value(data, [world.paths.column(qubit) for qubit in qubits], world.paths.size))
        return chain_of(qubits), World(paths, world.log, before.inputs * paths.size // before.paths.size)

    def generated_data(self, kind: Kind, data: DataType, address: Address, world: World) -> Steps[list[Outcome]]:
        found: list[Outcome] = []
        if self.nesting[data] >= _DEEPEST_BY_DEFAULT and data.is_recursive:
            self.omissions[f"data in arguments is at most {_DEEPEST_BY_DEFAULT} constructors deep"] = None
            return found
        self.nesting[data] += 1
        for constructor in data.constructors:
            for row, after in (
                yield from self.all_generated(kind.fields(constructor), address, world.noting(address, constructor))
            ):
                found.append((closed(constructor, row), after))
        self.nesting[data] -= 1
        return found

    def lengths(self, kind: Kind) -> Sequence[int]:
        if kind.length is None:
            self.omissions[f"lists in arguments have at most {_LONGEST_BY_DEFAULT} items; `--size` chooses"] = None
            return range(_LONGEST_BY_DEFAULT + 1)
        if kind.length > self.effects.limits.wires:
            raise self.effects.limits.exceeded("wires", "this size is too large", self.effects.call.site)
        return [kind.length]

    def all_generated(self, kinds: Sequence[Kind], address: Address, world: World) -> Steps[list[Row]]:
        rows: list[Row] = [((), world)]
        for k, kind in enumerate(kinds):
            earlier, rows = rows, []
            for row, before in earlier:
                rows += [
                    ((*row, value), after) for value, after in (yield from self.generated(kind, (*address, k), before))
                ]
        return rows

    @recursive
    def observed(self, value: Value, kind: Kind, address: Address, world: World) -> Steps[list[World]]:
        parts: Sequence[Value] = ()
        kinds: Sequence[Kind] = kind.parts
        match kind.head:
            case _ if kind.data and kind.data.is_quantum:
                wires = {qubit: (*address, k) for k, qubit in enumerate(qubits_of(value))}
                return [world.having(world.paths.renamed(wires))]
            case _ if kind.data:
                constructor, parts = opened(value, kind.data)
                kinds, world = kind.fields(constructor), world.noting(address, constructor)
            case Head.QBIT:
                world = world.having(world.paths.renamed({value: address}))
            case Head.NUM:
                world = world.noting(address, outcome(value))
            case Head.FUNCTION:
                return (yield from self.probed(value, kind, address, world))
            case Head.PAIR:
                parts = as_node(value).parts
            case Head.SUM:
                side, content = side_of(value)
                parts, kinds, world = [content], [kinds[side is Form.INR]], world.noting(address, side)
            case Head.LIST:
                parts = items_of(value)
                kinds, world = kind.parts * len(parts), world.noting(address, len(parts))
        worlds = [world]
        for k, (part, part_kind) in enumerate(zip(parts, kinds, strict=True)):
            earlier, worlds = worlds, []
            for before in earlier:
                worlds += yield from self.observed(part, part_kind, (*address, k), before)
        return worlds

    def probed(self, function: Value, kind: Kind, address: Address, world: World) -> Steps[list[World]]:
        site = self.effects.call.site
        if kind.is_reusable:
            self.omit_uses()
            if has_qubits(function) and kind.is_tentative:
                raise Retyped(kind)
            if has_qubits(function):
                message = "the result has a `!` function that holds qubits, and the model has no place for sharing it"
                raise ProgramError(
                    "shape", message, site, hint="make the qubits parameters, or write the type without `!`"
                )
        by_uses = [[world]]
        for use in range(self.uses if kind.is_reusable else 1):
            here, ends = (*address, use), []
            for start in by_uses[-1]:
                for argument, before in (
                    yield from self.generated(kind.parts[0], (*here, 0), start.noting(here, True))
                ):
                    for result, after in (yield from self.call(function, [argument], before, site)):
                        ends += yield from self.observed(result, kind.parts[1], (*here, 1), after)
            by_uses.append(ends)
        return [end for ends in by_uses for end in ends] if kind.is_reusable else by_uses[-1]

    def use(self, function: Unknown, argument: Value, world: World, span: Span) -> Steps[list[Outcome]]:
        if self.effects.control:
            message = "a function that is an argument has no global phase in the model, so it cannot be used strictly"
            notes = [Note(self.effects.control, "it must be strict here")]
            raise ProgramError("shape", message, span, notes=notes, hint="give that argument with `-e`")
        kind, earlier = function.kind, len(list(uses_at(function.address, dict(world.log))))
        if earlier and not kind.is_reusable:
            raise Retyped(kind)
        if kind.is_reusable and earlier >= self.uses:
            self.omit_uses()
            return []
        here, outcomes = (*function.address, earlier), []
        for after in (yield from self.observed(argument, kind.parts[0], (*here, 0), world.noting(here, True))):
            outcomes += yield from self.generated(kind.parts[1], (*here, 1), after)
        return outcomes

    def omit_uses(self) -> None:
        counted = "1 use" if self.uses == 1 else f"{self.uses} uses"
        self.omissions[f"multisets have at most {counted}; `--uses` allows more"] = None
