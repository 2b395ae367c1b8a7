"""The state of one lowering, and what can be done with any value."""

from __future__ import annotations

import sys
from dataclasses import dataclass, field
from types import GeneratorType
from typing import TYPE_CHECKING, NamedTuple, NoReturn, cast

from qmlc import core
from qmlc.base.errors import ProgramError
from qmlc.base.limits import Limits
from qmlc.base.source import Span
from qmlc.boolean.factoring import factored
from qmlc.boolean.logic import FALSE, TRUE, Bool, Logic
from qmlc.ir.failure import Failure
from qmlc.ir.kinds import Kind
from qmlc.ir.ops import Call, Op
from qmlc.lower.failures import error_of, failure_of
from qmlc.lower.values import Bit, Closure, Compound, Faults, Task, Thunk, Value, bit, has_qubits, qubits_of, truth
from qmlc.lower.wires.compute import Computer
from qmlc.lower.wires.qubits import Qubits
from qmlc.lower.wires.store import Side, Store
from qmlc.target.target import Target

if TYPE_CHECKING:
    from qmlc.lower.branches.derivation import Derivations
    from qmlc.lower.loops import Loop

_MOST_NAMED_WIRES = 200  # a drawing of more is not read wire by wire
_DEAREST_AND = 100


@dataclass(frozen=True, slots=True)
class Settings:
    limits: Limits
    depth: int | None = None
    plain: bool = False  # control every gate of a branch
    frugal: bool = False  # spend gates to spare ancillas
    is_check: bool = False  # `lost` is left to the callers, and proofs are kept
    intrinsics: bool = True  # without them, every library function is evaluated from its source
    keeps_promises: bool = False  # `assume_zero` leaves a `Promise` in the circuit
    target: Target = field(default_factory=Target)


class PathEnds(Exception):
    """The runs that get here fail, or go deeper than `--depth`. The context has recorded which."""


class Scope(NamedTuple):
    """What an exception leaves behind when it cuts an evaluation short."""

    side: Side | None
    call: Call | None
    strict: Span | None
    classical_only: Span | None
    factors_bits: bool
    depth: int | None
    nesting: int
    choices: int
    decisions: int
    loop: Loop | None


class Records(NamedTuple):
    """How much had been recorded, so that what a side adds can be taken back with it."""

    bits: int
    equations: int
    failures: int
    unfinished: Bool


class Context:
    def __init__(self, settings: Settings, span: Span) -> None:
        self.settings, self.limits = settings, settings.limits
        self.logic = Logic(_and_cost(settings.target))
        self.store = Store(self.logic, settings.limits, span)
        self.symbols = self.store.symbols
        self.computer = Computer(self.store, frugal=settings.frugal)
        self.qubits = Qubits(self.store, self.computer, tolerates_loss=settings.is_check)
        self.depth = settings.depth
        self.steps = 0
        self.nesting = 0  # open calls
        self.choices = 0  # open measured choices
        self.decisions = 0  # those of them that can decide whether a recursion goes on
        self.loop: Loop | None = None  # the innermost open one
        self.factors_bits = False
        self.has_promises = False
        self.unfinished: Bool = FALSE
        self.failures: list[tuple[Failure, Bool]] = []
        self.merged_lists: dict[Compound, tuple[Bool, Compound, Compound]] = {}  # inside an oracle: see `filtered.py`
        self.derivations: Derivations | None = None
        self.wire_names: dict[int, str] = {}
        self.named_below = 0  # no name is looked for until a wire beyond this one exists
        self.recursive_names: set[str] = set()  # of the functions that the user wrote, for messages

    # Values

    def share(self, value: Value) -> None:
        for qubit in qubits_of(value):
            self.store.share(qubit)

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
            elif type(value) is tuple:
                pending += value[::-1]
            elif has_qubits(value):
                pending += cast(Compound, value).parts[::-1]
        self.qubits.release(released)

    def simplified(self, value: Value) -> Value:
        """Inside an oracle a bit will cost gates, so it is worth a cheaper form."""
        if self.factors_bits and type(value) is Bit and len(value.function) > 1:
            return bit(factored(self.logic, value.function, {}), value.faults)
        return value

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

    # Branches

    def new_side(self, assumption: Bool = TRUE) -> Side:
        if self.store.pinned:
            self.qubits.prepare_change([])  # here it needs no control
        return self.store.new_side(assumption)

    def within(self, side: Side, action: Thunk) -> Task[None]:
        """Go on with a side. What `action` gives becomes its value."""
        self.store.enter(side)
        value = action()
        side.value = (yield value) if isinstance(value, GeneratorType) else cast(Value, value)
        self.store.leave(side)

    def adopt(self, side: Side) -> Value:
        """Go on as if the side had been no branch."""
        self.store.adopt(side)
        self.store.ops += side.ops
        return side.value

    def scope(self) -> Scope:
        store = self.store
        modes = store.side, store.call, store.strict, store.classical_only, self.factors_bits, self.depth
        return Scope(*modes, self.nesting, self.choices, self.decisions, self.loop)

    def unwind(self, scope: Scope) -> None:
        store = self.store
        while store.side and store.side is not scope.side:
            store.leave(store.side)
        _, store.call, store.strict, store.classical_only, self.factors_bits, self.depth = scope[:6]
        self.nesting, self.choices, self.decisions, self.loop = scope[6:]

    def records(self) -> Records:
        return Records(len(self.symbols.bit_index), len(self.store.equations), len(self.failures), self.unfinished)

    def roll_back(self, records: Records) -> None:
        while len(self.symbols.bit_index) > records.bits:
            self.symbols.bit_index.popitem()
        while len(self.store.equations) > records.equations:
            self.store.equations.popitem()
        del self.failures[records.failures :]
        self.unfinished = records.unfinished

    # Runs that give no value

    def failure(self, error: ProgramError) -> Failure:
        return failure_of(error, self.store.call)

    def cut_off(self) -> NoReturn:
        self.unfinished = self.logic.disjunction(self.unfinished, self.store.path())
        raise PathEnds

    def fail(self, failure: Failure) -> NoReturn:
        """An error now, or of the shots that get here if measurements decide that."""
        if not self.choices:
            self.store.call = None  # the failure lists its calls already
            raise error_of(failure, {})
        self._record(failure, TRUE)
        raise PathEnds

    def require_defined(self, faults: Faults) -> None:
        for failure, condition in faults:
            if (condition := self.symbols.decided(condition)) == TRUE:
                self.fail(failure)
            if condition:
                self._record(failure, condition)

    def truth(self, value: Value) -> Bool:
        """Of a bit on which something depends."""
        if type(value) is Bit and value.faults:
            self.require_defined(value.faults)
        return truth(value)

    def _record(self, failure: Failure, condition: Bool) -> None:
        """A run that has been cut off goes on with meaningless values, so its later failures do not count."""
        reached = self.logic.conjunction(self.store.path(), self.unfinished ^ TRUE)
        self.failures.append((failure, self.logic.conjunction(reached, condition)))


def _and_cost(target: Target) -> int:
    """What a Toffoli gate costs, in CX gates."""
    toffoli, cx = (target.cost_of([Op(Kind.X, (0,), controls)]) for controls in ((1, 2), (1,)))
    dear, cheap = next((pair for pair in zip(toffoli, cx, strict=True) if pair[0]), (1, 1))
    return min(round(dear / cheap), _DEAREST_AND) if cheap else _DEAREST_AND
