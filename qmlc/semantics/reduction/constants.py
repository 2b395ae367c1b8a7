"""The rules for the built-in functions and the operators."""

from __future__ import annotations

import cmath
import math
import operator
from collections.abc import Callable, Sequence
from itertools import product

from qmlc.base.errors import ProgramError
from qmlc.core import amplitudes, arithmetic
from qmlc.core.unitaries import nearest_unitary
from qmlc.ir import gates, sparse
from qmlc.ir.kinds import Kind
from qmlc.semantics.reduction import strict, terms
from qmlc.semantics.reduction.redex import Contractum, Redex
from qmlc.semantics.reduction.state import Bits, Column, placed, read
from qmlc.semantics.reduction.terms import Term

_IMPOSSIBLE = 1e-20  # a probability that is only rounding
_LOGIC = {"&&": operator.and_, "||": operator.or_, "xor": operator.xor}
_REVERSIBLE: dict[str, Callable[..., Column]] = {
    "not": lambda a: [((1 - a,), 1)],
    "CNOT": lambda c, t: [((c, t ^ c), 1)],
    "CZ": lambda a, b: [((a, b), -1 if a and b else 1)],
    "CCX": lambda a, b, t: [((a, b, t ^ (a & b)), 1)],
    "CSWAP": lambda c, a, b: [((c, b, a) if c else (c, a, b), 1)],
}
_TAKE_A_FUNCTION = {"adjoint": strict.adjoint, "oracle": strict.oracle, "mark": strict.mark}


def measured(redex: Redex, qubit: Term) -> list[Contractum]:
    redex.refuse_if_strict("measures")
    results = []
    for value in (0, 1):
        part = redex.state.where(qubit.data, value)
        if (probability := part.weight()) > _IMPOSSIBLE:
            # The machine erases the qubit if it leaves the term, unless it is marked as garbage.
            is_last_use = not (redex.held | _branch_qubits(redex.term)) & qubit.qubits
            if redex.reducer.keeps_measured and is_last_use:
                part = part._replace(garbage=part.garbage | qubit.qubits)
            bit = terms.constant(bool(value), redex.term.span)
            results.append(Contractum(f"meas {value}", part.scaled(1 / math.sqrt(probability)), bit, probability))
    return results


def _branch_qubits(term: Term) -> int:
    return term.parts[1].qubits | term.parts[2].qubits if term.form == "if" else 0


def called(redex: Redex, function: Term, argument: Term) -> Contractum:
    span = redex.term.span
    if function.form == "unitary":
        return _foreign_gate(redex, function, argument)
    if function.form == "apply":
        return _second_argument(redex, function.parts[0].data, function.parts[1], argument)
    name = function.data
    if name == "new":
        return _new(redex, terms.is_one(argument))
    if name in ("discard", "uncompute", "_known_zero"):
        if name == "_known_zero" and any(basis & argument.qubits for basis in redex.state.amplitudes):
            raise ProgramError("lost", "a work qubit is not back at 0", span, hint="check this function's arguments")
        return redex.gives(name.strip("_"), terms.constant((), span), argument.qubits if name == "discard" else 0)
    if name == "barrier":
        return redex.gives(name, argument)
    if name == "split":
        content = Term("pair", span, argument.parts) if argument.parts else terms.constant((), span)
        return redex.gives(name, terms.injected("inr" if argument.parts else "inl", content))
    if name in arithmetic.FUNCTIONS:
        return _calculated(redex, name, [argument])
    if name == "not" and not argument.qubits:
        return redex.gives(name, terms.constant(not terms.is_one(argument), span))
    if name in _REVERSIBLE:
        return redex.maps(name, terms.occurrences(argument), argument, lambda bits: _REVERSIBLE[name](*bits))
    return _gate(redex, name, gates.matrix(Kind(name.lower()), ()), argument)


def _second_argument(redex: Redex, name: str, first: Term, argument: Term) -> Contractum:
    if name in _TAKE_A_FUNCTION:
        return _TAKE_A_FUNCTION[name](redex, first, argument)
    if name == "gate":
        rows = [[entry.data for entry in terms.items_of(row)] for row in terms.items_of(first)]
        return _gate(redex, name, nearest_unitary(rows, first.span), argument)
    return _gate(
        redex, name, gates.matrix(Kind(name.lower()), [arithmetic.real_angle(first.data, redex.term.span)]), argument
    )


def _new(redex: Redex, value: bool) -> Contractum:
    return redex.maps("new", [], terms.qubit(0, redex.term.span), lambda _: [((int(value),), 1)])


def _gate(redex: Redex, name: str, matrix: gates.Matrix, argument: Term) -> Contractum:
    operands = terms.occurrences(argument)
    states = list(product((0, 1), repeat=len(operands)))

    def column(bits: Bits) -> Column:
        index = states.index(bits)
        return [(state, row[index]) for state, row in zip(states, matrix, strict=True)]

    return redex.maps(name, operands, argument, column)


def _foreign_gate(redex: Redex, gate: Term, argument: Term) -> Contractum:
    wires = range(gate.data.size)

    def column(bits: Bits) -> Column:
        state: sparse.State = {placed(bits, wires): 1}
        for op in gate.data.operations:
            state = sparse.apply(op, state) if op.kind in gates.GATES else state
        return [(read(basis, wires), amplitude) for basis, amplitude in state.items()]

    return redex.maps(gate.data.name, terms.occurrences(argument), argument, column)


def operated(redex: Redex) -> Contractum:
    symbol, operands, span = redex.term.data, redex.term.parts, redex.term.span
    if symbol in ("qfalse", "qtrue"):
        return _new(redex, symbol == "qtrue")
    if symbol == "++":
        front = terms.items_of(operands[0])
        redex.reducer.spend(len(front), span)
        return redex.gives(symbol, terms.list_of(front, span, operands[1]))
    if symbol in _LOGIC and not redex.term.qubits:
        return redex.gives(symbol, terms.constant(_LOGIC[symbol](*map(terms.is_one, operands)), span))
    if symbol in _LOGIC:
        names = [operand.data for operand in operands]
        return redex.maps(symbol, names, operands[0], lambda bits: [((_LOGIC[symbol](*bits),), 1)])
    if all(operand.form == "constant" and operand.data != () for operand in operands):
        return _calculated(redex, symbol, operands)
    factor = -1 if symbol == "negate" else operands[symbol == "/"].data
    if symbol == "/":
        factor = arithmetic.calculate("/", (1, factor), span, redex.reducer.limits)
    phase = cmath.exp(1j * amplitudes.phase(factor, span))
    return Contractum("phase", redex.state.scaled(phase), operands[symbol == "*"])


def _calculated(redex: Redex, name: str, operands: Sequence[Term]) -> Contractum:
    numbers = tuple([operand.data for operand in operands])
    result = arithmetic.calculate(name, numbers, redex.term.span, redex.reducer.limits)
    return redex.gives("arithmetic", terms.constant(result, redex.term.span))
