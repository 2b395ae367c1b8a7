"""Recursion on the heap, so that depth is bounded by the stated limits and not by Python's stack.

Write the function as a generator, mark it `@recursive`, and call it with `yield from`:

    @recursive
    def size(term: Term) -> Steps[int]:
        total = 1
        for part in term.parts:
            total += yield from size(part)
        return total

    run(size(term))

Only one function on each cycle of calls needs the mark. Exceptions pass through the callers as usual.
"""

from __future__ import annotations

from collections.abc import Callable, Generator, Iterable
from functools import wraps
from types import TracebackType
from typing import ParamSpec, TypeAlias, TypeVar, cast

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")

_Call: TypeAlias = "Generator[_Call, object, object]"
Steps: TypeAlias = Generator[_Call, object, _Result]


def nested(steps: Steps[_Result]) -> Steps[_Result]:
    """The same steps, which `run` carries out on an empty stack."""
    return cast(_Result, (yield steps))


def recursive(function: Callable[_Arguments, Steps[_Result]]) -> Callable[_Arguments, Steps[_Result]]:
    @wraps(function)
    def call(*arguments: _Arguments.args, **options: _Arguments.kwargs) -> Steps[_Result]:
        return cast(_Result, (yield function(*arguments, **options)))

    return call


def each(calls: Iterable[Steps[_Result]]) -> Steps[list[_Result]]:
    """The results, in order. A comprehension cannot hold a `yield from`."""
    results = []
    for call in calls:
        results.append((yield from call))
    return results


def run(steps: Steps[_Result]) -> _Result:
    callers: list[_Call] = []
    current: _Call = steps
    value: object = None
    failure: BaseException | None = None
    origin: TracebackType | None = None
    while True:
        try:
            callee = current.send(value) if failure is None else current.throw(failure)
        except StopIteration as finished:
            if not callers:
                return cast(_Result, finished.value)
            current, value, failure = callers.pop(), finished.value, None
        except BaseException as error:
            if not callers:
                failure = None  # or the traceback would keep the error alive through this frame
                raise
            # A traceback of every caller would be as long as the recursion is deep.
            origin = error.__traceback__ if error is not failure else origin
            current, failure = callers.pop(), error.with_traceback(origin)
        else:
            callers.append(current)
            current, value, failure = callee, None, None
