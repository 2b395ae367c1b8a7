"""Qiskit circuits in the form that a simulator runs safely: only gates that it knows, and no endless loop.

Like Qiskit and Aer, this recurses into blocks, so the caller keeps their nesting shallow.
"""

from __future__ import annotations

import math
from collections.abc import Collection, Iterator, Sequence

from qiskit import QuantumCircuit, transpile
from qiskit.circuit import CircuitInstruction, ClassicalRegister, Clbit, Operation, Store, WhileLoopOp
from qiskit.circuit.classical import expr
from qiskit.circuit.library import SdgGate, SGate, ZGate, get_standard_gate_name_mapping


def _definition(operation: Operation) -> QuantumCircuit:
    """A circuit of simpler gates that equals the operation, global phase included."""
    found = getattr(operation, "definition", None)
    if found is not None:
        return found
    alone = QuantumCircuit(operation.num_qubits)
    alone.append(operation, alone.qubits)
    return transpile(alone, basis_gates=["u", "cx"], optimization_level=0, qubits_initially_zero=False)


def _within(circuit: QuantumCircuit, names: Collection[str]) -> QuantumCircuit:
    """The circuit with every other gate replaced by its definition, up to a global phase."""
    result = circuit.copy_empty_like()
    for instruction in circuit.data:
        if instruction.is_control_flow():
            blocks = [_within(block, names) for block in instruction.operation.blocks]
            result._append(instruction.replace(operation=instruction.operation.replace_blocks(blocks)))
        else:
            for part in expanded(instruction, names):
                result._append(part)
    return result


def _names_in(circuit: QuantumCircuit) -> set[str]:
    flows = [step.operation for step in circuit.data if step.is_control_flow()] if circuit.has_control_flow_op() else []
    return set(circuit.count_ops()).union(*[_names_in(block) for flow in flows for block in flow.blocks])


def translated(circuit: QuantumCircuit, names: Collection[str]) -> QuantumCircuit:
    """With only these gates, up to a global phase. Following definitions is quickest, but they end in `u`."""
    if _names_in(circuit) <= {*names, "if_else", "while_loop"}:
        return circuit
    standard = {*get_standard_gate_name_mapping()} & {*names}
    if {"u", "cx"} <= standard:
        return _within(circuit, names)
    basis = [*standard, "if_else", "while_loop"]
    return transpile(circuit, basis_gates=basis, optimization_level=0)


def with_named_quarter_turns(circuit: QuantumCircuit) -> QuantumCircuit:
    """For a circuit whose `rz` gates are all quarter turns. Aer's stabilizer method refuses one that is rounded."""
    result = circuit.copy_empty_like()
    for instruction in circuit.data:
        if instruction.is_control_flow():
            blocks = map(with_named_quarter_turns, instruction.operation.blocks)
            result._append(instruction.replace(operation=instruction.operation.replace_blocks(list(blocks))))
        elif instruction.name != "rz":
            result._append(instruction)
        elif quarters := round(instruction.params[0] / (math.pi / 2)) % 4:
            result._append(CircuitInstruction((SGate, ZGate, SdgGate)[quarters - 1](), instruction.qubits))
    return result


def safe_from_truncation(circuit: QuantumCircuit) -> QuantumCircuit:
    """Aer drops the qubits that it takes for idle, and then fails if a branch acts on one. A null delay keeps them."""
    branches = [instruction for instruction in circuit.data if instruction.is_control_flow()]
    if not branches:
        return circuit
    result = circuit.copy_empty_like()
    result.delay(0, list(dict.fromkeys([qubit for instruction in branches for qubit in instruction.qubits])))
    return result.compose(circuit)


def expanded(instruction: CircuitInstruction, names: Collection[str]) -> Iterator[CircuitInstruction]:
    if instruction.name in names:
        yield instruction
        return
    body = _definition(instruction.operation)
    outer = dict(zip(body.qubits, instruction.qubits, strict=True))
    for inner in body.data:
        yield from expanded(inner.replace(qubits=[outer[qubit] for qubit in inner.qubits]), names)


def bounded(circuit: QuantumCircuit, rounds: int) -> QuantumCircuit:
    """The circuit with more bits after its own. The first is set in a shot where a loop wants over `rounds` rounds.

    That bit also stops every later loop. Aer has no arithmetic, so the other bits count in binary, for each
    level of nesting.
    """
    levels = _nesting(circuit)
    if not levels:
        return circuit
    size = rounds.bit_length() + 1
    extra = ClassicalRegister(1 + levels * size, "rounds")
    result = circuit.copy_empty_like()
    result.add_register(extra)
    _Bounding(extra[0], size, rounds).copy(circuit, result, extra[1:])
    return result


def _nesting(circuit: QuantumCircuit) -> int:
    if not {"if_else", "while_loop"} & circuit.count_ops().keys():
        return 0
    flows = [instruction.operation for instruction in circuit.data if instruction.is_control_flow()]
    levels: list[int] = [(flow.name == "while_loop") + _nesting(block) for flow in flows for block in flow.blocks]
    return max(levels)


class _Bounding:
    def __init__(self, cut_off: Clbit, size: int, rounds: int) -> None:
        self.cut_off, self.size = cut_off, size
        self.start = 2 ** (size - 1) - rounds  # so that the top bit is set after the last round allowed

    def copy(self, source: QuantumCircuit, result: QuantumCircuit, counters: Sequence[Clbit]) -> None:
        for instruction in source.data:
            if not instruction.is_control_flow():
                result._append(instruction)
            elif instruction.name == "while_loop":
                self.loop(instruction, result, counters)
            else:
                bodies = [self.body(block, counters) for block in instruction.operation.blocks]
                clbits = [*instruction.clbits, self.cut_off, *counters]
                result._append(
                    CircuitInstruction(instruction.operation.replace_blocks(bodies), instruction.qubits, clbits)
                )

    def body(self, block: QuantumCircuit, counters: Sequence[Clbit], in_use: int = 0) -> QuantumCircuit:
        result = block.copy_empty_like()
        result.add_bits([self.cut_off, *counters])
        self.copy(block, result, counters[in_use:])
        # Aer can run a `store` that its condition rules out, unless the block also touches a qubit.
        result.id(result.qubits[:1])
        return result

    def loop(self, instruction: CircuitInstruction, result: QuantumCircuit, counters: Sequence[Clbit]) -> None:
        counter = [expr.lift(bit) for bit in counters[: self.size]]
        wanted = instruction.operation.condition
        if isinstance(wanted, tuple):
            wanted = expr.lift(wanted[0]) if wanted[1] else expr.logic_not(wanted[0])
        for position, bit in enumerate(counter):
            _store(result, bit, expr.lift(bool(self.start >> position & 1)))
        body = self.body(instruction.operation.blocks[0], counters, self.size)
        carries = [counter[0]]
        for bit in counter[1:-1]:
            carries.append(expr.logic_and(carries[-1], bit))
        for bit, carry in reversed(list(zip(counter[1:], carries, strict=True))):
            _store(body, bit, expr.bit_xor(bit, carry))
        _store(body, counter[0], expr.logic_not(counter[0]))
        goes_on = expr.logic_and(wanted, expr.logic_not(expr.logic_or(counter[-1], self.cut_off)))
        clbits = [*instruction.clbits, self.cut_off, *counters]
        result._append(CircuitInstruction(WhileLoopOp(goes_on, body), instruction.qubits, clbits))
        _store(result, expr.lift(self.cut_off), expr.logic_or(self.cut_off, wanted))


def _store(circuit: QuantumCircuit, place: expr.Var, value: expr.Expr) -> None:
    circuit._append(CircuitInstruction(Store(place, value)))
