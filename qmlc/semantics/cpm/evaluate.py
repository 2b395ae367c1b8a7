"""The meaning of each form of term: from one world to a sum of outcomes, one for each classical shape.

Recursion is cut at an approximant. The library's functions stand for their limits, like the built-in names.
"""

from __future__ import annotations

import math
from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import NamedTuple

from qmlc import core
from qmlc.base.source import Span
from qmlc.base.trampoline import Steps, each, recursive
from qmlc.core.amplitudes import Summand, nested_amplitudes
from qmlc.core.arithmetic import CONSTANTS
from qmlc.core.builtins import BUILTINS
from qmlc.core.traversal import certain_parts, paths_of
from qmlc.semantics import primitives
from qmlc.semantics.branches import EmptyBranches
from qmlc.semantics.calls import Call
from qmlc.semantics.cpm.effects import Effects
from qmlc.semantics.cpm.natives import Natives, apply_gates
from qmlc.semantics.cpm.ports import Ports, Scale, Unknown
from qmlc.semantics.cpm.worlds import Closure, Fuel, Gates, Native, Outcome, TailCall, World, merged
from qmlc.semantics.outcomes import outcome
from qmlc.semantics.paths import Paths
from qmlc.semantics.values import (
    PARTIAL,
    Node,
    Qubit,
    Tag,
    Undefined,
    Value,
    as_node,
    as_number,
    as_qubit,
    has_qubits,
    matched,
    misfit,
    qubits_of,
    show_shape,
)

_VARIABLES = Tag()  # the values of several variables, as one


class Scope(NamedTuple):
    variables: dict[core.Variable, Value]
    fuel: Fuel
    call: Call


class Distribution(NamedTuple):
    """Of a call that takes and gives no qubit."""

    amplitudes: list[tuple[Value, complex]]
    unfinished: float


class Evaluator:
    def __init__(self, effects: Effects, depth: int, scale: Scale, empty_branches: EmptyBranches) -> None:
        self.effects, self.depth, self.empty_branches = effects, depth, empty_branches
        self.natives = Natives(effects, self.call)
        self.ports = Ports(effects, self.call, scale)
        self.nesting = 0
        self.distributions: dict[Hashable, Distribution] = {}
        self.gives_qubits: set[core.Term] = set()
        self.mentioned: dict[core.Term, frozenset[core.Variable]] = {}

    def entry(self, definition: core.Definition, world: World) -> Steps[list[Outcome]]:
        return self.value(core.Global(definition.span, definition), Scope({}, Fuel(None, 0), self.effects.call), world)

    @recursive
    def tail(self, term: core.Term, scope: Scope, world: World) -> Steps[list[Outcome]]:
        """Some outcomes may be calls that are yet to be made."""
        self.effects.call = scope.call
        match term:
            case core.Let() | core.Drop():
                return (yield from self.bindings(term, scope, world))
            case core.Strict():
                with self.effects.strictly(term.span):
                    return (yield from self.value(term.body, scope, world))
        outcomes, rows = [], (yield from self.values(certain_parts(term), scope, world))
        self.effects.step(max(0, len(rows) - 1))
        for parts, after in rows:
            self.effects.call = scope.call
            match term:
                case core.If(quantum=True):
                    outcomes += yield from self.controlled(term, as_qubit(parts[0]), scope, after)
                case core.If():
                    outcomes += yield from self.choice(term, parts[0], scope, after)
                case core.Match():
                    outcomes += yield from self.match(term, parts[0], scope, after)
                case core.Superpose():
                    summands = nested_amplitudes(term, [as_number(factor) for factor in parts])
                    outcomes += yield from self.superposition(term, summands, scope, after)
                case _:
                    outcomes.append(self.combined(term, parts, scope, after))
        return outcomes

    def combined(self, term: core.Term, parts: tuple[Value, ...], scope: Scope, world: World) -> Outcome:
        """A term that takes no choice, given the values of its parts."""
        match term:
            case core.Local():
                value = scope.variables[term.variable]
                return (value, world) if term.last else self.effects.share(value, world, term.span)
            case core.Apply():
                return Node(TailCall(Call("", term.span, scope.call)), parts), world
            case core.Primitive():
                return self.natives.operator(core.Operator(term.operator), parts, world, term.span)
            case core.Global():
                return self.reference(term, scope), world
            case core.Lambda():
                calls = self.approximant(term) if term.itself else math.inf
                return Node(Closure(term.name, term, scope.fuel, calls), parts), world
            case core.BasisState():
                return self.effects.constant(term.value, world)
            case core.Builtin():
                return CONSTANTS.get(term.name) or Node(Native(term.name)), world
            case core.Unitary():
                return Node(Gates(tuple(primitives.foreign_gates(term)))), world
            case core.Peek():
                return Node(Gates(())), world
            case core.Fail():
                raise term.error([outcome(part).text for part in parts])
        assert isinstance(term, core.Constant)
        return term.value, world

    def value(self, term: core.Term, scope: Scope, world: World) -> Steps[list[Outcome]]:
        if isinstance(term, core.Local | core.Constant | core.Builtin):
            return [self.combined(term, (), scope, world)]
        outcomes = yield from self.tail(term, scope, world)
        if len(outcomes) == 1 and not self.effects.control and (closure := _plain_recursion(outcomes[0][0])):
            yield from self.memoise(outcomes[0][0], closure.term, world)
        return (yield from self.completed(outcomes))

    def values(
        self, terms: Sequence[core.Term], scope: Scope, world: World
    ) -> Steps[list[tuple[tuple[Value, ...], World]]]:
        rows: list[tuple[tuple[Value, ...], World]] = [((), world)]
        for term in terms:
            earlier, rows = rows, []
            for row, before in earlier:
                rows += [((*row, value), after) for value, after in (yield from self.value(term, scope, before))]
        return rows

    def memoise(self, call: Value, term: core.Term, world: World) -> Steps[None]:
        """A recursion on numbers alone has one distribution wherever it is called, so its tree is walked once."""
        effects, key = self.effects, self.effects.shapes.of(call)
        if key in self.distributions or term in self.gives_qubits:
            return
        outer, effects.unfinished = effects.unfinished, {}
        outcomes = yield from self.completed([(call, World(Paths.start(world.paths.most)))])
        if any(has_qubits(value) for value, _ in outcomes):
            self.gives_qubits.add(term)
        else:
            amplitudes = [(value, _amplitude(end.paths)) for value, end in outcomes]
            self.distributions[key] = Distribution(amplitudes, sum(effects.unfinished.values()))
        effects.unfinished = outer

    def call(self, function: Value, arguments: Sequence[Value], world: World, span: Span) -> Steps[list[Outcome]]:
        return self.completed([(Node(TailCall(Call("", span, self.effects.call)), (function, *arguments)), world)])

    @recursive
    def completed(self, outcomes: list[Outcome]) -> Steps[list[Outcome]]:
        """Tail calls are made round by round, so that those of one shape are made once."""
        effects, caller, done = self.effects, self.effects.call, []
        self.nesting += 1
        if self.nesting > effects.limits.calls:
            raise effects.limits.exceeded("calls", "there are too many nested calls", caller.site)
        while outcomes:
            done += [outcome for outcome in outcomes if not _is_call(outcome[0])]
            calls, outcomes = merged([outcome for outcome in outcomes if _is_call(outcome[0])], effects.shapes), []
            for call, world in calls:
                outcomes += yield from self.entered(as_node(call), world)
        self.nesting -= 1
        effects.call = caller
        return merged(done, effects.shapes)

    def entered(self, call: Node, world: World) -> Steps[list[Outcome]]:
        assert isinstance(call.form, TailCall)
        effects, origin = self.effects, call.form.origin
        effects.call = origin
        effects.step()
        if (
            not effects.control
            and _plain_recursion(call)
            and (known := self.distributions.get(effects.shapes.of(call)))
        ):
            effects.cut_off(world, known.unfinished)
            effects.step(len(known.amplitudes))
            return [(value, world.having(world.paths.scaled(amplitude))) for value, amplitude in known.amplitudes]
        function, arguments = as_node(call.parts[0]), call.parts[1:]
        if function.form is PARTIAL:
            function, arguments = as_node(function.parts[0]), function.parts[1:] + arguments
        form, arity = function.form, _arity(function)
        if len(arguments) < arity:
            return [(Node(PARTIAL, (function, *arguments)), world)]
        if len(arguments) > arity:
            results = yield from self.completed([(Node(call.form, (function, *arguments[:arity])), world)])
            return [(Node(call.form, (result, *arguments[arity:])), after) for result, after in results]
        match form:
            case Closure():
                effects.call = Call(form.name, origin.span, origin.caller, arguments)
                return (yield from self.body(function, form, arguments, world))
            case Native():
                return (yield from self.natives.run(form.name, arguments, world, origin.span))
            case Gates():
                return [apply_gates(form.ops, arguments[0], world)]
        assert isinstance(form, Unknown)
        return (yield from self.ports.use(form, arguments[0], world, origin.span))

    def body(self, function: Node, closure: Closure, arguments: Sequence[Value], world: World) -> Steps[list[Outcome]]:
        if closure.calls < 1:
            self.effects.cut_off(world)
            return []
        term, scope = closure.term, Scope({}, closure.fuel, self.effects.call)
        if not isinstance(term, core.Lambda):
            return (yield from self.tail(term, scope, world))
        scope.variables.update(zip([capture.variable for capture in term.captures], function.parts, strict=True))
        if term.itself:
            itself = Node(replace(closure, calls=closure.calls - 1), function.parts)
            scope.variables[term.itself], world = self.effects.share(itself, world, term.itself.span)
        for parameter, argument in zip(term.parameters, arguments, strict=True):
            scope, world = self.bound(parameter, argument, scope, world)
        return (yield from self.tail(term.body, scope, world))

    def approximant(self, term: core.Term) -> float:
        return math.inf if term.span.source.library else self.depth

    def reference(self, term: core.Global, scope: Scope) -> Value:
        definition, calls = term.definition, math.inf
        if definition.cycle:
            calls = scope.fuel.left if definition.cycle is scope.fuel.cycle else self.approximant(definition.body)
        closure = Closure(definition.name, definition.body, Fuel(definition.cycle, calls - 1), calls)
        return (
            Node(closure) if closure.parameters else Node(TailCall(Call("", term.span, scope.call)), (Node(closure),))
        )

    def bindings(self, term: core.Term, scope: Scope, world: World) -> Steps[list[Outcome]]:
        """A chain of `let`s. Worlds that differ only in variables that are no longer needed go on as one."""
        frames = [(scope, world)]
        while isinstance(term, core.Let | core.Drop):
            earlier, frames = frames, []
            for inner, before in earlier:
                if isinstance(term, core.Let):
                    outcomes = yield from self.value(term.value, inner, before)
                    frames += [self.bound(term.pattern, value, inner, after) for value, after in outcomes]
                else:
                    dropped = Node(_VARIABLES, tuple([inner.variables[variable] for variable in term.variables]))
                    frames.append((inner, self.effects.drop(dropped, term.dialect, before, term.span)))
            term = term.body
            if len(frames) > 1:
                needed = list((yield from self.mentions(term)).intersection(frames[0][0].variables))
                rows: list[Outcome] = [
                    (Node(_VARIABLES, tuple([s.variables[v] for v in needed])), w) for s, w in frames
                ]
                frames = [
                    (scope._replace(variables=dict(zip(needed, as_node(row).parts, strict=True))), after)
                    for row, after in merged(rows, self.effects.shapes)
                ]
        return _all((yield from each(self.tail(term, inner, before) for inner, before in frames)))

    @recursive
    def mentions(self, term: core.Term) -> Steps[frozenset[core.Variable]]:
        if term not in self.mentioned:
            own = term.variables if isinstance(term, core.Drop) else ()
            inner = yield from each(map(self.mentions, [*certain_parts(term), *paths_of(term)]))
            self.mentioned[term] = frozenset([term.variable] if isinstance(term, core.Local) else own).union(*inner)
        return self.mentioned[term]

    def bound(self, pattern: core.Pattern, value: Value, scope: Scope, world: World) -> tuple[Scope, World]:
        leaves = matched(pattern, value)
        if leaves is None:
            raise misfit(pattern, show_shape(value))
        variables = dict(scope.variables)
        for leaf, part in leaves:
            if leaf.variable:
                variables[leaf.variable] = part
            else:
                world = self.effects.discard(qubits_of(part), world, leaf.span)
        return Scope(variables, scope.fuel, scope.call), world

    def match(self, term: core.Match, subject: Value, scope: Scope, world: World) -> Steps[list[Outcome]]:
        pattern, body = next((arm for arm in term.arms if matched(arm[0], subject) is not None), term.arms[0])
        return self.tail(body, *self.bound(pattern, subject, scope, world))

    def choice(self, term: core.If, condition: Value, scope: Scope, world: World) -> Steps[list[Outcome]]:
        if isinstance(condition, Undefined) and primitives.only_converts(term):
            return [(condition, world)]
        bits: list[Outcome] = [(condition, world)]
        if isinstance(condition, Qubit):
            bits = self.effects.measure(condition, world, term.condition.span)
        sides = (self.tail(term.then if as_number(bit) else term.otherwise, scope, side) for bit, side in bits)
        return _all((yield from each(sides)))

    def controlled(self, term: core.If, control: Qubit, scope: Scope, world: World) -> Steps[list[Outcome]]:
        ones, rest = world.paths.column(control), world.paths.without([control])
        sides = []
        with self.effects.strictly(term.span):
            for branch, where in (term.then, ones), (term.otherwise, ~ones):
                is_last_chance = (
                    branch is term.otherwise and not world.paths.size
                )  # a value is needed, if only its shape
                if where.any() or is_last_chance or self.empty_branches.matter(term):
                    sides += yield from self.value(branch, scope, world.having(rest.take(where)))
        return self.effects.superposed(sides, "branches", term.span)

    @recursive
    def superposition(
        self, term: core.Superpose, parts: Sequence[Summand], scope: Scope, world: World
    ) -> Steps[list[Outcome]]:
        sides = []
        with self.effects.strictly(term.span):
            for amplitude, state in parts:
                weighed = world.having(world.paths.scaled(amplitude))
                if isinstance(state, int):
                    sides += yield from self.value(term.summands[state], scope, weighed)
                else:
                    sides += yield from self.superposition(term, state, scope, weighed)
        return self.effects.superposed(sides, "summands", term.span)


def _all(parts: list[list[Outcome]]) -> list[Outcome]:
    return parts[0] if len(parts) == 1 else [outcome for part in parts for outcome in part]


def _arity(function: Node) -> int:
    if isinstance(function.form, Closure):
        return len(function.form.parameters)
    return BUILTINS[function.form.name].arity if isinstance(function.form, Native) else 1


def _is_call(value: Value) -> bool:
    return type(value) is Node and type(value.form) is TailCall


def _plain_recursion(value: Value) -> Closure | None:
    """The function, if this is a call of a recursive one on bits, numbers and units alone."""
    if not _is_call(value):
        return None
    first, *arguments = as_node(value).parts
    function = as_node(first)
    if not isinstance(function.form, Closure) or function.form.calls == math.inf or len(arguments) != _arity(function):
        return None
    return None if any(isinstance(part, Node | Qubit) for part in (*function.parts, *arguments)) else function.form


def _amplitude(paths: Paths) -> complex:
    """Of a state without qubits. It has a phase only if it has one history."""
    return complex(paths.amplitudes[0]) if paths.size == 1 else math.sqrt(paths.weight)
