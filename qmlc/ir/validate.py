"""Whether a circuit is well formed. A failure here is a fault of the compiler, never of the program."""

from __future__ import annotations

from collections.abc import Iterable

from qmlc.base.trampoline import Steps, recursive, run
from qmlc.ir.circuit import Circuit, GateCircuit, PlacedCircuit
from qmlc.ir.expr import Operator, bits_in, nodes, parameters_in
from qmlc.ir.gates import GATES, matrix
from qmlc.ir.kinds import Kind
from qmlc.ir.ops import Op, wire_of

_BLOCKS = {Kind.IF: 2, Kind.LOOP: 1, Kind.WHILE: 1}
_LIFETIME = (Kind.ALLOC, Kind.FREE, Kind.DISCARD)
_GONE: dict[type[Circuit], tuple[Kind, ...]] = {  # what must have given way to something else by each stage
    GateCircuit: (Kind.LOGICAL, Kind.UNITARY),
    PlacedCircuit: (Kind.LOGICAL, *_LIFETIME),
}


class InvalidCircuit(Exception):
    pass


def validate(circuit: Circuit) -> None:
    is_placed = isinstance(circuit, PlacedCircuit)
    live = set(range(circuit.width if isinstance(circuit, PlacedCircuit) else len(circuit.inputs)))
    run(_Validation(circuit, live).block(circuit.ops, is_outermost=True))
    ending = [*circuit.outputs, *(circuit.garbage if isinstance(circuit, PlacedCircuit) else ())]
    _require(len(set(ending)) == len(ending), "a wire ends twice as output or garbage")
    _require(set(ending) <= live if is_placed else set(ending) == live, f"the wires {sorted(live)} end as {ending}")
    positions = [node.index for node in nodes([circuit.result]) if node.operator is Operator.QUBIT]
    _require(all(0 <= k < len(circuit.outputs) for k in positions), "no such output")
    read: list[object] = [circuit.result, circuit.unfinished]
    read += [part for failure in circuit.failures for part in (failure.condition, *failure.message)]
    _require(all(0 <= k < circuit.bits for k in bits_in(read)), "no such bit")


def _require(holds: bool, problem: str, op: Op | None = None) -> None:
    if not holds:
        raise InvalidCircuit(f"{problem}: {op[:4]}" if op else problem)


class _Validation:
    def __init__(self, circuit: Circuit, live: set[int]) -> None:
        self.circuit, self.live, self.seen = circuit, live, set(live)
        self.gone = (Kind.CALL, *_GONE.get(type(circuit), ()))

    @recursive
    def block(self, ops: Iterable[Op], *, is_outermost: bool = False) -> Steps[None]:
        own = set(self.live if is_outermost else ())  # the wires that this block may end
        for op in ops:
            touched = [*op.targets, *map(wire_of, op.controls)]
            _require(len(set(touched)) == len(touched), "a wire is used twice", op)
            self.shape(op)
            if op.kind is Kind.ALLOC:
                _require(op.targets[0] not in self.seen, "a wire is allocated twice", op)
                for wires in self.seen, self.live, own:
                    wires.add(op.targets[0])
            _require(self.live.issuperset(touched), "a wire is not alive", op)
            if op.kind in (Kind.FREE, Kind.DISCARD):
                _require(op.targets[0] in own, "a block ends a wire that it did not allocate", op)
                for wires in self.live, own:
                    wires.remove(op.targets[0])
            for block in op.blocks:
                yield from self.block(block)
        _require(is_outermost or not own, f"a block leaves the wires {sorted(own)} behind")

    def shape(self, op: Op) -> None:
        _require(isinstance(op.kind, Kind) and op.kind not in self.gone, "no such operation at this stage", op)
        _require(len(op.blocks) == _BLOCKS.get(op.kind, 0), "wrong number of blocks", op)
        _require((op.condition is not None) == (op.kind in _BLOCKS), "a condition is missing or stray", op)
        may_have_controls = op.kind in GATES or op.kind in (Kind.RCCX, Kind.LOGICAL)
        _require(may_have_controls or not op.controls, "only gates have controls", op)
        names = parameters_in(op.parameters)
        _require(set(names) <= set(self.circuit.parameters), "unknown parameter", op)
        bits = [op.bit] if op.kind is Kind.MEASURE else bits_in([op.condition])
        _require(all(0 <= bit < self.circuit.bits for bit in bits), "no such bit", op)
        if op.kind in GATES:
            size = len(op.matrix if op.is_numeric else matrix(op.kind, [0.0] * len(op.parameters)))
            _require(size == 2 ** len(op.targets), "wrong number of targets", op)
        elif op.kind in (*_LIFETIME, Kind.MEASURE, Kind.RESET, Kind.RCCX):
            _require(len(op.targets) == 1, "wrong number of targets", op)
