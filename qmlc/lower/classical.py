"""What oracles need of the evaluator."""

from __future__ import annotations

from collections.abc import Callable
from typing import cast

from qmlc.base.errors import Note
from qmlc.boolean.diagrams import FALSE, Diagrams
from qmlc.boolean.logic import TRUE, Bool
from qmlc.ir.expr import Expr
from qmlc.lower.bits.faults import faults_of, guarded
from qmlc.lower.branches.measured import to_value, with_each_length
from qmlc.lower.calls import Calls
from qmlc.lower.context import Context, PathEnds
from qmlc.lower.failures import error_of
from qmlc.lower.values import Compound, Faults, Value


def with_items(context: Context, value: Value, action: Callable[[list[Bool]], Value]) -> Value:
    """`action` on the qubits of a register, for each length that it may have."""
    return to_value(with_each_length(context, value, lambda items: action(cast("list[Bool]", items))))


def evaluate_classically(calls: Calls, function: Value, argument: Value, *, factoring: bool = False) -> Value:
    """A function on symbolic bits, on which no gate may depend. It is refused if it can fail."""
    context, store = calls.context, calls.store
    span, scope, failures = store.span, context.scope(), context.failures
    context.depth, context.factors_bits, context.failures = None, factoring, []
    store.classical_only = store.strict = span
    calls.pure_results.clear()
    result: Value | None = None
    try:
        result = calls.call(function, (argument,), span)
        context.require_defined(_faults(context, result))
    except PathEnds:
        result = None
    finally:
        found, context.failures = context.failures, failures
    context.unwind(scope)
    context.merged_lists.clear()
    for failure, condition in found:
        if (bits := satisfying_bits(context, condition)) is not None or result is None:
            error = error_of(failure, bits or {})
            if not span.source.library:
                error.notes.append(Note(span, "on some input of this oracle, which must have a value for each"))
            store.call = None
            raise error
    assert result is not None
    store.span = span
    return result


def _faults(context: Context, whole: Value) -> Faults:
    found, pending = [], [whole]
    for value in pending:
        found.append((TRUE, context.symbols.faults_of(value) if isinstance(value, Expr) else faults_of(value)))
        if isinstance(value, tuple | Compound):
            pending += value.parts if isinstance(value, Compound) else value
    return guarded(context.logic, found)


def satisfying_bits(context: Context, condition: Bool) -> dict[int, bool] | None:
    """Values of the bits at which the condition holds. They are left out if it is too large to decide."""
    symbols = context.symbols
    if table := symbols.truth_table(condition):
        row = (table[1] & -table[1]).bit_length() - 1
        values = {symbols.bit_index.get(term, ~term): bool(row >> k & 1) for k, term in enumerate(table[0])}
        return values if table[1] else None
    diagrams, values = Diagrams(), {}
    diagram = diagrams.of(context.store.exporter.condition(condition))
    if diagram == FALSE:
        return None
    while diagram is not None and diagram > 1:
        bit, low, high = diagrams.nodes[diagram]
        values[bit], diagram = low == FALSE, low or high
    return values
