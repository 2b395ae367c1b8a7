"""Cutting a closed term where it is about to call an unbounded function with no qubit live.

What is left to do is always one term: a chain of `let`s that ends in `inl result`. The cut term gives that, or `inr`
of which stop it reached and of the variables that are live there. A function cannot come back from a device, so a
variable that is known to hold one is defined again in the next round.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Hashable, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from qmlc import core
from qmlc.base.source import Span
from qmlc.core.arithmetic import CONSTANTS
from qmlc.execution.rounds.terms import bound_to, free_variables, injection, parts_of, refreshed, written
from qmlc.lower import values as lowered
from qmlc.machine.values import Value

Known = Mapping[core.Variable, core.Term]
_TAKE_TWO = ("adjoint", "oracle", "mark", "P", "RX", "RY", "RZ", "gate")
_MOST_STOPS = 200


class Grown(Exception):
    """More of the cut term has been written while it was lowered. Lowering must start again."""


class Stop(NamedTuple):
    """`functions` come in an order in which they can be defined."""

    term: core.Term
    data: list[core.Variable]
    functions: Known
    is_call: bool  # whether the term starts with a call, which the next round then opens

    def resumed(self, packed: Value) -> core.Term:
        """What is left to do, from the value that the cut term gave here."""
        term = self.term
        if self.is_call and isinstance(term, core.Let):
            term = _opened(term, self.functions) or term
        for variable, function in reversed(list(self.functions.items())):
            term = bound_to(variable, function, term)
        for variable in self.data:
            value, packed = packed.parts
            term = bound_to(variable, written(value, variable.span), term)
        return term


def recursions(term: core.Term, known: Known) -> set[Hashable]:
    """The user's recursive functions that the term may call: each cycle of definitions, and the span of a `let rec`."""
    found: set[Hashable] = set()
    pending, seen = [term], set()
    while pending:
        for part in parts_of(pending.pop()):
            if isinstance(part, core.Lambda) and part.itself and not part.span.source.library:
                found.add(part.span)
            elif isinstance(part, core.Definition | core.Variable) and part not in seen:
                seen.add(part)
                if isinstance(part, core.Variable):
                    pending += [known[part]] if part in known else []
                else:
                    pending.append(part.body)
                    found.update([part.cycle] if part.cycle and not part.span.source.library else [])
    return found


class Cutter:
    """An `eager` one stops wherever no qubit is live, for recursion that makes its qubits before it calls itself."""

    def __init__(self, unbounded: Collection[Hashable], *, eager: bool) -> None:
        self.unbounded, self.eager = unbounded, eager
        self.stops: list[Stop] = []

    def may_not_end(self, term: core.Term, known: Known) -> bool:
        return len(self.stops) < _MOST_STOPS and not recursions(term, known).isdisjoint(self.unbounded)

    def cut(self, term: core.Term, known: Known, opened: tuple[Span, ...] = ()) -> core.Term:
        """`opened` are the recursive functions whose bodies have been put in place of a call on this path."""
        if not self.may_not_end(term, known):
            return term

        def after_work(rest: core.Term) -> core.Term:
            if self.eager and self.may_not_end(rest, known):
                return self.stopping(
                    Stop(rest, *_live(rest, known), is_call=False), lambda: self.cut(rest, known, opened)
                )
            return self.cut(rest, known, opened)

        if not isinstance(term, core.Let):
            return _with_paths(term, after_work)
        value, variable = term.value, term.pattern.variable
        if _is_value(value, known):
            if variable and any(_is_function(part, known) for part in parts_of(value)):
                function = known.get(value.variable, value) if isinstance(value, core.Local) else value
                known = {**known, variable: function}
            return replace(term, body=self.cut(term.body, known, opened))
        if not self.may_not_end(value, known):
            return _with_paths(term, after_work)
        simpler = _simplified(term, known)
        inlined = _opened(term, known) if isinstance(value, core.Apply | core.Global) else None
        if inlined is None:
            return self.cut(simpler, known, opened) if simpler else _with_paths(term, after_work)
        stop, head = Stop(term, *_live(term, known), is_call=True), _callee(value, known)[0]
        is_recursive = head.definition.cycle if isinstance(head, core.Global) else getattr(head, "itself", None)
        place = head.definition.span if isinstance(head, core.Global) else head.span

        def with_live_qubits() -> core.Term:
            if simpler or place in opened:
                return self.cut(simpler, known, opened) if simpler else _with_paths(term, after_work)
            captured = _live(value.function, known)[0] if isinstance(value, core.Apply) else []
            body = self.cut(inlined, known, (*opened, place) if is_recursive else opened)
            return _if_data(captured, body, lambda: _with_paths(term, after_work))

        return self.stopping(stop, with_live_qubits)

    def stopping(self, stop: Stop, otherwise: Callable[[], core.Term]) -> core.Term:
        span = stop.term.span
        self.stops.append(stop)
        stopped = injection("inl", core.Primitive(span, "⊗", (_packed(stop.data, span), core.Constant(span, ()))))
        for _ in self.stops:
            stopped = injection("inr", stopped)
        return _if_data(stop.data, stopped, otherwise)


def _packed(variables: Sequence[core.Variable], span: Span) -> core.Term:
    packed: core.Term = core.Constant(span, ())
    for variable in reversed(variables):
        packed = core.Primitive(span, "⊗", (core.Local(span, variable, last=True), packed))
    return packed


def _if_data(variables: Sequence[core.Variable], then: core.Term, otherwise: Callable[[], core.Term]) -> core.Term:
    """Only lowering knows whether the variables hold qubits or functions, so the test is one of its own values.

    They seldom do, so the other side is written only when lowering first needs it.
    """
    span = then.span
    unwritten = core.Constant(span, ())

    def test(value: Any) -> bool:
        is_data = _is_data(value)
        if not is_data and choice.otherwise is unwritten:
            choice.otherwise = otherwise()
            raise Grown
        return is_data

    function: Any = lowered.Primitive("is_data", 1, test)
    condition = core.Apply(span, core.Constant(span, function), (_packed(variables, span),))
    choice = core.If(span, condition, then, unwritten, quantum=False)
    return choice


def stop_of(value: Value, stops: Sequence[Stop]) -> core.Term:
    """What is left to do, if a cut term gave `inr` of this."""
    index = 0
    while value.form == "inr":
        index, value = index + 1, value.parts[0]
    return stops[index].resumed(value.parts[0].parts[0])


def _is_data(value: Any) -> bool:
    if isinstance(value, lowered.Closure | lowered.Partial | lowered.Primitive) or lowered.has_qubits(value):
        return False
    if isinstance(value, lowered.Choice):
        return all([_is_data(option) for _, option in value.form])
    parts = value.parts if isinstance(value, lowered.Compound) else value if type(value) is tuple else ()
    return all([_is_data(part) for part in parts])


def _live(term: core.Term, known: Known) -> tuple[list[core.Variable], Known]:
    data: dict[core.Variable, None] = {}
    functions: dict[core.Variable, core.Term] = {}

    def visit(term: core.Term) -> None:
        for variable in free_variables(term):
            if variable not in known:
                data[variable] = None
            elif variable not in functions:
                visit(known[variable])
                functions[variable] = known[variable]

    visit(term)
    return list(data), functions


def _with_paths(term: core.Term, change: Callable[[core.Term], core.Term]) -> core.Term:
    if isinstance(term, core.If):
        return replace(term, then=change(term.then), otherwise=change(term.otherwise))
    if isinstance(term, core.Match):
        return replace(term, arms=[(pattern, change(path)) for pattern, path in term.arms])
    assert isinstance(term, core.Let | core.Drop)
    return replace(term, body=change(term.body))


def _simplified(term: core.Let, known: Known) -> core.Term | None:
    """The same, with the first thing that its value does moved in front."""
    value = term.value

    def named(operand: core.Term, rebuilt: Callable[[core.Term], core.Term]) -> core.Term:
        variable = core.Variable("it", operand.span)
        return bound_to(variable, operand, replace(term, value=rebuilt(core.Local(operand.span, variable, last=True))))

    if isinstance(value, core.If) and not isinstance(value.condition, core.Local):
        return named(value.condition, lambda atom: replace(value, condition=atom))
    if isinstance(value, core.Match) and not isinstance(value.subject, core.Local):
        return named(value.subject, lambda atom: replace(value, subject=atom))
    if isinstance(value, core.Let | core.Drop | core.Match) or (isinstance(value, core.If) and not value.quantum):
        return _with_paths(value, lambda path: replace(term, value=path))
    if not isinstance(value, core.Apply | core.Primitive):
        return None
    operands = value.operands if isinstance(value, core.Primitive) else (value.function, *value.arguments)

    def with_operand(index: int, atom: core.Term) -> core.Term:
        changed = (*operands[:index], atom, *operands[index + 1 :])
        if isinstance(value, core.Primitive):
            return replace(value, operands=changed)
        return core.Apply(value.span, changed[0], changed[1:])

    if isinstance(value, core.Apply) and 0 < (missing := _missing(value.function, known)) < len(value.arguments):
        first = replace(value, arguments=value.arguments[:missing])
        return named(first, lambda atom: core.Apply(value.span, atom, value.arguments[missing:]))
    last = max([index for index, operand in enumerate(operands) if not _is_value(operand, known)], default=-1)
    for index, operand in enumerate(operands[: last + 1]):  # in order, since a later operand may move what this shares
        if not (isinstance(operand, core.Local) and operand.last) and not (index < last and _is_fixed(operand, known)):
            return named(operand, lambda atom: with_operand(index, atom))  # noqa: B023
    return None


def _is_fixed(term: core.Term, known: Known) -> bool:
    return _is_value(term, known) and not free_variables(term)


def _is_function(part: object, known: Known) -> bool:
    if isinstance(part, core.Global):
        return any(_is_function(inner, known) for inner in parts_of(part.definition.body))
    is_builtin = isinstance(part, core.Builtin) and part.name not in CONSTANTS
    return (
        is_builtin
        or isinstance(part, core.Lambda | core.Unitary)
        or (isinstance(part, core.Variable) and part in known)
    )


def _is_value(term: core.Term, known: Known) -> bool:
    """Whether it makes no call and no qubit, so that it gives the same each time."""
    if isinstance(term, core.Global):
        body = term.definition.body
        return isinstance(body, core.Lambda) or (term.definition.cycle is None and _is_value(body, known))
    if isinstance(term, core.Apply):
        is_partial = len(term.arguments) < _missing(term.function, known)
        return is_partial and all([_is_value(argument, known) for argument in term.arguments])
    if isinstance(term, core.Primitive):
        return all([_is_value(operand, known) for operand in term.operands])
    return isinstance(term, core.Local | core.Constant | core.Builtin | core.Unitary | core.Lambda)


def _callee(term: core.Term, known: Known) -> tuple[core.Term, tuple[core.Term, ...]]:
    """The function behind names and partial applications, and all its arguments."""
    function, arguments = (term.function, term.arguments) if isinstance(term, core.Apply) else (term, ())
    inner = known.get(function.variable) if isinstance(function, core.Local) else None
    if isinstance(function, core.Global) and not isinstance(function.definition.body, core.Lambda):
        inner = function.definition.body if _is_value(function, known) else None
    if isinstance(function, core.Apply) and _is_value(function, known):
        inner = function
    function, earlier = (function, ()) if inner is None else _callee(inner, known)
    return function, earlier + arguments


def _missing(function: core.Term, known: Known) -> int:
    """How many more arguments it takes before it does anything, or 0 if that is not known."""
    if not _is_value(function, known):
        return 0
    head, given = _callee(function, known)
    head = head.definition.body if isinstance(head, core.Global) else head
    if isinstance(head, core.Builtin):
        return 1 + (head.name in _TAKE_TWO) - len(given)
    return len(head.parameters) - len(given) if isinstance(head, core.Lambda) else 0


def _opened(term: core.Let, known: Known) -> core.Term | None:
    """The term with the body of the function that it calls in place of the call, if that function is known."""
    head, arguments = _callee(term.value, known)
    original = head.definition.body if isinstance(head, core.Global) else head
    if isinstance(head, core.Global) and not arguments:
        return replace(term, value=refreshed(original))
    function = refreshed(original)
    if not isinstance(function, core.Lambda) or len(function.parameters) != len(arguments):
        return None
    body = bound_to(function.itself, original, function.body) if function.itself else function.body
    for pattern, argument in reversed(list(zip(function.parameters, arguments, strict=True))):
        body = core.Let(argument.span, pattern, argument, body)
    return replace(term, value=body)
