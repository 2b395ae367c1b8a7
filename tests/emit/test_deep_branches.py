"""Branches that lie too deep for Qiskit become a row of `if`s under their whole conditions."""

import io
import math

import pytest
from qiskit import qpy
from qiskit_aer import AerSimulator

import qmlc

CHAIN = """
chain n q = if n == 0 then X q else if meas (RY 0.2 (new 0)) then (if n % 2 == 0 then X q else q) else chain (n - 1) q
again q = let q = chain 120 q in if meas (H (new 0)) then q else again q
"""
STAYS = math.cos(0.1) ** 2  # the chance of a 0 after RY 0.2
FLIPS = sum(STAYS**k * (1 - STAYS) for k in range(0, 120, 2)) + STAYS**120


@pytest.mark.parametrize(
    ("entry", "chance"), [("chain 120", FLIPS), ("again", 2 * FLIPS / (1 + 2 * FLIPS))], ids=["alone", "in a loop"]
)
def test_the_circuit_keeps_its_distribution_through_qpy(entry, chance):
    compiled = qmlc.loads(CHAIN, "qlc").compile(f"{entry} (new 0)", measure=True)
    (circuit,) = qpy.load(io.BytesIO(compiled.to_qpy()))
    counts = AerSimulator(seed_simulator=1).run(circuit, shots=1500).result().get_counts()
    assert sum(count for bits, count in counts.items() if bits[0] == "1") / 1500 == pytest.approx(chance, abs=0.05)


def test_a_row_that_would_be_too_long_is_refused():
    compiled = qmlc.loads(CHAIN, "qlc", limits={"operations": 10_000}).compile("chain 120")
    with pytest.raises(qmlc.ProgramError, match="too many tests") as caught:
        compiled.to_qiskit()
    assert caught.value.kind == "limit" and caught.value.span.text
