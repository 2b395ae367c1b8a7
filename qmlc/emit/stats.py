"""What a placed circuit costs.

`gates` and `depth` count operations as they are written. `cx`, `t` and `rotations` count each gate unrolled on its
own, as Qiskit unrolls it; `rotations` are the turns that are neither Clifford nor T. Both branches of an `if`
count, and the body of a loop counts once.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from qmlc.base.stack import deep
from qmlc.emit.origins import Origins
from qmlc.ir.circuit import PlacedCircuit
from qmlc.ir.expr import Angle, Expr, Operator, leaves, scaled
from qmlc.ir.gates import FIXED_PHASES, GATES
from qmlc.ir.kinds import Kind
from qmlc.ir.ops import Op, renamed, walk, wires

_EIGHTH = math.pi / 4
_ROTATIONS = (Kind.P, Kind.RX, Kind.RY, Kind.RZ)
# For a name and a number of controls, the CX and T of Qiskit's definition.
_FIXED = {
    (Kind.X, 1): (1, 0), (Kind.Y, 1): (1, 0), (Kind.Z, 1): (1, 0), (Kind.H, 1): (1, 2),
    (Kind.X, 2): (6, 7), (Kind.Z, 2): (6, 7), (Kind.SWAP, 0): (3, 0), (Kind.SWAP, 1): (8, 7),
}  # fmt: skip


class _Cost(NamedTuple):
    gates: int = 0
    cx: int = 0
    t: int = 0
    rotations: int = 0
    measurements: int = 0


@deep
def stats_of(placed: PlacedCircuit) -> dict[str, int]:
    total = _total(map(_Prices(placed).of, walk(placed.ops)))
    sizes = {"qubits": placed.width, "heap": placed.heap, "garbage": len(placed.garbage)}
    measurements = total.pop("measurements")
    return {**sizes, **total, "depth": _depth(placed.ops, {}, 0), "measurements": measurements}


@deep
def stats_by_definition(placed: PlacedCircuit) -> dict[str, dict[str, int]]:
    """The costs of each definition with all that it calls, most gates first. `own` is the gates it makes itself."""
    prices, origins = _Prices(placed), Origins(placed)
    costs: dict[str, list[_Cost]] = {placed.name: []}
    own: dict[str, int] = {}
    for op in walk(placed.ops):
        if any(cost := prices.of(op)):
            names = [placed.name, *[call.name for call in origins.calls(op)]]
            own[names[-1]] = own.get(names[-1], 0) + cost.gates
            for name in dict.fromkeys(names):
                costs.setdefault(name, []).append(cost)
    table = {name: _total(each) | {"own": own.get(name, 0)} for name, each in costs.items()}
    return dict(sorted(table.items(), key=lambda item: -item[1]["gates"]))


def _total(costs: Iterable[_Cost]) -> dict[str, int]:
    return dict(zip(_Cost._fields, map(sum, zip(_Cost(), *costs, strict=True)), strict=True))


def _depth(ops: Iterable[Op], reached: dict[int, int], floor: int) -> int:
    """`reached` has the depth so far of each wire `w` and bit `~b`. No operation comes before `floor`."""
    deepest = 0
    for op in ops:
        if op.blocks:
            known = max([floor, *[reached.get(~bit, 0) for bit in leaves([op.condition], Operator.BIT)]])
            deepest = max(deepest, *[_depth(block, reached, known) for block in op.blocks])
        elif places := (*op.targets, ~op.parameters[0]) if op.kind == Kind.MEASURE else wires(op):
            depth = max(floor, *[reached.get(place, 0) for place in places]) + (op.kind != Kind.BARRIER)
            for place in places:
                reached[place] = depth
            deepest = max(deepest, depth)
    return deepest


class _Prices:
    """Common gates have a formula, so that counting them needs no Qiskit."""

    def __init__(self, circuit: PlacedCircuit) -> None:
        self.width = circuit.width
        self.known: dict[tuple[Any, ...], _Cost] = {}

    def of(self, op: Op) -> _Cost:
        if op.kind == Kind.MEASURE:
            return _Cost(measurements=1)
        if op.blocks or op.kind in (Kind.RESET, Kind.BARRIER, Kind.DELAY) or not (op.targets or op.controls):
            return _Cost()
        key = op.kind, tuple([control < 0 for control in op.controls]), op.parameters
        if key not in self.known:
            self.known[key] = self.unrolled(op)
        return self.known[key]

    def unrolled(self, op: Op) -> _Cost:
        name, controls, angles = op.kind, len(op.controls), op.parameters
        if name not in GATES:  # a device's own gate
            return _gate(len(op.targets) - 1, ())
        if (name, controls) in _FIXED:
            return _Cost(1, *_FIXED[name, controls])
        if name == Kind.GPHASE and (controls == 1 or op.controls[-1] >= 0):
            name, controls = Kind.P, controls - 1
        elif name in FIXED_PHASES:
            name, angles = Kind.P, (FIXED_PHASES[name],)
        if not controls and name != Kind.UNITARY:
            return _gate(0, angles)
        if controls == 1 and name in _ROTATIONS:
            return _gate(2, [scaled(0.5, angles[0])] * (3 if name == Kind.P else 2))
        return self.by_qiskit(op)

    def by_qiskit(self, op: Op) -> _Cost:
        from qiskit import transpile

        from qmlc.emit.qiskit import qiskit_circuit

        # A parameter stands for an angle that is nothing special.
        gate = op._replace(parameters=tuple([1.0 if isinstance(angle, Expr) else angle for angle in op.parameters]))
        places = {wire: place for place, wire in enumerate(wires(op))}
        width = min(self.width, 2 * len(places))  # Qiskit borrows idle wires
        circuit = qiskit_circuit(PlacedCircuit((), tuple(renamed([gate], places)), (), width=width))
        steps = transpile(circuit, basis_gates=["cx", "u"], optimization_level=0, qubits_initially_zero=False).data
        return _gate(sum(step.name == "cx" for step in steps), [a for step in steps for a in _turns(step.params)])


def _turns(angles: Sequence[float]) -> Sequence[float]:
    """The angles of a `u`. Where the first is 0, the others are about one axis."""
    return [angles[1] + angles[2]] if angles and not angles[0] else angles


def _gate(cx: int, angles: Iterable[Angle]) -> _Cost:
    t = rotations = 0
    for angle in angles:
        if isinstance(angle, Expr) or abs(math.remainder(angle, _EIGHTH)) > 1e-12:
            rotations += 1
        else:
            t += round(angle / _EIGHTH) % 2
    return _Cost(1, cx, t, rotations)
