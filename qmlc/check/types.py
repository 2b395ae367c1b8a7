"""Simple types, which are types without their `!`s, and unification."""

from __future__ import annotations

from collections.abc import Callable, Iterator

from qmlc.base.enums import StrEnum

# What an overloaded type variable may still become.
MAY_BE_BIT, MAY_BE_NUM, MAY_BE_QBIT, MAY_BE_OTHER = 1, 2, 4, 8
ANYTHING = MAY_BE_BIT | MAY_BE_NUM | MAY_BE_QBIT | MAY_BE_OTHER
NOT_A_BIT = ANYTHING ^ MAY_BE_BIT
DIGIT = MAY_BE_BIT | MAY_BE_NUM
TRUTH_VALUE = MAY_BE_BIT | MAY_BE_QBIT

_LONGEST_SHOWN = 400


class Head(StrEnum):
    """The outermost form of a type. `bit` is `unit ⊕ unit`."""

    QBIT = "qbit"
    NUM = "num"
    UNIT = "unit"
    LIST = "list"
    PAIR = "pair"
    SUM = "sum"
    FUNCTION = "function"
    VARIABLE = "variable"
    RECORD = "record"
    DATA = "data"


class Type:
    __slots__ = ("allowed", "is_closed", "link", "name", "parts")

    def __init__(self, name: Head | str, *parts: Type, allowed: int = ANYTHING) -> None:
        self.name = name
        self.parts = parts
        self.allowed = allowed
        self.link: Type | None = None
        self.is_closed = False  # known to have no variable

    def find(self) -> Type:
        """The type that this one has been unified with."""
        found = self
        while found.link is not None:
            found = found.link
        while self.link is not None:
            self.link, self = found, self.link
        return found

    def is_bit(self) -> bool:
        found = self.find()
        return found.name == "sum" and all(part.find().name == "unit" for part in found.parts)


QBIT, NUM, UNIT = Type("qbit"), Type("num"), Type("unit")
BIT = Type("sum", UNIT, UNIT)
_ONLY_CHOICE = {MAY_BE_BIT: BIT, MAY_BE_NUM: NUM, MAY_BE_QBIT: QBIT}


class Mismatch(Exception):
    """Two types don't unify."""

    def __init__(self, *, circular: bool = False) -> None:
        self.circular = circular


def variable(allowed: int = ANYTHING) -> Type:
    return Type("variable", allowed=allowed)


def qubits(count: int) -> Type:
    result = QBIT
    for _ in range(count - 1):
        result = Type("pair", QBIT, result)
    return result


def unify(a: Type, b: Type) -> None:
    a, b = a.find(), b.find()
    if a is b:
        return
    if b.name == "variable" or (a is BIT and b.name == "sum"):
        a, b = b, a
    if a.name == "variable":
        _bind(a, b)
        return
    if a.name != b.name:
        raise Mismatch
    for left, right in zip(a.parts, b.parts, strict=True):
        unify(left, right)
    a, b = a.find(), b.find()
    if a is not b and a is not BIT:
        a.link = b  # shared parts are then unified once, not once per occurrence


def _bind(unknown: Type, to: Type) -> None:
    if to.name == "variable":
        allowed = to.allowed & unknown.allowed
        if not allowed:
            raise Mismatch
        to.allowed, to.link = allowed, _ONLY_CHOICE.get(allowed)
    elif to.parts and _occurs(unknown, to, set()):
        raise Mismatch(circular=True)
    elif to.name == "sum" and not unknown.allowed & MAY_BE_OTHER and unknown.allowed & MAY_BE_BIT:
        unify(to, BIT)
    elif unknown.allowed != ANYTHING:
        kind = {"num": MAY_BE_NUM, "qbit": MAY_BE_QBIT}.get(to.name, MAY_BE_BIT if to.is_bit() else MAY_BE_OTHER)
        if not unknown.allowed & kind:
            raise Mismatch
    unknown.link = to


def _occurs(unknown: Type, inside: Type, seen: set[Type]) -> bool:
    """Marks the closed types on its way, so that none is searched again."""
    if inside.is_closed or inside in seen or inside.name == "variable":
        return inside is unknown
    seen.add(inside)
    is_closed = True
    for part in inside.parts:
        part = part.find()
        if _occurs(unknown, part, seen):
            return True
        is_closed &= part.is_closed
    inside.is_closed = is_closed
    return False


def nodes(root: Type) -> Iterator[Type]:
    """Each distinct part of a type once, left to right."""
    seen, pending = set(), [root]
    while pending:
        node = pending.pop().find()
        if node not in seen:
            seen.add(node)
            yield node
            pending += reversed(node.parts)


def size(root: Type, sizes: dict[Type, int]) -> int:
    """How many parts the type has when written out."""
    root = root.find()
    if root not in sizes:
        sizes[root] = 1 + sum([size(part, sizes) for part in root.parts])
    return sizes[root]


def instance(root: Type, copies: dict[Type, Type]) -> Type:
    """A copy with fresh variables."""
    root = root.find()
    if root.name == "variable":
        return copies.get(root) or copies.setdefault(root, variable(root.allowed))
    if not root.parts or root is BIT:
        return root
    if root not in copies:
        copies[root] = Type(root.name, *[instance(part, copies) for part in root.parts])
    return copies[root]


class Printer:
    """Writes types so that they can be pasted back. One printer gives each variable one name."""

    def __init__(self) -> None:
        self.names: dict[Type, str] = {}

    def brief(self, root: Type) -> str:
        """For messages: a type too large to read is cut short."""
        return "a very large type" if size(root, {}) > _LONGEST_SHOWN else f"`{self.show(root)}`"

    def show(self, root: Type, is_bang: Callable[[], bool] = lambda: False, level: int = 0) -> str:
        """`is_bang` is asked about each function and variable, left to right."""
        root = root.find()
        if root.name == "variable":
            count = len(self.names)
            name = self.names.setdefault(root, f"'{chr(ord('a') + count % 26)}{count // 26 or ''}")
            return "!" * is_bang() + {DIGIT: "bit", TRUTH_VALUE: "qbit"}.get(root.allowed, name)
        if root.is_bit():
            return "bit"
        if not root.parts:
            return root.name
        if root.name == "list":
            text = f"list {self.show(root.parts[0], is_bang, 4)}"
            return f"({text})" if level > 3 else text
        own_level, symbol = {"function": (0, "->"), "sum": (1, "+"), "pair": (2, "*")}[root.name]
        bang = root.name == "function" and is_bang()
        left = self.show(root.parts[0], is_bang, own_level + 1)
        text = f"{left} {symbol} {self.show(root.parts[1], is_bang, own_level)}"
        return f"{'!' * bang}({text})" if bang or level > own_level else text
