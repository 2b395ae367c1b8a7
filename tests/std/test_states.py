"""The library's states and Pauli rotations: what the compiler builds for them is what their source means."""

import math
import random

import pytest

import qmlc
from programs import loaded, refusal
from qmlc.check.entry import entry_of
from qmlc.ir.expansion import expanded
from qmlc.lower.context import Settings
from qmlc.lower.program import lower
from simulation import assert_same_operator, isometry

LIBRARY = "import std.list\nimport std.states\nimport std.pauli\nimport std.fourier\n"


def by_source(text, sizes=()):
    program = loaded(LIBRARY + text)
    limits = program._module.limits
    return expanded(lower(entry_of(program._entry("main"), sizes, limits), Settings(limits, intrinsics=False)).circuit)


def compiled(text, **options):
    return loaded(LIBRARY + text).compile(**options)


def state_of(circuit):
    return {sum(bit << k for k, bit in enumerate(y)): a for (_, y), a in isometry(circuit._placed).items()}


def spelt(amplitudes):
    return "[" + ", ".join(f"({a.real}) + ({a.imag}) * i" for a in amplitudes) + "]"


@pytest.mark.parametrize("minimize", ["cx", "depth"])
@pytest.mark.parametrize(
    ("text", "size"),
    [
        ("main xs = prepare_on [1, -2, 0, 3 * i, 0, -1] xs", 4),
        ("main xs = adjoint (prepare_on [0, 0, -1, 0, 2]) xs", 3),
        ("main c xs = ctrl (prepare_on [i, 1, -1]) (c, xs)", 2),
        ("main c = if° c then (qtrue, dicke 4 2) else (qfalse, w 4)", None),
        ("main c = if° c then (qtrue, prepare [0, 1, 0, 0, 0, 0, i, 0]) else (qfalse, dicke 3 2)", None),
        ("main = (dicke 0 0, dicke 2 0, dicke 2 2, w 1, w 5)", None),
        ("main c xs = ctrl (trotter2 [(0.3, [pX, pZ, pY]), (2, [pZ, pI, pZ]), (1, [pI, pI, pI])] 0.7 2) (c, xs)", 3),
        ("main xs = pauli_rotation (pauli_string 5 [(4, pY), (0, pZ), (1, pX), (3, pZ)]) 0.4 xs", 5),
    ],
)
def test_the_circuit_means_what_the_source_means(text, size, minimize):
    wanted = isometry(by_source(text, (size,) if size else ()))
    assert_same_operator(isometry(compiled(text, size=size, minimize=minimize)._placed), wanted)


@pytest.mark.parametrize(("n", "k"), [(6, 3), (8, 3), (7, 5), (9, 1), (6, 5)])
def test_a_dicke_state_takes_at_most_five_cx_for_each_pair_of_a_one_and_a_zero(n, k):
    ones = [x.bit_count() == k for x in range(2**n)]
    for text in f"main = dicke {n} {k}", f"main = prepare {[int(one) for one in ones]}":
        circuit = compiled(text)
        assert state_of(circuit) == pytest.approx({x: math.comb(n, k) ** -0.5 for x, one in enumerate(ones) if one})
        assert circuit.stats()["cx"] <= 5 * k * (n - k)


@pytest.mark.parametrize(("width", "count", "cx"), [(9, 1, 0), (9, 2, 8), (9, 8, 40), (8, 20, 150), (6, 64, 57)])
@pytest.mark.parametrize("unit", [0, 1j], ids=["real", "complex"])
def test_any_state_is_prepared_with_its_phase_and_fewer_terms_cost_less(width, count, cx, unit):
    source = random.Random(count)
    terms = {x: source.gauss(0, 1) + unit * source.gauss(0, 1) for x in source.sample(range(2**width), count)}
    circuit = compiled(f"main = prepare {spelt([terms.get(x, 0) for x in range(2**width)])}")
    norm = math.hypot(*map(abs, terms.values()))
    assert state_of(circuit) == pytest.approx({x: a / norm for x, a in terms.items()})
    assert circuit.stats()["cx"] <= cx


def test_a_product_state_takes_no_cx():
    amplitudes = [a * b * c for a in (1, 2j) for b in (3 - 1j, 1) for c in (1j, -2)]
    assert compiled(f"main = prepare {spelt(amplitudes)}").stats()["cx"] == 0


def test_w_halves_for_depth():
    assert compiled("main = w 32", minimize="depth").stats()["cx_depth"] <= 10


@pytest.mark.parametrize("scale", ["e-170", "e200", "e-320", "e305"])
def test_amplitudes_may_have_any_scale(scale):
    text = f"main = prepare [3{scale}, 4{scale}]"
    assert state_of(compiled(text)) == pytest.approx({0: 0.6, 1: 0.8}, rel=1e-3)
    assert list(isometry(by_source(text)).values()) == pytest.approx([0.6, 0.8], rel=1e-3)


@pytest.mark.parametrize(
    ("term", "words"),
    [
        ("pauli_string 2 [(0.5, pX)]", "whole"),
        ("pauli_string 2 [(2, pX)]", "position"),
        ("pauli_string 2 [(0, pX), (0, pX)]", "one position"),
        ("pauli_string 2 [(1, pI), (1, pZ)]", "one position"),
        ("trotter [(1, [pX])] 1 (-1) (zeros 1)", "steps"),
        ("trotter2 [(1, [pX])] 1 0 (zeros 1)", "steps"),
        ("trotter [(1, [pX])] 1 1.5 (zeros 1)", "steps"),
        ("approximate_qft 1.5 (zeros 3)", "whole"),
        ("iterative_phase_estimation 1.5 (\\k. Z) qtrue", "whole"),
        ("phase_estimation 1.5 Z qtrue", "whole"),
        ("dicke 3 1.5", "whole"),
        ("dicke 3 4", "from 0 to"),
        ("w 2.5", "whole"),
        ("prepare_on [1, 1, 1] (zeros 1)", "more amplitudes"),
    ],
)
def test_the_library_refuses_what_has_no_meaning(term, words):
    error = refusal(f"{LIBRARY}main = {term}")
    assert error.kind == "shape"
    assert words in str(error)


def test_a_huge_state_is_refused_by_a_limit():
    with pytest.raises(qmlc.QmlError, match="operations"):
        compiled("main = dicke 10000 5000")
