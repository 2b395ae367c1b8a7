"""Reading a program, and finding an entry in it. A module that is read here may have errors."""

from __future__ import annotations

import os
from collections.abc import Mapping
from functools import partial
from pathlib import Path

from qmlc.api.boundary import boundary, with_qiskit
from qmlc.base.errors import UsageError, raise_all
from qmlc.base.limits import Limits
from qmlc.base.options import require_mapping
from qmlc.base.source import Source
from qmlc.check.group import Checked
from qmlc.check.module import Loader, Module, dialect_of, library_modules
from qmlc.core import Dialect, Unitary

__all__ = ["Dialect", "Loader", "Module", "dialect_of"]

_MOST_NAMES_SHOWN = 40


def new_loader(linear: bool, gates: Mapping[str, object] | None, limits: Mapping[str, int] | None) -> Loader:
    chosen = Limits().changed(limits)
    has_gates = gates is not None and require_mapping("gates", gates, "Qiskit gates")
    return Loader(chosen, linear=linear, gates=_read_gates(gates, chosen) if gates and has_gates else {})


@with_qiskit
def _read_gates(gates: Mapping[str, object], limits: Limits) -> dict[str, Unitary]:
    from qmlc.importers.qiskit_gates import unitary_term

    return {name: unitary_term(name, gate, limits) for name, gate in gates.items()}


@boundary
def read_file(name: str | os.PathLike[str], dialect: str | None, loader: Loader) -> Module:
    if not isinstance(name, str | os.PathLike):
        raise UsageError(
            f"a file is named by text or a path, not by {name!r}", hint="`qmlc.loads` reads a program's text"
        )
    try:
        path = Path(os.fsdecode(name))
        chosen = _dialect(dialect) if dialect else dialect_of(path)
        if chosen is None:
            path.open("rb").close()
            hint = "name it `.qml` or `.qlc`, or pass `--dialect qml` or `--dialect qlc`"
            raise UsageError(f"the name of {path} does not tell its dialect", hint=hint)
        return loader.file(path, chosen)
    except (OSError, ValueError) as error:
        raise UsageError(f"cannot read {name}: {getattr(error, 'strerror', None) or error}") from None


@boundary
def read_text(source: Source, dialect: str, loader: Loader, parent: Module | None = None) -> Module:
    return Module(source, _dialect(dialect), loader, Path(), parent)


def _dialect(name: str) -> Dialect:
    if name not in ("qml", "qlc"):
        raise UsageError(f"there is no dialect `{name}`", hint="the dialects are `qml` and `qlc`")
    return "qml" if name == "qml" else "qlc"


def source_files(module: Module) -> list[Path]:
    """The program's own file, all that it imports, and the library."""
    return [*module.loader.files, *library_modules().values()]


@boundary
def entry_in(module: Module, entry: str, arguments: Mapping[str, object] | None = None) -> Checked:
    """A definition's name or any term, applied to those of its arguments that are given."""
    if not isinstance(entry, str):
        raise UsageError(f"an entry is a name or a term, as text, not {entry!r}")
    if entry == "main":
        require_definition(module, entry)
    source = Source("<term>", entry)
    if arguments is None or not require_mapping("arguments", arguments, "values"):
        checked = module.term(source)
    else:
        from qmlc.check.arguments import Given, with_arguments
        from qmlc.importers.values import term_of

        given: dict[str, Given] = {
            str(name): value if isinstance(value, Source) else partial(term_of, str(name), value, module.limits)
            for name, value in arguments.items()
        }
        checked = with_arguments(module, source, given)
    raise_all(checked.errors)
    return checked


def require_definition(module: Module, name: str) -> None:
    if name in module.visible_names():
        return
    names = module.names()
    shown = ", ".join(names if len(names) <= _MOST_NAMES_SHOWN else [*names[:_MOST_NAMES_SHOWN], "..."])
    hint = f"name one of its definitions, or give a term with `-e`. It defines {shown}"
    raise UsageError(f"{module.source.name} has no `{name}`", hint=hint if names else "write `main = ...`")
