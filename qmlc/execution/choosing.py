"""With no backend named, the quickest way to the result: Aer, qmlc's own simulator, or the interactive machine.

Aer's time can be estimated from the circuit. That of the other two depends on how sparse the state stays, so they are
tried first, within a part of Aer's estimate.
"""

from __future__ import annotations

import contextlib
import math
from collections.abc import Callable, Sequence
from functools import cache, partial
from typing import TypeVar

from qmlc.base.errors import ProgramError
from qmlc.execution.backends import Compiled
from qmlc_runtime import LimitError
from qmlc_runtime.simulator.budget import Budget, OutOfBudget

_Answer = TypeVar("_Answer")
_START_SECONDS, _OPERATION_SECONDS = 0.03, 2e-4  # what it takes just to compile for Aer and start it
_ALLOWANCES = 3, 60, math.inf  # seconds for each of the ways, in turn
_SHARE_OF_AER = 1 / 3


def quickest(
    ways: Sequence[Callable[[Budget], _Answer]], operations: int, for_aer: Callable[[], Compiled]
) -> _Answer | Compiled:
    """The answer of one of the ways, or else the circuit to give to Aer. The likeliest way comes first."""
    ways, for_aer, refusal = list(ways), cache(for_aer), None
    first = _START_SECONDS + _OPERATION_SECONDS * operations

    def extension(allowance: float) -> float:
        return min(_SHARE_OF_AER * for_aer().seconds, allowance)

    for allowance in _ALLOWANCES:
        for way in list(ways):
            try:
                with contextlib.suppress(OutOfBudget):
                    return way(Budget(first, partial(extension, allowance)))
            except (LimitError, ProgramError) as error:
                if error.kind != "limit":
                    raise
                refusal = refusal or error
                is_too_dense = getattr(error, "limit", "") == "amplitudes" or "`amplitudes`" in error.message
                ways = [] if is_too_dense else [other for other in ways if other is not way]  # they share one store
            if not ways or for_aer().seconds < _ALLOWANCES[0] * _SHARE_OF_AER:
                break
        if extension(math.inf) <= allowance or not ways:
            break
    if refusal and for_aer().seconds == math.inf:
        raise refusal
    return for_aer()
