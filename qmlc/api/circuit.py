"""A compiled circuit, as users hold it. Each method imports what it needs, so that the command starts quickly."""

from __future__ import annotations

import os
import sys
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

from qmlc.api.boundary import boundary, with_qiskit
from qmlc.base.errors import ProgramError, UsageError
from qmlc.base.limits import Limits
from qmlc.base.notices import warn
from qmlc.ir.circuit import PlacedCircuit
from qmlc.ir.kinds import Kind
from qmlc.ir.ops import users_place

if TYPE_CHECKING:
    from qiskit.circuit import Gate, QuantumCircuit

    from qmlc.api.results import Result
    from qmlc.emit.drawing import Picture


class OnDevice(NamedTuple):
    circuit: QuantumCircuit  # in the device's gates, with its layout
    success: float | None


class Circuit:
    """Made by `Program.compile` and `Circuit.from_json`."""

    def __init__(
        self,
        placed: PlacedCircuit,
        limits: Limits | None = None,
        on_device: OnDevice | None = None,
        former_names: Sequence[str] = (),
    ) -> None:
        """`former_names` are what the first release called the parameters, if it called them otherwise."""
        self._placed, self._limits, self._on_device = placed, limits or Limits(), on_device
        self._former_names = former_names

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

        point = values_of(values, self.parameters)
        if self._on_device is None:
            return Circuit(bind(self._placed, point), self._limits)
        from qmlc.emit.qiskit import parameters_of

        placed, in_qiskit = bind(self._placed, point), parameters_of(self._placed)
        bound = self._on_device.circuit.assign_parameters(
            {in_qiskit[n].name: x for n, x in point.items()}, strict=False
        )
        return Circuit(placed, self._limits, self._on_device._replace(circuit=bound))

    @with_qiskit
    def to_qiskit(self) -> QuantumCircuit:
        """A new `QuantumCircuit`. Wire `k` is qubit `k`, except on a device, where its `layout` says."""
        self._warn_of_binding_order()
        return self._as_qiskit() if self._on_device is None else self._on_device.circuit.copy()

    @with_qiskit
    def to_gate(self) -> Gate:
        """A Qiskit `Gate` on all the wires. Those after the inputs must be in 0."""
        from qmlc.emit.qiskit import qiskit_circuit

        placed = self._placed
        for op in placed.ops:
            if op.blocks or op.kind in (Kind.MEASURE, Kind.RESET):
                message = f"`{placed.name}` measures or resets a qubit, so it is no gate"
                hint = 'use `to_qiskit()`, or compile with `target="static"` and without `measure`'
                raise ProgramError("not-strict", message, users_place(op.span, op.call), hint=hint)
            if op.kind is Kind.DELAY:
                message = f"`{placed.name}` waits, which a Qiskit gate cannot do"
                raise ProgramError("target", message, users_place(op.span, op.call), hint="use `to_qiskit()`")
        self._warn_of_binding_order()
        gates = tuple([op for op in placed.ops if op.kind is not Kind.BARRIER])
        circuit = qiskit_circuit(replace(placed, ops=gates, bits=0))
        label, circuit.name = circuit.name, f"qmlc_{circuit.name}"  # Qiskit would run its own gate named `swap`
        return circuit.to_gate(label=label)

    @boundary
    def to_qasm(self, version: int = 3) -> str:
        """OpenQASM 3, which keeps the global phase, or OpenQASM 2."""
        if version not in (2, 3):
            raise UsageError(f"there is no OpenQASM version {version!r}", hint="use 2 or 3")
        if version == 2 or self._on_device is not None:
            return self._qasm_through_qiskit(version)
        from qmlc.emit.qasm3 import qasm3_text

        return qasm3_text(self._placed)

    @with_qiskit
    def to_qpy(self) -> bytes:
        """`to_qiskit()` in Qiskit's binary format."""
        from qmlc.emit.qiskit import qpy_bytes

        return qpy_bytes(self._as_qiskit())

    @boundary
    def to_listing(self) -> str:
        """The typed circuit, for people to read."""
        from qmlc.emit.listing import listing

        return listing(self._shown())

    @boundary
    def to_json(self) -> str:
        """Text that `from_json` reads back, in this release and all later ones."""
        from qmlc.emit.stored import json_text

        if self._on_device is None:
            return json_text(self._placed)
        return json_text(self._placed, _stored_qpy(self._on_device.circuit), self._on_device.success)

    @classmethod
    def from_json(cls, text: str | bytes) -> Circuit:
        from qmlc.emit.stored import FORMAT, VERSION
        from qmlc.execution.failures import reported
        from qmlc.importers.stored import read_circuit
        from qmlc_runtime.nodes import versioned

        with reported():
            stored = read_circuit(versioned(text, FORMAT, VERSION))
        if stored.device_qpy is None:
            return cls(stored.circuit)
        return cls(stored.circuit, on_device=OnDevice(_from_qpy(stored.device_qpy), stored.success))

    def decode(self, pub_result: object, parameters: Mapping[str, object] | None = None) -> Result | list[Result]:
        """The program's values, from a Sampler's result for `to_qiskit()`. A sweep gives a list, one for each point.

        `parameters` is needed only if the value itself depends on them.
        """
        from qmlc.api.results import for_users
        from qmlc.execution.decoding import decoded
        from qmlc.execution.failures import reported
        from qmlc.execution.parameters import with_own_names

        given = with_own_names({} if parameters is None else parameters, self.parameters, self._former_names)
        with reported(self._limits):
            results = decoded(self._placed, pub_result, given, self._limits, is_laid_out=self._on_device is not None)
        return for_users(results)

    @boundary
    def stats(self) -> dict[str, float]:
        """Qubits, heap, garbage, gates, depth and so on, and on a device the estimated `success`."""
        from qmlc.emit.stats import stats_of

        counts: dict[str, float] = dict(stats_of(self._shown()))
        if self._on_device is not None and self._on_device.success is not None:
            counts["success"] = self._on_device.success
        return counts

    @boundary
    def draw(
        self, output: str | os.PathLike[str] | None = None, boxes: int | None = None, width: int | None = None
    ) -> str | None:
        """A text diagram, or None after writing the `.svg`, `.png`, `.pdf` or `.tex` file `output`."""
        from qmlc.base.terminal import encoding_of

        picture = picture_of(self, boxes)
        if output is None:
            return picture.text(width, encoding_of(sys.stdout))
        picture.save(output, width)
        return None

    def _repr_html_(self) -> str:
        from qmlc.emit.drawing import svg

        return svg(self._shown())

    @boundary
    def _shown(self) -> PlacedCircuit:
        """What is counted and drawn."""
        if self._on_device is None:
            return self._placed
        from qmlc.emit.transpiled import as_placed

        return as_placed(self._on_device.circuit, self._placed)

    def _as_qiskit(self) -> QuantumCircuit:
        from qmlc.emit.qiskit import qiskit_circuit

        return qiskit_circuit(self._placed, self._limits) if self._on_device is None else self._on_device.circuit

    @with_qiskit
    def _qasm_through_qiskit(self, version: int) -> str:
        from qmlc.emit.device_qasm import device_qasm3, loading_problem, with_plain_measurements
        from qmlc.emit.qasm2 import qasm2_text, require_qasm2

        if version == 3:
            if problem := loading_problem(self._as_qiskit()):
                warn(problem)
            return device_qasm3(self._placed, self._as_qiskit())
        require_qasm2(self._placed)
        return qasm2_text(self._placed, with_plain_measurements(self._as_qiskit(), label=None))

    def _warn_of_binding_order(self) -> None:
        from qmlc.emit.identifiers import binding_order

        own_name = dict(zip(self._former_names, self.parameters, strict=False))
        before, now = [own_name[name] for name in binding_order(self._former_names)], binding_order(self.parameters)
        if before and before != now:
            warn(
                f"the parameters of a partial application have their own names, so an array binds to "
                f"{', '.join(now)}; with qmlc 0.1 the order was {', '.join(before)}. Bind by name to be safe"
            )


@with_qiskit
def _stored_qpy(circuit: QuantumCircuit) -> bytes:
    from qmlc.emit.device_qasm import with_plain_measurements
    from qmlc.emit.qiskit import qpy_bytes

    return qpy_bytes(with_plain_measurements(circuit))


@with_qiskit
def _from_qpy(data: bytes) -> QuantumCircuit:
    from qmlc.emit.device_qasm import with_mid_circuit_measurements
    from qmlc.emit.qiskit import from_qpy

    return with_mid_circuit_measurements(from_qpy(data))


def picture_of(circuit: Circuit, boxes: int | None) -> Picture:
    from qmlc.emit.drawing import Picture

    return Picture(circuit._shown(), boxes, circuit._limits)


def stats_by_definition(circuit: Circuit) -> dict[str, dict[str, int]]:
    """On a device, of the circuit before it is mapped there."""
    from qmlc.emit import stats

    return stats.stats_by_definition(circuit._placed)
