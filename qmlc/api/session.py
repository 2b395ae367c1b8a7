"""Definitions that add up, for the notebook and the REPL.

A session reads like one file that holds the latest definition of each name: when a name is defined again,
the definitions that use it are checked again, and see the new one.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable
from pathlib import Path
from typing import NamedTuple

from qmlc.api.program import Program
from qmlc.base.errors import ProgramError, raise_all
from qmlc.base.source import Source
from qmlc.base.stack import deep
from qmlc.check.group import Checked
from qmlc.check.module import Loader, Module
from qmlc.check.names import free_names, groups
from qmlc.core import Dialect
from qmlc.syntax import classic, tree

SESSION_NAME = "<session>"


class Added(NamedTuple):
    program: Program  # its `types` are those of the new text alone
    broken: list[str]  # earlier definitions that no longer fit the new ones

    @property
    def warning(self) -> str:
        names = ", ".join([f"`{name}`" for name in self.broken])
        return f"note: after this change, {names} cannot be used until defined again" if names else ""


class _Part(Module):
    """One cell, input or file on top of the session. With `only`, the rest of its text is passed over."""

    def __init__(
        self,
        source: Source,
        dialect: Dialect,
        loader: Loader,
        folder: Path,
        scope: Module,
        only: Collection[str] | None = None,
    ) -> None:
        self.scope, self.only = scope, only
        super().__init__(source, dialect, loader, folder, scope)

    def lookup(self, name: tree.Name) -> Checked | None:
        return self.own(name.name) or self.scope.own(name.name) or super().lookup(name)

    def _add(self, item: tree.Item) -> None:
        if self.only is None or (not isinstance(item, tree.Import) and item.name in self.only):
            super()._add(item)


class _Entry(NamedTuple):
    part: _Part
    checked: Checked
    mentions: list[str]


class _Scope(Module):
    """A module with no text, which holds definitions that are already checked."""

    def __init__(self, entries: dict[str, _Entry], imports: Iterable[Module], dialect: Dialect, loader: Loader) -> None:
        super().__init__(Source(SESSION_NAME, ""), dialect, loader, Path())
        self.checked = {name: entry.checked for name, entry in entries.items()}
        self.imports = list(imports)

    def names(self) -> list[str]:
        return [name for name in self.checked if not classic.is_hidden(name)]


class Session:
    def __init__(self) -> None:
        self._entries: dict[str, _Entry] = {}
        self._imports: dict[str, Module] = {}

    @deep
    def program(self, dialect: Dialect, loader: Loader) -> Program:
        """All that is defined so far. Terms given to it are read in `dialect`."""
        return Program(_Scope(self._entries, self._imports.values(), dialect, loader))

    @deep
    def add(self, source: Source, dialect: Dialect, loader: Loader, folder: Path) -> Added:
        """A text takes the place of an earlier one of the same name. After an error, nothing has changed."""
        entries = {name: entry for name, entry in self._entries.items() if entry.part.source.name != source.name}
        part = _Part(source, dialect, loader, folder, _Scope(entries, self._imports.values(), dialect, loader))
        raise_all(part.errors)
        imports = self._imports | {module.source.name: module for module in part.imports}
        changed = {*(self._entries.keys() - entries.keys()), *part.checked}
        changed.update([name for module in part.imports for name in module.names()])
        for name, checked in part.checked.items():
            entries[name] = _Entry(part, checked, free_names(checked.written.body) if checked.written else [])
        _refresh(entries, imports.values(), changed, part)
        part.scope = part.parent = _Scope(entries, imports.values(), dialect, loader)
        part.checked = {name: entries[name].checked for name in part.checked}
        if not part.is_classic:  # a classic file may hold wrong definitions beside right ones
            Program(part).check()
        was_right = [name for name, entry in self._entries.items() if not entry.checked.errors]
        self._entries, self._imports = entries, imports
        return Added(Program(part), [name for name in was_right if name in entries and entries[name].checked.errors])


def _refresh(entries: dict[str, _Entry], imports: Collection[Module], changed: set[str], newest: _Part) -> None:
    """Check again, those needed first, each definition that was checked against something that has changed."""
    users: dict[str, list[str]] = {}
    for name, entry in entries.items():
        for mentioned in entry.mentions:
            users.setdefault(mentioned, []).append(name)
    pending = [user for name in changed for user in users.get(name, ()) if entries[user].part is not newest]
    stale: set[str] = set()
    while pending:
        if (name := pending.pop()) not in stale:
            stale.add(name)
            pending += users.get(name, ())

    def needs(name: str) -> list[str]:
        return [other for other in entries[name].mentions if other in stale] if name else sorted(stale)

    for group, _ in groups("", needs)[:-1]:
        old = entries[group[0]].part
        if any(entries[name].part is not old for name in group):
            raise _recursion_across_texts(group, entries, newest)
        scope = _Scope(entries, imports, old.dialect, old.loader)
        again = _Part(old.source, old.dialect, old.loader, old.folder, scope, group)
        entries.update({name: entries[name]._replace(checked=again.checked[name]) for name in group})


def _recursion_across_texts(group: list[str], entries: dict[str, _Entry], newest: _Part) -> ProgramError:
    name = next((name for name in group if entries[name].part is newest), group[0])
    other = next(other for other in group if entries[other].part is not entries[name].part)
    hint = "write definitions that use each other in one cell or file"
    return ProgramError(
        "name",
        f"`{name}` and the earlier `{other}` would use each other",
        entries[name].checked.definition.span,
        hint=hint,
    )
