"""`verify`: its verdicts, how sure it says they are, and its witnesses."""

import random

import numpy as np
import pytest

import qmlc
from channel_sources import CHANNELS_SOURCE
from commands import qmlc as command
from qmlc import compiler
from qmlc.base.limits import Limits
from qmlc.base.options import Options
from qmlc.ir.circuit import PlacedCircuit, qubit_tuple
from qmlc.ir.expr import Expr, Operator
from qmlc.ir.kinds import Kind
from qmlc.ir.ops import Op
from qmlc.semantics.equivalence.boolean import by_boolean_reasoning
from qmlc.semantics.equivalence.columns import by_sparse_columns
from qmlc.semantics.equivalence.overlaps import Overlaps
from qmlc.semantics.equivalence.pair import Pair
from qmlc.semantics.equivalence.witness import witness

_OWN = """
tails n = if coin () then n else tails (n + 1)
every xs = match xs with [] -> qtrue | x :: r -> x && every r

school (xs, ys) = let ys = sum qfalse xs ys in (xs, ys)

count_up xs = match xs with [] -> [] | x :: r -> if° x then qfalse :: count_up r else qtrue :: r
shifted (xs, ys) = match xs with
  | [] -> ([], ys)
  | x :: r -> let y :: ys = if° x then count_up ys else ys in let (r, ys) = shifted (r, ys) in (x :: r, y :: ys)
flawed p = let (xs, y :: ys) = school p in let y = y xor every xs in (xs, y :: ys)
signed xs = if° every xs then -xs else xs
"""
SOURCE = CHANNELS_SOURCE + _OWN
SAME, SAMPLED = "are the same channel", "sampled"


@pytest.fixture
def verify(tmp_path):
    path = tmp_path / "program.qml"
    path.write_text(SOURCE, encoding="utf-8")

    def run(*words):
        return command("verify", path, *words)

    run.program, run.qasm = path, tmp_path / "other.qasm"
    return run


@pytest.mark.parametrize(
    ("words", "says"),
    [
        (("teleport", "\\q. q"), SAME),
        (("repeat 20 teleport", "\\q. q"), SAME),
        (("\\x. -x", "\\x. x"), SAME),
        (("\\x. X (X (H x))", "H", "--phase"), SAME),
        (("teleport", "\\q. -q", "--phase"), "no global phase"),
        (("\\p. SWAP (SWAP p)", "\\x. x"), SAME),
        (("\\a b. CNOT (a, b)", "CNOT"), "types differ"),
        (("coin () xor coin ()", "coin ()"), SAME),
        (("retry", "\\q. retry (H (H q))"), SAME),
        (("school", "shifted", "--size", "3"), SAME),
        (("school", "shifted", "--size", "32", "--phase"), "Boolean reasoning"),
        (("\\xs. map meas (signed xs)", "map meas", "--size", "32"), "Boolean reasoning"),
        (("\\f x. f (H (H x))", "\\f x. f x"), SAME),
        (("RZ", "P"), "for every value"),
        (("\\t q. RY t (RY (t / 3) q)", "\\t. RY (4 * t / 3)", "--phase"), SAME),
        (("\\t u q. RX (abs t) (RX (t * u) q)", "\\a b. RX (b * a + abs a)"), SAME),
        (("\\t q. RY (asin (2 * t)) q", "\\t q. H (H (RY (asin (2 * t)) q))"), SAME),
        (("\\t q. RZ t (RZ (pi * t) q)", "\\t. RZ ((1 + pi) * t)"), SAMPLED),
        (("\\xs. map H (signed (map H xs))", "\\xs. map H (signed (signed (signed (map H xs))))", "--size", "7"), SAME),
    ],
)
def test_the_same_channel(verify, words, says):
    answer = verify(*words)
    assert answer.status == 0 and says in answer.out


@pytest.mark.parametrize(
    ("words", "says"),
    [
        (("X", "\\x. x"), "on the input |0⟩\n  `X` gives |1⟩\n  `\\x. x` gives |0⟩"),
        (("Z", "\\x. x"), "`Z` gives 1/√2 |0⟩ - 1/√2 |1⟩"),
        (("\\x. new (meas x)", "\\x. x"), "|1⟩ with probability 1/2"),
        (("\\x. -x", "\\x. x", "--phase"), "gives -|0⟩"),
        (("P 0.000001", "\\x. x"), "on the input"),
        (("meas", "\\q. not (meas q)"), "`meas` gives 1\n  `\\q. not (meas q)` gives 0"),
        (("\\q. if coin () then inl q else inr q", "\\q. if coin () then inl q else inr (X q)"), "inr q in the state"),
        (("let b = coin () in (b, b)", "(coin (), coin ())"), "(0, 1) with probability 1/4"),
        (("([0], [])", "([], [0])"), "([], [0])"),
        (("tails 0", "tails 1"), "the block 0"),
        (("\\f x. f (f x)", "\\f x. f x"), "the block"),
        (("CNOT", "H"), "has the type"),
        (("RZ", "P", "--phase"), "with "),
        (("\\t. RY (abs t)", "\\t. RY t"), "with t = -"),
        (("\\t. RY (1e-13 * t)", "\\(t : num) q. q"), "with t = "),
        (("\\t. RY (1.00000000001 * t)", "\\t. RY t"), "with t = "),
        (("\\t u. RY (t - u)", "\\t u. RY (u - t)"), "with u = "),
        (("school", "flawed", "--size", "32"), f"xs = {[1] * 32}"),
        (("signed", "\\xs. xs", "--size", "32"), f"- 1/√2 |{'1' * 32}⟩"),
        (("\\xs. discard (every xs); xs", "\\xs. xs", "--size", "32"), "probability 1/2"),
        (("\\xs. map H (signed xs)", "map H", "--size", "14"), f"|{'1' * 14}⟩"),
        (("\\x :: xs. H x :: xs", "\\x :: xs. H x :: map Z xs", "--size", "40"), "on the input"),
    ],
)
def test_a_difference_comes_with_what_shows_it(verify, words, says):
    answer = verify(*words)
    assert answer.status == 1 and "differ" in answer.out and says in answer.out


def test_what_cannot_be_decided_for_every_parameter_is_refused(verify):
    answer = verify("\\t. RY (sin t ** 2)", "\\t. RY (1 - cos t ** 2)")
    assert answer.status == 1 and "error[unproved]" in answer.err


def test_a_bang_in_a_result_is_read():
    program = qmlc.loads(
        "coin = meas (H (new 0))\nonce : unit -> !(unit -> bit)\nonce () = let b = coin in \\(). b\n"
        "each () = \\(). coin\nheld () = let q = H (new 0) in \\(). meas q",
        "qlc",
    )
    assert not program.verify("once", "each") and program.verify("once", "once")
    assert program.verify("once", "held")  # which can be called only once


def test_a_verdict_has_its_witness():
    verdict = qmlc.loads("").verify("\\t. P (abs t)", "P")
    assert not verdict and verdict.witness.parameters["t"] < 0
    assert verdict.witness.state == pytest.approx({"0": 0.5**0.5, "1": 0.5**0.5})


def test_states_that_are_no_values_do_not_count():
    program = qmlc.loads("data° Trit = Empty | Full qbit\nf t = match° t with Empty -> Empty | Full q -> Full (Z q)")
    assert program.verify("\\t. f (f t)", "\\t. t", phase=True) and not program.verify("f", "\\t. t")


def test_no_terminal_escape_is_echoed(verify):
    answer = verify("X {- \x1b[2J \x9b -}", "H")
    assert answer.status == 1 and answer.out.replace("\n", "").isprintable()


def random_classical_ops(chance, count):
    ops = []
    for _ in range(count):
        target, other, control = chance.sample(range(4), 3)
        controls = chance.choice([(), (control,), (~control,)])
        name = chance.choice(["x", "x", "y", "z", "s", "swap", "gphase", "measure", "reset", "if"])
        if name in ("measure", "reset"):
            ops.append(Op(Kind(name), (target,), (), (0,) * (name == "measure")))
        elif name == "if":
            blocks = tuple(tuple(random_classical_ops(chance, 1)) for _ in range(2))
            ops.append(Op(Kind.IF, condition=Expr(Operator.BIT, 0), blocks=blocks))
        else:
            targets = {"swap": (target, other), "gphase": ()}.get(name, (target,))
            ops.append(Op(Kind(name), targets, controls, (0.5,) * (name == "gphase")))
    return ops


def test_boolean_reasoning_agrees_with_simulation():
    chance, verdicts = random.Random(1), []
    for _ in range(300):
        ops, place, outputs = random_classical_ops(chance, 3), chance.randrange(4), chance.choice([2, 3])
        changed = [*ops[:place], *random_classical_ops(chance, 1), *ops[place:]]
        shell = PlacedCircuit(("a", "b", "c"), (), tuple(range(outputs)), qubit_tuple(outputs), 1, width=4)
        circuits = tuple(
            PlacedCircuit(shell.inputs, tuple(o), shell.outputs, shell.result, 1, width=4) for o in (ops, changed)
        )
        pair = Pair(circuits, Limits(), chance.random() < 0.5, True)
        suspects = by_boolean_reasoning(pair)
        assert bool(suspects) == bool(by_sparse_columns(pair)), (ops, changed)
        assert not suspects or witness(pair, suspects, pair.answers)
        verdicts.append(bool(suspects))
    assert 50 < sum(verdicts) < 250


@pytest.mark.parametrize(
    ("term", "options", "other"),
    [
        ("tilt", (), "\\q. Z (tilt q)"),
        ("teleport", ("--to", "qasm2"), "S"),
        ("retry", (), "tilt"),
        ("SWAP", ("--keep-permutation",), "\\(a, b). (a, b)"),
        ("\\a b. let x = meas a in (not x, x xor meas (H b))", (), "\\a b. (meas a, meas (H b))"),
        ("\\q. if coin () then inl (H q) else inr [meas q]", (), "\\q. if coin () then inl q else inr [meas q]"),
        ("\\t q. RX (2 * t) q", (), "RX"),
        ("\\q. (q, 1)", (), "\\q. (q, 0)"),
    ],
)
def test_a_compiled_file_is_its_term_and_no_other(verify, term, options, other):
    assert command("compile", verify.program, "-e", term, *options, "-o", verify.qasm).status == 0
    assert verify(term, verify.qasm, "--phase").status == 0
    assert verify(other, verify.qasm).status == 1


def test_a_file_that_is_cut_off_at_a_depth(verify):
    command("compile", verify.program, "-e", "tails 0", "--depth", "3", "-o", verify.qasm)
    assert verify("tails 0", verify.qasm, "--depth", "3").status == 0
    assert verify("tails 0", verify.qasm, "--depth", "4").status == 1


def test_a_wide_file_is_only_sampled_and_that_is_said(verify):
    command("compile", verify.program, "school", "--size", "12", "-o", verify.qasm)
    answer = verify("shifted", verify.qasm, "--size", "12")
    assert answer.status == 0 and SAMPLED in answer.out
    assert verify("flawed", verify.qasm, "--size", "12").status == 1


TWO, THREE = 'OPENQASM 2.0; include "qelib1.inc";\n', 'OPENQASM 3; include "stdgates.inc";\n'


@pytest.mark.parametrize(
    ("words", "text", "status"),
    [
        (("CNOT",), TWO + "qreg q[2]; h q[1]; cz q[0], q[1]; h q[1];", 0),
        (("CNOT",), TWO + "qreg q[2]; cx q[1], q[0];", 1),
        (("SX",), TWO + "qreg q[1]; sx q[0];", 0),
        (("\\q. q",), TWO + "qreg q[2]; x q[1];", 0),
        (("\\q. q",), TWO + "qreg q[2]; cx q[0], q[1];", 1),
        (("\\q. q",), TWO + "// outputs: 1\nqreg q[2]; cx q[0], q[1]; cx q[1], q[0];", 0),
        (("\\q. qfalse^q",), TWO + "qreg q[1]; creg c[2]; measure q[0] -> c[1]; if (c == 2) x q[0];", 0),
        (("\\a b. (meas b, meas a)",), TWO + "qreg q[2]; creg c[2]; measure q[1] -> c[0]; measure q[0] -> c[1];", 0),
        (("\\a b. (meas b, meas a)",), TWO + "qreg q[2]; creg c[2]; measure q -> c;", 1),
        (("CNOT",), TWO + "qreg q[1];", 1),
        (("\\q. -q", "--phase"), THREE + "qubit q; gphase(pi);", 0),
        (("\\q. -q", "--phase"), THREE + "qubit q;", 1),
        (("\\q. RY 2 (RX 1 q)",), THREE + "gate g(z, a) w { rx(z) w; ry(a) w; } qubit q; g(1, 2) q;", 0),
        (("Z",), THREE + "qubit q; for int k in [1:4] { t q; }", 0),
        (("\\(c, t). (c, if° c then t else Sdg t)",), THREE + "qubit[2] q; negctrl @ inv @ s q[0], q[1];", 0),
    ],
)
def test_a_file_written_by_hand(verify, words, text, status):
    verify.qasm.write_text(text)
    assert verify(words[0], verify.qasm, *words[1:]).status == status


@pytest.mark.parametrize(
    ("text", "says"),
    [
        (None, "cannot read"),
        ("", "empty"),
        (THREE + "qubit q;\nh q", "line 3"),
        (TWO + "qreg q[1]; nothing q[0];", "nothing"),
        (TWO + "opaque box a; qreg q[1]; box q[0];", "`box` has no meaning"),
        (TWO + "// outputs: 7\nqreg q[1];", "distinct wires"),
        (TWO + "qreg q[1]; creg c[3];", "classical bits"),
    ],
)
def test_a_file_that_cannot_be_read(verify, text, says):
    if text is not None:
        verify.qasm.write_text(text)
    answer = verify("\\q. (q, coin ())", verify.qasm) if says == "classical bits" else verify("H", verify.qasm)
    assert answer.status == 2 and says in answer.err


_WIDE = "import std.arith\nimport std.fourier\nimport std.list\n"


@pytest.mark.parametrize(
    ("a", "b"),
    [
        ("qft", "approximate_qft 1"),
        ("\\xs. qft (increment (map (RY 0.4) xs))", "\\xs. reverse (map SX (add_constant 5 xs))"),
        ("\\xs. i * mark (\\[a, b, _, d]. a && not b && d) (map H xs)", "\\xs. on_pair 3 0 CNOT (map (RX 1) xs)"),
        ("\\xs. map H xs ++ [H qtrue]", "\\xs. RY 2 qfalse :: inverse_qft xs"),
    ],
)
def test_overlaps_are_the_inner_products_of_columns(a, b, monkeypatch):
    monkeypatch.setattr(Overlaps, "difference", lambda self: None)
    program = qmlc.loads(_WIDE)
    circuits = [compiler.virtual_circuit(program._entry(term), Options(size=4), Limits()) for term in (a, b)]
    ours, theirs = (program.denote(term, size=4).matrix for term in (a, b))
    found = Overlaps(Pair(tuple(circuits), Limits(), True, True)).found
    assert len(found) > 2
    for basis, overlap in found.items():
        column = int("".join(str(int(value)) for value in basis), 2)
        assert overlap == pytest.approx(np.vdot(theirs[:, column], ours[:, column]), abs=1e-9)


@pytest.mark.parametrize(
    ("a", "b", "status", "words"),
    [
        ("map H", "\\xs. on 3 T (map H xs)", 1, "inner product 0.92387953"),
        ("map H", "\\xs. map H (on 3 S xs)", 1, "inner product 0.70710678"),
        ("\\xs. qft (increment xs)", "\\xs. map_indexed (\\k. P (pi / 2 ** (15 - k))) (qft xs)", 0, SAMPLED),
    ],
)
def test_wide_states_with_little_entanglement_are_compared(a, b, status, words):
    options = "--dialect", "qml", "--size", 16, "--limit", "paths=1000"
    done = command("verify", "-", a, b, *options, stdin=_WIDE)
    assert done.status == status and words in done.out


def test_the_phase_of_a_wide_state_counts_only_when_asked():
    words = "verify", "-", "map H (zeros 40)", "i * map H (zeros 40)", "--dialect", "qml", "--limit", "paths=1000"
    assert command(*words, stdin=_WIDE).status == 0
    assert "inner product 0-1i" in command(*words, "--phase", stdin=_WIDE).out
