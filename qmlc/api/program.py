"""A loaded program, and all that can be asked of it."""

from __future__ import annotations

import os
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from qmlc import compiler
from qmlc.api.circuit import Circuit
from qmlc.base.errors import QmlError, UsageError, raise_all
from qmlc.base.limits import Limits
from qmlc.base.options import options_from
from qmlc.base.source import Source
from qmlc.base.stack import deep
from qmlc.check.group import Checked
from qmlc.check.module import Loader, Module, dialect_of
from qmlc.core import Dialect

if TYPE_CHECKING:
    from qmlc.api.denoting import Denotation

_MOST_NAMES_SHOWN = 40


class Program:
    """Made by `load` and `loads`. An *entry* is the name of a definition, or any term in the program's scope."""

    def __init__(self, module: Module) -> None:
        self._module = module

    def __repr__(self) -> str:
        return f"<qmlc.Program {self._module.source.name}>"

    @property
    @deep
    def types(self) -> dict[str, str]:
        """The type of each definition, written as a signature."""
        checked = {name: self._module.own(name) for name in self._module.names()}
        return {name: found.show_type() for name, found in checked.items() if found and not found.errors}

    def check(self) -> dict[str, str]:
        """Check quantum control too, and return `types`."""
        self._report()
        return self.types

    def explain(self) -> str:
        """The proofs of orthogonality, as derivations."""
        return "\n\n".join(map(str, self._report().derivations))

    @deep
    def compile(self, entry: str = "main", **options: Any) -> Circuit:
        """Options: size, target, optimization_level, ancillas, depth, keep_permutation and measure."""
        chosen, checked, limits = options_from(options), self._entry(entry), self._module.limits
        return Circuit(compiler.placed_circuit(checked, chosen, limits), chosen, limits, checked.definition.span)

    def run(self, entry: str = "main", **options: Any) -> Any:
        """A `Result`, or a list of them for a sweep over `parameters`.

        It takes the options of `compile`, and `shots`, `seed`, `exact`, `backend`, `parameters`, `executor`,
        `cluster`, `detach` and `dry_run`.
        """
        from qmlc.execution.running import run

        return run(self._entry(entry), self._module, **options)

    def denote(self, entry: str = "main", kind: str = "isometry", **options: Any) -> Denotation:
        """The meaning as matrices: `kind` is `unitary`, `isometry`, `superop` or `cpm`."""
        from qmlc.api.denoting import denote

        return denote(self._entry(entry), self._module, kind, **options)

    def _repr_html_(self) -> str:
        from qmlc.api.highlighting import program_html

        return program_html(self._module.source, self.types)

    @deep
    def _report(self) -> compiler.Report:
        report = compiler.checked_control(self._module)
        raise_all(self._module.all_errors(report.errors))
        return report

    @deep
    def _entry(self, entry: str) -> Checked:
        module = self._module
        if not isinstance(entry, str):
            raise UsageError(f"an entry is a name or a term, as text, not {entry!r}")
        if entry == "main" and "main" not in module.visible_names():
            raise self._no_such_entry("main")
        checked = module.term(Source("<term>", entry))
        raise_all(checked.errors)
        return checked

    def _no_such_entry(self, name: str) -> QmlError:
        names = self._module.names()
        shown = ", ".join(names[:_MOST_NAMES_SHOWN]) + ", ..." * (len(names) > _MOST_NAMES_SHOWN)
        hint = f"name one of its definitions, or give a term with `-e`. It defines {shown}"
        return UsageError(f"{self._module.source.name} has no `{name}`", hint=hint if names else "write `main = ...`")


def load(
    path: str | os.PathLike[str],
    *,
    dialect: str | None = None,
    linear: bool = False,
    gates: Mapping[str, Any] | None = None,
    limits: Mapping[str, int] | None = None,
) -> Program:
    """Read and type a `.qml` or `.qlc` file. `gates` makes Qiskit gates and circuits built-in names."""
    return _accepted(read_file(Path(path), dialect, new_loader(linear, gates, limits)))


def loads(
    text: str,
    dialect: str = "qml",
    *,
    linear: bool = False,
    gates: Mapping[str, Any] | None = None,
    limits: Mapping[str, int] | None = None,
) -> Program:
    """Like `load`, from text. Its imports are relative to the working directory."""
    if not isinstance(text, str):
        raise UsageError(f"a program is text, not {type(text).__name__}", hint="`qmlc.load` reads a file")
    return _accepted(read_text(Source("<string>", text), dialect, new_loader(linear, gates, limits)))


def new_loader(linear: bool, gates: Mapping[str, Any] | None, limits: Mapping[str, int] | None) -> Loader:
    foreign = {}
    if gates:
        from qmlc.importers.qiskit_gates import unitary_term

        foreign = {name: unitary_term(name, gate) for name, gate in gates.items()}
    return Loader(Limits().changed(limits), linear=linear, gates=foreign)


@deep
def read_file(path: Path, dialect: str | None, loader: Loader) -> Module:
    """The module may have errors."""
    chosen = _dialect(dialect) if dialect else dialect_of(path)
    try:
        if chosen is None:
            path.open("rb").close()
            hint = "name it `.qml` or `.qlc`, or pass `--dialect qml` or `--dialect qlc`"
            raise UsageError(f"the name of {path} does not tell its dialect", hint=hint)
        return loader.file(path, chosen)
    except (OSError, ValueError) as error:
        raise UsageError(f"cannot read {path}: {getattr(error, 'strerror', None) or error}") from None


@deep
def read_text(source: Source, dialect: str, loader: Loader, parent: Module | None = None) -> Module:
    return Module(source, _dialect(dialect), loader, Path(), parent)


def _accepted(module: Module) -> Program:
    raise_all(module.errors)
    return Program(module)


def _dialect(name: str) -> Dialect:
    if name not in ("qml", "qlc"):
        raise UsageError(f"there is no dialect `{name}`", hint="the dialects are `qml` and `qlc`")
    return "qml" if name == "qml" else "qlc"
