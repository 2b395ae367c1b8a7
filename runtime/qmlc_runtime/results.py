"""What a run gave."""

from __future__ import annotations

import json
import os
import random
import sys
from collections.abc import Callable, Hashable, Iterable, Sequence
from functools import cached_property, partial
from typing import TYPE_CHECKING

from qmlc_runtime import histogram
from qmlc_runtime.outcomes import Form, Outcome, row_text

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Result:
    """The values of a program, with how often each came up, or for an exact run how likely each is.

    `shots` is None for an exact run. `unfinished` is the number of shots, or the probability, that a bound
    on recursion or on a loop cut off.
    """

    def __init__(
        self,
        outcomes: Iterable[tuple[Outcome, float]],
        unfinished: float = 0,
        *,
        exact: bool = False,
        order: Iterable[Outcome] | None = None,
    ) -> None:
        """Each outcome comes with its count, or with its probability if `exact`. Repeated ones add up."""
        values: dict[str, Hashable] = {}
        weights: dict[str, float] = {}
        for outcome, weight in outcomes:
            if weight:
                values[outcome.text] = outcome.value
                weights[outcome.text] = weights.get(outcome.text, 0) + (float(weight) if exact else int(weight))
        try:
            texts = sorted(values, key=values.__getitem__)  # type: ignore[arg-type]
        except (TypeError, RecursionError):  # complex numbers have no order
            texts = sorted(values)
        self._texts: list[str] | None = texts
        self._form = Form.TUPLE
        self._seed: int | None = None
        self._order: Callable[[], Iterable[Hashable]] | None = None  # it is seldom wanted, so it is made on demand
        if order is not None:
            self._order = partial(list, [outcome.value for outcome in order])
        self._hold([values[text] for text in texts], [weights[text] for text in texts], unfinished, exact)

    @classmethod
    def _of_rows(
        cls, form: Form, rows: list[tuple[int, ...]], weights: list[float], unfinished: float, *, exact: bool
    ) -> Result:
        """From different tuples or lists of bits, in order. They may be many, so their texts are made on demand."""
        result = cls(())
        result._texts, result._form = None, form
        result._hold(rows, weights, unfinished, exact)
        return result

    def _hold(self, values: Sequence[Hashable], weights: list[float], unfinished: float, exact: bool) -> None:
        """Of a probability, the digits past the 13th are rounding."""
        self._values = values
        self._weights: list[float] = [float(f"{w:.13g}") for w in weights] if exact else list(map(int, weights))
        self.unfinished: float = float(unfinished) if exact else int(unfinished)
        self.shots: int | None = None if exact else int(sum(self._weights) + unfinished)

    @property
    def counts(self) -> dict[Hashable, int]:
        """Keyed by numbers, by tuples for tuples and lists, and by `("inl", value)` and `("inr", value)`."""
        if self.shots is None:
            raise AttributeError("an exact result has `probabilities`, and no `counts`")
        return dict(zip(self._values, map(int, self._weights), strict=True))

    @cached_property
    def samples(self) -> list[Hashable]:
        """The value of each shot that finished, in order."""
        if self.shots is None:
            raise AttributeError("an exact result has `probabilities`, and no `samples`")
        if self._order is not None:
            return list(self._order())
        values = [value for value, count in self.counts.items() for _ in range(count)]
        random.Random(self._seed).shuffle(values)  # simulated shots are independent, so every order is as likely
        return values

    def seeded(self, seed: int | None) -> Result:
        """Itself, with a repeatable order for shots that a simulator has only counted."""
        self._seed = seed
        return self

    @property
    def probabilities(self) -> dict[Hashable, float]:
        """Keyed like `counts`. For a sampled run, each value's share of the shots."""
        return {value: weight / (self.shots or 1) for value, weight in zip(self._values, self._weights, strict=True)}

    def to_json(self) -> str:
        """Keyed by the values as the source writes them."""
        if self.shots is None:
            return json.dumps({"probabilities": self._by_text, "unfinished": self.unfinished})
        return json.dumps({"counts": self._by_text, "shots": self.shots, "unfinished": self.unfinished})

    def plot(self, path: str | os.PathLike[str] | None = None) -> Figure:
        """The histogram as a Matplotlib figure, which is also saved if there is a `path`."""
        figure = histogram.as_figure(self._bars())
        if path is not None:
            figure.savefig(path)
        return figure

    def __str__(self) -> str:
        block = "█" if "█".encode(getattr(sys.stdout, "encoding", None) or "utf-8", "ignore") else "#"
        return histogram.as_text(self._bars(), block)

    def __repr__(self) -> str:
        kind = "exact" if self.shots is None else f"{self.shots} shots"
        return f"<Result, {kind}: {', '.join([f'{bar.label}: {bar.figure}' for bar in self._bars(8)])}>"

    def _repr_html_(self) -> str:
        return histogram.as_html(self._bars())

    def _bars(self, most: int = histogram.MOST_BARS) -> list[histogram.Bar]:
        return histogram.bars(self._by_text, self.unfinished, self.shots, most)

    @cached_property
    def _by_text(self) -> dict[str, float]:
        texts = self._texts or [row_text(self._form, row) for row in self._values if isinstance(row, tuple)]
        return dict(zip(texts, self._weights, strict=True))
