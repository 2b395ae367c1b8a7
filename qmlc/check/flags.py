"""Types decorated with flags, one for each place where a `!` may stand, and implications among the flags.

Only functions and type variables have flags. A qubit is never `!`, a number always is, and a tuple, sum or
list is `!` exactly when its parts are. Every constraint is an implication `a → b`, so solving is a search.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Container, Iterator
from typing import NamedTuple

from qmlc.check.types import Type
from qmlc.check.usage import Reason

TRUE, FALSE = 0, 1
Chain = tuple[Reason, ...]
_LONGEST_CHAIN = 6


class Flagged(NamedTuple):
    name: str
    flag: int = TRUE
    parts: tuple[Flagged, ...] = ()


# Types without functions or variables need no structure.
CLASSICAL, QUANTUM = Flagged("classical"), Flagged("quantum", FALSE)


class Scheme(NamedTuple):
    """A top-level type with the implications among its own flags, which is all that a use needs."""

    type: Type
    flagged: Flagged
    implications: tuple[tuple[int, int, Chain], ...]


def data(name: str, *parts: Flagged) -> Flagged:
    if all(part is CLASSICAL or part is QUANTUM for part in parts):
        return QUANTUM if name == "qbit" or any(part is QUANTUM for part in parts) else CLASSICAL
    return Flagged(name, TRUE, parts)


def outer_flags(flagged: Flagged) -> list[int]:
    """The flags that must all hold for the whole to be `!`."""
    flags, pending = [], [flagged]
    while pending:
        flagged = pending.pop()
        if flagged.name in ("function", "variable", "quantum"):
            flags.append(flagged.flag)
        else:
            pending += reversed(flagged.parts)
    return flags


def all_flags(flagged: Flagged) -> Iterator[int]:
    """The flags of functions and variables, in the order in which they are written."""
    pending = [flagged]
    while pending:
        flagged = pending.pop()
        if flagged.name in ("function", "variable"):
            yield flagged.flag
        pending += reversed(flagged.parts)


class Implications:
    def __init__(self) -> None:
        self.edges: list[list[tuple[int, Chain]]] = [[], []]
        self.plain: dict[Type, Flagged] = {}

    def fresh(self) -> int:
        self.edges.append([])
        return len(self.edges) - 1

    def imply(self, premise: int, conclusion: int, why: Chain = ()) -> None:
        if premise != FALSE and conclusion != TRUE:
            self.edges[premise].append((conclusion, why))

    def demand(self, premise: int, flagged: Flagged, reason: Reason) -> None:
        for flag in outer_flags(flagged):
            self.imply(premise, flag, (reason,))

    def decorate(self, simple: Type) -> Flagged:
        simple = simple.find()
        if simple in self.plain:
            return self.plain[simple]
        parts = [self.decorate(part) for part in simple.parts]
        if simple.name in ("function", "variable"):
            return Flagged(simple.name, self.fresh(), tuple(parts))
        result = data(simple.name, *parts)
        if not result.parts:
            self.plain[simple] = result
        return result

    def subtype(self, small: Flagged, large: Flagged) -> None:
        if small is large:
            return
        self.imply(large.flag, small.flag)
        if small.name == "function":
            self.subtype(large.parts[0], small.parts[0])
            self.subtype(small.parts[1], large.parts[1])
        else:
            for part, other in zip(small.parts, large.parts, strict=True):
                self.subtype(part, other)

    def reached(self, start: int, stops: Container[int] = ()) -> dict[int, Chain]:
        """The flags that `start` implies without passing one of `stops`, each with why."""
        chains: dict[int, Chain] = {start: ()}
        pending = deque([start])
        while pending:
            flag = pending.popleft()
            for implied, why in self.edges[flag]:
                if implied not in chains:
                    chain = chains[flag] + why
                    chains[implied] = chain if len(chain) <= _LONGEST_CHAIN else chain[:3] + chain[-3:]
                    if implied not in stops:
                        pending.append(implied)
        return chains

    def generalise(self, simple: Type, flagged: Flagged) -> Scheme:
        own = set(all_flags(flagged))
        implications = [
            (flag, implied, tuple([reason for reason in chain if reason.kind != "call"]))
            for flag in (TRUE, *sorted(own))
            for implied, chain in self.reached(flag, own).items()
            if implied != flag and (implied in own or implied == FALSE)
        ]
        return Scheme(simple, flagged, tuple(implications))

    def instantiate(self, scheme: Scheme, simple: Type, use: Reason) -> Flagged:
        """The scheme at the instance `simple`. A variable's flag becomes the outer flags of what it stands for."""
        stands_for: dict[Type, Flagged] = {}
        flags, is_variable = {TRUE: [TRUE], FALSE: [FALSE]}, set()

        def copy(flagged: Flagged, generic: Type, actual: Type) -> Flagged:
            generic, actual = generic.find(), actual.find()
            if flagged.name == "variable":
                if generic not in stands_for:
                    stands_for[generic] = self.decorate(actual)
                result = self.with_fresh_outer_flags(stands_for[generic])
                flags[flagged.flag] = outer_flags(result)
                is_variable.add(flagged.flag)
                return result
            if not flagged.parts:
                return flagged
            parts = [copy(a, b, c) for a, b, c in zip(flagged.parts, generic.parts, actual.parts, strict=True)]
            if flagged.name != "function":
                return data(flagged.name, *parts)
            flags[flagged.flag] = [self.fresh()]
            return Flagged("function", flags[flagged.flag][0], tuple(parts))

        result = copy(scheme.flagged, scheme.type, simple)
        for premise, conclusion, why in scheme.implications:
            premises, conclusions = flags[premise], flags[conclusion]
            if premise in is_variable and conclusion in is_variable and len(premises) == len(conclusions):
                pairs = list(zip(premises, conclusions, strict=True))
            else:
                pairs = [(a, b) for a in premises for b in conclusions]
            for a, b in pairs:
                self.imply(a, b, (use, *why) if why else ())
        return result

    def with_fresh_outer_flags(self, flagged: Flagged) -> Flagged:
        if flagged.name in ("function", "variable"):
            return flagged._replace(flag=self.fresh())
        if not flagged.parts:
            return flagged
        return flagged._replace(parts=tuple([self.with_fresh_outer_flags(part) for part in flagged.parts]))
