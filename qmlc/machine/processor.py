"""The registers of the machine: calling, returning, the limits, and pausing a run so that it can be continued twice."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, cast

from qmlc.base.errors import ProgramError
from qmlc.base.limits import Limits
from qmlc.base.source import Span
from qmlc.machine.code import EMPTY, Code, Routine, Slots, Step
from qmlc.machine.qubits import Qubits
from qmlc.semantics.calls import Call
from qmlc.semantics.values import PARTIAL, Node, Shapes, Tag, Value, as_node
from qmlc_runtime.simulator.budget import Budget
from qmlc_runtime.simulator.store import Store

_STEPS_BETWEEN_CHECKS, _SECONDS_BETWEEN_CHECKS = 16, 6e-5
_FIRST_WATCH, _WATCHED_STEPS = 4096, 512


class Overrun(Exception):
    """This run has met a limit that endless runs meet."""

    def __init__(self, error: ProgramError, *, is_proved: bool = False) -> None:
        self.error, self.is_proved = error, is_proved


class Recursion(NamedTuple):
    """An open recursion, kept to name the culprit when a limit is met."""

    code: Code
    start: int
    outer: Recursion | None


class Choice:
    """An open choice on measured values, under `--depth`."""

    def __init__(self, number: int, tested: Sequence[object], outer: Choice | None) -> None:
        self.number, self.tested, self.outer = number, tested, outer


@dataclass(frozen=True, slots=True)
class _Position(Tag):
    step: Step | None
    details: tuple[int, ...]


class Frame:
    """What is to be done with a call's result. It is never changed, so histories share it."""

    __slots__ = ("activation", "call", "caller", "depth", "destination", "node", "recursion", "resume", "slots")

    def __init__(self, processor: Processor, resume: Step | None, slots: Slots, destination: int) -> None:
        self.resume, self.slots, self.destination = resume, slots, destination
        self.call, self.recursion, self.activation = processor.qubits.call, processor.recursion, processor.activation
        self.caller: Frame | None = processor.frame
        self.depth: int = self.caller.depth + 1 if self.caller else 0
        self.node: Node | None = None

    def as_value(self) -> Node:
        unbuilt, frame = [], cast("Frame | None", self)
        while frame and not frame.node:
            unbuilt.append(frame)
            frame = frame.caller
        below = frame.node if frame else None
        for frame in reversed(unbuilt):
            below = frame.node = Node(_Position(frame.resume, (frame.destination,)), (*frame.slots, below or EMPTY))
        assert below is not None
        return below


@dataclass(slots=True)
class Paused:
    """A run that waits for wires to collapse or for a `summary`. With no `step` it has ended, with `slots[0]`."""

    step: Step | None
    slots: Slots
    frame: Frame
    store: Store
    call: Call
    extra_holders: dict[int, int]
    waiting: list[tuple[int, bool]]
    summary: Node | None = None  # the call whose result is to be put in `slots[0]`
    choice: Choice | None = None
    recursion: Recursion | None = None
    activation: Node | None = None
    steps: int = 0
    operations: int = 0

    def copy(self) -> Paused:
        return Paused(
            self.step, self.slots.copy(), self.frame, self.store.copy(), self.call,
            self.extra_holders.copy(), self.waiting.copy(), self.summary, self.choice, self.recursion,
            self.activation, self.steps, self.operations,
        )  # fmt: skip

    def continuation(self) -> Node:
        """All that is classical, as a value whose qubits are the live ones."""
        details = self.choice.number if self.choice else -1, *[stays for _, stays in self.waiting]
        return Node(_Position(self.step, details), (*self.slots, self.summary or EMPTY, self.frame.as_value()))


class Processor:
    def __init__(self, limits: Limits, span: Span, depth: int | None = None, budget: Budget | None = None) -> None:
        self.limits, self.depth = limits, depth
        self.qubits, self.shapes = Qubits(limits, span, budget), Shapes()
        self.root = self.qubits.call
        self.slots: Slots = []
        self.frame: Frame | None = None
        self.choice: Choice | None = None
        self.recursion: Recursion | None = None
        self.activation: Node | None = None  # the current call with its arguments, if it is a user's recursion
        self.summarised: set[Hashable] = set()  # the shapes of the calls that pause the run; see `summaries.py`
        self.summary: Node | None = None
        self.steps = self.next_check = 0
        self.last_step = limits.steps  # where the current run counts as endless
        self.watch: tuple[int, Hashable] = 0, None

    def started(self, step: Step, slots: Slots) -> Paused:
        """A run that has not begun."""
        self.frame = self.recursion = self.activation = None
        self.qubits.call, store = self.root, self.qubits.store
        return Paused(step, slots, Frame(self, None, [EMPTY], 0), Store(store.most, store.budget), self.root, {}, [])

    def advance(self, run: Paused) -> None:
        """Go on until something must collapse, or to the end."""
        qubits, step, waiting = self.qubits, run.step, run.waiting
        self.slots, self.frame, self.choice, self.recursion = run.slots, run.frame, run.choice, run.recursion
        self.activation, self.steps, self.summary = run.activation, run.steps, None
        self.next_check = min(run.steps | _STEPS_BETWEEN_CHECKS - 1, self.last_step)
        self.watch = max(2 * run.steps, _FIRST_WATCH), None
        qubits.store, qubits.extra_holders, qubits.waiting = run.store, run.extra_holders, waiting
        qubits.call, qubits.operations, qubits.strict, qubits.tape = run.call, run.operations, None, None
        qubits.has_control = False
        while step is not None and not waiting:
            step = step(self.slots)
            if waiting and not waiting[-1][1]:
                waiting[:] = [(wire, False) for wire in qubits.store.forget([wire for wire, _ in waiting])]
        run.step = self.give_first if self.summary else step
        run.slots, run.frame, run.choice, run.recursion = (
            self.slots,
            self.frame or run.frame,
            self.choice,
            self.recursion,
        )
        run.activation, run.steps, run.summary = self.activation, self.steps, self.summary
        run.call, run.operations = qubits.call, qubits.operations

    def applied(self, function: Value, argument: Value) -> Step:
        """The first step of a call that a built-in function makes."""
        return lambda slots: self.call(as_node(function), (argument,), self.qubits.call.span)

    def begun(self, step: Step, slots: Slots) -> Step:
        def begin(_: Slots) -> Step:
            self.slots = slots
            return step

        return begin

    def finish(self, first: Step) -> Value:
        """The value of strict steps, for a caller that cannot wait as a `Routine`."""
        outer, step = self.slots, cast("Step | None", first)
        self.push(None, [EMPTY], 0)
        while step is not None:
            step = step(self.slots)
        value, self.slots = self.slots[0], outer
        return value

    def perform(self, routine: Routine[Value], answer: Value | None = None) -> Step | None:
        """Run a routine on the machine's own stack. Strict code never pauses, so no second history shares it."""
        try:
            step = next(routine) if answer is None else routine.send(answer)
        except StopIteration as end:
            return self.give(end.value)
        self.push(lambda slots: self.perform(routine, slots[0]), [EMPTY], 0)
        return step

    def push(self, resume: Step | None, slots: Slots, destination: int) -> None:
        self.frame = frame = Frame(self, resume, slots, destination)
        if frame.depth > self.limits.calls:
            raise Overrun(self.exceeded("calls", "makes too many nested calls"))

    def give(self, value: Value) -> Step | None:
        frame = self.frame
        assert frame is not None
        self.frame, self.qubits.call = frame.caller, frame.call
        self.recursion, self.activation = frame.recursion, frame.activation
        self.slots = slots = frame.slots.copy()
        slots[frame.destination] = value
        return frame.resume

    def give_first(self, slots: Slots) -> Step | None:
        return self.give(slots[0])

    def call(self, function: Node, arguments: Sequence[Value], span: Span) -> Step | None:
        """There are no more arguments than the function still takes."""
        if function.form is PARTIAL:
            function, arguments = as_node(function.parts[0]), (*function.parts[1:], *arguments)
        code = cast(Code, function.form)
        if len(arguments) < code.arity:
            return self.give(Node(PARTIAL, (function, *arguments)))
        self.steps += 1
        self.qubits.call = Call(code.name, span, self.qubits.call, arguments)
        self.slots = [*arguments, *function.parts, *code.padding]
        if code.family is not None:
            if self.recursion is None or self.recursion.code.family is not code.family:
                self.recursion = Recursion(code, self.steps, self.recursion)
            if self.qubits.measurements and not span.source.library:
                self.activation = Node(PARTIAL, (function, *arguments))
                if self.summarised and not self.qubits.strict and self.shapes.of(self.activation) in self.summarised:
                    self.summary, self.slots = self.activation, [EMPTY]
                    return None
        if self.steps > self.next_check:
            self.check_limits()
            self._watch_for_a_cycle(code)
        return code.body

    def check_limits(self) -> None:
        limits, qubits = self.limits, self.qubits
        qubits.store.budget.spend(_SECONDS_BETWEEN_CHECKS)
        self.next_check = min(self.steps + _STEPS_BETWEEN_CHECKS, self.last_step)
        if self.steps > self.last_step:
            raise Overrun(self.exceeded("steps", "makes too many calls, and may never end"))
        if qubits.operations > limits.operations:
            raise Overrun(self.exceeded("operations", "makes too many operations, and may never end"))
        if qubits.store.width > limits.wires:
            raise Overrun(self.exceeded("wires", "holds too many qubits at once"))

    def _watch_for_a_cycle(self, code: Code) -> None:
        """Brent's method. A run that returns to a call without measuring on the way never ends."""
        start, seen = self.watch
        if self.steps < start or self.qubits.strict:
            return
        now = self.frame, self.qubits.measurements, self.shapes.of(Node(code, tuple(self.slots)))
        if now == seen:
            raise Overrun(self.exceeded("steps", "repeats itself, and never ends"), is_proved=True)
        self.watch = (start, seen or now) if self.steps < start + _WATCHED_STEPS else (2 * self.steps, None)

    def exceeded(self, limit: str, what: str) -> ProgramError:
        return self.limits.exceeded(limit, f"{self.culprit()} {what}", self.qubits.call.site)

    def culprit(self) -> str:
        """The innermost recursion that has been open for most of the run, and if possible one of the user's."""
        found, recursion = [], self.recursion
        while recursion is not None:
            term = recursion.code.term
            found.append((2 * recursion.start > self.steps, not term or term.span.source.library, recursion.code.name))
            recursion = recursion.outer
        return f"`{min(found, key=lambda entry: entry[:2])[2]}`" if found else "the program"
