"""Definitions that add up, for the notebook and the REPL.

A session reads like one file that holds the latest definition of each name: when a name or a type is defined again,
what uses it is checked again, and sees the new one.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Generic, NamedTuple, TypeVar

from qmlc.api.boundary import boundary
from qmlc.api.program import Program
from qmlc.base.errors import ProgramError, raise_all
from qmlc.base.source import Source, Span
from qmlc.check import declarations
from qmlc.check.checked import Checked
from qmlc.check.module import Loader, Module
from qmlc.check.names import free_names
from qmlc.check.namespace import Namespace, place_of
from qmlc.check.types import DataType
from qmlc.check.walks import groups
from qmlc.core import Dialect
from qmlc.syntax import classic, tree

SESSION_NAME = "<session>"
_Meaning = TypeVar("_Meaning", Checked, declarations.Alias | DataType)


class Added(NamedTuple):
    program: Program  # its `types` are those of the new text alone
    broken: list[str]  # earlier definitions that no longer fit the new ones

    @property
    def warning(self) -> str:
        names = ", ".join([f"`{name}`" for name in self.broken])
        return f"note: after this change, {names} cannot be used until defined again" if names else ""


class _Part(Module):
    """One cell, input or file on top of the session. With `keeps`, the rest of its text is passed over."""

    def __init__(
        self,
        source: Source,
        dialect: Dialect,
        loader: Loader,
        folder: Path,
        scope: Module,
        keeps: Callable[[tree.Item], bool] | None = None,
    ) -> None:
        self.keeps = keeps
        super().__init__(source, dialect, loader, folder, scope)

    def outer_layers(self) -> Sequence[Sequence[Namespace]]:
        return [[self.parent] if self.parent else [], *super().outer_layers()]

    def _items(self) -> tuple[Sequence[tree.Item], list[tuple[str, ProgramError]]]:
        assert self.parent
        items, unreadable = super()._items()
        if self.keeps:
            items = [item for item in items if self.keeps(item)]
        own = {item.alias for item in items if isinstance(item, tree.Import)}
        self.qualifiers |= {alias: space for alias, space in self.parent.qualifiers.items() if alias not in own}
        return items, unreadable

    def _disambiguated(self, items: Sequence[tree.Item], unreadable: list[str]) -> list[tree.Item]:
        """A line that is read again keeps its first reading."""
        if not self.keeps:
            return super()._disambiguated(items, unreadable)
        readings = [
            (item.definition, item.declaration) if isinstance(item, tree.Ambiguous) else (item,) for item in items
        ]
        return [reading for candidates in readings for reading in candidates if self.keeps(reading)]

    def again(self, names: Collection[str], kinds: tuple[type, ...], state: _State) -> _Part:
        """Those of its items, checked in the session as it is now."""

        def keeps(item: tree.Item) -> bool:
            if isinstance(item, tree.Ambiguous):
                return keeps(item.definition) or keeps(item.declaration)
            return not isinstance(item, tree.Import | tree.Test) and isinstance(item, kinds) and item.name in names

        return _Part(
            self.source, self.dialect, self.loader, self.folder, _Scope(state, self.dialect, self.loader), keeps
        )


@dataclass
class _Entry(Generic[_Meaning]):
    part: _Part
    meaning: _Meaning
    needs: list[str]  # the definitions that a definition uses, or the types that a type does
    words: set[str] = field(default_factory=set)  # of a definition; any of them may be a constructor or a type


class _State(NamedTuple):
    definitions: dict[str, _Entry[Checked]]
    types: dict[str, _Entry[declarations.Alias | DataType]]
    imports: dict[str, Module]
    qualifiers: dict[str, Namespace]

    def declared_names(self, types: Iterable[str]) -> set[str]:
        """These types and their constructors."""
        meanings = {name: self.types[name].meaning for name in types if name in self.types}
        data = [meaning for meaning in meanings.values() if isinstance(meaning, DataType)]
        return {*meanings, *[constructor.name for declared in data for constructor in declared.constructors]}


class _Scope(Module):
    """A module with no text, which holds definitions that are already checked."""

    def __init__(self, state: _State, dialect: Dialect, loader: Loader) -> None:
        super().__init__(Source(SESSION_NAME, ""), dialect, loader, Path(), read=False)
        self.checked = {name: entry.meaning for name, entry in state.definitions.items()}
        self.types = {name: entry.meaning for name, entry in state.types.items()}
        data = [declared for declared in self.types.values() if isinstance(declared, DataType)]
        self.constructors = {
            c.name: c for declared in data for c in declared.constructors if c.name not in self.checked
        }
        self.imports, self.qualifiers = list(state.imports.values()), state.qualifiers
        self.versions = list(self.checked.values())

    def names(self) -> list[str]:
        return [name for name in self.checked if not classic.is_hidden(name)]


class Session:
    def __init__(self) -> None:
        self._state = _State({}, {}, {}, {})

    @boundary
    def program(self, dialect: Dialect, loader: Loader) -> Program:
        """All that is defined so far. Terms given to it are read in `dialect`."""
        return Program(_Scope(self._state, dialect, loader))

    @boundary
    def add(self, source: Source, dialect: Dialect, loader: Loader, folder: Path) -> Added:
        """A text takes the place of an earlier one of the same name. After an error, nothing has changed."""
        old = self._state
        definitions, types = _without(old.definitions, source.name), _without(old.types, source.name)
        state = _State(definitions, types, dict(old.imports), dict(old.qualifiers))
        part = _Part(source, dialect, loader, folder, _Scope(state, dialect, loader))
        _enter(part, state)
        imported = [name for module in part.imports for name in module.names()]
        words = old.declared_names({*(old.types.keys() - types.keys()), *part.types})
        words |= {*part.types, *part.constructors, *(part.checked.keys() & old.declared_names(old.types))}
        words |= {name for module in part.imports for name in [*module.types, *module.constructors]}
        words |= {alias for alias, space in part.qualifiers.items() if old.qualifiers.get(alias) is not space}
        _refresh(state, {*(old.definitions.keys() - definitions.keys()), *part.checked, *imported}, words, part)
        _adopt(part, state)
        raise_all(part.errors)
        if not part.is_classic:  # a classic file may hold wrong definitions beside right ones
            Program(part).check()
        self._state = state
        was_right = [name for name, entry in old.definitions.items() if not entry.meaning.errors]
        return Added(
            Program(part), [name for name in was_right if name in definitions and definitions[name].meaning.errors]
        )


def _without(entries: dict[str, _Entry[_Meaning]], text_name: str) -> dict[str, _Entry[_Meaning]]:
    return {name: entry for name, entry in entries.items() if entry.part.source.name != text_name}


def _enter(part: _Part, state: _State) -> None:
    state.imports.update({module.source.name: module for module in part.imports})
    state.qualifiers.update(part.qualifiers)
    for name, declaration in part.declarations.items():
        named = [node for node in declarations.right_side(declaration) if isinstance(node, tree.NamedType)]
        state.types.pop(name, None)  # of two constructors with one name, the later counts
        state.types[name] = _Entry(part, part.types[name], [node.qualifier or node.name for node in named])
    for name in part.constructors:
        state.definitions.pop(name, None)
    for name, checked in part.checked.items():
        entry = state.definitions[name] = _Entry(part, checked, [])
        if checked.written:
            entry.needs = free_names(checked.written.body, part.constructor)
            signature = part.signatures.get(name)
            entry.words = _words(checked.written.span.to(checked.written.body.span))
            entry.words |= _words(signature.type.span) if signature else set()


def _words(span: Span) -> set[str]:
    return {*re.findall(r"\w+'*", span.text)}


def _refresh(state: _State, changed: set[str], words: set[str], newest: _Part) -> None:
    """Check again, those needed first, all that was checked against something that has changed."""
    types, definitions = state.types, state.definitions
    stale = [name for name, entry in types.items() if entry.part is not newest and words.intersection(entry.needs)]
    redeclared: list[str] = []
    for group in _stale_groups(types, stale, newest):
        again = types[group[0]].part.again(group, (tree.TypeDeclaration, tree.DataDeclaration), state)
        types.update({name: _Entry(types[name].part, again.types[name], types[name].needs) for name in group})
        redeclared += group
    renewed = state.declared_names(redeclared)
    stale = [
        name
        for name, entry in definitions.items()
        if entry.words & renewed
        or (entry.part is not newest and (entry.words & words or changed.intersection(entry.needs)))
    ]
    for group in _stale_groups(definitions, stale, newest):
        again = definitions[group[0]].part.again(group, (tree.Definition, tree.Signature), state)
        for name in group:
            entry = definitions[name]
            definitions[name] = _Entry(entry.part, again.checked[name], entry.needs, entry.words)


def _stale_groups(entries: Mapping[str, _Entry[_Meaning]], pending: list[str], newest: _Part) -> list[list[str]]:
    """The `pending` entries and all that use them, in groups that recur together."""
    users: dict[str, list[str]] = {}
    for name, entry in entries.items():
        for needed in entry.needs:
            users.setdefault(needed, []).append(name)
    stale: set[str] = set()
    while pending:
        if (name := pending.pop()) not in stale:
            stale.add(name)
            pending += users.get(name, ())
    found = [group for group, _ in groups(sorted(stale), lambda name: [n for n in entries[name].needs if n in stale])]
    for group in found:
        name = next((name for name in group if entries[name].part is newest), group[0])
        if other := next((other for other in group if entries[other].part is not entries[name].part), None):
            message = f"`{name}` and the earlier `{other}` would use each other"
            hint = "write definitions that use each other in one cell or file"
            raise ProgramError("name", message, place_of(entries[name].meaning), hint=hint)
    return found


def _adopt(part: _Part, state: _State) -> None:
    """Let the newest text see the refreshed session, and have its own refreshed definitions with their errors."""
    scope = part.parent = _Scope(state, part.dialect, part.loader)
    part.forget_layers()
    part.types = {name: scope.types[name] for name in part.types}
    part.constructors = {name: scope.constructors.get(name, old) for name, old in part.constructors.items()}
    renewed = {name: scope.checked[name] for name, old in part.checked.items() if scope.checked[name] is not old}
    outdated = [version for version in part.versions if version.definition.name in renewed]
    errors = {error for version in outdated for error in version.errors}
    part.checked |= renewed
    part.versions = [*[v for v in part.versions if v.definition.name not in renewed], *renewed.values()]
    part.errors = [error for error in part.errors if error not in errors]
    if not part.is_classic:
        part.errors = part.all_errors()
