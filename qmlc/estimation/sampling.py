"""Expectation values from shots. One circuit serves every group of terms: its bases are further parameters."""

from __future__ import annotations

import math
from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import cast

from qmlc.base.errors import ProgramError
from qmlc.emit.table import decoder_of
from qmlc.estimation.observables import Basis, Observable, PauliString
from qmlc.estimation.statistics import NOISE_FACTORS, Readout, Tally, mean_and_error
from qmlc.execution.backends import Backend, Compiled, Point, Pub
from qmlc.ir.circuit import LogicalCircuit, PlacedCircuit, measured
from qmlc.ir.expr import Expr, Operator
from qmlc.ir.gates import Axis
from qmlc.ir.kinds import Kind
from qmlc.ir.ops import Op
from qmlc_runtime.hardware.primitives import Mitigation
from qmlc_runtime.samplers import Shots

Groups = Sequence[tuple[Basis, Sequence[PauliString]]]
_TO_Z = {Axis.X: (0, -math.pi / 2), Axis.Y: (-math.pi / 2, -math.pi / 2), Axis.Z: (0, 0)}  # by RZ, then RY


def turned_outputs(groups: Groups) -> tuple[int, ...]:
    return tuple(sorted({output for basis, _ in groups for output, axis in basis.items() if axis is not Axis.Z}))


def _angle_names(output: int) -> tuple[str, str]:
    """No name in a program has a space."""
    return f"basis {output} z", f"basis {output} y"


def measuring(logical: LogicalCircuit, turned: Collection[int]) -> LogicalCircuit:
    """The circuit whose result is the list of its outputs, each of `turned` in a basis that parameters choose."""
    turns = [
        Op(kind, (logical.outputs[output],), (), (Expr(Operator.PARAMETER, name),))
        for output in turned
        for kind, name in zip((Kind.RZ, Kind.RY), _angle_names(output), strict=True)
    ]
    names = [name for output in turned for name in _angle_names(output)]
    result = Expr(Operator.LIST, *[Expr(Operator.QUBIT, output) for output in range(len(logical.outputs))])
    ops, parameters = (*logical.ops, *turns), (*logical.parameters, *names)
    return measured(replace(logical, ops=ops, parameters=parameters, result=result, result_types=()))


class Sampling:
    """One job: every group at every point, at each noise factor, and the calibration of the readout."""

    def __init__(self, backend: Backend, groups: Groups, mitigation: Mitigation) -> None:
        self.backend, self.groups, self.mitigation = backend, groups, mitigation
        self.unfinished = 0.0  # the largest share of any circuit's shots

    def values(
        self, compiled: Compiled, points: Sequence[Point], observables: Sequence[Observable], seed: int | None
    ) -> list[list[tuple[float, float]]]:
        """For each point and observable, the mean and its standard error."""
        turned, count = turned_outputs(self.groups), len(self.groups)
        settings = [{**point, **_angles(basis, turned)} for point in points for basis, _ in self.groups]
        noisy, calibrations = self.circuits(compiled)
        pubs = [Pub(circuit, settings) for circuit in noisy] + [Pub(circuit, settings[:1]) for circuit in calibrations]
        found = self.backend.sample(pubs, self.backend.request.shots, seed)
        tallies = [self.tallies(pub.compiled.placed, shots, pub.points) for pub, shots in zip(pubs, found, strict=True)]
        readout = Readout.perfect(len(compiled.placed.outputs))
        if calibrations:
            readout = Readout.calibrated(tallies[-2][0], tallies[-1][0])
        strings = [strings for _, strings in self.groups]
        by_point = [[row[k : k + count] for row in tallies[: len(noisy)]] for k in range(0, len(settings), count)]
        return [[mean_and_error(observable, strings, own, readout) for observable in observables] for own in by_point]

    def circuits(self, compiled: Compiled) -> tuple[list[Compiled], list[Compiled]]:
        """Those that are measured, and those that calibrate."""
        if self.mitigation is Mitigation.NONE:
            return [compiled], []
        from qmlc.estimation.mitigation import calibration, folded

        factors = NOISE_FACTORS if self.mitigation is Mitigation.ZNE else (1,)
        plain = replace(compiled.placed, unfinished=False, failures=())
        return (
            [compiled._replace(circuit=folded(compiled.circuit, factor)) for factor in factors],
            [Compiled(plain, calibration(compiled.circuit, len(plain.outputs), value)) for value in (0, 1)],
        )

    def tallies(self, placed: PlacedCircuit, found: Sequence[Shots], points: Sequence[Point]) -> list[Tally]:
        decoder, tallies = decoder_of(placed, self.backend.limits.number_bits), []
        for shots, point in zip(found, points, strict=True):
            result = decoder.result(shots.counts, shots.cut_off, parameters=point)
            if not result.counts:
                raise ProgramError("limit", "no shot finishes", self.backend.span, hint="raise `--depth`")
            self.unfinished = max(self.unfinished, result.unfinished / (result.shots or 1))
            tallies.append(Tally.of(cast("dict[tuple[int, ...], int]", result.counts)))
        return tallies


def _angles(basis: Basis, turned: Collection[int]) -> dict[str, float]:
    return {
        name: angle
        for output in turned
        for name, angle in zip(_angle_names(output), _TO_Z[basis.get(output, Axis.Z)], strict=True)
    }
