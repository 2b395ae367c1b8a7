"""Which ANDs of controls are worth a work wire.

The gates' controls make a tree: a node stands for a prefix of literals, for as long as none of them changes. Going
up the tree finds what each subtree costs with and without a wire for its root, and going down chooses.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Sequence
from typing import NamedTuple

from qmlc.ir.kinds import Kind
from qmlc.ir.ops import Op, wire_of
from qmlc.synthesis.controlled import Price, literals_of, price
from qmlc.synthesis.elementary import DIAGONAL

_AND = 6  # to compute and to uncompute
_PATIENCE = 16  # an AND that so many gates in a row have passed over is let go, which bounds the width
_LOOK_BACK = 4
_RANGE = 4  # from so many literals on, each further one costs one AND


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
        self.prices: list[Price] = []  # of the gates that have just these controls
        self.twin: Node | None = None
        self.is_twin = self.is_kept = False
        self.last = self.uses = self.height = 0
        self.costs: list[int] = []  # without a wire here, by the number of literals that it then takes to say this

    def passed(self, count: int) -> int:
        return self.costs[min(count, _RANGE) - 1] + _AND * max(count - _RANGE, 0) * self.uses

    def kept(self, count: int) -> int:
        return _AND * (count - 1) + self.costs[0]

    def family(self) -> list[Node]:
        nodes = [self]
        while nodes[-1].twin is not None:
            nodes.append(nodes[-1].twin)
        return nodes


class Plan(NamedTuple):
    paths: dict[int, list[Node]]  # for the gate at each index, the nodes from its outermost control on
    numbers: dict[int, int]  # its number among those gates, which is what a node's `last` holds
    cost: int


def is_shared(op: Op) -> bool:
    """Whether a gate has a place in the tree. With two controls and a relative phase it is as cheap as an AND."""
    count = len(op.controls)
    if count == 2:
        return op.kind != Kind.RCCX and (op.kind != Kind.X or type(op) is Op)
    return count > 2


def estimate(ops: Sequence[Op]) -> int:
    """The CX gates that these take when work wires are free."""
    total = planned(ops).cost
    for op in ops:
        if op.controls and not is_shared(op):
            total += 3 if op.kind == Kind.RCCX else price(op)[len(literals_of(op)) - 1]
    return total


def planned(ops: Sequence[Op]) -> Plan:
    root = Node(0)
    nodes, paths, numbers = [root], {}, {}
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
        node.prices.append(price(ops[index]))
        paths[index], numbers[index] = path, number
    for node in reversed(nodes[1:]):
        node.costs = [_cost(node, count) for count in range(1, _RANGE + 1)]
    _choose(root)
    return Plan(paths, numbers, sum([child.costs[0] for child in root.children]))


def _cost(node: Node, count: int) -> int:
    own = sum([prices[min(count, 3) - 1] + _AND * max(count - 3, 0) for prices in node.prices])
    return own + sum([min(_alone_and_joint(child.family(), count + 1)) for child in node.children if not child.is_twin])


def _alone_and_joint(family: list[Node], count: int) -> tuple[int, int]:
    """Twins share one wire if one literal stands for their parent."""
    alone = sum([min(node.passed(count), node.kept(count)) for node in family])
    return alone, _AND - 1 + sum([1 + node.costs[0] for node in family]) if count == 2 else alone


def _choose(root: Node) -> None:
    """At equal cost a node gets no wire."""
    pending = [(child, 1) for child in root.children]
    while pending:
        parent, above = pending.pop()
        for family in [child.family() for child in parent.children if not child.is_twin]:
            alone, joint = _alone_and_joint(family, above + 1)
            for node in family:
                node.is_kept = joint < alone or node.kept(above + 1) < node.passed(above + 1)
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
        if op.blocks or op.kind == Kind.BARRIER:
            fence = index
        elif op.kind not in DIAGONAL:
            for wire in op.targets:
                versions[wire] = index
    return [(index, [(literal, key[1]) for _, literal, key in sorted(entries)]) for index, entries in gates]
