"""The rules for the built-in functions and the operators."""

from __future__ import annotations

import math
from collections.abc import Sequence

from qmlc import core
from qmlc.core import Form, Operator
from qmlc.core.builtins import BUILTINS
from qmlc.ir import sparse
from qmlc.ir.ops import Op
from qmlc.semantics import primitives, values
from qmlc.semantics.reduction import terms
from qmlc.semantics.reduction.redex import Contractum, Redex
from qmlc.semantics.reduction.state import Bits, Column, placed, read
from qmlc.semantics.reduction.terms import Literal, Stuck, Syntax, Term, Wire

_IMPOSSIBLE = 1e-20  # a probability that is only rounding
_BROKEN = 1e-16  # the weight against a promise


def measured(redex: Redex, qubit: Term) -> list[Contractum]:
    redex.refuse_if_strict("measures")
    (name,), results = terms.as_wires(qubit, 1), []
    for value in (0, 1):
        part = redex.state.where(name, value)
        if (probability := part.weight()) > _IMPOSSIBLE:
            # The machine erases the qubit if it leaves the term, unless it is marked as garbage.
            is_last_use = not (redex.held | _branch_qubits(redex.term)) & qubit.qubits
            if redex.reducer.keeps_measured and is_last_use:
                part = part._replace(garbage=part.garbage | qubit.qubits)
            bit = terms.constant(bool(value), redex.term.span)
            results.append(Contractum(f"meas {value}", part.scaled(1 / math.sqrt(probability)), bit, probability))
    return results


def _branch_qubits(term: Term) -> int:
    return term.parts[1].qubits | term.parts[2].qubits if term.head is Syntax.IF else 0


def called(redex: Redex, function: Term, argument: Term) -> Contractum:
    match function.head:
        case core.Unitary() as gate:
            return _gates(redex, gate.name, primitives.foreign_gates(gate), gate.size, argument)
        case core.Peek(label=label):
            return redex.gives(f"peek {label}", argument)
        case terms.Builtin(name) if name not in primitives.NUMBER_FUNCTIONS:
            return _unary(redex, name, argument)
        case terms.Builtin(name):
            return _calculated(redex, name, [argument])
        case Syntax.APPLY if not terms.injection(function):
            return _binary(redex, terms.builtin_name(function.parts[0]) or "", function.parts[1], argument)
    raise Stuck("a function")


def _unary(redex: Redex, name: str, argument: Term) -> Contractum:
    unit = terms.constant((), redex.term.span)
    match name:
        case "new":
            return new(redex, terms.is_one(argument))
        case "discard":
            return redex.gives(name, unit, argument.qubits)
        case "uncompute":
            return redex.gives(name, unit)
        case "assume_zero":
            broken = sum([abs(a) ** 2 for basis, a in redex.state.amplitudes.items() if basis & argument.qubits])
            if broken > _BROKEN:
                raise primitives.broken_promise(min(broken, 1), redex.term.span)
            return redex.gives("assume_zero", unit)
        case "barrier":
            return redex.gives(name, argument)
        case "split" if argument.head is Form.CONS:
            return redex.gives(name, terms.injected(Form.INR, Term(Form.PAIR, unit.span, argument.parts)))
        case "split" if not terms.items_of(argument):
            return redex.gives(name, terms.injected(Form.INL, unit))
        case "not" if not argument.qubits:
            return redex.gives(
                name, terms.constant(primitives.logic(Operator.XOR, terms.as_bit(argument), True), unit.span)
            )
    return _gate(redex, name, primitives.named_gate(name, (), unit.span), argument)


def _binary(redex: Redex, name: str, first: Term, argument: Term) -> Contractum:
    span = redex.term.span
    if name == "gate":
        rows = [
            [values.as_number(terms.as_scalar(entry)) for entry in terms.items_of(row)] for row in terms.items_of(first)
        ]
        return _gate(redex, name, primitives.written_gate(rows, first.span), argument)
    if name == "delay":
        primitives.check_delay(terms.as_scalar(first), span)
        return redex.gives(name, argument)
    if BUILTINS[name].gate:
        return _gate(redex, name, primitives.named_gate(name, [terms.as_scalar(first)], span), argument)
    return _calculated(redex, name, [first, argument])


def new(redex: Redex, value: bool) -> Contractum:
    return redex.maps("new", [], Term(Wire(0), redex.term.span), lambda _: [((int(value),), 1)])


def _gate(redex: Redex, name: str, op: Op, argument: Term) -> Contractum:
    return _gates(redex, name, [op], len(op.controls) + len(op.targets), argument)


def _gates(redex: Redex, name: str, ops: Sequence[Op], size: int, argument: Term) -> Contractum:
    def column(bits: Bits) -> Column:
        state: sparse.State = {placed(bits, range(size)): 1}
        for op in ops:
            state = sparse.apply(op, state)
        return [(read(basis, range(size)), amplitude) for basis, amplitude in state.items()]

    return redex.maps(name, terms.as_wires(argument, size), argument, column)


def operated(redex: Redex, symbol: Operator) -> Contractum:
    operands, span = redex.term.parts, redex.term.span
    if symbol is Operator.APPEND:
        front = terms.items_of(operands[0])
        redex.reducer.spend(len(front), redex.call)
        return redex.gives(symbol, terms.list_of(front, span, operands[1]))
    if symbol in primitives.LOGIC and not (redex.term.qubits and redex.shares):
        return redex.gives(symbol, terms.constant(primitives.logic(symbol, *map(terms.as_bit, operands)), span))
    if symbol in primitives.LOGIC:
        names = terms.occurrences(redex.term)
        return redex.maps(symbol, names, operands[0], lambda bits: [((primitives.LOGIC[symbol](*bits),), 1)])
    value, factor = primitives.phased(symbol, operands)
    if symbol not in primitives.PHASES or (isinstance(value.head, Literal) and value.head.value != ()):
        return _calculated(redex, symbol, operands)
    phase = primitives.phase(symbol, terms.as_scalar(factor) if factor else None, span, redex.reducer.limits)
    return Contractum("phase", redex.state.scaled(phase), value)


def _calculated(redex: Redex, name: str, operands: Sequence[Term]) -> Contractum:
    numbers, span = [terms.as_scalar(operand) for operand in operands], redex.term.span
    return redex.gives(
        "arithmetic", terms.constant(primitives.arithmetic(name, numbers, span, redex.reducer.limits, redex.call), span)
    )
