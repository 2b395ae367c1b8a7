"""Every construction against the definition of its operation, phase included.

The operation in `ir/logical/NAME.py` has its examples in `tests/synthesis/samples/NAME.py`, as `SAMPLES`: a list of
(the operation, its number of targets), with a third item for the positions of the targets that must start in 0.
`CONTROLS` there may list the numbers of controls to try.
"""

import math
import random
import runpy
from dataclasses import replace
from functools import cache
from itertools import count, product
from pathlib import Path

import pytest

import qmlc.synthesis.constructions
from qmlc.base.options import Objective
from qmlc.ir.circuit import LogicalCircuit, qubit_tuple
from qmlc.ir.expansion import expanded
from qmlc.ir.expr import parameters_in
from qmlc.ir.ops import logical, rewrite_blocks, walk
from qmlc.synthesis.constructions import Site, constructions_of
from qmlc.synthesis.margolus import without_rccx
from qmlc.target.target import Target
from simulation import assert_same_operator, kraus

FOLDER = Path(qmlc.synthesis.constructions.__file__).parent
# The linear construction without ancillas is too wide to simulate here; test_controlled_gates.py has it.
FILES = sorted(path for path in FOLDER.glob("*/*.py") if path.stem not in ("__init__", "linear_alone"))
MOST_INPUTS, BORROWABLE = 12, 3


def operators_of(ops, inputs):
    """One for each outcome of the measurements."""
    width, ops = len(inputs[0]), tuple(rewrite_blocks(without_rccx, ops))
    circuit = expanded(LogicalCircuit(("x",) * width, ops, tuple(range(width)), qubit_tuple(width), bits=1))
    names = sorted(parameters_in([p for op in walk(circuit.ops) for p in op.parameters]))
    return kraus(replace(circuit, parameters=tuple(names)), inputs, {n: 0.7 + k for k, n in enumerate(names)})


def inputs_for(size, controls, zeros):
    """On most of them all controls hold, or all but one."""
    chance, inputs = random.Random(size), set()
    for attempt in range(MOST_INPUTS):
        wrong = chance.choice(controls) if controls and attempt % 2 else None
        targets = [0 if wire in zeros else chance.getrandbits(1) for wire in range(size)]
        held = [
            int(control >= 0) ^ (control == wrong or (attempt % 6 == 5 and chance.random() < 0.5))
            for control in controls
        ]
        inputs.add((*targets, *held, *[chance.getrandbits(1) for _ in range(BORROWABLE)]))
    return sorted(inputs)


def uses(counts, meaning, size, needs_zero=()):
    """(operation, site, what it must do): forwards and backwards, under controls, with and without zeros."""
    changed = frozenset(range(meaning.reads, size))
    for number, zeros in product(counts, {frozenset(needs_zero), changed}):
        controls = tuple(~wire if (wire - size + number) % 3 == 2 else wire for wire in range(size, size + number))
        others = range(size + number, size + number + BORROWABLE)
        site = Site(tuple(range(size)), controls, Target(), count(others.stop).__next__, math.inf)
        site.borrow, site.new_bit = lambda most, others=others: list(others)[:most], lambda: 0
        (wanted,) = operators_of([logical(meaning, site.targets, controls)], inputs_for(size, controls, zeros))
        yield meaning, replace(site, zeros=zeros), wanted
        outputs = sorted({y for _, y in wanted})[:MOST_INPUTS]
        (backwards,) = operators_of([logical(meaning.inverse(), site.targets, controls)], outputs)
        if not any(x[wire] for _, x in backwards for wire in zeros):
            yield meaning.inverse(), replace(site, final_zeros=zeros), backwards


@cache
def uses_of(operation):
    module = runpy.run_path(str(Path(__file__).parent / "samples" / f"{operation}.py"))
    return [use for sample in module["SAMPLES"] for use in uses(module.get("CONTROLS", (0, 1, 2)), *sample)]


@pytest.mark.parametrize("file", FILES, ids=lambda file: f"{file.parent.name}/{file.stem}")
def test_a_construction_agrees_with_the_definition(file):
    accepted = 0
    for meaning, site, wanted in uses_of(file.parent.name):
        sizes = set()
        for spare, objective in (math.inf, Objective.CX), (2, Objective.T), (0, Objective.CX):
            ops = constructions_of(type(meaning))[file.stem](
                meaning, replace(site, spare=spare, target=Target(objective))
            )
            if ops is not None and len(ops) not in sizes:
                sizes.add(len(ops))
                operators = operators_of(ops, sorted({x for x, _ in wanted}))
                for operator in operators:
                    assert_same_operator({key: a * len(operators) ** 0.5 for key, a in operator.items()}, wanted)
        accepted += len(sizes)
    assert accepted, "no sample reaches this construction"
