"""Finds and reads the files of one program, each once."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING

from qmlc import core
from qmlc.base.errors import ProgramError
from qmlc.base.limits import Limits
from qmlc.base.source import Source, decode
from qmlc.base.trampoline import Steps, recursive, run
from qmlc.check import types
from qmlc.check.checked import unconstrained
from qmlc.check.namespace import Namespace
from qmlc.syntax import tree

if TYPE_CHECKING:
    from qmlc.check.module import Module

LIBRARY = Path(__file__).parent.parent / "std"
_DIALECTS: dict[str, core.Dialect] = {".qml": "qml", ".qlc": "qlc"}

# A gate from Python hides a name of the library, except these, which hid such a gate in the first release.
_FIRST_LIBRARY_NAMES = """
    add add_constant add_constant_mod add_mod all amplify any approximate_qft basis concat decrement diffuse drop equal
    filter from_bits ghz grover grover_rounds increment inverse_qft iterative_phase_estimation length less less_than
    map_indexed multiply multiply_mod nth on on_pair pI pX pY pZ parity pauli_rotation pauli_string phase_estimation
    phase_estimation_by_powers power_mod prepare qft reflect replicate sized split_at subtract sum take to_bits trotter
    trotter2 uniform unzip w zip
"""


def dialect_of(path: Path) -> core.Dialect | None:
    return _DIALECTS.get(path.suffix.lower())


def library_modules() -> dict[str, Path]:
    return {f"std.{path.stem}": path for path in sorted(LIBRARY.iterdir()) if dialect_of(path)}


class Loader:
    """`texts` has the contents of files that an editor has not saved, by their resolved paths."""

    def __init__(
        self,
        limits: Limits,
        *,
        linear: bool = False,
        gates: Mapping[str, core.Unitary] | None = None,
        texts: Mapping[Path, str] | None = None,
    ) -> None:
        self.limits, self.linear, self.texts = limits, linear, texts or {}
        self.files: dict[Path, Module] = {}
        self.gates_before_library, self.gates_after_library = Namespace(), Namespace()
        for name, gate in (gates or {}).items():
            definition, register = core.Definition(gate.name, gate.span), types.qubits(gate.size)
            definition.body = gate
            space = self.gates_after_library if name in _FIRST_LIBRARY_NAMES.split() else self.gates_before_library
            space.checked[name] = unconstrained(definition, types.function([register], register))

    def file(self, path: Path, dialect: core.Dialect) -> Module:
        return run(self._file(path, dialect, set()))

    def library(self, name: str) -> Module:
        return _library(name)

    def imported(self, item: tree.Import, folder: Path, importers: set[Path]) -> Steps[Module]:
        """`importers` are the files whose imports are being read."""
        path = library_modules().get(item.target) if item.library else folder / item.target.replace("\\", "/")
        if path is None:
            hint = f'the library has {", ".join(library_modules())}; a file is imported as `import "file.qml"`'
            raise ProgramError("name", f"there is no module `{item.target}`", item.span, hint=hint)
        dialect = dialect_of(path)
        if dialect is None:
            hint = "its name must end in `.qml` or `.qlc`"
            raise ProgramError("name", f"`{item.target}` is not a program", item.span, hint=hint)
        try:
            if path.resolve() in importers:
                hint = "move what both need into a third file"
                raise ProgramError("name", f"`{item.target}` imports this file in turn", item.span, hint=hint)
            return (yield from self._file(path, dialect, importers))
        except (OSError, ValueError) as error:
            message = f"cannot read `{item.target}`: {getattr(error, 'strerror', None) or error}"
            raise ProgramError("name", message, item.span, hint="the path is relative to the importing file") from None

    @recursive
    def _file(self, path: Path, dialect: core.Dialect, importers: set[Path]) -> Steps[Module]:
        from qmlc.check.module import Module  # which holds its loader

        key = path.resolve()
        is_library = key.parent == LIBRARY.resolve()
        if is_library and self is not _library_loader():
            return (yield from _library_loader()._file(key, dialect, importers))
        if key not in self.files:
            source = Source(f"std/{path.name}" if is_library else str(path), self._text(path), library=is_library)
            module = Module(source, dialect, self, path.parent, read=False)
            importers.add(key)
            try:
                yield from module.read(importers)
            finally:
                importers.remove(key)
            self.files.setdefault(key, module)
        return self.files[key]

    def _text(self, path: Path) -> str:
        if path.resolve() in self.texts:
            return self.texts[path.resolve()]
        with path.open("rb") as stream:  # four bytes a character at most, so the size limit still shows
            return decode(stream.read(4 * self.limits.size + 8))


@cache
def _library_loader() -> Loader:
    """No option of a program changes what the library means, so each of its definitions is checked once.

    Threads share it without a lock: a module or definition is stored only when it is complete, and the first one stays.
    """
    return Loader(Limits())


@cache
def _library(name: str) -> Module:
    path = library_modules()[name]
    return _library_loader().file(path, dialect_of(path) or "qml")
