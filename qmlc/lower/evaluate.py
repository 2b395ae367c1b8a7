"""Core terms as basic blocks of Python closures. Running one evaluates the term and leaves its gates in the store.

A term that calls nothing becomes one closure, which gives its value. A call or a choice becomes a step of the block,
so that no recursion of the program nests on Python's stack.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from operator import itemgetter
from typing import NamedTuple, cast

from qmlc import core
from qmlc.base.trampoline import Steps, recursive, run
from qmlc.boolean.logic import constant
from qmlc.core import Operator
from qmlc.core.amplitudes import nested_amplitudes
from qmlc.core.arithmetic import Number
from qmlc.core.recursion import CommonCall, always_recurs, common_calls
from qmlc.core.traversal import paths_of, subterms, variables_of
from qmlc.ir.ops import Op
from qmlc.lower.adjoint import Inverses, head_of
from qmlc.lower.bits.symbolic import Symbolic
from qmlc.lower.branches.measured import with_numbers
from qmlc.lower.branches.superposition import Superposition, written_constants
from qmlc.lower.builtins import CALL_BACK, Builtins
from qmlc.lower.calls import Calls
from qmlc.lower.choices import Paths, Variables, controlled_if, matching, measuring_if
from qmlc.lower.code import UNSET, Block, Code, Frame, Outcome, Read, Run
from qmlc.lower.context import Context
from qmlc.lower.hoisting import HoistedCall, exposed_variables
from qmlc.lower.intrinsics import Lowering, intrinsic_for
from qmlc.lower.literals import literal_value
from qmlc.lower.loops import may_loop
from qmlc.lower.operators import Operators
from qmlc.lower.patterns import Matcher, is_refutable, matcher
from qmlc.lower.values import Closure, Primitive, Tail, Value, Work, has_qubits, list_of

_QUBIT_FREE = (int, bool, float)
_TALLEST = 24  # closures within closures
_BUILDERS = (Operator.PAIR, Operator.CONS, Operator.LIST)


class Evaluator:
    """Compiles each definition when it is first called."""

    def __init__(self, context: Context, entry: core.Definition) -> None:
        self.context, self.calls = context, Calls(context)
        self.inverses = Inverses(self.calls, entry)
        self.builtins = Builtins(self.calls, self.inverses)
        self.operators = Operators(self.builtins.gates)
        self.codes: dict[core.Definition, Code] = {}
        self.arities: dict[core.Variable, int] = {}  # of the variables that are bound to a written function

    def code(self, definition: core.Definition) -> Code:
        if definition not in self.codes:
            term = definition.body
            function = term if isinstance(term, core.Lambda) else core.Lambda(term.span, "", "qml", (), term)
            code = Code(definition.name, len(function.parameters), function.dialect, True, definition.cycle is not None)
            self.codes[definition] = code
            compiler = _Function(self, definition, code)
            code.may_loop = code.is_recursive and may_loop(function.body, compiler.is_recursive)
            code.compile = lambda: run(compiler.compile(function, ()))
            if self.context.settings.intrinsics and (intrinsic := intrinsic_for(definition)):
                code.intrinsic = partial(intrinsic, Lowering(self.context, self.builtins.library_gates, self.calls))
        return self.codes[definition]


class _Expression(NamedTuple):
    """What is left to do for a term, after the steps that were added for it."""

    run: Run
    height: int = 1
    is_value: bool = True  # or else it may give a call, a block or work
    is_atom: bool = False  # whether it has no effect, so that it can wait for later steps
    slot: int | None = None  # that an atom reads

    @property
    def read(self) -> Read:
        return cast(Read, self.run)


def _above(parts: Sequence[_Expression], run: Run, *, is_value: bool = True) -> _Expression:
    return _Expression(run, 1 + max([part.height for part in parts], default=0), is_value)


class _Function:
    """The slots of one function's frame, and the blocks of its body."""

    def __init__(
        self, evaluator: Evaluator, definition: core.Definition, code: Code, selves: tuple[core.Variable, ...] = ()
    ) -> None:
        self.evaluator, self.definition, self.code = evaluator, definition, code
        self.context, self.store, self.calls = evaluator.context, evaluator.context.store, evaluator.calls
        self.selves = selves  # the names by which the enclosing `let rec`s call themselves
        self.slots: dict[object, int] = {code: 0}  # nothing reads slot 0, so steps without a value write there
        self.steps: list[tuple[int, Run]] = []
        self.variables: list[core.Variable] = []  # as they are read
        self.hoisted_slots: dict[core.Term, int] = {}
        self.hoisted_blocks: dict[core.Term, Block] = {}

    def slot(self, key: object) -> int:
        return self.slots.setdefault(key, len(self.slots))

    def reading(self, key: object) -> int:
        self.code.reads.append(self.slots[key])
        return self.slots[key]

    def compile(self, function: core.Lambda, captures: tuple[object, ...]) -> Steps[Block]:
        code, body = self.code, function.body
        variables = [pattern.variable or core.Variable("", pattern.span) for pattern in function.parameters]
        for key in (*variables, *captures):
            self.slot(key)
        if code.is_recursive:
            self.slot(function.itself if code.is_let_rec else self.definition)
            if not function.span.source.library:
                self.context.recursive_names.add(code.name)
        given = len(self.slots)
        for pattern, variable in zip(function.parameters[::-1], variables[::-1], strict=True):
            if not pattern.variable:
                body = core.Let(pattern.span, pattern, core.Local(pattern.span, variable, True), body)
        code.body = yield from self.block(body, tail=True)
        code.padding = (UNSET,) * (len(self.slots) - given)
        return code.body

    def block(self, term: core.Term, *, tail: bool) -> Steps[Block]:
        steps, last = yield from self.apart(term, tail)
        return Block(steps, last.run)

    def path(self, term: core.Term, tail: bool) -> Steps[_Expression]:
        """One path of a choice."""
        steps, last = yield from self.apart(term, tail)
        if not steps and last.height < _TALLEST:
            return last
        block = Block(steps, last.run)
        return _Expression(lambda frame: block, is_value=False)

    def apart(self, term: core.Term, tail: bool) -> Steps[tuple[list[tuple[int, Run]], _Expression]]:
        outer, self.steps = self.steps, []
        last = yield from self.expression(term, tail)
        steps, self.steps = self.steps, outer
        return steps, last

    def assign(self, slot: int, value: _Expression, position: int | None = None) -> _Expression:
        self.steps.insert(len(self.steps) if position is None else position, (slot, value.run))
        self.code.reads_before[slot] = len(self.code.reads)
        return _Expression(itemgetter(slot), is_atom=True, slot=slot)

    def operands(self, terms: Sequence[core.Term]) -> Steps[list[_Expression]]:
        """As closures that give their values. One that precedes a step becomes a step too, to keep the order."""
        parts, ends = [], []
        for term in terms:
            part = yield from self.expression(term, False)
            parts.append(part if part.is_value and part.height < _TALLEST else self.assign(self.slot(object()), part))
            ends.append(len(self.steps))
        for index in reversed(range(len(parts))):
            if ends[index] < ends[-1] and not parts[index].is_atom:
                parts[index] = self.assign(self.slot(object()), parts[index], ends[index])
        self.code.reads += [part.slot for part in parts if part.slot is not None]
        return parts

    @recursive
    def expression(self, term: core.Term, tail: bool) -> Steps[_Expression]:
        while isinstance(term, core.Drop) or (isinstance(term, core.Let) and not is_refutable(term.pattern)):
            if isinstance(term, core.Let):
                yield from self.let(term)
            else:
                self.drop(term)
            term = term.body
        match term:
            case core.Local():
                return self.local(term)
            case core.Global():
                return self.reference(term)
            case core.Apply() if term in self.hoisted_slots:
                return (yield from self.hoisted(term, tail))
            case core.Apply():
                return (yield from self.apply(term))
            case core.Primitive():
                return (yield from self.primitive(term))
            case core.Lambda():
                return (yield from self.function(term))
            case core.If():
                return (yield from self.choice(term, tail))
            case core.Let():
                return (yield from self.match(term, term.value, [(term.pattern, term.body)], tail))
            case core.Match():
                return (yield from self.match(term, term.subject, term.arms, tail))
            case core.Superpose():
                return (yield from self.superposition(term))
            case core.Strict():
                block = yield from self.block(term.body, tail=False)
                return _Expression(partial(self.strictly, term, block), is_value=False)
            case core.Fail():
                shown, fail = (yield from self.operands(term.shown)), self.evaluator.builtins.fail
                return _above(shown, lambda frame: fail(term, [part.read(frame) for part in shown]))
        value = self.constant(term)
        return _Expression(lambda frame: value, is_atom=True)

    def constant(self, term: core.Term) -> Value:
        builtins = self.evaluator.builtins
        match term:
            case core.Builtin():
                return builtins.value(term.name, in_library=term.span.source.library)
            case core.Unitary():
                return Primitive(term.name, 1, partial(builtins.gates.unitary, cast("list[Op]", term.operations)))
            case core.Peek():
                return builtins.peek
            case core.BasisState():
                return constant(term.value)
        return cast(core.Constant, term).value

    def local(self, term: core.Local) -> _Expression:
        slot, share_qubit, share = self.reading(term.variable), self.store.share, self.context.share
        self.variables.append(term.variable)
        if term.last:
            return _Expression(itemgetter(slot), is_atom=True, slot=slot)

        def shared(frame: Frame) -> Value:
            value = frame[slot]
            if type(value) is frozenset:
                share_qubit(value)
            elif type(value) not in _QUBIT_FREE and has_qubits(value):
                share(value)
            return value

        return _Expression(shared)

    def reference(self, term: core.Global) -> _Expression:
        code, span = self.evaluator.code(term.definition), term.span
        plain, slot = Closure(code, ()), self.reading(self.definition) if self.is_recursive(term) else None

        def function(frame: Frame) -> Value:
            return plain if slot is None else Closure(code, (), frame[slot])  # type: ignore[arg-type]

        if code.arity:
            return _Expression(function, is_atom=True, slot=slot)
        return _Expression(lambda frame: Tail(span, (function(frame),)), is_value=False)

    def function(self, term: core.Lambda, *, is_named: bool = False) -> Steps[_Expression]:
        is_recursive = term.itself is not None
        code = Code(term.name, len(term.parameters), term.dialect, is_named, is_recursive, is_recursive)
        captures = [self.local(capture).read for capture in term.captures]
        keys: list[object] = [capture.variable for capture in term.captures]
        if self.definition.cycle is not None:
            captures.append(itemgetter(self.reading(self.definition)))
            keys.append(self.definition)
        compiler = _Function(self.evaluator, self.definition, code, self.selves)
        if term.itself:
            compiler.selves += (term.itself,)
            self.evaluator.arities[term.itself] = code.arity
            code.may_loop = may_loop(term.body, compiler.is_recursive)
        yield from compiler.compile(term, tuple(keys))
        return _Expression(lambda frame: Closure(code, tuple([capture(frame) for capture in captures])))

    def arity(self, term: core.Term) -> int:
        """How many arguments the function is known to take before it does anything."""
        match term:
            case core.Global():
                return self.evaluator.code(term.definition).arity
            case core.Local():
                return self.evaluator.arities.get(term.variable, 1)
            case core.Builtin() if isinstance(value := self.constant(term), Primitive):
                return value.arity
        return 1

    def apply(self, term: core.Apply) -> Steps[_Expression]:
        function, arguments, span, store = term.function, term.arguments, term.span, self.store
        arity = max(self.arity(function), 1)
        for index in range(arity, len(arguments)):  # the call comes before the effects of later arguments
            if isinstance(function, core.Builtin) or not isinstance(arguments[index], core.Local | core.Constant):
                inner = core.Apply(span, function, arguments[:index])
                return (yield from self.apply(core.Apply(span, inner, arguments[index:])))
        if isinstance(function, core.Builtin) and arity == len(arguments) and function.name not in CALL_BACK:
            parts = yield from self.operands(arguments)
            primitive, first, last = cast(Primitive, self.constant(function)).run, parts[0].read, parts[-1].read

            def unary(frame: Frame) -> Outcome:
                argument = first(frame)
                store.span = span
                return primitive(argument)

            def binary(frame: Frame) -> Outcome:
                a, b = first(frame), last(frame)
                store.span = span
                return primitive(a, b)

            return _above(parts, unary if arity == 1 else binary)
        parts = yield from self.operands([function, *arguments])
        reads, inverses = [part.read for part in parts], self.evaluator.inverses

        def call(frame: Frame) -> Tail:
            values = []
            for read in reads:
                values.append(read(frame))
            return Tail(span, tuple(values))

        if head_of(term) in inverses.heads and not self.is_recursive(function):
            return _above(parts, lambda frame: inverses.call_and_record(call(frame)), is_value=False)
        return _above(parts, call, is_value=False)

    def hoisted(self, term: core.Apply, tail: bool) -> Steps[_Expression]:
        slot = self.hoisted_slots[term]
        self.code.reads.append(slot)
        block = yield from self.block(core.Apply(term.span, term.function, term.arguments), tail=tail)
        if not tail:  # tail calls are merged at the join, and may be a loop
            self.hoisted_blocks[term] = block
        return _Expression(lambda frame: block if frame[slot] is UNSET else frame[slot], is_value=False)

    def primitive(self, term: core.Primitive) -> Steps[_Expression]:
        if (table := literal_value(term)) is not None:
            return _Expression(lambda frame: table, is_atom=True)
        parts, operators = (yield from self.operands(term.operands)), self.evaluator.operators
        reads, operator = [part.read for part in parts], Operator(term.operator)
        shares = [isinstance(operand, core.Local) and not operand.last for operand in term.operands]
        if operator in _BUILDERS and any(shares) and not term.span.source.library:
            build = partial(operators.build_with_copies, operator, shares, term.span)
            return _above(parts, lambda frame: build([read(frame) for read in reads]))
        if operator is Operator.LIST:
            return _above(parts, lambda frame: list_of([read(frame) for read in reads]))
        left, right = reads[0], reads[-1]
        if operator is Operator.NEGATE:
            return _above(parts, lambda frame: operators.negate(left(frame), term.span))
        if operator is Operator.PAIR:
            return _above(parts, lambda frame: (left(frame), right(frame)))
        operate = operators.binary(operator, term.span)
        return _above(parts, lambda frame: operate(left(frame), right(frame)))

    def let(self, term: core.Let) -> Steps[None]:
        pattern = term.pattern
        if isinstance(term.value, core.Lambda) and pattern.variable:
            self.evaluator.arities[pattern.variable] = len(term.value.parameters)
            self.assign(self.slot(pattern.variable), (yield from self.function(term.value, is_named=True)))
        elif pattern.variable:
            self.assign(self.slot(pattern.variable), (yield from self.expression(term.value, False)))
        else:
            (value,), bind = (yield from self.operands([term.value])), self.matcher(pattern).bind
            read = value.read
            self.steps.append((0, lambda frame: bind(read(frame), frame) or ()))
        named = [(variable.name, self.slots[variable]) for variable in variables_of(pattern)]
        context, store = self.context, self.store

        def name_wires(frame: Frame) -> Value:
            if store.next_wire > context.named_below:
                context.name_wires([(name, frame[slot]) for name, slot in named])
            return ()

        if named and not pattern.span.source.library and term.span != pattern.span:
            self.steps.append((0, name_wires))

    def drop(self, term: core.Drop) -> None:
        slots, store, context = [self.reading(variable) for variable in term.variables], self.store, self.context

        def release(frame: Frame) -> Value:
            for slot in slots:
                if type(frame[slot]) not in _QUBIT_FREE and has_qubits(frame[slot]):
                    store.span = term.span
                    context.drop([frame[slot] for slot in slots], term.dialect)
                    break
            return ()

        self.steps.append((0, release))

    def matcher(self, pattern: core.Pattern) -> Matcher:
        return matcher(self.context, pattern, self.slot)

    def match(
        self, term: core.Let | core.Match, subject: core.Term, arms: list[tuple[core.Pattern, core.Term]], tail: bool
    ) -> Steps[_Expression]:
        parts, common = (yield from self.operands([subject])), self.reserve_common_calls(term)
        matchers = [self.matcher(pattern) for pattern, _ in arms]
        for _, body in arms:
            parts.append((yield from self.path(body, tail)))
        table = [(test, part.run) for test, part in zip(matchers, parts[1:], strict=True)]
        paths, covers = self.paths(term, common, tail), isinstance(term, core.Match)
        return _above(parts, matching(arms[0][0], parts[0].read, table, paths, covers=covers), is_value=False)

    def choice(self, term: core.If, tail: bool) -> Steps[_Expression]:
        tail = tail and not term.quantum
        (condition,), common = (yield from self.operands([term.condition])), self.reserve_common_calls(term)
        start = len(self.variables)
        then, otherwise = (yield from self.path(term.then, tail)), (yield from self.path(term.otherwise, tail))
        parts = term, condition.read, then.run, otherwise.run, self.paths(term, common, tail)
        if term.quantum:
            run = controlled_if(*parts, self.read_since(start), otherwise.is_value and _is_inert(term.otherwise))
        else:
            run = measuring_if(*parts)
        return _above([condition, then, otherwise], run, is_value=False)

    def is_recursive(self, term: core.Term) -> bool:
        if isinstance(term, core.Global):
            return term.definition.cycle is not None and term.definition.cycle is self.definition.cycle
        return isinstance(term, core.Local) and term.variable in self.selves

    def reserve_common_calls(self, term: core.If | core.Match | core.Let) -> list[CommonCall]:
        """Gives each a slot, so it comes before the paths are compiled."""
        if isinstance(term, core.Let) or not (self.definition.cycle or self.selves):
            return []
        found = common_calls(term, self.is_recursive)
        found = [common for common in found if all([variable in self.slots for variable in common.variables])]
        for common in found:
            slot = self.slot(common.calls[0])
            for call in common.calls:
                self.hoisted_slots.setdefault(call, slot)
        return found

    def paths(self, term: core.Term, found: list[CommonCall], tail: bool) -> Paths:
        hoisted = []
        for calls, variables, contested in found:
            if call := next((call for call in calls if call in self.hoisted_blocks), None):
                groups = variables, contested, exposed_variables(term, calls)
                slots = [[self.slots[variable] for variable in group if variable in self.slots] for group in groups]
                hoisted.append(HoistedCall(self.hoisted_slots[call], self.hoisted_blocks[call], *slots))
        may_recur, paths = self.definition.cycle or self.selves, paths_of(term)
        decides = not (may_recur and paths and all(always_recurs(path, self.is_recursive) for path in paths))
        return Paths(self.calls, tail, decides, tuple(hoisted))

    def read_since(self, start: int) -> Variables:
        variables, slots, end = self.variables, self.slots, len(self.variables)
        return lambda frame: [(variable.name, frame[slots[variable]]) for variable in variables[start:end][::-1]]

    def superposition(self, term: core.Superpose) -> Steps[_Expression]:
        factors, start, summands = (yield from self.operands(term.factors)), len(self.variables), []
        for summand in term.summands:
            summands.append((yield from self.path(summand, False)).run)
        variables, constants, context = self.read_since(start), written_constants(term.summands), self.context
        paths = Paths(self.calls, False)

        def lower(frame: Frame, numbers: list[Number]) -> Work:
            values = lambda index: partial(paths.run, summands[index], frame)  # noqa: E731
            whole = Superposition(context, term, constants, values, partial(variables, frame))
            return whole.lower(nested_amplitudes(term, numbers))

        def weigh(frame: Frame) -> Outcome:
            numbers = [cast(Symbolic, factor.read(frame)) for factor in factors]
            context.store.span = term.span
            return with_numbers(context, numbers, "this amplitude", partial(lower, frame))

        return _above(factors, weigh, is_value=False)

    def strictly(self, term: core.Strict, block: Block, frame: Frame) -> Work:
        outer, self.store.strict = self.store.strict, self.store.strict or term.span
        value = yield self.calls.evaluate(block, frame)
        self.store.strict = outer
        return value


def _is_inert(whole: core.Term) -> bool:
    return all(
        (isinstance(term, core.Primitive) and term.operator in _BUILDERS)
        or isinstance(term, core.Constant | core.BasisState)
        or (isinstance(term, core.Local) and term.last)
        for term in subterms(whole)
    )
