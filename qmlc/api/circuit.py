"""A compiled circuit, as users hold it. Each method imports what it needs, so that the command starts quickly."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from qmlc.base.errors import ProgramError, UsageError
from qmlc.base.limits import Limits
from qmlc.base.options import Options
from qmlc.base.source import Span
from qmlc.base.stack import deep
from qmlc.ir.circuit import PlacedCircuit
from qmlc.ir.kinds import Kind
from qmlc.ir.ops import users_place

if TYPE_CHECKING:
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
        self._qiskit: Any = None  # made once, so that every copy has the same `Parameter`s
        self._is_on_device = options is not None and options.is_for_device
        if options is not None and options.is_for_device:
            from qmlc.execution.devices import on_device

            self._qiskit = on_device(placed, options.target, self._limits, entry)

    def __repr__(self) -> str:
        placed = self._placed
        return f"<qmlc.Circuit {placed.name} : {placed.input_type} -> {placed.output_type}>"

    @deep
    def to_qiskit(self) -> Any:
        """A new `QuantumCircuit`. Wire `k` is qubit `k`, except on a device, where its `layout` says."""
        return self._as_qiskit().copy()

    @deep
    def to_gate(self) -> Any:
        """A Qiskit `Gate` on all the wires. Those after the inputs must be in 0."""
        from qmlc.emit.qiskit import qiskit_circuit

        placed = self._placed
        for op in placed.ops:
            if op.blocks or op.kind in (Kind.MEASURE, Kind.RESET):
                message = f"`{placed.name}` measures or resets a qubit, so it is no gate"
                hint = 'use `to_qiskit()`, or compile with `target="static"` and without `measure`'
                raise ProgramError("not-strict", message, users_place(op.span, op.call), hint=hint)
        gates = replace(placed, ops=tuple([op for op in placed.ops if op.kind != Kind.BARRIER]), bits=0)
        return qiskit_circuit(gates, self._as_qiskit().parameters if placed.parameters else ()).to_gate()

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

        return json_text(self._placed, self._to_qpy() if self._is_on_device else None)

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

    def decode(self, pub_result: Any, parameters: Mapping[str, float] | None = None) -> Result | list[Result]:
        """The program's values, from a Sampler's result for `to_qiskit()`. A sweep gives a list, one for each point.

        `parameters` is needed only if the value itself depends on them.
        """
        from qmlc.execution.decoding import decoded
        from qmlc.execution.failures import reported

        with reported(self._limits):
            return decoded(self._placed, pub_result, parameters or {}, self._limits, is_laid_out=self._is_on_device)

    def stats(self) -> dict[str, Any]:
        """Qubits, heap, garbage, gates, depth and so on."""
        from qmlc.emit.stats import stats_of

        return stats_of(self._shown())

    def draw(
        self, output: str | os.PathLike[str] | None = None, boxes: int | None = None, width: int | None = None
    ) -> str | None:
        """A text diagram, or None after writing the `.svg`, `.png`, `.pdf` or `.tex` file `output`."""
        from qmlc.emit.drawing import draw

        return draw(self._shown(), output, boxes, width, self._limits)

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
    def _to_listing(self) -> str:
        from qmlc.emit.listing import listing

        return listing(self._shown())

    @deep
    def _to_qpy(self) -> bytes:
        from qmlc.emit.qiskit import qpy_bytes

        return qpy_bytes(self._as_qiskit())

    def _as_qiskit(self) -> Any:
        from qmlc.emit.qiskit import qiskit_circuit

        if self._qiskit is None:
            self._qiskit = qiskit_circuit(self._placed)
        return self._qiskit
