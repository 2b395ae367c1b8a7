"""Balanced trees over wires."""

from __future__ import annotations

from collections.abc import Sequence


def tree_links(wires: Sequence[int]) -> list[tuple[int, int]]:
    """Each (child, parent) of a binomial tree whose root is the last wire, layer by layer from the leaves."""
    links: list[tuple[int, int]] = []
    level = wires[::-1]
    while len(level) > 1:
        links += zip(level[1::2], level[::2], strict=False)
        level = level[::2]
    return links
