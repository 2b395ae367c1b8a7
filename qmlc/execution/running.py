"""Running an entry, at one point or in a sweep."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, TypeAlias

from qmlc.check.group import Checked
from qmlc.check.module import Module
from qmlc.execution import parameters
from qmlc.execution.backends import opened
from qmlc.execution.on_simulators import run_on_simulator
from qmlc.execution.request import read_request
from qmlc.execution.runs import Run, Written
from qmlc.execution.simulating import Simulator
from qmlc_runtime import Result

if TYPE_CHECKING:
    from qmlc_runtime.hardware.cost import Cost
    from qmlc_runtime.hardware.jobs import Detached

Answer: TypeAlias = "Result | list[Result] | Cost | Detached"


def run(checked: Checked, module: Module, written: Written | None = None, /, **keywords: object) -> Answer:
    """A sweep gives a list of results. On a device it is one job, so `dry_run` and `detach` give one answer."""
    request, options = read_request(keywords)
    # The result's qubits are read wherever they end, so no gate is spent on their order.
    options = replace(options, measure=True, keep_permutation=True)
    arguments = parameters.arguments_of(checked, options.sizes, module)
    points, is_sweep = parameters.points_of(request.parameters, arguments)
    if not points:
        return []
    work = Run(checked, module, arguments, points, options, request, is_sweep)
    with opened(request, options, module.limits, checked.definition.span) as backend:
        answer: Answer
        if isinstance(backend, Simulator):
            answer = run_on_simulator(work, backend)
        else:
            from qmlc.execution.on_devices import run_on_device

            answer = run_on_device(work, backend, written)
    return answer[0] if isinstance(answer, list) and not is_sweep else answer
