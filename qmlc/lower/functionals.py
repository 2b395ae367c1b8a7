"""The built-in names that take a function: `adjoint`, `oracle` and `mark`."""

from __future__ import annotations

import math
from collections.abc import Callable

from qmlc.base.errors import ProgramError
from qmlc.boolean.factoring import cheapest_forms, cost
from qmlc.boolean.logic import TRUE, Bool
from qmlc.ir.kinds import Kind
from qmlc.ir.ops import Op, inverted
from qmlc.lower.branches.lineup import Ending, line_up
from qmlc.lower.branches.measured import with_form
from qmlc.lower.calls import Calls
from qmlc.lower.gates import Gates
from qmlc.lower.values import (
    NIL,
    Bit,
    Value,
    bit,
    list_of,
    qubits_of,
    same_shape,
    show_shape,
    split_list,
    truth,
    with_qubits,
)


class Functionals:
    def __init__(self, calls: Calls, gates: Gates) -> None:
        self.calls, self.gates, self.context, self.store = calls, gates, calls.context, calls.store

    def with_items(self, value: Value, action: Callable[[list[Value]], Value]) -> Value:
        """`action` on the items of a list, for each length that it may have."""
        items, rest = split_list(value)
        if rest is NIL:
            return action(items)
        return with_form(self.context, rest, lambda more: self.with_items(list_of(items, more), action))

    def strictly(self, function: Value, argument: Value) -> Value:
        store = self.store
        span, outer, store.strict = store.span, store.strict, store.span
        result = self.calls.call(function, (argument,), span)
        store.span, store.strict = span, outer
        return result

    def adjoint(self, function: Value, argument: Value) -> Value:
        """The function runs forwards on the argument's wires, knowing nothing of them, and is emitted backwards."""
        context, store = self.context, self.store
        self.context.qubits.note_used_up(qubits := [store.resolved(qubit) for qubit in qubits_of(argument)])
        wires, labels = context.taken(qubits)
        side = store.new_side()

        def forwards() -> list[int]:
            context.share(function)  # what it holds may be read, but is not its to use up
            result = self.strictly(function, with_qubits(argument, (store.new_cell(wire) for wire in wires)))
            if not same_shape(result, argument):
                message = (
                    f"`adjoint` needs a function that keeps its shape, but this one turns `{show_shape(argument)}`"
                )
                hint = "give back as many qubits as come in, and the same bits and numbers"
                raise ProgramError("shape", f"{message} into `{show_shape(result)}`", store.span, hint=hint)
            outputs, _ = context.taken(qubits_of(result))
            context.computer.flush_all(side)
            return outputs

        context.within(side, forwards)
        store.adopt(side)
        origin = Op(Kind.ALLOC, span=store.span, call=store.call)
        lined = line_up(Ending(side.ops, side.value), Ending([], wires), side.first_wire, origin)
        ops = inverted([*[origin._replace(targets=(wire,)) for wire in lined.born], *lined.then, *lined.ended])
        result = with_qubits(argument, iter(self.gates.replayed(ops, wires, labels)))
        context.qubits.release(qubits_of(function))
        return result

    def output_bits(self, function: Value, bits: Value, *, factoring: bool) -> list[Bool]:
        context, store = self.context, self.store
        outer = context.depth, context.factors_bits, store.classical_only
        context.depth, context.factors_bits, store.classical_only = None, factoring, store.span
        self.calls.pure_results.clear()
        result = self.strictly(function, bits)
        context.depth, context.factors_bits, store.classical_only = outer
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

    def oracle(self, function: Value, pair: Value) -> Value:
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

        return self.with_items(pair[0], lambda xs: self.with_items(pair[1], lambda ys: flip(xs, ys)))

    def mark(self, function: Value, register: Value) -> Value:
        def flip_sign(xs: list[Bool]) -> Value:
            xs = [self.store.resolved(x) for x in xs]
            (marked,) = self.formulas(function, xs)
            self.context.computer.phase(marked, math.pi)
            self.context.qubits.release([marked])
            return list_of(xs)

        return self.with_items(register, flip_sign)
