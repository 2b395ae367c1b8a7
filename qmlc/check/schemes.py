"""The scheme of a definition over the types that evaluators see."""

from __future__ import annotations

from collections.abc import Sequence

from qmlc.check.flags import CLASSICAL, FALSE, QUANTUM, TRUE, Flagged, compound, is_plain
from qmlc.check.types import Head, Written
from qmlc.check.walks import fold


def _plain_node(node: Flagged, parts: Sequence[Flagged]) -> Flagged:
    if node.data is None:
        return node if is_plain(node) else node._replace(parts=tuple(parts))
    if node.data.is_recursive:
        return QUANTUM
    arguments = dict(zip(node.data.parameters, parts, strict=True))

    def declared(written: Written, inner: Sequence[Flagged]) -> Flagged:
        if written.name == Head.FUNCTION:
            return Flagged(Head.FUNCTION, TRUE if written.bang else FALSE, tuple(inner))
        if written.data:
            return QUANTUM if written.data.is_quantum else _plain_node(Flagged(Head.DATA, data=written.data), inner)
        return arguments.get(written.variable) or compound(written.name, *inner)

    payloads = []
    for constructor in node.data.constructors:
        payload = CLASSICAL
        for part in reversed(constructor.parts):
            payload = compound(Head.PAIR, fold(part, lambda written: written.parts, declared), payload)
        payloads.append(payload)
    return _balanced_sum(payloads)


def _balanced_sum(sides: Sequence[Flagged]) -> Flagged:
    half = len(sides) // 2
    return compound(Head.SUM, _balanced_sum(sides[:half]), _balanced_sum(sides[half:])) if half else sides[0]
