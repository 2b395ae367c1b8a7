"""Walks over terms and patterns. None of them recurses."""

from __future__ import annotations

from collections.abc import Iterator

from qmlc import core


def certain_parts(term: core.Term) -> tuple[core.Term, ...]:
    """The terms directly inside that are evaluated whenever this one is, in that order."""
    match term:
        case core.Apply():
            return term.function, *term.arguments
        case core.Primitive():
            return term.operands
        case core.Let():
            return term.value, term.body
        case core.If():
            return (term.condition,)
        case core.Match():
            return (term.subject,)
        case core.Drop() | core.Strict():
            return (term.body,)
        case core.Superpose():
            return term.factors
        case core.Lambda():
            return term.captures
        case core.Fail():
            return term.shown
    return ()


def paths_of(term: core.Term) -> list[core.Term]:
    """The alternatives directly inside: branches, arms or summands."""
    match term:
        case core.If():
            return [term.then, term.otherwise]
        case core.Match():
            return [body for _, body in term.arms]
        case core.Superpose():
            return term.summands
    return []


def subterms(whole: core.Term, *, into_functions: bool = True) -> Iterator[core.Term]:
    """The term and all that it holds, each before its parts, from left to right."""
    pending = [whole]
    while pending:
        term = pending.pop()
        yield term
        if type(term) is core.Constant:  # most of a large table
            continue
        if into_functions and isinstance(term, core.Lambda):
            pending.append(term.body)
        pending += reversed([*certain_parts(term), *paths_of(term)])


def subpatterns(whole: core.Pattern) -> Iterator[core.Pattern]:
    pending = [whole]
    while pending:
        pattern = pending.pop()
        yield pattern
        pending += reversed(pattern.parts)


def variables_of(pattern: core.Pattern) -> list[core.Variable]:
    if pattern.variable:
        return [pattern.variable]
    return [part.variable for part in subpatterns(pattern) if part.variable]
