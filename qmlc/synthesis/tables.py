"""Logic on few inputs is a table, and is built as one where the target finds that cheaper.

A *region* is a run of X gates and signs, with its temporaries, that leaves its sources as they were and XORs
functions of them onto other wires.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

from qmlc.ir.angles import is_multiple
from qmlc.ir.kinds import Kind
from qmlc.ir.logical.conjunction import is_flip
from qmlc.ir.logical.table import Table
from qmlc.ir.ops import Op, logical, spliced, stamped, wires
from qmlc.ir.truth import depends_on, everywhere, reed_muller, variables
from qmlc.synthesis.builder import Builder
from qmlc.synthesis.elementary import PHASES, literals_of, phase_angle
from qmlc.synthesis.multiplex import rebuild_multiplexers
from qmlc.synthesis.values import with_known_values

_MOST_INPUTS = 16
_PRODUCTS_PER_LITERAL = 6  # a table with more terms than this allows costs more than the region
_LOGIC = frozenset((Kind.X, Kind.RCCX, Kind.Z, Kind.ALLOC, Kind.FREE))


def rebuild_tables(ops: Sequence[Op], builder: Builder) -> Sequence[Op]:
    replacements: dict[int, Sequence[Op]] = {}

    def is_replaced(start: int, stop: int) -> bool:
        cheaper = _cheaper(ops[start:stop], builder) if stop - start > 2 else None
        if cheaper is not None:
            replacements.update(dict.fromkeys(range(start, stop), ()))
            replacements[start] = cheaper
        return cheaper is not None

    breaks = [index for index, op in enumerate(ops) if not (op.kind in _LOGIC or is_flip(op) or _is_sign(op))]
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
        if ops[index].kind is Kind.FREE and birth < index:
            while spans and spans[-1][1] > birth:
                birth = min(birth, spans.pop()[0])
            spans.append((birth, index + 1))
    return spans


def _cheaper(region: Sequence[Op], builder: Builder) -> Sequence[Op] | None:
    heavy = next((op for op in region if len(op.controls) > 1), None)
    found = None if heavy is None else _inputs_and_results(region)
    if found is None or heavy is None:
        return None
    inputs, results = found
    if (recognised := _as_table(region, inputs, list(results))) is None:
        return None
    table, targets = recognised
    products = sum([reed_muller(column, table.address_size).bit_count() for column in (*table.columns, table.signs)])
    if products > _PRODUCTS_PER_LITERAL * sum([len(op.controls) for op in region]):
        return None
    gates = with_known_values(builder.construct([logical(table, targets)], results))
    ops = [*results.values(), *stamped(gates, heavy)]
    is_best = builder.is_cheaper(ops, region) and builder.is_cheaper(ops, rebuild_multiplexers(region, builder))
    return ops if is_best else None


def _as_table(region: Sequence[Op], inputs: list[int], results: list[int]) -> tuple[Table, list[int]] | None:
    """None if the region reads a wire that it changes."""
    size, before = len(inputs), dict(zip(inputs, variables(len(inputs)), strict=True))
    values, signs = _simulated(region, before)
    changes = {wire: change for wire in (*inputs, *results) if (change := values[wire] ^ before.get(wire, 0))}
    read = [k for k in range(size) if any(depends_on(table, size, k) for table in (signs, *changes.values()))]
    address = [inputs[k] for k in read]
    if not changes.keys().isdisjoint(address):
        return None
    values, signs = _simulated(region, dict.fromkeys(inputs, 0) | dict(zip(address, variables(len(read)), strict=True)))
    return Table(len(address), tuple([values[wire] for wire in changes]), signs), [*address, *changes]


def _inputs_and_results(region: Sequence[Op]) -> tuple[list[int], dict[int, Op]] | None:
    """The wires from outside, and the `alloc` of each new wire that stays.

    None if one of those is read: a check on a copy must read the real wire, though its table is known.
    """
    inputs: dict[int, None] = {}
    born: dict[int, Op] = {}
    read: set[int] = set()
    for op in region:
        if op.kind is Kind.ALLOC:
            born[op.targets[0]] = op
        elif op.kind is Kind.FREE:
            if born.pop(op.targets[0], None) is None:
                return None
        else:
            touched = wires(op)
            inputs.update(dict.fromkeys([wire for wire in touched if wire not in born]))
            read.update(touched[: len(op.controls)])
            if len(inputs) > _MOST_INPUTS:
                return None
    return (list(inputs), born) if inputs and read.isdisjoint(born) else None


def _simulated(region: Sequence[Op], before: dict[int, int]) -> tuple[dict[int, int], int]:
    """The table of each wire at the end, and of the sign."""
    values, sign = dict(before), 0
    true = everywhere(sum(map(bool, before.values())))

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
            if op.kind is Kind.RCCX:
                sign ^= conjunction((op.controls[0], ~op.controls[1], *op.targets))
            values[op.targets[0]] ^= conjunction(op.controls)
    return values, sign
