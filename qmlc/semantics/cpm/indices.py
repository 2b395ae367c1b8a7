"""The index of a world's block: the classical shape of all that came in and went out."""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Mapping, Sequence
from itertools import count, groupby, takewhile
from typing import NamedTuple

from qmlc.base.trampoline import Steps, each, recursive, run
from qmlc.check.types import Constructor, Head
from qmlc.core import Form
from qmlc.semantics.cpm.kinds import Kind
from qmlc.semantics.cpm.worlds import Address, World
from qmlc.semantics.outcomes import QUBIT, constructed
from qmlc_runtime import outcomes
from qmlc_runtime.outcomes import Outcome


class Index(NamedTuple):
    text: str
    qubits: list[Address]  # left to right
    equal_uses: list[list[list[Address]]]  # the qubits of each member, for each run of equal members of a multiset


class _Part(NamedTuple):
    shown: Outcome
    qubits: list[Address]


class _OutOfOrder(Exception):
    pass


def uses_at(address: Address, log: Mapping[Address, Hashable]) -> Iterator[Address]:
    return takewhile(log.__contains__, ((*address, use) for use in count()))


def index_of(kind: Kind, world: World) -> Index | None:
    """None for a world that only repeats another, with the uses of a `!` result in another order."""
    reader = _Reader(dict(world.log))
    try:
        whole = run(reader.part(kind, ()))
    except _OutOfOrder:
        return None
    return Index(whole.shown.text, whole.qubits, reader.equal_uses)


class _Reader:
    def __init__(self, log: Mapping[Address, Hashable]) -> None:
        self.log = log
        self.equal_uses: list[list[list[Address]]] = []

    def parts(self, kinds: Sequence[Kind], address: Address) -> Steps[tuple[list[Outcome], list[Address]]]:
        parts = yield from each(self.part(kind, (*address, k)) for k, kind in enumerate(kinds))
        return [part.shown for part in parts], [qubit for part in parts for qubit in part.qubits]

    @recursive
    def part(self, kind: Kind, address: Address) -> Steps[_Part]:
        event = self.log.get(address)
        if kind.data and kind.data.is_quantum:
            wires = [(*address, k) for k in range(kind.data.width)]
            return _Part(outcomes.constructed(kind.data.name, [QUBIT] * len(wires)), wires)
        if isinstance(event, Constructor):
            shown, qubits = yield from self.parts(kind.fields(event), address)
            return _Part(constructed(event, shown), qubits)
        match kind.head:
            case Head.QBIT:
                return _Part(QUBIT, [address])
            case Head.FUNCTION:
                return (yield from self.function(kind, address))
            case Head.PAIR:
                shown, qubits = yield from self.parts(kind.parts, address)
                return _Part(outcomes.tupled(shown), qubits)
            case Head.LIST if isinstance(event, int):
                shown, qubits = yield from self.parts(kind.parts * event, address)
                return _Part(outcomes.listed(shown), qubits)
            case Head.SUM if all(part.head is Head.UNIT for part in kind.parts):
                return _Part(outcomes.number(int(event is Form.INR)), [])
            case Head.SUM:
                shown, qubits = yield from self.parts([kind.parts[event is Form.INR]], address)
                return _Part(outcomes.injected(str(event), shown[0]), qubits)
        return _Part(event if isinstance(event, Outcome) else outcomes.UNIT, [])

    def function(self, kind: Kind, address: Address) -> Steps[_Part]:
        uses, takes_function = [], kind.parts[0].head is Head.FUNCTION
        for here in uses_at(address, self.log):
            (argument, result), qubits = yield from self.parts(kind.parts, here)
            given = f"({argument.text})" if takes_function and argument.form is outcomes.Form.PHRASE else argument.text
            uses.append(_Part(Outcome(None, f"{given} -> {result.text}", outcomes.Form.PHRASE), qubits))
        if uses and not kind.is_reusable:
            return uses[0]
        ordered = sorted(uses, key=lambda use: use.shown.text)
        if ordered != uses and not kind.is_given:
            raise _OutOfOrder
        runs = [[use.qubits for use in equal] for _, equal in groupby(ordered, key=lambda use: use.shown.text)]
        self.equal_uses += [members for members in runs if members[0]]
        text = "{" + ", ".join([use.shown.text for use in ordered]) + "}"
        return _Part(Outcome(None, text), [qubit for use in ordered for qubit in use.qubits])
