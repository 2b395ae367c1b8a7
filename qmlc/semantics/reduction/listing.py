"""Reductions for a reader: each step's rule and probability, and the `[Q, L, M]` that it gives."""

from __future__ import annotations

import heapq
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from qmlc.check.types import Type
from qmlc.semantics.notation import LATEX, TEXT, Style, latex_text, show_sum
from qmlc.semantics.outcomes import outcome
from qmlc.semantics.reduction import display, terms
from qmlc.semantics.reduction.runs import Distribution, End, Visit
from qmlc.semantics.reduction.state import State, members, read

_MOST_KETS = 16
_MOST_QUBITS = 64
_MOST_FRAMES = 50
_MOST_NODES, _MOST_NODES_IF_SHORT = 400, 40
_MOST_INDENTS = 20
_RULE_WIDTH = 16
HEADING = f"  {'rule':<{_RULE_WIDTH}} {'p':<8} [Q, L, M]"
OUTCOMES = "outcomes, with the value's qubits measured:"
_PREAMBLE = r"""\documentclass{article}
\usepackage[margin=2cm]{geometry}
\usepackage{amsmath}
\setlength{\parindent}{0pt}
\newcommand{\step}[2]{\par\smallskip{\raggedright\leftskip=#1em\hangindent=3em #2\par}}
\begin{document}"""


class Row(NamedTuple):
    """In a tree, a fork is one outcome of a measurement."""

    rule: str  # none for the start
    probability: float
    indent: int
    is_fork: bool
    state: State
    term: str
    ending: str  # what becomes of the run, if this is its last row

    @property
    def mark(self) -> str:
        if self.is_fork:
            return "•"
        return "→" if self.rule else " "

    def text(self) -> str:
        indent, chance = "  " * self.indent, f"{self.probability:.6g}" if self.rule else ""
        line = f"{indent}{self.mark} {self.rule:<{_RULE_WIDTH}} {chance:<8} [{self.qubits(TEXT)}, {self.term}]"
        return f"{line}\n{indent}  {self.ending}" if self.ending else line

    def latex(self) -> str:
        arrow = rf"\xrightarrow[{self.probability:.6g}]{{\text{{{latex_text(self.rule)}}}}}" if self.rule else ""
        line = rf"${arrow} [\, {self.qubits(LATEX)},$ \texttt{{{latex_text(self.term)}}}$\,]$"
        ending = rf"\\ \textit{{{latex_text(self.ending.replace('`', ''))}}}" if self.ending else ""
        return rf"\step{{{self.indent}}}{{{line}{ending}}}"

    def qubits(self, style: Style) -> str:
        """`Q, L`. `L` gives the place of each free variable in the kets, from 0 on the left. Both may be cut short."""
        state, names = self.state, members(self.state.qubits)
        shown, dots = names[:_MOST_QUBITS], style.dots if len(names) > _MOST_QUBITS else ""
        first = heapq.nsmallest(_MOST_KETS + 1, state.amplitudes, key=lambda basis: bin(basis)[:1:-1])
        kets = [(state.amplitudes[b], style.ket.format("".join(map(str, read(b, shown))) + dots)) for b in first]
        links = [
            f"{style.qubit.format(name)} {style.maps_to} {k}"
            for k, name in enumerate(shown)
            if not state.garbage >> name & 1
        ]
        return f"{show_sum(kets, _MOST_KETS, style)}, {style.set.format(', '.join(links) + dots)}"


def rows(visits: Iterable[Visit], result_type: Type | None, *, short: bool) -> Iterator[Row]:
    """With `short`, the steps that leave the qubits alone are skipped, and large terms are cut short sooner."""
    state = None
    for visit in visits:
        rule, probability, now = visit.step
        if not short or now.state is not state or visit.end or visit.is_fork:
            term, is_whole = now.term(_MOST_FRAMES)
            text = display.show_term(term, _MOST_NODES_IF_SHORT if short else _MOST_NODES)
            indent, ending = min(visit.forks, _MOST_INDENTS), _ending(visit, result_type)
            yield Row(
                rule, probability, indent, visit.is_fork, now.state, text if is_whole else f"… ({text}) …", ending
            )
        state = now.state


def _ending(visit: Visit, result_type: Type | None) -> str:
    chance = f"with probability {visit.probability:.6g}"
    match visit.end:
        case End.VALUE:
            return (
                f"value {outcome(terms.as_value(visit.step.after.focus), result_type, display.opaque).text}, {chance}"
            )
        case End.CUT_OFF:
            return f"cut off, {chance}"
        case End.ENDLESS:
            return f"unfinished, {chance}: {visit.why}"
        case End.ERROR_STATE:
            return f"error state, {chance}: {visit.why}"
        case None:
            return ""


def table(distribution: Distribution) -> list[tuple[str, float]]:
    others = ("unfinished", distribution.unfinished), ("error state", distribution.stuck)
    return [*distribution.probabilities.items(), *[row for row in others if row[1]]]


def text_table(distribution: Distribution) -> str:
    width = max(len(value) for value, _ in table(distribution))
    return "\n".join([OUTCOMES, *[f"  {value:<{width}}  {p:.6g}" for value, p in table(distribution)]])


def latex_document(steps: Iterable[Row], note: str, distribution: Distribution | None) -> str:
    lines = [_PREAMBLE, *[row.latex() for row in steps]]
    if distribution:
        lines += [r"\bigskip", rf"\step{{0}}{{{latex_text(note)}}}", rf"\step{{0}}{{{OUTCOMES}}}"]
        lines += [rf"\step{{1}}{{\texttt{{{latex_text(value)}}}\quad {p:.6g}}}" for value, p in table(distribution)]
    return "\n".join([*lines, r"\end{document}"])
