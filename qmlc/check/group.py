"""Checking one group of mutually recursive definitions, through all the stages."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Protocol

from qmlc import core
from qmlc.base.errors import ProgramError
from qmlc.base.limits import Limits
from qmlc.check import bangs, types
from qmlc.check.coverage import check_coverage
from qmlc.check.flags import FALSE, TRUE, Flagged, Implications, Scheme, all_flags
from qmlc.check.infer import Inference, Typing, simple_type
from qmlc.check.usage import Usage, is_state
from qmlc.syntax import tree

_MOST_INHERITED = 20  # or a long chain of wrong definitions would take quadratic time


@dataclass(slots=True, eq=False)
class Checked:
    """A top-level definition. With `errors`, its own or those of what it uses, it has no meaning."""

    definition: core.Definition
    scheme: Scheme
    written: tree.Definition | None = None
    uses: dict[str, Checked] = field(default_factory=dict)
    errors: list[ProgramError] = field(default_factory=list)
    has_quantum_control: bool = False
    typing: Typing = field(default_factory=Typing)
    discipline: bangs.Discipline = "qml"

    def show_type(self) -> str:
        """The type with the fewest `!`s, which is also a valid signature."""
        forced, flags = bangs.forced_flags(self.scheme), all_flags(self.scheme.flagged)
        outermost = self.scheme.flagged.flag if self.scheme.flagged.name == "function" else None
        return types.Printer().show(self.scheme.type, lambda: (flag := next(flags)) in forced and flag != outermost)


class Scope(Protocol):
    discipline: bangs.Discipline
    limits: Limits

    def lookup(self, name: tree.Name) -> Checked | None: ...

    def unknown(self, name: tree.Name, local_names: Iterable[str]) -> ProgramError: ...


def unconstrained(definition: core.Definition, simple: types.Type | None = None) -> Checked:
    """An entry with no demands. Without a type it fits every use, so that checking goes on after an error."""
    simple = simple or types.variable()
    return Checked(definition, Scheme(simple, Implications().decorate(simple), ()))


class _Member:
    """One definition on its way through the stages. It is also the `Globals` of its inference."""

    def __init__(self, written: tree.Definition, signature: tree.Type | None, scope: Scope, group: dict[str, _Member]):
        self.written, self.signature, self.scope, self.group = written, signature, scope, group
        self.checked = unconstrained(core.Definition(written.name, written.span))
        self.inference = Inference("qml" if scope.discipline == "qml" else "qlc", self)
        self.usage = Usage(self.inference.dialect, self.inference.typing)
        self.type = simple_type(signature, self.inference.type_variables) if signature else types.variable()
        self.promised = dict(self.inference.type_variables)

    def resolve(self, name: tree.Name) -> tuple[core.Term, types.Type] | None:
        member = self.group.get(name.name)
        found = member.checked if member else self.scope.lookup(name)
        if found is None:
            return None
        self.checked.uses[name.name] = found
        copies: dict[types.Type, types.Type] = {}
        simple = member.type if member else types.instance(found.scheme.type, copies)
        self.inference.typing.scaled += [copy for copy in copies.values() if copy.allowed == types.NOT_A_BIT]
        return core.Global(name.span, found.definition), simple

    def unknown(self, name: tree.Name, local_names: Iterable[str]) -> ProgramError:
        return self.scope.unknown(name, local_names)

    def check_generality(self) -> None:
        seen = set()
        for name, variable in self.promised.items():
            found = variable.find()
            if self.signature and (found.name != "variable" or found in seen):
                message = f"the signature says any `{name}`, but the type is {types.Printer().brief(self.type)}"
                raise ProgramError("type", message, self.signature.span, hint="use that type, or drop the signature")
            seen.add(found)

    def check_size(self) -> None:
        sizes: dict[types.Type, int] = {}
        limits = self.scope.limits
        if any(types.size(found, sizes) > limits.type_size for found in self.inference.typing.types.values()):
            raise limits.exceeded("type_size", f"a type in `{self.written.name}` is too large", self.written.span)


def check_group(
    definitions: list[tuple[tree.Definition, tree.Type | None]], scope: Scope, *, recursive: bool
) -> list[Checked]:
    group: dict[str, _Member] = {}
    members = [_Member(written, signature, scope, group) for written, signature in definitions]
    if recursive:
        group |= {member.written.name: member for member in members}
    errors = []
    for member in members:
        try:
            member.checked.definition.body = member.inference.definition(member.written, member.type)
        except ProgramError as error:
            errors.append(error)
    if not errors:
        try:
            _settle(members, recursive)
            _solve(members, scope.discipline)
        except ProgramError as error:
            errors.append(error)
    inherited = [error for member in members for used in member.checked.uses.values() for error in used.errors]
    for member in members:
        member.checked.written, member.checked.discipline = member.written, scope.discipline
        member.checked.errors = list(dict.fromkeys(errors + inherited[:_MOST_INHERITED]))
    return [member.checked for member in members]


def _settle(members: list[_Member], recursive: bool) -> None:
    for stage in (Inference.settle_sums, Inference.settle_digits, Inference.settle_logic, Inference.check_weakenings):
        for member in members:
            stage(member.inference)
    for member in members:
        member.check_generality()
        member.check_size()
        for match in member.inference.typing.matches:
            check_coverage(match)
        member.checked.definition.body = member.usage.visit(member.checked.definition.body)
        member.checked.definition.cycle = members[0].checked.definition if recursive else None
        member.checked.typing = member.inference.typing
        has_phase = any(map(is_state, member.inference.typing.scaled))
        member.checked.has_quantum_control = member.usage.has_quantum_control or has_phase


def _solve(members: list[_Member], discipline: bangs.Discipline) -> None:
    implications = Implications()
    own = [implications.decorate(member.type) for member in members]
    known: dict[core.Definition, Scheme | Flagged] = {
        used.definition: used.scheme for member in members for used in member.checked.uses.values()
    }
    known |= {member.checked.definition: flagged for member, flagged in zip(members, own, strict=True)}
    without_bang = []
    for member, flagged in zip(members, own, strict=True):
        walk = bangs.Bangs(implications, member.inference.typing, discipline, known)
        implications.subtype(walk.definition(member.checked.definition.body, member.usage.irregular), flagged)
        if member.signature:
            without_bang += bangs.impose(implications, member.signature, flagged, given=False)
    # A signature is checked as written, but takes no `!` away from callers: `rot 0.3` stays reusable.
    schemes = [implications.generalise(member.type, flagged) for member, flagged in zip(members, own, strict=True)]
    bangs.forbid(implications, without_bang)
    chain = implications.reached(TRUE).get(FALSE)
    if chain is not None:
        raise bangs.conflict(chain, discipline)
    for member, scheme in zip(members, schemes, strict=True):
        member.checked.scheme = scheme
