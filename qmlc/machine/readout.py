"""From the endings of a run to its result: the qubits of each value are measured, for all its shots at once."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from itertools import product
from typing import TYPE_CHECKING

from qmlc.base.errors import ProgramError
from qmlc.base.limits import Limits
from qmlc.base.source import Span
from qmlc.base.stack import deep
from qmlc.check.group import Checked
from qmlc.check.types import Type
from qmlc.machine.histories import Ending, Histories
from qmlc.machine.values import Node, Qubit, Value, items_of, wires_in
from qmlc_runtime import Result, outcomes
from qmlc_runtime.outcomes import Outcome

if TYPE_CHECKING:
    from numpy.random import Generator

_MOST_JOINT_OUTCOMES = 4096
_DRAWS_AT_ONCE = 1 << 20


@deep
def run(
    checked: Checked,
    limits: Limits,
    *,
    shots: int = 1024,
    seed: int | None = None,
    exact: bool = False,
    depth: int | None = None,
) -> Result:
    """Run a closed term. An exact run leaves unfinished what is under 1e-9, or beyond `histories` or `steps`."""
    from numpy.random import default_rng

    random, span = None if exact else default_rng(seed), checked.definition.span
    histories = Histories(checked.definition, limits, depth, random)
    weights: dict[Outcome, float] = defaultdict(int)
    for ending in histories.endings(1 if exact else shots):
        for bits, weight in _readings(ending, random, limits, span):
            weights[outcome_of(ending.value, checked.scheme.type, bits, span)] += weight
    return Result(weights.items(), histories.unfinished, exact=exact)


def _readings(
    ending: Ending, random: Generator | None, limits: Limits, span: Span
) -> Iterator[tuple[dict[int, int], float]]:
    """The values of the wires, with their weight."""
    wires = dict.fromkeys(wires_in(ending.value))
    factors, tables = ending.store.factors_of(wires), []
    for factor in factors:
        mask = sum([1 << position for position, wire in enumerate(factor.wires) if wire in wires])
        table: dict[int, float] = defaultdict(float)
        total = factor.norm() ** 2
        for basis, amplitude in factor.amplitudes.items():
            table[basis & mask] += abs(amplitude) ** 2 / total
        tables.append(table)
    joint = math.prod([len(table) for table in tables])
    if random is None and joint > limits.outcomes:
        raise limits.exceeded("outcomes", f"the result's {len(wires):,} qubits have too many values to list", span)
    if random is None or joint <= _MOST_JOINT_OUTCOMES:
        chances = [math.prod(parts) for parts in product(*[table.values() for table in tables])]
        weights = [ending.weight * p for p in chances] if random is None else _drawn(random, ending.weight, chances)
        found: Mapping[tuple[int, ...], float] = dict(zip(product(*tables), weights, strict=True))
    else:
        found = _drawn_apart(random, int(ending.weight), tables)
    for states, weight in found.items():
        if weight:
            pairs = zip(factors, states, strict=True)
            yield {wire: basis >> k & 1 for factor, basis in pairs for k, wire in enumerate(factor.wires)}, weight


def _drawn(random: Generator, shots: float, chances: list[float]) -> list[float]:
    total = sum(chances)
    return list(random.multinomial(int(shots), [chance / total for chance in chances]).tolist())


def _drawn_apart(random: Generator, shots: int, tables: list[dict[int, float]]) -> Counter[tuple[int, ...]]:
    found: Counter[tuple[int, ...]] = Counter()
    batch = 1 + _DRAWS_AT_ONCE // len(tables)
    for start in range(0, shots, batch):
        columns = []
        for table in tables:
            states, picks = list(table), random.choice(len(table), min(batch, shots - start), p=list(table.values()))
            columns.append([states[pick] for pick in picks.tolist()])
        found.update(zip(*columns, strict=True))
    return found


def outcome_of(value: Value, of_type: Type, bits: Mapping[int, int], span: Span) -> Outcome:
    """The type tells a bit from `inl ()` or `inr ()` of a larger sum."""
    of_type = of_type.find()
    if type(value) is Qubit:
        return outcomes.number(bits[value.wire])
    if of_type.name == "sum" and not of_type.is_bit():
        side, inner = (value.form, value.parts[0]) if type(value) is Node else ("inr" if value else "inl", ())
        return outcomes.injected(side, outcome_of(inner, of_type.parts[side == "inr"], bits, span))
    if type(value) is not Node:
        return outcomes.UNIT if value == () else outcomes.number(value + 0)
    if of_type.name == "list":
        return outcomes.listed([outcome_of(item, of_type.parts[0], bits, span) for item in items_of(value)])
    if of_type.name == "pair":
        return outcomes.tupled([outcome_of(part, of_type.parts[k], bits, span) for k, part in enumerate(value.parts)])
    hint = "apply the function with `-e`, or see its meaning with `denote --as cpm`"
    raise ProgramError("shape", "the result holds a function, which a run cannot show", span, hint=hint)
