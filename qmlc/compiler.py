"""From a checked definition to a circuit, and the part of `check` that needs lowering."""

from __future__ import annotations

from enum import Enum, auto
from typing import NamedTuple

from qmlc.base.errors import NoCircuitError, ProgramError
from qmlc.base.limits import Limits
from qmlc.base.options import Options
from qmlc.base.trampoline import Steps, each, recursive, run
from qmlc.check.entry import entry_of, takes_only_wires
from qmlc.check.group import Checked
from qmlc.check.module import Module
from qmlc.ir.circuit import LogicalCircuit, PlacedCircuit, measured
from qmlc.ir.expansion import expanded
from qmlc.lower.branches.derivation import Derivation
from qmlc.lower.context import Settings
from qmlc.lower.program import lower
from qmlc.target.target import Target

_CHECK_DEPTH = 3
_CHECK_STEPS = 20_000


class _State(Enum):
    """How far `check` got with a definition."""

    DONE = auto()
    OPEN = auto()  # only its uses can be checked
    LARGE = auto()
    WRONG = auto()


class Report(NamedTuple):
    errors: list[ProgramError]
    derivations: list[Derivation]
    postponed: list[str]  # definitions too large to lower, which are checked when they are compiled


def logical_circuit(checked: Checked, options: Options, limits: Limits, *, frugal: bool = False) -> LogicalCircuit:
    settings = Settings(limits, options.depth, plain=options.optimization_level == 0, frugal=frugal)
    circuit = lower(entry_of(checked, options.sizes, limits), settings).circuit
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


def checked_control(module: Module) -> Report:
    """Lower each definition that has quantum control, its own or that of a function which only its uses can check."""
    report = Report([], [], [])
    limits = module.limits._replace(steps=min(module.limits.steps, _CHECK_STEPS))
    settings = Settings(limits, _CHECK_DEPTH, is_check=True)
    states: dict[Checked, _State] = {}

    @recursive
    def state(checked: Checked) -> Steps[_State]:
        if checked not in states:
            states[checked] = _State.OPEN if checked.has_quantum_control else _State.DONE
            used = set((yield from each(map(state, checked.uses.values()))))
            states[checked] = judged(checked, used)
        return states[checked]

    def judged(checked: Checked, used: set[_State]) -> _State:
        if checked.errors or _State.WRONG in used:
            return _State.WRONG
        if not checked.has_quantum_control and _State.OPEN not in used:
            return _State.DONE
        if not takes_only_wires(checked) or checked.definition.span.source.library:
            return _State.OPEN
        try:
            if _State.LARGE not in used:
                report.derivations.extend(lower(entry_of(checked, (), limits), settings).derivations)
                return _State.DONE
        except NoCircuitError:
            return _State.OPEN
        except ProgramError as error:
            if error.kind != "limit":
                report.errors.append(error)
                return _State.WRONG
        report.postponed.append(checked.definition.name)
        return _State.LARGE

    for checked in module.checked.values():
        run(state(checked))
    own = {d.span: d for d in reversed(report.derivations) if d.span.source is module.source}
    return report._replace(derivations=sorted(own.values(), key=lambda derivation: derivation.span.start))
