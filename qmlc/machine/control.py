"""Quantum control, `adjoint`, reflections and oracles: strict code is put on tapes, which become one instruction."""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple

from qmlc.base.errors import Note, ProgramError
from qmlc.base.source import Span
from qmlc.core import Form
from qmlc.core.amplitudes import Summand
from qmlc.machine.code import Routine, Step, wires_in, with_wires
from qmlc.machine.faults import Site
from qmlc.machine.processor import Processor
from qmlc.semantics import primitives
from qmlc.semantics.values import Node, Value, as_node, items_of, list_of, same_shape, show_shape
from qmlc_runtime.simulator.instructions import (
    Adjoint,
    Erase,
    Free,
    Instruction,
    Keep,
    Lookup,
    Paths,
    Rename,
    wires_of,
)

Tape = list[Instruction]


class Path(NamedTuple):
    first: Step
    span: Span
    weight: complex = 1


class Control:
    def __init__(self, processor: Processor) -> None:
        self.processor, self.qubits = processor, processor.qubits
        self.answers: dict[Hashable, dict[tuple[int, ...], list[Value]]] = {}

    @contextmanager
    def strictly(self, span: Span, tape: Tape | None) -> Iterator[None]:
        qubits = self.qubits
        outer = qubits.strict, qubits.tape
        qubits.strict, qubits.tape = qubits.call.located(span), tape
        yield
        qubits.strict, qubits.tape = outer

    def strict_value(self, first: Step, span: Span) -> Routine[Value]:
        with self.strictly(span, self.qubits.tape):
            return (yield first)

    def _taken_path(self, path: Path, span: Span) -> Routine[Value]:
        """The only one that the state takes, which needs no tape."""
        outer, self.qubits.has_control = self.qubits.has_control, True
        value = yield from self.strict_value(path.first, span)
        self.qubits.has_control = outer
        return value

    def conditional(self, control: int, then: Path, otherwise: Path, span: Span, *, needs_both: bool) -> Routine[Value]:
        qubits = self.qubits
        known = qubits.definite(control)
        if known is None or needs_both:
            return (yield from self._summed([otherwise, then], span, control))
        value = yield from self._taken_path(then if known else otherwise, span)
        if qubits.was_last(control):
            qubits.emit(Free(control, known))
        return value

    def superposed(self, parts: Sequence[Summand], summands: Sequence[Path], span: Span) -> Routine[Value]:
        def path(part: Summand) -> Path:
            amplitude, state = part
            if isinstance(state, int):
                return summands[state]._replace(weight=amplitude)
            return Path(lambda _: self.processor.perform(self.superposed(state, summands, span)), span, amplitude)

        paths = [path(part) for part in parts]
        if len(paths) > 1:
            return (yield from self._summed(paths, span, None))
        self.qubits.turn(paths[0].weight)
        return (yield from self._taken_path(paths[0], span))

    def _summed(self, paths: Sequence[Path], span: Span, control: int | None) -> Routine[Value]:
        """With a control, path `k` is taken where it has the value `k`."""
        qubits, spans = self.qubits, [self.qubits.call.located(path.span) for path in paths]
        start, tapes, values, changes = len(qubits.trail), list[Tape](), list[Value](), []
        for index, path in enumerate(paths):
            tapes.append([] if control is None else [Keep(control, index)])
            if control is not None:
                qubits.known[control] = index
            with self.strictly(span, tapes[-1]):
                values.append((yield path.first))
            if control is not None:
                qubits.known.pop(control, None)
            changes.append(qubits.trail[start:])
            qubits.undo_holding(start)
            if not same_shape(values[0], values[-1]):
                notes = [Note(spans[0], "the first shape"), Note(spans[index], "the second")]
                raise primitives.shapes_differ(show_shape(values[0]), show_shape(values[-1]), span, notes)
        results = [wires_in(value) for value in values]
        outputs = [wires[0] if len(set(wires)) == 1 else qubits.fresh() for wires in zip(*results, strict=True)]
        for index, tape in enumerate(tapes):  # all paths end with the same holders, so the last one's stay
            qubits.undo_holding(start)
            with self.strictly(span, tape):
                for wire, change in changes[index]:
                    qubits.hold(wire, change)
                for wire, output in zip(results[index], outputs, strict=True):
                    if wire != output:
                        tape.append(Rename(qubits.owned(wire), output))
                if control is not None and qubits.was_last(control):
                    tape.append(Free(control, index))
        site = Site(span, qubits.call, spans, control is not None)
        self._emit_sum([path.weight for path in paths], tapes, site)
        return with_wires(values[0], outputs)

    def _emit_sum(self, weights: Sequence[complex], tapes: Sequence[Tape], site: Site | None) -> None:
        wires = frozenset().union(*[wires_of(tape) for tape in tapes])
        self._emit_recorded(Paths(tuple(zip(weights, tapes, strict=True)), wires, site))

    def _emit_recorded(self, instruction: Instruction) -> None:
        if self.qubits.tape is None:
            self.qubits.known.clear()
            self.qubits.trail.clear()
        self.qubits.emit(instruction)

    def _recorded(self, name: str, function: Value, argument: Value, target: Value, span: Span) -> Routine[Tape]:
        """The instructions of a call, which leave its result on the wires of `target`."""
        qubits, tape = self.qubits, Tape()
        with self.strictly(span, tape):
            qubits.share(wires_in(function))  # the function may read them, but not use them up
            result = yield self.processor.applied(function, argument)
            if not same_shape(result, target):
                raise primitives.shape_changed(name, show_shape(target), show_shape(result), span)
            outputs = [qubits.owned(wire) for wire in wires_in(result)]
        moves = [(old, qubits.fresh(), new) for old, new in zip(outputs, wires_in(target), strict=True) if old != new]
        return [
            *tape,
            *[Rename(old, aside) for old, aside, _ in moves],
            *[Rename(aside, new) for _, aside, new in moves],
        ]

    def adjoint(self, span: Span, function: Value, argument: Value) -> Routine[Value]:
        argument = self.qubits.writable(argument)
        tape = yield from self._recorded("adjoint", function, argument, argument, span)
        self._emit_recorded(Adjoint(tape, Site(span, self.qubits.call)))
        self.qubits.release(wires_in(function), span)
        return argument

    def reflect_about(self, span: Span, function: Value, argument: Value) -> Routine[Value]:
        """The preparation backwards and then forwards is the projector on its state."""
        argument = self.qubits.writable(argument)
        tape = yield from self._recorded("reflect_about", function, (), argument, span)
        self._emit_sum([2, -1], [[Adjoint(tape, None), *tape], []], None)
        self.qubits.release(wires_in(function), span)
        return argument

    def oracle(self, span: Span, function: Value, registers: Value) -> Value:
        inputs, targets = as_node(registers).parts
        targets = self.qubits.writable(targets)
        self._look_up(span, function, inputs, tuple(wires_in(targets)))
        return Node(Form.PAIR, (inputs, targets))

    def mark(self, span: Span, function: Value, register: Value) -> Value:
        self._look_up(span, function, register, None)
        return register

    def _look_up(self, span: Span, function: Value, register: Value, targets: tuple[int, ...] | None) -> None:
        """The function runs once on each input that the state holds."""
        processor, qubits, span = self.processor, self.qubits, self.qubits.call.located(span)
        answers = self.answers.setdefault(processor.shapes.of(function), {})

        def classically(bits: tuple[int, ...]) -> Value:
            outer, tape, start = (processor.depth, processor.steps), Tape(), len(qubits.trail)
            processor.depth = None
            with self.strictly(span, tape):
                value = processor.finish(processor.applied(function, list_of([bool(bit) for bit in bits])))
            processor.depth, processor.steps = outer
            qubits.undo_holding(start)
            if any(not isinstance(instruction, Erase) for instruction in tape):
                hint = "compute with bits and numbers only"
                raise ProgramError("type", "the function of this oracle acts on qubits", span, hint=hint)
            return value

        def answer(bits: tuple[int, ...]) -> list[bool]:
            if bits not in answers:
                value = classically(bits)
                answers[bits] = [value] if targets is None else items_of(value)
            return primitives.oracle_bits(answers[bits], 1 if targets is None else len(targets), span)

        qubits.emit(Lookup(tuple(wires_in(register)), targets, answer))
        qubits.release(wires_in(function), span)
