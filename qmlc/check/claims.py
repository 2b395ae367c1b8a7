"""The types of the tests that a file writes."""

from __future__ import annotations

from typing import NamedTuple

from qmlc.base.source import Span
from qmlc.check import types
from qmlc.check.checked import Checked
from qmlc.check.context import Context, Scope
from qmlc.check.group import Group, check_group
from qmlc.check.types import BIT, NUM, QBIT, Head, Type
from qmlc.syntax import tree

_HINTS = {
    tree.Claim.HOLDS: "a test is a bit, or has the form `A === B` or `t ~ [(outcome, probability), ...]`",
    tree.Claim.EQUIVALENT: "both sides of `===` must have one type",
    tree.Claim.DISTRIBUTED: "after `~` stands a list of pairs of an outcome and its probability",
}


class Test(NamedTuple):
    """`subject.errors` has those of both terms. The outcomes that `~` lists may be bits or basis states."""

    title: str
    span: Span
    claim: tree.Claim
    subject: Checked
    expected: Checked | None


def check_test(test: tree.Test, scope: Scope) -> Test:
    terms = [test.subject, test.expected] if test.expected else [test.subject]

    def relate(context: Context, found: list[Type]) -> None:
        span, hint = terms[-1].span, _HINTS[test.claim]
        if test.claim != tree.Claim.DISTRIBUTED:
            context.unify(found[-1], found[0] if test.expected else BIT, span, hint)
            return
        outcome = types.variable()
        context.unify(found[1], Type(Head.LIST, Type(Head.PAIR, outcome, NUM)), span, hint)
        _unify_as_measured(context, outcome, found[0], span)

    checked = check_group(Group([(tree.Definition(t.span, "test", t), None) for t in terms], scope, relate=relate))
    return Test(test.title, test.span, test.claim, checked[0], checked[1] if test.expected else None)


def _unify_as_measured(context: Context, listed: Type, subject: Type, span: Span) -> None:
    """A run measures the qubits of its result, so a bit may be listed for each."""
    pending, seen = [(listed, subject)], set()
    while pending:
        outcome, value = (side.find() for side in pending.pop())
        if (outcome, value) in seen or (value is QBIT and outcome is QBIT):
            continue
        seen.add((outcome, value))
        if outcome.parts and outcome.name == value.name and outcome.data is value.data:
            pending += zip(outcome.parts, value.parts, strict=True)
        else:
            context.unify(outcome, BIT if value is QBIT else value, span, "list outcomes that the term can give")
