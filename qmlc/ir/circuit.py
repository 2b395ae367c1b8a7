"""A typed circuit, and the constructions of the category."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from qmlc.ir import ops as operations
from qmlc.ir.expr import Condition, Expr
from qmlc.ir.ops import Op


@dataclass(frozen=True, slots=True)
class Circuit:
    """The inputs are the wires `0 .. len(inputs) - 1`. A circuit is in one of two forms.

    *Virtual* (`width` is None), as `lower` leaves it: every other wire has one `alloc`, and every wire that
    is not an output has one `free` or `discard`.

    *Placed*, as `optimize` leaves it: there are `width` wires and none of those three operations. Those
    after the inputs are the heap, and start in 0. Those that are neither outputs nor `garbage` end in 0.
    """

    inputs: tuple[str, ...]  # the source's name for each input wire
    ops: tuple[Op, ...]
    outputs: tuple[int, ...]  # the wires of the result's qubits, left to right
    result: object = None  # the result as an expression of `qubit`s (positions in `outputs`) and `bit`s
    bits: int = 0
    parameters: tuple[str, ...] = ()
    unfinished: Condition = False  # holds in the runs that `--depth` cuts off
    input_type: str = "unit"
    output_type: str = "unit"
    name: str = "main"
    width: int | None = None
    garbage: tuple[int, ...] = ()
    is_measured: bool = False  # whether the last `len(outputs)` bits hold the outputs, in order
    names: Mapping[int, str] = field(default_factory=dict)  # the first variable that held a heap wire
    work: frozenset[int] = frozenset()  # in a virtual circuit, the wires that count against `--ancillas`

    @property
    def heap(self) -> int:
        assert self.width is not None, "only a placed circuit has a heap"
        return self.width - len(self.inputs)

    @property
    def is_strict(self) -> bool:
        """Whether it measures and discards nothing."""
        lossy = ("measure", "discard", "reset")
        return not self.garbage and not any(op.name in lossy for op in operations.walk(self.ops))


def qubit_tuple(count: int) -> Expr:
    """The result that is just the outputs."""
    result = Expr("qubit", count - 1) if count else Expr("unit")
    for position in reversed(range(count - 1)):
        result = Expr("pair", Expr("qubit", position), result)
    return result


def measured(circuit: Circuit) -> Circuit:
    """Output `k` is measured into the `k`th of the last bits."""
    measurements = [Op("measure", (wire,), (), (circuit.bits + k,)) for k, wire in enumerate(circuit.outputs)]
    bits = circuit.bits + len(measurements)
    return replace(circuit, ops=(*circuit.ops, *measurements), bits=bits, is_measured=True)


def _wire_bound(circuit: Circuit) -> int:
    used = (wire for op in operations.walk(circuit.ops) for wire in op.targets)
    return max(len(circuit.inputs), max(used, default=-1) + 1)


def _appended(first: Circuit, second: Circuit, inputs: list[int], start: int) -> tuple[list[Op], tuple[int, ...]]:
    """The operations and outputs of `second`, reading `inputs`, with its own wires from `start` on."""
    if first.width is not None or second.width is not None:
        raise ValueError("only virtual circuits can be combined")
    if first.bits and second.bits:
        raise ValueError("only one of two combined circuits may have measured bits")
    names = {wire: wire + start for wire in range(_wire_bound(second))} | dict(enumerate(inputs))
    return operations.renamed(second.ops, names), tuple(names[wire] for wire in second.outputs)


def compose(first: Circuit, second: Circuit) -> Circuit:
    """`second` on the outputs of `first`."""
    if len(first.outputs) != len(second.inputs):
        raise ValueError(f"{len(first.outputs)} outputs cannot feed {len(second.inputs)} inputs")
    ops, outputs = _appended(first, second, list(first.outputs), _wire_bound(first))
    return _combined(first, second, replace(first, ops=(*first.ops, *ops), outputs=outputs), second.output_type)


def tensor(left: Circuit, right: Circuit) -> Circuit:
    """Both side by side."""
    count, more = len(left.inputs), len(right.inputs)
    shifted = {wire: wire + more for wire in range(count, _wire_bound(left))}
    ops, outputs = _appended(left, right, list(range(count, count + more)), _wire_bound(left) + more)
    both = replace(
        left,
        inputs=left.inputs + right.inputs,
        ops=(*operations.renamed(left.ops, shifted), *ops),
        outputs=(*[shifted.get(wire, wire) for wire in left.outputs], *outputs),
        input_type=f"({left.input_type}) * ({right.input_type})",
    )
    return _combined(left, right, both, f"({left.output_type}) * ({right.output_type})")


def _combined(first: Circuit, second: Circuit, both: Circuit, output_type: str) -> Circuit:
    return replace(
        both,
        result=qubit_tuple(len(both.outputs)),
        bits=first.bits + second.bits,
        parameters=tuple(dict.fromkeys(first.parameters + second.parameters)),
        unfinished=first.unfinished or second.unfinished,
        output_type=output_type,
    )


def _in_place(circuit: Circuit) -> list[Op]:
    """The operations of a unitary circuit, changed to leave output `k` on wire `k`."""
    count = len(circuit.inputs)
    if circuit.width is not None or not circuit.is_strict or len(circuit.outputs) != count:
        raise ValueError("the circuit must be virtual and strict, with as many outputs as inputs")
    born = [wire for wire in circuit.outputs if wire >= count]
    kept = [op for op in circuit.ops if not (op.name in ("alloc", "free") and op.targets[0] in (*born, *range(count)))]
    moves = operations.swaps({wire: position for position, wire in enumerate(circuit.outputs)})
    return [*[Op("alloc", (wire,)) for wire in born], *kept, *moves, *[Op("free", (wire,)) for wire in born]]


def adjoint(circuit: Circuit) -> Circuit:
    count = len(circuit.inputs)
    return replace(
        circuit,
        ops=tuple(operations.inverted(_in_place(circuit))),
        outputs=tuple(range(count)),
        result=qubit_tuple(count),
        input_type=circuit.output_type,
        output_type=circuit.input_type,
    )


def control(circuit: Circuit) -> Circuit:
    """The circuit where a new first input is 1."""
    count = len(circuit.inputs) + 1
    shifted = operations.renamed(_in_place(circuit), {wire: wire + 1 for wire in range(_wire_bound(circuit))})
    return replace(
        circuit,
        inputs=("control", *circuit.inputs),
        ops=tuple(operations.controlled(shifted, (0,))),
        outputs=tuple(range(count)),
        result=qubit_tuple(count),
        input_type=f"qbit * ({circuit.input_type})",
        output_type=f"qbit * ({circuit.output_type})",
    )
