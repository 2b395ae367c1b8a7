"""What an `fqc` circuit, virtual or placed, does. States are sparse, so wide circuits are fine on a few inputs.

Basis states are tuples of bits, wire 0 first. An operator is `{(input, output): amplitude}`.
"""

from collections import defaultdict
from itertools import product

from qmlc.ir import sparse
from qmlc.ir.expr import evaluate
from qmlc.ir.gates import GATES
from qmlc.ir.validate import validate

TOLERANCE = 1e-8


def basis_states(count):
    return list(product((0, 1), repeat=count))


def _split(state, wire):
    return [{k: a for k, a in state.items() if k >> wire & 1 == value} for value in (0, 1)]


def _weight(state):
    return sum(abs(a) ** 2 for a in state.values())


def _run(ops, histories, parameters):
    """A history is (every outcome so far, the classical bits, the state)."""
    for op in ops:
        if op.kind in GATES:
            gate = op._replace(parameters=tuple(evaluate(p, {}, parameters) for p in op.parameters))
            histories = [(record, bits, sparse.apply(gate, state)) for record, bits, state in histories]
        elif op.kind == "free":
            assert all(_weight(_split(state, op.targets[0])[1]) < 1e-14 for *_, state in histories), (
                "a dirty wire is freed"
            )
        elif op.kind in ("measure", "reset", "discard"):
            wire, before, histories = op.targets[0], histories, []
            for record, bits, state in before:
                for outcome, part in enumerate(_split(state, wire)):
                    if _weight(part) < 1e-24:
                        continue
                    if op.kind == "measure":
                        histories.append(((*record, outcome), bits | {op.parameters[0]: bool(outcome)}, part))
                    else:
                        histories.append(((*record, outcome), bits, {k & ~(1 << wire): a for k, a in part.items()}))
        elif op.blocks:
            histories = _run_blocks(op, histories, parameters)
    return histories


def _run_blocks(op, histories, parameters):
    def parted(histories):
        holds = [evaluate(op.condition, defaultdict(bool, bits), parameters) for _, bits, _ in histories]
        return [[h for h, value in zip(histories, holds, strict=True) if bool(value) == side] for side in (True, False)]

    if op.kind == "if":
        taken, rest = parted(histories)
        return _run(op.blocks[0], taken, parameters) + _run(op.blocks[1], rest, parameters)
    taken, done = (histories, []) if op.kind == "loop" else parted(histories)
    while taken := [history for history in taken if _weight(history[2]) > 1e-13]:
        taken, rest = parted(_run(op.blocks[0], taken, parameters))
        done += rest
    return done


def branches(circuit, inputs=None, parameters=None):
    """(classical bits, Kraus operator) for each history. Checks that work wires come back clean."""
    validate(circuit)
    operators, bits_of = defaultdict(dict), {}
    garbage = getattr(circuit, "garbage", ())
    ended = sum(1 << wire for wire in (*circuit.outputs, *garbage))
    for given in basis_states(len(circuit.inputs)) if inputs is None else inputs:
        start = {sum(value << wire for wire, value in enumerate(given)): 1}
        for record, bits, state in _run(circuit.ops, [((), {}, start)], parameters or {}):
            for basis, amplitude in state.items():
                if abs(amplitude) > 1e-11:
                    assert not basis & ~ended, "a work wire is left dirty"
                    key = record, tuple(basis >> wire & 1 for wire in garbage)
                    operators[key][tuple(given), tuple(basis >> wire & 1 for wire in circuit.outputs)] = amplitude
                    bits_of[key] = bits
    return [(bits_of[key], operator) for key, operator in operators.items()]


def kraus(circuit, inputs=None, parameters=None):
    return [operator for _, operator in branches(circuit, inputs, parameters)]


def isometry(circuit, inputs=None, parameters=None):
    assert circuit.is_strict
    (operator,) = kraus(circuit, inputs, parameters)
    return operator


def assert_same_operator(have, want):
    for key in have.keys() | want.keys():
        assert abs(have.get(key, 0) - want.get(key, 0)) < TOLERANCE, (key, have.get(key, 0), want.get(key, 0))


def assert_same_channel(have, want):
    """Two lists of Kraus operators."""

    def overlap(xs, ys):
        return sum(abs(sum(a.conjugate() * y.get(k, 0) for k, a in x.items())) ** 2 for x in xs for y in ys)

    assert abs(overlap(have, have) + overlap(want, want) - 2 * overlap(have, want)) < TOLERANCE
