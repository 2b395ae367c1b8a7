"""The registers of the machine: calling, returning, the limits, and pausing a run so that it can be continued twice."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from qmlc.base.errors import ProgramError
from qmlc.base.limits import Limits
from qmlc.base.source import Span
from qmlc.machine.qubits import Qubits
from qmlc.machine.values import Code, Node, Shapes, Slots, Step, Value
from qmlc_runtime.store.state import Store

_STEPS_BETWEEN_CHECKS = 16


class Recursion(NamedTuple):
    """An open recursion, kept to name the culprit when a limit is met."""

    code: Code
    start: int
    outer: Recursion | None


class Choice(NamedTuple):
    """An open choice on measured values, under `--depth`."""

    number: int
    tested: tuple[object, ...]
    outer: Choice | None


class Frame:
    """What is to be done with a call's result. It is never changed, so histories share it."""

    __slots__ = ("caller", "depth", "destination", "node", "recursion", "resume", "site", "slots")

    def __init__(self, processor: Processor, resume: Step | None, slots: Slots, destination: int) -> None:
        self.resume, self.slots, self.destination = resume, slots, destination
        self.site, self.recursion = processor.qubits.site, processor.recursion
        self.caller: Frame | None = processor.frame
        self.depth: int = self.caller.depth + 1 if self.caller else 0
        self.node: Node | None = None

    def as_value(self) -> Node:
        if self.node is None:
            self.node = Node((self.resume, self.destination), (*self.slots, self.caller and self.caller.as_value()))
        return self.node


class Paused(NamedTuple):
    """A run that waits for wires to collapse, or with no `step`, one that has ended with the value `slots[0]`."""

    step: Step | None
    slots: Slots
    frame: Frame | None
    choice: Choice | None
    store: Store
    extra_holders: dict[int, int]
    waiting: list[tuple[int, bool]]
    site: Span
    recursion: Recursion | None = None
    steps: int = 0
    operations: int = 0

    def copy(self) -> Paused:
        return Paused(
            self.step, self.slots.copy(), self.frame, self.choice,
            self.store.copy(), self.extra_holders.copy(), self.waiting.copy(), *self[7:],
        )  # fmt: skip

    def continuation(self) -> Node:
        """All that is classical, as a value whose qubits are the live ones."""
        form = self.step, self.choice and self.choice.number, *[stays for _, stays in self.waiting]
        return Node(form, (*self.slots, self.frame and self.frame.as_value()))


class Processor:
    def __init__(self, limits: Limits, span: Span, depth: int | None = None) -> None:
        self.limits, self.depth = limits, depth
        self.qubits, self.shapes = Qubits(limits, span), Shapes()
        self.slots: Slots = []
        self.frame: Frame | None = None
        self.choice: Choice | None = None
        self.recursion: Recursion | None = None
        self.steps = self.next_check = 0

    def started(self, step: Step, slots: Slots) -> Paused:
        """A run that has not begun."""
        self.frame = self.recursion = None
        store = Store(self.qubits.store.most)
        return Paused(step, slots, Frame(self, None, [None], 0), None, store, {}, [], self.qubits.site)

    def advance(self, run: Paused) -> Paused:
        """Go on until something must collapse, or to the end. The argument is used up."""
        qubits = self.qubits
        step, self.slots, self.frame, self.choice, qubits.store, qubits.extra_holders, waiting = run[:7]
        qubits.site, self.recursion, self.steps, qubits.operations = run[7:]
        qubits.waiting, qubits.strict, qubits.tape, self.next_check = waiting, None, None, 0
        while step is not None and not waiting:
            step = step(self.slots)
            if waiting and not waiting[-1][1]:
                waiting[:] = [(wire, False) for wire in qubits.store.forget([wire for wire, _ in waiting])]
        return Paused(
            step, self.slots, self.frame, self.choice, qubits.store, qubits.extra_holders, waiting,
            qubits.site, self.recursion, self.steps, qubits.operations,
        )  # fmt: skip

    def finish(self, first: Step, slots: Slots) -> Value:
        """The value of steps that are strict, and so never wait."""
        outer = self.slots
        self.push(None, [None], 0)
        step: Step | None = first
        self.slots = slots
        while step is not None:
            step = step(self.slots)
        value, self.slots = self.slots[0], outer
        return value

    def applied(self, function: Node, argument: Value) -> Value:
        return self.finish(lambda _: self.call(function, (argument,)), [])

    def push(self, resume: Step | None, slots: Slots, destination: int) -> None:
        self.frame = frame = Frame(self, resume, slots, destination)
        if frame.depth > self.limits.calls:
            raise self.exceeded("calls", "makes too many nested calls")

    def give(self, value: Value) -> Step | None:
        frame = self.frame
        assert frame is not None
        self.frame, self.qubits.site, self.recursion = frame.caller, frame.site, frame.recursion
        self.slots = slots = frame.slots.copy()
        slots[frame.destination] = value
        return frame.resume

    def call(self, function: Node, arguments: Sequence[Value]) -> Step | None:
        """There are no more arguments than the function still takes."""
        if function.form == "partial":
            function, *arguments = (*function.parts, *arguments)
        code: Code = function.form
        if len(arguments) < code.arity:
            return self.give(Node("partial", (function, *arguments)))
        self.steps += 1
        if code.family is not None and (self.recursion is None or self.recursion.code.family is not code.family):
            self.recursion = Recursion(code, self.steps, self.recursion)
        if self.steps > self.next_check:
            self.check_limits()
        self.slots = [*arguments, *function.parts, *code.padding]
        return code.body

    def check_limits(self) -> None:
        limits, qubits = self.limits, self.qubits
        self.next_check = min(self.steps + _STEPS_BETWEEN_CHECKS, limits.steps)
        if self.steps > limits.steps:
            raise self.exceeded("steps", "makes too many calls, and may never end")
        if qubits.operations > limits.operations:
            raise self.exceeded("operations", "makes too many operations, and may never end")
        if len(qubits.store.factors) > limits.wires:
            raise self.exceeded("wires", "holds too many qubits at once")

    def exceeded(self, limit: str, what: str) -> ProgramError:
        return self.limits.exceeded(limit, f"{self.culprit()} {what}", self.qubits.site)

    def culprit(self) -> str:
        """The innermost recursion that has been open for most of the run, and if possible one of the user's."""
        found, recursion = [], self.recursion
        while recursion is not None:
            term = recursion.code.term
            found.append((2 * recursion.start > self.steps, not term or term.span.source.library, recursion.code.name))
            recursion = recursion.outer
        return f"`{min(found, key=lambda entry: entry[:2])[2]}`" if found else "the program"
