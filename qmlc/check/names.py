"""The top-level names that a term mentions."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from qmlc.check.desugar import FindConstructor, PreludeName, expand, subpatterns
from qmlc.check.walks import preorder
from qmlc.syntax import tree


class _Binding(NamedTuple):
    """Where the scope of some variables starts, with `change` 1, or ends, with -1."""

    names: list[str]
    change: int


def free_names(whole: tree.Term, find: FindConstructor) -> list[str]:
    free: dict[str, None] = {}
    bound: Counter[str] = Counter()
    pending: list[tree.Term | _Binding] = [whole]
    while pending:
        step = pending.pop()
        if isinstance(step, tree.Name):
            if not bound.get(step.name) and not isinstance(step, PreludeName):
                free[step.name] = None
        elif isinstance(step, _Binding):
            for name in step.names:
                bound[name] += step.change
        else:
            pending += reversed(_steps(step, find))
    return list(free)


def read_let(term: tree.Let, find: FindConstructor) -> tree.Let:
    """`let Box x = ...` defines a function unless `Box` is a constructor."""
    is_local_function = term.has_parameters and not term.recursive
    if is_local_function and isinstance(term.pattern, tree.NamePattern) and find(term.pattern.name):
        return term.as_constructor_binding()
    return term


def _scoped(patterns: Sequence[tree.Pattern], body: tree.Term) -> list[tree.Term | _Binding]:
    parts = [part for pattern in patterns for part in preorder(pattern, subpatterns)]
    names = [part.name for part in parts if isinstance(part, tree.NamePattern)]
    return [_Binding(names, 1), body, _Binding(names, -1)]


def _steps(term: tree.Term, find: FindConstructor) -> Sequence[tree.Term | _Binding]:
    """The terms directly inside this one, and the scopes round them."""
    match term:
        case tree.Apply():
            return term.function, *term.arguments
        case tree.Binary():
            return term.left, term.right
        case tree.Lambda():
            return _scoped(term.parameters, term.body)
        case tree.Let():
            term = read_let(term, find)
            value = _scoped([term.pattern], term.value) if term.recursive else [term.value]
            return *value, *_scoped([term.pattern], term.body)
        case tree.Match():
            return term.subject, *[step for pattern, body in term.arms for step in _scoped([pattern], body)]
        case tree.If():
            return term.condition, term.then, term.otherwise
        case tree.ListOf():
            return term.items
        case tree.Sum():
            return [summand for _, summand in term.summands]
        case tree.Negate():
            return (term.operand,)
        case tree.Weaken():
            return *term.names, term.term
        case tree.Annotated():
            return (term.term,)
        case tree.Dotted():
            return (term.subject,)
        case tree.Record():
            return [field.value for field in term.fields]
        case tree.Text():
            return [piece for piece in term.pieces if isinstance(piece, tree.Name)]
        case tree.Range() | tree.Comprehension():
            return (expand(term),)
        case tree.Name() | tree.Number() | tree.Constant() | tree.Hole():
            return ()
