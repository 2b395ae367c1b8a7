"""Short runs of gates on a wire that are one gate in disguise, or cheaper together."""

from __future__ import annotations

from collections.abc import Sequence

from qmlc.ir.gates import GATES
from qmlc.ir.graph import Graph
from qmlc.ir.kinds import Kind
from qmlc.ir.ops import Op, inverse, inverted, spliced, stamped, wire_of, wires
from qmlc.synthesis.elementary import cx, gate, toffoli_core


def condense(ops: Sequence[Op]) -> Sequence[Op]:
    """Finds swaps that are spelt out, and ANDs that only control one gate, which can then take their controls."""
    once = _condense_once(ops)
    return ops if once is ops else _condense_once(once)  # a gate that took an AND's controls may be part of a swap


def _condense_once(ops: Sequence[Op]) -> Sequence[Op]:
    graph = Graph(ops if Kind.X in {op.kind for op in ops} else ())
    replacements: dict[int, Sequence[Op]] = {}
    for wire, line in list(graph.lines.items()):
        for triple in zip(line, line[1:], line[2:], strict=False):
            first, last = ops[triple[0]], ops[triple[2]]
            if first.kind is Kind.X and first[:3] == last[:3] and first.targets[0] == wire:
                found = _swap(ops, graph, *triple) or _inlined_and(ops, graph, *triple)
                if found and replacements.keys().isdisjoint(found):
                    replacements |= found
    return spliced(ops, replacements)


def _swap(ops: Sequence[Op], graph: Graph, first: int, middle: int, last: int) -> dict[int, Sequence[Op]]:
    (a,), inner = ops[first].targets, ops[middle]
    if inner.kind is not Kind.X or inner.targets != ops[first].controls or a not in inner.controls:
        return {}
    if not all([graph.are_consecutive(wire, first, middle, last) for wire in (a, *inner.targets)]):
        return {}
    controls = tuple([control for control in inner.controls if control != a])
    swap = inner._replace(kind=Kind.SWAP, targets=(a, *inner.targets), controls=controls)
    return {first: (), middle: (swap,), last: ()}


def _inlined_and(ops: Sequence[Op], graph: Graph, first: int, middle: int, last: int) -> dict[int, Sequence[Op]]:
    (wire,), factors, use = ops[first].targets, ops[first].controls, ops[middle]
    line = graph.lines[wire]
    if len(line) != 5 or ops[line[0]].kind is not Kind.ALLOC or ops[line[-1]].kind is not Kind.FREE:
        return {}
    if use.kind not in GATES or not graph.are_consecutive(wire, *line):
        return {}
    if not all([graph.are_consecutive(wire_of(factor), first, last) for factor in factors]):
        return {}
    if wire in use.controls:
        position = use.controls.index(wire)
        gates = [use._replace(controls=use.controls[:position] + factors + use.controls[position + 1 :])]
    elif use.controls == (~wire,):
        gates = [use._replace(controls=()), inverse(use)._replace(controls=factors)]
    else:
        return {}
    return {**dict.fromkeys(line, ()), middle: gates}


def write_out_toffolis(ops: Sequence[Op]) -> Sequence[Op]:
    """In Clifford+T, so that their T gates can meet others."""
    toffolis = {index: op for index, op in enumerate(ops) if len(op.controls) == 2 and op.kind is Kind.X}
    return spliced(ops, {k: stamped([*_peres(*wires(op)), cx(*op.controls)], op) for k, op in toffolis.items()})


def _peres(a: int, b: int, target: int) -> list[Op]:
    """A Toffoli gate, and then a CX from `a` to `b`."""
    return [gate(Kind.H, target), cx(b, target), *toffoli_core(a, b, target)]


def fuse_peres_gates(ops: Sequence[Op]) -> Sequence[Op]:
    """A Toffoli gate can end, or start, with a CX between its controls, which cancels such a neighbour."""
    toffolis = [index for index, op in enumerate(ops) if len(op.controls) == 2 and op.kind is Kind.X]
    graph = Graph(ops if toffolis else ())
    replacements: dict[int, Sequence[Op]] = {}
    for index in toffolis:
        toffoli = ops[index]
        for step in graph.after, graph.before:
            other, same = [step(index, control) for control in toffoli.controls]
            if other is None or other != same or other in replacements:
                continue
            if ops[other].kind is Kind.X and len(wires(ops[other])) == 2:
                gates = _peres(*wires(ops[other]), *toffoli.targets)
                replacements[index] = stamped(gates if other > index else inverted(gates), toffoli)
                replacements[other] = ()
                break
    return spliced(ops, replacements)
