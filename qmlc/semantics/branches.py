"""Which branches of an `if°` must be evaluated although no part of the state takes them.

A failure under quantum control is an error whatever its amplitude, and every case of a `select` counts. Other such
branches are skipped, which keeps arithmetic on wide registers in basis states linear.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property

from qmlc import core
from qmlc.core.traversal import certain_parts, paths_of
from qmlc.semantics.calls import SELECT_CASE


def reachable(term: core.Term) -> Iterator[core.Term]:
    """The term's parts and those of the definitions that it uses, each once."""
    seen, pending = {term}, [term]
    while pending:
        term = pending.pop()
        yield term
        parts = [*certain_parts(term), *paths_of(term)]
        if isinstance(term, core.Lambda | core.Global):
            parts.append(term.body if isinstance(term, core.Lambda) else term.definition.body)
        pending += [part for part in parts if part not in seen]
        seen.update(parts)


class EmptyBranches:
    def __init__(self, entry: core.Definition) -> None:
        self.entry = entry
        self.known: dict[core.If, bool] = {}

    def matter(self, choice: core.If) -> bool:
        if choice not in self.known:
            can_fail, selects = self._features
            self.known[choice] = (can_fail or selects) and any(map(self._is_risky, reachable(choice)))
        return self.known[choice]

    @cached_property
    def _features(self) -> tuple[bool, bool]:
        terms = list(reachable(self.entry.body))
        return any(map(_is_users_failure, terms)), any(map(_is_select, terms))

    def _is_risky(self, term: core.Term) -> bool:
        calls_unknown = isinstance(term, core.Apply) and isinstance(term.function, core.Local)
        return _is_users_failure(term) or _is_select(term) or (calls_unknown and self._features[0])


def _is_users_failure(term: core.Term) -> bool:
    return isinstance(term, core.Fail) and not term.span.source.library


def _is_select(term: core.Term) -> bool:
    return isinstance(term, core.Global) and term.span.source.library and term.definition.name == SELECT_CASE
