"""A superposition is a tree of `if°`s, each on a control that is prepared for it."""

from __future__ import annotations

import cmath
import math
from collections.abc import Callable, Mapping
from functools import partial
from typing import NamedTuple

from qmlc import core
from qmlc.base.source import Span
from qmlc.boolean.logic import TRUE
from qmlc.ir.kinds import Kind
from qmlc.lower.branches.erasure import Site
from qmlc.lower.branches.quantum import joined
from qmlc.lower.context import Context, Thunk
from qmlc.lower.values import Value

Constants = Mapping[str, bool]  # the `qtrue`s and `qfalse`s of a term as written, by their paths in it
_ROUNDING = 1e-15


class Summand(NamedTuple):
    amplitude: complex
    value: Thunk
    span: Span
    constants: Constants


def written_constants(term: core.Term, path: str = "") -> dict[str, bool]:
    if isinstance(term, core.BasisState):
        return {path: term.value}
    if isinstance(term, core.Drop):
        return written_constants(term.body, path)
    found: dict[str, bool] = {}
    if isinstance(term, core.Primitive) and term.operator in ("⊗", "::", "list"):
        for index, operand in enumerate(term.operands):
            is_head = term.operator == "list" or index == 0
            found |= written_constants(operand, path + "r" * index + "l" * is_head)
    return found


def superposed(
    context: Context, summands: list[Summand], span: Span, variables: Callable[[], list[tuple[str, Value]]]
) -> Value:
    store = context.store
    outer, store.strict = store.strict, span
    value = _tree(context, summands, Site(span, span, span, "summands", variables), 0.0)
    store.strict = outer
    return value


def _tree(context: Context, summands: list[Summand], site: Site, applied: float) -> Value:
    """`applied` is the phase of the first summand, if the caller has seen to it."""
    store = context.store
    if angle := _reduced(cmath.phase(summands[0].amplitude) - applied):
        store.span = site.span
        store.emit(Kind.GPHASE, (), (), angle)
    if len(summands) == 1:
        return summands[0].value()
    halves = _halves(summands)
    phases = [cmath.phase(half[0].amplitude) for half in halves]
    sides = [context.explored(TRUE, partial(_tree, context, h, site, p)) for h, p in zip(halves, phases, strict=True)]
    # The side with more gates takes 1: a gate under a control that is still 0 needs no outer control.
    one = int(len(sides[1].ops) >= len(sides[0].ops))
    norms = [math.sqrt(sum([abs(summand.amplitude) ** 2 for summand in half])) for half in halves]
    store.span = site.span
    wire = store.allocate()
    if abs(norms[0] - norms[1]) < _ROUNDING:
        store.emit(Kind.H, (wire,))
    else:
        store.emit(Kind.RY, (wire,), (), 2 * math.atan2(norms[one], norms[1 - one]))
    if angle := _reduced(phases[1 - one] - cmath.phase(summands[0].amplitude)):
        store.emit(Kind.GPHASE, (), (), angle)
    if angle := _reduced(phases[one] - phases[1 - one]):
        store.emit(Kind.P, (wire,), (), angle)
    spans = [half[0].span.to(half[-1].span) for half in halves]
    here = site._replace(then=spans[one], otherwise=spans[1 - one])
    return joined(context, store.new_cell(wire), sides[one], sides[1 - one], here)


def _halves(summands: list[Summand]) -> tuple[list[Summand], list[Summand]]:
    """Split where the summands are written to differ, so that the control can become that position."""
    for path in summands[0].constants:
        values = [summand.constants.get(path) for summand in summands]
        if None not in values and len(set(values)) == 2:
            zeros, ones = ([s for s in summands if s.constants[path] == value] for value in (False, True))
            return zeros, ones
    middle = (len(summands) + 1) // 2
    return summands[:middle], summands[middle:]


def _reduced(angle: float) -> float:
    angle = math.remainder(angle, math.tau)
    return math.pi if angle == -math.pi else angle if abs(angle) > _ROUNDING else 0.0
