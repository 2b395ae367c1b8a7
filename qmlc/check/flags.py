"""Types decorated with flags, one for each place where a `!` may stand, and implications among the flags.

Only functions and type variables have flags. A qubit is never `!`, a number always is, and a tuple, sum, list or
data type is `!` exactly when its parts are. Every constraint is an implication `a → b`, so solving is a search.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Container, Iterator, Sequence
from typing import NamedTuple

from qmlc.base.enums import StrEnum
from qmlc.base.source import Span
from qmlc.check import types
from qmlc.check.types import DataType, Head, Type
from qmlc.check.walks import fold, preorder

TRUE, FALSE = 0, 1
_LONGEST_CHAIN = 6
_WITH_FLAG = (Head.FUNCTION, Head.VARIABLE)


class Discipline(StrEnum):
    """They differ only in what demands `!`: a missing use, a second use, or both."""

    QML = "qml"
    AFFINE = "affine"
    LINEAR = "linear"


class Why(StrEnum):
    # These start a chain.
    TWICE = "twice"
    UNUSED = "unused"
    RECURSIVE = "recursive"
    PROMISE = "promise"  # a written `!`
    OTHER_FIELD = "other field"  # `r.a` lets go of it
    SHOWN = "shown"  # in the text of a failure

    # These carry it.
    HOLDS = "holds"
    CALL = "call"

    # This ends it: the type is written without `!`.
    LINEAR = "linear"


class Reason(NamedTuple):
    """A link in the chain from a demand for `!` to a qubit."""

    kind: Why
    name: str
    span: Span | None
    other: Span | None = None


Chain = tuple[Reason, ...]


class Flagged(NamedTuple):
    name: Head
    flag: int = TRUE  # of a data type, `FALSE` if it holds a qubit whatever its arguments are
    parts: tuple[Flagged, ...] = ()
    data: DataType | None = None


# Types without functions or variables need no structure.
CLASSICAL, QUANTUM = Flagged(Head.NUM), Flagged(Head.QBIT, FALSE)


class Scheme(NamedTuple):
    """A top-level type with the implications among its own flags, which is all that a use needs."""

    type: Type
    flagged: Flagged
    implications: tuple[tuple[int, int, Chain], ...]


def is_plain(flagged: Flagged) -> bool:
    return flagged is CLASSICAL or flagged is QUANTUM


def compound(name: Head, *parts: Flagged) -> Flagged:
    """A tuple, sum or list, or a type with no parts."""
    result = QUANTUM if name == Head.QBIT else CLASSICAL
    for part in parts:
        if part is QUANTUM:
            result = QUANTUM
        elif part is not CLASSICAL:
            return Flagged(name, TRUE, parts)
    return result


def _held_parts(flagged: Flagged) -> Sequence[Flagged]:
    if flagged.data:
        return [flagged.parts[index] for index in sorted(flagged.data.held)]
    return () if flagged.name == Head.FUNCTION else flagged.parts


def outer_flags(whole: Flagged) -> list[int]:
    """The flags that must all hold for the whole to be `!`."""
    if not whole.parts or whole.name == Head.FUNCTION:
        return [] if whole is CLASSICAL else [whole.flag]
    return [node.flag for node in preorder(whole, _held_parts) if node.flag != TRUE]


def all_flags(whole: Flagged) -> Iterator[int]:
    """The flags of functions and variables, in the order in which they are written."""
    return (node.flag for node in preorder(whole, lambda node: node.parts) if node.name in _WITH_FLAG)


def occurrences(simple: Type, whole: Flagged) -> Iterator[tuple[Type, int, bool]]:
    """Each function and variable in a type, with its flag, and whether the user of the type gives it."""
    pending = [(simple, whole, False)]
    while pending:
        node, flagged, is_given = pending.pop()
        if flagged.name in _WITH_FLAG:
            yield node.find(), flagged.flag, is_given
        for index in reversed(range(len(flagged.parts))):
            is_parameter = flagged.name == Head.FUNCTION and index == 0
            pending.append((node.find().parts[index], flagged.parts[index], is_given != is_parameter))


def forced_flags(scheme: Scheme) -> dict[int, Chain]:
    """The least solution: the flags that are `!` in every type of the definition."""
    edges: dict[int, list[tuple[int, Chain]]] = {}
    for premise, conclusion, why in scheme.implications:
        edges.setdefault(premise, []).append((conclusion, why))
    forced: dict[int, Chain] = {TRUE: ()}
    pending = deque([TRUE])
    while pending:
        premise = pending.popleft()
        for conclusion, why in edges.get(premise, ()):
            if conclusion not in forced:
                forced[conclusion] = _joined(forced[premise], why)
                pending.append(conclusion)
    return forced


def forced_variables(scheme: Scheme) -> dict[Type, Chain]:
    """The type variables that cannot stand for a qubit."""
    forced, found = forced_flags(scheme), occurrences(scheme.type, scheme.flagged)
    return {node: forced[flag] for node, flag, _ in found if flag in forced and node.name == Head.VARIABLE}


def _joined(first: Chain, second: Chain) -> Chain:
    """Only the ends of a long chain are kept, which are all that a message shows."""
    chain = first + second
    return chain if len(chain) <= _LONGEST_CHAIN else chain[:3] + chain[-3:]


class Implications:
    def __init__(self, discipline: Discipline = Discipline.AFFINE) -> None:
        self.discipline = discipline
        self.edges: list[list[tuple[int, Chain]]] = [[], []]
        self.plain: dict[Type, Flagged] = {types.QBIT: QUANTUM, types.BIT: CLASSICAL, types.NUM: CLASSICAL}

    def fresh(self) -> int:
        self.edges.append([])
        return len(self.edges) - 1

    def imply(self, premise: int, conclusion: int, why: Chain = ()) -> None:
        if premise != FALSE and conclusion != TRUE:
            self.edges[premise].append((conclusion, why))

    def demand(self, premise: int, flagged: Flagged, reason: Reason) -> None:
        for flag in outer_flags(flagged):
            self.imply(premise, flag, (reason,))

    def data(self, data: DataType, arguments: Sequence[Flagged]) -> Flagged:
        """Outside `.qml`, a part that is a function without `!` counts as a qubit."""
        is_quantum = data.holds_qubit or (data.holds_function and self.discipline != Discipline.QML)
        if all(map(is_plain, arguments)):
            return QUANTUM if is_quantum or any(arguments[index] is QUANTUM for index in data.held) else CLASSICAL
        return Flagged(Head.DATA, FALSE if is_quantum else TRUE, tuple(arguments), data)

    def node(self, name: Head, data: DataType | None, parts: Sequence[Flagged]) -> Flagged:
        """One level of a type, with a fresh flag if it has one."""
        if name in _WITH_FLAG:
            return Flagged(name, self.fresh(), tuple(parts))
        return self.data(data, parts) if data else compound(name, *parts)

    def decorate(self, simple: Type) -> Flagged:
        """With fresh flags."""
        simple = simple.find()
        return self.plain.get(simple) or fold(simple, self._undecorated_parts, self._decorate_node)

    def _undecorated_parts(self, simple: Type) -> Sequence[Type]:
        return () if simple in self.plain else types.parts_of(simple)

    def _decorate_node(self, simple: Type, parts: Sequence[Flagged]) -> Flagged:
        result = self.plain.get(simple) or self.node(simple.name, simple.data, parts)
        if is_plain(result):
            self.plain[simple] = result
        return result

    def subtype(self, small: Flagged, large: Flagged) -> None:
        pending = [(small, large)]
        while pending:
            small, large = pending.pop()
            if small is large:
                continue
            self.imply(large.flag, small.flag)
            if small.name == Head.FUNCTION:
                pending += [(small.parts[1], large.parts[1]), (large.parts[0], small.parts[0])]
            else:
                pending += zip(small.parts[::-1], large.parts[::-1], strict=True)
            if small.data:
                for index in small.data.invariant:
                    self._equate(small.parts[index], large.parts[index])

    def _equate(self, first: Flagged, second: Flagged) -> None:
        for a, b in zip(all_flags(first), all_flags(second), strict=True):
            self.imply(a, b)
            self.imply(b, a)

    def reached(self, start: int, stops: Container[int] = ()) -> dict[int, Chain]:
        """The flags that `start` implies without passing one of `stops`, each with why."""
        chains: dict[int, Chain] = {start: ()}
        pending = deque([start])
        while pending:
            flag = pending.popleft()
            for implied, why in self.edges[flag]:
                if implied not in chains:
                    chains[implied] = _joined(chains[flag], why)
                    if implied not in stops:
                        pending.append(implied)
        return chains

    def contradictions(self) -> Iterator[Chain]:
        """A chain to a qubit from each demand for `!` that cannot be met."""
        if FALSE not in self.reached(TRUE):
            return
        backwards = Implications()
        backwards.edges = [[] for _ in self.edges]
        for premise, edges in enumerate(self.edges):
            for conclusion, _ in edges:
                backwards.edges[conclusion].append((premise, ()))
        impossible = backwards.reached(FALSE)
        for flag, why in self.edges[TRUE]:
            if flag in impossible:
                yield why + self.reached(flag)[FALSE]

    def generalise(self, simple: Type, flagged: Flagged) -> Scheme:
        own = set(all_flags(flagged))
        implications = [
            (flag, implied, tuple([reason for reason in chain if reason.kind != Why.CALL]))
            for flag in (TRUE, *sorted(own))
            if self.edges[flag]
            for implied, chain in self.reached(flag, own).items()
            if implied != flag and (implied in own or implied == FALSE)
        ]
        return Scheme(simple, flagged, tuple(implications))

    def instantiate(self, scheme: Scheme, simple: Type, use: Reason) -> Flagged:
        """The scheme at the instance `simple`. A variable's flag becomes the outer flags of what it stands for."""
        stands_for: dict[Type, Flagged] = {}
        flags, is_variable = {TRUE: [TRUE], FALSE: [FALSE]}, set()

        def parts_of(node: tuple[Flagged, Type, Type]) -> Sequence[tuple[Flagged, Type, Type]]:
            flagged, generic, actual = node
            return (
                list(zip(flagged.parts, generic.find().parts, actual.find().parts, strict=True))
                if flagged.parts
                else ()
            )

        def copy(node: tuple[Flagged, Type, Type], parts: Sequence[Flagged]) -> Flagged:
            flagged, generic, actual = node
            if flagged.name == Head.VARIABLE:
                generic = generic.find()
                if generic not in stands_for:
                    stands_for[generic] = self.decorate(actual)
                result = self._with_fresh_outer_flags(stands_for[generic])
                flags[flagged.flag] = outer_flags(result)
                is_variable.add(flagged.flag)
                return result
            if not parts:
                return self.decorate(actual)  # the scheme may come from a file of the other dialect
            result = self.node(flagged.name, flagged.data, parts)
            if flagged.name == Head.FUNCTION:
                flags[flagged.flag] = [result.flag]
            return result

        result = fold((scheme.flagged, scheme.type, simple), parts_of, copy)
        for premise, conclusion, why in scheme.implications:
            premises, conclusions = flags[premise], flags[conclusion]
            if premise in is_variable and conclusion in is_variable and len(premises) == len(conclusions):
                pairs = list(zip(premises, conclusions, strict=True))
            else:
                pairs = [(a, b) for a in premises for b in conclusions]
            for a, b in pairs:
                self.imply(a, b, (use, *why) if why else ())
        return result

    def _with_fresh_outer_flags(self, whole: Flagged) -> Flagged:
        def parts_of(node: Flagged) -> Sequence[Flagged]:
            return () if node.name == Head.FUNCTION or (node.data and node.data.invariant) else node.parts

        def copy(node: Flagged, parts: Sequence[Flagged]) -> Flagged:
            if node.name in _WITH_FLAG:
                return Flagged(node.name, self.fresh(), node.parts)
            return node._replace(parts=tuple(parts)) if parts else node

        return whole if is_plain(whole) else fold(whole, parts_of, copy)
