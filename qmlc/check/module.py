"""A file as a scope: its imports, its declarations, and the checking of its definitions."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from qmlc import core
from qmlc.base.errors import Note, ProgramError, ProgramWarning
from qmlc.base.source import Source, Span
from qmlc.base.trampoline import Steps, run
from qmlc.check import declarations, desugar
from qmlc.check.checked import Checked
from qmlc.check.claims import Test, check_test
from qmlc.check.flags import Discipline
from qmlc.check.group import Group, broken, check_group, check_term
from qmlc.check.loader import Loader as Loader
from qmlc.check.loader import dialect_of as dialect_of
from qmlc.check.loader import library_modules as library_modules
from qmlc.check.names import free_names
from qmlc.check.namespace import Lookup, Namespace, place_of
from qmlc.check.suggestions import suggestion
from qmlc.check.types import DataType
from qmlc.check.walks import groups
from qmlc.core import builtins
from qmlc.syntax import classic, habits, layout, parser, tree

_MOST_SUGGESTIONS = 20  # each compares a name with all others
_NO_DEFINITIONS = ("import", "type", "data")  # the first words of lines in the library


class Module(Lookup):
    """`parent` holds earlier definitions that these add to, as in a notebook.

    `checked` has the version of each definition on which the file's uses agree, or else its default.
    """

    def __init__(
        self,
        source: Source,
        dialect: core.Dialect,
        loader: Loader,
        folder: Path,
        parent: Module | None = None,
        *,
        read: bool = True,
    ) -> None:
        super().__init__(is_library=source.library)
        self.source, self.dialect, self.loader, self.folder, self.parent = source, dialect, loader, folder, parent
        self.limits = loader.limits
        self.discipline = Discipline.QML if dialect == "qml" else Discipline.AFFINE
        if dialect == "qlc" and loader.linear and not source.library:
            self.discipline = Discipline.LINEAR
        self.imports: list[Module] = []  # those without `as`
        self.imported: dict[Span, Module] = {}  # all, by the place of the import
        self.items: list[tree.Item] = []
        self.definitions: dict[str, tree.Definition] = {}
        self.signatures: dict[str, tree.Signature] = {}
        self.declarations: dict[str, declarations.Declaration] = {}
        self.versions: list[Checked] = []  # of the definitions, as far as the file needs them
        self.undecided: set[str] = set()  # the definitions whose uses differ in their type
        self.errors: list[ProgramError] = []  # those that refuse the whole file
        self.is_classic = dialect == "qml" and not source.library and classic.is_classic(source)
        self._tests: list[Test] = []
        self._unparsed: dict[str, list[Span]] = {}  # the library is parsed one definition at a time, when used
        self._cleaned = ""
        self._missing_import: ProgramError | None = None
        self._unknown_names = 0
        if read:
            run(self.read(set()))

    def outer_layers(self) -> Sequence[Sequence[Namespace]]:
        """The user's own names come before the library's, since the library may gain names."""
        files = [module for module in self.imports if not module.is_library]
        library = [module for module in self.imports if module.is_library]
        rest: Sequence[Sequence[Namespace]] = [[self.loader.gates_after_library], [self.loader.library("std.prelude")]]
        if self.parent:
            rest = [[self.parent], *self.parent.outer_layers()]
        return [files, [self.loader.gates_before_library], library, *rest]

    def names(self) -> list[str]:
        """The names that this file defines, in the order of the text."""
        if self.is_library:
            return [name for name in self._unparsed if name != "test"]
        spans = {name: checked.definition.span for name, checked in self.checked.items()}
        return sorted((name for name in spans if not classic.is_hidden(name)), key=lambda name: spans[name].start)

    def visible_names(self) -> list[str]:
        """Every top-level and built-in name in scope."""
        return list(dict.fromkeys([*self.names(), *self.constructors, *self.outer_names(), *builtins.NAMES]))

    def defines(self, name: str) -> bool:
        return name in self.checked or name in self.definitions or (name in self._unparsed and name != "test")

    def own(self, name: str) -> Checked | None:
        if name not in self.checked and self._definition(name):
            self._check([name])
        return self.checked.get(name)

    def prelude(self, name: str) -> Checked:
        checked = self.loader.library("std.prelude").own(name)
        assert checked
        return checked

    def term(self, source: Source) -> Checked:
        """A term in this scope, checked as a definition of its own."""
        term = parser.parse_term(source, self.limits)
        if isinstance(term, tree.Name) and isinstance(found := self.lookup(term), Checked):
            return found
        return check_term(term, self)

    def with_names(self, more: Mapping[str, Checked]) -> Module:
        """A scope inside this one that has these definitions too."""
        inner = Module(Source(self.source.name, ""), self.dialect, self.loader, self.folder, self, read=False)
        inner.checked, inner.qualifiers = dict(more), self.qualifiers
        return inner

    def tests(self) -> list[Test]:
        if not self.is_library:
            return self._tests
        return [check_test(item, self) for item in self._parsed("test") if isinstance(item, tree.Test)]

    @property
    def warnings(self) -> list[ProgramWarning]:
        """Those of the user's imported files come first."""
        files = [
            module
            for [module, *_], _ in groups([self], lambda module: [*module.imported.values()])
            if not module.is_library
        ]
        found = {
            (warning.kind, warning.span): warning
            for module in files
            for warning in sorted([w for v in module._all_checked() for w in v.warnings], key=lambda w: w.span.start)
        }
        return list(found.values())

    def all_errors(self, more: Iterable[ProgramError] = ()) -> list[ProgramError]:
        """Every error, in the order of the text. In a classic file most concern only their own definition."""
        errors = dict.fromkeys([*self.errors, *[error for checked in self._all_checked() for error in checked.errors]])
        return sorted(
            [*errors, *more], key=lambda e: (e.span.source is self.source, e.span.start) if e.span else (True, 0)
        )

    def unknown(self, name: tree.Name, local_names: Iterable[str], qualifier: str | None = None) -> ProgramError:
        if self._missing_import:
            return self._missing_import
        self._unknown_names += 1
        hint = self._suggestion(name.name, local_names, qualifier) if self._unknown_names <= _MOST_SUGGESTIONS else ""
        message = f"`{qualifier}.{name.name}` is not defined" if qualifier else f"`{name.name}` is not defined"
        return ProgramError("name", message, name.span, hint=hint or "define it, or import the file that does")

    def _suggestion(self, name: str, local_names: Iterable[str], qualifier: str | None) -> str:
        if qualifier:
            space = self.qualifiers[qualifier]
            known = [*filter(space.exports, space.names()), *space.constructors]
            return suggestion(f"{qualifier}.{name}", [], [f"{qualifier}.{other}" for other in known], [])
        if name in self.qualifiers:
            return f"`{name}` is an import, whose names are written as in `{name}.f`, with no space round the dot"
        if qualifier := next((alias for alias, space in self.qualifiers.items() if space.exports(name)), None):
            return f"write `{qualifier}.{name}`"
        exporters = [module for module in library_modules() if self.loader.library(module).exports(name)]
        return suggestion(name, list(local_names), [*self.visible_names(), *self.definitions], exporters)

    def read(self, importers: set[Path]) -> Steps[None]:
        items, unreadable = self._items()
        for item in items:
            if isinstance(item, tree.Import):
                yield from self._import(item, importers)
        items = self.items = self._disambiguated(items, [name for name, _ in unreadable])
        self._declare([item for item in items if isinstance(item, declarations.Declaration)])
        self._define(items)
        if self.is_library:
            return
        self._mark_broken(unreadable)
        self._check(list(self.definitions))
        self._tests = [check_test(item, self) for item in items if isinstance(item, tree.Test)]
        self._choose_versions()
        if not self.is_classic:
            self.errors = self.all_errors()
            return
        for found in self.all_errors():
            if found.kind == "unused":
                found.hint = "use it, or discard it on purpose: `x [y]` and `qtrue [y]` discard `y`"

    def _test_terms(self) -> list[Checked]:
        return [term for test in self._tests for term in (test.subject, test.expected) if term]

    def _all_checked(self) -> list[Checked]:
        return [*self.versions, *self._test_terms()]

    def _items(self) -> tuple[Sequence[tree.Item], list[tuple[str, ProgramError]]]:
        """With the errors of those that cannot be read, each under the name that it would define, if any."""
        if self.is_classic:
            return classic.parse_file(self.source, self.limits)
        if not self.is_library:
            return parser.read_file(self.source, self.limits)
        self._cleaned, items = layout.clean(self.source, self.limits), []
        for start, end in layout.item_ranges(self.source, self._cleaned):
            for name in layout.leading_names(self._cleaned, start):
                if name in _NO_DEFINITIONS:
                    items += parser.read_item(Span(self.source, start, end), self._cleaned, self.limits)
                else:
                    self._unparsed.setdefault(name, []).append(Span(self.source, start, end))
        return items, []

    def _import(self, item: tree.Import, importers: set[Path]) -> Steps[None]:
        try:
            module = yield from self.loader.imported(item, self.folder, importers)
        except ProgramError as error:
            self.errors.append(error)
            self._missing_import = self._missing_import or error
            return
        self.errors += module.errors
        self.imported[item.span] = module
        if item.alias is None:
            self.imports.append(module)
        elif self.qualifiers.setdefault(item.alias, module) is not module:
            self.errors.append(
                ProgramError("name", f"two imports are called `{item.alias}`", item.span, hint="rename one")
            )

    def _disambiguated(self, items: Sequence[tree.Item], unreadable: list[str]) -> list[tree.Item]:
        """`data Box = Box` and the like are definitions if all the names on their right are in scope."""
        readings = [item.definition if isinstance(item, tree.Ambiguous) else item for item in items]
        defined = {*unreadable, *[item.name for item in readings if isinstance(item, tree.Definition)]}

        def reading(item: tree.Ambiguous) -> tree.Item:
            names = free_names(item.definition.body, lambda _: None)
            is_definition = all(name in defined or name in builtins.NAMES or self.is_visible(name) for name in names)
            return item.definition if is_definition else item.declaration

        return [reading(item) if isinstance(item, tree.Ambiguous) else item for item in items]

    def _declare(self, items: Sequence[declarations.Declaration]) -> None:
        for item in items:
            if (first := self.declarations.setdefault(item.name, item)) is not item:
                self._report_twice(f"the type `{item.name}` is declared twice", first.span, item.span)
        shells = {name: (item, declarations.shell(item)) for name, item in self.declarations.items()}
        self.types |= {name: declared for name, (_, declared) in shells.items()}
        if shells:
            declarations.complete(shells, self.declared_type, self.limits)
        for _, declared in shells.values():
            self.errors += declared.errors
            for error in declared.errors:
                habits.explain(error)
            for constructor in declared.constructors if isinstance(declared, DataType) else ():
                if (earlier := self.constructors.setdefault(constructor.name, constructor)) is not constructor:
                    self._report_twice(f"`{constructor.name}` is defined twice", earlier.span, constructor.span)

    def _define(self, items: Sequence[tree.Item]) -> None:
        runs: list[list[tree.Definition]] = []
        for before, item in zip([None, *items], items, strict=False):
            if isinstance(item, tree.Signature) and (first := self.signatures.setdefault(item.name, item)) is not item:
                self._report_twice(f"`{item.name}` has two signatures", first.span, item.span)
            elif isinstance(item, tree.Definition) and _continues(before, item):
                runs[-1].append(item)
            elif isinstance(item, tree.Definition):
                runs.append([item])
        for definition, *_ in runs:
            name = definition.name
            if name in self.constructors:
                self._report_twice(f"`{name}` is a constructor too", place_of(self.constructors[name]), definition.span)
            elif (earlier := self.definitions.setdefault(name, definition)) is not definition:
                hint = "rename or remove one; the equations of one function have parameters, and follow each other"
                if definition.span == definition.body.span:
                    hint = "a bare term is read as `main`; a line that continues a definition must be indented"
                self.errors.append(desugar.defined_twice(name, earlier, definition, hint))
        for equations in runs:
            if len(equations) > 1 and self.definitions.get(name := equations[0].name) is equations[0]:
                try:
                    self.definitions[name] = desugar.join_equations(equations, self.constructor)
                except ProgramError as error:
                    self.checked[name] = broken(name, error, self.signatures.get(name), self)

    def _report_twice(self, message: str, first: Span | None, second: Span | None) -> None:
        notes = [Note(first, "the first one")]
        self.errors.append(ProgramError("name", message, second, notes=notes, hint="rename or remove one"))

    def _mark_broken(self, unreadable: list[tuple[str, ProgramError]]) -> None:
        """Such a name still fits its uses, so that one mistake gives one error."""
        for name, error in unreadable:
            if not self.is_classic:
                self.errors.append(error)
            if name:
                self.checked[name] = broken(name, error, self.signatures.get(name), self)
        for name, signature in self.signatures.items():
            if not self.defines(name):
                hint = f"add a line `{name} ... = ...`"
                error = ProgramError("name", f"`{name}` has no definition", signature.span, hint=hint)
                self.checked[name] = broken(name, error, signature, self)

    def _parsed(self, name: str) -> list[tree.Item]:
        spans = self._unparsed.get(name, ())
        return [item for span in spans for item in parser.read_item(span, self._cleaned, self.limits)]

    def _definition(self, name: str) -> tree.Definition | None:
        if name not in self.definitions and self.defines(name) and (items := self._parsed(name)):
            self.signatures |= {item.name: item for item in items if isinstance(item, tree.Signature)}
            equations = [item for item in items if isinstance(item, tree.Definition)]
            self.definitions[name] = desugar.join_equations(equations, self.constructor)
        return self.definitions.get(name)

    def _check(self, names: list[str]) -> None:
        def needs(name: str) -> list[str]:
            mentioned = free_names(self.definitions[name].body, self.constructor)
            return [other for other in mentioned if other not in self.checked and self._definition(other)]

        for group, is_recursive in groups([name for name in names if name not in self.checked], needs):
            definitions = [(self.definitions[name], self.signatures.get(name)) for name in group]
            for name, checked in zip(group, check_group(Group(definitions, self, is_recursive)), strict=True):
                self.checked.setdefault(name, checked)

    def _choose_versions(self) -> None:
        """A definition that nothing else uses keeps its default, and decides for those that it uses."""
        needed: dict[Checked, None] = {}
        by_name: dict[str, list[Checked]] = {}

        def need(pending: list[Checked]) -> None:
            while pending:
                if (version := pending.pop()) not in needed and version.definition.span.source is self.source:
                    needed[version] = None
                    by_name.setdefault(version.definition.name, []).append(version)
                    pending += version.uses.values()

        need([used for term in self._test_terms() for used in term.uses.values()])
        for name, default in reversed(self.checked.items()):  # users come before what they use
            if name not in by_name or not default.overloading:
                need([default])
        for name, default in self.checked.items():
            versions = [version for version in by_name.get(name, ()) if version.overloading is default.overloading]
            if default.overloading and len({version.show_type() for version in versions}) > 1:
                self.undecided.add(name)
            elif default.overloading and versions:
                self.checked[name] = versions[0]
        self.versions = list(reversed(needed))


def _continues(before: tree.Item | None, equation: tree.Definition) -> bool:
    is_same_name = isinstance(before, tree.Definition) and before.name == equation.name and before.has_parameters
    return is_same_name and equation.has_parameters
