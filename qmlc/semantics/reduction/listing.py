"""Reductions as lines of text: each step's rule and probability, and the `[Q, L, M]` that it gives."""

from __future__ import annotations

import heapq
from collections.abc import Iterable, Iterator

from qmlc.base.limits import Limits
from qmlc.check.group import Checked
from qmlc.semantics import notation
from qmlc.semantics.reduction import display
from qmlc.semantics.reduction.machine import Configuration
from qmlc.semantics.reduction.runs import Tally, Visit
from qmlc.semantics.reduction.state import State, members, read

_MOST_KETS = 16
_MOST_QUBITS = 64
_MOST_FRAMES = 50
_MOST_INDENTS = 20
_RULE_WIDTH = 16


def _show_qubits(state: State) -> str:
    """`Q, L`. `L` gives the place of each free variable in the kets, from 0 on the left. A large state is cut short."""
    names = members(state.qubits)
    shown, dots = names[:_MOST_QUBITS], "…" * (len(names) > _MOST_QUBITS)
    first = heapq.nsmallest(_MOST_KETS + 1, state.amplitudes, key=lambda basis: read(basis, shown))
    kets = [(state.amplitudes[basis], f"|{''.join(map(str, read(basis, shown)))}{dots}⟩") for basis in first]
    links = [f"p{name} ↦ {place}" for place, name in enumerate(shown) if not state.garbage >> name & 1]
    return f"{notation.show_sum(kets, _MOST_KETS)}, {{{', '.join(links)}{dots}}}"


def _show_term(now: Configuration) -> str:
    term, is_whole = now.term(_MOST_FRAMES)
    return display.show_term(term) if is_whole else f"… ({display.show_term(term)}) …"


def lines(visits: Iterable[Visit], checked: Checked, limits: Limits, *, is_tree: bool) -> Iterator[str]:
    """In a tree, `•` starts each outcome of a measurement, and the distribution of the values comes last."""
    tally, state, qubits = Tally(checked.scheme.type), None, ""
    yield f"  {'rule':<{_RULE_WIDTH}} {'p':<8} [Q, L, M]"
    for count, visit in enumerate(visits):
        rule, probability, now = visit.step
        if count > limits.lines:
            raise limits.exceeded(
                "lines", f"the trace of `{checked.definition.name}` is too long", checked.definition.span
            )
        if now.state is not state:
            state, qubits = now.state, _show_qubits(now.state)
        indent, mark = "  " * min(visit.forks, _MOST_INDENTS), "•" if visit.is_fork else "→" if rule else " "
        chance = f"{probability:.6g}" if rule else ""
        yield f"{indent}{mark} {rule:<{_RULE_WIDTH}} {chance:<8} [{qubits}, {_show_term(now)}]"
        if visit.is_cut_off:
            yield f"{indent}  cut off, with probability {visit.probability:.6g}"
        elif now.is_final:
            yield f"{indent}  value {display.show_term(now.focus)}, with probability {visit.probability:.6g}"
        if is_tree:
            tally.add(visit)
    if is_tree:
        probabilities, unfinished = tally.distribution()
        yield "\noutcomes, with the value's qubits measured:"
        rows = [*probabilities.items(), *[("unfinished", unfinished)] * (unfinished > 0)]
        width = max(len(value) for value, _ in rows)
        yield from (f"  {value:<{width}}  {probability:.6g}" for value, probability in rows)
