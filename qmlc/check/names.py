"""Which top-level names a term mentions, and the order in which definitions can be checked."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable

from qmlc.syntax import tree


def bound_names(pattern: tree.Pattern) -> list[str]:
    if isinstance(pattern, tree.NamePattern):
        return [pattern.name]
    if isinstance(pattern, tree.AnnotatedPattern):
        return bound_names(pattern.pattern)
    parts = pattern.parts if isinstance(pattern, tree.FormPattern) else ()
    return [name for part in parts for name in bound_names(part)]


def scoped_subterms(term: tree.Term) -> list[tuple[tuple[tree.Pattern, ...], tree.Term]]:
    """The terms directly inside this one, each with the patterns that bind over it."""
    inner: Iterable[tree.Term] = ()
    if isinstance(term, tree.Lambda):
        return [(term.parameters, term.body)]
    if isinstance(term, tree.Let):
        return [((term.pattern,) if term.recursive else (), term.value), ((term.pattern,), term.body)]
    if isinstance(term, tree.Match):
        return [((), term.subject), *[((pattern,), body) for pattern, body in term.arms]]
    if isinstance(term, tree.Apply):
        inner = term.function, *term.arguments
    elif isinstance(term, tree.Binary):
        inner = term.left, term.right
    elif isinstance(term, tree.If):
        inner = term.condition, term.then, term.otherwise
    elif isinstance(term, tree.ListOf):
        inner = term.items
    elif isinstance(term, tree.Sum):
        inner = [summand for _, summand in term.summands]
    elif isinstance(term, tree.Negate):
        inner = (term.operand,)
    elif isinstance(term, tree.Weaken):
        inner = *term.names, term.term
    elif isinstance(term, tree.Annotated):
        inner = (term.term,)
    return [((), subterm) for subterm in inner]


def free_names(whole: tree.Term) -> list[str]:
    free: dict[str, None] = {}
    bound: Counter[str] = Counter()

    def visit(term: tree.Term) -> None:
        if isinstance(term, tree.Name):
            if not bound[term.name]:
                free[term.name] = None
            return
        for patterns, subterm in scoped_subterms(term):
            names = [name for pattern in patterns for name in bound_names(pattern)]
            for name in names:
                bound[name] += 1
            visit(subterm)
            for name in names:
                bound[name] -= 1

    visit(whole)
    return list(free)


def groups(start: str, needs: Callable[[str], list[str]]) -> list[tuple[list[str], bool]]:
    """The groups of mutually recursive names that `start` reaches, those needed first, and whether each recurs.

    This is Tarjan's algorithm; importing networkx for it would cost more than checking a usual file.
    """
    result = []
    stack: list[str] = []
    lowest: dict[str, float] = {}

    def visit(name: str) -> None:
        position = lowest[name] = len(stack)
        stack.append(name)
        needed = needs(name)
        for other in needed:
            if other not in lowest:
                visit(other)
            lowest[name] = min(lowest[name], lowest[other])
        if lowest[name] == position:
            group = stack[position:]
            del stack[position:]
            lowest.update(dict.fromkeys(group, float("inf")))
            result.append((group, len(group) > 1 or name in needed))

    visit(start)
    return result
