"""What every call from a user's code passes through. It changes nothing in the host's process."""

from __future__ import annotations

from collections.abc import Callable
from functools import wraps
from typing import ParamSpec, TypeVar

from qmlc.base.errors import ProgramError

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")


def boundary(function: Callable[_Arguments, _Result]) -> Callable[_Arguments, _Result]:
    """Running out of stack or memory is an error of the program, like any other limit."""

    @wraps(function)
    def call(*arguments: _Arguments.args, **options: _Arguments.kwargs) -> _Result:
        try:
            return function(*arguments, **options)
        except (RecursionError, MemoryError):
            pass  # leaving the handler frees what the failed call had built
        hint = "split the term into several definitions, or make it smaller"
        raise ProgramError("limit", "the program is too deep or too large for this machine", hint=hint)

    return call


def with_qiskit(function: Callable[_Arguments, _Result]) -> Callable[_Arguments, _Result]:
    """`boundary`, for a call that may import Qiskit, which is not safe on every thread."""

    @wraps(function)
    def call(*arguments: _Arguments.args, **options: _Arguments.kwargs) -> _Result:
        from qmlc_runtime.hosting import protect_qiskit

        protect_qiskit()
        return function(*arguments, **options)

    return boundary(call)
