"""The state of one lowering, and what can be done with any value."""

from __future__ import annotations

import sys
from collections.abc import Callable
from dataclasses import dataclass

from qmlc import core
from qmlc.base.limits import Limits
from qmlc.base.source import Span
from qmlc.boolean.factoring import factored
from qmlc.boolean.logic import FALSE, TRUE, Bool
from qmlc.lower.branches.derivation import Derivation
from qmlc.lower.values import Bit, Closure, Compound, Value, bit, has_qubits, qubits_of, with_qubits
from qmlc.lower.wires.compute import Computer
from qmlc.lower.wires.laziness import Laziness
from qmlc.lower.wires.qubits import Qubits
from qmlc.lower.wires.settle import all_settled
from qmlc.lower.wires.store import Side, Store

Thunk = Callable[[], Value]
_MOST_NAMED_WIRES = 200


@dataclass(frozen=True, slots=True)
class Settings:
    limits: Limits
    depth: int | None = None
    plain: bool = False  # control every gate of a branch
    frugal: bool = False  # spend gates to spare work wires
    is_check: bool = False  # `lost` is left to the callers, and proofs are kept
    intrinsics: bool = True  # without them, every library function is evaluated from its source
    wires_for_constants: bool = True
    calls_early: bool = True  # see `choices.EarlyCall`
    loops_hold_constants: bool = False  # whether a known qubit stays out of a loop, at the price of one more round
    copies_at_once: bool = False  # whether a qubit that stands twice in a tuple or list gets two wires there
    loops: frozenset[core.Term] = frozenset()  # functions that an earlier pass saw repeat a call
    eager: frozenset[int] = frozenset()  # see `laziness.py`


class CutOff(Exception):
    """This path goes deeper than `--depth`."""


class Context:
    def __init__(self, settings: Settings, span: Span) -> None:
        self.settings, self.limits = settings, settings.limits
        self.store = Store(settings.limits, span)
        self.logic, self.symbols = self.store.logic, self.store.symbols
        self.computer = Computer(self.store, frugal=settings.frugal)
        self.laziness = Laziness(self.store, settings.eager)
        self.qubits = Qubits(
            self.store,
            self.computer,
            self.laziness,
            tolerates_loss=settings.is_check,
            wires_for_constants=settings.wires_for_constants,
        )
        self.depth = settings.depth
        self.choices = 0  # open measured choices
        self.decisions = 0  # those of them that can decide whether a recursion goes on
        self.called_early = False
        self.branching_steps = 0  # joining two branches counts against `steps`, as it takes as long as several calls
        self.unfinished: Bool = FALSE
        self.derivations: dict[Span, Derivation] = {}
        self.wire_names: dict[int, str] = {}
        self.named_below = 0  # no name is looked for until a wire beyond this one exists
        self.factors_bits = False
        self.recursive_names: set[str] = set()  # of the functions that the user wrote, for messages

    def share(self, value: Value) -> None:
        for qubit in qubits_of(value):
            self.store.share(qubit)

    def without_repeats(self, value: Value) -> Value:
        qubits, seen = qubits_of(value), set[Bool]()
        for index, qubit in enumerate(qubits):
            if qubit - TRUE in seen and self.qubits.is_literal(qubit) and not self.store.strict:
                qubits[index] = self.qubits.settled(qubit)
            seen.add(qubit - TRUE)
        return with_qubits(value, iter(qubits))

    def computed_bit(self, function: Bool) -> bool | Bit:
        """Inside an oracle a bit will cost gates, so it is worth a cheaper form."""
        if self.factors_bits and len(function) > 1:
            function = factored(self.logic, function, {})
        return bit(function)

    def name_wires(self, bindings: list[tuple[str, Value]]) -> None:
        """For drawings. Wires that are made inside a branch may still be renumbered, so they wait."""
        store = self.store
        if store.side:
            return
        self.named_below = store.next_wire if store.next_wire < _MOST_NAMED_WIRES else sys.maxsize
        for name, value in bindings:
            for wire, label in self.labelled_wires(name, value):
                self.wire_names.setdefault(wire, label)

    def labelled_wires(self, name: str, value: Value) -> list[tuple[int, str]]:
        qubits, wires = qubits_of(value), self.store.wires
        return [
            (wires[min(qubit)], name if len(qubits) == 1 else f"{name}[{index}]")
            for index, qubit in enumerate(qubits)
            if len(qubit) == 1 and min(qubit) in wires
        ]

    def discard(self, value: Value) -> None:
        for qubit in qubits_of(value):
            self.qubits.discard(qubit)

    def drop(self, values: list[Value], dialect: core.Dialect) -> None:
        """See `core.Drop`."""
        released: list[Bool] = []
        pending = values[::-1]
        while pending:
            value = pending.pop()
            if dialect == "qml" or (type(value) is Closure and value.form.dialect == "qml"):
                released += qubits_of(value)
            elif type(value) is frozenset:
                self.qubits.discard(value)
            elif has_qubits(value):
                pending += (value.parts if isinstance(value, Compound) else value)[::-1]
        self.qubits.release(released)

    def within(self, side: Side, action: Thunk) -> None:
        """Go on with a side. What `action` gives becomes its value."""
        self.store.enter(side)
        try:
            side.value = action()
        finally:
            self.store.leave(side)

    def explored(self, assumption: Bool, action: Thunk) -> Side:
        side = self.store.new_side(assumption)
        self.within(side, action)
        return side

    def adopted(self, side: Side) -> Value:
        """Go on as if the side had been no branch."""
        self.store.adopt(side)
        self.store.ops += side.ops
        return side.value

    def taken(self, qubits: list[Bool]) -> tuple[list[int], list[Bool]]:
        """Give each value a wire and consume it. Returns the wires and their labels."""
        cells = [min(qubit) for qubit in all_settled(self.qubits, qubits)]
        labels = [self.store.labels[cell] for cell in cells]
        return [self.qubits.take(cell) for cell in cells], labels
