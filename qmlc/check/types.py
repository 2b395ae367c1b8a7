"""Simple types, which are types without their `!`s, and unification."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cache

from qmlc.base.enums import StrEnum
from qmlc.base.errors import ProgramError
from qmlc.base.source import Span
from qmlc.check.walks import fold

# What an overloaded type variable may still become.
MAY_BE_BIT, MAY_BE_NUM, MAY_BE_QBIT, MAY_BE_OTHER = 1, 2, 4, 8
ANYTHING = MAY_BE_BIT | MAY_BE_NUM | MAY_BE_QBIT | MAY_BE_OTHER
NOT_A_BIT = ANYTHING ^ MAY_BE_BIT
DIGIT = MAY_BE_BIT | MAY_BE_NUM
TRUTH_VALUE = MAY_BE_BIT | MAY_BE_QBIT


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
    DATA = "data"  # a declared type or a record; the parts are its arguments


class Type:
    __slots__ = ("allowed", "data", "is_closed", "is_frozen", "link", "name", "parts")

    def __init__(self, name: Head, *parts: Type, allowed: int = ANYTHING, data: DataType | None = None) -> None:
        self.name = name
        self.parts = parts
        self.allowed = allowed
        self.data = data
        self.link: Type | None = None
        self.is_closed = False  # known to have no variable
        self.is_frozen = False  # closed and shared between definitions, so unification must not change it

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
        return found.name == Head.SUM and found.parts[0].find().name == found.parts[1].find().name == Head.UNIT

    def is_variable(self) -> bool:
        return self.find().name == Head.VARIABLE


@dataclass(slots=True, eq=False)
class Written:
    """A type as the source writes it, with its `!`s. Its names are resolved, and those from `type` replaced."""

    span: Span | None
    name: Head
    parts: tuple[Written, ...] = ()
    data: DataType | None = None
    variable: str = ""  # a variable without a name stands where a mistake was
    bang: Span | None = None
    size: int = field(init=False)

    def __post_init__(self) -> None:
        self.size = 1 + sum([part.size for part in self.parts])


@dataclass(slots=True, eq=False)
class DataType:
    """What `data` declares. A record type has one constructor, and a parameter for each field."""

    name: str
    span: Span | None
    parameters: tuple[str, ...]
    is_quantum: bool = False  # `data°`
    is_record: bool = False
    constructors: list[Constructor] = field(default_factory=list)
    errors: list[ProgramError] = field(default_factory=list)
    is_recursive: bool = False
    width: int = 0  # the qubits of a `data°` value

    # What decides whether a value is `!`:
    holds_qubit: bool = False
    holds_function: bool = False  # one that is written without `!`
    held: set[int] = field(default_factory=set)  # the parameters that stand outside any function
    invariant: set[int] = field(default_factory=set)  # those that stand inside one


@dataclass(slots=True, eq=False)
class Constructor:
    name: str
    span: Span | None
    data: DataType
    index: int
    parts: tuple[Written, ...]

    def part_types(self, arguments: Sequence[Type]) -> list[Type]:
        variables = dict(zip(self.data.parameters, arguments, strict=True))
        return [simple_type(part, variables) for part in self.parts]


class Mismatch(Exception):
    """Two types don't unify."""

    def __init__(self, *, circular: bool = False) -> None:
        self.circular = circular


def _frozen(closed: Type) -> Type:
    closed.is_closed = closed.is_frozen = True
    return closed


QBIT, NUM, UNIT = _frozen(Type(Head.QBIT)), _frozen(Type(Head.NUM)), _frozen(Type(Head.UNIT))
BIT = _frozen(Type(Head.SUM, UNIT, UNIT))
_ATOMS = {Head.QBIT: QBIT, Head.NUM: NUM, Head.UNIT: UNIT}
_ONLY_CHOICE = {MAY_BE_BIT: BIT, MAY_BE_NUM: NUM, MAY_BE_QBIT: QBIT}


def variable(allowed: int = ANYTHING) -> Type:
    return Type(Head.VARIABLE, allowed=allowed)


def function(parameters: Sequence[Type], result: Type) -> Type:
    for parameter in reversed(parameters):
        result = Type(Head.FUNCTION, parameter, result)
    return result


def tuple_of(items: Sequence[Type]) -> Type:
    result = items[-1]
    for item in reversed(items[:-1]):
        result = Type(Head.PAIR, item, result)
    return result


def qubits(count: int) -> Type:
    return tuple_of([QBIT] * count)


def fresh_instance(data: DataType) -> Type:
    return Type(Head.DATA, *[variable() for _ in data.parameters], data=data)


@cache
def record(fields: tuple[str, ...]) -> DataType:
    """The one type of the records with these fields, which are in the order of their names."""
    data = DataType("", None, fields, is_record=True, held=set(range(len(fields))))
    parts = tuple([Written(None, Head.VARIABLE, variable=name) for name in fields])
    data.constructors.append(Constructor("", None, data, 0, parts))
    return data


def simple_type(written: Written, variables: dict[str, Type]) -> Type:
    """`variables` gains a fresh type variable for each name that it lacks."""

    def combine(node: Written, parts: Sequence[Type]) -> Type:
        if node.name == Head.VARIABLE:
            return variables.setdefault(node.variable, variable()) if node.variable else variable()
        if node.name == Head.SUM and parts[0] is UNIT and parts[1] is UNIT:
            return BIT
        return _ATOMS.get(node.name) or Type(node.name, *parts, data=node.data)

    return fold(written, lambda node: node.parts, combine)


def unify(first: Type, second: Type) -> None:
    pending = [(first, second, False)]
    while pending:
        a, b, parts_agree = pending.pop()
        a, b = a.find(), b.find()
        if a is b:
            continue
        if parts_agree:  # link them, so that shared parts are unified once and not once for each occurrence
            if not a.is_frozen:
                a.link = b
            elif not b.is_frozen:
                b.link = a
        elif b.name == Head.VARIABLE:
            _bind(b, a)
        elif a.name == Head.VARIABLE:
            _bind(a, b)
        elif a.name != b.name or a.data is not b.data:
            raise Mismatch
        else:
            pending.append((a, b, True))
            pending += [(a.parts[k], b.parts[k], False) for k in reversed(range(len(a.parts)))]


def _bind(unknown: Type, to: Type) -> None:
    if to.name == Head.VARIABLE:
        allowed = to.allowed & unknown.allowed
        if not allowed:
            raise Mismatch
        to.allowed, to.link = allowed, _ONLY_CHOICE.get(allowed)
    elif not to.is_closed and _occurs(unknown, to):
        raise Mismatch(circular=True)
    elif unknown.allowed != ANYTHING:
        if to.name == Head.SUM and not unknown.allowed & MAY_BE_OTHER and unknown.allowed & MAY_BE_BIT:
            unify(to, BIT)
        elif not unknown.allowed & _kind(to):
            raise Mismatch
    unknown.link = to


def _kind(known: Type) -> int:
    if known.is_bit():
        return MAY_BE_BIT
    return {NUM: MAY_BE_NUM, QBIT: MAY_BE_QBIT}.get(known, MAY_BE_OTHER)


def _occurs(unknown: Type, inside: Type) -> bool:
    """Marks the closed types on its way, so that none is searched again."""
    seen, pending = set(), [(inside, False)]
    while pending:
        node, parts_are_searched = pending.pop()
        if parts_are_searched:
            node.is_closed = all([part.find().is_closed for part in node.parts])
        elif node is unknown:
            return True
        elif not node.is_closed and node.name != Head.VARIABLE and node not in seen:
            seen.add(node)
            pending.append((node, True))
            pending += [(part.find(), False) for part in node.parts]
    return False


def parts_of(whole: Type) -> list[Type]:
    return [part.find() for part in whole.parts]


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

    def combine(node: Type, parts: Sequence[int]) -> int:
        return sizes.setdefault(node, 1 + sum(parts))

    root = root.find()
    if not root.parts:
        return 1
    return sizes.get(root) or fold(root, lambda node: () if node in sizes else parts_of(node), combine)


def instance(root: Type, copies: dict[Type, Type], *, freeze: bool = False) -> Type:
    """A copy with fresh variables. With `freeze`, later instances of the copy share its closed parts."""

    def combine(node: Type, parts: Sequence[Type]) -> Type:
        if node.is_frozen:
            return node
        if node not in copies:
            copies[node] = Type(node.name, *parts, allowed=node.allowed, data=node.data)
            if freeze and node.name != Head.VARIABLE and all([part.is_frozen for part in parts]):
                _frozen(copies[node])
        return copies[node]

    root = root.find()
    if root.is_frozen:
        return root
    return fold(root, lambda node: () if node.is_frozen or node in copies else parts_of(node), combine)


class Unfolding:
    """The parts of data types. Equal types are one object here, so a recursive type has finitely many."""

    def __init__(self) -> None:
        self._distinct: dict[tuple[object, ...], Type] = {}
        self._canonical: dict[Type, Type] = {}

    def canonical(self, root: Type) -> Type:
        def combine(node: Type, parts: Sequence[Type]) -> Type:
            if node not in self._canonical:
                made = Type(node.name, *parts, data=node.data) if parts else node
                key = (node,) if node.name == Head.VARIABLE else (node.name, node.data, *parts)
                self._canonical[node] = self._distinct.setdefault(key, made)
            return self._canonical[node]

        return fold(root.find(), lambda node: () if node in self._canonical else parts_of(node), combine)

    def part_types(self, constructor: Constructor, of_type: Type) -> list[Type]:
        return [self.canonical(part) for part in constructor.part_types(of_type.parts)]


def plain(root: Type) -> Type:
    """The type of the values that evaluators see, as `core.encoding` makes them. It is cyclic for recursive data."""
    if all(node.data is None for node in nodes(root)):
        return root
    unfolding, pending = Unfolding(), []
    results: dict[Type, Type] = {}

    def result_for(named: Type) -> Type:
        """A placeholder, which is linked to the result later."""
        named = unfolding.canonical(named)
        if not named.parts and named.data is None:
            return named
        if named not in results:
            results[named] = variable()
            pending.append(named)
        return results[named]

    whole = result_for(root)
    while pending:
        named = pending.pop()
        if named.data is None:
            results[named].link = Type(named.name, *map(result_for, named.parts))
        elif named.data.is_quantum:
            results[named].link = tuple_of([*[QBIT] * named.data.width, UNIT])
        else:
            payloads = [unfolding.part_types(constructor, named) for constructor in named.data.constructors]
            results[named].link = _balanced_sum([tuple_of([*map(result_for, parts), UNIT]) for parts in payloads])
    return whole.find()


def _balanced_sum(sides: Sequence[Type]) -> Type:
    half = len(sides) // 2
    return Type(Head.SUM, _balanced_sum(sides[:half]), _balanced_sum(sides[half:])) if half else sides[0]
