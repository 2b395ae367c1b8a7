"""The form that IBM's devices run: no loop, and each `if` holds nothing but gates."""

from __future__ import annotations

from qmlc.boolean.diagrams import Diagrams
from qmlc.ir.circuit import LogicalCircuit
from qmlc.ir.expr import Expr
from qmlc.ir.ops import Op
from qmlc.target.flow.conditions import conditional, conjunction
from qmlc.target.flow.guarded import Line


def flat(circuit: LogicalCircuit, *, may_store: bool) -> LogicalCircuit:
    line = Line(circuit, "a device", shortens=True, may_store=may_store)
    ops: list[Op] = []
    open_guard = None  # of the last operation, if that is an `if` without `else`
    for guard, run in line.runs:
        if guard is None:
            ops += run
        elif open_guard is not None and line.diagrams.are_opposite(open_guard, guard):
            ops[-1] = ops[-1]._replace(blocks=(ops[-1].blocks[0], tuple(run)))
            guard = None
        else:
            ops.append(conditional(run[0], _simplified(guard, line.diagrams), run))
        open_guard = guard
    return line.circuit(ops)


def _simplified(guard: Expr, diagrams: Diagrams) -> Expr:
    diagram = diagrams.of(guard)
    if diagram is None or diagrams.paths[diagram] != 1:
        return guard
    return conjunction(diagrams.disjoint_cubes(diagram)[0])
