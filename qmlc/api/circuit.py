"""A compiled circuit, as users hold it. Each method imports what it needs, so that the command starts quickly."""

from __future__ import annotations

import copy
import os
from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING

from qmlc.base.errors import ProgramError, UsageError
from qmlc.base.limits import Limits
from qmlc.base.options import Options
from qmlc.base.source import Span
from qmlc.base.stack import deep
from qmlc.ir.circuit import PlacedCircuit
from qmlc.ir.kinds import Kind
from qmlc.ir.ops import users_place

if TYPE_CHECKING:
    from qiskit.circuit import Gate, QuantumCircuit

    from qmlc.emit.drawing import Picture
    from qmlc_runtime import Result


class Circuit:
    """Made by `Program.compile` and `Circuit.from_json`."""

    def __init__(
        self,
        placed: PlacedCircuit,
        options: Options | None = None,
        limits: Limits | None = None,
        entry: Span | None = None,
    ) -> None:
        self._placed, self._limits = placed, limits or Limits()
        self._qiskit: QuantumCircuit | None = None  # made when it is first needed
        self._is_on_device = options is not None and options.is_for_device
        if options is not None and options.is_for_device:
            from qmlc.execution.devices import on_device

            self._qiskit = on_device(placed, options.target, self._limits, entry)

    def __repr__(self) -> str:
        placed = self._placed
        return f"<qmlc.Circuit {placed.name} : {placed.input_type} -> {placed.output_type}>"

    @property
    def parameters(self) -> tuple[str, ...]:
        """Their names, in the order of the source. Qiskit binds an array in the order of the sorted names instead."""
        return self._placed.parameters

    def bind(self, values: Mapping[str, object]) -> Circuit:
        """A circuit with these parameters set. A list under the name `xs` sets `xs[0]`, `xs[1]` and so on."""
        from qmlc.execution.parameters import values_of
        from qmlc.ir.binding import bind

        point, bound = values_of(values, self.parameters), copy.copy(self)
        bound._placed, bound._qiskit = bind(self._placed, point), None
        if self._is_on_device:
            from qmlc.emit.qiskit import parameters_of

            by_name = {
                parameter.name: point[name] for name, parameter in parameters_of(self._placed).items() if name in point
            }
            bound._qiskit = self._as_qiskit().assign_parameters(by_name, strict=False)
        return bound

    @deep
    def to_qiskit(self) -> QuantumCircuit:
        """A new `QuantumCircuit`. Wire `k` is qubit `k`, except on a device, where its `layout` says."""
        return self._as_qiskit().copy()

    @deep
    def to_gate(self) -> Gate:
        """A Qiskit `Gate` on all the wires. Those after the inputs must be in 0."""
        from qmlc.emit.qiskit import qiskit_circuit

        placed = self._placed
        for op in placed.ops:
            if op.blocks or op.kind in (Kind.MEASURE, Kind.RESET):
                message = f"`{placed.name}` measures or resets a qubit, so it is no gate"
                hint = 'use `to_qiskit()`, or compile with `target="static"` and without `measure`'
                raise ProgramError("not-strict", message, users_place(op.span, op.call), hint=hint)
        gates = replace(
            placed, ops=tuple([op for op in placed.ops if op.kind not in (Kind.BARRIER, Kind.DELAY)]), bits=0
        )
        circuit = qiskit_circuit(gates)
        circuit.name = f"qmlc_{circuit.name}"  # Qiskit would run its own gate for a name such as `swap`
        return circuit.to_gate(label=placed.name if placed.name.isidentifier() else None)

    @deep
    def to_qasm(self, version: int = 3) -> str:
        """OpenQASM 3, which keeps the global phase, or OpenQASM 2."""
        if version == 2:
            from qmlc.emit.qasm2 import qasm2_text, require_qasm2

            require_qasm2(self._placed)
            return qasm2_text(self._placed, self._as_qiskit())
        if version != 3:
            raise UsageError(f"there is no OpenQASM version {version!r}", hint="use 2 or 3")
        if self._is_on_device:
            from qmlc.emit.device_qasm import device_qasm3

            return device_qasm3(self._placed, self._qiskit)
        from qmlc.emit.qasm3 import qasm3_text

        return qasm3_text(self._placed)

    @deep
    def to_json(self) -> str:
        """Text that `from_json` reads back, in this release and all later ones."""
        from qmlc.emit.stored import json_text

        return json_text(self._placed, self.to_qpy() if self._is_on_device else None)

    @classmethod
    def from_json(cls, text: str | bytes) -> Circuit:
        from qmlc.emit import stored
        from qmlc.execution.failures import reported
        from qmlc_runtime.nodes import versioned

        with reported():
            data = versioned(text, stored.FORMAT, stored.VERSION)
        placed, device_qpy = deep(stored.circuit_of)(data)
        circuit = cls(placed)
        if device_qpy is not None:
            from qmlc.emit.qiskit import from_qpy

            circuit._qiskit, circuit._is_on_device = from_qpy(device_qpy), True
        return circuit

    def decode(self, pub_result: object, parameters: Mapping[str, float] | None = None) -> Result | list[Result]:
        """The program's values, from a Sampler's result for `to_qiskit()`. A sweep gives a list, one for each point.

        `parameters` is needed only if the value itself depends on them.
        """
        from qmlc.execution.decoding import decoded
        from qmlc.execution.failures import reported

        with reported(self._limits):
            return decoded(self._placed, pub_result, parameters or {}, self._limits, is_laid_out=self._is_on_device)

    def stats(self) -> Mapping[str, float]:
        """Qubits, heap, garbage, gates, depth and so on."""
        from qmlc.emit.stats import stats_of

        return stats_of(self._shown())

    def draw(
        self, output: str | os.PathLike[str] | None = None, boxes: int | None = None, width: int | None = None
    ) -> str | None:
        """A text diagram, or None after writing the `.svg`, `.png`, `.pdf` or `.tex` file `output`."""
        picture = picture_of(self, boxes)
        if output is None:
            return picture.text(width)
        picture.save(output, width)
        return None

    def _repr_html_(self) -> str:
        from qmlc.emit.drawing import svg

        return svg(self._shown())

    @deep
    def _shown(self) -> PlacedCircuit:
        """What is counted and drawn."""
        if not self._is_on_device:
            return self._placed
        from qmlc.emit.transpiled import as_placed

        return as_placed(self._qiskit, self._placed)

    @deep
    def to_listing(self) -> str:
        """The typed circuit, for people to read."""
        from qmlc.emit.listing import listing

        return listing(self._shown())

    @deep
    def to_qpy(self) -> bytes:
        """`to_qiskit()` in Qiskit's binary format."""
        from qmlc.emit.qiskit import qpy_bytes

        return qpy_bytes(self._as_qiskit())

    def _as_qiskit(self) -> QuantumCircuit:
        from qmlc.emit.qiskit import qiskit_circuit

        if self._qiskit is None:
            self._qiskit = qiskit_circuit(self._placed)
        return self._qiskit


def picture_of(circuit: Circuit, boxes: int | None) -> Picture:
    from qmlc.emit.drawing import Picture

    return Picture(circuit._shown(), boxes, circuit._limits)


def stats_by_definition(circuit: Circuit) -> dict[str, dict[str, int]]:
    """On a device, of the circuit before it is mapped there."""
    from qmlc.emit import stats

    return stats.stats_by_definition(circuit._placed)
