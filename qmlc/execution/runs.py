"""One call of `run`: the terms that it runs, their logical circuits, and the results of their shots."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TypeVar

from qmlc import compiler, core
from qmlc.base.errors import NoCircuitError, ProgramError
from qmlc.base.limits import Limits
from qmlc.base.options import Options
from qmlc.check.entry import Argument
from qmlc.check.group import Checked
from qmlc.check.module import Module
from qmlc.emit.table import decoder_of
from qmlc.execution import parameters
from qmlc.execution.backends import Point
from qmlc.execution.request import Request, Where
from qmlc.ir.circuit import Circuit, LogicalCircuit, PlacedCircuit
from qmlc.semantics.branches import reachable
from qmlc_runtime import Decoder, Result
from qmlc_runtime.samplers import Shots
from qmlc_runtime.seeds import derived

Written = tuple[str, Mapping[str, object] | None]  # the entry's text and its `arguments`, as the user gave them
_Compiled = TypeVar("_Compiled")


@dataclass(frozen=True)
class Run:
    checked: Checked
    module: Module
    arguments: tuple[Argument, ...]
    points: Sequence[Point]
    options: Options
    request: Request
    is_sweep: bool

    @property
    def limits(self) -> Limits:
        return self.module.limits

    @property
    def may_compile_once(self) -> bool:
        """Whether one circuit with parameters is worth trying. That fails if they decide more than its angles."""
        is_real = not any(value.imag for point in self.points for value in point.values())
        return self.is_sweep and is_real and not self.has_peeks

    @cached_property
    def has_peeks(self) -> bool:
        return any(isinstance(term, core.Peek) for term in reachable(self.checked.definition.body))

    def closed(self, point: Point) -> Checked:
        return parameters.applied(self.checked, self.arguments, point, self.module)

    def peek(self, checked: Checked, seed: int | None) -> None:
        """Print what the `peek`s of a closed term show. Only the interactive machine can look at a state."""
        if self.has_peeks:
            from qmlc import machine

            machine.peek(checked, self.limits, depth=self.options.depth, seed=derived(seed))

    def seed(self, index: int) -> int | None:
        """Of one point."""
        return derived(self.request.seed, index) if self.is_sweep else self.request.seed

    def lowered(self, checked: Checked, *, frugal: bool = False) -> LogicalCircuit:
        is_noiseless = self.request.where in (Where.QUICKEST, Where.AER)
        return compiler.logical_circuit(checked, self.options, self.limits, frugal=frugal, checks_promises=is_noiseless)

    def compiled(self, checked: Checked, compile_: Callable[[LogicalCircuit], _Compiled]) -> _Compiled:
        """Over the budget of work wires, it is lowered again with fewer of them."""
        logical = self.lowered(checked)
        try:
            return compile_(logical)
        except ProgramError as error:
            if self.options.ancillas is None or error.kind != "limit" or isinstance(error, NoCircuitError):
                raise
        return compile_(self.lowered(checked, frugal=True))

    def decoder(self, circuit: Circuit) -> Decoder:
        return decoder_of(circuit.at_stage(PlacedCircuit), self.limits.number_bits)

    def results(self, circuit: Circuit, found: Sequence[Shots], points: Sequence[Point]) -> list[Result]:
        if any(shots.cut_off for shots in found):
            self.report_cut_off("loop_rounds", has_ended=all([shots.counts for shots in found]))
        decoder = self.decoder(circuit)
        return [
            decoder.result(shots.counts, shots.cut_off, parameters=point, order=shots.order)
            for shots, point in zip(found, points, strict=True)
        ]

    def report_cut_off(self, limit: str, *, has_ended: bool) -> None:
        if not has_ended:
            raise self.limits.exceeded(
                limit, "a loop has ended in no run, and may never end", self.checked.definition.span
            )
        reached = f"a loop reached the limit `{limit}` of {getattr(self.limits, limit):,}"
        self.request.notify(f"note: {reached}, and those runs are unfinished; {self.limits.how_to_raise(limit)}")
