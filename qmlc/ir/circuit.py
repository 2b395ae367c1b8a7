"""A circuit at each stage: logical from lowering, gates from synthesis, and placed on numbered qubits."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from typing import TypeVar

from qmlc.core.arithmetic import Number
from qmlc.ir.expr import Condition, Expr, Operator, substituted
from qmlc.ir.failure import Failure
from qmlc.ir.kinds import Kind
from qmlc.ir.ops import Op, Rewrite, rewrite_blocks, walk
from qmlc.ir.pickling import Reduced, reduce_circuit
from qmlc_runtime.naming import TypeNode

_LOSSY = (Kind.MEASURE, Kind.DISCARD, Kind.RESET)


@dataclass(frozen=True, slots=True)
class Circuit:
    """What all stages have in common. The inputs are the wires `0 .. len(inputs) - 1`."""

    inputs: tuple[str, ...]  # the source's name for each input wire
    ops: tuple[Op, ...]
    outputs: tuple[int, ...]  # the wires of the result's qubits, left to right
    result: Expr | Number | None = None  # the result as an expression of `qubit`s (positions in `outputs`) and `bit`s
    bits: int = 0
    parameters: tuple[str, ...] = ()
    unfinished: Condition = False  # holds in the runs that `--depth` cuts off
    input_type: str = "unit"
    output_type: str = "unit"
    name: str = "main"
    is_measured: bool = False  # whether the last `len(outputs)` bits hold the outputs, in order
    names: Mapping[int, str] = field(default_factory=dict)  # the first variable that held a heap wire
    written_out_ands: int = 0  # the Toffoli gates and ANDs that have become smaller gates, for `stats`
    failures: tuple[Failure, ...] = ()  # errors that some shots reach, in the order of the program
    result_types: tuple[TypeNode, ...] = ()  # if the result has constructors or fields

    def __reduce__(self) -> Reduced:
        return reduce_circuit(self)

    @property
    def is_strict(self) -> bool:
        """Whether it measures and discards nothing."""
        return not any(op.kind in _LOSSY for op in walk(self.ops))

    def at_stage(self, stage: type[AnyStage]) -> AnyStage:
        """A circuit of another stage, with the fields that both stages have."""
        return stage(**{f.name: getattr(self, f.name) for f in fields(stage) if hasattr(self, f.name)})


AnyStage = TypeVar("AnyStage", bound=Circuit)


@dataclass(frozen=True, slots=True)
class VirtualCircuit(Circuit):
    """Every wire but the inputs has one `alloc`, and every wire but the outputs has one `free` or `discard`."""

    work: frozenset[int] = frozenset()  # the wires that count against `--ancillas`

    def first_unused_wire(self) -> int:
        allocated = [op.targets[0] + 1 for op in walk(self.ops) if op.kind is Kind.ALLOC]
        return max([len(self.inputs), *allocated])


@dataclass(frozen=True, slots=True)
class LogicalCircuit(VirtualCircuit):
    """It may hold logical operations, matrices, and gates under any number of controls."""


@dataclass(frozen=True, slots=True)
class GateCircuit(VirtualCircuit):
    """Every construction has been chosen, so it holds only gates, measurements and control flow."""

    capacity: int | None = None  # the most wires that may be in use at once


@dataclass(frozen=True, slots=True)
class PlacedCircuit(Circuit):
    """It has `width` wires, which nothing allocates or frees.

    Those after the inputs are the heap, and start in 0. Those that are neither outputs nor `garbage` end in 0.
    """

    width: int = 0
    garbage: tuple[int, ...] = ()

    @property
    def heap(self) -> int:
        return self.width - len(self.inputs)

    @property
    def is_strict(self) -> bool:
        return not self.garbage and not any(op.kind in _LOSSY for op in walk(self.ops))


def rewritten(circuit: AnyStage, *rewrites: Rewrite) -> AnyStage:
    """With each rewrite applied to every block. The circuit itself if nothing changes."""
    ops: Sequence[Op] = circuit.ops
    for rewrite in rewrites:
        ops = rewrite_blocks(rewrite, ops)
    return circuit if ops is circuit.ops else replace(circuit, ops=tuple(ops))


def qubit_tuple(count: int) -> Expr:
    """The result that is just the outputs."""
    result = Expr(Operator.QUBIT, count - 1) if count else Expr(Operator.UNIT)
    for position in reversed(range(count - 1)):
        result = Expr(Operator.PAIR, Expr(Operator.QUBIT, position), result)
    return result


def reading_bits(circuit: AnyStage) -> AnyStage:
    """For a circuit whose outputs are measured: it has none any more, and the result reads their bits."""
    first, result = circuit.bits - len(circuit.outputs), circuit.result

    def bit(leaf: Expr) -> Expr | None:
        return Expr(Operator.BIT, first + leaf.index) if leaf.operator is Operator.QUBIT else None

    return replace(circuit, outputs=(), result=substituted(result, bit, {}) if isinstance(result, Expr) else result)


def measured(circuit: AnyStage) -> AnyStage:
    """Output `k` is measured into the `k`th of the last bits."""
    measurements = [Op(Kind.MEASURE, (wire,), (), (circuit.bits + k,)) for k, wire in enumerate(circuit.outputs)]
    bits = circuit.bits + len(measurements)
    return replace(circuit, ops=(*circuit.ops, *measurements), bits=bits, is_measured=True)
