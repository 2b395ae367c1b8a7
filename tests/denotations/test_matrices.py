"""The matrices of circuits against Qiskit, the CPM model and each other, and how they are written."""

import cmath
import json
import math

import numpy as np
import pytest
from qiskit.quantum_info import Operator

import qmlc
from channel_sources import CHANNELS_SOURCE
from commands import qmlc as command
from qmlc.semantics.notation import LATEX, show_entry

_OWN = """
mixer (a, b, c) = let (b, a) = CNOT (tilt b, SX a) in CSWAP (RY 0.3 c, Y a, RZ 0.7 b)
add (xs, ys) = let ys = sum qfalse xs ys in (xs, ys)
"""
SOURCE = CHANNELS_SOURCE + _OWN
PROGRAM = qmlc.loads(SOURCE)


def superop_of_choi(block, inputs):
    outputs = len(block) // inputs
    return block.reshape(inputs, outputs, inputs, outputs).transpose(1, 3, 0, 2).reshape(outputs**2, inputs**2)


def superop_of_isometry(denotation):
    parts = denotation.matrix.reshape(-1, 2**denotation.garbage, denotation.matrix.shape[1])
    return sum(np.kron(part, part.conj()) for part in parts.transpose(1, 0, 2))


def test_a_unitary_is_qiskits_with_wire_0_most_significant():
    expected = Operator(PROGRAM.compile("mixer").to_qiskit()).reverse_qargs().data
    for kind in "unitary", "isometry":
        np.testing.assert_allclose(PROGRAM.denote("mixer", kind).matrix, expected, atol=1e-12)


CHANNELS = ["tilt", "teleport", "mixer", "\\(x, y). let (x, y) = CNOT (tilt x, y) in y^x", "\\x. (x, tilt x)"]


@pytest.mark.parametrize("term", CHANNELS)
def test_the_four_kinds_agree(term):
    unitary, isometry, superop, cpm = (PROGRAM.denote(term, kind) for kind in ("unitary", "isometry", "superop", "cpm"))
    (block,) = cpm.blocks.values()
    np.testing.assert_allclose(superop.matrix, superop_of_choi(block, isometry.matrix.shape[1]), atol=1e-12)
    np.testing.assert_allclose(superop.matrix, superop_of_isometry(isometry), atol=1e-12)
    work = unitary.garbage - isometry.garbage
    np.testing.assert_allclose(unitary.matrix[:: 2**work, :: 2**unitary.heap], isometry.matrix, atol=1e-12)


def test_bits_of_the_result_are_output_wires_in_their_places():
    term = "\\(x, y, z). let b = meas x in (not b, y, b xor meas z, 1)"
    expected = np.zeros((16, 16, 8, 8))
    for x, y, y2, z in np.ndindex(2, 2, 2, 2):
        row, column = (8 * (1 - x) + 4 * v + 2 * (x ^ z) + 1 for v in (y, y2))
        expected[row, column, 4 * x + 2 * y + z, 4 * x + 2 * y2 + z] = 1
    np.testing.assert_allclose(PROGRAM.denote(term, "superop").matrix, expected.reshape(256, 64), atol=1e-12)
    np.testing.assert_allclose(superop_of_isometry(PROGRAM.denote(term)), expected.reshape(256, 64), atol=1e-12)


@pytest.mark.parametrize("size", [2, 5])
def test_clean_work_wires_are_not_garbage(size):
    def number(value):
        return int(format(value % 2**size, f"0{size}b")[::-1], 2)

    denotation, expected = PROGRAM.denote("add", size=size, optimization_level=0), np.zeros((4**size, 4**size))
    for x, y in np.ndindex(2**size, 2**size):
        expected[number(x) << size | number(x + y), number(x) << size | number(y)] = 1
    assert denotation.garbage == 0
    assert np.abs(denotation.matrix - expected).max() < 1e-10


def test_a_superoperator_follows_loops_and_many_measurements():
    np.testing.assert_allclose(PROGRAM.denote("repeat 60 teleport", "superop").matrix, np.eye(4), atol=1e-10)
    looped = PROGRAM.denote("retry", "superop")
    np.testing.assert_allclose(
        looped.matrix, superop_of_choi(PROGRAM.denote("retry", "cpm").blocks["q -> q"], 2), atol=1e-10
    )
    assert not looped.truncated


def test_runs_that_the_depth_cuts_off_are_left_out_and_that_is_said():
    superop, isometry = (PROGRAM.denote("retry", kind, depth=2) for kind in ("superop", "isometry"))
    np.testing.assert_allclose(superop.matrix, superop_of_isometry(isometry), atol=1e-12)
    assert np.trace(isometry.matrix.conj().T @ isometry.matrix).real < 1.9
    assert superop.truncated and isometry.truncated and "truncated" in isometry.to_latex()


@pytest.mark.parametrize(
    ("term", "kind", "options", "error", "words"),
    [
        ("map H (zeros 40)", "superop", {}, "limit", "2^80 × 2^0"),
        ("map H", "unitary", {"size": 20}, "limit", "2^20 × 2^20"),
        ("map H", "superop", {"size": 8}, "limit", "--as isometry"),
        ("if coin () then [] else [qtrue]", "superop", {}, "shape", "--as cpm"),
        ("P", "isometry", {}, "usage", "-e"),
        ("\\f. f qtrue", "isometry", {}, "usage", "--as cpm"),
        ("tilt", "kraus", {}, "usage", "superop"),
        ("tilt", "cpm", {"uses": -1}, "usage", "at least 0"),
        ("tilt", "cpm", {"shots": 1}, "usage", "depth"),
    ],
)
def test_a_refusal_says_what_to_try(term, kind, options, error, words):
    with pytest.raises(qmlc.QmlError) as caught:
        PROGRAM.denote(term, kind, **options)
    assert caught.value.kind == error and words in str(caught.value)


@pytest.mark.parametrize(
    ("entry", "text"),
    [
        (1e-16, "0"),
        (-1 - 1e-17j, "-1"),
        (math.sqrt(0.5), "1/√2"),
        (-0.5j, "-i/2"),
        (cmath.exp(0.25j * math.pi), "e^(iπ/4)"),
        (0.5 - 0.5j, "e^(-iπ/4)/√2"),
        (math.sqrt(0.75), "√3/2"),
        (8**-0.5, "1/(2√2)"),
        (0.8j, "4i/5"),
        (0.7071, "0.7071"),
        (cmath.exp(0.3j), "0.955336+0.29552i"),
    ],
)
def test_an_entry_is_exact_only_where_it_is(entry, text):
    assert show_entry(complex(entry)) == text


def test_states_are_kets_and_formulas_are_latex():
    assert "1/√2 |00⟩ - i/√2 |11⟩" in str(PROGRAM.denote("(qfalse, qfalse) - i * (qtrue, qtrue)"))
    assert "too large to show whole" in str(PROGRAM.denote("map H (zeros 8)"))
    assert show_entry(-1j / math.sqrt(2), LATEX) == r"-\frac{i}{\sqrt{2}}"
    assert (
        r"\text{\{() $\multimap$ 0, () $\multimap$ 1\}"
        in PROGRAM.denote("\\f. new (f ()) :: [new (f ())]", "cpm").to_latex()
    )


@pytest.fixture
def file(tmp_path):
    path = tmp_path / "program.qml"
    path.write_text(SOURCE, encoding="utf-8")
    return path


def test_json_has_the_counts_and_says_what_is_cut(file):
    written = json.loads(command("denote", file, "teleport", "--as", "unitary", "--json").out)
    assert (written["heap"], written["garbage"], written["truncated"]) == (2, 2, False)
    np.testing.assert_allclose(
        np.array(written["matrix"]) @ [1, 1j], PROGRAM.denote("teleport", "unitary").matrix, atol=1e-14
    )
    cut = json.loads(command("denote", file, "retry", "--as", "cpm", "--depth", "1", "--json").out)
    assert cut["truncated"] and list(cut["blocks"]) == ["q -> q"]


def test_numpy_files_hold_the_matrices(file):
    matrix, blocks = file.with_suffix(".npy"), file.with_suffix(".npz")
    assert command("denote", file, "tilt", "-o", matrix).status == 0
    np.testing.assert_allclose(np.load(matrix), [[0.6, 0.8], [0.8j, -0.6j]], atol=1e-12)
    assert command("denote", file, "-e", "meas", "--as", "cpm", "-o", blocks).status == 0
    with np.load(blocks) as saved:
        np.testing.assert_allclose(saved["q -> 1"], np.diag([0, 1]))
    before = matrix.read_bytes()
    assert command("denote", file, "tilt", "--as", "cpm", "-o", matrix).status == 2
    assert matrix.read_bytes() == before
