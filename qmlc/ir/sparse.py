"""Gates on a sparse state, `{basis state: amplitude}`, in which wire `w` is bit `w`. It needs no numpy."""

from __future__ import annotations

from qmlc.ir.angles import ROUNDING
from qmlc.ir.ops import Op, wire_of

State = dict[int, complex]


def apply(op: Op, state: State) -> State:
    """The state after a gate whose angles are numbers."""
    watched = sum([1 << wire_of(control) for control in op.controls])
    wanted = sum([1 << control for control in op.controls if control >= 0])
    patterns = [0]
    for wire in reversed(op.targets):
        patterns += [pattern | 1 << wire for pattern in patterns]
    rows, targeted = op.matrix, patterns[-1]
    columns = {
        pattern: [(patterns[row], rows[row][column]) for row in range(len(patterns)) if rows[row][column]]
        for column, pattern in enumerate(patterns)
    }
    result: State = {}
    for basis, amplitude in state.items():
        if basis & watched != wanted:
            result[basis] = amplitude
            continue
        rest = basis & ~targeted
        for pattern, entry in columns[basis & targeted]:
            result[rest | pattern] = result.get(rest | pattern, 0) + entry * amplitude
    return {basis: amplitude for basis, amplitude in result.items() if abs(amplitude) > ROUNDING}
