"""What Qiskit does for us: the device's own gates, and a whole candidate from its level 3."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property

from qiskit.circuit import Bit, CircuitInstruction, Delay, Instruction, QuantumCircuit, QuantumRegister
from qiskit.circuit.library import RZGate, RZZGate, XGate
from qiskit.transpiler import Layout, StagedPassManager, Target, TranspileLayout, generate_preset_pass_manager
from qiskit.transpiler.passes import Optimize1qGatesDecomposition

from qmlc.device.target import Chip
from qmlc_runtime.hardware.estimate import MID_CIRCUIT_MEASURE


class Transpiler:
    def __init__(self, chip: Chip, *, keeps_cliffords: bool = False) -> None:
        """From level 2 on, Qiskit rebuilds pairs of qubits, and may write Clifford gates with other angles."""
        self.highest_level = 1 if keeps_cliffords else 3
        self.target = _without(chip.instructions, chip.dead) if chip.dead else chip.instructions

    def whole(
        self, circuit: QuantumCircuit, seed: int, layout: Sequence[int] | None, *, is_closed: bool
    ) -> QuantumCircuit:
        passes = generate_preset_pass_manager(
            self.highest_level,
            target=self.target,
            initial_layout=layout,
            seed_transpiler=seed,
            qubits_initially_zero=is_closed,
        )
        passes.scheduling = None
        return self._finished(passes.run(circuit))

    def translated(self, circuit: QuantumCircuit) -> QuantumCircuit:
        """The circuit is on the device's qubits, with gates only on couplers."""
        return self._finished(self._translation.run(circuit))

    @cached_property
    def _translation(self) -> StagedPassManager:
        preset = generate_preset_pass_manager(
            min(self.highest_level, 2), target=self.target, seed_transpiler=0, qubits_initially_zero=False
        )
        return StagedPassManager(["gates", "fewer"], gates=preset.translation, fewer=preset.optimization)

    def _finished(self, circuit: QuantumCircuit) -> QuantumCircuit:
        if "rzz" in self.target:
            layout = circuit.layout
            circuit = Optimize1qGatesDecomposition(target=self.target)(_rewritten(circuit, "rzz", _within_bounds))
            circuit._layout = layout
        if self.target.dt and (circuit.has_control_flow_op() or "delay" in circuit.count_ops()):
            circuit = _rewritten(circuit, "delay", self._in_ticks)
        if MID_CIRCUIT_MEASURE in self.target:
            quick, finals = (
                self.target.operation_from_name(MID_CIRCUIT_MEASURE),
                set(final_measurements(circuit).values()),
            )
            for index, step in enumerate(circuit.data):
                if step.name == "measure" and index not in finals:
                    circuit.data[index] = step.replace(operation=quick)
        return circuit

    def _in_ticks(self, step: CircuitInstruction, circuit: QuantumCircuit) -> None:
        """A device starts pulses and measurements only at multiples of a few of its clock's ticks."""
        if step.operation.unit == "s":
            grain = math.lcm(self.target.pulse_alignment, self.target.acquire_alignment, self.target.granularity)
            step = step.replace(operation=Delay(round(step.params[0] / self.target.dt / grain) * grain, "dt"))
        circuit._append(step)


def _without(target: Target, dead: Iterable[tuple[str, tuple[int, ...]]]) -> Target:
    timing = target.timing_constraints()
    copy = Target(num_qubits=target.num_qubits, dt=target.dt, qubit_properties=target.qubit_properties, **vars(timing))
    dead = set(dead)
    for name in sorted(target.operation_names):
        operation = target.operation_from_name(name)
        if not isinstance(operation, Instruction):
            copy.add_instruction(operation, name=name)
        elif places := {qubits: entry for qubits, entry in target[name].items() if (name, qubits) not in dead}:
            copy.add_instruction(operation, places, name=name)
    return copy


def _rewritten(
    circuit: QuantumCircuit, name: str, emit: Callable[[CircuitInstruction, QuantumCircuit], None]
) -> QuantumCircuit:
    """`emit` replaces each instruction of this name."""
    result = circuit.copy_empty_like()
    for step in circuit.data:
        if step.name == name:
            emit(step, result)
        elif step.is_control_flow() and any(b.has_control_flow_op() or name in b.count_ops() for b in step.params if b):
            blocks = [_rewritten(block, name, emit) for block in step.operation.blocks]
            result._append(step.replace(operation=step.operation.replace_blocks(blocks)))
        else:
            result._append(step)
    return result


def _within_bounds(step: CircuitInstruction, circuit: QuantumCircuit) -> None:
    """IBM's `rzz` takes angles from 0 to π/2."""
    halves = round(step.params[0] / math.pi)
    angle = step.params[0] - halves * math.pi
    flips = [CircuitInstruction(XGate(), step.qubits[:1])] if angle < 0 else []
    turns = [CircuitInstruction(RZGate(halves * math.pi), (qubit,)) for qubit in step.qubits if halves]
    for part in *flips, CircuitInstruction(RZZGate(min(abs(angle), math.pi / 2)), step.qubits), *flips, *turns:
        circuit._append(part)
    circuit.global_phase += halves * math.pi / 2


def final_measurements(circuit: QuantumCircuit) -> dict[int, int]:
    """For each qubit that ends in a measurement which nothing awaits, the index of that."""
    finals, later = {}, set[Bit]()
    for index, step in reversed(list(enumerate(circuit.data))):
        if step.name == "measure" and step.qubits[0] not in later and step.clbits[0] not in later:
            finals[circuit.find_bit(step.qubits[0]).index] = index
        if step.name != "barrier":
            later.update(step.qubits, step.clbits)
    return finals


def set_layout(circuit: QuantumCircuit, width: int, starts: Sequence[int], ends: Sequence[int]) -> None:
    """As if a transpiler had made it from a circuit of that width. The lists go on over the spare qubits."""
    virtual = [*QuantumRegister(width, "q"), *QuantumRegister(len(starts) - width, "ancilla")]
    initial = Layout(dict(zip(virtual, starts, strict=True)))
    for register in QuantumRegister(width, "q"), QuantumRegister(len(starts) - width, "ancilla"):
        initial.add_register(register)
    final = Layout({circuit.qubits[start]: end for start, end in zip(starts, ends, strict=True)})
    numbers = {qubit: wire for wire, qubit in enumerate(virtual)}
    circuit._layout = TranspileLayout(initial, numbers, final, width, list(circuit.qubits))
