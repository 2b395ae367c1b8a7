"""Where a name is used, and the edits that rename it."""

from __future__ import annotations

import os
from collections.abc import Iterable

from qmlc.api.analysis import Analysis
from qmlc.api.occurrences import Occurrence, Role
from qmlc.api.problems import Edit, place_of
from qmlc.base.errors import ProgramError, UsageError
from qmlc.base.limits import Limits
from qmlc.base.source import Source
from qmlc.syntax import parser, tree
from qmlc.syntax.types import BUILT_IN_TYPES


def references(name: Occurrence, analyses: Iterable[Analysis]) -> list[Occurrence]:
    return [found for analysis in analyses for found in _references(name, analysis)]


def _references(name: Occurrence, analysis: Analysis) -> list[Occurrence]:
    if name.role is not Role.VARIABLE:
        candidates = analysis.occurrences_named(name.name)
        return [found for found in candidates if found.role is name.role and _home(found) == _home(name)]
    # The `q` of `q |= f` uses one variable and binds the next, so the two go together.
    candidates = [found for found in analysis.occurrences_near(name.span.start) if found.name == name.name]
    linked = {name.span, name.target}
    for ordered in reversed(candidates), candidates:
        for found in ordered:
            if found.span in linked or found.target in linked:
                linked |= {found.span, found.target}
    return [found for found in candidates if found.span in linked]


def _home(name: Occurrence) -> tuple[str, int] | None:
    """The same in every analysis that sees the definition."""
    return name.target and (os.path.realpath(place_of(name.target).file), name.target.start)


def renamed(name: Occurrence, new: str, analyses: Iterable[Analysis]) -> list[Edit]:
    """Raises a `UsageError` where the new name could change what another means."""
    if not name.can_be_renamed:
        raise UsageError(f"`{name.name}` is not defined in your files")
    if not _is_name(new) or (name.role is Role.TYPE and new in (*BUILT_IN_TYPES, "list")):
        raise UsageError(f"`{new}` cannot be a name")
    edits = []
    for analysis in analyses:
        found = _references(name, analysis)
        if found and new != name.name and _is_taken(new, name, found, analysis):
            raise UsageError(f"`{new}` already means something in {os.path.basename(analysis.draft.file)}")
        if name.role is not Role.VARIABLE and analysis.has_unreadable_use(name.name):
            raise UsageError(f"a definition that uses `{name.name}` has a syntax error; mend that first")
        edits += [Edit(place_of(each.span), f"{each.name} = {new}" if each.is_punned else new) for each in found]
    return list(dict.fromkeys(edits))


def _is_name(text: str) -> bool:
    try:
        term = parser.parse_term(Source("", text), Limits())
    except ProgramError:
        return False
    return isinstance(term, tree.Name) and term.name == text


def _is_taken(new: str, name: Occurrence, uses: list[Occurrence], analysis: Analysis) -> bool:
    others = [
        other for other in analysis.occurrences_named(new) if (other.role is Role.TYPE) == (name.role is Role.TYPE)
    ]
    if name.role in (Role.TYPE, Role.CONSTRUCTOR):  # a constructor changes what a name in any pattern means
        return bool(others)
    if analysis.module.constructor(new) or new in analysis.module.qualifiers:
        return True
    if name.role is Role.DEFINITION and any(other.role is not Role.VARIABLE for other in others):
        return True
    items = {analysis.item_at(use.span.start) for use in uses if not use.is_binder or name.role is Role.VARIABLE}
    return any(analysis.item_at(other.span.start) in items for other in others)
