"""The entry's type as the model reads it, with its variables and `!`s settled."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import repeat

from qmlc.base.errors import UsageError
from qmlc.base.trampoline import Steps, each, recursive, run
from qmlc.check import types
from qmlc.check.checked import Checked
from qmlc.check.flags import Flagged, forced_flags, forced_variables
from qmlc.check.types import Constructor, DataType, Head, Written


@dataclass(slots=True, eq=False)
class Kind:
    head: Head
    parts: tuple[Kind, ...]
    is_given: bool  # whether values of it come in
    is_reusable: bool = False
    length: int | None = None  # of a list that comes in
    data: DataType | None = None  # then `parts` are its arguments
    is_tentative: bool = False  # whether it loses its `!` if it turns out to hold a qubit
    _fields: dict[Constructor, list[Kind]] = field(default_factory=dict, init=False)

    def fields(self, constructor: Constructor) -> list[Kind]:
        """They are found on demand, since data may be recursive."""
        arguments = dict(zip(constructor.data.parameters, self.parts, strict=True))

        @recursive
        def settled(written: Written, is_given: bool) -> Steps[Kind]:
            if written.name is Head.VARIABLE:
                return arguments[written.variable]
            parts = yield from each(map(settled, written.parts, _directions(written.name, is_given)))
            return Kind(written.name, tuple(parts), is_given, written.bang is not None, data=written.data)

        if constructor not in self._fields:
            self._fields[constructor] = [run(settled(part, self.is_given)) for part in constructor.parts]
        return self._fields[constructor]


def _directions(head: Head, is_given: bool) -> Iterable[bool]:
    return (not is_given, is_given) if head is Head.FUNCTION else repeat(is_given)


def kind_of(checked: Checked, sizes: Sequence[int]) -> Kind:
    """The type with the fewest `!`s. A variable is `qbit` where it may be, else `bit`."""
    forced, classical = forced_flags(checked.scheme), forced_variables(checked.scheme)
    lists: list[Kind] = []

    @recursive
    def settled(simple: types.Type, flagged: Flagged, is_given: bool) -> Steps[Kind]:
        simple = simple.find()
        if simple.name == Head.VARIABLE:
            simple = types.BIT if simple in classical or not simple.allowed & types.MAY_BE_QBIT else types.QBIT
        is_reusable = simple.name == Head.FUNCTION and flagged.flag in forced
        kind = Kind(Head(simple.name), (), is_given, is_reusable, data=simple.data)
        if is_given and kind.head is Head.LIST:
            lists.append(kind)
        directions = _directions(kind.head, is_given)
        kind.parts = tuple((yield from each(map(settled, simple.parts, flagged.parts or repeat(flagged), directions))))
        return kind

    kind = run(settled(checked.scheme.type, checked.scheme.flagged, False))
    kind.is_reusable = False
    if lists and len(sizes) not in (0, 1, len(lists)):
        counted = "1 list" if len(lists) == 1 else f"{len(lists)} lists"
        hint = "give `--size` one number for each list, or one for all"
        raise UsageError(f"there are {len(sizes)} sizes for {counted} in the arguments", hint=hint)
    for given, size in zip(lists, repeat(sizes[0]) if len(sizes) == 1 else sizes, strict=False):
        given.length = size
    return kind


def quantum_inputs(whole: Kind) -> Iterator[tuple[int, DataType]]:
    """Each `data°` value among the arguments of a circuit, with its first wire."""
    pending, wire = list[Kind](), 0
    while whole.head is Head.FUNCTION:
        pending, whole = [whole.parts[0], *pending], whole.parts[1]
    while pending:
        kind = pending.pop()
        if kind.data and kind.data.is_quantum:
            yield wire, kind.data
            wire += kind.data.width
        elif kind.head in (Head.QBIT, Head.SUM):
            wire += 1
        else:
            pending += reversed(kind.parts if kind.length is None else kind.parts * kind.length)


def fitted(kind: Kind, other: Kind) -> Kind:
    """The first, with each `!` that the second has in the same place. The second may be more general."""

    @recursive
    def common(kind: Kind, other: Kind) -> Steps[Kind]:
        if kind.head is not other.head:
            return kind
        parts = yield from each(map(common, kind.parts, other.parts))
        return replace(kind, parts=tuple(parts), is_reusable=kind.is_reusable or other.is_reusable, is_tentative=True)

    return run(common(kind, other))
