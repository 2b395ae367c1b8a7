"""The QML paper's `runM`, `runI` and `runS`: the matrices of an FQC morphism.

A bit of the result is an output wire, in its place among the qubits. The measurement that it came from is garbage.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple, TypeGuard

import numpy as np

from qmlc.base.errors import ProgramError
from qmlc.base.limits import Limits
from qmlc.base.source import Span
from qmlc.base.trampoline import Steps, each, recursive, run
from qmlc.core.arithmetic import COMPARISONS, Number
from qmlc.ir.circuit import Circuit, PlacedCircuit
from qmlc.ir.expr import Condition, Expr, Operator, bits_in
from qmlc.ir.kinds import Kind
from qmlc.ir.ops import Op
from qmlc.semantics.channels import STRUCTURES, Simulation, applied, bit_keys, entangled, references
from qmlc.semantics.dense import Wiring, every_input
from qmlc.semantics.paths import Array, Paths

_LOGIC = (Operator.BIT, Operator.NOT, Operator.AND, Operator.XOR, *map(Operator, COMPARISONS))
_SPARSE_PAYS_FROM = 22  # the binary logarithm of the amplitudes that dense columns would have


class Wire(NamedTuple):
    number: int


class Morphism(NamedTuple):
    """Gates alone. The wires that are neither `outputs` nor `garbage` end in 0, unless `--depth` cut the run off."""

    ops: list[Op]
    width: int
    inputs: int
    outputs: list[int]
    garbage: list[int]


def result_wires(circuit: Circuit, span: Span | None) -> list[Wire | Condition]:
    """The qubits and the bits of the result, left to right."""
    found: list[Wire | Condition] = []
    pending = [circuit.result]
    while pending:
        node = pending.pop()
        if _is_bit(node):
            found.append(node)
        elif isinstance(node, Expr) and node.operator == Operator.QUBIT:
            found.append(Wire(circuit.outputs[node.index]))
        elif isinstance(node, Expr) and node.operator in STRUCTURES:
            pending += reversed(node.parts)
        elif isinstance(node, Expr):
            message = "measurements decide a number, a length or a side of a sum in the result, so it has no one matrix"
            raise ProgramError("shape", message, span, hint="`--as cpm` gives a block for each")
    return found


def with_bits(result: Expr | Number | None, bits: Iterator[Condition]) -> Expr | Number | None:
    """A result of one shape, with these in place of its bits."""

    @recursive
    def rebuilt(node: Expr | Number) -> Steps[Expr | Number]:
        if isinstance(node, Expr) and node.operator in STRUCTURES:
            return Expr(node.operator, *(yield from each(map(rebuilt, node.parts))))
        return next(bits) if _is_bit(node) else node

    return None if result is None else run(rebuilt(result))


def _is_bit(node: object) -> TypeGuard[Condition]:
    return isinstance(node, bool) or (isinstance(node, Expr) and node.operator in _LOGIC)


def morphism_of(circuit: PlacedCircuit, span: Span, limits: Limits) -> Morphism:
    """From a static circuit, whose measurements are all at its end."""
    ops = [op for op in circuit.ops if op.kind != Kind.MEASURE]
    width, garbage = circuit.width, list(circuit.garbage)
    records: dict[int, int] = {}  # the wire of garbage that holds each bit

    def computed(gates: list[tuple[int, ...]]) -> int:
        nonlocal width
        ops.extend([Op(Kind.X, (width,), controls) for controls in gates])
        width += 1
        return width - 1

    def holding(condition: Condition) -> int:
        keys = bit_keys([condition])
        if len(keys) >= limits.paths.bit_length():
            raise limits.exceeded("paths", f"a bit of the result depends on {len(keys)} measurements", span)
        columns = every_input(len(keys))
        truth = Simulation(circuit, limits).holds(
            condition, Paths.start(0, dict(zip(keys, columns, strict=True)), 1 << len(keys))
        )
        wires = [records[bit] for bit in bits_in([condition])]
        rows = np.flatnonzero(truth)
        return computed([tuple([w if c[row] else ~w for w, c in zip(wires, columns, strict=True)]) for row in rows])

    for op in circuit.ops:
        if op.kind == Kind.MEASURE:
            is_own = op.targets[0] not in (*circuit.outputs, *records.values())
            record = records[op.bit] = op.targets[0] if is_own else computed([op.targets])
            if record not in garbage:
                garbage.append(record)
    for bit in bits_in([circuit.result, circuit.unfinished]):
        if bit not in records:  # measured only on a path that is never taken
            records[bit] = computed([])
    outputs = [leaf.number if isinstance(leaf, Wire) else holding(leaf) for leaf in result_wires(circuit, span)]
    if circuit.unfinished is not False:
        holding(circuit.unfinished)
    return Morphism(ops, width, len(circuit.inputs), outputs, garbage)


def unitary(morphism: Morphism) -> Array:
    """The rows are the outputs, the garbage, and last the work wires."""
    rows = dict.fromkeys([*morphism.outputs, *morphism.garbage, *range(morphism.width)])
    return Wiring(morphism.ops, morphism.width, morphism.width, list(rows)).matrix()


def isometry(morphism: Morphism, limits: Limits) -> Array:
    rows = [*morphism.outputs, *morphism.garbage]
    if morphism.width + morphism.inputs <= _SPARSE_PAYS_FROM or morphism.width <= len(rows) + 2:
        return Wiring(morphism.ops, morphism.width, morphism.inputs, rows).matrix()
    matrix = np.zeros((1 << len(rows), 1 << morphism.inputs), complex)
    inputs, batch = every_input(morphism.inputs), min(matrix.shape[1], max(1, limits.paths >> len(rows) + 2))
    for start in range(0, matrix.shape[1], batch):
        count = min(batch, matrix.shape[1] - start)
        paths = entangled([column[start : start + count] for column in inputs], count, limits)
        for op in morphism.ops:
            paths = paths if op.kind in (Kind.BARRIER, Kind.DELAY) else applied(op, paths)
        paths = paths.take(~np.any([paths.column(wire) for wire in range(morphism.width) if wire not in rows], axis=0))
        matrix[paths.number(rows), start + paths.number(references((count - 1).bit_length()))] = paths.amplitudes
    return matrix


def superoperator(circuit: Circuit, span: Span, limits: Limits) -> tuple[Array, float]:
    """Of any circuit. With it comes the probability, averaged over the inputs, that a run does not finish."""
    count, simulation = len(circuit.inputs), Simulation(circuit, limits)
    paths = simulation.run(entangled(every_input(count), 1 << count, limits))
    outputs = {
        ("output", place): paths.column(leaf.number) if isinstance(leaf, Wire) else simulation.holds(leaf, paths)
        for place, leaf in enumerate(result_wires(circuit, span))
    }
    choi = paths.with_columns(outputs).traced(bit_keys([circuit.result])).density([*references(count), *outputs])
    e, d = 1 << count, 1 << len(outputs)
    return choi.reshape(e, d, e, d).transpose(1, 3, 0, 2).reshape(d * d, e * e), simulation.unfinished / e
