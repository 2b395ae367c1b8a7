"""What oracles need of the evaluator."""

from __future__ import annotations

from collections.abc import Callable

from qmlc.lower.branches.measured import with_form
from qmlc.lower.calls import Calls
from qmlc.lower.context import Context
from qmlc.lower.values import NIL, Value, list_of, split_list


def with_items(context: Context, value: Value, action: Callable[[list[Value]], Value]) -> Value:
    """`action` on the items of a list, for each length that it may have."""
    items, rest = split_list(value)
    if rest is NIL:
        return action(items)
    return with_form(context, rest, lambda more: with_items(context, list_of(items, more), action))


def call_strictly(calls: Calls, function: Value, argument: Value) -> Value:
    store = calls.store
    span, outer, store.strict = store.span, store.strict, store.span
    result = calls.call(function, (argument,), span)
    store.span, store.strict = span, outer
    return result


def evaluate_classically(calls: Calls, function: Value, argument: Value, *, factoring: bool = False) -> Value:
    """A function on symbolic bits, on which no gate may depend. It is refused if it can fail."""
    context, store = calls.context, calls.store
    outer = context.depth, context.factors_bits, store.classical_only
    context.depth, context.factors_bits, store.classical_only = None, factoring, store.span
    calls.pure_results.clear()
    result = call_strictly(calls, function, argument)
    context.depth, context.factors_bits, store.classical_only = outer
    return result
