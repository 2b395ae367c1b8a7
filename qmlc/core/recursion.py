"""The recursive calls that a choice makes whichever way it goes.

Such a choice does not decide whether the recursion goes on, so `--depth` does not count it. Where the calls are
the same, one can be made for all paths.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Hashable, Iterator
from typing import NamedTuple

from qmlc import core
from qmlc.base.trampoline import Steps, recursive, run
from qmlc.core.traversal import certain_parts, subterms
from qmlc.core.traversal import paths_of as paths_of

IsRecursive = Callable[[core.Term], bool]  # whether a `Global` or `Local` refers to an enclosing recursive function
_Calls = dict[Hashable, list[core.Apply]]  # by their spelling


class CommonCall(NamedTuple):
    """One call as each path writes it. It can be made early if the `contested` variables hold no qubit."""

    calls: list[core.Apply]
    variables: list[core.Variable]
    contested: list[core.Variable]


def always_recurs(term: core.Term, is_recursive: IsRecursive) -> bool:
    """Whether every path through the term makes a recursive call."""
    return run(_always_recurs(term, is_recursive))


def common_calls(choice: core.If | core.Match, is_recursive: IsRecursive) -> list[CommonCall]:
    """The recursive calls, on variables and arithmetic alone, that are the same on every path."""
    found = []
    for calls in run(_on_all_paths(choice, is_recursive)).values():
        inside = Counter([use.variable for call in calls for use in _uses(call)])
        anywhere = Counter([use.variable for path in paths_of(choice) for use in _uses(path)])
        marks = {(use.variable, use.last) for call in calls for use in _uses(call)}
        contested = [v for v in inside if anywhere[v] > inside[v] or {(v, True), (v, False)} <= marks]
        found.append(CommonCall(calls, list(inside), contested))
    return found


def _certain_terms(whole: core.Term) -> Iterator[core.Term]:
    """The term and those of its parts that are evaluated whenever it is."""
    pending = [whole]
    while pending:
        term = pending.pop()
        yield term
        if not isinstance(term, core.Superpose):
            pending += reversed(certain_parts(term))


@recursive
def _always_recurs(whole: core.Term, is_recursive: IsRecursive) -> Steps[bool]:
    for term in _certain_terms(whole):
        if isinstance(term, core.Apply) and is_recursive(term.function):
            return True
        if isinstance(term, core.If | core.Match):
            for path in paths_of(term):
                if not (yield from _always_recurs(path, is_recursive)):
                    break
            else:
                return True
    return False


@recursive
def _on_all_paths(choice: core.If | core.Match, is_recursive: IsRecursive) -> Steps[_Calls]:
    common: _Calls | None = None
    for path in paths_of(choice):
        own: _Calls = {}
        for term in _certain_terms(path):
            if isinstance(term, core.Apply) and is_recursive(term.function) and (spelling := _spelling(term)):
                own.setdefault(spelling, [term])
            elif isinstance(term, core.If | core.Match):
                own = (yield from _on_all_paths(term, is_recursive)) | own
        common = own if common is None else {key: calls + own[key] for key, calls in common.items() if key in own}
        if not common:
            break
    return common or {}


def _spelling(call: core.Apply) -> tuple[Hashable, ...] | None:
    """Equal for equal calls. There is none unless the call is made of names, constants, operators and calls."""
    tokens: list[Hashable] = []
    for term in subterms(call):
        match term:
            case core.Local():
                tokens.append(term.variable)
            case core.Global():
                tokens.append(term.definition)
            case core.Builtin():
                tokens.append(term.name)
            case core.Constant() | core.BasisState():
                tokens.append((isinstance(term, core.Constant), repr(term.value)))
            case core.Apply():
                tokens.append(len(term.arguments))
            case core.Primitive():
                tokens.append((term.operator, len(term.operands)))
            case _:
                return None
    return tuple(tokens)


def _uses(whole: core.Term) -> list[core.Local]:
    return [term for term in subterms(whole, into_functions=False) if isinstance(term, core.Local)]
