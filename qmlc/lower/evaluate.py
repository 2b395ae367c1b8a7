"""Core terms as Python closures over a frame. Running one evaluates the term and leaves its gates in the store.

A term in tail position may give a `Tail`, a call that its caller then makes.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from operator import itemgetter

from qmlc import core
from qmlc.boolean.logic import constant
from qmlc.check.usage import variables_of
from qmlc.core.amplitudes import amplitudes
from qmlc.core.arithmetic import Number
from qmlc.core.recursion import CommonCall, always_recurs, common_calls, paths_of
from qmlc.lower.branches.measured import with_numbers
from qmlc.lower.branches.superposition import Summand, superposed, written_constants
from qmlc.lower.builtins import Builtins
from qmlc.lower.calls import Calls, missing_arguments
from qmlc.lower.choices import EarlyCall, Paths, controlled_if, matching, measuring_if
from qmlc.lower.context import Context
from qmlc.lower.intrinsics import Lowering, intrinsic_for
from qmlc.lower.patterns import Matcher, Patterns
from qmlc.lower.values import (
    Closure,
    Code,
    Cons,
    Frame,
    Primitive,
    Run,
    Tail,
    Value,
    has_qubits,
    list_of,
)

_QUBIT_FREE = (int, bool, float)


class Evaluator:
    """Compiles each definition when it is first called."""

    def __init__(self, context: Context) -> None:
        self.context, self.calls = context, Calls(context)
        self.builtins = Builtins(self.calls)
        self.codes: dict[core.Definition, Code] = {}

    def value(self, definition: core.Definition) -> Value:
        function = Closure(self.code(definition), ())
        return function if function.form.arity else self.calls.call(function, (), definition.span)

    def code(self, definition: core.Definition) -> Code:
        if definition in self.codes:
            return self.codes[definition]
        term = definition.body
        parameters, body = (term.parameters, term.body) if isinstance(term, core.Lambda) else ((), term)
        dialect = term.dialect if isinstance(term, core.Lambda) else "qml"
        code = self.codes[definition] = Code(term, definition.name, len(parameters), dialect, is_named=True)
        code.is_recursive = definition.cycle is not None
        if self.context.settings.intrinsics and (intrinsic := intrinsic_for(definition)):
            code.intrinsic = partial(intrinsic, Lowering(self.context, self.builtins.library_gates, self.calls))

        def compile_and_run(frame: Frame) -> Value:
            _Function(self, definition).compile(code, parameters, (), body)
            return code.body([*frame, *code.padding])

        code.body = compile_and_run
        return code


class _Function:
    """The slots of one function's frame, and the closures of its body."""

    def __init__(
        self, evaluator: Evaluator, definition: core.Definition, selves: tuple[core.Variable, ...] = ()
    ) -> None:
        self.evaluator, self.definition = evaluator, definition
        self.selves = selves  # the names by which the enclosing `let rec`s call themselves
        self.early_slots: dict[core.Term, int] = {}
        self.early_runs: dict[core.Term, Run] = {}
        self.context, self.store, self.calls = evaluator.context, evaluator.context.store, evaluator.calls
        self.slots: dict[object, int] = {}
        self.reads: list[core.Variable] = []
        self.patterns = Patterns(self.context, self.slot)

    def slot(self, key: object) -> int:
        return self.slots.setdefault(key, len(self.slots))

    def compile(
        self, code: Code, parameters: tuple[core.Pattern, ...], captures: tuple[object, ...], body: core.Term
    ) -> None:
        for key in (*[parameter.variable or parameter for parameter in parameters], *captures):
            self.slot(key)
        if code.is_recursive:
            self.slot(code.term.itself if isinstance(code.term, core.Lambda) and code.is_let_rec else self.definition)
            if not code.term.span.source.library:
                self.context.recursive_names.add(code.name)
        given = len(self.slots)
        matchers = [(k, p, self.patterns.matcher(p)) for k, p in enumerate(parameters) if not p.variable]
        run = self.term(body, tail=True)
        for index, pattern, matcher in reversed(matchers):
            run = self.binding(pattern, matcher, itemgetter(index), run, tail=True)
        code.body, code.padding = run, (None,) * (len(self.slots) - given)

    def term(self, term: core.Term, *, tail: bool = False) -> Run:
        if isinstance(term, core.Local):
            return self.local(term)
        if isinstance(term, core.Apply):
            return self.maybe_early(term, tail) if term in self.early_slots else self.apply(term, tail)
        if isinstance(term, core.Primitive):
            return self.primitive(term)
        if isinstance(term, core.Let):
            return self.let(term, tail)
        if isinstance(term, core.Global):
            return self.reference(term, tail)
        if isinstance(term, core.Lambda):
            return self.function(term)
        if isinstance(term, core.If):
            return self.choice(term, tail)
        if isinstance(term, core.Match):
            return self.match(term, tail)
        if isinstance(term, core.Drop):
            return self.drop(term, tail)
        if isinstance(term, core.Superpose):
            return self.superposition(term)
        value = self.constant(term)
        return lambda frame: value

    def constant(self, term: core.Term) -> Value:
        builtins = self.evaluator.builtins
        if isinstance(term, core.Builtin):
            return (builtins.in_library if term.span.source.library else builtins.values)[term.name]
        if isinstance(term, core.Unitary):
            return Primitive(term.name, 1, partial(builtins.gates.unitary, term.operations))
        assert isinstance(term, core.Constant | core.BasisState)
        return constant(term.value) if isinstance(term, core.BasisState) else term.value

    def local(self, term: core.Local) -> Run:
        slot, share_qubit, share = self.slots[term.variable], self.store.share, self.context.share
        self.reads.append(term.variable)
        if term.last:
            return itemgetter(slot)

        def shared(frame: Frame) -> Value:
            value = frame[slot]
            if type(value) is frozenset:
                share_qubit(value)
            elif type(value) not in _QUBIT_FREE and has_qubits(value):
                share(value)
            return value

        return shared

    def reference(self, term: core.Global, tail: bool) -> Run:
        code, span, call = self.evaluator.code(term.definition), term.span, self.calls.call
        plain, lineage = Closure(code, ()), self.slots[self.definition] if self.is_recursive(term) else None

        def function(frame: Frame) -> Value:
            return plain if lineage is None else Closure(code, (), frame[lineage])

        if code.arity:
            return function
        return (lambda frame: Tail(span, (function(frame),))) if tail else lambda frame: call(function(frame), (), span)

    def function(self, term: core.Lambda, *, is_named: bool = False) -> Run:
        code = Code(term, term.name, len(term.parameters), term.dialect, is_named=is_named)
        code.is_recursive = code.is_let_rec = term.itself is not None
        captures = [self.local(capture) for capture in term.captures]
        keys: list[object] = [capture.variable for capture in term.captures]
        if self.definition.cycle is not None:
            captures.append(itemgetter(self.slots[self.definition]))
            keys.append(self.definition)
        selves = (*self.selves, term.itself) if term.itself else self.selves
        _Function(self.evaluator, self.definition, selves).compile(code, term.parameters, tuple(keys), term.body)
        return lambda frame: Closure(code, tuple([capture(frame) for capture in captures]))

    def apply(self, term: core.Apply, tail: bool) -> Run:
        function, span, store, call = self.term(term.function), term.span, self.store, self.calls.call
        arguments = [self.term(argument) for argument in term.arguments]
        count = len(arguments)
        known = self.constant(term.function) if isinstance(term.function, core.Builtin) else None
        if known is not None and known.arity == count:
            run, first, last = known.run, arguments[0], arguments[-1]

            def unary(frame: Frame) -> Value:
                argument = first(frame)
                store.span = span
                return run(argument)

            def binary(frame: Frame) -> Value:
                a, b = first(frame), last(frame)
                store.span = span
                return run(a, b)

            return unary if count == 1 else binary

        def applied(frame: Frame) -> Value:
            callee, rest = function(frame), arguments
            is_saturated = count == 1 or (type(callee) is Closure and callee.form.arity >= count)
            while not is_saturated and (missing := missing_arguments(callee)) < len(rest):
                callee, rest = call(callee, [argument(frame) for argument in rest[:missing]], span), rest[missing:]
            values = []
            for argument in rest:
                values.append(argument(frame))
            return Tail(span, (callee, *values)) if tail else call(callee, values, span)

        return applied

    def maybe_early(self, term: core.Apply, tail: bool) -> Run:
        slot, run = self.early_slots[term], self.apply(term, tail)
        if not tail:
            self.early_runs[term] = run
        return lambda frame: run(frame) if frame[slot] is None else frame[slot]

    def primitive(self, term: core.Primitive) -> Run:
        operands, builtins = [self.term(operand) for operand in term.operands], self.evaluator.builtins
        if term.operator in ("list", "⊗", "::") and self.context.settings.copies_at_once:
            builders: dict[str, Callable[..., Value]] = {
                "list": lambda *items: list_of(items),
                "⊗": lambda *pair: pair,
                "::": Cons,
            }
            build = builders[term.operator]
            return lambda frame: self.context.without_repeats(build(*[operand(frame) for operand in operands]))
        if term.operator == "list":
            return lambda frame: list_of([operand(frame) for operand in operands])
        left, right = operands[0], operands[-1]
        if term.operator == "negate":
            return lambda frame: builtins.negate(left(frame), term.span)
        if term.operator == "⊗":
            return lambda frame: (left(frame), right(frame))
        operate = builtins.binary(term.operator, term.span)
        return lambda frame: operate(left(frame), right(frame))

    def let(self, term: core.Let, tail: bool) -> Run:
        if isinstance(term.value, core.Lambda):
            value = self.function(term.value, is_named=term.pattern.variable is not None)
        else:
            value = self.term(term.value)
        matcher = self.patterns.matcher(term.pattern)
        body = self.naming(term.pattern, self.term(term.body, tail=tail))
        if not term.pattern.variable:
            return self.binding(term.pattern, matcher, value, body, tail=tail)
        slot = self.slots[term.pattern.variable]

        def named(frame: Frame) -> Value:
            frame[slot] = value(frame)
            return body(frame)

        return named

    def naming(self, pattern: core.Pattern, body: Run) -> Run:
        """The body, after new wires have been named for the variables that hold them."""
        slots, context, store = [(v.name, self.slots[v]) for v in variables_of(pattern)], self.context, self.store
        if pattern.span.source.library or not slots:
            return body

        def run(frame: Frame) -> Value:
            if store.next_wire > context.named_below:
                context.name_wires([(name, frame[slot]) for name, slot in slots])
            return body(frame)

        return run

    def binding(self, pattern: core.Pattern, matcher: Matcher, value: Run, body: Run, *, tail: bool) -> Run:
        bind = matcher.bind
        if matcher.test:
            paths = Paths(self.context, self.calls.complete if tail else None)
            return matching(pattern, value, [(matcher, body)], paths, covers=False)

        def bound(frame: Frame) -> Value:
            bind(value(frame), frame)
            return body(frame)

        return bound

    def match(self, term: core.Match, tail: bool) -> Run:
        subject, common = self.term(term.subject), self.common_calls(term)
        arms = [(self.patterns.matcher(pattern), self.term(body, tail=tail)) for pattern, body in term.arms]
        return matching(term.arms[0][0], subject, arms, self.paths(term, common, tail), covers=True)

    def choice(self, term: core.If, tail: bool) -> Run:
        tail = tail and not term.quantum
        condition, start, common = self.term(term.condition), len(self.reads), self.common_calls(term)
        then, otherwise = self.term(term.then, tail=tail), self.term(term.otherwise, tail=tail)
        paths = self.paths(term, common, tail)
        if term.quantum:
            return controlled_if(term, condition, then, otherwise, paths, self.variables(start))
        return measuring_if(term, condition, then, otherwise, paths)

    def is_recursive(self, term: core.Term) -> bool:
        if isinstance(term, core.Global):
            return term.definition.cycle is not None and term.definition.cycle is self.definition.cycle
        return isinstance(term, core.Local) and term.variable in self.selves

    def common_calls(self, term: core.If | core.Match) -> list[CommonCall]:
        """Gives each a slot, so it comes before the paths are compiled."""
        found = common_calls(term, self.is_recursive) if self.definition.cycle or self.selves else []
        found = [common for common in found if all(variable in self.slots for variable in common.variables)]
        for common in found:
            slot = self.slot(common.calls[0])
            for call in common.calls:
                self.early_slots.setdefault(call, slot)
        return found

    def paths(self, term: core.If | core.Match, found: list[CommonCall], tail: bool) -> Paths:
        early = []
        for calls, _, contested in found:  # tail calls need no help, and may be a loop
            if call := next((call for call in calls if call in self.early_runs), None):
                early.append(
                    EarlyCall(self.early_slots[call], self.early_runs[call], [self.slots[v] for v in contested])
                )
        may_recur = self.definition.cycle or self.selves
        decides = not (may_recur and all(always_recurs(path, self.is_recursive) for path in paths_of(term)))
        return Paths(self.context, self.calls.complete if tail else None, decides, tuple(early))

    def variables(self, start: int) -> Callable[[Frame], list[tuple[str, Value]]]:
        """The variables that were read since `start`, with their values."""
        end = len(self.reads)
        return lambda frame: [(variable.name, frame[self.slots[variable]]) for variable in self.reads[start:end][::-1]]

    def superposition(self, term: core.Superpose) -> Run:
        factors, start, context = [self.term(factor) for factor in term.factors], len(self.reads), self.context
        summands = [(self.term(summand), summand.span, written_constants(summand)) for summand in term.summands]
        variables = self.variables(start)

        def weighed(frame: Frame, numbers: list[Number]) -> Value:
            present = [
                Summand(amplitude, partial(summands[index][0], frame), *summands[index][1:])
                for index, amplitude in amplitudes(term, numbers)
            ]
            return superposed(context, present, term.span, partial(variables, frame))

        def summed(frame: Frame) -> Value:
            numbers = [factor(frame) for factor in factors]
            context.store.span = term.span
            return with_numbers(context, numbers, "this amplitude", partial(weighed, frame))

        return summed

    def drop(self, term: core.Drop, tail: bool) -> Run:
        slots, body = [self.slots[variable] for variable in term.variables], self.term(term.body, tail=tail)
        store, drop = self.store, self.context.drop

        def dropped(frame: Frame) -> Value:
            for slot in slots:
                if type(frame[slot]) not in _QUBIT_FREE and has_qubits(frame[slot]):
                    store.span = term.span
                    drop([frame[slot] for slot in slots], term.dialect)
                    break
            return body(frame)

        return dropped
