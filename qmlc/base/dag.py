"""Memoised functions on graphs that share their parts, without recursion."""

from __future__ import annotations

from collections.abc import Callable, Container, Iterable, Iterator
from typing import TypeVar

_Node = TypeVar("_Node")


def missing(
    roots: Iterable[_Node], needs: Callable[[_Node], Iterable[_Node]], done: Container[_Node]
) -> Iterator[_Node]:
    """The nodes that are not in `done`, each after those that it needs. The caller adds each to `done`.

    `needs` is read one item at a time, so a generator may look at what is done before it names the next.
    """
    for root in roots:
        pending = [] if root in done else [(root, iter(needs(root)))]
        while pending:
            for part in pending[-1][1]:
                if part not in done:
                    pending.append((part, iter(needs(part))))
                    break
            else:
                yield pending.pop()[0]
