"""The built-in names that take a classical function: `oracle` and `mark`."""

from __future__ import annotations

import math
from typing import NamedTuple

from qmlc.base.errors import ProgramError
from qmlc.boolean.factoring import cheapest_forms, cost
from qmlc.boolean.logic import TRUE, Bool
from qmlc.ir.logical import Logical
from qmlc.ir.logical.oracle import Oracle
from qmlc.ir.words import Conjunction, Lookup, Network
from qmlc.lower.bits.bitblast import Blaster
from qmlc.lower.bits.recorder import Recorder
from qmlc.lower.bits.words import Arithmetic
from qmlc.lower.calls import Calls
from qmlc.lower.classical import evaluate_classically, with_items
from qmlc.lower.gates import Gates
from qmlc.lower.values import (
    Bit,
    Value,
    bit,
    items_of,
    list_of,
    qubits_of,
    truth,
)

_ROWS_PER_OPERATION = 4  # a function with at most this many rows for each of its own is plainly a table


class _Words(NamedTuple):
    """A function that has sums or selections, and the positions of the qubits that it reads."""

    network: Network
    positions: list[int]

    def operation(self, *, is_sign: bool) -> Logical:
        oracle, nodes = Oracle(self.network, is_sign), self.network.nodes
        rows = sum([1 << len(node.operands) for node in nodes if isinstance(node, Lookup)])
        is_table = all([isinstance(node, Lookup | Conjunction) for node in nodes])
        return oracle.as_table() if is_table and 1 << self.network.inputs <= _ROWS_PER_OPERATION * rows else oracle


class Functionals:
    def __init__(self, calls: Calls, gates: Gates) -> None:
        self.calls, self.gates, self.context, self.store = calls, gates, calls.context, calls.store

    def output_bits(self, function: Value, bits: Value, arithmetic: Arithmetic, *, factoring: bool) -> list[Bool]:
        result = evaluate_classically(self.calls, function, bits, factoring=factoring)
        items = [result] if isinstance(result, bool | Bit) else items_of(result)
        if items is None:
            message, hint = "the length of this oracle's result depends on its input", "give a list of one length"
            raise ProgramError("shape", message, self.store.span, hint=hint)
        blaster = Blaster(self.store.symbols, arithmetic)
        return [blaster.blasted(truth(item)) for item in items]

    def analysed(self, function: Value, qubits: list[Bool]) -> _Words | list[Bool]:
        """What a classical function gives on symbolic bits. Plain logic comes as held functions of the qubits."""
        context, logic = self.context, self.context.logic
        symbols = [qubit if qubit <= TRUE else frozenset([logic.classical_variable()]) for qubit in qubits]
        positions = {min(symbol): position for position, symbol in enumerate(symbols) if not symbol <= TRUE}
        bits, recorder = list_of(map(bit, symbols)), Recorder(logic)
        context.share(function)
        outputs = self.output_bits(function, bits, recorder, factoring=False)
        found = recorder.network(outputs)
        if found is not None and positions.keys() >= set(found[1]):
            context.qubits.release(qubits_of(function))
            return _Words(found[0], [positions[term] for term in found[1]])
        # A function that also reads measured bits must be logic, which the circuit's conditions can hold.
        if found is not None or not context.settings.plain:
            others = self.output_bits(function, bits, Arithmetic(logic), factoring=not context.settings.plain)
            outputs = others if found is not None or cost(logic, others) < cost(logic, outputs) else outputs
        else:
            context.qubits.release(qubits_of(function))
        outputs = outputs if context.settings.plain else cheapest_forms(logic, outputs)
        inputs, done = {term: qubits[position] for term, position in positions.items()}, dict[int, Bool]()
        outputs = [logic.substituted(output, inputs.get, done) for output in outputs]
        for output in outputs:
            self.store.share(output)
        return outputs

    def emit_words(self, words: _Words, xs: list[Bool], ys: list[Bool] | None) -> list[Bool]:
        """Gives the new `ys`, and puts the inputs back in `xs`."""
        read = [xs[position] for position in words.positions]
        qubits = self.gates.emit_logical(words.operation(is_sign=ys is None), [*read, *(ys or ())])
        for position, qubit in zip(words.positions, qubits, strict=False):
            xs[position] = qubit
        return qubits[len(read) :]

    def oracle(self, function: Value, pair: tuple[Value, Value]) -> Value:
        def flip(inputs: list[Bool], ys: list[Bool]) -> Value:
            xs = list(map(self.store.resolved, inputs))
            found = self.analysed(function, xs)
            count = len(found.network.outputs if isinstance(found, _Words) else found)
            if count != len(ys):
                message = f"the oracle's function gives {count} bits, but there are {len(ys)} qubits for them"
                raise ProgramError("shape", message, self.store.span, hint=f"pass `zeros {count}` as the second list")
            if isinstance(found, _Words):
                results = self.emit_words(found, xs, ys)
            else:
                results = []
                for y, output in zip(ys, found, strict=True):
                    results.append(self.gates.flipped(y, output))
                    self.context.qubits.release([output])
            return list_of(xs), list_of(results)

        return with_items(self.context, pair[0], lambda xs: with_items(self.context, pair[1], lambda ys: flip(xs, ys)))

    def mark(self, function: Value, register: Value) -> Value:
        def flip_sign(inputs: list[Bool]) -> Value:
            xs = list(map(self.store.resolved, inputs))
            found = self.analysed(function, xs)
            if isinstance(found, _Words):
                self.emit_words(found, xs, None)
            else:
                self.context.computer.phase(found[0], math.pi)
                self.context.qubits.release(found)
            return list_of(xs)

        return with_items(self.context, register, flip_sign)
