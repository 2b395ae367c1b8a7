"""A tree of superpositions on a few new wires is prepared from its amplitudes, where that is cheaper.

Only the spreading of amplitude is followed. At the first gate that makes paths interfere the pass stops, so it never
runs an algorithm in the compiler.
"""

from __future__ import annotations

import cmath
import math
from collections.abc import Sequence

from qmlc.ir import sparse
from qmlc.ir.gates import GATES
from qmlc.ir.kinds import Kind
from qmlc.ir.ops import Op, renamed, wires
from qmlc.synthesis import gray
from qmlc.synthesis.elementary import ROUNDING, SPREADING, global_phase, is_numeric, spliced, stamped
from qmlc.synthesis.margolus import without_rccx
from qmlc.synthesis.multiplex import multiplexed
from qmlc.synthesis.sharing import estimate

_MOST_WIRES = 10


def from_amplitudes(ops: Sequence[Op]) -> Sequence[Op]:
    replacements: dict[int, Sequence[Op]] = {}
    stop = 0
    for start in [index for index, op in enumerate(ops) if op.kind == Kind.ALLOC]:
        if start < stop:
            continue
        stop = _end_of_own_wires(ops, start)
        if _is_dear_tree(ops[start:stop]):
            length, state, own = _spread(ops[start:stop])
            region = ops[start : start + length]
            gates = _preparation(state, own) if _is_dear_tree(region) else None
            if gates is not None:
                replacements.update(dict.fromkeys(range(start, start + length), ()))
                replacements[start] = [*[op for op in region if op.kind == Kind.ALLOC], *stamped(gates, region[-1])]
    return spliced(ops, replacements)


def _end_of_own_wires(ops: Sequence[Op], start: int) -> int:
    own: set[int] = set()
    for index in range(start, len(ops)):
        op = ops[index]
        if op.kind == Kind.ALLOC and len(own) < _MOST_WIRES:
            own.update(op.targets)
        elif (op.kind not in GATES and op.kind != Kind.RCCX) or not is_numeric(op) or not own.issuperset(wires(op)):
            return index
    return len(ops)


def _is_dear_tree(region: Sequence[Op]) -> bool:
    """Whether it has nested branches, and takes more CX than any state of its size needs."""
    if not any([len(op.controls) > 1 and op.kind in SPREADING for op in region]):
        return False
    count = sum([op.kind == Kind.ALLOC for op in region])
    enough = (1 << count) - count - 1
    return estimate(region) > enough and estimate(multiplexed(region)) > enough


def _spread(region: Sequence[Op]) -> tuple[int, sparse.State, list[int]]:
    """How many operations come before any interference, the state after them, and its wires from bit 0 up."""
    bits: dict[int, int] = {}
    state: sparse.State = {0: 1}
    for length, op in enumerate(region):
        if op.kind == Kind.ALLOC:
            bits[op.targets[0]] = len(bits)
            continue
        (local,) = renamed([op], bits)
        if op.kind in SPREADING and _interferes(local, state):
            return length, state, list(bits)
        for part in without_rccx([local]):
            state = sparse.apply(part, state)
    return len(region), state, list(bits)


def _interferes(op: Op, state: sparse.State) -> bool:
    bit = 1 << op.targets[0]
    ones = sum([1 << control for control in op.controls if control >= 0]) | bit
    watched = ones | sum([1 << ~control for control in op.controls if control < 0])
    return any([basis ^ bit in state for basis in state if basis & watched == ones])


def _preparation(state: sparse.State, own: list[int]) -> list[Op] | None:
    phase = cmath.phase(max(state.values(), key=abs))
    amplitudes = [state.get(basis, 0) * cmath.exp(-1j * phase) for basis in range(1 << len(own))]
    if any([abs(amplitude.imag) > ROUNDING for amplitude in amplitudes]):
        from qmlc.synthesis.qiskit_synthesis import state_gates

        ops = state_gates(amplitudes, own)
        return ops and ops + global_phase(phase)
    reals, ops = [amplitude.real for amplitude in amplitudes], global_phase(phase)
    for level in reversed(range(len(own))):
        halves = reals[: 1 << level], reals[1 << level :]
        angles = [2 * math.atan2(one, zero) for zero, one in zip(*halves, strict=True)]
        ops = gray.preparation(own[:level], own[level], angles) + ops
        reals = list(map(math.hypot, *halves))
    return ops
