"""A loaded program, and all that can be asked of it."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Literal, overload

from qmlc import compiler
from qmlc.api.boundary import boundary
from qmlc.api.checking import Report, checked_control
from qmlc.api.circuit import Circuit
from qmlc.api.loading import entry_in, new_loader, read_file, read_text
from qmlc.base.errors import ProgramWarning, UsageError, raise_all
from qmlc.base.options import options_from, require_mapping
from qmlc.base.source import Source
from qmlc.check.group import Checked
from qmlc.check.module import Module
from qmlc.execution.parameters import former_names

if TYPE_CHECKING:
    from qmlc.api.denoting import Denotation
    from qmlc.api.deriving import Derivation
    from qmlc.api.estimating import Estimate, Estimators
    from qmlc.api.normalizing import NormalForm
    from qmlc.api.results import Result
    from qmlc.api.testing import TestResult
    from qmlc.api.tracing import Trace
    from qmlc.api.verifying import Verdict
    from qmlc_runtime.hardware.cost import Cost
    from qmlc_runtime.hardware.jobs import Detached


class Program:
    """Made by `load` and `loads`. An *entry* is the name of a definition, or any term in the program's scope."""

    def __init__(self, module: Module) -> None:
        self._module = module
        self._estimators: Estimators = {}

    def __repr__(self) -> str:
        return f"<qmlc.Program {self._module.source.name}>"

    @property
    @boundary
    def types(self) -> dict[str, str]:
        """The type of each definition, written as a signature."""
        checked = {name: self._module.own(name) for name in self._module.names()}
        return {name: found.show_type() for name, found in checked.items() if found and not found.errors}

    @property
    def warnings(self) -> list[ProgramWarning]:
        """What is allowed, but probably not meant. Each has a `kind`, a `message` and a `span`."""
        return list(self._module.warnings)

    @boundary
    def test(self) -> list[TestResult]:
        """Run the file's own tests. Each result has a `title`, and is true if it `passed`."""
        from qmlc.api.testing import run_tests

        return list(run_tests(self._module))

    def check(self) -> dict[str, str]:
        """Check quantum control too, and return `types`."""
        self._report()
        return self.types

    def explain(self) -> str:
        """The proofs of orthogonality, as derivations."""
        return "\n\n".join(map(str, self._report().derivations))

    @boundary
    def compile(self, entry: str = "main", **options: object) -> Circuit:
        """It takes the options of the command as keywords."""
        chosen, limits = options_from(options), self._module.limits
        checked = self._entry(entry, chosen.arguments)
        former = former_names(checked, chosen.sizes, limits)
        if not chosen.is_for_device:
            return Circuit(compiler.placed_circuit(checked, chosen, limits), limits, None, former)
        from qmlc.api.devices import compile_for_device

        return compile_for_device(checked, chosen, limits, former)

    @overload
    def run(self, entry: str = "main", *, dry_run: Literal[True], **options: object) -> Cost: ...  # type: ignore[overload-overlap]
    @overload
    def run(self, entry: str = "main", *, detach: Literal[True], **options: object) -> Detached: ...  # type: ignore[overload-overlap]
    @overload
    def run(self, entry: str = "main", *, parameters: Sequence[object], **options: object) -> list[Result]: ...  # type: ignore[overload-overlap]
    @overload
    def run(self, entry: str = "main", **options: object) -> Result: ...
    @boundary
    def run(self, entry: str = "main", **options: object) -> Result | list[Result] | Cost | Detached:
        """A `Result`, or a list of them for a sweep over `parameters`. It takes the options of the command."""
        from qmlc.api.results import for_users
        from qmlc.execution.running import run

        arguments = _arguments_in(options)
        return for_users(run(self._entry(entry, arguments), self._module, (entry, arguments), **options))

    def estimate(
        self, entry: str, observable: object, **options: object
    ) -> Estimate | list[Estimate] | list[list[Estimate]]:
        """The expectation value of a `SparsePauliOp`, or of text such as `"Z0 Z1"`, on the qubits of the result.

        It takes the options of `run`, and `mitigation`. A list of observables or of `parameters` gives a list.
        """
        from qmlc.api.estimating import estimate

        return estimate(self._module, self._estimators, entry, observable, options)

    def denote(self, entry: str = "main", kind: str = "isometry", **options: object) -> Denotation:
        """The meaning as matrices: `kind` is `unitary`, `isometry`, `superop` or `cpm`."""
        from qmlc.api.denoting import denote

        others = {name: value for name, value in options.items() if name != "arguments"}
        return denote(self._entry(entry, _arguments_in(options)), self._module, kind, **others)

    def verify(
        self,
        a: str | os.PathLike[str],
        b: str | os.PathLike[str],
        *,
        phase: bool = False,
        size: int | Sequence[int] | None = None,
        depth: int | None = None,
        uses: int | None = None,
        arguments: Mapping[str, object] | None = None,
    ) -> Verdict:
        """Whether two entries, or an entry and an OpenQASM file, are the same channel."""
        from qmlc.api.verifying import verify

        return verify(self._module, a, b, phase=phase, size=size, depth=depth, uses=uses, arguments=arguments)

    @boundary
    def trace(
        self,
        entry: str = "main",
        *,
        all: bool = False,
        seed: int | None = None,
        cutoff: float = 1e-3,
        strategy: str = "value",
        untyped: bool = False,
        short: bool = False,
        arguments: Mapping[str, object] | None = None,
    ) -> Trace:
        """The papers' reduction of a closed term, step by step."""
        from qmlc.api.tracing import trace

        return trace(
            self._module,
            entry,
            all=all,
            seed=seed,
            cutoff=cutoff,
            strategy=strategy,
            untyped=untyped,
            short=short,
            arguments=arguments,
        )

    @boundary
    def derive(
        self, entry: str = "main", *, skeleton: bool = False, arguments: Mapping[str, object] | None = None
    ) -> Derivation:
        """The typing derivation, in the rules of the file's paper. The `skeleton` has no `!`."""
        from qmlc.api.deriving import derive

        return derive(self._module, entry, skeleton=skeleton, arguments=arguments)

    @boundary
    def normalize(
        self,
        entry: str = "main",
        *,
        size: int | Sequence[int] | None = None,
        arguments: Mapping[str, object] | None = None,
    ) -> NormalForm:
        """QML's normal form of a strict first-order term."""
        from qmlc.api.normalizing import normalize

        return normalize(self._module, entry, size=size, arguments=arguments)

    def _repr_html_(self) -> str:
        from qmlc.api.highlighting import program_html

        return program_html(self._module.source, self.types)

    @boundary
    def _report(self) -> Report:
        report = checked_control(self._module)
        raise_all(self._module.all_errors(report.errors))
        return report

    def _entry(self, entry: str, arguments: Mapping[str, object] | None = None) -> Checked:
        return entry_in(self._module, entry, arguments)


def _arguments_in(options: Mapping[str, object]) -> Mapping[str, object] | None:
    given = options.get("arguments")
    return None if given is None else require_mapping("arguments", given, "values")


def module_of(program: Program) -> Module:
    return program._module


def checked_entry(program: Program, entry: str, arguments: Mapping[str, object] | None = None) -> Checked:
    return entry_in(program._module, entry, arguments)


def load(
    path: str | os.PathLike[str],
    *,
    dialect: str | None = None,
    linear: bool = False,
    gates: Mapping[str, object] | None = None,
    limits: Mapping[str, int] | None = None,
) -> Program:
    """Read and type a `.qml` or `.qlc` file. `gates` makes Qiskit gates and circuits built-in names."""
    return accepted(read_file(path, dialect, new_loader(linear, gates, limits)))


def loads(
    text: str,
    dialect: str = "qml",
    *,
    linear: bool = False,
    gates: Mapping[str, object] | None = None,
    limits: Mapping[str, int] | None = None,
) -> Program:
    """Like `load`, from text. Its imports are relative to the working directory."""
    if not isinstance(text, str):
        raise UsageError(f"a program is text, not {type(text).__name__}", hint="`qmlc.load` reads a file")
    return accepted(read_text(Source("<string>", text), dialect, new_loader(linear, gates, limits)))


def accepted(module: Module) -> Program:
    raise_all(module.errors)
    return Program(module)
