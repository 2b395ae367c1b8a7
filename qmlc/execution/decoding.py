"""A program's values from a Sampler that the user ran."""

from __future__ import annotations

from collections import Counter
from dataclasses import replace

import numpy

from qmlc.base.errors import UsageError
from qmlc.base.limits import Limits
from qmlc.base.notices import warn
from qmlc.emit.table import decoder_of
from qmlc.execution.parameters import values_of
from qmlc.ir.circuit import PlacedCircuit
from qmlc_runtime import Result, samplers

_ALL_QUBITS = "meas"  # the register that Qiskit's `measure_all` adds
_UNSEEN_LAYOUT = (
    "these measurements are not qmlc's own, and `decode` cannot see a layout: the values are wrong if the circuit was "
    "transpiled before `measure_all`. Compile with `measure=True` to be safe"
)


def decoded(
    placed: PlacedCircuit, pub_result: object, parameters: object, limits: Limits, *, is_laid_out: bool
) -> Result | list[Result]:
    registers = samplers.registers_of(pub_result)
    own, wires = registers.get("c"), None
    if (own.num_bits if own is not None else 0) != placed.bits:
        message = f"this result is not of this circuit, which has a register `c` of {placed.bits} bits"
        raise UsageError(message, hint="decode with the circuit that was run, compiled with the same `measure`")
    if placed.outputs and not placed.is_measured and not is_laid_out and _ALL_QUBITS in registers:
        wires = registers[_ALL_QUBITS]
        if wires.num_bits != placed.width:
            raise UsageError(
                "`measure_all` measured other qubits than the circuit's", hint="compile with `measure=True`"
            )
        warn(_UNSEEN_LAYOUT)
    values = values_of(parameters, placed.parameters, ignores_others=True)
    whole = placed if wires is None else replace(placed, bits=placed.bits + len(placed.outputs), is_measured=True)
    decoder = decoder_of(whole, limits.number_bits)
    if not registers:
        raise UsageError("this result has no measured bits", hint="the program is classical: `run` gives its value")
    some = next(iter(registers.values()))

    def result(point: tuple[int, ...]) -> Result:
        words = [0] * some.num_shots if own is None else samplers.words_in(own[point])
        if wires is not None:
            words = [
                word | sum([(reading >> wire & 1) << k for k, wire in enumerate(placed.outputs)]) << placed.bits
                for word, reading in zip(words, samplers.words_in(wires[point]), strict=True)
            ]
        return decoder.result(Counter(words), parameters=values, order=words)

    return [result(point) for point in numpy.ndindex(some.shape)] if some.shape else result(())
