"""Lists as AVL trees, so that indexing, updating and appending take logarithmic time."""

from __future__ import annotations

from collections.abc import Sequence

from qmlc.lower.values import NIL, Compound, Cons, Rope, Value, list_of

_LEAF = 16  # the most items in one


def as_rope(value: Value) -> Rope | None:
    """None if the list is empty, or if measurements decide its length."""
    items, rest = [], value
    while type(rest) is Cons and not rest.rope:
        item, rest = rest.parts
        items.append(item)
    back = rest.rope if type(rest) is Cons else rest
    if type(back) is Rope:
        rope = concatenate(balanced(items), back) if items else back
    elif items and rest is NIL:
        rope = balanced(items)
    else:
        return None
    if type(value) is Cons:
        value.rope = rope
    return rope


def is_short(value: Value) -> bool:
    """Whether going through the list is quicker than making a rope of it."""
    for _ in range(_LEAF):
        if type(value) is not Cons:
            return type(value) is not Rope
        value = value.parts[1]
    return False


def unroll(rope: Rope) -> Cons:
    """The same list, with the items of its first leaf in front."""
    if not rope.unrolled:
        first, rest = rope, None
        while first.height:
            first, right = first.halves
            rest = concatenate(right, rest) if rest else right
        tail: Compound = rest or NIL
        rope.unrolled = Cons(first.parts[0], list_of(first.parts[1:], tail))
    return rope.unrolled


def item_at(rope: Rope, index: int) -> Value:
    while rope.height:
        left, right = rope.halves
        rope, index = (left, index) if index < left.size else (right, index - left.size)
    return rope.parts[index]


def with_item(rope: Rope, index: int, item: Value) -> Rope:
    if not rope.height:
        return Rope((*rope.parts[:index], item, *rope.parts[index + 1 :]), is_leaf=True)
    left, right = rope.halves
    if index < left.size:
        return _node(with_item(left, index, item), right)
    return _node(left, with_item(right, index - left.size, item))


def concatenate(a: Rope, b: Rope) -> Rope:
    if not a.height and not b.height and a.size + b.size <= _LEAF:
        return Rope(a.parts + b.parts, is_leaf=True)
    if a.height > b.height + 1 or (a.height and not b.height):
        return _rotated(a.halves[0], concatenate(a.halves[1], b))
    if b.height > a.height + 1 or (b.height and not a.height):
        return _rotated(concatenate(a, b.halves[0]), b.halves[1])
    return _node(a, b)


def balanced(items: Sequence[Value]) -> Rope:
    if len(items) <= _LEAF:
        return Rope(tuple(items), is_leaf=True)
    return _node(balanced(items[: len(items) // 2]), balanced(items[len(items) // 2 :]))


def _node(left: Rope, right: Rope) -> Rope:
    return Rope((left, right), is_leaf=False)


def _rotated(left: Rope, right: Rope) -> Rope:
    """A node for two trees whose heights differ by at most 2."""
    if left.height > right.height + 1:
        outer, inner = left.halves
        if inner.height <= outer.height:
            return _node(outer, _node(inner, right))
        return _node(_node(outer, inner.halves[0]), _node(inner.halves[1], right))
    if right.height > left.height + 1:
        inner, outer = right.halves
        if inner.height <= outer.height:
            return _node(_node(left, inner), outer)
        return _node(_node(left, inner.halves[0]), _node(inner.halves[1], outer))
    return _node(left, right)
