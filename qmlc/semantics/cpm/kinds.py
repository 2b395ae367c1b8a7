"""The entry's type as the model reads it, with its variables and `!`s settled."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import repeat

from qmlc.base.errors import UsageError
from qmlc.base.trampoline import Steps, each, recursive, run
from qmlc.check import bangs, types
from qmlc.check.flags import Flagged
from qmlc.check.group import Checked
from qmlc.check.types import Head


@dataclass(slots=True, eq=False)
class Kind:
    head: Head
    parts: tuple[Kind, ...]
    is_given: bool  # whether values of it come in
    is_reusable: bool = False
    length: int | None = None  # of a list that comes in


def kind_of(checked: Checked, sizes: Sequence[int]) -> Kind:
    """The type with the fewest `!`s. A variable is `qbit` where it may be, else `bit`."""
    forced, classical = bangs.forced_flags(checked.scheme), bangs.forced_variables(checked.scheme)
    lists: list[Kind] = []

    @recursive
    def settled(simple: types.Type, flagged: Flagged, is_given: bool) -> Steps[Kind]:
        simple = simple.find()
        if simple.name == Head.VARIABLE:
            simple = types.BIT if simple in classical or not simple.allowed & types.MAY_BE_QBIT else types.QBIT
        is_function = simple.name == Head.FUNCTION
        kind = Kind(Head(simple.name), (), is_given, is_function and flagged.flag in forced)
        if is_given and kind.head is Head.LIST:
            lists.append(kind)
        directions = (not is_given, is_given) if is_function else repeat(is_given)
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


def fitted(kind: Kind, other: Kind) -> Kind:
    """A type for both of two terms: `!` on what comes in if either has it, and on what goes out if both do."""

    @recursive
    def common(kind: Kind, other: Kind) -> Steps[Kind]:
        flags, parts = (kind.is_reusable, other.is_reusable), (yield from each(map(common, kind.parts, other.parts)))
        return replace(kind, parts=tuple(parts), is_reusable=any(flags) if kind.is_given else all(flags))

    return run(common(kind, other))
