"""What `check` does beyond typing: it lowers each definition that has quantum control, on free inputs."""

from __future__ import annotations

from collections.abc import Iterable
from enum import Enum, auto
from typing import NamedTuple

from qmlc.api.boundary import boundary
from qmlc.base.errors import NoCircuitError, ProgramError, ProgramWarning
from qmlc.base.limits import Limits
from qmlc.base.source import Source
from qmlc.check.checked import Checked
from qmlc.check.entry import entry_of, takes_only_wires
from qmlc.check.module import Module
from qmlc.check.walks import groups
from qmlc.lower.branches.derivation import Derivation
from qmlc.lower.context import Settings
from qmlc.lower.program import lower

_DEPTH = 3
_STEPS = 20_000

# To lower a definition lowers all that it uses again. So that `check` stays linear in the file, long chains of
# definitions with quantum control share one allowance, in which a chain costs the square of its length.
_SHORT_CHAIN = 12
_ALLOWANCE = 30_000


class _State(Enum):
    DONE = auto()
    OPEN = auto()  # left to its uses, since it takes a function, a list or a number
    LARGE = auto()
    WRONG = auto()


class Report(NamedTuple):
    errors: list[ProgramError]
    derivations: list[Derivation]
    postponed: list[str]  # definitions too large to lower, which are checked when they are compiled


class Findings(NamedTuple):
    """All that `qmlc check` shows."""

    types: dict[str, str]
    undecided: set[str]  # the definitions whose uses differ in their type
    warnings: list[ProgramWarning]
    report: Report


def findings(module: Module, term: str | None = None) -> Findings:
    """Of the whole file, or of one term in its scope. The report has every error, and none is raised."""
    if term is None:
        report = checked_control(module)
        checked = {name: module.own(name) for name in module.names()}
        types = {name: found.show_type() for name, found in checked.items() if found and not found.errors}
        return Findings(
            types, module.undecided, module.warnings, report._replace(errors=module.all_errors(report.errors))
        )
    if module.errors:
        return Findings({}, set(), module.warnings, Report(module.errors, [], []))
    try:
        entry = module.term(Source("<term>", term))
    except ProgramError as error:
        return Findings({}, set(), module.warnings, Report([error], [], []))
    report = control_of([entry], module.limits)
    errors, warnings = [*entry.errors, *report.errors], list(dict.fromkeys([*module.warnings, *entry.warnings]))
    return Findings({} if errors else {term: entry.show_type()}, set(), warnings, report._replace(errors=errors))


def checked_control(module: Module) -> Report:
    """With the proofs that are in this file."""
    if module.is_library:
        return Report([], [], [])
    report = control_of(module.versions, module.limits)
    return report._replace(derivations=[found for found in report.derivations if found.span.source is module.source])


@boundary
def control_of(definitions: Iterable[Checked], limits: Limits) -> Report:
    """Of these and all that they use."""
    lowering = _Lowering(limits)
    for group, _ in groups(definitions, lambda checked: list(checked.uses.values())):
        lowering.visit(group)
    report = lowering.report
    first = {derivation.span: derivation for derivation in reversed(report.derivations)}
    return report._replace(derivations=sorted(first.values(), key=lambda derivation: derivation.span.start))


class _Lowering:
    def __init__(self, limits: Limits) -> None:
        self.limits = limits._replace(steps=min(limits.steps, _STEPS))
        self.report = Report([], [], [])
        self.states: dict[Checked, _State] = {}
        self.chains: dict[Checked, int] = {}  # the longest chain of lowered definitions that each one starts
        self.allowance = _ALLOWANCE

    def visit(self, group: list[Checked]) -> None:
        """A group of definitions that recur together, after all others that they use."""
        self.states |= {checked: _State.OPEN if checked.has_quantum_control else _State.DONE for checked in group}
        for checked in reversed(group):
            self.chains[checked] = max([self.chains.get(used, 0) for used in checked.uses.values()], default=0)
            self.states[checked] = self._judge(checked, {self.states[used] for used in checked.uses.values()})

    def _judge(self, checked: Checked, used: set[_State]) -> _State:
        if checked.errors or _State.WRONG in used:
            return _State.WRONG
        if not checked.has_quantum_control and _State.OPEN not in used:
            return _State.DONE
        if checked.definition.span.source.library or not takes_only_wires(checked):
            return _State.OPEN
        chain = self.chains[checked] = self.chains[checked] + 1
        if chain > _SHORT_CHAIN:
            self.allowance -= chain**2
        is_affordable = _State.LARGE not in used and (chain <= _SHORT_CHAIN or self.allowance >= 0)
        state = self._lower(checked) if is_affordable else _State.LARGE
        if state is _State.LARGE:
            self.report.postponed.append(checked.definition.name)
        return state

    def _lower(self, checked: Checked) -> _State:
        try:
            lowered = lower(entry_of(checked, (), self.limits), Settings(self.limits, _DEPTH, is_check=True))
        except NoCircuitError:
            return _State.OPEN
        except ProgramError as error:
            if error.kind == "limit":
                return _State.LARGE
            self.report.errors.append(error)
            return _State.WRONG
        self.report.derivations.extend(lowered.derivations)
        return _State.DONE
