"""Logic on few inputs is built again from its truth table, where that is cheaper: a lookup, or a sign by a predicate.

A *region* is a run of X gates and signs, with its temporaries, that leaves its sources as they were and XORs
functions of them onto other wires. A truth table is an integer with one bit for each value of the region's inputs.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

from qmlc.ir.kinds import Kind
from qmlc.ir.ops import Op, wires
from qmlc.synthesis.controlled import literals_of
from qmlc.synthesis.elementary import PHASES, OnZero, is_multiple, phase_angle, spliced, stamped
from qmlc.synthesis.multiplex import multiplexed
from qmlc.synthesis.sharing import estimate

_MOST_INPUTS = 16
_LOGIC = frozenset((Kind.X, Kind.RCCX, Kind.Z, Kind.ALLOC, Kind.FREE))


def from_truth_tables(ops: Sequence[Op]) -> Sequence[Op]:
    replacements: dict[int, Sequence[Op]] = {}

    def is_replaced(start: int, stop: int) -> bool:
        cheaper = _cheaper(ops[start:stop]) if stop - start > 2 else None
        if cheaper is not None:
            replacements.update(dict.fromkeys(range(start, stop), ()))
            replacements[start] = cheaper
        return cheaper is not None

    breaks = [index for index, op in enumerate(ops) if op.kind not in _LOGIC and not _is_sign(op)]
    for before, stop in zip([-1, *breaks], [*breaks, len(ops)], strict=True):
        if stop - before > 3 and not is_replaced(before + 1, stop):
            for span in _lifetimes(ops, before + 1, stop):
                if span != (before + 1, stop):
                    is_replaced(*span)
    return spliced(ops, replacements)


def _is_sign(op: Op) -> bool:
    return op.kind in PHASES and is_multiple(phase_angle(op), math.tau, math.pi)


def _lifetimes(ops: Sequence[Op], start: int, stop: int) -> list[tuple[int, int]]:
    """The stretches in which temporaries live."""
    births: dict[int, int] = {}
    spans: list[tuple[int, int]] = []
    for index in [index for index in range(start, stop) if ops[index].kind in (Kind.ALLOC, Kind.FREE)]:
        birth = births.setdefault(ops[index].targets[0], index)
        if ops[index].kind == Kind.FREE and birth < index:
            while spans and spans[-1][1] > birth:
                birth = min(birth, spans.pop()[0])
            spans.append((birth, index + 1))
    return spans


def _cheaper(region: Sequence[Op]) -> Sequence[Op] | None:
    found = _inputs_and_results(region)
    heavy = next((op for op in region if len(op.controls) > 1), None)
    if found is None or heavy is None:
        return None
    inputs, results = found
    variables = _variables(inputs)
    values, sign = _simulated(region, variables)
    functions = {wire: values[wire] ^ variables.get(wire, 0) for wire in (*inputs, *results)}
    changed = [(1 << j, variables[wire]) for j, wire in enumerate(inputs) if functions[wire]]
    if any([_depends(table, *variable) for table in (sign, *functions.values()) for variable in changed]):
        return None
    cost = estimate(region)
    polynomials = {wire: _polynomial(table, variables) for wire, table in (*functions.items(), (-1, sign)) if table}
    if sum([polynomial.bit_count() for polynomial in polynomials.values()]) > 2 * cost:
        return None
    gates: list[Op] = []
    for wire, polynomial in polynomials.items():
        terms = [
            Op(Kind.X, (wire,), term) if wire >= 0 else Op(Kind.GPHASE, (), term, (math.pi,))
            for term in sorted(_terms(polynomial, inputs), key=len, reverse=True)
        ]
        first, *others = stamped(terms, heavy)
        gates += [OnZero(*first) if wire in results else first, *others]
    ops = multiplexed([*results.values(), *gates])
    return ops if estimate(ops) < cost and estimate(ops) < estimate(multiplexed(region)) else None


def _inputs_and_results(region: Sequence[Op]) -> tuple[list[int], dict[int, Op]] | None:
    """The wires from outside, and the `alloc` of each new wire that stays.

    None if one of those is read: a check on a copy must read the real wire, though its table is known.
    """
    inputs: dict[int, None] = {}
    born: dict[int, Op] = {}
    read: set[int] = set()
    for op in region:
        if op.kind == Kind.ALLOC:
            born[op.targets[0]] = op
        elif op.kind == Kind.FREE:
            if born.pop(op.targets[0], None) is None:
                return None
        else:
            touched = wires(op)
            inputs.update(dict.fromkeys([wire for wire in touched if wire not in born]))
            read.update(touched[: len(op.controls)])
            if len(inputs) > _MOST_INPUTS:
                return None
    return (list(inputs), born) if inputs and read.isdisjoint(born) else None


def _variables(inputs: Sequence[int]) -> dict[int, int]:
    tables: dict[int, int] = {}
    for j, wire in enumerate(inputs):
        tables = {earlier: table | table << (1 << j) for earlier, table in tables.items()}
        tables[wire] = ((1 << (1 << j)) - 1) << (1 << j)
    return tables


def _simulated(region: Sequence[Op], variables: dict[int, int]) -> tuple[dict[int, int], int]:
    """The table of each wire at the end, and of the sign."""
    values, sign = dict(variables), 0
    true = (1 << (1 << len(variables))) - 1

    def conjunction(literals: Sequence[int]) -> int:
        table = true
        for literal in literals:
            table &= values[literal] if literal >= 0 else true ^ values[~literal]
        return table

    for op in region:
        if op.kind in PHASES:
            sign ^= conjunction(literals_of(op))
        elif op.kind in (Kind.ALLOC, Kind.FREE):
            values[op.targets[0]] = 0
        else:
            if op.kind == Kind.RCCX:
                sign ^= conjunction((op.controls[0], ~op.controls[1], *op.targets))
            values[op.targets[0]] ^= conjunction(op.controls)
    return values, sign


def _depends(table: int, stride: int, variable: int) -> bool:
    return bool((table ^ table << stride) & variable)


def _polynomial(table: int, variables: dict[int, int]) -> int:
    """The Reed-Muller form: bit `m` says whether the AND of the inputs in `m` is a term of the XOR."""
    for j, variable in enumerate(variables.values()):
        table ^= table << (1 << j) & variable
    return table


def _terms(polynomial: int, inputs: Sequence[int]) -> Iterator[tuple[int, ...]]:
    for mask, digit in enumerate(reversed(f"{polynomial:b}")):
        if digit == "1":
            yield tuple([wire for j, wire in enumerate(inputs) if mask >> j & 1])
