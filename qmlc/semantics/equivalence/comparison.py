"""Comparing two circuits, for all values of their parameters if they have any."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace

from qmlc.base.errors import ProgramError
from qmlc.base.limits import Limits
from qmlc.base.source import Span
from qmlc.ir.circuit import Circuit
from qmlc.semantics.equivalence.pair import DataInputs, Inconclusive, Pair
from qmlc.semantics.equivalence.parameters import Dependence
from qmlc.semantics.equivalence.verdict import Finding, compared, have_same_gates

_GRID_WORK = 4096  # points, times basis inputs
_NO_PHASE = "there is no global phase to compare, since not both are strict"
_CUT = "runs that do not finish, or that `--depth` cuts off, count as giving no result"

Optimized = Callable[[], Iterable[Circuit]]  # the two circuits in their best form, or nothing


@dataclass(frozen=True)
class Comparison:
    names: Sequence[str]
    limits: Limits
    span: Span
    with_phase: bool
    data_inputs: DataInputs = ()

    def circuits(self, ours: Circuit, theirs: Circuit, optimized: Optimized, *, is_one_type: bool) -> Finding:
        if not ours.parameters:
            return self._closed([ours, theirs], is_one_type, optimized)
        if have_same_gates([ours, theirs]):
            return Finding(None, ("they give the same circuit",))
        dependence, names = Dependence([ours, theirs]), ", ".join(ours.parameters)
        if dependence.is_analytic:
            grid = dependence.grid(_GRID_WORK >> len(ours.inputs))
            finding = self._on_all(map(dependence.at, grid or dependence.random_points()), is_one_type)
            if not finding.witness and grid:
                return finding.noting(f"for every value of {names}")
            if not finding.witness:
                note = f"for random values of {names}, at which a difference shows with probability 1"
                return replace(finding, is_exact=False).noting(note)
        if difference := self._search(dependence, dependence.given, is_one_type):
            return difference
        if have_same_gates(optimized()):
            return Finding(None, ("they compile to the same circuit",))
        raise self._undecided(names)

    def with_file(self, ours: Circuit, theirs: Callable[[Sequence[float]], Circuit], *, is_one_type: bool) -> Finding:
        """The file gives a circuit for each value of the parameters. Its angles are rational functions of them."""
        if not ours.parameters:
            return self._closed([ours, theirs(())], is_one_type)
        dependence, names = Dependence([ours]), ", ".join(ours.parameters)
        if difference := self._search(
            dependence, lambda values: [*dependence.given(values), theirs(values)], is_one_type
        ):
            return difference
        if not dependence.is_polynomial:
            raise self._undecided(names)
        return Finding(
            None, (f"compared for random values of {names}, of both signs and several sizes",), is_exact=False
        )

    def _undecided(self, names: str) -> ProgramError:
        message = f"no difference was found, but it cannot be decided whether the two agree for every value of {names}"
        hint = "write the angles with the same functions on both sides, or apply both to numbers"
        return ProgramError("unproved", message, self.span, hint=hint)

    def _search(
        self, dependence: Dependence, given: Callable[[Sequence[float]], list[Circuit]], is_one_type: bool
    ) -> Finding | None:
        for values in dependence.trials():
            try:
                finding = self._closed(given(values), is_one_type)
            except ProgramError as error:
                if error.kind != "arithmetic":
                    raise
                continue  # these values are outside the domain
            if found := finding.witness:
                named = dict(zip(dependence.circuits[0].parameters, values, strict=True))
                lines = [f"with {name} = {value:.12g}" for name, value in named.items()]
                return replace(finding, witness=replace(found, text="\n".join([*lines, found.text]), parameters=named))
        return None

    def _on_all(self, pairs: Iterable[Sequence[Circuit]], is_one_type: bool) -> Finding:
        """The first finding of a difference, or else the least certain one."""
        findings = []
        for circuits in pairs:
            findings.append(self._closed(circuits, is_one_type))
            if findings[-1].witness:
                return findings[-1]
        return min(findings, key=lambda finding: finding.is_exact)

    def _closed(self, circuits: Sequence[Circuit], is_one_type: bool, optimized: Optimized = tuple) -> Finding:
        pair = Pair((circuits[0], circuits[1]), self.limits, self.with_phase, is_one_type, self.data_inputs)
        try:
            finding = compared(pair, self.names, optimized)
        except Inconclusive:
            what = "the two cannot be compared, as even one input gives too many basis states"
            error = self.limits.exceeded("paths", what, self.span)
            error.hint = "compare them at a smaller size; " + error.hint
            raise error from None
        if self.with_phase and (pair.lacks_phase or not all(circuit.is_strict for circuit in circuits)):
            finding = finding.noting(_NO_PHASE)
        return finding.noting(_CUT) if pair.is_cut else finding
