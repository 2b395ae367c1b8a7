"""The meaning of each form of term: from one world to a sum of outcomes, one for each classical shape.

Recursion is cut at an approximant. The library's functions stand for their limits, like the built-in names.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Sequence
from typing import Any, NamedTuple

from qmlc import core
from qmlc.base.errors import ProgramError
from qmlc.base.source import Span
from qmlc.check.coverage import show_pattern
from qmlc.core.amplitudes import amplitudes
from qmlc.core.arithmetic import CONSTANTS, Number
from qmlc.semantics.cpm import natives
from qmlc.semantics.cpm.effects import Effects
from qmlc.semantics.cpm.ports import Ports, Scale
from qmlc.semantics.cpm.values import (
    BITS,
    UNIT,
    Code,
    Fuel,
    Native,
    Node,
    Outcome,
    Qubit,
    Value,
    World,
    has_qubits,
    merged,
    qubits_of,
    shape_of,
    show_shape,
)
from qmlc.semantics.paths import Paths


class Scope(NamedTuple):
    variables: dict[core.Variable, Value]
    fuel: Fuel


class Evaluator:
    def __init__(self, effects: Effects, depth: int, scale: Scale) -> None:
        self.effects, self.depth = effects, depth
        self.natives = natives.Natives(effects, self.call)
        self.ports = Ports(effects, self.call, scale)
        self.nesting = 0
        self.distributions: dict[Hashable, tuple[list[tuple[Value, complex]], float]] = {}
        self.gives_qubits: set[core.Term] = set()
        self.mentioned: dict[core.Term, frozenset[core.Variable]] = {}
        self.rules: dict[type, Callable[[Any, Scope, World], list[Outcome]]] = {
            core.Constant: self.constant, core.BasisState: self.constant, core.Builtin: self.constant,
            core.Unitary: self.constant, core.Local: self.local, core.Global: self.reference,
            core.Lambda: self.function, core.Apply: self.apply, core.Primitive: self.primitive,
            core.Let: self.bindings, core.Drop: self.bindings, core.If: self.choice, core.Match: self.match,
            core.Superpose: self.superposition,
        }  # fmt: skip

    def entry(self, definition: core.Definition, world: World) -> list[Outcome]:
        return self.value(core.Global(definition.span, definition), Scope({}, Fuel(None, 0)), world)

    def tail(self, term: core.Term, scope: Scope, world: World) -> list[Outcome]:
        """Some outcomes may be calls that are yet to be made."""
        return self.rules[type(term)](term, scope, world)

    def value(self, term: core.Term, scope: Scope, world: World) -> list[Outcome]:
        outcomes = self.tail(term, scope, world)
        if len(outcomes) == 1 and not self.effects.control and _is_plain_recursion(outcomes[0][0]):
            return self.remembered(*outcomes[0])
        return self.completed(outcomes)

    def remembered(self, call: Node, world: World) -> list[Outcome]:
        """A recursion on numbers alone has one distribution wherever it is called, so its tree is walked once."""
        effects, key, term = self.effects, shape_of(call), call.parts[0].form.term
        if key not in self.distributions and term not in self.gives_qubits:
            before, effects.unfinished = effects.unfinished, 0.0
            outcomes = self.completed([(call, World(Paths.start(world.paths.most)))])
            if any(has_qubits(value) for value, _ in outcomes):
                self.gives_qubits.add(term)
            else:
                self.distributions[key] = (
                    [(value, _amplitude(end.paths)) for value, end in outcomes],
                    effects.unfinished,
                )
            effects.unfinished = before
        if key not in self.distributions:
            return self.completed([(call, world)])
        results, unfinished = self.distributions[key]
        effects.unfinished += unfinished * world.paths.weight
        effects.step(len(results))
        return [(value, world.having(world.paths.scaled(amplitude))) for value, amplitude in results]

    def values(self, terms: Sequence[core.Term], scope: Scope, world: World) -> list[tuple[tuple[Value, ...], World]]:
        rows: list[tuple[tuple[Value, ...], World]] = [((), world)]
        for term in terms:
            rows = [((*row, value), after) for row, before in rows for value, after in self.value(term, scope, before)]
        return rows

    def call(self, function: Value, arguments: Sequence[Value], world: World, span: Span) -> list[Outcome]:
        return self.completed([(Node("call", (function, *arguments), span), world)])

    def completed(self, outcomes: list[Outcome]) -> list[Outcome]:
        """Tail calls are made round by round, so that those of one shape are made once."""
        if len(outcomes) == 1 and not _is_call(outcomes[0][0]):
            return outcomes
        effects, site, done = self.effects, self.effects.site, []
        self.nesting += 1
        if self.nesting > effects.limits.calls:
            raise effects.limits.exceeded("calls", "there are too many nested calls", site)
        while outcomes:
            done += [outcome for outcome in outcomes if not _is_call(outcome[0])]
            calls = merged([outcome for outcome in outcomes if _is_call(outcome[0])])
            outcomes = [outcome for call, world in calls for outcome in self.entered(call, world)]
        self.nesting -= 1
        effects.site = site
        return merged(done)

    def entered(self, call: Node, world: World) -> list[Outcome]:
        assert call.span is not None
        span = self.effects.site = call.span
        self.effects.step()
        function, *arguments = call.parts
        if function.form == "partial":
            function, arguments = function.parts[0], [*function.parts[1:], *arguments]
        form = function.form
        arity = (
            len(_parameters(form.term)) if type(form) is Code else natives.arity(form) if type(form) is Native else 1
        )
        if len(arguments) < arity:
            return [(Node("partial", (function, *arguments)), world)]
        if len(arguments) > arity:
            results = self.call(function, arguments[:arity], world, span)
            return [(Node("call", (result, *arguments[arity:]), span), after) for result, after in results]
        if type(form) is Code:
            return self.body(function, form, arguments, world)
        if type(form) is Native:
            return self.natives.run(form, arguments, world, span)
        return self.ports.use(form, arguments[0], world, span)

    def body(self, function: Node, code: Code, arguments: Sequence[Value], world: World) -> list[Outcome]:
        if code.calls < 1:
            self.effects.unfinished += world.paths.weight
            return []
        term, scope = code.term, Scope({}, code.fuel)
        if not isinstance(term, core.Lambda):
            return self.tail(term, scope, world)
        scope.variables.update(zip([capture.variable for capture in term.captures], function.parts, strict=True))
        if term.itself:
            itself = Node(code._replace(calls=code.calls - 1), function.parts)
            scope.variables[term.itself], world = self.effects.share(itself, world, term.itself.span)
        for parameter, argument in zip(term.parameters, arguments, strict=True):
            scope, world = self.bound(parameter, argument, scope, world)
        return self.tail(term.body, scope, world)

    def approximant(self, term: core.Term) -> float:
        return math.inf if term.span.source.library else self.depth

    def constant(self, term: core.Term, scope: Scope, world: World) -> list[Outcome]:
        if isinstance(term, core.BasisState):
            return [self.effects.constant(term.value, world)]
        if isinstance(term, core.Builtin):
            return [(CONSTANTS.get(term.name) or Node(Native(term.name)), world)]
        if isinstance(term, core.Constant):
            return [
                (BITS[term.value] if isinstance(term.value, bool) else UNIT if term.value == () else term.value, world)
            ]
        return [(Node(Native("foreign", term)), world)]

    def local(self, term: core.Local, scope: Scope, world: World) -> list[Outcome]:
        value = scope.variables[term.variable]
        return [(value, world) if term.last else self.effects.share(value, world, term.span)]

    def reference(self, term: core.Global, scope: Scope, world: World) -> list[Outcome]:
        body, cycle = term.definition.body, term.definition.cycle
        calls = math.inf if cycle is None else scope.fuel.left if cycle is scope.fuel.cycle else self.approximant(body)
        function = Node(Code(body, Fuel(cycle, calls - 1), calls))
        return [(function if _parameters(body) else Node("call", (function,), self.effects.located(term.span)), world)]

    def function(self, term: core.Lambda, scope: Scope, world: World) -> list[Outcome]:
        code = Code(term, scope.fuel, self.approximant(term) if term.itself else math.inf)
        return [(Node(code, captured), after) for captured, after in self.values(term.captures, scope, world)]

    def apply(self, term: core.Apply, scope: Scope, world: World) -> list[Outcome]:
        span = self.effects.located(term.span)
        rows = self.values((term.function, *term.arguments), scope, world)
        return [(Node("call", parts, span), after) for parts, after in rows]

    def primitive(self, term: core.Primitive, scope: Scope, world: World) -> list[Outcome]:
        rows = self.values(term.operands, scope, world)
        self.effects.step(len(rows) - 1 if rows else 0)
        return [self.natives.operator(term.operator, operands, after, term.span) for operands, after in rows]

    def bindings(self, term: core.Term, scope: Scope, world: World) -> list[Outcome]:
        """A chain of `let`s. Worlds that differ only in variables that are no longer needed go on as one."""
        frames = [(scope, world)]
        while isinstance(term, core.Let | core.Drop):
            if isinstance(term, core.Let):
                frames = [
                    self.bound(term.pattern, value, inner, after)
                    for inner, before in frames
                    for value, after in self.value(term.value, inner, before)
                ]
            else:
                frames = [(inner, self.dropped(term, inner, before)) for inner, before in frames]
            term = term.body
            if len(frames) > 1:
                needed = [variable for variable in frames[0][0].variables if variable in self.mentions(term)]
                rows = merged([(Node("frame", tuple([s.variables[v] for v in needed])), w) for s, w in frames])
                frames = [(Scope(dict(zip(needed, row.parts, strict=True)), scope.fuel), w) for row, w in rows]
        return [outcome for inner, before in frames for outcome in self.tail(term, inner, before)]

    def dropped(self, term: core.Drop, scope: Scope, world: World) -> World:
        values = Node("frame", tuple([scope.variables[variable] for variable in term.variables]))
        return self.effects.drop(values, term.dialect, world, term.span)

    def mentions(self, term: core.Term) -> frozenset[core.Variable]:
        if term not in self.mentioned:
            own = (
                [term.variable]
                if isinstance(term, core.Local)
                else term.variables
                if isinstance(term, core.Drop)
                else []
            )
            self.mentioned[term] = frozenset(own).union(*[self.mentions(part) for part in _subterms(term)])
        return self.mentioned[term]

    def bound(self, pattern: core.Pattern, value: Value, scope: Scope, world: World) -> tuple[Scope, World]:
        frame = self.matched(pattern, value, scope, world)
        if frame is None:
            message = f"this pattern has the shape `{show_pattern(pattern)}`, but the value has `{show_shape(value)}`"
            raise ProgramError("shape", message, pattern.span, hint="give it a value of that shape, or use `match`")
        return frame

    def matched(self, pattern: core.Pattern, value: Value, scope: Scope, world: World) -> tuple[Scope, World] | None:
        variables, ignored, pending = dict(scope.variables), [], [(pattern, value)]
        while pending:
            part, value = pending.pop()
            if part.variable:
                variables[part.variable] = value
            elif part.form == "_":
                ignored.append((part.span, value))
            elif value != part.value if part.form == "number" else value.form != part.form:
                return None
            elif part.parts:
                pending += zip(part.parts, value.parts, strict=True)
        for span, value in ignored:
            world = self.effects.discard(qubits_of(value), world, span)
        return Scope(variables, scope.fuel), world

    def match(self, term: core.Match, scope: Scope, world: World) -> list[Outcome]:
        outcomes = []
        for subject, after in self.value(term.subject, scope, world):
            for pattern, body in term.arms:
                if frame := self.matched(pattern, subject, scope, after):
                    outcomes += self.tail(body, *frame)
                    break
        return outcomes

    def choice(self, term: core.If, scope: Scope, world: World) -> list[Outcome]:
        outcomes = []
        for condition, after in self.value(term.condition, scope, world):
            if term.quantum:
                outcomes += self.controlled(term, condition, scope, after)
                continue
            is_measured = type(condition) is Qubit
            bits = self.effects.measure(condition, after, term.condition.span) if is_measured else [(condition, after)]
            for bit, side in bits:
                outcomes += self.tail(term.then if bit.form == "inr" else term.otherwise, scope, side)
        return outcomes

    def controlled(self, term: core.If, control: Qubit, scope: Scope, world: World) -> list[Outcome]:
        ones, rest = world.paths.column(control), world.paths.without([control])
        sides = []
        with self.effects.strictly(term.span):
            for branch, where in (term.then, ones), (term.otherwise, ~ones):
                if where.any():
                    sides += self.value(branch, scope, world.having(rest.take(where)))
        return self.effects.superposed(sides, "branches", term.span)

    def superposition(self, term: core.Superpose, scope: Scope, world: World) -> list[Outcome]:
        outcomes = []
        for factors, after in self.values(term.factors, scope, world):
            sides = []
            with self.effects.strictly(term.span):
                for index, amplitude in amplitudes(term, factors):
                    sides += self.value(term.summands[index], scope, after.having(after.paths.scaled(amplitude)))
            outcomes += self.effects.superposed(sides, "summands", term.span)
        return outcomes


def _is_call(value: Value) -> bool:
    return type(value) is Node and value.form == "call"


def _is_plain_recursion(value: Value) -> bool:
    if not _is_call(value) or type(value.parts[0].form) is not Code or value.parts[0].form.calls == math.inf:
        return False
    function, *arguments = value.parts
    is_saturated = len(arguments) == len(_parameters(function.form.term))
    return is_saturated and all(isinstance(v, Number) or v is UNIT for v in (*function.parts, *arguments))


def _amplitude(paths: Paths) -> complex:
    """Of a state without qubits. It has a phase only if it has one history."""
    return complex(paths.amplitudes[0]) if paths.size == 1 else math.sqrt(paths.weight)


def _parameters(term: core.Term) -> tuple[core.Pattern, ...]:
    return term.parameters if isinstance(term, core.Lambda) else ()


def _subterms(term: core.Term) -> Sequence[core.Term]:
    """Those that are evaluated in the term's own scope."""
    match term:
        case core.Lambda():
            return term.captures
        case core.Apply():
            return term.function, *term.arguments
        case core.Primitive():
            return term.operands
        case core.Let():
            return term.value, term.body
        case core.Drop():
            return (term.body,)
        case core.If():
            return term.condition, term.then, term.otherwise
        case core.Match():
            return term.subject, *[body for _, body in term.arms]
        case core.Superpose():
            return *term.factors, *term.summands
    return ()
