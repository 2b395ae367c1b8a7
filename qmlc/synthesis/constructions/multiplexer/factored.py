"""X gates with all but one control in common are one, under an XOR: `a ∧ b ⊕ a ∧ c` is `a ∧ (b ⊕ c)`."""

from __future__ import annotations

from qmlc.ir.kinds import Kind
from qmlc.ir.logical.multiplexer import Multiplexer
from qmlc.ir.ops import Op, wire_of
from qmlc.synthesis.cases import Cases
from qmlc.synthesis.constructions import Site
from qmlc.synthesis.elementary import cx, flip


def build(meaning: Multiplexer, site: Site) -> list[Op] | None:
    cases = Cases(meaning, site)
    gates = cases.gates
    common = set(gates[0].controls).intersection(*[op.controls for op in gates])
    own = [control for op in gates for control in op.controls if control not in common]
    if cases.axes != {Kind.X} or any([len(op.controls) != len(common) + 1 for op in gates]):
        return None
    if len(set(map(wire_of, own))) < len(own):
        return None
    holder = wire_of(own[0])
    literal = ~holder if sum([control < 0 for control in own]) % 2 else holder
    parity = [cx(wire_of(control), holder) for control in own[1:]]
    joint = flip([*[control for control in gates[0].controls if control in common], literal], cases.targets[0])
    return [*parity, joint, *parity]
