"""What every call from a user's code passes through."""

from __future__ import annotations

from collections.abc import Callable
from functools import wraps
from typing import ParamSpec, TypeVar

from qmlc.base.stack import deep

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")


def with_qiskit(function: Callable[_Arguments, _Result]) -> Callable[_Arguments, _Result]:
    """For a call that imports Qiskit, which is not safe on every thread."""
    inner = deep(function)

    @wraps(function)
    def call(*arguments: _Arguments.args, **options: _Arguments.kwargs) -> _Result:
        from qmlc_runtime.hosting import protect_qiskit

        protect_qiskit()
        return inner(*arguments, **options)

    return call
