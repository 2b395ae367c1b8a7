"""What an editor asks about one text, which may be unsaved and half written. A wrong program raises nothing."""

from __future__ import annotations

import re
from bisect import bisect_right
from collections.abc import Mapping
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from qmlc.api import descriptions
from qmlc.api.checking import checked_control
from qmlc.api.descriptions import Description
from qmlc.api.loading import Dialect
from qmlc.api.occurrences import Occurrence, Role, occurrences, top_level
from qmlc.api.problems import Place, Problem, place_of, problem_of
from qmlc.api.program import Program
from qmlc.base.errors import ProgramError, ProgramWarning, QmlError
from qmlc.base.limits import Limits
from qmlc.base.source import Source, Span
from qmlc.base.trampoline import run
from qmlc.check.entry import takes_only_wires
from qmlc.check.loader import Loader, library_modules
from qmlc.check.module import Module
from qmlc.syntax import layout, tree

_Range = tuple[int, int]
_WORD = re.compile(r"[^\W\dλ][^\Wλ]*'*")
_NO_DEFINITION = re.compile(r"(?:import|type|data|let)\b")
_LIST_SIZE = 4  # at which a function on lists is counted


class Draft(NamedTuple):
    """A file as an editor has it. `unsaved` has the texts of other files, by their resolved paths."""

    file: str
    text: str
    dialect: Dialect
    unsaved: Mapping[Path, str] = {}


class Symbol(NamedTuple):
    name: str
    role: Role
    type: str = ""


class Analysis:
    def __init__(self, draft: Draft) -> None:
        self.draft, self.source = draft, Source(draft.file, draft.text)
        self._loader = Loader(Limits(), texts=draft.unsaved)
        self._occurrences: dict[_Range, list[Occurrence]] = {}
        try:
            self.module = self._read(self.source)
            self._ranges = [(0, len(draft.text))] if self.module.is_classic else _item_ranges(self.source)
            self.problems = self._problems(self.module)
        except ProgramError as error:  # such as a comment that is never closed
            self.module, self._ranges = self._read(Source(draft.file, "")), []
            self.problems = [problem_of(error, draft.file)]

    def _read(self, source: Source, parent: Module | None = None) -> Module:
        module = Module(source, self.draft.dialect, self._loader, Path(self.draft.file).parent, parent, read=False)
        if parent:
            module.qualifiers |= parent.qualifiers
        run(module.read(set()))
        return module

    def _problems(self, module: Module) -> list[Problem]:
        """An import that brings errors is marked too."""
        file = self.draft.file
        found = [problem_of(each, file) for each in _findings(module)]
        for span, imported in module.imported.items():
            if imported.errors:
                marker = problem_of(ProgramError("name", "this file has errors", span), file)
                notes = tuple([(place_of(error.span), error.message) for error in imported.errors if error.span])
                found.append(marker._replace(notes=notes))
        return found

    def may_import(self, file: str) -> bool:
        """Also where the import has failed so far."""
        return Path(file) in self._loader.files or Path(file).name in self.draft.text

    def problems_after_edit(self, text: str) -> list[Problem] | None:
        """A first answer for a later text: only the edited definitions are checked, against this analysis of the rest.

        None if an edit to an import or a type leaves nothing to go by.
        """
        source = Source(self.draft.file, text)
        try:
            ranges = _item_ranges(source)
        except ProgramError as error:
            return [problem_of(error, self.draft.file)]
        before = {self.source.text[start:end]: (start, end) for start, end in self._ranges}
        edited = [(start, end) for start, end in ranges if text[start:end] not in before]
        if self.module.is_classic or any(_NO_DEFINITION.match(text, start) for start, _ in edited):
            return None
        edited = _with_same_names(text, edited, ranges)
        shifts = {before[text[start:end]]: start for start, end in set(ranges).difference(edited)}

        def move(place: Place) -> Place:
            if place.file != self.draft.file or (item := self.item_at(place.start)) is None or item not in shifts:
                return place
            return Place(place.file, place.start + shifts[item] - item[0], place.end + shifts[item] - item[0])

        kept = [
            problem.moved(move)
            for problem in self.problems
            if problem.place.file != self.draft.file or self.item_at(problem.place.start) in shifts
        ]
        module = self._read(Source(self.draft.file, _blanked(text, edited)), parent=self.module)
        own = [each for each in _findings(module) if each.span and each.span.source is module.source]
        return kept + [problem_of(each, self.draft.file) for each in own]

    def control_problems(self) -> tuple[Problem, ...]:
        """Those of quantum control. It evaluates the program, as `cost` does."""
        return tuple([problem_of(error, self.draft.file) for error in checked_control(self.module).errors])

    def sound_names(self) -> list[str]:
        return [name for name in self.module.names() if not self.module.checked[name].errors]

    def cost(self, name: str) -> str:
        """Empty for a definition that is no circuit, or needs arguments to become one."""
        checked = self.module.checked[name]
        takes_lists = not takes_only_wires(checked) and re.search(r"list qbit.*->", checked.show_type())
        try:
            stats = Program(self.module).compile(name, size=_LIST_SIZE if takes_lists else None).stats()
        except QmlError:
            return ""
        if not stats["qubits"]:
            return ""
        text = f"{stats['qubits']:,} {'qubit' if stats['qubits'] == 1 else 'qubits'}, {stats['cx']:,} CX"
        return f"{text} with {_LIST_SIZE} qubits in each list" if takes_lists else text

    # Names

    def item_at(self, offset: int) -> _Range | None:
        index = bisect_right(self._ranges, offset, key=lambda item: item[0]) - 1
        return self._ranges[index] if index >= 0 and offset <= self._ranges[index][1] else None

    @cached_property
    def _cleaned(self) -> str:
        if self.module.is_classic:
            return layout.without_line_comments(self.source)
        return layout.clean(self.source, self._loader.limits)

    @cached_property
    def _items(self) -> dict[_Range | None, list[tree.Item]]:
        """Those that parse."""
        items: dict[_Range | None, list[tree.Item]] = {}
        for item in self.module.items:
            items.setdefault(self.item_at(item.span.start), []).append(item)
        return items

    def occurrences_near(self, offset: int) -> list[Occurrence]:
        """Those of the item at an offset."""
        if (item := self.item_at(offset)) is None:
            return []
        if item not in self._occurrences:
            self._occurrences[item] = occurrences(self.module, self._items.get(item, []))
        return self._occurrences[item]

    def _items_with(self, word: str) -> list[_Range]:
        return [item for item in self._ranges if word in self._cleaned[slice(*item)] or not word.isascii()]

    def occurrences_named(self, word: str) -> list[Occurrence]:
        found = [each for start, _ in self._items_with(word) for each in self.occurrences_near(start)]
        return [each for each in found if each.name == word]

    def has_unreadable_use(self, name: str) -> bool:
        return any(name in _WORD.findall(self._cleaned, *item) for item in self._ranges if item not in self._items)

    def occurrence_at(self, offset: int) -> Occurrence | None:
        """In an item that does not parse, a word is taken for a top-level name."""
        if near := self.occurrences_near(offset):
            touched = [each for each in near if each.span.start <= offset <= each.span.end]
            return max(touched, key=lambda each: (offset < each.span.end, not each.is_binder), default=None)
        for word in _WORD.finditer(self._cleaned, *item) if (item := self.item_at(offset)) else ():
            if word.start() <= offset <= word.end():
                return self._top_level(word[0], Span(self.source, *word.span()))
        return None

    def _top_level(self, word: str, span: Span, qualifier: str | None = None) -> Occurrence:
        name = tree.Name(span, word)
        return top_level(name, lambda: self.module.lookup(name, qualifier))

    def describe(self, name: Occurrence) -> Description | None:
        if name.role is Role.VARIABLE:
            return descriptions.of_variable(name, self.occurrences_near(name.span.start), self.module)
        return descriptions.of_top_level(name)

    def completions(self, text: str, offset: int) -> list[Symbol]:
        """What may stand at an offset of a text, which may be a later one. Nothing in a comment."""
        line = text[text.rfind("\n", 0, offset) + 1 : offset]
        if "--" in line or line.count('"') % 2:
            return []
        if re.fullmatch(r"\s*import\s+[\w.]*", line):
            return [
                Symbol(name.removeprefix("std.") if "." in line else name, Role.MODULE) for name in library_modules()
            ]
        dotted = re.search(r"([\w']+)\.[\w']*\Z", line)
        if dotted and (space := self.module.qualifiers.get(dotted[1])):
            return self._symbols([*filter(space.exports, space.names()), *space.constructors], dotted[1])
        names = [name for name in self.module.visible_names() if _WORD.fullmatch(name)]
        known = {*names, *self.module.qualifiers, *layout.RESERVED}
        item = re.split(r"\n(?=[^\s|])", text[max(0, offset - 20_000) : offset])[-1]
        words = _WORD.findall(re.sub(r"--.*|[\w']*\Z", "", item))
        return [
            *[Symbol(word, Role.VARIABLE) for word in dict.fromkeys(words) if word not in known],
            *self._symbols(names),
            *[Symbol(name, Role.TYPE) for name in self.module.types],
            *[Symbol(name, Role.MODULE) for name in self.module.qualifiers],
        ]

    def _symbols(self, names: list[str], qualifier: str | None = None) -> list[Symbol]:
        found = [self._top_level(name, Span(self.source, 0, 0), qualifier) for name in names]
        return [Symbol(each.name, each.role, descriptions.type_of(each)) for each in found]

    def outline(self) -> list[tuple[Symbol, Place, Place]]:
        """Each definition, type and test, with the place of its name, and all its lines from its signature on."""
        module, entries = self.module, []
        for name in module.names():
            checked = module.checked[name]
            span = module.definitions[name].span if name in module.definitions else checked.definition.span
            entries.append((Symbol(name, Role.DEFINITION, "" if checked.errors else checked.show_type()), span))
        entries += [(Symbol(name, Role.TYPE), declared.span) for name, declared in module.declarations.items()]
        entries += [(Symbol(test.title or "test", Role.TEST), test.span) for test in module.tests()]
        ordered = sorted(entries, key=lambda entry: entry[1].start)
        return [(symbol, place_of(span), self._extent(symbol, span)) for symbol, span in ordered]

    def _extent(self, symbol: Symbol, span: Span) -> Place:
        if self.module.is_classic or (item := self.item_at(span.start)) is None:
            return place_of(span)
        first = last = bisect_right(self._ranges, item) - 1
        while first and layout.leading_names(self._cleaned, self._ranges[first - 1][0]) == [symbol.name]:
            first -= 1
        while last + 1 < len(self._ranges) and layout.leading_names(self._cleaned, self._ranges[last + 1][0]) == [
            symbol.name
        ]:
            last += 1
        return Place(self.draft.file, self._ranges[first][0], max(self._ranges[last][1], span.end))


def _findings(module: Module) -> list[ProgramError | ProgramWarning]:
    return [*module.all_errors(), *module.warnings]


def _item_ranges(source: Source) -> list[_Range]:
    return layout.item_ranges(source, layout.clean(source, Limits()))


def _with_same_names(text: str, edited: list[_Range], ranges: list[_Range]) -> list[_Range]:
    """With the signatures and other equations of the edited definitions, and all that those signatures name."""
    names = {item: set(layout.leading_names(text, item[0])) - {"test"} for item in ranges}
    wanted = {name for item in edited for name in names[item]}
    wanted = wanted.union(*[named for named in names.values() if named & wanted])
    return sorted({*edited, *[item for item in ranges if names[item] & wanted]})


def _blanked(text: str, kept: list[_Range]) -> str:
    """Only these items, each at its offset and in its column."""
    pieces, position = [], 0
    for start, end in kept:
        line_start = max(text.rfind("\n", 0, start) + 1, position)
        pieces += ["\n".rjust(line_start - position) if line_start > position else "", text[line_start:end]]
        position = end
    return "".join(pieces)
