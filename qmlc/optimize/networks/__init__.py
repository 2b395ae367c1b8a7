"""Regions of Clifford gates and rotations are built again from their Pauli strings, where that is cheaper.

So it does not matter how a network of CX gates, phases or Pauli rotations was spelt. Angles may have parameters.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

from qmlc.base.options import Objective
from qmlc.ir.angles import collected, is_multiple
from qmlc.ir.circuit import GateCircuit, rewritten
from qmlc.ir.expr import Angle, added, negated, scaled
from qmlc.ir.kinds import Kind
from qmlc.ir.ops import Op, inverted, renamed, spliced, stamped, wires
from qmlc.optimize.networks.clifford import Letter, is_clifford, phase_in_eighths
from qmlc.optimize.networks.greedy import Settings, TooDear, Turn, synthesise
from qmlc.optimize.networks.network import Network, as_rotations, network_of
from qmlc.optimize.networks.regions import regions_of
from qmlc.synthesis.elementary import gate, global_phase, phase_gate
from qmlc.target.target import Target

_MOST_WIRES = 64
_EFFORT = 400  # CX gates that all the attempts at one small region may add up to
_MOST_ATTEMPTS = 12
_ROTATIONS = {Letter.X: Kind.RX, Letter.Y: Kind.RY, Letter.Z: Kind.RZ}

_Plan = list[Op | Turn]


def rebuild_networks(circuit: GateCircuit, target: Target) -> GateCircuit:
    """It may add swaps, but only where `relabel` makes them free."""
    is_plain = not any([op.blocks or op.kind in (Kind.BARRIER, Kind.DELAY) for op in circuit.ops])
    may_permute = is_plain and (target.keep_permutation or not circuit.inputs)
    wide = _Rebuilder(target, Settings(may_permute, target.objective is Objective.DEPTH), _MOST_WIRES)
    return rewritten(circuit, wide.block)


def rebuild_symbolic_pairs(circuit: GateCircuit, target: Target) -> GateCircuit:
    """Blocks on two wires whose parameters keep them from having a matrix."""
    pairs = _Rebuilder(target, Settings(may_permute=False, is_shallow=False), 2)
    return rewritten(circuit, pairs.block) if circuit.parameters else circuit


class _Rebuilder:
    def __init__(self, target: Target, settings: Settings, most_wires: int) -> None:
        self.target, self.settings, self.most_wires = target, settings, most_wires
        self.plans: dict[object, tuple[_Plan, int] | None] = {}  # by the gates without their angles

    def block(self, ops: Sequence[Op]) -> Sequence[Op]:
        replacements: dict[int, Sequence[Op]] = {}
        if sum([len(op.controls) == 1 and not op.parameters for op in ops]) < 3:
            return ops
        for region in regions_of(ops, self.most_wires):
            gates = [ops[index] for index in region.indices]
            cheaper = self.cheaper(gates, sorted(region.wires))
            if cheaper is not None:
                replacements.update(dict.fromkeys(region.indices, ()))
                replacements[region.indices[-1]] = stamped(cheaper, gates[0])
        return spliced(ops, replacements)

    def cheaper(self, gates: list[Op], own: list[int]) -> list[Op] | None:
        if len(own) == 2 and (self.most_wires > 2 or all([op.is_numeric for op in gates])):
            return None
        cx, plain = _count_cx(gates, 3 if len(own) > 2 else 2 * len(gates))
        if 4 * plain < cx:  # controlled phases are left to read as they were written
            return None
        places = {wire: place for place, wire in enumerate(own)}
        key = tuple([part for op in gates for part in (op.kind, *map(places.get, op.controls + op.targets))])
        if key not in self.plans:
            self.plans[key] = self.planned(renamed(gates, places), len(own), cx)
        if (found := self.plans[key]) is None:
            return None
        new = renamed(_filled_in(*found, gates), dict(enumerate(own)))
        is_cheaper = self.target.cost_of([op for op in new if op.kind is not Kind.SWAP]) < self.target.cost_of(gates)
        return new if is_cheaper else None

    def planned(self, gates: list[Op], width: int, cx: int) -> tuple[_Plan, int] | None:
        """The best plan that is found, and its global phase in eighths of a turn."""
        network, is_shallow = network_of(gates, width), self.settings.is_shallow
        if width > 2 and not self.is_promising(network, gates, cx):
            return None
        plans: list[_Plan] = []
        for seed in range(_MOST_ATTEMPTS):
            try:
                plans.append(synthesise(network, self.settings, cx if is_shallow else cx - 1, seed))
            except TooDear:
                if not plans:
                    return None
            if (seed + 1) * len([step for step in plans[0] if isinstance(step, Op) and step.controls]) > _EFFORT:
                break
        best = min(plans, key=lambda plan: self.target.cost_of(s for s in plan if isinstance(s, Op) and s.controls))
        new = [step for step in best if isinstance(step, Op)]
        return best, phase_in_eighths([*filter(is_clifford, gates), *inverted(new)])

    def is_promising(self, network: Network, gates: list[Op], cx: int) -> bool:
        strings = (1 << network.rotations) - 1
        long = network.heavier_than(1)
        if 4 * cx <= 5 * (long & strings).bit_count():  # hardly more than one CX for each string
            return False
        if long & ~strings or network.heavier_than(2):
            return True
        # Terms on two wires gain only by sharing parities, which takes many neighbours for each wire.
        pairs = {frozenset(wires(op)) for op in gates if op.controls}
        return not long or (self.target.is_fully_connected and len(pairs) > 2 * network.width)


def _count_cx(gates: Sequence[Op], most: int) -> tuple[int, int]:
    """The CX gates that are left when each run on two wires has at most so many, and the gates that are plain CX."""
    runs: dict[int, list[int]] = {}
    cx = plain = 0
    for op in gates:
        if op.controls:
            a, b = wires(op)
            run = runs.get(a)
            if run is None or run is not runs.get(b):
                run = runs[a] = runs[b] = [most]
            is_plain = is_clifford(op)
            more = min(1 if is_plain else 2, run[0])
            run[0], cx, plain = run[0] - more, cx + more, plain + is_plain
    return cx, plain


def _filled_in(plan: _Plan, eighths: int, gates: Sequence[Op]) -> list[Op]:
    """The plan with the angles of the gates, and its global phase."""
    parts = [as_rotations(op) for op in gates if not is_clifford(op)]
    angles = [rotation.angle for rotations, _ in parts for rotation in rotations]
    phases: list[Angle] = [eighths * math.pi / 4, *[phase for _, phase in parts]]
    ops = []
    for step in plan:
        if isinstance(step, Op):
            ops.append(step)
            continue
        angle = negated(angles[step.row]) if step.is_negated else angles[step.row]
        if step.letter is Letter.Z and is_multiple(angle, math.pi / 4):  # so that a T gate keeps its name
            ops += phase_gate(step.wire, (), angle)
            phases.append(scaled(-0.5, angle))
        else:
            ops.append(gate(_ROTATIONS[step.letter], step.wire, angle))
    return [*global_phase(added(*collected(phases))), *ops]
