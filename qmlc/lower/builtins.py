"""The values of the built-in names."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import NoReturn, cast

from qmlc import core
from qmlc.boolean.logic import TRUE
from qmlc.core import Form
from qmlc.core.arithmetic import CONSTANTS, Number
from qmlc.core.builtins import BUILTINS
from qmlc.core.unitaries import nearest_unitary
from qmlc.ir.expr import Expr, Operator
from qmlc.ir.gates import FIXED_PHASES
from qmlc.ir.kinds import Kind
from qmlc.ir.logical.promise import Promise
from qmlc.ir.naming import one_qubit_ops
from qmlc.ir.ops import Op
from qmlc.lower.adjoint import Inverses, adjoint, reflect_about
from qmlc.lower.bits.faults import negation
from qmlc.lower.bits.symbolic import Symbolic
from qmlc.lower.branches.measured import to_value, with_form, with_numbers
from qmlc.lower.calls import Calls
from qmlc.lower.functionals import Functionals
from qmlc.lower.gates import Gates
from qmlc.lower.numbers import calculated
from qmlc.lower.ropes import unroll
from qmlc.lower.values import (
    NIL,
    Compound,
    Inject,
    Primitive,
    Rope,
    Value,
    Work,
    bit,
    inject,
    qubits_of,
    split_list,
    with_qubits,
)

CALL_BACK = ("adjoint", "reflect_about")  # these give work for the trampoline

_DIAGONALS = {kind.capitalize(): kind for kind in FIXED_PHASES}
_ROTATIONS = {kind.upper(): kind for kind in (Kind.P, Kind.RX, Kind.RY, Kind.RZ)}

_Function = Callable[..., "Value | Work"]


def _controlled_gates(gates: Gates) -> dict[str, _Function]:
    return {"CNOT": gates.cnot, "CZ": gates.cz, "CCX": gates.ccx, "CSWAP": gates.cswap}


class Builtins:
    """The caller of a built-in function sets `store.span` first."""

    def __init__(self, calls: Calls, inverses: Inverses) -> None:
        context = self.context = calls.context
        self.store, self.qubits = context.store, context.qubits
        gates = self.gates = Gates(context)
        self.library_gates = Gates(context, folds_constants=True)
        self.matrices: dict[tuple[tuple[Number, ...], ...], Primitive] = {}
        self.peek = Primitive("peek", 1, lambda value: value)
        functionals = Functionals(calls, gates)
        self.functions: dict[str, _Function] = {
            "new": context.truth,
            "meas": lambda qubit: bit(context.qubits.measure(qubit)),
            "discard": self.discard,
            "uncompute": self.uncompute,
            "assume_zero": self.assume_zero,
            "barrier": gates.barrier,
            "delay": gates.delay,
            "split": lambda items: to_value(with_form(context, items, _split)),
            "inl": partial(inject, Form.INL),
            "inr": partial(inject, Form.INR),
            "not": _negation,
            "gate": self.gate,
            "adjoint": partial(adjoint, inverses, gates),
            "reflect_about": partial(reflect_about, calls, gates),
            "oracle": partial(self.deferring, functionals.oracle),
            "mark": partial(self.deferring, functionals.mark),
            "X": _negation,
            "Y": gates.pauli_y,
            "H": partial(context.qubits.emit_gate, Kind.H),
            "SX": partial(context.qubits.emit_gate, Kind.SX),
            "SWAP": lambda pair: (pair[1], pair[0]),
            **_controlled_gates(gates),
        }
        self.in_library = _controlled_gates(self.library_gates)
        self.in_library["assume_zero"] = partial(self.assume_zero, is_trusted=True)
        self.primitives: dict[tuple[str, bool], Primitive] = {}

    def value(self, name: str, *, in_library: bool) -> Value:
        """Made on first use, since `check` lowers each definition with built-in names of its own."""
        if not (arity := BUILTINS[name].arity):
            return CONSTANTS[name]
        is_replaced = in_library and name in self.in_library
        if (key := (name, is_replaced)) not in self.primitives:
            run = self.in_library[name] if is_replaced else self.function(name)
            self.primitives[key] = Primitive(name, arity, run)
        return self.primitives[key]

    def function(self, name: str) -> _Function:
        if name in _DIAGONALS:
            return partial(self.gates.diagonal, _DIAGONALS[name])
        if name in _ROTATIONS:
            return partial(self.gates.rotation, _ROTATIONS[name])
        return self.functions.get(name) or partial(self.number_function, Operator(name))

    def number_function(self, operator: Operator, *numbers: Symbolic) -> Value:
        return calculated(self.context, operator, numbers, self.store.span)

    def deferring(self, functional: Callable[..., Value], *arguments: Value) -> Value:
        """An oracle gives the qubits that it reads back as bare formulas."""
        result = functional(*arguments)
        qubits = qubits_of(result)
        return result if all(map(self.store.is_plain, qubits)) else with_qubits(result, map(self.store.defer, qubits))

    def discard(self, value: Value) -> Value:
        self.context.discard(value)
        return ()

    def uncompute(self, value: Value) -> Value:
        self.qubits.release(qubits_of(value))
        return ()

    def assume_zero(self, value: Value, *, is_trusted: bool = False) -> Value:
        """Under quantum control a promise narrows the inputs on which two branches must be orthogonal."""
        context, store = self.context, self.store
        is_noted = not is_trusted and (context.settings.keeps_promises or store.strict)
        for qubit in map(store.resolved, qubits_of(value)):
            if is_noted and store.label_of(qubit):
                context.has_promises = True
                (qubit,) = self.gates.emit_logical(Promise(), [qubit])
            self.qubits.free_zero(qubit)
        return ()

    def fail(self, term: core.Fail, values: list[Value]) -> NoReturn:
        message: list[str | Expr | Number] = [term.texts[0]]
        for value, text in zip(values, term.texts[1:], strict=True):
            shown, faults = self.store.exporter.result(value, None, term.span)
            self.context.require_defined(faults)
            message += shown, text
        self.context.fail(self.context.failure(term.error([""] * len(values)))._replace(message=tuple(message)))

    def gate(self, written: Value) -> Value:
        span, rows = self.store.span, [split_list(row)[0] for row in split_list(written)[0]]

        def value(entries: list[Number]) -> Value:
            numbers = iter(entries)
            key = tuple([tuple([next(numbers) for _ in row]) for row in rows])
            if key not in self.matrices:
                matrix, wires = nearest_unitary(key, span), tuple(range(len(rows).bit_length() - 1))
                ops = [Op(Kind.UNITARY, wires, (), tuple([entry for row in matrix for entry in row]))]
                run = partial(self.gates.unitary, one_qubit_ops(matrix, 0) if len(rows) == 2 else ops)
                self.matrices[key] = Primitive("gate", 1, run)
            return self.matrices[key]

        entries = [cast(Symbolic, entry) for row in rows for entry in row]
        return to_value(with_numbers(self.context, entries, "this matrix", value))


def _negation(value: Value) -> Value:
    return value ^ TRUE if type(value) is frozenset else negation(value)


def _split(items: Value) -> Value:
    if items is NIL:
        return False
    return Inject(Form.INR, ((unroll(items) if type(items) is Rope else cast(Compound, items)).parts,))
