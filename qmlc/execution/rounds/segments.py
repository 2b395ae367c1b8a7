"""The circuit that takes a run from one point with no live qubit to the next."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from qmlc import core
from qmlc.base.errors import NoCircuitError, ProgramError
from qmlc.base.limits import Limits
from qmlc.base.source import Span
from qmlc.check.entry import Entry
from qmlc.check.types import Type
from qmlc.execution.rounds.cutting import Cutter, Grown, Stop, recursions
from qmlc.ir.circuit import LogicalCircuit, measured
from qmlc.ir.expr import Evaluation, Expr, Operator, nodes
from qmlc.ir.kinds import Kind
from qmlc.ir.ops import users_place, walk
from qmlc.lower.context import Settings
from qmlc.lower.program import lower
from qmlc.machine.values import Node, Value, injected, items_of, list_of


class Segment(NamedTuple):
    """The circuit's outputs are measured into its last bits. `result` is the value of the cut term."""

    circuit: LogicalCircuit
    result: object
    stops: list[Stop]

    def value(self, word: Sequence[int], limits: Limits) -> Value:
        bits = defaultdict(bool, enumerate(map(bool, word)))
        return _Reader(bits, self.circuit.bits - len(self.circuit.outputs), limits).value(self.result)

    def key(self) -> Hashable:
        """Equal only for circuits that do the same."""
        ops = list(walk(self.circuit.ops))
        numbers = {node: number for number, node in enumerate(nodes([op.condition for op in ops]))}
        tests = [(node.operator, *[(numbers[x],) if x in numbers else x for x in node.operands]) for node in numbers]
        gates = [(*op[:4], op.condition and numbers[op.condition], *map(len, op.blocks)) for op in ops]
        return self.circuit.bits, tuple(tests), tuple(gates)


class Segments:
    """Learns by trying which of the recursive functions no circuit can hold."""

    def __init__(self, definition: core.Definition, settings: Settings) -> None:
        self.definition, self.settings = definition, settings
        self.unbounded: set[Hashable] = set()
        self.eager = False
        self.any_type = Type("any")  # a segment's values have no one type, and their forms say enough
        self.any_type.parts = self.any_type, self.any_type

    def of(self, term: core.Term) -> Segment:
        found = self._lowered(term, self.unbounded)
        if isinstance(found, Segment):
            return found
        suspects = recursions(term, {}) - self.unbounded
        found = self._lowered(term, self.unbounded | suspects)
        if not isinstance(found, Segment) and not self.eager:
            self.eager = True
            found = self._lowered(term, self.unbounded | suspects)
        if not isinstance(found, Segment):
            message = "a device cannot run this: measurements decide how long it recurs, and qubits are live meanwhile"
            hint = (
                "bound it with `--depth N`, or measure every qubit before the recursive call so that it runs in rounds"
            )
            raise ProgramError("target", message, found.span, hint=hint)
        for suspect in sorted(suspects, key=_position):
            if isinstance(longer := self._lowered(term, self.unbounded | suspects - {suspect}), Segment):
                found, suspects = longer, suspects - {suspect}
        self.unbounded |= suspects
        return found

    def _lowered(self, term: core.Term, unbounded: set[Hashable]) -> Segment | ProgramError:
        cutter, definition = (
            Cutter(unbounded, eager=self.eager),
            core.Definition(self.definition.name, self.definition.span),
        )
        definition.body = cutter.cut(term, {})
        try:
            circuit = self._circuit(definition)
        except NoCircuitError as error:
            if error.kind != "limit":
                raise
            return error
        for op in walk(circuit.ops):
            if op.kind in (Kind.LOOP, Kind.WHILE):
                return ProgramError("target", "a loop", users_place(op.span, op.call))
        return Segment(replace(measured(circuit), result=Expr(Operator.UNIT)), circuit.result, cutter.stops)

    def _circuit(self, definition: core.Definition) -> LogicalCircuit:
        while True:
            with suppress(Grown):
                return lower(Entry(definition, (), self.any_type, "unit", "unit"), self.settings).circuit


def _position(recursion: Hashable) -> tuple[str, int]:
    span = getattr(recursion, "span", recursion)
    assert isinstance(span, Span)
    return span.file, span.start


class _Reader(Evaluation):
    """A result as one of the machine's values."""

    def __init__(self, bits: Mapping[int, bool], first_output: int, limits: Limits) -> None:
        super().__init__(bits, {}, limits)
        self.first_output = first_output

    def applied(self, operator: str, values: tuple[Value, ...]) -> Value:
        if operator == "qubit":
            return self.bits[self.first_output + values[0]]
        if operator in ("unit", "pair"):
            return Node("pair", values) if values else ()
        if operator in ("list", "append"):
            return list_of(values) if operator == "list" else list_of(items_of(values[0]), values[1])
        if operator in ("inl", "inr"):
            return injected(operator, values[0])
        return super().applied(operator, values)
