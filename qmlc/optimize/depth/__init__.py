"""Passes that lower the number of layers of two-qubit gates."""

from __future__ import annotations

from dataclasses import replace

from qmlc.ir.circuit import AnyStage, GateCircuit
from qmlc.ir.dependencies import final_measurements
from qmlc.optimize.depth.colouring import by_colour
from qmlc.optimize.depth.gadgets import find_gadgets
from qmlc.optimize.depth.layers import in_layers
from qmlc.synthesis.budget import most_in_use
from qmlc.target.target import Target


def schedule(circuit: AnyStage, target: Target) -> AnyStage:
    """Measurements at the end stay there, so that a static circuit stays static."""
    count = len(circuit.ops) - final_measurements(circuit.ops)
    body, tail = circuit.ops[:count], circuit.ops[count:]
    gadgets = find_gadgets(body)
    forms = [body, by_colour(gadgets)] if gadgets is body else [body, gadgets, by_colour(gadgets)]
    ops = (*target.cheapest(map(in_layers, forms)), *tail)
    capacity = circuit.capacity if isinstance(circuit, GateCircuit) else None
    if capacity is not None and most_in_use(ops, len(circuit.inputs), resets=target.has_resets) > capacity:
        return circuit
    return replace(circuit, ops=ops)
