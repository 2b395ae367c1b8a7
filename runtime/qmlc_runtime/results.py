"""What a run gave."""

from __future__ import annotations

import json
import os
from collections.abc import Hashable, Iterable
from functools import cached_property
from typing import Any

from qmlc_runtime import histogram
from qmlc_runtime.outcomes import Outcome


class Result:
    """The values of a program, with how often each came up, or for an exact run how likely each is.

    `shots` is None for an exact run. `unfinished` is the number of shots, or the probability, that a bound
    on recursion or on a loop cut off.
    """

    def __init__(
        self, outcomes: Iterable[tuple[Outcome, float]], unfinished: float = 0, *, exact: bool = False
    ) -> None:
        """Each outcome comes with its count, or with its probability if `exact`. Repeated ones add up."""
        values: dict[str, Any] = {}
        weights: dict[str, Any] = {}
        for outcome, weight in outcomes:
            if weight:
                values[outcome.text] = outcome.value
                weights[outcome.text] = weights.get(outcome.text, 0) + (float(weight) if exact else int(weight))
        self._values, self._unordered = values, weights
        self.unfinished: float = float(unfinished) if exact else int(unfinished)
        self.shots: int | None = None if exact else sum(weights.values()) + int(unfinished)

    @property
    def counts(self) -> dict[Hashable, int]:
        """Keyed by numbers, by tuples for tuples and lists, and by `("inl", value)` and `("inr", value)`."""
        if self.shots is None:
            raise AttributeError("an exact result has `probabilities`, and no `counts`")
        return {self._values[text]: count for text, count in self._weights.items()}

    @property
    def probabilities(self) -> dict[Hashable, float]:
        """Keyed like `counts`. For a sampled run, each value's share of the shots."""
        return {self._values[text]: weight / (self.shots or 1) for text, weight in self._weights.items()}

    def to_json(self) -> str:
        """Keyed by the values as the source writes them."""
        if self.shots is None:
            return json.dumps({"probabilities": self._weights, "unfinished": self.unfinished})
        return json.dumps({"counts": self._weights, "shots": self.shots, "unfinished": self.unfinished})

    def plot(self, path: str | os.PathLike[str] | None = None) -> Any:
        """The histogram as a Matplotlib figure, which is also saved if there is a `path`."""
        figure = histogram.as_figure(self._bars())
        if path is not None:
            figure.savefig(path)
        return figure

    def __str__(self) -> str:
        return histogram.as_text(self._bars())

    def __repr__(self) -> str:
        kind = "exact" if self.shots is None else f"{self.shots} shots"
        return f"<Result, {kind}: {', '.join([f'{bar.label}: {bar.figure}' for bar in self._bars(8)])}>"

    def _repr_html_(self) -> str:
        return histogram.as_html(self._bars())

    def _bars(self, most: int = histogram.MOST_BARS) -> list[histogram.Bar]:
        return histogram.bars(self._weights, self.unfinished, self.shots, most)

    @cached_property
    def _weights(self) -> dict[str, Any]:
        """In the order of the values."""
        try:
            order = sorted(self._values, key=self._values.__getitem__)
        except (TypeError, RecursionError):  # complex numbers have no order
            order = sorted(self._values)
        if self.shots is not None:
            return {text: self._unordered[text] for text in order}
        return {text: float(f"{self._unordered[text]:.13g}") for text in order}  # the other digits are rounding
