"""Which of Aer's methods suits a circuit. Aer's own choice stays with a state vector even when none fits."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy

from qmlc_runtime import memory

STATE_VECTOR, STABILIZER, MATRIX_PRODUCT = "statevector", "stabilizer", "matrix_product_state"
_NO_GATES = {"measure", "reset", "barrier", "delay", "store", "if_else", "while_loop"}
_CLIFFORD = {"id", "x", "y", "z", "h", "s", "sdg", "sx", "sxdg", "cx", "cy", "cz", "swap", *_NO_GATES}
_DIAGONAL = {"id", "z", "s", "sdg", "t", "tdg", "p", "rz", "cz", "ccz", "cp", "crz", "cs", "csdg", "mcphase"}
_FLIPS = {"x", "y", "cx", "cy", "ccx", "mcx"}
_NARROW = 10  # qubits; up to here a state vector is never much slower than the others
_AMPLITUDE_BYTES = 16
_HUGE = 200  # an exponent beyond any machine


class Use(NamedTuple):
    """An instruction, on the qubits of the whole circuit."""

    name: str
    qubits: Sequence[int]
    is_conditional: bool
    is_repeated: bool


class Method(NamedTuple):
    name: str
    gate_cost: float  # roughly, in nanoseconds
    is_per_shot: bool  # whether the time grows with the shots
    seconds: float = 0  # roughly, for the whole run


def uses(circuit: Any, outer: Use | None = None) -> Iterator[Use]:
    """Every instruction, those in blocks too, without the open controls in its name."""
    index = dict(zip(circuit.qubits, outer.qubits if outer else range(circuit.num_qubits), strict=True))
    is_repeated = outer is not None and outer.is_repeated
    for instruction in circuit.data:
        name = instruction.name.partition("_o")[0]
        use = Use(name, [index[qubit] for qubit in instruction.qubits], outer is not None, is_repeated)
        yield use
        if instruction.is_control_flow():
            for block in instruction.operation.blocks:
                yield from uses(block, use._replace(is_repeated=is_repeated or name != "if_else"))


def chosen(circuit: Any, shots: int, *, is_noisy: bool = False) -> Method:
    """The cheapest method whose state fits in memory."""
    width, steps = circuit.num_qubits, list(uses(circuit))
    is_dynamic = is_noisy or _is_dynamic(steps)
    is_clifford = not is_noisy and all([step.name in _CLIFFORD for step in steps])
    vector = Method(STATE_VECTOR, 200 + 2.0 ** min(width, _HUGE), is_dynamic)
    if width <= _NARROW and not (is_clifford and is_dynamic):
        return vector
    runs, measurements = shots if is_dynamic else 1, sum([step.name in ("measure", "reset") for step in steps])
    bond = 2.0 ** min(_bond_exponent(steps, width), _HUGE)
    chain = Method(MATRIX_PRODUCT, 3000 + 30 * bond**3, True)
    hops = sum(
        [2 * (max(step.qubits) - min(step.qubits)) or 1 for step in steps if step.qubits and step.name not in _NO_GATES]
    )
    candidates = [
        (runs * len(steps) * vector.gate_cost, _AMPLITUDE_BYTES << width, vector),
        (
            runs * hops * chain.gate_cost + shots * measurements * (3000 + 10 * bond**2),
            int(8 * _AMPLITUDE_BYTES * width * bond**2),
            chain,
        ),
    ]
    if is_clifford:
        tableau = Method(STABILIZER, 100 + 10 * width, True)
        candidates.append(
            ((runs * len(steps) + shots * measurements * (1 + width / 30)) * tableau.gate_cost, width**2, tableau)
        )
    room = memory.available()
    if fitting := [(cost, method) for cost, size, method in candidates if size <= room]:
        cost, method = min(fitting)
        return method._replace(seconds=cost / 1e9)
    hint = "use fewer qubits or less entanglement; a circuit of Clifford gates alone may be far wider"
    raise memory.refusal(_AMPLITUDE_BYTES << width, f"the state of {width:,} qubits", hint)


def _is_dynamic(steps: Sequence[Use]) -> bool:
    """Whether each shot must be simulated by itself."""
    measured: set[int] = set()
    for step in steps:
        if step.name == "measure":
            measured.update(step.qubits)
        elif step.name in ("reset", "if_else", "while_loop") or (
            step.name != "barrier" and measured.intersection(step.qubits)
        ):
            return True
    return False


def _bond_exponent(steps: Sequence[Use], width: int) -> int:
    """A bound on log2 of the Schmidt rank across any cut of the line of qubits, at any time.

    The rank at most doubles with a controlled gate across the cut, and is at most the number of basis states
    in the superposition. Qubits that are certainly in a basis state entangle nothing.
    """
    cuts = numpy.arange(1, width)
    ceiling = numpy.minimum(cuts, width - cuts)
    crossings = numpy.zeros(len(cuts), int)
    superposed: set[int] = set()
    branchings = bound = 0
    for name, qubits, is_conditional, is_repeated in steps:
        if name in _NO_GATES:
            if name in ("measure", "reset") and not is_conditional:
                superposed.difference_update(qubits)
                if not superposed:
                    crossings[:], branchings = 0, 0
            continue
        weight = width if is_repeated else 1
        active = [qubit for qubit in qubits if is_repeated or qubit in superposed]
        if name in _FLIPS:
            active += qubits[-1:] if active else []
        elif name in ("swap", "cswap"):
            active, weight = list(qubits) if active else [], 2 * weight
        elif name not in _DIAGONAL:
            is_controlled = name.startswith("c") or len(qubits) == 1
            active += qubits[-1:] if is_controlled else qubits
            weight *= 1 if is_controlled else 2 * len(qubits)
            branchings += weight
        superposed.update(active)
        if active and (first := min(active)) < (last := max(active)):
            crossings[first:last] += weight
            bound = max(bound, min(branchings, int(numpy.minimum(crossings[first:last], ceiling[first:last]).max())))
    return bound
