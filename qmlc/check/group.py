"""Checking one group of mutually recursive definitions, through all the stages.

1. `infer.py` resolves names and finds simple types, and `settle.py` decides what that left open.
2. `coverage.py` checks each `match`, and `usage.py` marks ownership.
3. `bangs.py` finds the constraints on `!`, which `flags.py` solves.
4. `elaborate.py` removes what the core language lacks.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

from qmlc import core
from qmlc.base.errors import ProgramError
from qmlc.base.trampoline import Steps, recursive, run
from qmlc.check import bangs, leftovers, settle, types
from qmlc.check.checked import Checked as Checked
from qmlc.check.checked import Choices, Overloading, unconstrained
from qmlc.check.conflicts import conflict
from qmlc.check.context import MOST_ERRORS, Context, Scope
from qmlc.check.coverage import check_coverage
from qmlc.check.elaborate import elaborate
from qmlc.check.flags import FALSE, TRUE, Discipline, Flagged, Implications, Reason, Scheme, Why, all_flags
from qmlc.check.infer import infer_definition
from qmlc.check.printer import Printer
from qmlc.check.types import Head, Type
from qmlc.check.usage import Usage, is_state
from qmlc.syntax import habits, tree


class Group(NamedTuple):
    """`relate` adds constraints between the types of the definitions, as a test does."""

    definitions: Sequence[tuple[tree.Definition, tree.Signature | None]]
    scope: Scope
    is_recursive: bool = False
    relate: Callable[[Context, list[Type]], None] | None = None


def check_group(group: Group) -> list[Checked]:
    """Each result is the version in which no use decides anything."""
    return run(_check(group, None))


def check_term(term: tree.Term, scope: Scope) -> Checked:
    return check_group(Group([(tree.Definition(term.span, "main", term), None)], scope))[0]


def broken(name: str, error: ProgramError, signature: tree.Signature | None, scope: Scope) -> Checked:
    """A definition that could not be read. It fits every use that its signature allows."""
    assert error.span
    member = _Member(tree.Definition(error.span, name, tree.Hole(error.span)), signature, scope, {})
    member.checked.written, member.checked.errors = None, [error, *member.context.errors]
    member.fall_back_on_signature()
    return member.checked


class _Member:
    """One definition on its way through the stages."""

    def __init__(
        self,
        written: tree.Definition,
        signature: tree.Signature | None,
        scope: Scope,
        recursive_names: dict[str, tuple[Checked, Type]],
    ) -> None:
        self.written, self.signature, self.scope = written, signature, scope
        context = self.context = Context(scope, recursive_names)
        checked = self.checked = unconstrained(core.Definition(written.name, written.span))
        checked.written, checked.typing = written, context.typing
        checked.discipline, checked.qualified = scope.discipline, scope.qualified_types
        self.type, self.usage = types.variable(), Usage(context.dialect, context.typing)
        if signature:
            (checked.signature, self.type), checked.is_strict = context.written(signature.type), signature.strict
        self.promised = dict(context.type_variables)
        self.open_variables: list[Type] = []

    @property
    def body(self) -> core.Term:
        assert self.context.typing.body
        return self.context.typing.body

    def check_size(self) -> None:
        sizes: dict[Type, int] = {}
        limits, found = self.scope.limits, self.context.typing.types.values()
        if any(types.size(simple, sizes) > limits.type_size for simple in found):
            message = f"a type in `{self.written.name}` is too large"
            self.context.report(limits.exceeded("type_size", message, self.written.span))

    def check_generality(self) -> None:
        seen = set()
        for name, variable in self.promised.items():
            found = variable.find()
            if self.signature and (found.name != Head.VARIABLE or found in seen):
                message = f"the signature says any `{name}`, but the type is {Printer().brief(self.type)}"
                hint = "use that type, or drop the signature"
                self.context.report(ProgramError("type", message, self.signature.type.span, hint=hint))
                return
            seen.add(found)

    def choose_versions(self) -> Steps[None]:
        for position, (term, used, variables) in enumerate(self.context.uses):
            if used.overloading and variables:
                version = yield from used.overloading.version(_choices(variables))
                term.definition = version.definition
                self.context.uses[position] = self.context.uses[position]._replace(checked=version)

    def mark_ownership(self) -> None:
        context, checked = self.context, self.checked
        for match in context.matches:
            try:
                checked.warnings += check_coverage(match)
            except ProgramError as error:
                context.report(error)
        context.typing.body = run(self.usage.visit(self.body))
        has_phase = any(map(is_state, context.scaled))
        checked.has_quantum_control = self.usage.has_quantum_control or has_phase or checked.is_strict
        if self.scope.discipline == Discipline.AFFINE:
            checked.warnings += leftovers.dropped(self.usage.never_used, context.typing)

    def finish(self) -> None:
        strict_arity = _arity(self.signature.type) if self.signature and self.signature.strict else None
        body = self.body
        if self.context.typing.has_sugar or strict_arity is not None:
            body = elaborate(body, self.context, self.written.name, strict_arity)
        self.checked.definition.body = body

    def fall_back_on_signature(self) -> None:
        """So that the callers of a wrong definition are still checked."""
        written = self.checked.signature
        if written is None:
            self.checked.scheme = unconstrained(self.checked.definition).scheme
            return
        simple, implications = types.simple_type(written, {}), Implications(self.scope.discipline)
        flagged = implications.decorate(simple)
        try:
            bangs.impose(implications, written, flagged, given=False)
        except ProgramError:
            implications.edges[TRUE].clear()
        if FALSE in implications.reached(TRUE):
            implications.edges[TRUE].clear()
        self.checked.scheme = implications.generalise(simple, flagged)


@recursive
def _check(group: Group, decided: tuple[int, Choices, list[Overloading | None]] | None) -> Steps[list[Checked]]:
    """`decided` has a member, the choices of a use of it, and the overloadings that the first check found."""
    recursive_names: dict[str, tuple[Checked, Type]] = {}
    members = [_Member(written, signature, group.scope, recursive_names) for written, signature in group.definitions]
    contexts = [member.context for member in members]
    if group.is_recursive:
        recursive_names |= {member.written.name: (member.checked, member.type) for member in members}
    for member in members:
        member.context.typing.body = infer_definition(member.context, member.written, member.type)
        member.checked.definition.cycle = members[0].checked.definition if group.is_recursive else None
    if group.relate:
        group.relate(contexts[-1], [member.type for member in members])
    settle.settle_constraints(contexts)
    for member in members:
        member.check_size()
    if not any(context.errors for context in contexts):
        _settle_overloading(group, members, decided)
    for member in members:
        context, printer = member.context, Printer(member.checked.qualified)
        context.report(*[leftovers.hole_error(hole, member.body, context.typing, printer) for hole in context.holes])
    is_typed = not any(context.errors for context in contexts)
    if is_typed:
        for member in members:
            yield from member.choose_versions()
        try:
            _finish(members, group.scope.discipline)
        except ProgramError as error:
            contexts[0].report(error)
    _collect_errors(members)
    return [member.checked for member in members]


def _settle_overloading(
    group: Group, members: list[_Member], decided: tuple[int, Choices, list[Overloading | None]] | None
) -> None:
    contexts = [member.context for member in members]
    for member in members:
        member.open_variables = (
            settle.open_variables(member.type) if member.context.overloaded or group.is_recursive else []
        )
    if decided:
        position, choices, overloadings = decided
        for variable, choice in zip(members[position].open_variables, choices, strict=True):
            types.unify(variable, choice)
    defaults = settle.defaults(contexts)
    if not decided:
        overloadings = []
        for position, member in enumerate(members):
            check_again = partial(_check_again, group, position, overloadings)
            overloadings.append(_overloading(member, defaults, check_again) if member.open_variables else None)
    for variable, default in defaults.items():
        types.unify(variable, default)
    for member, overloading in zip(members, overloadings, strict=True):
        if overloading:
            member.checked.overloading = overloading
            overloading.versions.setdefault(_choices(member.open_variables), member.checked)
        settle.finish(member.context)
        member.check_generality()


def _overloading(
    member: _Member, defaults: dict[Type, Type], check_again: Callable[[Choices], Steps[Checked]]
) -> Overloading | None:
    if member.signature:
        return None
    copies: dict[Type, Type] = {}
    general, variables = types.instance(member.type, copies, freeze=True), member.open_variables
    return Overloading(general, [copies[v] for v in variables], tuple([defaults[v] for v in variables]), check_again)


def _check_again(
    group: Group, position: int, overloadings: list[Overloading | None], choices: Choices
) -> Steps[Checked]:
    return (yield from _check(group, (position, choices, overloadings)))[position]


def _choices(variables: Sequence[Type]) -> Choices:
    return tuple([types.BIT if variable.is_bit() else variable.find() for variable in variables])


def _finish(members: list[_Member], discipline: Discipline) -> None:
    for member in members:
        member.mark_ownership()
    _solve(members, discipline)
    if not any(member.context.errors for member in members):
        for member in members:
            member.finish()


def _solve(members: list[_Member], discipline: Discipline) -> None:
    implications = Implications(discipline)
    own = [implications.decorate(member.type) for member in members]
    known: dict[core.Definition, Scheme | Flagged] = {
        use.checked.definition: use.checked.scheme for member in members for use in member.context.uses
    }
    known |= {member.checked.definition: flagged for member, flagged in zip(members, own, strict=True)}
    unbanged: bangs.Unbanged = []
    for member, flagged in zip(members, own, strict=True):
        walk = bangs.Bangs(implications, member.context.typing, known)
        implications.subtype(walk.definition(member.body), flagged)
        if member.checked.signature:
            unbanged += bangs.impose(implications, member.checked.signature, flagged, given=False)
        if walk.annotated:
            _keep_written_bangs(implications, flagged, walk.annotated, member.written)
    # A signature is checked as written, but takes no `!` away from callers: `rot 0.3` stays reusable.
    for member, flagged in zip(members, own, strict=True):
        member.checked.scheme = implications.generalise(types.instance(member.type, {}, freeze=True), flagged)
    bangs.forbid(implications, unbanged)
    places = set()
    for _, chain in zip(range(MOST_ERRORS), implications.contradictions(), strict=False):
        if chain[0].span not in places:
            places.add(chain[0].span)
            members[0].context.report(conflict(chain, discipline))


def _keep_written_bangs(
    implications: Implications, whole: Flagged, annotated: set[int], written: tree.Definition
) -> None:
    """Give the type each `!` that comes from an annotation and asks nothing more of any use."""
    own, forced = set(all_flags(whole)), implications.reached(TRUE)
    for flag in own - forced.keys():
        implied = implications.reached(flag, annotated).keys() - {flag}
        if implied & annotated and FALSE not in implied and implied & own <= forced.keys():
            implications.imply(TRUE, flag, (Reason(Why.PROMISE, "!", written.span),))


def _collect_errors(members: list[_Member]) -> None:
    errors = [error for member in members for error in member.context.errors]
    for error in errors:
        if error.kind in ("name", "type") and error.span and not error.span.source.library:
            habits.explain(error)
    for member in members:
        member.checked.uses = {use.checked.definition: use.checked for use in member.context.uses}
    inherited = [error for member in members for used in member.checked.uses.values() for error in used.errors]
    for member in members:
        member.checked.errors = list(dict.fromkeys(errors[:MOST_ERRORS] + inherited[:MOST_ERRORS]))
        if errors:
            member.fall_back_on_signature()


def _arity(written: tree.Type) -> int:
    """How many arguments a signature shows."""
    count = 0
    while isinstance(written, tree.TypeApply) and written.name in (tree.TypeForm.FUNCTION, tree.TypeForm.BANG):
        count, written = count + (written.name == tree.TypeForm.FUNCTION), written.parts[-1]
    return count
