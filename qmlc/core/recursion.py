"""The recursive calls that a choice makes whichever way it goes.

Such a choice does not decide whether the recursion goes on, so `--depth` does not count it. Where the calls are
the same, one can be made for all paths.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable
from typing import NamedTuple

from qmlc import core

IsRecursive = Callable[[core.Term], bool]  # whether a `Global` or `Local` refers to an enclosing recursive function


class CommonCall(NamedTuple):
    """One call as each path writes it. It can be made early if the `contested` variables hold no qubit."""

    calls: list[core.Apply]
    variables: list[core.Variable]
    contested: list[core.Variable]


def paths_of(choice: core.If | core.Match) -> list[core.Term]:
    return [choice.then, choice.otherwise] if isinstance(choice, core.If) else [body for _, body in choice.arms]


def always_recurs(term: core.Term, is_recursive: IsRecursive) -> bool:
    """Whether every path through the term makes a recursive call."""
    if isinstance(term, core.Apply) and is_recursive(term.function):
        return True
    if any([always_recurs(part, is_recursive) for part in _certain_parts(term)]):
        return True
    return isinstance(term, core.If | core.Match) and all(always_recurs(p, is_recursive) for p in paths_of(term))


def common_calls(choice: core.If | core.Match, is_recursive: IsRecursive) -> list[CommonCall]:
    """The recursive calls, on variables and arithmetic alone, that are the same on every path."""
    found = []
    for calls in _on_all_paths(choice, is_recursive).values():
        inside = Counter([use.variable for call in calls for use in _uses(call)])
        anywhere = Counter([use.variable for path in paths_of(choice) for use in _uses(path)])
        marks = {(use.variable, use.last) for call in calls for use in _uses(call)}
        contested = [v for v in inside if anywhere[v] > inside[v] or {(v, True), (v, False)} <= marks]
        found.append(CommonCall(calls, list(inside), contested))
    return found


def _on_all_paths(choice: core.If | core.Match, is_recursive: IsRecursive) -> dict[object, list[core.Apply]]:
    common: dict[object, list[core.Apply]] | None = None
    for path in paths_of(choice):
        own = _certain_calls(path, is_recursive)
        common = own if common is None else {key: calls + own[key] for key, calls in common.items() if key in own}
        if not common:
            break
    return common or {}


def _certain_calls(term: core.Term, is_recursive: IsRecursive) -> dict[object, list[core.Apply]]:
    if isinstance(term, core.Apply) and is_recursive(term.function) and (key := _key(term)) is not None:
        return {key: [term]}
    found = _on_all_paths(term, is_recursive) if isinstance(term, core.If | core.Match) else {}
    for part in reversed(_certain_parts(term)):
        found |= _certain_calls(part, is_recursive)
    return found


def _key(term: core.Term) -> object:
    if isinstance(term, core.Local | core.Global):
        return term.variable if isinstance(term, core.Local) else term.definition
    if isinstance(term, core.Constant | core.BasisState | core.Builtin):
        return type(term), term.name if isinstance(term, core.Builtin) else repr(term.value)
    if not isinstance(term, core.Apply | core.Primitive):
        return None
    keys = [_key(part) for part in _certain_parts(term)]
    return None if None in keys else (term.operator if isinstance(term, core.Primitive) else "apply", *keys)


def _certain_parts(term: core.Term) -> tuple[core.Term, ...]:
    """The terms directly inside that are evaluated whenever this one is."""
    if isinstance(term, core.Apply):
        return term.function, *term.arguments
    if isinstance(term, core.Let):
        return term.value, term.body
    if isinstance(term, core.If | core.Match):
        return (term.condition if isinstance(term, core.If) else term.subject,)
    return term.operands if isinstance(term, core.Primitive) else (term.body,) if isinstance(term, core.Drop) else ()


def _uses(whole: core.Term) -> list[core.Local]:
    uses, pending = [], [whole]
    while pending:
        term = pending.pop()
        pending += _certain_parts(term)
        if isinstance(term, core.Local):
            uses.append(term)
        elif isinstance(term, core.Lambda):
            uses += term.captures
        elif isinstance(term, core.If | core.Match):
            pending += paths_of(term)
        elif isinstance(term, core.Superpose):
            pending += [*term.factors, *term.summands]
    return uses
