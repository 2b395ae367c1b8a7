"""Why the control of an `if°` or a superposition can go, in words for `check --explain`."""

from __future__ import annotations

from typing import NamedTuple

from qmlc.base.source import Span

_LONGEST_TERM = 60


class Derivation(NamedTuple):
    """Each step is a judgement and the rule that gives it from the step before. The last is the conclusion."""

    span: Span
    steps: tuple[tuple[str, str], ...]

    def __str__(self) -> str:
        width = max(len(judgement) for judgement, _ in self.steps)
        lines = [f"{self.span}:"]
        for judgement, rule in self.steps:
            lines += [f"  {'─' * width} {rule}", f"  {judgement}"]
        return "\n".join(lines)


def quoted(span: Span) -> str:
    text = " ".join(span.text.split())
    return text if len(text) <= _LONGEST_TERM else text[: _LONGEST_TERM - 3] + "..."
