"""Walks over trees and graphs that need no recursion."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from typing import TypeVar

_Node = TypeVar("_Node")
_Key = TypeVar("_Key", bound=Hashable)
_Result = TypeVar("_Result")


def fold(
    root: _Node,
    parts_of: Callable[[_Node], Sequence[_Node]],
    combine: Callable[[_Node, Sequence[_Result]], _Result],
) -> _Result:
    """Combine each node with the results of its parts, from the leaves up and from left to right.

    `parts_of` is called just before a node's parts are visited, so it can give none for a memoised node.
    """
    results: list[_Result] = []
    pending = [(root, 0)]
    while pending:
        node, count = pending.pop()
        if count:
            results[-count:] = [combine(node, results[-count:])]
        elif parts := parts_of(node):
            pending.append((node, len(parts)))
            for part in reversed(parts):
                pending.append((part, 0))
        else:
            results.append(combine(node, ()))
    return results[0]


def preorder(root: _Node, parts_of: Callable[[_Node], Sequence[_Node]]) -> Iterator[_Node]:
    pending = [root]
    while pending:
        node = pending.pop()
        yield node
        pending += reversed(parts_of(node))


def groups(starts: Iterable[_Key], needs: Callable[[_Key], Sequence[_Key]]) -> list[tuple[list[_Key], bool]]:
    """The strongly connected components that `starts` reach, those needed first, and whether each has a cycle.

    This is Tarjan's algorithm; importing networkx for it would cost more than checking a usual file.
    """
    result = []
    stack: list[_Key] = []
    lowest: dict[_Key, float] = {}
    visits: list[tuple[_Key, int, Sequence[_Key], Iterator[_Key]]] = []

    def enter(node: _Key) -> None:
        lowest[node], needed = len(stack), needs(node)
        visits.append((node, len(stack), needed, iter(needed)))
        stack.append(node)

    for start in starts:
        if start not in lowest:
            enter(start)
        while visits:
            node, position, needed, remaining = visits[-1]
            for other in remaining:
                if other not in lowest:
                    enter(other)
                    break
            else:
                visits.pop()
                lowest[node] = min([position, *[lowest[other] for other in needed]])
                if lowest[node] == position:
                    group = stack[position:]
                    del stack[position:]
                    lowest.update(dict.fromkeys(group, float("inf")))
                    result.append((group, len(group) > 1 or node in needed))
    return result
