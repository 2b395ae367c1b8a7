"""What `--depth` counts: a recursive call inside a choice on measured values that was opened since the last call.

So under `--depth`, bits and numbers remember whether they depend on outcomes. What a measured choice gives does,
except in the places where all of its paths write the same term.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from typing import Any, NamedTuple

from qmlc import core
from qmlc.core.recursion import paths_of
from qmlc.machine.processor import Choice, Processor
from qmlc.machine.values import Node, Value

Mask = Any  # whether a value differs between paths, or for a pair, the masks of its parts


class CutOff(Exception):
    """This run goes deeper than `--depth`."""


class Measured:
    """A bit or number that depends on outcomes."""


class _Whole(Measured, int):
    pass


class _Real(Measured, float):
    pass


class _Complex(Measured, complex):
    pass


class MeasuredBit(_Whole):
    """Two bits with one `origin` are equal or opposite in all runs."""

    origin: object = None


_MEASURED: dict[type, Callable[[Any], Value]] = {bool: MeasuredBit, int: _Whole, float: _Real, complex: _Complex}


class Lineage(NamedTuple):
    choices: int  # those that were open at the last call that counted
    calls: int


def measured(value: Value, mask: Mask = True) -> Value:
    if not mask:
        return value
    if type(value) is Node and value.form in ("pair", "cons", "inl", "inr"):
        masks = [True] * len(value.parts) if mask is True else mask
        return Node(value.form, tuple([measured(part, inner) for part, inner in zip(value.parts, masks, strict=True)]))
    return _MEASURED[type(value)](value) if type(value) in _MEASURED else value


def derived(result: Value, *operands: Value) -> Value:
    for operand in operands:
        if isinstance(operand, Measured):
            return measured(result)
    return result


def negated(bit: Value) -> Value:
    if type(bit) is bool:
        return not bit
    opposite = MeasuredBit(not bit)
    opposite.origin = _origin(bit)
    return opposite


def _origin(value: Value) -> object:
    origin = getattr(value, "origin", None)
    return value if origin is None else origin


def opened(choice: Choice | None, tested: Sequence[Value], *, decides: bool) -> Choice | None:
    """The choice that testing these values opens. There is none if they are plain, or fixed by the open choices."""
    origins = [_origin(value) for value in tested if isinstance(value, Measured)]
    outer = choice
    while outer is not None and origins:
        origins = [origin for origin in origins if not any([origin is fixed for fixed in outer.tested])]
        outer = outer.outer
    if not origins:
        return None
    bits = tuple([origin for origin in origins if type(origin) is MeasuredBit])
    return Choice((choice.number if choice else 0) + decides, bits, choice)


def continued(processor: Processor, lineage: Lineage | None) -> Lineage:
    """The lineage of a call that is being made. It has none so far if the call is not a recursive one."""
    choices = processor.choice.number if processor.choice else 0
    if lineage is None:
        return Lineage(choices, 1)
    if choices <= lineage.choices or processor.depth is None:
        return lineage
    if lineage.calls >= processor.depth:
        raise CutOff
    return Lineage(choices, lineage.calls + 1)


def endings(term: core.Term) -> list[core.Term]:
    """The terms in tail position."""
    while isinstance(term, core.Let | core.Drop):
        term = term.body
    if isinstance(term, core.Match) or (isinstance(term, core.If) and not term.quantum):
        return [ending for path in paths_of(term) for ending in endings(path)]
    return [term]


def differences(terms: Sequence[core.Term]) -> Mask:
    pairs = [term.operands for term in terms if isinstance(term, core.Primitive) and term.operator == "⊗"]
    if len(pairs) == len(terms):
        return [differences(parts) for parts in zip(*pairs, strict=True)]
    return len({_spelling(term) for term in terms}) > 1


def _spelling(term: core.Term) -> Hashable:
    if isinstance(term, core.Primitive):
        return term.operator, *[_spelling(operand) for operand in term.operands]
    if isinstance(term, core.Apply):
        return tuple([_spelling(part) for part in (term.function, *term.arguments)])
    if isinstance(term, core.Local | core.Global):
        return term.variable if isinstance(term, core.Local) else term.definition
    return term.value if isinstance(term, core.Constant) else term.name if isinstance(term, core.Builtin) else term
