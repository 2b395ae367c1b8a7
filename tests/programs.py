"""Source text to circuits, and the meanings that tests compare them with."""

from functools import cache

import numpy as np
import pytest

import qmlc
from qmlc import compiler
from qmlc.base.options import Options
from qmlc.ir.expansion import expanded
from qmlc.ir.expr import Expr, evaluate
from qmlc.ir.ops import walk
from simulation import assert_same_operator, basis_states, branches, isometry


@cache
def loaded(text, dialect="qml"):
    return qmlc.loads(text, dialect)


def lowered(text, entry="main", dialect="qml", frugal=False, **options):
    """The virtual circuit, before any optimisation."""
    program = loaded(text, dialect)
    checked, limits = program._entry(entry), program._module.limits
    return expanded(compiler.logical_circuit(checked, Options(**options), limits, frugal=frugal))


def refusal(text, entry="main", dialect="qml", **options):
    with pytest.raises(qmlc.QmlError) as caught:
        lowered(text, entry, dialect, **options)
    return caught.value


def gate_count(circuit, controls=None):
    gates = [op for op in walk(circuit.ops) if op.kind not in ("alloc", "free", "discard")]
    return sum(controls is None or len(op.controls) == controls for op in gates)


def bits_of(value, count):
    return tuple(value >> k & 1 for k in range(count))


def number_of(bits):
    return sum(bit << k for k, bit in enumerate(bits))


def assert_maps(circuit, function, inputs=None):
    """`function` takes the input bits, and gives the output bits or `{output bits: amplitude}`."""
    inputs = basis_states(len(circuit.inputs)) if inputs is None else inputs
    want = {}
    for given in inputs:
        result = function(*given)
        for output, amplitude in (result if isinstance(result, dict) else {result: 1}).items():
            want[tuple(given), tuple(map(int, output))] = amplitude
    assert_same_operator(isometry(circuit, inputs), want)


def matrix_of(circuit, parameters=None):
    """Rows and columns are numbered as registers are, with the first qubit least significant."""
    matrix = np.zeros((2 ** len(circuit.outputs), 2 ** len(circuit.inputs)), complex)
    for (given, output), amplitude in isometry(circuit, parameters=parameters).items():
        matrix[number_of(output), number_of(given)] = amplitude
    return matrix


def distribution(circuit):
    """The probability of each value of a closed program, with lists as lists' tuples and cut-off runs as None."""
    probabilities = {}
    for measured, operator in branches(circuit):
        bits = dict.fromkeys(range(circuit.bits), False) | measured
        for (_, outputs), amplitude in operator.items():
            value = None if evaluate(circuit.unfinished, bits, {}) else _value(circuit.result, bits, outputs)
            probabilities[value] = probabilities.get(value, 0) + abs(amplitude) ** 2
    return probabilities


def _value(node, bits, outputs):
    operator = node.operator if isinstance(node, Expr) else None
    if operator == "qubit":
        return outputs[node.operands[0]]
    if operator == "if":
        return _value(node.operands[1 if evaluate(node.operands[0], bits, {}) else 2], bits, outputs)
    if operator not in ("unit", "pair", "list", "append", "inl", "inr"):
        return evaluate(node, bits, {})
    parts = tuple(_value(part, bits, outputs) for part in node.operands)
    return parts[0] + parts[1] if operator == "append" else (operator, *parts) if operator[0] == "i" else parts
