"""What a placed circuit costs.

`gates` and `depth` count operations as they are written. `cx`, `cx_depth`, `t` and `rotations` count each gate unrolled
on its own, as Qiskit unrolls it; `rotations` are the turns that are neither Clifford nor T. `toffoli` counts Toffoli
gates and ANDs, also those that are written out. Both branches of an `if` count, and the body of a loop counts once.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from qmlc.emit.origins import Origins
from qmlc.ir.circuit import PlacedCircuit
from qmlc.ir.expr import Expr, bits_in
from qmlc.ir.gates import FIXED_PHASES, GATES
from qmlc.ir.kinds import Kind
from qmlc.ir.ops import Op, renamed, walk, wires
from qmlc.target.resources import Resources, gate_resources, turn_resources
from qmlc_runtime.hosting import protect_qiskit

# By the number of controls, the gates for which `gate_resources` is what Qiskit unrolls them to.
_STANDARD = {
    0: GATES.keys() - {Kind.UNITARY},
    1: {Kind.X, Kind.Y, Kind.H, Kind.P, Kind.RX, Kind.RY, Kind.RZ, Kind.GPHASE, *FIXED_PHASES},
    2: {Kind.X, Kind.Z},
}


class _Cost(NamedTuple):
    gates: int = 0
    cx: int = 0
    t: int = 0
    rotations: int = 0
    measurements: int = 0


def stats_of(placed: PlacedCircuit) -> dict[str, int]:
    prices = _Prices(placed)
    total = _total(map(prices.of, walk(placed.ops)))
    measurements = total.pop("measurements")
    ands = [gate_resources(op).toffoli for op in walk(placed.ops) if op.controls and op.kind is not Kind.UNITARY]
    return {
        "qubits": placed.width,
        "heap": placed.heap,
        "garbage": len(placed.garbage),
        **total,
        "toffoli": placed.written_out_ands + sum(ands),
        "depth": _depth(placed.ops, lambda op: op.kind is not Kind.BARRIER),
        "cx_depth": _depth(placed.ops, lambda op: prices.of(op).cx),
        "measurements": measurements,
    }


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


def _depth(ops: Iterable[Op], layers_of: Callable[[Op], int]) -> int:
    reached: dict[int, int] = {}  # the depth so far of each wire `w` and bit `~b`
    pending = [(iter(ops), 0)]  # each open block, with the depth at which its condition is known
    while pending:
        block, start = pending[-1]
        for op in block:
            if op.blocks:
                known = max([start, *[reached.get(~bit, 0) for bit in bits_in([op.condition])]])
                pending += [(iter(inner), known) for inner in reversed(op.blocks)]
                break
            places = (*op.targets, ~op.bit) if op.kind is Kind.MEASURE else wires(op)
            depth = max([start, *[reached.get(place, 0) for place in places]]) + layers_of(op)
            reached.update(dict.fromkeys(places, depth))
        else:
            pending.pop()
    return max(reached.values(), default=0)


class _Prices:
    """Common gates have a formula, so that counting them needs no Qiskit."""

    def __init__(self, circuit: PlacedCircuit) -> None:
        self.width = circuit.width
        self.known: dict[object, _Cost] = {}

    def of(self, op: Op) -> _Cost:
        if op.kind is Kind.MEASURE:
            return _Cost(measurements=1)
        if op.blocks or op.kind in (Kind.RESET, Kind.BARRIER, Kind.DELAY) or not (op.targets or op.controls):
            return _Cost()
        key = op.kind, tuple([control < 0 for control in op.controls]), op.parameters
        if key not in self.known:
            used = self.unrolled(op)
            self.known[key] = _Cost(1, used.cx, used.t, used.rotations)
        return self.known[key]

    def unrolled(self, op: Op) -> Resources:
        if op.kind not in GATES:  # a device's own gate
            return Resources(cx=len(op.targets) - 1)
        is_phase_on_two = op.kind is Kind.GPHASE and len(op.controls) == 2 and op.controls[-1] >= 0
        return (
            gate_resources(op)
            if is_phase_on_two or op.kind in _STANDARD.get(len(op.controls), ())
            else self.by_qiskit(op)
        )

    def by_qiskit(self, op: Op) -> Resources:
        protect_qiskit()
        from qiskit import transpile

        from qmlc.emit.qiskit import qiskit_circuit

        # A parameter stands for an angle that is nothing special.
        gate = op._replace(parameters=tuple([1.0 if isinstance(angle, Expr) else angle for angle in op.parameters]))
        places = {wire: place for place, wire in enumerate(wires(op))}
        width = min(self.width, 2 * len(places))  # Qiskit borrows idle wires
        circuit = qiskit_circuit(PlacedCircuit((), tuple(renamed([gate], places)), (), width=width))
        steps = transpile(circuit, basis_gates=["cx", "u"], optimization_level=0, qubits_initially_zero=False).data
        return turn_resources(
            sum(step.name == "cx" for step in steps), [a for step in steps for a in _turns(step.params)]
        )


def _turns(angles: Sequence[float]) -> Sequence[float]:
    """The angles of a `u`. Where the first is 0, the others are about one axis."""
    return [angles[1] + angles[2]] if angles and not angles[0] else angles
