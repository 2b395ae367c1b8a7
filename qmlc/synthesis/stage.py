"""Synthesis: from a logical circuit to elementary gates. Each step keeps the meaning, global phase included.

| step | from | does |
|---|---|---|
| `alternatives` | `-O0` | keeps one form of each block that has several; at `-O2` the cheapest |
| `unitaries` | `-O0` | turns each matrix into gates of the table |
| `idioms`, `staircases` | `-O1` | find two operations that are one, and increments |
| `nesting` | `-O2` | tries XORs for the ANDs of nested branches on new wires |
| `states`, `tables`, `multiplex` | `-O2` | find those in runs of gates, and rebuild them if that is cheaper |
| `Builder.construct` | `-O0` | builds each logical operation; at `-O0` by its definition |
| `values` | `-O1` | finds ANDs, and Toffoli gates that may have a relative phase |
| `neighbours` | `-O2` | lets successive reflections merge their ANDs |
| `Builder.decompose` | `-O1` | computes shared ANDs once, and builds each controlled gate |
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace

from qmlc.ir.circuit import GateCircuit, LogicalCircuit, rewritten
from qmlc.ir.kinds import Kind
from qmlc.ir.logical.conjunction import is_flip
from qmlc.ir.ops import Op, walk
from qmlc.synthesis.alternatives import choose_alternatives, has_alternatives
from qmlc.synthesis.budget import OverBudget, Workspace, most_in_use
from qmlc.synthesis.builder import Builder, is_elementary
from qmlc.synthesis.idioms import with_joined_controls, with_mirrors
from qmlc.synthesis.multiplex import rebuild_multiplexers
from qmlc.synthesis.neighbours import pair_controls
from qmlc.synthesis.nesting import without_nesting
from qmlc.synthesis.staircases import recognise_increments
from qmlc.synthesis.states import from_amplitudes
from qmlc.synthesis.tables import rebuild_tables
from qmlc.synthesis.unitaries import without_unitaries
from qmlc.target.target import Target

Simplify = Callable[[LogicalCircuit], LogicalCircuit]


def synthesise(circuit: LogicalCircuit, target: Target, capacity: int | None, simplify: Simplify) -> GateCircuit:
    """Raises `OverBudget` if it needs more than `capacity` wires at once.

    `simplify` is the optimiser's cancellation. It returns its argument if nothing changes.
    """
    if any(map(has_alternatives, walk(circuit.ops))):
        builder = _builder_at_peak(circuit, target, capacity)
        circuit = rewritten(circuit, lambda ops: choose_alternatives(ops, builder))
    circuit = rewritten(circuit, without_unitaries)
    if target.level:
        circuit = simplify(circuit)
    if _is_elementary(circuit):
        _check_budget(circuit, target, capacity)
        return circuit.at_stage(GateCircuit)
    if target.level:
        circuit = rewritten(circuit, with_joined_controls, recognise_increments, with_mirrors)
        circuit = _recognise(circuit, target, capacity, simplify)
    circuit = _construct(circuit, target, capacity, simplify)
    _check_budget(circuit, target, capacity)
    if target.level and not _is_elementary(circuit):
        circuit = simplify(_decompose(circuit, target, capacity))
    return circuit.at_stage(GateCircuit)


def _is_elementary(circuit: LogicalCircuit) -> bool:
    return all(map(is_elementary, walk(circuit.ops)))


def _recognise(circuit: LogicalCircuit, target: Target, capacity: int | None, simplify: Simplify) -> LogicalCircuit:
    builder = _builder_at_peak(circuit, target, capacity)
    if target.level < 2:
        return rewritten(circuit, builder.find_ands)

    def rebuilt(form: LogicalCircuit) -> LogicalCircuit:
        form = rewritten(form, lambda ops: from_amplitudes(ops, builder), builder.find_ands)
        return rewritten(form, lambda ops: rebuild_tables(ops, builder), lambda ops: rebuild_multiplexers(ops, builder))

    unnested = rewritten(circuit, without_nesting)
    if unnested is circuit:
        return rebuilt(circuit)
    # Unnesting may gain much, or may hide a multiplexer.
    nested, unnested = rebuilt(circuit), rebuilt(simplify(unnested))
    return unnested if builder.is_cheaper(unnested.ops, nested.ops) else nested


def _construct(circuit: LogicalCircuit, target: Target, capacity: int | None, simplify: Simplify) -> LogicalCircuit:
    if all([op.kind is not Kind.LOGICAL or is_flip(op) for op in walk(circuit.ops)]):
        return circuit
    ops = Builder(target, Workspace(circuit, target, capacity)).construct(circuit.ops)
    circuit = replace(circuit, ops=tuple(ops))
    if not target.level:
        return circuit
    circuit = simplify(circuit)
    if _is_elementary(circuit):
        return circuit
    return rewritten(circuit, _builder_at_peak(circuit, target, capacity).find_ands)


def _builder_at_peak(circuit: LogicalCircuit, target: Target, capacity: int | None) -> Builder:
    """For choices that must fit wherever they stand in the circuit."""
    space = Workspace(circuit, target, capacity)
    space.live, space.lendable = space.peak, {}
    return Builder(target, space)


def _check_budget(circuit: LogicalCircuit, target: Target, capacity: int | None) -> None:
    if capacity is not None:
        excess = most_in_use(circuit.ops, len(circuit.inputs), resets=target.has_resets) - capacity
        if excess > 0:
            raise OverBudget((target.ancillas or 0) + excess)


def _decompose(circuit: LogicalCircuit, target: Target, capacity: int | None) -> LogicalCircuit:
    """Constructions may measure into new bits. Those of measured outputs then move up, to stay the last."""
    space, count = Workspace(circuit, target, capacity), len(circuit.outputs) if circuit.is_measured else 0
    space.bits -= count
    if capacity is None and target.level > 1:
        circuit = rewritten(circuit, lambda ops: pair_controls(ops, target, space.new_wire))
    ops = Builder(target, space).decompose(_with_bits_from(circuit.ops, range(space.bits, circuit.bits), -count))
    return replace(circuit, ops=_with_bits_from(ops, range(-count, 0), space.bits), bits=space.bits + count)


def _with_bits_from(ops: Sequence[Op], old: range, first: int) -> tuple[Op, ...]:
    def moved(op: Op) -> Op:
        return op._replace(parameters=(first + old.index(op.bit),))

    return tuple([moved(op) if op.kind is Kind.MEASURE and op.bit in old else op for op in ops] if old else ops)
