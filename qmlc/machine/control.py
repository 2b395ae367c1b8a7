"""Quantum control, `adjoint` and oracles: strict code is put on tapes, which become one instruction."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from functools import partial
from typing import NamedTuple

from qmlc.base.errors import Note, ProgramError
from qmlc.base.source import Span
from qmlc.machine.processor import Processor
from qmlc.machine.values import (
    Node,
    Value,
    items_of,
    list_of,
    qubit_list,
    same_shape,
    show_shape,
    wires_in,
    with_wires,
)
from qmlc_runtime.store.instructions import (
    Adjoint,
    Erase,
    Free,
    Gate,
    Instruction,
    Keep,
    Lookup,
    Paths,
    Rename,
    wires_of,
)

Thunk = Callable[[], Value]
Tape = list[Instruction]


class Alternatives(NamedTuple):
    """The site of a sum of paths."""

    span: Span
    noun: str
    spans: list[Span]


class Path(NamedTuple):
    value: Thunk
    span: Span
    weight: complex = 1


class Control:
    def __init__(self, processor: Processor) -> None:
        self.processor, self.qubits = processor, processor.qubits
        self.answers: dict[Hashable, dict[tuple[int, ...], list[int]]] = {}

    def strictly(self, action: Thunk, span: Span, tape: Tape | None) -> Value:
        qubits = self.qubits
        outer = qubits.strict, qubits.tape
        qubits.strict, qubits.tape = qubits.blamed(span), tape
        value = action()
        qubits.strict, qubits.tape = outer
        return value

    def conditional(self, control: int, paths: Sequence[Path], span: Span) -> Value:
        qubits, (then, otherwise) = self.qubits, paths
        known = qubits.definite(control)
        if known is None:
            return self._summed([otherwise, then], span, control)
        value = self.strictly((then if known else otherwise).value, span, qubits.tape)
        if qubits.was_last(control):
            qubits.emit(Free(control, known))
        return value

    def superposed(self, paths: Sequence[Path], span: Span) -> Value:
        if len(paths) > 1:
            return self._summed(paths, span, None)
        self.qubits.emit(Gate(((paths[0].weight,),), ()))
        return self.strictly(paths[0].value, span, self.qubits.tape)

    def _summed(self, paths: Sequence[Path], span: Span, control: int | None) -> Value:
        """With a control, path `k` is taken where it has the value `k`."""
        qubits = self.qubits
        site = Alternatives(
            qubits.blamed(span), "summands" if control is None else "branches", [qubits.blamed(p.span) for p in paths]
        )
        start, tapes, values, changes = len(qubits.trail), list[Tape](), [], []
        for index, path in enumerate(paths):
            tapes.append([] if control is None else [Keep(control, index)])
            if control is not None:
                qubits.known[control] = index
            values.append(self.strictly(path.value, span, tapes[-1]))
            if control is not None:
                del qubits.known[control]
            changes.append(qubits.trail[start:])
            qubits.undo_holding(start)
            if not same_shape(values[0], values[-1]):
                raise _shapes_differ(site, index, values)
        results = [wires_in(value) for value in values]
        outputs = [wires[0] if len(set(wires)) == 1 else qubits.fresh() for wires in zip(*results, strict=True)]

        def line_up(index: int) -> None:
            for wire, change in changes[index]:
                qubits.hold(wire, change)
            for wire, output in zip(results[index], outputs, strict=True):
                if wire != output:
                    tapes[index].append(Rename(qubits.owned(wire), output))
            if control is not None and qubits.was_last(control):
                tapes[index].append(Free(control, index))

        for index, tape in enumerate(tapes):  # all paths end with the same holders, so the last one's stay
            qubits.undo_holding(start)
            self.strictly(partial(line_up, index), span, tape)
        wires = frozenset().union(*[wires_of(tape) for tape in tapes])
        self._end_recording()
        qubits.emit(Paths(tuple([(path.weight, tape) for path, tape in zip(paths, tapes, strict=True)]), wires, site))
        return with_wires(values[0], iter(outputs))

    def _end_recording(self) -> None:
        if self.qubits.tape is None:
            self.qubits.known.clear()
            self.qubits.trail.clear()

    def adjoint(self, span: Span, function: Node, argument: Value) -> Value:
        qubits, tape = self.qubits, Tape()
        inputs, held = [qubits.written(wire) for wire in wires_in(argument)], wires_in(function)
        argument = with_wires(argument, iter(inputs))

        def forwards() -> None:
            qubits.share(held)  # the function may read them, but not use them up
            result = self.processor.applied(function, argument)
            if not same_shape(result, argument):
                message = f"`adjoint` needs a function that keeps its shape, but `{show_shape(argument)}` becomes"
                hint = "the result must have the argument's qubits, bits and numbers in the same places"
                raise ProgramError("shape", f"{message} `{show_shape(result)}`", span, hint=hint)
            outputs = [qubits.owned(wire) for wire in wires_in(result)]
            moves = [(old, qubits.fresh(), new) for old, new in zip(outputs, inputs, strict=True) if old != new]
            tape.extend([Rename(old, aside) for old, aside, _ in moves])
            tape.extend([Rename(aside, new) for _, aside, new in moves])

        self.strictly(forwards, span, tape)
        self._end_recording()
        qubits.emit(Adjoint(tape, qubits.blamed(span)))
        qubits.release(held, span)
        return argument

    def oracle(self, span: Span, function: Node, registers: Node) -> Value:
        targets = tuple([self.qubits.written(wire) for wire in wires_in(registers.parts[1])])
        self._look_up(span, function, registers.parts[0], targets)
        return Node("pair", (registers.parts[0], qubit_list(targets)))

    def mark(self, span: Span, function: Node, register: Node) -> Value:
        self._look_up(span, function, register, None)
        return register

    def _look_up(self, span: Span, function: Node, register: Node, targets: tuple[int, ...] | None) -> None:
        """The function runs once on each input that the state holds."""
        processor, qubits, span = self.processor, self.qubits, self.qubits.blamed(span)
        answers = self.answers.setdefault(processor.shapes.of(function), {})

        def classically(bits: tuple[int, ...]) -> Value:
            outer, tape, start = (processor.depth, processor.steps), Tape(), len(qubits.trail)
            processor.depth = None
            value = self.strictly(partial(processor.applied, function, list_of([bool(b) for b in bits])), span, tape)
            processor.depth, processor.steps = outer
            qubits.undo_holding(start)
            if any(not isinstance(instruction, Erase) for instruction in tape):
                hint = "compute with bits and numbers only"
                raise ProgramError("type", "the function of this oracle acts on qubits", span, hint=hint)
            return value

        def answer(bits: tuple[int, ...]) -> list[int]:
            if bits not in answers:
                value = classically(bits)
                answers[bits] = [value] if targets is None else items_of(value)
            if targets is not None and (length := len(answers[bits])) != len(targets):
                message = f"the oracle's function gives {length} bits for {len(targets)} qubits"
                raise ProgramError("shape", message, span, hint="the second list needs one qubit for each bit")
            return answers[bits]

        qubits.emit(Lookup(tuple(wires_in(register)), targets, answer))
        qubits.release(wires_in(function), span)


def _shapes_differ(site: Alternatives, index: int, values: Sequence[Value]) -> ProgramError:
    message = f"the {site.noun} differ in shape: `{show_shape(values[0])}` and `{show_shape(values[index])}`"
    notes = [Note(site.spans[0], "the first shape"), Note(site.spans[index], "the second")]
    hint = "lengths, bits, numbers and the sides of sums must be the same on all paths"
    return ProgramError("shape", message, site.span, notes=notes, hint=hint)
