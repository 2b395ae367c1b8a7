"""Core terms as steps. A step changes the slots of the current call, and gives the next step.

Steps are built backwards, from what follows them. Between two steps, all of a run is in the processor's registers.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

from qmlc import core
from qmlc.check.usage import variables_of
from qmlc.core.recursion import always_recurs, paths_of
from qmlc.machine import depth
from qmlc.machine.builtins import Builtins
from qmlc.machine.expressions import Expressions, taken
from qmlc.machine.patterns import leaves, matches, mismatch
from qmlc.machine.processor import Processor
from qmlc.machine.values import Code, Expression, Node, Slots, Step, Value, has_qubits, wires_in

Arms = Sequence[tuple[core.Pattern, Step]]
Watch = Callable[[Slots, list[Value]], None]  # is told the values that a choice tests


class Target(NamedTuple):
    """Where a value goes, and what follows. A term in tail position has no target."""

    slot: int
    then: Step


class Translator:
    """Translates each definition when it is first called."""

    def __init__(self, processor: Processor) -> None:
        self.builtins = Builtins(processor)
        self.counts_depth = processor.depth is not None
        self.codes: dict[core.Definition, Code] = {}

    def entry(self, definition: core.Definition) -> tuple[Step, Slots]:
        """The first step of a definition's value, and its slots."""
        code = Code(definition.name, 0)
        _Function(self, core.Definition("", definition.span)).translate(
            code, (), [], core.Global(definition.span, definition)
        )
        return code.body, list(code.padding)

    def code(self, definition: core.Definition) -> Code:
        if definition not in self.codes:
            term = definition.body
            parameters, body = (term.parameters, term.body) if isinstance(term, core.Lambda) else ((), term)
            code = self.codes[definition] = Code(definition.name, len(parameters), term, definition.cycle)

            def translate(slots: Slots) -> Step:
                _Function(self, definition).translate(code, parameters, [], body)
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
    ) -> None:
        itself = code.term.itself if isinstance(code.term, core.Lambda) else None
        captures += [self.definition] * self.translator.has_lineage(self.definition)
        captures += [code] * (self.translator.counts_depth and itself is not None)
        for key in (*[parameter.variable for parameter in parameters], *captures):
            self.slot(key)
        given, step = len(self.slots), self.body(body)
        for index, pattern in reversed(list(enumerate(parameters))):
            step = step if pattern.variable else self.matching(taken(index), [(pattern, step)])
        is_counted = self.translator.counts_depth and code.family is not None
        if itself or is_counted:
            step = self.recurring(code, given, self.slot(itself) if itself else None, is_counted, step)
        code.body, code.padding = step, (None,) * (len(self.slots) - given)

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

    def function(self, term: core.Lambda | core.Global) -> Expression:
        translator = self.translator
        lineage = self.slot(self.definition) if translator.has_lineage(self.definition) else None
        if isinstance(term, core.Global):
            code = translator.code(term.definition)
            if lineage is not None and self.is_recursive(term):
                return lambda slots: Node(code, (slots[lineage],))
            closure = Node(code, (None,) * translator.has_lineage(term.definition))
            return lambda slots: closure
        code = Code(term.name, len(term.parameters), term, term.itself)
        selves = self.selves | {term.itself: code.arity} if term.itself else self.selves
        variables: list[object] = [capture.variable for capture in term.captures]
        _Function(translator, self.definition, selves).translate(code, term.parameters, variables, term.body)
        captures = [self.local(capture) for capture in term.captures]
        if lineage is not None:
            captures.append(lambda slots: slots[lineage])
        if translator.counts_depth and term.itself:
            captures.append(lambda slots: None)
        return lambda slots: Node(code, tuple([capture(slots) for capture in captures]))

    def body(self, term: core.Term) -> Step:
        return self.steps(term, None)

    def steps(self, term: core.Term, target: Target | None) -> Step:
        if (operands := self.operands(term)) is not None:
            return self.after(operands, lambda values: self.delivering(self.combined(term, values), target))
        if isinstance(term, core.Global):
            return self.calling(term, [self.function(term)], target)
        if isinstance(term, core.Apply):
            return self.application(term, target)
        if isinstance(term, core.Drop):
            return self.dropping(term, self.steps(term.body, target))
        if isinstance(term, core.Let):
            pattern, body = term.pattern, self.steps(term.body, target)
            if pattern.variable:
                return self.steps(term.value, Target(self.slot(pattern.variable), body))
            return self.after([term.value], lambda values: self.matching(values[0], [(pattern, body)]))
        assert isinstance(term, core.If | core.Match)
        watch, target = self.watched(term, target) if self.translator.counts_depth else (None, target)
        if isinstance(term, core.If):
            return self.choice(term, watch, target)
        arms = [(pattern, self.steps(path, target)) for pattern, path in term.arms]
        return self.after([term.subject], lambda values: self.matching(values[0], arms, watch))

    def after(self, terms: Sequence[core.Term], make: Callable[[list[Expression]], Step]) -> Step:
        """The step that `make` builds from the terms' values. Those up to the last that needs steps go into slots."""
        count = max([index + 1 for index, term in enumerate(terms) if not self.is_expression(term)], default=0)
        spares = [self.slot() for _ in range(count)]
        step = make([*map(taken, spares), *[self.expression(term) for term in terms[count:]]])
        for index in reversed(range(count)):
            step = self.steps(terms[index], Target(spares[index], step))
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

    def application(self, term: core.Apply, target: Target | None) -> Step:
        """Arguments beyond those that the function is known to take are given one at a time."""
        function, arity = term.function, 1
        if isinstance(function, core.Builtin) and function.name == "meas":
            slot = self.slot()
            measure = self.builtins.measuring(slot, term.span, self.delivering(taken(slot), target))
            return self.steps(term.arguments[0], Target(slot, measure))
        if isinstance(function, core.Global):
            arity = self.translator.code(function.definition).arity or 1
        elif isinstance(function, core.Local):
            arity = self.selves.get(function.variable, 1)
        for argument in reversed(term.arguments[arity:]):
            slot = self.slot()
            target = Target(slot, self.one_more(term, slot, argument, target))
        parts = [function, *term.arguments[:arity]]
        return self.after(parts, lambda values: self.calling(term, self.merging(term, values), target))

    def one_more(self, term: core.Apply, function: int, argument: core.Term, target: Target | None) -> Step:
        return self.after([argument], lambda values: self.calling(term, [taken(function), *values], target))

    def calling(self, term: core.Term, values: list[Expression], target: Target | None) -> Step:
        function, *arguments = values
        processor, qubits, site = self.processor, self.qubits, None if term.span.source.library else term.span

        def call(slots: Slots) -> Step | None:
            callee, given = function(slots), []
            for argument in arguments:
                given.append(argument(slots))
            if target is not None:
                processor.push(target.then, slots, target.slot)
            if site is not None:
                qubits.site = site
            return processor.call(callee, given)

        return call

    def dropping(self, term: core.Drop, then: Step) -> Step:
        values = [self.last_use(variable) for variable in term.variables]

        def drop(slots: Slots) -> Step:
            for value in values:
                if has_qubits(dropped := value(slots)):
                    self.builtins.drop(term.span, dropped, term.dialect)
            return then

        return drop

    def choice(self, term: core.If, watch: Watch | None, target: Target | None) -> Step:
        slot, then, otherwise = self.slot(), self.steps(term.then, target), self.steps(term.otherwise, target)

        def choose(slots: Slots) -> Step:
            bit, slots[slot] = slots[slot], None
            if watch:
                watch(slots, [bit])
            return then if bit else otherwise

        return self.steps(term.condition, Target(slot, self.builtins.measuring(slot, term.condition.span, choose)))

    def matching(self, subject: Expression, arms: Arms, watch: Watch | None = None) -> Step:
        places = {variable: self.slot(variable) for pattern, _ in arms for variable in variables_of(pattern)}

        def match(slots: Slots) -> Step:
            value, tested = subject(slots), []
            for index, (pattern, then) in enumerate(arms):
                if watch and index + 1 < len(arms):
                    found: list[Value] = []
                    tested += found if matches(pattern, value, found) else []
                if matches(pattern, value):
                    for leaf, part in leaves(pattern, value):
                        if leaf.variable:
                            slots[places[leaf.variable]] = part
                        elif has_qubits(part):
                            self.qubits.discard(wires_in(part), leaf.span)
                    if watch:
                        watch(slots, tested)
                    return then
            raise mismatch(arms[0][0], value)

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
                slots[target.slot], slots[is_open] = closed(slots[target.slot]), None
            return target.then

        def watch(slots: Slots, tested: list[Value]) -> None:
            if choice := depth.opened(processor.choice, tested, decides=decides):
                processor.choice, slots[is_open] = choice, True
                if target is None:
                    processor.push(close_and_return, [None], 0)

        return watch, target and Target(target.slot, close)

    def merging(self, term: core.Apply, values: list[Expression]) -> list[Expression]:
        def merged(value: Expression, is_open: int, mask: depth.Mask) -> Expression:
            return lambda slots: depth.measured(value(slots), slots[is_open] and mask)

        for is_open, masks in self.merged.get(term, ()):
            values[1 : len(masks) + 1] = [merged(v, is_open, mask) for v, mask in zip(values[1:], masks, strict=False)]
        return values
