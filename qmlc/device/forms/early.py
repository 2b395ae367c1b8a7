"""Measuring before controlled rotations, which become conditional ones (Griffiths and Niu, quant-ph/9511007).

CX and CZ gates always stay: to make entanglement is what a program that has them asks of the device.
"""

from __future__ import annotations

from collections import defaultdict
from dataclasses import replace

from qmlc.device.forms import Form
from qmlc.device.gates import gates_of
from qmlc.device.terms import TOLERANCE, Step, Term, normalised, rotation, wires_of
from qmlc.ir.expr import Expr, Operator, scaled
from qmlc.ir.kinds import Kind
from qmlc.ir.ops import Op


def measured_early(form: Form) -> Form | None:
    """None if no measurement can move."""
    steps, endings = form.steps, _endings(form.steps)
    if not endings:
        return None
    done: list[Step] = []
    corrections: dict[int, list[Op]] = defaultdict(list)
    moved: set[int] = set()
    for index, step in enumerate(steps):
        if isinstance(step, Term) and index in endings:
            wire, ending = endings[index]
            *gates, measurement = [op for later in ending if isinstance(op := steps[later], Op)]
            if ending[-1] not in moved:
                done += [*reversed(corrections.pop(wire, [])), *gates, measurement]
                moved.update(ending)
            other = step.b if wire == step.a else step.a
            is_flipped = any([abs(gate.matrix[0][0]) < TOLERANCE for gate in gates])
            angle = scaled(-1 if is_flipped else 1, step.angle)
            then = (rotation(Kind.RZ, other, scaled(-2, angle)),)
            done.append(rotation(Kind.RZ, other, angle))
            corrections[other].append(Op(Kind.IF, condition=Expr(Operator.BIT, measurement.bit), blocks=(then, ())))
        elif index not in moved:
            # The latest outcome goes first, so that the qubit need not be made before all of them are known.
            for wire in () if isinstance(step, Term) else wires_of(step):
                done += reversed(corrections.pop(wire, []))
            done.append(step)
    done = normalised([*done, *[op for ops in corrections.values() for op in ops]])
    return Form("measuring early", replace(form.placed, ops=tuple(gates_of(done))), done)


def _endings(steps: list[Step]) -> dict[int, tuple[int, list[int]]]:
    """For each term that can become conditional: the measured wire, and the indices of its steps after the terms."""
    lines = defaultdict(list)
    for index, step in enumerate(steps):
        for wire in wires_of(step):
            lines[wire].append(index)
    endings: dict[int, tuple[int, list[int]]] = {}
    for wire, line in lines.items():
        if not _is_op(steps[line[-1]], Kind.MEASURE):
            continue
        ending, terms = [line.pop()], []
        if line and _keeps_the_axis(steps[line[-1]]):
            ending.insert(0, line.pop())
        while line and isinstance(steps[line[-1]], Term):
            terms.append(line.pop())
        if all([isinstance(step := steps[index], Term) and step.gates > 1 and index not in endings for index in terms]):
            endings.update(dict.fromkeys(terms, (wire, ending)))
    return endings


def _is_op(step: Step, kind: Kind) -> bool:
    return isinstance(step, Op) and step.kind is kind


def _keeps_the_axis(step: Step) -> bool:
    return isinstance(step, Op) and step.kind is Kind.U and min(map(abs, step.matrix[0])) < TOLERANCE
