"""The rules for functions, bindings and choices, and the choice of the rule for a redex."""

from __future__ import annotations

from qmlc import core
from qmlc.base.errors import ProgramError
from qmlc.check.coverage import show_pattern
from qmlc.semantics.reduction import constants, display, strict, terms
from qmlc.semantics.reduction.redex import Contractum, Redex
from qmlc.semantics.reduction.terms import Term


def contracted(redex: Redex) -> list[Contractum]:
    """All that one step can give. Only a measurement gives two results."""
    term = redex.term
    if term.form == "apply":
        return _call(redex, *term.parts)
    if term.form == "if" and term.parts[0].form == "qubit":
        return [bit._replace(term=term.with_part(0, bit.term)) for bit in constants.measured(redex, term.parts[0])]
    return [_RULES[term.form](redex)]


def _call(redex: Redex, function: Term, argument: Term) -> list[Contractum]:
    if function.form == "lambda":
        return [_bound(redex, "β", [(function.data.pattern, function.parts[0])], argument)]
    if function.form == "global":
        body = redex.reducer.translation.body(function.data)
        return [redex.gives(f"unfold {function.data.name}", redex.term.with_part(0, body))]
    if function.form == "builtin" and function.data == "meas":
        return constants.measured(redex, argument)
    return [constants.called(redex, function, argument)]


def _unfold(redex: Redex) -> Contractum:
    return redex.gives(f"unfold {redex.term.data.name}", redex.reducer.translation.body(redex.term.data))


def _let(redex: Redex) -> Contractum:
    value, body = redex.term.parts
    return _bound(redex, "let", [(redex.term.data, body)], value)


def _letrec(redex: Redex) -> Contractum:
    """`letrec f x = M in N` gives `N` with `λx. letrec f x = M in M` for `f`."""
    function, body = redex.term.parts
    unrolled = function.with_part(0, redex.term.with_part(1, function.parts[0]))
    return redex.gives("letrec", terms.substituted(body, {redex.term.data: unrolled}))


def _if(redex: Redex) -> Contractum:
    condition, then, otherwise = redex.term.parts
    return redex.gives("if 1", then) if terms.is_one(condition) else redex.gives("if 0", otherwise)


def _match(redex: Redex) -> Contractum:
    subject, *bodies = redex.term.parts
    return _bound(redex, "match", list(zip(redex.term.data, bodies, strict=True)), subject)


def _bound(redex: Redex, rule: str, arms: list[tuple[core.Pattern, Term]], value: Term) -> Contractum:
    for pattern, body in arms:
        found: dict[core.Variable, Term] = {}
        traced = _matched(pattern, value, found)
        if traced is not None:
            if value.qubits and not value.is_value and pattern.variable in redex.reducer.translation.reused:
                _refuse_copy(value)
            return redex.gives(rule, terms.substituted(body, found), traced)
    message = f"this pattern has the shape `{show_pattern(pattern)}`, but the value is `{display.show_term(value)}`"
    raise ProgramError("shape", message, pattern.span, hint="use `match`, with an arm for each shape")


def _refuse_copy(argument: Term) -> None:
    message = f"call by name would copy `{display.show_term(argument)}`, which has not yet used up its qubit"
    raise ProgramError("clone", message, argument.span, hint="the types protect only call by value; drop `--strategy`")


def _matched(pattern: core.Pattern, value: Term, found: dict[core.Variable, Term]) -> int | None:
    """Adds the pattern's variables to `found`. Gives the qubits under its `_`s, or None if it does not match."""
    if pattern.variable:
        found[pattern.variable] = value
        return 0
    if pattern.form in ("_", "unit"):
        return value.qubits
    if pattern.form == "number":
        return 0 if value.data == pattern.value else None
    side = terms.injection(value)
    form, parts = (side[0], side[1:]) if side else (value.form, value.parts)
    if form != pattern.form:
        return None
    traced = 0
    for inner, part in zip(pattern.parts, parts, strict=True):
        more = _matched(inner, part, found)
        if more is None:
            return None
        traced |= more
    return traced


_RULES = {
    "global": _unfold, "let": _let, "letrec": _letrec, "if": _if, "match": _match,
    "operator": constants.operated, "if°": strict.quantum_if, "superpose": strict.superposition,
}  # fmt: skip
