"""An entry as a virtual circuit. Some things are learned only by trying, so this may take several passes."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from qmlc.base.errors import Note, ProgramError
from qmlc.base.source import Span
from qmlc.boolean.logic import Bool
from qmlc.check.entry import Argument, Entry
from qmlc.ir.circuit import LogicalCircuit
from qmlc.ir.expr import Expr, Operator
from qmlc.ir.kinds import Kind
from qmlc.ir.ops import users_place, walk
from qmlc.lower.branches.derivation import Derivation
from qmlc.lower.calls import FoundLoop
from qmlc.lower.context import Context, CutOff, Settings
from qmlc.lower.evaluate import Evaluator
from qmlc.lower.values import Value, bit, list_of, qubits_of
from qmlc.lower.wires.settle import all_settled

_MOST_EAGER_PASSES = 8
_MOST_EAGER_VALUES = 200
_UNRECOVERED = ("lost", "not-orthogonal", "unproved")
_WORTH_A_SECOND_READING = 3000  # operations


class Lowered(NamedTuple):
    circuit: LogicalCircuit
    derivations: list[Derivation]


def lower(entry: Entry, settings: Settings) -> Lowered:
    """`qfalse xor a` may be meant as a work wire or as `a` itself, so a small program is read both ways."""
    contexts: list[Context] = []
    try:
        first = _passes(entry, settings, contexts)
    except ProgramError as error:
        for other in _other_readings(settings, contexts[-1]) if error.kind in _UNRECOVERED else ():
            with suppress(ProgramError):
                return _passes(entry, other, contexts)
        raise
    if contexts[-1].qubits.predicted_a_parity and not settings.copies_at_once:
        with suppress(ProgramError):  # hardware is noisy, so a parity check must read real wires
            return lower(entry, replace(settings, copies_at_once=True))
    is_worth_it = len(first.circuit.ops) < _WORTH_A_SECOND_READING and not (settings.plain or settings.is_check)
    if is_worth_it and contexts[-1].qubits.folded_a_constant:
        with suppress(ProgramError):
            second = _passes(entry, replace(settings, wires_for_constants=False), contexts)
            if not contexts[-1].qubits.predicted_a_parity:
                return min(first, second, key=lambda lowered: _rough_cost(lowered.circuit))
    return first


def _other_readings(settings: Settings, failed: Context) -> Iterator[Settings]:
    """The short cuts that were taken may have hidden how a qubit can be recovered."""
    if failed.called_early:
        yield (settings := replace(settings, calls_early=False))
    if failed.settings.loops:
        yield replace(settings, loops_hold_constants=True)
    if failed.qubits.folded_a_constant:
        yield replace(settings, wires_for_constants=False)
    if 0 < failed.laziness.clock <= _MOST_EAGER_VALUES:
        yield replace(settings, eager=frozenset(range(2 * _MOST_EAGER_VALUES)))


def _rough_cost(circuit: LogicalCircuit) -> int:
    return sum([max(len(op.controls), 3 * len(op.controls) - 3) for op in walk(circuit.ops)])


def _passes(entry: Entry, settings: Settings, contexts: list[Context]) -> Lowered:
    eager_passes = 0
    while True:
        context = Context(settings, entry.definition.span)
        contexts[:] = [context]
        context.laziness.is_watching = eager_passes < _MOST_EAGER_PASSES
        try:
            circuit = _Pass(context, entry).circuit()
            if not context.laziness.too_lazy:
                return Lowered(circuit, list(context.derivations.values()))
        except FoundLoop as found:
            settings = replace(settings, loops=settings.loops | {found.function})
            continue
        except ProgramError as error:
            if not context.laziness.too_lazy:
                raise _at_the_users_call(error, context) from None
        eager_passes += 1
        settings = replace(settings, eager=settings.eager | context.laziness.too_lazy)


def _at_the_users_call(error: ProgramError, context: Context) -> ProgramError:
    call = context.store.call
    place = users_place(error.span, call)
    if place != error.span:
        while call is not None and call.span != place:
            call = call.caller
        if error.kind == "shape" and error.span and (demand := _comment_on(error.span)):
            error.message, error.hint = demand, "change the arguments of this call"
        error.notes.append(Note(None, f"inside the library's `{call.name if call else ''}`, at {error.span}"))
        error.span = place
    error.notes = [note for note in error.notes if note.span is None or not note.span.source.library]
    return error


def _comment_on(span: Span) -> str:
    """The library says what a refutable pattern demands in a comment at the end of its line."""
    text = span.source.text
    return text[span.start : text.find("\n", span.start)].partition("  -- ")[2]


class _Pass:
    def __init__(self, context: Context, entry: Entry) -> None:
        self.context, self.store, self.entry = context, context.store, entry
        self.inputs: list[str] = []
        self.parameters: list[str] = []

    def circuit(self) -> LogicalCircuit:
        context, store, entry = self.context, self.store, self.entry
        span, evaluator = entry.definition.span, Evaluator(context)
        cells = iter([self.input(wire) for argument in entry.arguments for wire in _wires(argument)])
        arguments = [self.value(argument, cells) for argument in entry.arguments]
        shell = LogicalCircuit(tuple(self.inputs), (), (), Expr(Operator.UNIT), 0, tuple(self.parameters), True)
        shell = replace(shell, input_type=entry.input_type, output_type=entry.output_type, name=entry.definition.name)
        try:
            value = evaluator.value(entry.definition)
            if arguments:
                value = evaluator.calls.call(value, arguments, span)
        except CutOff:
            store.ops = []
            for wire in range(len(self.inputs)):
                store.emit(Kind.DISCARD, (wire,))
            return replace(shell, ops=tuple(store.ops))
        store.span = span
        result = None if context.settings.is_check else store.exporter.result(value, entry.result_type, span)
        outputs = [store.wires[min(qubit)] for qubit in all_settled(context.qubits, qubits_of(value))]
        context.computer.flush_all()
        if len(store.ops) > context.limits.operations:
            raise context.limits.exceeded("operations", f"`{entry.definition.name}` gives too many operations", span)
        return replace(
            shell,
            ops=tuple(store.ops),
            outputs=tuple(outputs),
            result=result,
            bits=len(context.symbols.bit_index),
            unfinished=store.exporter.bit(context.unfinished),
            names={wire: name for wire, name in context.wire_names.items() if wire >= len(self.inputs)},
            work=frozenset(store.work_wires),
        )

    def input(self, argument: Argument) -> Bool:
        self.inputs.append(argument.name)
        self.store.span, self.store.next_wire = argument.span, len(self.inputs)
        return self.store.new_cell(len(self.inputs) - 1)

    def value(self, argument: Argument, cells: Iterator[Bool]) -> Value:
        self.store.span = argument.span
        if argument.kind in ("qbit", "bit"):
            return next(cells) if argument.kind == "qbit" else bit(self.context.qubits.measure(next(cells)))
        if argument.kind == "num":
            self.parameters.append(argument.name + "_" * self.parameters.count(argument.name))
            return Expr(Operator.PARAMETER, self.parameters[-1])
        parts = [self.value(part, cells) for part in argument.parts]
        return list_of(parts) if argument.kind == "list" else tuple(parts)


def _wires(argument: Argument) -> list[Argument]:
    return (
        [argument] if argument.kind in ("qbit", "bit") else [wire for part in argument.parts for wire in _wires(part)]
    )
