"""Where the entry meets its surroundings. The category is compact closed, so both directions are alike.

A value that comes in is *generated*: every classical shape, with each qubit half of an entangled pair. A value that
goes out is *observed*: its shape is logged and its qubits are set aside. Observing a function generates its argument
and observes its result; using a function that came in does the opposite.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import count, repeat
from typing import Any, NamedTuple

from qmlc.base.errors import Note, ProgramError, UsageError
from qmlc.base.limits import Limits
from qmlc.base.source import Span
from qmlc.check import bangs, types
from qmlc.check.flags import Flagged
from qmlc.check.group import Checked
from qmlc.semantics import indices
from qmlc.semantics.cpm.effects import Effects
from qmlc.semantics.cpm.natives import Call
from qmlc.semantics.cpm.values import UNIT, Address, Node, Outcome, Unknown, Value, World, items_of, list_of
from qmlc.semantics.indices import Index

_LONGEST_BY_DEFAULT = 2


@dataclass(slots=True, eq=False)
class Kind:
    """A part of the entry's type, with its variables and `!`s settled."""

    name: str  # as in `check.types`
    parts: tuple[Kind, ...]
    is_given: bool  # whether values of it come in
    is_reusable: bool = False
    length: int | None = None  # of a list that comes in


class Scale(NamedTuple):
    """The finite part of the entry's web that is computed."""

    kind: Kind
    uses: int


class Reused(Exception):
    """In `.qml` no `!` is needed to use a function twice. The type gains one, and evaluation starts again."""

    def __init__(self, kind: Kind) -> None:
        self.kind = kind


def kind_of(checked: Checked, sizes: Sequence[int]) -> Kind:
    """The type with the fewest `!`s. A variable is `qbit` where it may be, else `bit`."""
    forced, classical = bangs.forced_flags(checked.scheme), bangs.forced_variables(checked.scheme)
    lists: list[Kind] = []

    def settled(simple: types.Type, flagged: Flagged, is_given: bool) -> Kind:
        simple = simple.find()
        if simple.name == "variable":
            is_bit = simple in classical or not simple.allowed & types.MAY_BE_QBIT
            return settled(types.BIT if is_bit else types.QBIT, flagged, is_given)
        kind = Kind(simple.name, (), is_given, flagged.name == "function" and flagged.flag in forced)
        lists.extend([kind] * (is_given and simple.name == "list"))
        flips = [simple.name == "function", False]
        inner = flagged.parts or repeat(flagged)
        kind.parts = tuple(
            [settled(a, b, is_given != flip) for a, b, flip in zip(simple.parts, inner, flips, strict=False)]
        )
        return kind

    kind = settled(checked.scheme.type, checked.scheme.flagged, False)
    kind.is_reusable = False
    if lists and len(sizes) not in (0, 1, len(lists)):
        message = f"there are {len(sizes)} sizes for {len(lists)} list{'s' * (len(lists) > 1)} in the arguments"
        raise UsageError(message, hint="give `--size` one number for each list, or one for all")
    for given, size in zip(lists, list(sizes) * (len(lists) if len(sizes) == 1 else 1), strict=False):
        given.length = size
    return kind


def fitted(kind: Kind, other: Kind) -> Kind:
    """A type for both of two terms: `!` on what comes in if either has it, and on what goes out if both do."""
    flags = kind.is_reusable, other.is_reusable
    parts = tuple([fitted(a, b) for a, b in zip(kind.parts, other.parts, strict=True)])
    return replace(kind, parts=parts, is_reusable=any(flags) if kind.is_given else all(flags))


def too_large(what: str, limits: Limits, span: Span) -> ProgramError:
    error = limits.exceeded("entries", what, span)
    error.hint = "try `--as isometry`, or a smaller `--size`, `--depth` or `--uses`; " + error.hint
    return error


class Ports:
    def __init__(self, effects: Effects, call: Call, scale: Scale) -> None:
        self.effects, self.call, self.uses = effects, call, scale.uses
        self.omissions: dict[str, None] = {}  # what is left out, in words

    def generated(self, kind: Kind, address: Address, world: World) -> list[Outcome]:
        self.effects.step()
        if kind.name == "qbit":
            so_far = 1 + sum([type(key) is tuple for key in world.paths.columns])
            if 4**so_far > self.effects.limits.entries:
                raise too_large(
                    f"a block would be at least 2^{so_far} × 2^{so_far}", self.effects.limits, self.effects.site
                )
            paths = world.paths.spread(address)
            return [self.effects.fresh(paths.column(address), world.having(paths))]
        if kind.name in ("unit", "function"):
            return [(UNIT if kind.name == "unit" else Node(Unknown(address, kind)), world)]
        if kind.name == "pair":
            return [(Node("pair", row), after) for row, after in self.all_generated(kind.parts, address, world)]
        if kind.name == "sum":
            return [
                (Node(side, (value,)), after)
                for side, part in zip(("inl", "inr"), kind.parts, strict=True)
                for value, after in self.generated(part, (*address, 0), world.noting(address, side))
            ]
        if kind.name == "num":
            hint = 'give the number with `-e`, as in `-e "f 0.5"`'
            raise UsageError("the entry takes a number, and there would be a block for each", hint=hint)
        if kind.length is None:
            self.omissions[f"lists in arguments have at most {_LONGEST_BY_DEFAULT} items; `--size` chooses"] = None
        elif kind.length > self.effects.limits.wires:
            raise self.effects.limits.exceeded("wires", "this size is too large", self.effects.site)
        return [
            (list_of(row), after)
            for length in (range(_LONGEST_BY_DEFAULT + 1) if kind.length is None else [kind.length])
            for row, after in self.all_generated(kind.parts * length, address, world.noting(address, length))
        ]

    def all_generated(
        self, kinds: Sequence[Kind], address: Address, world: World
    ) -> list[tuple[tuple[Value, ...], World]]:
        rows: list[tuple[tuple[Value, ...], World]] = [((), world)]
        for k, kind in enumerate(kinds):
            rows = [
                ((*row, v), after) for row, before in rows for v, after in self.generated(kind, (*address, k), before)
            ]
        return rows

    def observed(self, value: Value, kind: Kind, address: Address, world: World) -> list[World]:
        if kind.name == "qbit":
            return [world.having(world.paths.renamed({value: address}))]
        if kind.name == "num":
            return [world.noting(address, indices.scalar(value))]
        if kind.name == "function":
            return self.probed(value, kind, address, world)
        parts, kinds = value.parts, kind.parts
        if kind.name == "sum":
            world, kinds = world.noting(address, value.form), (kinds[value.form == "inr"],)
        elif kind.name == "list":
            parts = items_of(value)
            world, kinds = world.noting(address, len(parts)), kinds * len(parts)
        worlds = [world]
        for k, (part, part_kind) in enumerate(zip(parts, kinds, strict=True)):
            worlds = [after for before in worlds for after in self.observed(part, part_kind, (*address, k), before)]
        return worlds

    def probed(self, function: Node, kind: Kind, address: Address, world: World) -> list[World]:
        site = self.effects.site
        if kind.is_reusable:
            self.omit_uses()
            if function.has_qubits:
                message = "the result has a `!` function that holds qubits, and the model has no place for sharing it"
                raise ProgramError(
                    "shape", message, site, hint="make the qubits parameters, or write the type without `!`"
                )
        by_uses = [[world]]
        for use in range(self.uses if kind.is_reusable else 1):
            here = (*address, use)
            by_uses.append(
                [
                    end
                    for start in by_uses[-1]
                    for argument, before in self.generated(kind.parts[0], (*here, 0), start.noting(here, "used"))
                    for result, after in self.call(function, [argument], before, site)
                    for end in self.observed(result, kind.parts[1], (*here, 1), after)
                ]
            )
        return [end for ends in by_uses for end in ends] if kind.is_reusable else by_uses[-1]

    def use(self, function: Unknown, argument: Value, world: World, span: Span) -> list[Outcome]:
        if self.effects.control:
            message = "a function that is an argument has no global phase in the model, so it cannot be used strictly"
            notes = [Note(self.effects.control, "it must be strict here")]
            raise ProgramError("shape", message, span, notes=notes, hint="give that argument with `-e`")
        kind, earlier = function.kind, len(list(_uses(function.address, dict(world.log))))
        if earlier and not kind.is_reusable:
            raise Reused(kind)
        if kind.is_reusable and earlier >= self.uses:
            self.omit_uses()
            return []
        here = (*function.address, earlier)
        worlds = self.observed(argument, kind.parts[0], (*here, 0), world.noting(here, "used"))
        return [outcome for after in worlds for outcome in self.generated(kind.parts[1], (*here, 1), after)]

    def omit_uses(self) -> None:
        self.omissions[f"multisets have at most {self.uses} use{'s' * (self.uses != 1)}; `--uses` allows more"] = None


def _uses(address: Address, log: Mapping[Address, Any]) -> Iterator[Address]:
    for use in count():
        if (*address, use) not in log:
            return
        yield *address, use


class _OutOfOrder(Exception):
    pass


def index_of(kind: Kind, world: World) -> Index | None:
    """None for a world that only repeats another, with the uses of a `!` result in another order."""
    try:
        return _index(kind, (), dict(world.log))
    except _OutOfOrder:
        return None


def _index(kind: Kind, address: Address, log: Mapping[Address, Any]) -> Index:
    if kind.name in ("qbit", "unit", "num"):
        return Index("qubit", label=address) if kind.name == "qbit" else log.get(address, indices.UNIT)
    if kind.name == "function":
        uses = [Index("function", _indices(kind.parts, here, log)) for here in _uses(address, log)]
        if uses and not kind.is_reusable:
            return uses[0]
        ordered = sorted(uses, key=str)
        if ordered != uses and not kind.is_given:
            raise _OutOfOrder
        return Index("uses", tuple(ordered))
    if kind.name != "sum":
        return Index(kind.name, _indices(kind.parts * log.get(address, 1), address, log))
    is_right = log[address] == "inr"
    if all(part.name == "unit" for part in kind.parts):
        return indices.scalar(is_right)
    return Index(log[address], _indices([kind.parts[is_right]], address, log))


def _indices(kinds: Sequence[Kind], address: Address, log: Mapping[Address, Any]) -> tuple[Index, ...]:
    return tuple([_index(kind, (*address, k), log) for k, kind in enumerate(kinds)])
