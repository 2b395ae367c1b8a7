"""Whether a `match` covers every case, by Maranget's usefulness algorithm with a witness."""

from __future__ import annotations

from itertools import count

from qmlc.base.errors import ProgramError
from qmlc.base.source import Span
from qmlc.core import Match, Pattern
from qmlc.core.patterns import is_written_as_bit as is_written_as_bit
from qmlc.core.patterns import show_pattern as show_pattern

_FAMILIES = ({"unit": 0}, {"pair": 2}, {"nil": 0, "cons": 2}, {"inl": 1, "inr": 1})
_Row = tuple[Pattern, ...]


def check_coverage(match: Match) -> None:
    missing = _uncovered([(pattern,) for pattern, _ in match.arms], 1, Pattern(match.span, "_"))
    if missing is not None:
        case = show_pattern(missing[0])
        place = Span(match.span.source, match.span.start, match.subject.span.end)
        raise ProgramError(
            "type", f"this `match` has no case for `{case}`", place, hint=f"add an arm `| {case} -> ...`"
        )


def _is_wild(pattern: Pattern) -> bool:
    return pattern.form in ("_", "name")


def _uncovered(rows: list[_Row], width: int, wild: Pattern) -> _Row | None:
    """Values, one for each column, that no row matches."""
    if not rows:
        return (wild,) * width
    if any(all(map(_is_wild, row)) for row in rows):
        return None
    forms = {row[0].form for row in rows}
    family = next((family for family in _FAMILIES if forms & family.keys()), None)
    if family is None:
        rest = _uncovered([row[1:] for row in rows if _is_wild(row[0])], width - 1, wild)
        taken = {row[0].value for row in rows if row[0].form == "number"}
        head = Pattern(wild.span, "number", value=next(n for n in count() if n not in taken)) if taken else wild
        return None if rest is None else (head, *rest)
    for form, arity in family.items():
        narrowed = [
            ((wild,) * arity if _is_wild(row[0]) else row[0].parts) + row[1:]
            for row in rows
            if _is_wild(row[0]) or row[0].form == form
        ]
        rest = _uncovered(narrowed, width - 1 + arity, wild)
        if rest is not None:
            is_bit = any(is_written_as_bit(row[0]) for row in rows)
            return (Pattern(wild.span, form, (Pattern(wild.span, "unit"),) if is_bit else rest[:arity]), *rest[arity:])
    return None
