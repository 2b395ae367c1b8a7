"""The values of the built-in names, and the operators."""

from __future__ import annotations

import operator
from collections.abc import Callable
from functools import partial

from qmlc.base.source import Span
from qmlc.boolean.logic import TRUE
from qmlc.core.arithmetic import COMPARISONS, CONSTANTS, FUNCTIONS, Number
from qmlc.core.unitaries import nearest_unitary
from qmlc.ir.gates import FIXED_PHASES
from qmlc.ir.kinds import Kind
from qmlc.ir.naming import one_qubit_ops
from qmlc.ir.ops import Op
from qmlc.lower.adjoint import adjoint
from qmlc.lower.branches.measured import with_form, with_numbers
from qmlc.lower.calls import Calls
from qmlc.lower.functionals import Functionals
from qmlc.lower.gates import Gates
from qmlc.lower.numbers import calculated, compared
from qmlc.lower.values import (
    NIL,
    NUMBERS,
    Cons,
    Inject,
    Primitive,
    Value,
    bit,
    inject,
    list_of,
    qubits_of,
    split_list,
    truth,
)

Binary = Callable[[Value, Value], Value]
_ON_WHOLE_NUMBERS: dict[str, Binary] = {
    "+": operator.add, "-": operator.sub, "==": operator.eq, "!=": operator.ne,
    "<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge,
}  # fmt: skip


def _controlled_gates(gates: Gates) -> dict[str, Callable[[Value], Value]]:
    return {"CNOT": gates.cnot, "CZ": gates.cz, "CCX": gates.ccx, "CSWAP": gates.cswap}


class Builtins:
    """The caller of a built-in function sets `store.span` first."""

    def __init__(self, calls: Calls) -> None:
        context = self.context = calls.context
        self.store, self.qubits, self.logic = context.store, context.qubits, context.logic
        gates = self.gates = Gates(context)
        self.functionals = functionals = Functionals(calls, gates)
        self.gate_values: dict[tuple[tuple[Number, ...], ...], Primitive] = {}
        unary: dict[str, Callable[[Value], Value]] = {
            "new": truth,
            "meas": lambda qubit: bit(self.qubits.measure(self.store.resolved(qubit))),
            "discard": self.discard,
            "uncompute": self.uncompute,
            "_known_zero": self.known_zero,
            "barrier": gates.barrier,
            "split": partial(with_form, context, action=lambda xs: xs is not NIL and Inject("inr", (xs.parts,))),
            "inl": partial(inject, "inl"),
            "inr": partial(inject, "inr"),
            "not": self.negation,
            "gate": self.gate,
            "X": self.negation,
            "Y": gates.pauli_y,
            "H": partial(self.qubits.gate, Kind.H),
            "SX": partial(self.qubits.gate, Kind.SX),
            **_controlled_gates(gates),
            "SWAP": lambda pair: (pair[1], pair[0]),
            **{name.capitalize(): partial(gates.diagonal, name) for name in FIXED_PHASES},
            **{name: partial(self.number_function, name) for name in FUNCTIONS},
        }
        binary: dict[str, Binary] = {
            "adjoint": partial(adjoint, calls, gates),
            "oracle": functionals.oracle,
            "mark": functionals.mark,
            **{name.upper(): partial(gates.rotation, name) for name in (Kind.P, Kind.RX, Kind.RY, Kind.RZ)},
        }
        self.values: dict[str, Value] = {
            **CONSTANTS,
            **{name: Primitive(name, 1, run) for name, run in unary.items()},
            **{name: Primitive(name, 2, run) for name, run in binary.items()},
        }
        self.library_gates = Gates(context, folds_constants=True)
        folding = _controlled_gates(self.library_gates)
        self.in_library = self.values | {name: Primitive(name, 1, run) for name, run in folding.items()}

    def number_function(self, name: str, number: Value) -> Value:
        return calculated(self.context, name, (number,), self.store.span)

    def discard(self, value: Value) -> Value:
        self.context.discard(value)
        return ()

    def uncompute(self, value: Value) -> Value:
        self.qubits.release(qubits_of(value))
        return ()

    def known_zero(self, value: Value) -> Value:
        for qubit in qubits_of(value):
            self.qubits.free_zero(qubit)
        return ()

    def negation(self, value: Value) -> Value:
        return value ^ TRUE if type(value) is frozenset else bit(truth(value) ^ TRUE)

    def gate(self, written: Value) -> Value:
        span, rows = self.store.span, [split_list(row)[0] for row in split_list(written)[0]]

        def value(entries: list[Number]) -> Value:
            numbers = iter(entries)
            key = tuple([tuple([next(numbers) for _ in row]) for row in rows])
            if key not in self.gate_values:
                matrix, wires = nearest_unitary(key, span), tuple(range(len(rows).bit_length() - 1))
                ops = [Op(Kind.UNITARY, wires, (), tuple([entry for row in matrix for entry in row]))]
                run = partial(self.gates.unitary, one_qubit_ops(matrix, 0) if len(rows) == 2 else ops)
                self.gate_values[key] = Primitive("gate", 1, run)
            return self.gate_values[key]

        return with_numbers(self.context, [entry for row in rows for entry in row], "this matrix", value)

    def negate(self, value: Value, span: Span) -> Value:
        if type(value) in NUMBERS:
            return calculated(self.context, "negate", (value,), span)
        self.store.span = span
        return self.gates.scaled(-1, value)

    def binary(self, name: str, span: Span) -> Binary:
        context, store, quick = self.context, self.store, _ON_WHOLE_NUMBERS.get(name)

        def comparison(a: Value, b: Value) -> Value:
            return quick(a, b) if quick and type(a) is int is type(b) else compared(context, name, a, b, span)

        def arithmetic(a: Value, b: Value) -> Value:
            if quick and type(a) is int is type(b):
                return quick(a, b)
            if type(a) is float and name == "/" and type(b) is int and b.bit_length() < 1000 and b:
                return a / b
            if type(a) in NUMBERS and type(b) in NUMBERS:
                return calculated(context, name, (a, b), span)
            store.span = span
            return self.gates.scaled(a, b) if name == "*" else self.gates.scaled(b, a, divides=True)

        def logical(a: Value, b: Value) -> Value:
            store.span = span
            return self.logical(name, a, b)

        def appended(a: Value, b: Value) -> Value:
            store.span = span
            items, rest = split_list(a)
            return list_of(items, b if rest is NIL else with_form(context, rest, lambda more: appended(more, b)))

        def exclusive_or(a: Value, b: Value) -> Value:
            store.span = span
            return self.qubits.exclusive_or(a, b) if type(a) is frozenset else self.logical(name, a, b)

        if name == "xor":
            return exclusive_or
        if name in ("&&", "||"):
            return logical
        return {"++": appended, "::": Cons}.get(name) or (comparison if name in COMPARISONS else arithmetic)

    def logical(self, name: str, a: Value, b: Value) -> Value:
        combine = self.logic.conjunction if name == "&&" else self.logic.disjunction if name == "||" else operator.xor
        if type(a) is not frozenset:
            return self.context.computed_bit(combine(truth(a), truth(b)))
        a, b = self.store.resolved(a), self.store.resolved(b)
        return self.qubits.combined(combine(a, b), a, b)
