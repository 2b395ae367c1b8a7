"""The limits that keep a runaway program from taking the machine."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

from qmlc.base.errors import ProgramError, UsageError
from qmlc.base.options import require_mapping, require_whole
from qmlc.base.source import Span


class Limits(NamedTuple):
    size: int = 5_000_000  # characters in a source file
    nesting: int = 5_000  # brackets within brackets
    type_size: int = 100_000  # parts of one type
    cases: int = 20_000  # branches that one `match°` unfolds to
    calls: int = 250_000  # calls within calls
    steps: int = 4_000_000  # calls in all
    operations: int = 2_000_000
    wires: int = 100_000  # qubits alive at once
    number_bits: int = 1_000_000
    unrolling: int = 200  # recursive calls under measured choices, without --depth
    proof: int = 2_000_000  # amplitudes followed to prove two branches orthogonal
    job_bytes: int = 64_000_000  # sent to IBM in one job
    dynamic_gates: int = 100_000  # two-qubit gates in a circuit with branches, on a device
    picture: int = 50_000  # places in a drawing, its wires times its columns; a tenth of them can hold operations
    entries: int = 1 << 24  # numbers in the matrices of one denotation
    paths: int = 1 << 21  # basis states followed at once by `denote` and `verify`
    approximant: int = 4096  # nested calls or rounds of a loop followed towards a limit
    loop_rounds: int = 1_000  # of one loop in one shot on Aer; the shot is then unfinished
    exact_rounds: int = 10_000  # of one loop under --exact; the rest is unfinished
    histories: int = 20_000  # different states followed at once under --exact
    amplitudes: int = 1 << 24  # held at once by a simulator of qmlc's own
    outcomes: int = 1 << 21  # in one exact distribution
    reductions: int = 500_000  # steps of `trace`, the silent ones too; a step on a large state counts as many
    normal_form: int = 4096  # amplitudes in a normal form
    lines: int = 10_000  # steps that `trace` prints

    def changed(self, changes: Mapping[str, int] | None) -> Limits:
        given = {} if changes is None else require_mapping("limits", changes, "whole numbers")
        for name in given:
            if name not in self._fields:
                raise UsageError(f"there is no limit `{name}`", hint="the limits are " + ", ".join(self._fields))
        return self._replace(**{name: require_whole(name, value, 1) for name, value in given.items()})

    def how_to_raise(self, name: str) -> str:
        higher = getattr(self, name) * 10
        return f'raise it with `--limit {name}={higher}`, or `limits={{"{name}": {higher}}}` in Python'

    def exceeded(self, name: str, what: str, span: Span | None) -> ProgramError:
        message = f"{what}: over the limit `{name}` of {getattr(self, name):,}"
        return ProgramError("limit", message, span, hint="if that is meant, " + self.how_to_raise(name))
