"""The digits of one sum are counted in the Fourier basis on the targets themselves, if those are 0."""

from __future__ import annotations

from qmlc.ir.kinds import Kind
from qmlc.ir.logical.oracle import Oracle
from qmlc.ir.ops import Op, inverted
from qmlc.ir.words import Conjunction, Sum
from qmlc.synthesis import fourier
from qmlc.synthesis.constructions import Site
from qmlc.synthesis.elementary import gate


def build(meaning: Oracle, site: Site) -> list[Op] | None:
    network, outputs = meaning.network, site.targets[meaning.reads :]
    if meaning.is_sign or not network.nodes or not isinstance(total := network.nodes[-1], Sum):
        return None
    wires, digits = outputs[: len(total.results)], [frozenset([term]) for term in total.results]
    is_clean = site.zeros.issuperset(wires) or site.final_zeros.issuperset(wires)
    if list(network.outputs[: len(digits)]) != digits or any(network.outputs[len(digits) :]) or not is_clean:
        return None
    # Each operand must be an input, or an AND of such.
    controls = {frozenset([term]): {wire} for term, wire in enumerate(site.targets[: meaning.reads], 1)}
    controls |= {signal | {0}: {~min(wire)} for signal, wire in controls.items()}
    for node in network.nodes[:-1]:
        if not isinstance(node, Conjunction) or not controls.keys() >= set(node.operands):
            return None
        controls[frozenset(node.results)] = controls[node.operands[0]] | controls[node.operands[1]]
    if not controls.keys() >= set(total.operands) or not fourier.may_pay(total, site.spare):
        return None
    terms = [(total.constant, set[int]()), *zip(total.weights, map(controls.__getitem__, total.operands), strict=True)]
    possible = [(weight, [*site.controls, *sorted(own)]) for weight, own in terms if own.isdisjoint([~c for c in own])]
    ops = [*[gate(Kind.H, wire) for wire in wires], *fourier.add(possible, wires), *inverted(fourier.transform(wires))]
    return ops if site.zeros.issuperset(wires) else inverted(ops)
