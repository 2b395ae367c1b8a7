"""An entry as a logical circuit."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from qmlc.base.errors import ProgramError
from qmlc.base.trampoline import Steps, recursive, run
from qmlc.boolean.logic import Bool
from qmlc.check.description import describe
from qmlc.check.entry import Argument, ArgumentKind, Entry
from qmlc.ir.circuit import LogicalCircuit
from qmlc.ir.expr import Expr, Operator
from qmlc.ir.kinds import Kind
from qmlc.ir.promises import without_promises
from qmlc.lower.branches.derivation import Derivation, Derivations
from qmlc.lower.context import Context, PathEnds, Settings
from qmlc.lower.evaluate import Evaluator
from qmlc.lower.failures import error_of, locate
from qmlc.lower.values import Closure, Value, bit, list_of, qubits_of
from qmlc.lower.wires.materialise import materialise_all


class Lowered(NamedTuple):
    circuit: LogicalCircuit
    derivations: list[Derivation]


def lower(entry: Entry, settings: Settings) -> Lowered:
    context = Context(settings, entry.definition.span)
    derivations = context.derivations = Derivations() if settings.is_check else None
    try:
        circuit = _Lowering(context, entry).circuit()
    except ProgramError as error:
        locate(error, context.store.call)
        raise error.with_traceback(None) from None
    return Lowered(circuit, derivations.all() if derivations else [])


class _Lowering:
    def __init__(self, context: Context, entry: Entry) -> None:
        self.context, self.store, self.entry = context, context.store, entry
        self.inputs: list[str] = []
        self.parameters: list[str] = []

    def circuit(self) -> LogicalCircuit:
        context, store, entry = self.context, self.store, self.entry
        cells = iter([self.input(argument) for argument in _on_wires(entry.arguments)])
        arguments = [run(self.value(argument, cells)) for argument in entry.arguments]
        shell = LogicalCircuit(tuple(self.inputs), (), (), Expr(Operator.UNIT), 0, tuple(self.parameters), True)
        shell = replace(shell, input_type=entry.input_type, output_type=entry.output_type, name=entry.definition.name)
        span, evaluator, scope = entry.definition.span, Evaluator(context, entry.definition), context.scope()
        try:
            value = evaluator.calls.call(Closure(evaluator.code(entry.definition), ()), arguments, span)
        except PathEnds:
            context.unwind(scope)
            if context.failures:  # no run gives a value
                raise error_of(context.failures[0][0], {}) from None
            return replace(shell, ops=tuple([store.op(Kind.DISCARD, (wire,)) for wire in range(len(self.inputs))]))
        store.span, result = span, None
        if not context.settings.is_check:
            result, faults = store.exporter.result(value, entry.result_type, span)
            context.require_defined(faults)
        outputs = [store.wires[min(qubit)] for qubit in materialise_all(context.qubits, qubits_of(value))]
        context.computer.flush_all()
        if len(store.ops) > context.limits.operations:
            raise context.limits.exceeded("operations", f"`{entry.definition.name}` gives too many operations", span)
        is_stripped = context.has_promises and not context.settings.keeps_promises
        ops, store.ops = tuple(without_promises(store.ops) if is_stripped else store.ops), []
        failures = [failure._replace(condition=store.exporter.bit(where)) for failure, where in context.failures]
        return replace(
            shell,
            ops=ops,
            outputs=tuple(outputs),
            result=result,
            bits=len(context.symbols.bit_index),
            unfinished=store.exporter.bit(context.unfinished),
            failures=tuple([failure for failure in failures if failure.condition]),
            result_types=describe(entry.named_type),
            names={wire: name for wire, name in context.wire_names.items() if wire >= len(self.inputs)},
            work=frozenset(store.work_wires),
        )

    def input(self, argument: Argument) -> Bool:
        self.inputs.append(argument.name)
        self.store.span, self.store.next_wire = argument.span, len(self.inputs)
        return self.store.new_cell(len(self.inputs) - 1)

    @recursive
    def value(self, argument: Argument, cells: Iterator[Bool]) -> Steps[Value]:
        self.store.span = argument.span
        match argument.kind:
            case ArgumentKind.QBIT:
                return next(cells)
            case ArgumentKind.BIT:
                return bit(self.context.qubits.measure(next(cells)))
            case ArgumentKind.NUM:
                self.parameters.append(argument.name + "_" * self.parameters.count(argument.name))
                return Expr(Operator.PARAMETER, self.parameters[-1])
        parts = []
        for part in argument.parts:
            parts.append((yield from self.value(part, cells)))
        return list_of(parts) if argument.kind is ArgumentKind.LIST else tuple(parts)


def _on_wires(arguments: tuple[Argument, ...]) -> Iterator[Argument]:
    pending = list(reversed(arguments))
    while pending:
        argument = pending.pop()
        pending += reversed(argument.parts)
        if argument.kind in (ArgumentKind.QBIT, ArgumentKind.BIT):
            yield argument
