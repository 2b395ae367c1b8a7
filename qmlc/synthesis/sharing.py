"""Which ANDs of controls are worth a work wire.

The gates' controls make a tree: a node stands for a prefix of literals, for as long as none of them changes. Going
up the tree finds what each subtree costs with and without a wire for its root, and going down chooses.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Sequence
from typing import NamedTuple

from qmlc.ir.kinds import Kind
from qmlc.ir.ops import Op, wire_of
from qmlc.synthesis.elementary import DIAGONAL, literals_of

_PATIENCE = 16  # an AND is uncomputed if so many gates in a row do not use it, which bounds the width
_LOOK_BACK = 4
_RANGE = 4  # from so many literals on, each further one costs one AND


class Prices(NamedTuple):
    """What the target asks for the parts of a plan."""

    of_gate: Callable[[Op], Sequence[float]]  # under one, two and three literals
    conjunction: float  # to compute and to uncompute
    cx: float


class Node:
    """`literal` under the parent's literals. Its `twin` is the next node, with the opposite literal: one CX away."""

    __slots__ = (
        "children",
        "costs",
        "height",
        "is_kept",
        "is_twin",
        "last",
        "literal",
        "open",
        "prices",
        "twin",
        "uses",
    )

    def __init__(self, literal: int) -> None:
        self.literal = literal
        self.open: dict[tuple[int, int], Node] = {}  # the children that a later gate may use, by wire and version
        self.children: list[Node] = []
        self.prices: list[Sequence[float]] = []  # of the gates that have just these controls
        self.twin: Node | None = None
        self.is_twin = self.is_kept = False
        self.last = self.uses = self.height = 0
        self.costs: list[float] = []  # without a wire here, by the number of literals that it then takes to say this

    def passed(self, count: int, prices: Prices) -> float:
        return self.costs[min(count, _RANGE) - 1] + prices.conjunction * max(count - _RANGE, 0) * self.uses

    def kept(self, count: int, prices: Prices) -> float:
        return prices.conjunction * (count - 1) + self.costs[0]

    def family(self) -> list[Node]:
        nodes = [self]
        while nodes[-1].twin is not None:
            nodes.append(nodes[-1].twin)
        return nodes


def is_shared(op: Op) -> bool:
    """Whether a gate has a place in the tree. An AND of two literals is already as cheap as can be."""
    return len(op.controls) > (2 if op.kind in (Kind.RCCX, Kind.LOGICAL) else 1)


def plan_sharing(ops: Sequence[Op], prices: Prices) -> dict[int, list[Node]]:
    """For the gate at each index, the nodes from its outermost control on. A node's `last` counts these gates."""
    root = Node(0)
    nodes, paths = [root], {}
    for number, (index, literals) in enumerate(_ordered_controls(ops)):
        node, path = root, []
        for depth, (literal, version) in enumerate(literals):
            key = wire_of(literal), version
            child = node.open.get(key)
            if child is None or child.literal != literal or number - child.last > _PATIENCE:
                earlier, child = child, Node(literal)
                if earlier is not None and number - earlier.last <= _PATIENCE and depth:
                    earlier.twin, child.is_twin = child, True
                node.open[key] = child
                node.children.append(child)
                nodes.append(child)
            node = child
            node.last, node.uses, node.height = number, node.uses + 1, max(node.height, len(literals) - depth - 1)
            path.append(node)
        node.prices.append(prices.of_gate(ops[index]))
        paths[index] = path
    for node in reversed(nodes[1:]):
        node.costs = [_cost(node, count, prices) for count in range(1, _RANGE + 1)]
    _choose(root, prices)
    return paths


def _cost(node: Node, count: int, prices: Prices) -> float:
    own = sum([price[min(count, 3) - 1] + prices.conjunction * max(count - 3, 0) for price in node.prices])
    families = [child.family() for child in node.children if not child.is_twin]
    return own + sum([min(_alone_and_joint(family, count + 1, prices)) for family in families])


def _alone_and_joint(family: list[Node], count: int, prices: Prices) -> tuple[float, float]:
    """Twins share one wire if one literal stands for their parent."""
    alone = sum([min(node.passed(count, prices), node.kept(count, prices)) for node in family])
    joint = prices.conjunction + prices.cx * (len(family) - 1) + sum([node.costs[0] for node in family])
    return alone, joint if count == 2 else alone


def _choose(root: Node, prices: Prices) -> None:
    """At equal cost a node gets no wire."""
    pending = [(child, 1) for child in root.children]
    while pending:
        parent, above = pending.pop()
        for family in [child.family() for child in parent.children if not child.is_twin]:
            alone, joint = _alone_and_joint(family, above + 1, prices)
            for node in family:
                node.is_kept = joint < alone or node.kept(above + 1, prices) < node.passed(above + 1, prices)
                pending.append((node, 1 if node.is_kept else above + 1))


def _ordered_controls(ops: Sequence[Op]) -> list[tuple[int, list[tuple[int, int]]]]:
    """Each gate's index and its (literal, version of the wire), those first that its neighbours share the longest."""
    versions: dict[int, int] = {}  # the index of the last operation that changed each wire
    fence = -1
    recent: deque[dict[tuple[int, int], list[int]]] = deque(maxlen=_LOOK_BACK)
    gates = []
    streaks = 0
    for index, op in enumerate(ops):
        if len(op.controls) > 1 and is_shared(op):
            literals = literals_of(op)
            keys = [(wire, max(versions.get(wire, -1), fence)) for wire in map(wire_of, literals)]
            related = next((earlier for earlier in recent if len(earlier.keys() & keys) > 1), {})
            own = {key: related.get(key) or [0, streaks + k] for k, key in enumerate(keys)}  # [-length, age]
            streaks += len(keys)
            for streak in own.values():
                streak[0] -= 1
            recent.appendleft(own)
            gates.append((index, list(zip(own.values(), literals, keys, strict=True))))
        if op.blocks or op.kind is Kind.BARRIER:
            fence = index
        elif op.kind not in DIAGONAL:
            for wire in op.targets:
                versions[wire] = index
    return [(index, [(literal, key[1]) for _, literal, key in sorted(entries)]) for index, entries in gates]
