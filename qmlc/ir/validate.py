"""Whether a circuit is well formed. A failure here is a fault of the compiler, never of the program."""

from __future__ import annotations

from collections.abc import Iterable

from qmlc.ir.circuit import Circuit, PlacedCircuit
from qmlc.ir.expr import Expr, Operator, leaves
from qmlc.ir.gates import GATES, matrix
from qmlc.ir.kinds import Kind
from qmlc.ir.ops import Op, wire_of

_BLOCKS = {Kind.IF: 2, Kind.LOOP: 1, Kind.WHILE: 1}
_LIFETIME = (Kind.ALLOC, Kind.FREE, Kind.DISCARD)


class InvalidCircuit(Exception):
    pass


def validate(circuit: Circuit) -> None:
    is_placed = isinstance(circuit, PlacedCircuit)
    live = set(range(circuit.width if isinstance(circuit, PlacedCircuit) else len(circuit.inputs)))
    _Validation(circuit, set(live)).block(circuit.ops, live, set())
    ending = [*circuit.outputs, *(circuit.garbage if isinstance(circuit, PlacedCircuit) else ())]
    _require(len(set(ending)) == len(ending), "a wire ends twice as output or garbage")
    _require(set(ending) <= live if is_placed else set(ending) == live, f"the wires {sorted(live)} end as {ending}")
    _require(all(0 <= k < len(circuit.outputs) for k in leaves([circuit.result], Operator.QUBIT)), "no such output")
    _require(
        all(0 <= k < circuit.bits for k in leaves([circuit.result, circuit.unfinished], Operator.BIT)), "no such bit"
    )


def _require(holds: bool, problem: str, op: Op | None = None) -> None:
    if not holds:
        raise InvalidCircuit(f"{problem}: {op[:4]}" if op else problem)


class _Validation:
    def __init__(self, circuit: Circuit, seen: set[int]) -> None:
        self.circuit, self.seen = circuit, seen

    def block(self, ops: Iterable[Op], live: set[int], outer: set[int]) -> None:
        for op in ops:
            touched = [*op.targets, *map(wire_of, op.controls)]
            _require(len(set(touched)) == len(touched), "a wire is used twice", op)
            _require(
                op.kind not in _LIFETIME or not isinstance(self.circuit, PlacedCircuit),
                "a placed circuit has lifetimes",
                op,
            )
            if op.kind == Kind.ALLOC:
                _require(op.targets[0] not in self.seen, "a wire is allocated twice", op)
                self.seen.update(op.targets)
                live.update(op.targets)
            _require(live.issuperset(touched), "a wire is not alive", op)
            if op.kind in (Kind.FREE, Kind.DISCARD):
                _require(op.targets[0] not in outer, "a block ends a wire that it did not allocate", op)
                live.difference_update(op.targets)
            self.arity(op)
            for block in op.blocks:
                inner = set(live)
                self.block(block, inner, live)
                _require(inner == live, "a block leaves a wire behind", op)

    def arity(self, op: Op) -> None:
        _require(len(op.blocks) == _BLOCKS.get(op.kind, 0), "wrong number of blocks", op)
        _require((op.condition is not None) == (op.kind in _BLOCKS), "a condition is missing or stray", op)
        _require(
            op.kind in GATES or op.kind in (Kind.RCCX, Kind.LOGICAL) or not op.controls, "only gates have controls", op
        )
        _require(
            set(leaves(op.parameters, Operator.PARAMETER)) <= set(self.circuit.parameters), "unknown parameter", op
        )
        bits = leaves([op.condition], Operator.BIT) if op.kind != Kind.MEASURE else op.parameters
        _require(all(0 <= bit < self.circuit.bits for bit in bits), "no such bit", op)
        if op.kind in GATES:
            size = len(matrix(op.kind, [0.0 if isinstance(p, Expr) else p for p in op.parameters]))
            _require(size == 2 ** len(op.targets), "wrong number of targets", op)
        elif op.kind in (*_LIFETIME, Kind.MEASURE, Kind.RESET):
            _require(len(op.targets) == 1, "wrong number of targets", op)
        else:
            _require(op.kind in (Kind.BARRIER, Kind.DELAY, Kind.RCCX, Kind.LOGICAL, *_BLOCKS), "unknown operation", op)
