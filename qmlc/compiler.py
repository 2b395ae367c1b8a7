"""From a checked definition to a circuit."""

from __future__ import annotations

from qmlc.base.errors import ProgramError
from qmlc.base.limits import Limits
from qmlc.base.options import Options
from qmlc.check.entry import entry_of
from qmlc.check.group import Checked
from qmlc.ir import promises
from qmlc.ir.circuit import LogicalCircuit, PlacedCircuit, measured
from qmlc.ir.expansion import expanded
from qmlc.lower.context import Settings
from qmlc.lower.program import lower
from qmlc.target.target import Target


def logical_circuit(
    checked: Checked, options: Options, limits: Limits, *, frugal: bool = False, checks_promises: bool = False
) -> LogicalCircuit:
    """With `checks_promises`, a shot fails if it breaks a promise of `assume_zero`."""
    plain = options.optimization_level == 0
    settings = Settings(limits, options.depth, plain, frugal, keeps_promises=checks_promises)
    circuit = lower(entry_of(checked, options.sizes, limits), settings).circuit
    circuit = promises.checked(circuit) if checks_promises else circuit
    return measured(circuit) if options.measure else circuit


def virtual_circuit(checked: Checked, options: Options, limits: Limits) -> LogicalCircuit:
    """With plain gates for the logical operations, and nothing optimised."""
    return expanded(logical_circuit(checked, options, limits))


def placed_circuit(checked: Checked, options: Options, limits: Limits, target: Target | None = None) -> PlacedCircuit:
    """For the machine that the options describe, unless another target is given."""
    from qmlc.optimize.pipeline import OverBudget, optimized

    least = []
    for frugal in False, True:
        try:
            return optimized(logical_circuit(checked, options, limits, frugal=frugal), target or Target.of(options))
        except OverBudget as over:
            least.append(over.least)
    message = (
        f"`{checked.definition.name}` needs at least {min(least)} work wires, but the budget is {options.ancillas}"
    )
    raise ProgramError("limit", message, checked.definition.span, hint=f"use `--ancillas {min(least)}`")
