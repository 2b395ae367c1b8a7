"""The circuit that takes a run from one point with no live qubit to the next."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from qmlc import core
from qmlc.base.errors import NoCircuitError, ProgramError
from qmlc.base.source import Span
from qmlc.base.trampoline import Steps, each, recursive, run
from qmlc.check.entry import Entry
from qmlc.check.types import Head, Type
from qmlc.execution.rounds.calls import Recursion, recursions
from qmlc.execution.rounds.cutting import Cutter, Stop
from qmlc.execution.rounds.terms import injection, listed
from qmlc.ir.circuit import LogicalCircuit, measured
from qmlc.ir.expr import Expr, Operator, evaluate, nodes, outputs_in
from qmlc.ir.kinds import Kind
from qmlc.ir.ops import users_place, walk
from qmlc.lower.context import Settings
from qmlc.lower.program import lower
from qmlc.semantics.values import Node, Value, as_node, injected, items_of, list_of, side_of


class Segment(NamedTuple):
    """The circuit's outputs are measured into its last bits. `result` is the value of the cut term."""

    circuit: LogicalCircuit
    result: object
    stops: dict[int, Stop | None]

    def outcome(self, word: Sequence[int]) -> Value | core.Term:
        """After these bits, the value of the whole run, or else what is left to do."""
        number, (side, value) = 0, side_of(run(self._value(self.result, defaultdict(bool, enumerate(map(bool, word))))))
        while side is core.Form.INR:
            number, (side, value) = number + 1, side_of(value)
        if (stop := self.stops.get(number)) is None:
            return value
        items = items_of(value)[:-1] if stop.data else []
        return stop.resumed(run(each([_written(item, stop.term.span) for item in items])))

    def key(self) -> Hashable:
        """Equal only for circuits that do the same."""
        ops = list(walk(self.circuit.ops))
        numbers = {node: number for number, node in enumerate(nodes([op.condition for op in ops]))}
        tests = [(node.operator, *[(numbers[x],) if x in numbers else x for x in node.operands]) for node in numbers]
        gates = [(*op[:4], op.condition and numbers[op.condition], *map(len, op.blocks)) for op in ops]
        return self.circuit.bits, tuple(tests), tuple(gates)

    @recursive
    def _value(self, node: object, bits: dict[int, bool]) -> Steps[Value]:
        if not isinstance(node, Expr):
            assert isinstance(node, int | float | complex)
            return node
        match node.operator:
            case Operator.QUBIT:
                return bits[self.circuit.bits - len(self.circuit.outputs) + outputs_in([node])[0]]
            case Operator.IF:
                holds = yield from self._value(node.operands[0], bits)
                return (yield from self._value(node.operands[1 if holds else 2], bits))
            case Operator.UNIT:
                return ()
            case Operator.PAIR | Operator.LIST | Operator.APPEND | Operator.INL | Operator.INR:
                return _built(node.operator, (yield from each(self._value(part, bits) for part in node.operands)))
        return evaluate(node, bits, {})


def _built(operator: Operator, parts: list[Value]) -> Value:
    match operator:
        case Operator.PAIR:
            return Node(core.Form.PAIR, tuple(parts))
        case Operator.LIST:
            return list_of(parts)
        case Operator.APPEND:
            return list_of(items_of(parts[0]), parts[1])
    return injected(core.Form(operator), parts[0])


@recursive
def _written(value: Value, span: Span) -> Steps[core.Term]:
    """A value with no qubit or function, as a term."""
    if isinstance(value, tuple | int | float | complex):
        return core.Constant(span, value)  # type: ignore[arg-type]
    form = as_node(value).form
    is_list = form in (core.Form.CONS, core.Form.NIL)
    parts = yield from each(_written(part, span) for part in (items_of(value) if is_list else as_node(value).parts))
    if form is core.Form.INL or form is core.Form.INR:
        return injection(form, parts[0])
    return listed(parts, span) if is_list else core.Primitive(span, core.Operator.PAIR, tuple(parts))


class Segments:
    """Learns by trying which of the recursive functions no circuit can hold."""

    def __init__(self, definition: core.Definition, settings: Settings) -> None:
        self.definition, self.settings = definition, settings
        self.unbounded: set[Recursion] = set()
        self.eager = False
        self.any_type = Type(Head.SUM)  # a segment's values have no one type, and their forms say enough
        self.any_type.parts = self.any_type, self.any_type

    def of(self, term: core.Term) -> Segment:
        found = self._segment(term, self.unbounded)
        if isinstance(found, Segment):
            return found
        suspects = recursions(term, {}) - self.unbounded
        found = self._segment(term, self.unbounded | suspects)
        if not isinstance(found, Segment) and not self.eager:
            self.eager = True
            found = self._segment(term, self.unbounded | suspects)
        if not isinstance(found, Segment):
            message = "a device cannot run this: measurements decide how long it recurs, and qubits are live meanwhile"
            hint = (
                "bound it with `--depth N`, or measure every qubit before the recursive call so that it runs in rounds"
            )
            raise ProgramError("target", message, found.span, hint=hint)
        for suspect in sorted(suspects, key=_position):
            if isinstance(longer := self._segment(term, self.unbounded | suspects - {suspect}), Segment):
                found, suspects = longer, suspects - {suspect}
        self.unbounded |= suspects
        return found

    def _segment(self, term: core.Term, unbounded: set[Recursion]) -> Segment | ProgramError:
        """An error if the cut term still has no circuit without a loop."""
        is_data: dict[int, bool] = {}

        def lowered(last_shown: int | None = None) -> tuple[LogicalCircuit | NoCircuitError, dict[int, Stop | None]]:
            cutter = Cutter(unbounded, is_data, eager=self.eager, last_shown=last_shown)
            definition = core.Definition(self.definition.name, self.definition.span)
            definition.body = run(cutter.cut(term, {}))
            try:
                return lower(Entry(definition, (), self.any_type, "unit", "unit"), self.settings).circuit, cutter.stops
            except NoCircuitError as error:
                return error, cutter.stops

        while True:
            circuit, stops = lowered()
            if isinstance(circuit, NoCircuitError):
                if circuit.kind == "limit":
                    return circuit
                # Some value holds a function. Showing ever more stops tells whose.
                first = next(k for k in [0, *stops] if isinstance(lowered(k)[0], NoCircuitError))
                if first == 0:
                    raise circuit
                verdict = False
            else:
                with_qubits = set(_stops_with_qubits(circuit.result))
                first = next((k for k, stop in stops.items() if stop is None or k in with_qubits), 0)
                if first == 0:
                    break
                verdict = first not in with_qubits
            is_data = {k: is_data[k] for k in is_data if k < first} | {first: verdict}  # later places get new numbers
        for op in walk(circuit.ops):
            if op.kind in (Kind.LOOP, Kind.WHILE):
                return ProgramError("target", "a loop", users_place(op.span, op.call))
        return Segment(replace(measured(circuit), result=Expr(Operator.UNIT)), circuit.result, stops)


def _stops_with_qubits(result: object) -> Iterator[int]:
    """The numbers of those whose variables may hold a qubit, and 0 if the final value may."""
    pending, seen = [(result, 0)], set()
    while pending:
        node, number = place = pending.pop()
        if place in seen or not isinstance(node, Expr):
            continue
        seen.add(place)
        if node.operator == Operator.IF:
            pending += [(side, number) for side in node.operands[1:]]
        elif node.operator == Operator.INR:
            pending.append((node.operands[0], number + 1))
        elif outputs_in([node]):
            yield number


def _position(recursion: Recursion) -> tuple[str, int]:
    span = recursion if isinstance(recursion, Span) else recursion.span
    return span.file, span.start
