"""A run on the interactive machine, on qmlc's own simulator, or on one of Qiskit's."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Sequence
from functools import partial

from qmlc import compiler
from qmlc.base.errors import NoCircuitError, ProgramError
from qmlc.base.options import Options
from qmlc.check.group import Checked
from qmlc.execution.backends import Compiled, Point, Pub
from qmlc.execution.choosing import quickest
from qmlc.execution.request import Where
from qmlc.execution.runs import Run
from qmlc.execution.simulating import Simulator
from qmlc.ir.circuit import Circuit, LogicalCircuit
from qmlc.ir.expansion import expanded
from qmlc.ir.ops import walk
from qmlc_runtime import LimitError, Result, spreading
from qmlc_runtime.samplers import Shots
from qmlc_runtime.seeds import derived
from qmlc_runtime.simulator.budget import Budget, OutOfBudget

_CHECK_DEPTH = 3
_CHECK_STEPS = 200_000
_NEGLIGIBLE = 1e-9
_FEW_OUTCOMES = 6  # in mid-circuit; beyond that, keeping all their bits apart makes many histories
_MACHINE_FIRST_SECONDS = 2


def run_on_simulator(run: Run, simulator: Simulator) -> list[Result]:
    results = None
    if run.may_compile_once and run.request.where is not Where.QRAM:
        results = _Points(run, simulator, run.checked, run.points, run.request.seed).swept()
    if results is None:
        singles = [_Points(run, simulator, run.closed(point), [{}], run.seed(k)) for k, point in enumerate(run.points)]
        results = [single.alone() for single in singles]
    return [result.seeded(derived(run.seed(k), "order")) for k, result in enumerate(results)]


class _Points:
    """A term and the points at which it runs. A closed one has a single point, which is empty."""

    def __init__(
        self, run: Run, simulator: Simulator, checked: Checked, points: Sequence[Point], seed: int | None
    ) -> None:
        self.run, self.simulator, self.checked, self.points, self.seed = run, simulator, checked, points, seed
        self.request, self.limits = simulator.request, run.limits

    def swept(self) -> list[Result] | None:
        """None if no one circuit serves all points."""
        try:
            return self.run.compiled(self.checked, partial(self.simulated, has_machine=False))
        except ProgramError:
            return None

    def alone(self) -> Result:
        if self.request.where is not Where.QRAM:
            # The machine counts depth otherwise, and an abandoned try would print its peeks for nothing.
            has_machine = self.run.options.depth is None and not self.run.has_peeks
            try:
                (result,) = self.run.compiled(self.checked, partial(self.simulated, has_machine=has_machine))
                self.run.peek(self.checked, self.seed)
                return result
            except NoCircuitError as error:
                if self.request.where is not Where.QUICKEST or error.kind == "shape":
                    raise
                if self.request.executor is not None:
                    self.request.notify(
                        "note: this program has no circuit, so it runs here on `qram`, not on the workers"
                    )
        self.check_by_lowering()
        return self.interactive()[0]

    def simulated(self, logical: LogicalCircuit, *, has_machine: bool) -> list[Result]:
        """`has_machine` says whether the interactive machine would give the same results."""
        simulator, is_open = self.simulator, self.request.where is Where.QUICKEST
        for_qiskit = partial(simulator.compiled, logical, partial(self.run.lowered, self.checked, frugal=True))
        if not self.request.exact and not is_open:
            return self.on_qiskit(for_qiskit())
        from qmlc.execution import sparse

        circuit = expanded(logical) if is_open and simulator.is_free_to_choose else simulator.placed(logical)
        has_machine = has_machine and is_open
        # The machine merges histories whose bits differ but give the same values, such as a count.
        prefers_machine = has_machine and sparse.outcomes_kept(circuit) > _FEW_OUTCOMES
        if self.request.exact:
            return self.exact(circuit, has_machine=has_machine, prefers_machine=prefers_machine)
        ways: list[Callable[[Budget], list[Result]]] = [partial(self.on_sparse_state, circuit)]
        if has_machine:
            ways.insert(0 if prefers_machine else 1, self.interactive)
        found = quickest(ways, sum(1 for _ in walk(circuit.ops)), for_qiskit)
        return self.on_qiskit(found) if isinstance(found, Compiled) else found

    def on_qiskit(self, compiled: Compiled) -> list[Result]:
        (found,) = self.simulator.sample([Pub(compiled, self.points)], self.request.shots, self.seed)
        return self.run.results(compiled.placed, found, self.points)

    def on_sparse_state(self, circuit: Circuit, budget: Budget) -> list[Result]:
        """The budget is for the first point, and the others are then taken to be alike."""
        from qmlc.execution import sparse

        task = partial(sparse.sample, circuit, self.run.decoder(circuit).needed, self.limits, self.request.shots)
        first = task(self.points[0], derived(self.seed), budget)
        rest = [partial(task, point, derived(self.seed, k)) for k, point in enumerate(self.points) if k]
        found: list[Shots] = [first, *spreading.answers(rest, self.request.executor)]
        return self.run.results(circuit, found, self.points)

    def exact(self, circuit: Circuit, *, has_machine: bool, prefers_machine: bool) -> list[Result]:
        from qmlc.execution import sparse

        if prefers_machine:
            with contextlib.suppress(OutOfBudget, LimitError, ProgramError):
                if (found := self.interactive(Budget(_MACHINE_FIRST_SECONDS)))[0].unfinished <= _NEGLIGIBLE:
                    return found
        decoder = self.run.decoder(circuit)
        tasks = [partial(sparse.distribution, circuit, decoder.needed, self.limits, point) for point in self.points]
        try:
            answers = spreading.answers(tasks, self.request.executor)
        except LimitError as error:
            if has_machine and error.limit == "histories":
                with contextlib.suppress(ProgramError, LimitError):
                    return self.interactive()
            raise
        if any(cut_off > _NEGLIGIBLE for _, cut_off in answers):
            self.run.report_cut_off("exact_rounds", has_ended=all([words for words, _ in answers]))
        return [
            decoder.result(words, cut_off, exact=True, parameters=point)
            for (words, cut_off), point in zip(answers, self.points, strict=True)
        ]

    def check_by_lowering(self) -> None:
        """Only lowering finds the faults of quantum control, so the first few rounds of recursion are lowered."""
        limits = self.limits._replace(steps=min(self.limits.steps, _CHECK_STEPS))
        depth = min(self.run.options.depth or _CHECK_DEPTH, _CHECK_DEPTH)
        try:
            compiler.logical_circuit(self.checked, Options(depth=depth), limits)
        except ProgramError as error:
            if error.kind != "limit":
                raise

    def interactive(self, budget: Budget | None = None) -> list[Result]:
        from qmlc import machine

        request, depth = self.request, self.run.options.depth
        result = machine.run(
            self.checked,
            self.limits,
            shots=request.shots,
            seed=derived(self.seed),
            exact=request.exact,
            depth=depth,
            budget=budget,
        )
        if request.exact and depth is None and budget is None and result.unfinished > _NEGLIGIBLE:
            reached = "some runs do not end within the limits `histories` and `steps`, so they are unfinished"
            request.notify(f"note: {reached}; {self.limits.how_to_raise('histories')}")
        return [result]
