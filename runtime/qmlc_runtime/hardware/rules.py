"""What a device accepts. IBM's client checks none of this, and Qiskit's transpiler only a part."""

from __future__ import annotations

import io
import zlib
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from qiskit import QuantumCircuit, qpy
from qiskit.circuit import CircuitInstruction, ClassicalRegister, Clbit
from qiskit.circuit.classical import expr
from qiskit.providers import BackendV2

# Control instructions for one use of a qubit. Another gate counts like the dearest gate here.
_INSTRUCTIONS = {"barrier": 0, "rz": 1, "delay": 1, "id": 1, "x": 2, "sx": 2, "cz": 5, "reset": 17}
_INSTRUCTIONS |= {"measure": 10, "measure_2": 10}
_START = 50
_ARITHMETIC = ("ADD", "SUB", "MUL", "DIV")
_SLOWDOWN_PER_BIT = 7 / 59  # a broadcast of sixty bits costs as much as eight of one bit


class JobLimits(NamedTuple):
    """IBM's figures for one job, all of its circuits together."""

    executions: int = 10_000_000
    broadcasts: int = 2_400
    operand_bits: int = 32
    instructions: int = 26_800_000
    dynamic_gates: int = 100_000
    job_bytes: int = 64_000_000
    job_seconds: int = 3 * 60 * 60


class Illegal(Exception):
    """`rule` is a field of `JobLimits`, or `qubits`, `instruction`, `branch` or `arithmetic`.

    `bit` is a classical bit of the condition at fault, if there is one.
    """

    def __init__(self, rule: str, message: str, bit: int | None = None) -> None:
        super().__init__(message)
        self.rule, self.bit = rule, bit


def steps(
    circuit: QuantumCircuit, outer: Sequence[int] | None = None
) -> Iterator[tuple[CircuitInstruction, tuple[int, ...]]]:
    """Each instruction, those in blocks too, with its qubits as the outermost circuit numbers them."""
    places = dict(zip(circuit.qubits, range(circuit.num_qubits) if outer is None else outer, strict=True))
    for step in circuit.data:
        qubits = tuple([places[qubit] for qubit in step.qubits])
        yield step, qubits
        if step.is_control_flow():
            for block in step.operation.blocks:
                yield from steps(block, qubits)


def is_two_qubit_gate(step: CircuitInstruction) -> bool:
    return len(step.qubits) == 2 and step.name != "barrier" and not step.is_control_flow()


def check_circuits(circuits: Sequence[QuantumCircuit], device: BackendV2, limits: JobLimits) -> None:
    """Raises `Illegal` unless the device can take these transpiled circuits in one job."""
    for circuit in circuits:
        _check_instructions(circuit, device)
    if "while_loop" in device.target.operation_names:
        return  # the rest is about the control electronics of devices that have flat branches only
    broadcasts = 0.0
    for circuit in circuits:
        _check_branches(circuit, limits)
        for bits in _broadcasts(circuit):
            broadcasts += 1 + (len(bits) - 1) * _SLOWDOWN_PER_BIT
            if broadcasts > limits.broadcasts:
                message = f"conditions read more than {limits.broadcasts:,} fresh measurements, the most in one job"
                raise Illegal("broadcasts", message, circuit.find_bit(bits[0]).index)
    _check_length(circuits, limits)


def check_job(circuits: Sequence[QuantumCircuit], executions: int, seconds: float, limits: JobLimits) -> None:
    """What depends on the shots and on the way to the device. `seconds` is the job's estimated time."""
    if executions > limits.executions:
        raise Illegal("executions", f"the job has {executions:,} executions, and the most is {limits.executions:,}")
    if seconds > limits.job_seconds:
        message = f"the job would take about {seconds:,.0f} s, and is stopped after {limits.job_seconds:,} s"
        raise Illegal("job_seconds", message)
    stream = io.BytesIO()
    qpy.dump(list(circuits), stream)
    if (size := len(zlib.compress(stream.getbuffer())) * 4 // 3) > limits.job_bytes:
        raise Illegal("job_bytes", f"the job takes {size:,} bytes to send, and the most is {limits.job_bytes:,}")


def _check_instructions(circuit: QuantumCircuit, device: BackendV2) -> None:
    target = device.target
    if target.num_qubits is not None and circuit.num_qubits > target.num_qubits:
        message = f"the circuit needs {circuit.num_qubits:,} qubits, and `{device.name}` has {target.num_qubits:,}"
        raise Illegal("qubits", message)
    used = {(step.name, None if step.is_control_flow() else qubits): None for step, qubits in steps(circuit)}
    for name, qubits in used:
        if name != "barrier" and not target.instruction_supported(name, qubits):
            place = f" on the qubits {qubits}" if name in target.operation_names else ""
            raise Illegal("instruction", f"`{device.name}` has no `{name}`{place}")


def _check_branches(circuit: QuantumCircuit, limits: JobLimits) -> None:
    for step in circuit.data:
        if not step.is_control_flow():
            continue
        if step.name != "if_else":
            raise Illegal("branch", f"a device runs no `{step.name}`")
        operands = list(_operands(step.operation.condition))
        bit = circuit.find_bit(operands[0][0]).index if operands else None
        if (widest := max(map(len, operands), default=0)) > limits.operand_bits:
            message = f"a condition reads {widest} bits at once, and the most is {limits.operand_bits}"
            raise Illegal("operand_bits", message, bit)
        for inner in [inner for block in step.operation.blocks for inner in block.data]:
            if inner.is_control_flow() or inner.name.startswith(("measure", "reset")):
                raise Illegal("branch", f"a device runs no `{inner.name}` inside a branch", bit)


def _operands(condition: expr.Expr | tuple[Clbit | ClassicalRegister, int]) -> Iterator[tuple[Clbit, ...]]:
    """The bits and whole registers that a condition reads."""
    pending = [condition[0] if isinstance(condition, tuple) else condition]
    while pending:
        part = pending.pop()
        if isinstance(part, expr.Binary):
            if part.op.name in _ARITHMETIC:
                raise Illegal("arithmetic", "a device does no arithmetic in conditions")
            pending += [part.right, part.left]
        elif isinstance(part, expr.Unary | expr.Cast):
            pending.append(part.operand)
        elif isinstance(part, expr.Index):
            pending.append(part.target.var[part.index.value])
        elif isinstance(part, expr.Var):
            pending.append(part.var)
        elif not isinstance(part, expr.Value):
            yield (part,) if isinstance(part, Clbit) else tuple(part)


def _broadcasts(circuit: QuantumCircuit) -> Iterator[tuple[Clbit, ...]]:
    """Each operand of a condition that holds an outcome which no earlier condition has read."""
    fresh: set[Clbit] = set()
    for step in circuit.data:
        if step.name.startswith("measure"):
            fresh.update(step.clbits)
        elif step.name == "if_else":
            for bits in _operands(step.operation.condition):
                if not fresh.isdisjoint(bits):
                    fresh.difference_update(bits)
                    yield bits


def _check_length(circuits: Sequence[QuantumCircuit], limits: JobLimits) -> None:
    load: Counter[int] = Counter()
    for circuit in circuits:
        gates = 0
        for step, qubits in steps(circuit):
            gates += is_two_qubit_gate(step)
            if not step.is_control_flow():
                for qubit in qubits:
                    load[qubit] += _INSTRUCTIONS.get(step.name, _INSTRUCTIONS["cz"])
        if gates > limits.dynamic_gates and circuit.has_control_flow_op():
            message = f"the circuit has branches and {gates:,} two-qubit gates; the most is {limits.dynamic_gates:,}"
            raise Illegal("dynamic_gates", message)
    if (most := max(load.values(), default=0) + _START * len(circuits)) > limits.instructions:
        message = f"one qubit takes {most:,} control instructions, and the most is {limits.instructions:,}"
        raise Illegal("instructions", message)
