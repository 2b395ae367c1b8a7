"""What a run gave."""

from __future__ import annotations

import json
import os
from collections.abc import Hashable, Iterable
from functools import cached_property
from typing import Any

from qmlc_runtime import histogram
from qmlc_runtime.outcomes import Outcome, row_text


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
        try:
            order = sorted(values, key=values.__getitem__)
        except (TypeError, RecursionError):  # complex numbers have no order
            order = sorted(values)
        self._texts: list[str] | None = order
        self._form = ""
        self._hold([values[text] for text in order], [weights[text] for text in order], unfinished, exact)

    @classmethod
    def _of_rows(
        cls, form: str, rows: list[tuple[int, ...]], weights: list[float], unfinished: float, *, exact: bool
    ) -> Result:
        """From different tuples or lists of bits, in order. They may be many, so their texts are made on demand."""
        result = cls(())
        result._texts, result._form = None, form
        result._hold(rows, weights, unfinished, exact)
        return result

    def _hold(self, values: list[Any], weights: list[float], unfinished: float, exact: bool) -> None:
        """Of a probability, the digits past the 13th are rounding."""
        self._values = values
        self._weights: list[Any] = [float(f"{w:.13g}") for w in weights] if exact else list(map(int, weights))
        self.unfinished: float = float(unfinished) if exact else int(unfinished)
        self.shots: int | None = None if exact else sum(self._weights) + int(unfinished)

    @property
    def counts(self) -> dict[Hashable, int]:
        """Keyed by numbers, by tuples for tuples and lists, and by `("inl", value)` and `("inr", value)`."""
        if self.shots is None:
            raise AttributeError("an exact result has `probabilities`, and no `counts`")
        return dict(zip(self._values, self._weights, strict=True))

    @property
    def probabilities(self) -> dict[Hashable, float]:
        """Keyed like `counts`. For a sampled run, each value's share of the shots."""
        return {value: weight / (self.shots or 1) for value, weight in zip(self._values, self._weights, strict=True)}

    def to_json(self) -> str:
        """Keyed by the values as the source writes them."""
        if self.shots is None:
            return json.dumps({"probabilities": self._by_text, "unfinished": self.unfinished})
        return json.dumps({"counts": self._by_text, "shots": self.shots, "unfinished": self.unfinished})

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
        return histogram.bars(self._by_text, self.unfinished, self.shots, most)

    @cached_property
    def _by_text(self) -> dict[str, Any]:
        texts = self._texts or [row_text(self._form, row) for row in self._values]
        return dict(zip(texts, self._weights, strict=True))
