"""What happens to qubits outside gates: sharing, measuring, discarding, erasing, and joining alternative paths."""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Sequence
from contextlib import contextmanager

import numpy as np

from qmlc import core
from qmlc.base.errors import ProgramError
from qmlc.base.limits import Limits
from qmlc.base.source import Span
from qmlc.semantics import primitives
from qmlc.semantics.calls import Call
from qmlc.semantics.cpm.worlds import Closure, Outcome, World, lined_up
from qmlc.semantics.paths import Column, Paths, generic_vector, grouped, joined, summed
from qmlc.semantics.values import (
    PARTIAL,
    Node,
    Qubit,
    Shapes,
    Value,
    has_qubits,
    qubits_of,
    same_shape,
    show_shape,
    with_qubits,
)

_IMPOSSIBLE = 1e-22  # a probability that is only rounding
_OVERLAP = 1e-8
_BROKEN = 1e-16  # the weight against a promise


class Effects:
    """The context of one evaluation."""

    def __init__(self, limits: Limits, site: Span, *, shares_functions: bool) -> None:
        self.limits, self.shares_functions = limits, shares_functions
        self.call, self.shapes = Call("", site), Shapes()
        self.control: Span | None = None  # the quantum control around the term
        self.unfinished: dict[tuple[Hashable, int], float] = {}  # the weight cut off, by a world's log and inputs
        self.steps = 0

    def step(self, count: int = 1) -> None:
        self.steps += count
        if self.steps > self.limits.steps:
            raise self.limits.exceeded("steps", "the denotation takes too many steps", self.call.site)

    def cut_off(self, world: World, fraction: float = 1.0) -> None:
        key = world.log, world.inputs
        self.unfinished[key] = self.unfinished.get(key, 0.0) + fraction * world.paths.weight

    @contextmanager
    def strictly(self, span: Span) -> Iterator[None]:
        outer, self.control = self.control, self.call.located(span)
        try:
            yield
        finally:
            self.control = outer

    def require_freedom(self, what: str, span: Span) -> None:
        if self.control:
            raise primitives.not_strict(what, span, self.control)

    def fresh(self, column: Column, world: World) -> Outcome:
        qubit = Qubit()
        return qubit, world.having(world.paths.with_columns({qubit: column}))

    def constant(self, value: bool, world: World) -> Outcome:
        return self.fresh(np.full(world.paths.size, value), world)

    def copy(self, value: Value, world: World) -> Outcome:
        columns = {Qubit(): world.paths.column(qubit) for qubit in qubits_of(value)}
        return with_qubits(value, iter(columns)), world.having(world.paths.with_columns(columns))

    def share(self, value: Value, world: World, span: Span) -> Outcome:
        if not has_qubits(value):
            return value, world
        if not self.shares_functions and not all(map(_is_from_library, _functions_with_qubits(value))):
            message = "a function that holds qubits is shared here, and the model has no place for that"
            hint = "make the qubits parameters of the function, or use `--as isometry` or `--as superop`"
            raise ProgramError("shape", message, span, hint=hint)
        return self.copy(value, world)

    def measure(self, qubit: Qubit, world: World, span: Span) -> list[Outcome]:
        self.require_freedom("measures", span)
        self.step(10)
        ones, rest = world.paths.column(qubit), world.paths.without([qubit])
        sides = zip((False, True), (rest.take(~ones), rest.take(ones)), strict=True)
        return [(bit, world.having(paths)) for bit, paths in sides if paths.weight > _IMPOSSIBLE]

    def discard(self, qubits: Sequence[Qubit], world: World, span: Span) -> World:
        if not qubits:
            return world
        self.require_freedom("discards", span)
        return world.having(world.paths.traced(qubits))

    def drop(self, value: Value, dialect: core.Dialect, world: World, span: Span) -> World:
        if not has_qubits(value):
            return world
        if dialect == "qml":
            return self.erase(qubits_of(value), world, span)
        in_qml = [function for function in _functions_with_qubits(value) if _dialect(function) == "qml"]
        erased = [qubit for function in in_qml for qubit in qubits_of(function)]
        traced = [qubit for qubit in qubits_of(value) if qubit not in erased]
        return self.discard(traced, self.erase(erased, world, span), span)

    def assume_zero(self, qubits: Sequence[Qubit], world: World, span: Span) -> World:
        paths = world.paths
        for qubit in qubits:
            if (broken := paths.take(paths.column(qubit)).weight) > _BROKEN:
                raise primitives.broken_promise(broken / world.inputs, span)
            paths = paths.take(~paths.column(qubit))
        return world.having(paths.without(qubits))

    def erase(self, qubits: Sequence[Qubit], world: World, span: Span) -> World:
        """Forget qubits without measuring them. That is physical only if what remains tells their values apart."""
        paths = world.paths
        for qubit in qubits:
            forgotten = _forgotten(paths, qubit)
            if forgotten is None:
                message = "a qubit is used up here, and cannot be recovered from what is still held"
                hint = "keep it in the result, or discard it on purpose with `discard` or `t^x`"
                raise ProgramError("lost", message, span, hint=hint)
            paths = forgotten
        return world.having(paths)

    def superposed(self, sides: Sequence[Outcome], what: str, span: Span) -> list[Outcome]:
        """The sum of alternative paths, which must have one shape and be orthogonal."""
        if not sides:
            return []
        (model, world), *others = sides
        total, tag = world.paths, Qubit()
        for value, side in others:
            if not same_shape(value, model):
                raise primitives.shapes_differ(show_shape(model), show_shape(value), span)
            tagged = lined_up(value, side.paths, model).with_columns({tag: np.ones(side.paths.size, bool)})
            both = _forgotten(joined([total, tagged]), tag)
            if both is None:
                hint = "make them differ in some qubit" + (", or keep the control" if what == "branches" else "")
                raise ProgramError("not-orthogonal", f"the {what} are not orthogonal", span, hint=hint)
            total = both
        return [(model, world.having(total))]


def _forgotten(paths: Paths, qubit: Qubit) -> Paths | None:
    """The sum over both values of a qubit, or None if its two halves overlap for some pair of inputs."""
    ones, rest = paths.column(qubit), paths.without([qubit])
    held = [column for key, column in rest.columns.items() if type(key) is Qubit]
    if any(column is ones for column in held) or np.count_nonzero(ones) in (0, paths.size):
        return rest
    first, states = grouped(held, rest.history)
    if (ones[first][states] == ones).all():
        return rest
    distinct, inputs = rest.groups([key for key in rest.columns if type(key) is not Qubit])
    probed = summed(states, rest.amplitudes.conj() * ones * generic_vector(len(distinct))[inputs])
    overlaps = summed(inputs, rest.amplitudes * ~ones * probed[states])
    largest = np.bincount(inputs, np.abs(rest.amplitudes) ** 2).max()
    return rest.interfered() if np.abs(overlaps).max() < _OVERLAP * largest + 1e-18 else None


def _functions_with_qubits(value: Value) -> Iterator[Node]:
    pending = [value]
    while pending:
        value = pending.pop()
        if type(value) is Node and value.has_qubits:
            if _is_function(value):
                yield value
            else:
                pending += value.parts


def _is_function(value: Node) -> bool:
    return isinstance(value.form, Closure) or value.form is PARTIAL


def _written(function: Node) -> core.Term | None:
    """The term of a function, or of the one that a built-in name like `adjoint` has been given."""
    pending = [function]
    while pending:
        if isinstance((function := pending.pop()).form, Closure):
            return function.form.term
        pending += [part for part in reversed(function.parts) if isinstance(part, Node) and _is_function(part)]
    return None


def _dialect(function: Node) -> core.Dialect:
    term = _written(function)
    return term.dialect if isinstance(term, core.Lambda) else "qlc"


def _is_from_library(function: Node) -> bool:
    """How a library function shares qubits of its own is no concern of its caller."""
    return isinstance(function.form, Closure) and function.form.term.span.source.library
