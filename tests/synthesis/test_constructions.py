"""Every construction against the definition of its operation, phase included.

The operation in `ir/logical/NAME.py` has its examples in `tests/synthesis/samples/NAME.py`, as `SAMPLES`: a list of
(the operation, its number of targets), with a third item for the positions of the targets that must start in 0.
"""

import math
import random
import runpy
from dataclasses import replace
from itertools import count, product
from pathlib import Path

import pytest

import qmlc.synthesis.constructions
from qmlc.ir.circuit import LogicalCircuit, qubit_tuple
from qmlc.ir.expansion import expanded
from qmlc.ir.expr import Operator, leaves
from qmlc.ir.ops import logical, walk
from qmlc.synthesis.constructions import Site, constructions_of
from qmlc.target.target import Target
from simulation import assert_same_operator, isometry

FOLDER = Path(qmlc.synthesis.constructions.__file__).parent
FILES = sorted(path for path in FOLDER.glob("*/*.py") if path.stem != "__init__")
MOST_INPUTS = 32


def operator_of(ops, width, inputs):
    circuit = LogicalCircuit(("x",) * width, tuple(ops), tuple(range(width)), qubit_tuple(width))
    circuit = expanded(circuit)
    names = sorted(leaves([p for op in walk(circuit.ops) for p in op.parameters], Operator.PARAMETER))
    return isometry(replace(circuit, parameters=tuple(names)), inputs, {n: 0.7 + k for k, n in enumerate(names)})


def sites(meaning, size, needs_zero=()):
    """(operation, site, inputs): forwards and backwards, under no control, one or two, with and without zeros."""
    changed = frozenset(range(meaning.reads, size))
    for controls, zeros in product([(), (size,), (~size, size + 1)], {frozenset(needs_zero), changed}):
        width = size + len(controls)
        inputs = list(product(*[(0,) if wire in zeros else (0, 1) for wire in range(width)]))
        inputs = random.Random(0).sample(inputs, min(len(inputs), MOST_INPUTS))
        site = Site(tuple(range(size)), controls, Target(), count(width).__next__, math.inf)
        yield meaning, replace(site, zeros=zeros), inputs
        outputs = sorted({y for _, y in operator_of([logical(meaning, site.targets, controls)], width, inputs)})
        if all(all(x[wire] == 0 for wire in zeros) for x, _ in backwards(meaning, site, outputs)):
            yield meaning.inverse(), replace(site, final_zeros=zeros), outputs[:MOST_INPUTS]


def backwards(meaning, site, outputs):
    op = logical(meaning.inverse(), site.targets, site.controls)
    return [(x, y) for y, x in operator_of([op], len(outputs[0]), outputs[:MOST_INPUTS])]


@pytest.mark.parametrize("file", FILES, ids=lambda file: f"{file.parent.name}/{file.stem}")
def test_a_construction_agrees_with_the_definition(file):
    samples = runpy.run_path(str(Path(__file__).parent / "samples" / f"{file.parent.name}.py"))["SAMPLES"]
    accepted = 0
    for meaning, site, inputs in (found for sample in samples for found in sites(*sample)):
        ops = constructions_of(type(meaning))[file.stem](meaning, site)
        if ops is not None:
            width, accepted = len(inputs[0]), accepted + 1
            wanted = operator_of([logical(meaning, site.targets, site.controls)], width, inputs)
            assert_same_operator(operator_of(ops, width, inputs), wanted)
    assert accepted, "no sample reaches this construction"
