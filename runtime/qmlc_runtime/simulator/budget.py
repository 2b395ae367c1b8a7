"""A bound on a simulation's work. Work is counted and not timed, so that a seed repeats on a busy machine."""

from __future__ import annotations

import math
from collections.abc import Callable


class OutOfBudget(Exception):
    """Another simulator is likely to be quicker."""


class Budget:
    """In seconds of a typical core. `extension` is asked once for more, when the first `seconds` are spent."""

    def __init__(self, seconds: float = math.inf, extension: Callable[[], float] | None = None) -> None:
        self._left, self._extension = seconds, extension

    def spend(self, seconds: float) -> None:
        self._left -= seconds
        if self._left < 0 and self._extension:
            extension, self._extension = self._extension, None
            self._left += extension()
        if self._left < 0:
            raise OutOfBudget
