"""The rules for functions, bindings and choices, and the choice of the rule for a redex."""

from __future__ import annotations

from collections.abc import Sequence

from qmlc import core
from qmlc.base.errors import ProgramError
from qmlc.base.trampoline import Steps
from qmlc.core import Form
from qmlc.core.patterns import show_pattern
from qmlc.semantics.calls import SELECT_CASE, Call
from qmlc.semantics.outcomes import outcome
from qmlc.semantics.reduction import constants, display, strict, terms
from qmlc.semantics.reduction.redex import Contractum, Redex
from qmlc.semantics.reduction.terms import Literal, Stuck, Syntax, Term, Wire
from qmlc.semantics.values import Undefined, as_number, misfit


def contracted(redex: Redex) -> Steps[list[Contractum]]:
    """All that one step can give. Only a measurement gives two results."""
    term, parts = redex.term, redex.term.parts
    if term.head is Syntax.APPLY and terms.builtin_name(parts[0]) == "meas":
        return constants.measured(redex, parts[1])
    if term.head is Syntax.IF and isinstance(parts[0].head, Wire) and redex.shares:
        return [bit._replace(term=term.with_part(0, bit.term)) for bit in constants.measured(redex, parts[0])]
    return [(yield from _contractum(redex))]


def _contractum(redex: Redex) -> Steps[Contractum]:
    term, parts = redex.term, redex.term.parts
    match head := term.head:
        case Syntax.APPLY:
            return (yield from _call(redex, *parts))
        case Syntax.IF:
            return _if(redex, *parts)
        case core.Definition():
            unfolded = redex.gives(f"unfold {head.name}", redex.reducer.translation.body(head))
            return unfolded._replace(call=Call(head.name, term.span, redex.call))
        case terms.Let(is_recursive=True):
            # `letrec f x = M in N` gives `N` with `λx. letrec f x = M in M` for `f`.
            unrolled = parts[0].with_part(0, term.with_part(1, parts[0].parts[0]))
            return redex.gives("letrec", terms.substituted(parts[1], dict.fromkeys(term.binds, unrolled)))
        case terms.Let():
            return _bound(redex, "let", [head.pattern], parts[1:], parts[0])
        case terms.Match():
            return _bound(redex, "match", head.patterns, parts[1:], parts[0])
        case core.Operator():
            return constants.operated(redex, head)
        case core.BasisState():
            return constants.new(redex, head.value)
        case core.If():
            return (yield from strict.quantum_if(redex, head))
        case core.Superpose():
            return (yield from strict.superposition(redex, head))
        case core.Strict():
            return Contractum("strict", *(yield from redex.reducer.strictly(redex, redex.state, parts[0], redex.held)))
    assert isinstance(head, core.Fail)
    raise head.error([outcome(terms.as_value(part)).text for part in parts])


def _call(redex: Redex, function: Term, argument: Term) -> Steps[Contractum]:
    match head := function.head:
        case terms.Parameter():
            result = _bound(redex, "β", [head.pattern], function.parts, argument)
            if head.name is None:
                return result
            is_case = head.name == SELECT_CASE and function.span.source.library  # its body is `f k t`
            arguments = [terms.as_value(part) for part in result.term.parts[0].parts] if is_case else []
            return result._replace(call=Call(head.name, redex.term.span, redex.call, arguments))
        case core.Definition():
            return redex.gives(f"unfold {head.name}", redex.term.with_part(0, redex.reducer.translation.body(head)))
        case Syntax.APPLY if rule := strict.RULES.get(terms.builtin_name(function.parts[0])):
            return (yield from rule(redex, function.parts[1], argument))
    return constants.called(redex, function, argument)


def _if(redex: Redex, condition: Term, then: Term, otherwise: Term) -> Contractum:
    only_converts = all(isinstance(path.head, Literal) and path.head.value != () for path in (then, otherwise))
    if only_converts and isinstance(terms.as_bit(condition), Undefined):
        return redex.gives("if", condition)
    return redex.gives("if 1", then) if terms.is_one(condition) else redex.gives("if 0", otherwise)


def _bound(
    redex: Redex, rule: str, patterns: Sequence[core.Pattern], bodies: Sequence[Term], value: Term
) -> Contractum:
    for pattern, body in zip(patterns, bodies, strict=True):
        found: dict[core.Variable, Term] = {}
        traced = _matched(pattern, value, found)
        if traced is not None:
            if value.qubits and not value.is_value and pattern.variable in redex.reducer.translation.reused:
                _refuse_copy(value)
            return redex.gives(rule, terms.substituted(body, found), traced)
    if not redex.shares:
        raise Stuck(" or ".join([f"`{show_pattern(pattern)}`" for pattern in patterns]))
    raise misfit(patterns[-1], display.show_term(value))


def _refuse_copy(argument: Term) -> None:
    message = f"call by name would copy `{display.show_term(argument)}`, which has not yet used up its qubit"
    raise ProgramError("clone", message, argument.span, hint="the types protect only call by value; drop `--strategy`")


def _matched(pattern: core.Pattern, value: Term, found: dict[core.Variable, Term]) -> int | None:
    """Adds the pattern's variables to `found`. Gives the qubits under its `_`s, or None if it does not match."""
    traced, pending = 0, [(pattern, value)]
    while pending:
        pattern, value = pending.pop()
        if pattern.variable:
            found[pattern.variable] = value
        elif pattern.form == Form.WILDCARD:
            traced |= value.qubits
        elif pattern.form in (Form.UNIT, Form.NUMBER):
            expected = () if pattern.form == Form.UNIT else pattern.value
            if not isinstance(value.head, Literal) or as_number(value.head.value) != expected:
                return None
        else:
            if isinstance(value.head, Literal):
                as_number(value.head.value)  # the choice depends on it
            side = terms.injection(value)
            form, parts = (side[0], side[1:]) if side else (value.head, value.parts)
            if form != pattern.form:
                return None
            pending += zip(pattern.parts[::-1], parts[::-1], strict=True)
    return traced
