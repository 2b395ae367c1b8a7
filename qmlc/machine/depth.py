"""What `--depth` counts: a recursive call inside a choice on measured values that was opened since the last call.

So under `--depth`, bits and numbers remember whether they depend on outcomes. What a measured choice gives does,
except in the places where all of its paths write the same term.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from typing import TypeAlias

from qmlc import core
from qmlc.base.trampoline import Steps, each, recursive, run
from qmlc.core.traversal import certain_parts, paths_of
from qmlc.machine.processor import Choice, Processor
from qmlc.semantics.values import Node, Tag, Undefined, Value, as_node, matched, with_leaves

Mask: TypeAlias = "bool | list[Mask]"  # whether a value differs between paths, or for a pair, the masks of its parts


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


_MEASURED: dict[type, Callable[..., Value]] = {bool: MeasuredBit, int: _Whole, float: _Real, complex: _Complex}


@dataclass(frozen=True, slots=True)
class Lineage(Tag):
    """A recursive closure holds a node of this form."""

    choices: int  # those that were open at the last call that counted
    calls: int


def measured(value: Value, mask: Mask = True) -> Value:
    if mask is True:
        return with_leaves(value, lambda node: not isinstance(node.form, Tag), _measured_leaf)
    return run(_masked(value, mask)) if mask else value


def _measured_leaf(value: Value) -> Value:
    return _MEASURED[type(value)](value) if type(value) in _MEASURED else value


@recursive
def _masked(value: Value, mask: Mask) -> Steps[Value]:
    if isinstance(mask, bool):
        return measured(value, mask)
    return Node(core.Form.PAIR, tuple((yield from each(map(_masked, as_node(value).parts, mask)))))


def derived(result: Value, *operands: Value) -> Value:
    for operand in operands:
        if isinstance(operand, Measured):
            return _measured_leaf(result)
    return result


def negated(bit: Value) -> Value:
    if not isinstance(bit, Measured):
        return bit if isinstance(bit, Undefined) else not bit
    opposite = MeasuredBit(not bit)
    opposite.origin = _origin(bit)
    return opposite


def _origin(value: Value) -> object:
    origin = getattr(value, "origin", None)
    return value if origin is None else origin


def deciding(pattern: core.Pattern, value: Value) -> list[Value]:
    """The measured values that decide whether a value fits a pattern."""
    found: list[Value] = []

    def is_open(part: Value) -> bool:
        if isinstance(part, Measured):
            found.append(part)
        return isinstance(part, Measured)

    return [] if matched(pattern, value, is_open) is None else found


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


def continued(processor: Processor, held: Value) -> Node:
    """The lineage of a call that is being made. The closure holds none if the call is not a recursive one."""
    choices = processor.choice.number if processor.choice else 0
    if not (isinstance(held, Node) and isinstance(lineage := held.form, Lineage)):
        return Node(Lineage(choices, 1))
    if choices <= lineage.choices or processor.depth is None:
        return held
    if lineage.calls >= processor.depth:
        raise CutOff
    return Node(Lineage(choices, lineage.calls + 1))


def endings(whole: core.Term) -> list[core.Term]:
    """The terms in tail position."""
    found, pending = [], [whole]
    while pending:
        match term := pending.pop():
            case core.Let() | core.Drop():
                pending.append(term.body)
            case core.Match() | core.If(quantum=False):
                pending += reversed(paths_of(term))
            case _:
                found.append(term)
    return found


def differences(terms: Sequence[core.Term]) -> Mask:
    return run(_differences([term for term in terms if not isinstance(term, core.Fail)]))


@recursive
def _differences(terms: Sequence[core.Term]) -> Steps[Mask]:
    pairs = [
        term.operands for term in terms if isinstance(term, core.Primitive) and term.operator == core.Operator.PAIR
    ]
    if pairs and len(pairs) == len(terms):
        return (yield from each(map(_differences, zip(*pairs, strict=True))))
    return len({_spelling(term) for term in terms}) > 1


def _spelling(whole: core.Term) -> Hashable:
    """Equal for terms that are written alike."""
    words: list[object] = []
    pending = [whole]
    while pending:
        match term := pending.pop():
            case core.Primitive() | core.Apply():
                pending += certain_parts(term)
                words.append((term.operator if isinstance(term, core.Primitive) else None, len(certain_parts(term))))
            case core.Local(variable=word) | core.Global(definition=word) | core.Builtin(name=word):
                words.append(word)
            case core.Constant():
                words.append((type(term.value), term.value))
            case _:
                words.append(term)
    return tuple(words)
