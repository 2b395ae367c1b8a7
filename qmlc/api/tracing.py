"""`trace`: the reduction of a closed term, step by step."""

from __future__ import annotations

import html
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from numbers import Integral, Real

from qmlc import core
from qmlc.api.loading import entry_in, require_definition
from qmlc.base.errors import ProgramError, UsageError, raise_all
from qmlc.base.limits import Limits
from qmlc.base.source import Source
from qmlc.base.terminal import visible
from qmlc.check.checked import Checked
from qmlc.check.module import Module
from qmlc.semantics.notation import TEXT
from qmlc.semantics.reduction import listing, runs
from qmlc.semantics.reduction.listing import Row
from qmlc.semantics.reduction.machine import Machine, Strategy
from qmlc.semantics.reduction.runs import Distribution, Tally, Visit
from qmlc.semantics.reduction.untyped import untyped as without_types

CUTOFF = 1e-3
_STEPS_FOR_HALTING = 300_000
_MOST_ROWS_IN_HTML = 500


@dataclass(frozen=True, repr=False)
class Trace:
    """`probabilities` are those of the values, by their text, over the runs that were followed."""

    probabilities: dict[str, float]
    unfinished: float
    error_state: float  # the probability of one, which only an untyped term can reach
    _rows: list[Row]
    _table: Distribution | None
    _note: str

    def __repr__(self) -> str:
        return f"<qmlc.Trace of {len(self._rows) - 1} steps>"

    def __str__(self) -> str:
        return _printable("\n".join([listing.HEADING, *[row.text() for row in self._rows], *self._summary()]))

    def to_latex(self) -> str:
        """A whole document."""
        return listing.latex_document(self._rows, self._note, self._table)

    def _summary(self) -> list[str]:
        return ["", *filter(None, [self._note]), listing.text_table(self._table)] if self._table else []

    def _repr_html_(self) -> str:
        def cells(*texts: str, tag: str = "td") -> str:
            style = "text-align: left; font-family: monospace; white-space: pre-wrap"
            return "<tr>" + "".join([f'<{tag} style="{style}">{html.escape(text)}</{tag}>' for text in texts]) + "</tr>"

        lines = [cells("rule", "p", "Q, L", "M", tag="th")]
        for row in self._rows[:_MOST_ROWS_IN_HTML]:
            rule, chance = f"{'  ' * row.indent}{row.mark} {row.rule}", f"{row.probability:.6g}" if row.rule else ""
            lines.append(cells(rule, chance, row.qubits(TEXT), f"{row.term}\n{row.ending}".rstrip()))
        if len(self._rows) > _MOST_ROWS_IN_HTML:
            lines.append(cells(f"… {len(self._rows) - _MOST_ROWS_IN_HTML:,} more; `print` shows all"))
        summary = html.escape("\n".join(self._summary()).strip())
        return f"<table>{''.join(lines)}</table><pre>{summary}</pre>"


def trace(
    module: Module,
    entry: str = "main",
    *,
    all: bool = False,
    seed: int | None = None,
    cutoff: float = CUTOFF,
    strategy: str = "value",
    untyped: bool = False,
    short: bool = False,
    arguments: Mapping[str, object] | None = None,
    echo: Callable[[str], None] | None = None,
) -> Trace:
    """`echo` gets the text piece by piece, and so also the steps before an error."""
    _check_options(seed, cutoff, strategy)
    raise_all([error for error in module.errors if not untyped or error.kind == "syntax"])
    limits, checked = module.limits, _unchecked(module, entry) if untyped else entry_in(module, entry, arguments)
    definition = without_types(checked, module) if untyped else checked.definition
    if isinstance(definition.body, core.Lambda) and not untyped:
        message = f"this is a function, of type `{checked.show_type()}`, so it takes no step"
        raise UsageError(message, hint=f'give it arguments with `-e`, as in `-e "{definition.name} (new 0)"`')
    is_linear, result_type = checked.discipline == "linear" and not untyped, None if untyped else checked.scheme.type
    machine = Machine(definition, limits, linear=is_linear, strategy=Strategy(strategy), untyped=untyped)
    patience = max(limits.lines, limits.reductions // 8) if short else limits.lines
    visits = runs.all_runs(machine, cutoff, patience) if all else runs.one_run(machine, seed and int(seed))
    tally, rows = Tally(result_type), list[Row]()
    for row in listing.rows(_tallied(visits, tally), result_type, short=short):
        if len(rows) > limits.lines:
            error = limits.exceeded("lines", f"the trace of `{definition.name}` is too long", definition.span)
            error.hint = error.hint if short else f"`--short` prints fewer steps; {error.hint}"
            raise error
        if echo:
            echo(_printable(row.text() if rows else f"{listing.HEADING}\n{row.text()}"))
        rows.append(row)
    found = tally.distribution()
    is_open = all and found.unfinished > 0 and not untyped and strategy == Strategy.VALUE
    result = Trace(*found, rows, found if all else None, _halting(checked, limits) if is_open else "")
    if echo and all:
        echo(_printable("\n".join(result._summary())))
    return result


def _check_options(seed: object, cutoff: object, strategy: object) -> None:
    if not isinstance(cutoff, Real) or not 0 <= float(cutoff) <= 1:
        raise UsageError("`--cutoff` is a probability, from 0 to 1")
    if seed is not None and not isinstance(seed, Integral):
        raise UsageError(f"`seed` must be a whole number, not {seed!r}")
    if strategy not in list(Strategy):
        raise UsageError(f"there is no strategy {strategy!r}", hint="use `value` or `name`")


def _unchecked(module: Module, entry: str) -> Checked:
    if entry == "main":
        require_definition(module, entry)
    return module.term(Source("<term>", str(entry)))


def _tallied(visits: Iterable[Visit], tally: Tally) -> Iterator[Visit]:
    for visit in visits:
        tally.add(visit)
        yield visit


def _halting(checked: Checked, limits: Limits) -> str:
    """A printed tree must stop early. The interactive machine merges runs, and so gets much further."""
    from qmlc.machine.histories import Histories

    brief = limits._replace(steps=min(limits.steps, _STEPS_FOR_HALTING))
    try:
        halting = sum([ending.weight for ending in Histories(checked.definition, brief).endings()])
    except ProgramError:
        return ""
    return f"followed further, the term halts with a probability of at least {halting:.6g}"


def _printable(text: str) -> str:
    return "\n".join(map(visible, text.split("\n")))
