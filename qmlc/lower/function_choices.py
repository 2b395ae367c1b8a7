"""Calling a function that measurements have chosen.

Both options may call one earlier choice, as `\\q. T (f q)` and `\\q. f (H q)` do, and lowering that on each side would
take exponential time. So each side stops at such a call, with the rest of its work as a continuation. The join merges
the arguments and the continuations, and the call is made once.
"""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING, cast

from qmlc.base.source import Span
from qmlc.lower.branches.measured import CALL_AND_RESUME, branch, chosen, open_option, undecided_guard
from qmlc.lower.code import UNSET, Block, Code, Frame
from qmlc.lower.values import Choice, Closure, Partial, Primitive, Tail, Value, Work

if TYPE_CHECKING:
    from qmlc.lower.calls import Calls

_IDENTITY = Primitive("identity", 1, lambda value: value)


def call_choice(calls: Calls, call: Tail) -> Work:
    context, choice = calls.context, cast(Choice, call.parts[0])
    if (guard := undecided_guard(context, choice)) is None:
        option = open_option(context, chosen(context, choice), choice)
        return _until_a_choice(calls, call.rebuilt((option, *call.parts[1:])))
    again = partial(call_choice, calls, call)
    return branch(context, guard, again, again, lambda call: calls.evaluate(call, []), decides=False)


def call_and_resume(calls: Calls, span: Span, function: Value, continuation: Value, *arguments: Value) -> Work:
    return Tail(span, (continuation, (yield calls.evaluate(Tail(span, (function, *arguments)), []))))


def _until_a_choice(calls: Calls, call: Tail) -> Work:
    """The call's value, or what is left of it when it comes to call a choice."""
    while type(function := call.parts[0]) is not Choice:
        if type(function) is Partial:
            call = call.rebuilt((*function.parts, *call.parts[1:]))
            continue
        if type(function) is not Closure or function.form.is_recursive:
            return (yield calls.evaluate(call, []))
        outcome, frame = calls.enter(call)
        if type(outcome) is Block:
            for index, (slot, step) in enumerate(outcome.steps):
                result = step(frame)
                if type(result) is Tail and type(result.parts[0]) is Choice:
                    return _resumed(result, _continuation(function.form, outcome, index, frame))
                frame[slot] = yield calls.evaluate(result, frame)
            outcome = outcome.last(frame)
        if type(outcome) is not Tail:
            return (yield calls.evaluate(outcome, frame))
        call = outcome
    return _resumed(call, _IDENTITY)


def _resumed(call: Tail, continuation: Value) -> Tail:
    return call.rebuilt((CALL_AND_RESUME, call.parts[0], continuation, *call.parts[1:]))


def _continuation(code: Code, block: Block, index: int, frame: Frame) -> Closure:
    """The rest of the block, as a function of the value of a step. It captures the slots that are still to be read."""
    result, size = block.steps[index][0], len(frame)
    later = code.reads[code.reads_before[result] :]
    slots = [slot for slot in dict.fromkeys(later) if frame[slot] is not UNSET]

    def restore(frame: Frame) -> Value:
        _, value, *saved = frame
        frame[:] = [UNSET] * size
        for slot, part in zip(slots, saved, strict=True):
            frame[slot] = part
        return value

    rest = Code(code.name, 1, code.dialect, misses_left=0, reads=code.reads, reads_before=code.reads_before)
    rest.body = Block([(result, restore), *block.steps[index + 1 :]], block.last)
    return Closure(rest, tuple([frame[slot] for slot in slots]))
