"""Core terms as steps, which are built backwards from what follows them.

Between two steps, all of a run is in the processor's registers.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

from qmlc import core
from qmlc.base.trampoline import Steps, each, recursive, run
from qmlc.core.amplitudes import nested_amplitudes
from qmlc.core.recursion import always_recurs
from qmlc.core.traversal import certain_parts, paths_of, variables_of
from qmlc.machine import depth
from qmlc.machine.builtins import Builtins
from qmlc.machine.code import EMPTY, Code, Expression, Routine, Slots, Step, taken, wires_in
from qmlc.machine.control import Path
from qmlc.machine.expressions import Expressions
from qmlc.semantics.branches import EmptyBranches
from qmlc.semantics.primitives import only_converts
from qmlc.semantics.values import (
    Node,
    Undefined,
    Value,
    as_node,
    as_number,
    as_qubit,
    has_qubits,
    matched,
    misfit,
    show_shape,
)

Arms = Sequence[tuple[core.Pattern, Step]]
Watch = Callable[[Slots, list[Value]], None]  # is told the values that a choice tests


class Target(NamedTuple):
    """Where a value goes, and what follows. A term in tail position has no target."""

    slot: int
    then: Step


class Translator:
    """Translates each definition when it is first called."""

    def __init__(self, builtins: Builtins, entry: core.Definition) -> None:
        self.builtins, self.entry, self.empty_branches = builtins, entry, EmptyBranches(entry)
        self.counts_depth = builtins.processor.depth is not None
        self.codes: dict[core.Definition, Code] = {}

    def start(self) -> tuple[Step, Slots]:
        """The first step of the entry's value, and its slots."""
        code, span = Code(self.entry.name, 0), self.entry.span
        run(_Function(self, core.Definition("", span)).translate(code, (), [], core.Global(span, self.entry)))
        return code.body, list(code.padding)

    def code(self, definition: core.Definition) -> Code:
        if definition not in self.codes:
            term = definition.body
            parameters, body = (term.parameters, term.body) if isinstance(term, core.Lambda) else ((), term)
            code = self.codes[definition] = Code(definition.name, len(parameters), term, definition.cycle)

            def translate(slots: Slots) -> Step:
                run(_Function(self, definition).translate(code, parameters, [], body))
                slots += code.padding
                return code.body

            code.body = translate
        return self.codes[definition]

    def has_lineage(self, definition: core.Definition) -> bool:
        """Whether its closure, and those made inside it, hold a `Lineage` after their captures."""
        return self.counts_depth and definition.cycle is not None


class _Function(Expressions):
    def __init__(
        self, translator: Translator, definition: core.Definition, selves: dict[core.Variable, int] | None = None
    ) -> None:
        super().__init__(translator.builtins)
        self.translator, self.definition = translator, definition
        self.selves = selves or {}  # the names by which the enclosing `let rec`s call themselves, and their arities
        self.merged: dict[core.Term, list[tuple[int, list[depth.Mask]]]] = {}  # see `watched`

    def translate(
        self, code: Code, parameters: Sequence[core.Pattern], captures: list[object], body: core.Term
    ) -> Steps[None]:
        itself = code.term.itself if isinstance(code.term, core.Lambda) else None
        if self.translator.has_lineage(self.definition):
            captures.append(self.definition)
        if self.translator.counts_depth and itself:
            captures.append(code)
        for key in (*[parameter.variable for parameter in parameters], *captures):
            self.slot(key)
        given = len(self.slots)
        step = yield from self.steps(body, None)
        for index, pattern in reversed(list(enumerate(parameters))):
            step = step if pattern.variable else self.matching(taken(index), [(pattern, step)])
        is_counted = self.translator.counts_depth and code.family is not None
        if itself or is_counted:
            step = self.recurring(code, given, self.slot(itself) if itself else None, is_counted, step)
        code.body, code.padding = step, (EMPTY,) * (len(self.slots) - given)

    def recurring(self, code: Code, given: int, itself: int | None, is_counted: bool, then: Step) -> Step:
        def enter(slots: Slots) -> Step:
            if is_counted:
                slots[given - 1] = depth.continued(self.processor, slots[given - 1])
            if itself is not None:
                slots[itself] = function = Node(code, tuple(slots[code.arity : given]))
                if function.has_qubits:
                    self.qubits.share(wires_in(function))
            return then

        return enter

    def is_recursive(self, term: core.Term) -> bool:
        if isinstance(term, core.Local):
            return term.variable in self.selves
        cycle = self.definition.cycle
        return isinstance(term, core.Global) and cycle is not None and term.definition.cycle is cycle

    def function(self, term: core.Lambda | core.Global) -> Steps[Expression]:
        translator = self.translator
        lineage = self.slot(self.definition) if translator.has_lineage(self.definition) else None
        if isinstance(term, core.Global):
            code = translator.code(term.definition)
            if lineage is not None and self.is_recursive(term):
                return lambda slots: Node(code, (slots[lineage],))
            closure = Node(code, (EMPTY,) if translator.has_lineage(term.definition) else ())
            return lambda slots: closure
        code = Code(term.name, len(term.parameters), term, term.itself)
        selves = self.selves | {term.itself: code.arity} if term.itself else self.selves
        variables: list[object] = [capture.variable for capture in term.captures]
        yield from _Function(translator, self.definition, selves).translate(code, term.parameters, variables, term.body)
        captures = [self.local(capture) for capture in term.captures]
        if lineage is not None:
            captures.append(lambda slots: slots[lineage])
        if translator.counts_depth and term.itself:
            captures.append(lambda slots: EMPTY)
        return lambda slots: Node(code, tuple([capture(slots) for capture in captures]))

    @recursive
    def steps(self, term: core.Term, target: Target | None) -> Steps[Step]:
        if (operands := self.operands(term)) is not None:
            values, early = yield from self.evaluating(operands)
            return (yield from self.after(early, self.delivering((yield from self.combined(term, values)), target)))
        match term:
            case core.Global():
                return self.calling(term, [(yield from self.function(term))], target)
            case core.Apply():
                return (yield from self.application(term, target))
            case core.Drop():
                return self.dropping(term, (yield from self.steps(term.body, target)))
            case core.Let():
                body = yield from self.steps(term.body, target)
                if term.pattern.variable:
                    return (yield from self.steps(term.value, Target(self.slot(term.pattern.variable), body)))
                (value,), early = yield from self.evaluating([term.value])
                return (yield from self.after(early, self.matching(value, [(term.pattern, body)])))
            case core.Superpose() | core.Strict() | core.If(quantum=True):
                return (yield from self.strict(term, target))
        assert isinstance(term, core.If | core.Match)
        watch, target = self.watched(term, target) if self.translator.counts_depth else (None, target)
        paths = yield from each(self.steps(path, target) for path in paths_of(term))
        if isinstance(term, core.If):
            return (yield from self.choice(term, paths, watch, target))
        (value,), early = yield from self.evaluating([term.subject])
        arms = [(pattern, path) for (pattern, _), path in zip(term.arms, paths, strict=True)]
        return (yield from self.after(early, self.matching(value, arms, watch)))

    def evaluating(self, terms: Sequence[core.Term]) -> Steps[tuple[list[Expression], dict[int, core.Term]]]:
        """The terms' values. Those up to the last that needs steps go into slots first, which `after` does."""
        count = len(terms)
        while count and (yield from self.is_expression(terms[count - 1])):
            count -= 1
        early = {self.slot(): term for term in terms[:count]}
        return [*map(taken, early), *(yield from each(map(self.expression, terms[count:])))], early

    def after(self, early: dict[int, core.Term], step: Step) -> Steps[Step]:
        for slot, term in reversed(early.items()):
            step = yield from self.steps(term, Target(slot, step))
        return step

    def delivering(self, value: Expression, target: Target | None) -> Step:
        if target is None:
            give = self.processor.give
            return lambda slots: give(value(slots))
        slot, then = target

        def assign(slots: Slots) -> Step:
            slots[slot] = value(slots)
            return then

        return assign

    def application(self, term: core.Apply, target: Target | None) -> Steps[Step]:
        """Arguments beyond those that the function is known to take are given one at a time."""
        function, arity = term.function, 1
        if isinstance(function, core.Builtin) and function.name == "meas":
            slot = self.slot()
            measure = self.builtins.measuring(slot, term.span, self.delivering(taken(slot), target))
            return (yield from self.steps(term.arguments[0], Target(slot, measure)))
        if isinstance(function, core.Global):
            arity = self.translator.code(function.definition).arity or 1
        elif isinstance(function, core.Local):
            arity = self.selves.get(function.variable, 1)
        for argument in reversed(term.arguments[arity:]):
            slot = self.slot()
            values, early = yield from self.evaluating([argument])
            target = Target(slot, (yield from self.after(early, self.calling(term, [taken(slot), *values], target))))
        values, early = yield from self.evaluating([function, *term.arguments[:arity]])
        return (yield from self.after(early, self.calling(term, self.merging(term, values), target)))

    def calling(self, term: core.Term, values: list[Expression], target: Target | None) -> Step:
        function, *arguments = values
        processor, span = self.processor, term.span

        def call(slots: Slots) -> Step | None:
            callee, given = function(slots), []
            for argument in arguments:
                given.append(argument(slots))
            if target is not None:
                processor.push(target.then, slots, target.slot)
            return processor.call(as_node(callee), given, span)

        return call

    def strict(self, term: core.If | core.Superpose | core.Strict, target: Target | None) -> Steps[Step]:
        """Each alternative starts from a copy of the slots, which then lose what the alternatives use up."""
        processor, control, start = self.processor, self.builtins.control, len(self.emptied)
        alternatives = [term.body] if isinstance(term, core.Strict) else paths_of(term)
        firsts = yield from each(self.steps(alternative, None) for alternative in alternatives)
        used_up = self.emptied[start:] = list(set(self.emptied[start:]))
        operands, early = yield from self.evaluating(() if isinstance(term, core.Strict) else certain_parts(term))

        def routine(values: list[Value], paths: list[Path]) -> Routine[Value]:
            if isinstance(term, core.Strict):
                return control.strict_value(paths[0].first, term.span)
            if isinstance(term, core.Superpose):
                return control.superposed(nested_amplitudes(term, list(map(as_number, values))), paths, term.span)
            needs_both = self.translator.empty_branches.matter(term)
            return control.conditional(as_qubit(values[0]).wire, paths[0], paths[1], term.span, needs_both=needs_both)

        def begin(slots: Slots) -> Step | None:
            values = [operand(slots) for operand in operands]
            paths = [
                Path(processor.begun(first, slots.copy()), t.span)
                for first, t in zip(firsts, alternatives, strict=True)
            ]
            for slot in used_up:
                slots[slot] = EMPTY
            if target is not None:
                processor.push(target.then, slots, target.slot)
            return processor.perform(routine(values, paths))

        return (yield from self.after(early, begin))

    def dropping(self, term: core.Drop, then: Step) -> Step:
        values = [self.last_use(variable) for variable in term.variables]

        def drop(slots: Slots) -> Step:
            for value in values:
                if has_qubits(dropped := value(slots)):
                    self.builtins.drop(term.span, dropped, term.dialect)
            return then

        return drop

    def choice(self, term: core.If, paths: list[Step], watch: Watch | None, target: Target | None) -> Steps[Step]:
        slot, (then, otherwise) = self.slot(), paths
        pass_on = self.delivering(taken(slot), target) if only_converts(term) else None

        def choose(slots: Slots) -> Step:
            bit = slots[slot]
            if type(bit) is Undefined:
                if pass_on:
                    return pass_on
                raise bit.error
            slots[slot] = EMPTY
            if watch:
                watch(slots, [bit])
            return then if bit else otherwise

        measure = self.builtins.measuring(slot, term.condition.span, choose)
        return (yield from self.steps(term.condition, Target(slot, measure)))

    def matching(self, subject: Expression, arms: Arms, watch: Watch | None = None) -> Step:
        places = {variable: self.slot(variable) for pattern, _ in arms for variable in variables_of(pattern)}

        def match(slots: Slots) -> Step:
            value, tested = subject(slots), []
            for index, (pattern, then) in enumerate(arms):
                if watch and index + 1 < len(arms):
                    tested += depth.deciding(pattern, value)
                if (leaves := matched(pattern, value)) is not None:
                    for leaf, part in leaves:
                        if leaf.variable:
                            slots[places[leaf.variable]] = part
                        elif has_qubits(part):
                            self.qubits.discard(wires_in(part), leaf.span)
                    if watch:
                        watch(slots, tested)
                    return then
            raise misfit(arms[0][0], show_shape(value))

        return match

    def watched(self, term: core.If | core.Match, target: Target | None) -> tuple[Watch, Target | None]:
        """How a choice on measured values is opened, and the target for its paths that closes it.

        If all paths end in one recursive function, the arguments in which they differ depend on the choice.
        """
        processor, is_open, endings = self.processor, self.slot(), depth.endings(term)
        decides = not all(always_recurs(path, self.is_recursive) for path in paths_of(term))
        calls = [end for end in endings if isinstance(end, core.Apply) and self.is_recursive(end.function)]
        if target is None and len(calls) == len(endings) and not depth.differences([call.function for call in calls]):
            masks = [depth.differences(parts) for parts in zip(*[call.arguments for call in calls], strict=False)]
            for call in calls:
                self.merged.setdefault(call, []).append((is_open, masks))
        mask = depth.differences(endings)

        def closed(value: Value) -> Value:
            processor.choice = processor.choice and processor.choice.outer
            return depth.measured(value, mask)

        def close_and_return(slots: Slots) -> Step | None:
            return processor.give(closed(slots[0]))

        def close(slots: Slots) -> Step:
            assert target is not None
            if slots[is_open]:
                slots[target.slot], slots[is_open] = closed(slots[target.slot]), EMPTY
            return target.then

        def watch(slots: Slots, tested: list[Value]) -> None:
            if choice := depth.opened(processor.choice, tested, decides=decides):
                processor.choice, slots[is_open] = choice, True
                if target is None:
                    processor.push(close_and_return, [EMPTY], 0)

        return watch, target and Target(target.slot, close)

    def merging(self, term: core.Apply, values: list[Expression]) -> list[Expression]:
        """The function and arguments of a call, in which those that an open choice decides count as measured."""
        choices = self.merged.get(term, ())

        def merged(value: Expression, position: int) -> Expression:
            def argument(slots: Slots) -> Value:
                result = value(slots)
                for is_open, masks in choices:
                    if slots[is_open] and position < len(masks):
                        result = depth.measured(result, masks[position])
                return result

            return argument

        return [values[0], *map(merged, values[1:], range(len(values)))] if choices else values
