"""The terms and patterns that exist only between inference and `elaborate.py`, which turns them into core."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

from qmlc import core
from qmlc.check.types import Constructor
from qmlc.core import Form


@dataclass(slots=True, eq=False)
class Sum(core.Primitive):
    """`a + b - c`, until its type tells whether it is arithmetic or a superposition."""

    signs: tuple[int, ...]


@dataclass(slots=True, eq=False)
class Construct(core.Term):
    """A constructor, as a value or a function of its parts."""

    constructor: Constructor


@dataclass(slots=True, eq=False)
class Projection(core.Term):
    """The function that reads one field of a record."""

    field: str


@dataclass(slots=True, eq=False)
class QuantumMatch(core.Match):
    pass


@dataclass(slots=True, eq=False)
class EquationMatch(core.Match):
    name: str
    arity: int


@dataclass(slots=True, eq=False)
class Hole(core.Fail):
    in_scope: tuple[core.Variable, ...] = ()


@dataclass(slots=True, eq=False)
class DataPattern(core.Pattern):
    """A constructor or record with its parts. Its form says only that it is no name or `_`."""

    constructor: Constructor = field(kw_only=True)


@dataclass(slots=True, eq=False)
class QubitPattern(core.Pattern):
    """A number in a `match°`: the value of one qubit or, if `is_register`, of a list of them."""

    is_register: bool = False


Case = Form | Constructor | int  # what a pattern tests for
_FAMILIES = ([Form.UNIT], [Form.PAIR], [Form.NIL, Form.CONS], [Form.INL, Form.INR])
_ARITIES = {Form.PAIR: 2, Form.CONS: 2, Form.INL: 1, Form.INR: 1}


def fits_all(pattern: core.Pattern) -> bool:
    return pattern.form in (Form.NAME, Form.WILDCARD)


def case_of(pattern: core.Pattern) -> Case:
    if isinstance(pattern, DataPattern):
        return pattern.constructor
    return pattern.value if pattern.form == Form.NUMBER else Form(pattern.form)


def all_cases(pattern: core.Pattern) -> Sequence[Case] | None:
    """Those of the type that the pattern tests, or `None` if they are the numbers."""
    if isinstance(pattern, DataPattern):
        return pattern.constructor.data.constructors
    if isinstance(pattern, QubitPattern) and not pattern.is_register:
        return 0, 1
    return next((family for family in _FAMILIES if pattern.form in family), None)


def arity(case: Case) -> int:
    if isinstance(case, Constructor):
        return len(case.parts)
    return _ARITIES.get(case, 0) if isinstance(case, Form) else 0
