"""The built-in names that take a classical function: `oracle` and `mark`."""

from __future__ import annotations

import math

from qmlc.base.errors import ProgramError
from qmlc.boolean.factoring import cheapest_forms, cost
from qmlc.boolean.logic import TRUE, Bool
from qmlc.lower.calls import Calls
from qmlc.lower.classical import evaluate_classically, with_items
from qmlc.lower.gates import Gates
from qmlc.lower.values import (
    NIL,
    Bit,
    Value,
    bit,
    list_of,
    split_list,
    truth,
)


class Functionals:
    def __init__(self, calls: Calls, gates: Gates) -> None:
        self.calls, self.gates, self.context, self.store = calls, gates, calls.context, calls.store

    def output_bits(self, function: Value, bits: Value, *, factoring: bool) -> list[Bool]:
        store = self.store
        result = evaluate_classically(self.calls, function, bits, factoring=factoring)
        items, rest = ([result], NIL) if isinstance(result, bool | Bit) else split_list(result)
        if rest is not NIL:
            message, hint = "the length of this oracle's result depends on its input", "give a list of one length"
            raise ProgramError("shape", message, store.span, hint=hint)
        return [store.exporter.blaster.blasted(truth(item)) for item in items]

    def formulas(self, function: Value, qubits: list[Bool]) -> list[Bool]:
        """The bits that a classical function gives on symbolic ones, as functions of the qubits. They are held."""
        context, store, logic = self.context, self.store, self.context.logic
        inputs = {logic.classical_variable(): qubit for qubit in qubits if not qubit <= TRUE}
        symbols = iter(inputs)
        bits = list_of([bit(qubit if qubit <= TRUE else frozenset([next(symbols)])) for qubit in qubits])
        if context.settings.plain:
            outputs = self.output_bits(function, bits, factoring=False)
        else:
            context.share(function)
            readings = [self.output_bits(function, bits, factoring=factoring) for factoring in (False, True)]
            outputs = cheapest_forms(logic, min(readings, key=lambda forms: cost(logic, forms)))
        done: dict[int, Bool] = {}
        outputs = [logic.substituted(output, inputs.get, done) for output in outputs]
        for output in outputs:
            store.share(output)
        return outputs

    def oracle(self, function: Value, pair: tuple[Value, Value]) -> Value:
        store, qubits = self.store, self.context.qubits

        def flip(xs: list[Bool], ys: list[Bool]) -> Value:
            xs = [store.resolved(x) for x in xs]
            outputs = self.formulas(function, xs)
            if len(outputs) != len(ys):
                message = f"the oracle's function gives {len(outputs)} bits, but there are {len(ys)} qubits for them"
                raise ProgramError("shape", message, store.span, hint=f"pass `zeros {len(outputs)}` as the second list")
            results = []
            for y, output in zip(ys, outputs, strict=True):
                results.append(self.gates.flipped(y, output))
                qubits.release([output])
            return list_of(xs), list_of(results)

        return with_items(self.context, pair[0], lambda xs: with_items(self.context, pair[1], lambda ys: flip(xs, ys)))

    def mark(self, function: Value, register: Value) -> Value:
        def flip_sign(xs: list[Bool]) -> Value:
            xs = [self.store.resolved(x) for x in xs]
            (marked,) = self.formulas(function, xs)
            self.context.computer.phase(marked, math.pi)
            self.context.qubits.release([marked])
            return list_of(xs)

        return with_items(self.context, register, flip_sign)
