"""A file as a scope: its imports, its definitions, and their checking on demand."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from functools import cache
from pathlib import Path

from qmlc import core
from qmlc.base.errors import Note, ProgramError
from qmlc.base.limits import Limits
from qmlc.base.source import Source, Span, decode
from qmlc.check import builtins, types
from qmlc.check.bangs import Discipline
from qmlc.check.group import Checked, check_group, unconstrained
from qmlc.check.names import free_names, groups
from qmlc.check.suggestions import suggestion
from qmlc.syntax import classic, layout, parser, tree

LIBRARY = Path(__file__).parent.parent / "std"
_DIALECTS: dict[str, core.Dialect] = {".qml": "qml", ".qlc": "qlc"}
_MOST_SUGGESTIONS = 20  # each compares a name with all others


def dialect_of(path: Path) -> core.Dialect | None:
    return _DIALECTS.get(path.suffix.lower())


def library_modules() -> dict[str, Path]:
    return {f"std.{path.stem}": path for path in sorted(LIBRARY.iterdir()) if dialect_of(path)}


class Loader:
    """Reads the files of one program, each once."""

    def __init__(self, limits: Limits, *, linear: bool = False, gates: Mapping[str, core.Unitary] | None = None):
        self.limits, self.linear = limits, linear
        self.gates = {name: _gate(gate) for name, gate in (gates or {}).items()}
        self.files: dict[Path, Module | None] = {}  # None while a file's own imports are being read

    def file(self, path: Path, dialect: core.Dialect) -> Module:
        key = path.resolve()
        is_library = key.parent == LIBRARY.resolve()
        if is_library and self is not _library_loader():
            return _library_loader().file(key, dialect)
        if (module := self.files.get(key)) is None:
            with path.open("rb") as stream:  # four bytes a character at most, so the size limit still shows
                text = decode(stream.read(4 * self.limits.size + 8))
            source = Source(f"std/{path.name}" if is_library else str(path), text, library=is_library)
            self.files[key] = None
            try:
                module = Module(source, dialect, self, path.parent)
            finally:
                del self.files[key]
            self.files[key] = module
        return module

    def imported(self, item: tree.Import, folder: Path) -> Module:
        path = library_modules().get(item.target) if item.library else folder / item.target.replace("\\", "/")
        if path is None:
            hint = f'the library has {", ".join(library_modules())}; a file is imported as `import "file.qml"`'
            raise ProgramError("name", f"there is no module `{item.target}`", item.span, hint=hint)
        dialect = dialect_of(path)
        if dialect is None:
            hint = "its name must end in `.qml` or `.qlc`"
            raise ProgramError("name", f"`{item.target}` is not a program", item.span, hint=hint)
        try:
            if self.files.get(path.resolve(), ...) is None:
                hint = "move what both need into a third file"
                raise ProgramError("name", f"`{item.target}` imports this file in turn", item.span, hint=hint)
            return self.file(path, dialect)
        except (OSError, ValueError) as error:
            message = f"cannot read `{item.target}`: {getattr(error, 'strerror', None) or error}"
            raise ProgramError("name", message, item.span, hint="the path is relative to the importing file") from None

    def prelude(self) -> Module:
        if "_prelude" not in vars(self):
            self._prelude = self.file(LIBRARY / "prelude.qml", "qml")
        return self._prelude


@cache
def _library_loader() -> Loader:
    """No option of a program changes what the library means, so each of its definitions is checked once."""
    return Loader(Limits())


def _gate(gate: core.Unitary) -> Checked:
    definition = core.Definition(gate.name, gate.span)
    definition.body = gate
    register = types.qubits(gate.size)
    return unconstrained(definition, types.Type("function", register, register))


class Module:
    """`parent` holds earlier definitions that these add to, as in a notebook."""

    def __init__(
        self, source: Source, dialect: core.Dialect, loader: Loader, folder: Path, parent: Module | None = None
    ):
        self.source, self.dialect, self.loader, self.folder, self.parent = source, dialect, loader, folder, parent
        self.limits = loader.limits
        self.discipline: Discipline = "qml" if dialect == "qml" else "affine"
        if dialect == "qlc" and loader.linear and not source.library:
            self.discipline = "linear"
        self.imports: list[Module] = []
        self.definitions: dict[str, tree.Definition] = {}
        self.signatures: dict[str, tree.Signature] = {}
        self.checked: dict[str, Checked] = {}
        self.unparsed: dict[str, list[Span]] = {}  # the library is parsed one definition at a time, when used
        self.errors: list[ProgramError] = []  # those that refuse the whole file
        self.lacks_an_import = False
        self.unknown_names = 0
        self.cleaned = ""
        self.is_classic = dialect == "qml" and not source.library and classic.is_classic(source)
        if source.library:
            self._index()
        else:
            self._read()

    def names(self) -> list[str]:
        """The names that this file defines, in the order of the text."""
        if self.source.library:
            return list(self.unparsed)
        spans = {name: checked.definition.span for name, checked in self.checked.items()}
        return sorted((name for name in spans if not classic.is_hidden(name)), key=lambda name: spans[name].start)

    def visible_names(self) -> list[str]:
        """Every top-level and built-in name in scope."""
        imported = [n for module in self.imports for n in module.names() if n[0] != "_" or not module.source.library]
        rest = self.parent.visible_names() if self.parent else [*self.loader.gates, *self.loader.prelude().names()]
        return list(dict.fromkeys([*self.names(), *imported, *[n for n in rest if n[0] != "_"], *builtins.NAMES]))

    def own(self, name: str) -> Checked | None:
        if name not in self.checked and self._definition(name):
            for group, recursive in groups(name, self._unchecked_needs):
                members = [(self.definitions[n], s.type if (s := self.signatures.get(n)) else None) for n in group]
                self.checked |= zip(group, check_group(members, self, recursive=recursive), strict=True)
        return self.checked.get(name)

    def lookup(self, name: tree.Name) -> Checked | None:
        found = self.own(name.name) or self._from_imports(name)
        if found is None and self.parent:
            return self.parent.lookup(name)
        if found is None and not self.source.library:
            found = self.loader.gates.get(name.name)
        return found or (None if name.name.startswith("_") else self.loader.prelude().own(name.name))

    def term(self, source: Source) -> Checked:
        """A term in this scope, checked as a definition of its own."""
        term = parser.parse_term(source, self.limits)
        if isinstance(term, tree.Name) and (found := self.lookup(term)):
            return found
        return check_group([(tree.Definition(term.span, "main", term), None)], self, recursive=False)[0]

    def unknown(self, name: tree.Name, local_names: Iterable[str]) -> ProgramError:
        if self.lacks_an_import:
            return self.errors[0]
        self.unknown_names += 1
        hint = ""
        if self.unknown_names <= _MOST_SUGGESTIONS:
            exporters = [
                module
                for module, path in library_modules().items()
                if name.name[0] != "_" and name.name in self.loader.file(path, dialect_of(path) or "qml").names()
            ]
            hint = suggestion(name.name, list(local_names), [*self.visible_names(), *self.definitions], exporters)
        hint = hint or "define it, or import the file that does"
        return ProgramError("name", f"`{name.name}` is not defined", name.span, hint=hint)

    def _from_imports(self, name: tree.Name) -> Checked | None:
        """The user's files come before the library, which may gain names. There a leading `_` is private."""
        for is_library in (False,) if name.name.startswith("_") else (False, True):
            modules = [module for module in self.imports if module.source.library == is_library]
            found = list(dict.fromkeys(checked for module in modules if (checked := module.own(name.name))))
            if len(found) > 1:
                notes = [Note(checked.definition.span, "one definition") for checked in found]
                hint = "rename one of them, or define the name in this file"
                raise ProgramError("name", f"two imports define `{name.name}`", name.span, notes=notes, hint=hint)
            if found:
                return found[0]
        return None

    def _definition(self, name: str) -> tree.Definition | None:
        if name in self.unparsed and name not in self.definitions:
            for span in self.unparsed[name]:
                for item in parser.parse_item(span, self.cleaned, self.limits):
                    if isinstance(item, tree.Definition | tree.Signature) and item.name == name:
                        self._add(item)
        return self.definitions.get(name)

    def _unchecked_needs(self, name: str) -> list[str]:
        mentioned = free_names(self.definitions[name].body)
        return [other for other in mentioned if other not in self.checked and self._definition(other)]

    def _index(self) -> None:
        self.cleaned = layout.clean(self.source, Limits())
        for start, end in layout.item_ranges(self.source, self.cleaned):
            span, names = Span(self.source, start, end), layout.leading_names(self.cleaned, start)
            if names == ["import"]:
                self._add(parser.parse_item(span, self.cleaned, self.limits)[0])
            else:
                for name in names:
                    self.unparsed.setdefault(name, []).append(span)

    def _read(self) -> None:
        read = classic.parse_file if self.is_classic else parser.parse_file
        items, broken = read(self.source, self.limits)
        for name, error in broken:
            self.errors += [] if self.is_classic else [error]
            if name:
                self._mark_broken(name, error)
        for item in items:
            try:
                self._add(item)
            except ProgramError as error:
                self.errors.append(error)
                self.lacks_an_import |= isinstance(item, tree.Import)
        for name, signature in self.signatures.items():
            if name not in self.definitions and name not in self.checked:
                hint = f"add a line `{name} ... = ...`"
                self._mark_broken(name, ProgramError("name", f"`{name}` has no definition", signature.span, hint=hint))
        for name in self.definitions:
            self.own(name)
        if not self.is_classic:
            self.errors = self.all_errors()
            return
        for found in self.all_errors():
            if found.kind == "unused":
                found.hint = "use it, or discard it on purpose: `x [y]` and `qtrue [y]` discard `y`"

    def _mark_broken(self, name: str, error: ProgramError) -> None:
        """The name then fits every use, so that one mistake gives one error."""
        self.checked[name] = unconstrained(core.Definition(name, error.span or Span(self.source, 0, 0)))
        self.checked[name].errors = [error]

    def all_errors(self, more: Iterable[ProgramError] = ()) -> list[ProgramError]:
        """Every error, in the order of the text. In a classic file most concern only their own definition."""
        errors = dict.fromkeys(
            [*self.errors, *[error for checked in self.checked.values() for error in checked.errors]]
        )
        return sorted(
            [*errors, *more], key=lambda e: (e.span.source is self.source, e.span.start) if e.span else (True, 0)
        )

    def _add(self, item: tree.Item) -> None:
        if isinstance(item, tree.Import):
            self.imports.append(self.loader.imported(item, self.folder))
            self.errors += self.imports[-1].errors
            return
        if isinstance(item, tree.Signature):
            first, what = self.signatures.setdefault(item.name, item).span, "has two signatures"
        else:
            first, what = self.definitions.setdefault(item.name, item).span, "is defined twice"
        if first is not item.span:
            hint = "rename or remove one; for several cases, write one definition with `match`"
            if isinstance(item, tree.Definition) and item.span == item.body.span:
                hint = "a bare term is read as `main`; a line that continues a definition must be indented"
            notes = [Note(first, "the first one")]
            raise ProgramError("name", f"`{item.name}` {what}", item.span, notes=notes, hint=hint)
