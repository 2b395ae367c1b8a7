import pytest

from qmlc.cli.main import main
from sources import EXAMPLES


@pytest.fixture
def trace(capsys):
    def run(name, *arguments):
        status = main(["trace", str(EXAMPLES / name), *arguments])
        out, err = capsys.readouterr()
        return status, [" ".join(line.split()) for line in out.splitlines()], err

    return run


def test_each_line_has_the_rule_the_probability_the_kets_and_the_term(trace):
    status, lines, _ = trace("coin.qlc", "-e", "meas (H (new 1))", "--all")
    assert status == 0
    assert lines[3:6] == [
        "→ H 1 [1/√2 |0⟩ - 1/√2 |1⟩, {p0 ↦ 0}, meas p0]",
        "• meas 0 0.5 [|0⟩, {}, 0]",
        "value 0, with probability 0.5",
    ]


def test_the_linking_function_gives_places_in_the_kets(trace):
    _, lines, _ = trace("coin.qlc", "-e", "let (a, b) = (new 0, new 1) in (meas a, b)", "--linear")
    assert lines[-2] == "→ meas 0 1 [|1⟩, {p1 ↦ 0}, (0, p1)]"


def test_a_seed_repeats_a_run_and_seeds_differ(trace):
    runs = [tuple(trace("coin.qlc", "--seed", str(seed))[1]) for seed in [*range(8), 0]]
    assert runs[0] == runs[-1] and len(set(runs)) == 2


def test_the_tree_ends_with_the_distribution_of_its_strategy(trace):
    assert trace("coin.qlc", "tossed_once", "--all")[1][-1] == "0 1"
    assert trace("coin.qlc", "tossed_once", "--all", "--strategy", "name")[1][-2:] == ["0 0.5", "1 0.5"]


def test_an_infinite_tree_says_what_it_cut_off(trace):
    _, lines, _ = trace("random_list.qlc", "--all", "--cutoff", "0.2")
    assert "cut off, with probability 0.125" in lines and lines[-1] == "unfinished 0.125"


def test_an_endless_run_stops_at_a_limit_with_lines_of_bounded_length(trace):
    status, lines, err = trace("coin.qlc", "-e", "let rec f n = new 0 :: f n in f 0", "--limit", "lines=400")
    assert status == 1 and "--limit lines=" in err
    assert max(map(len, lines)) < 2000


@pytest.mark.parametrize("arguments", [["plus"], ["--all", "--seed", "1"], ["--all", "--cutoff", "2"]])
def test_wrong_calls(trace, arguments):
    assert trace("coin.qlc", *arguments)[:2] == (2, [])


@pytest.mark.parametrize(
    ("term", "needs"),
    [
        ("H (\\x. x)", "a qubit"),
        ("(\\x. CNOT (x, x)) (new 0)", "distinct qubits"),
        ("CNOT (new 0)", "a tuple of 2 qubits"),
        ("if new 0 then 0 else 1", "a bit"),
        ("0 1", "a function"),
        ("new 2", "a bit"),
        ("let (a, b) = H in a", "`(_, _)`"),
        ("map H 3", "`[]` or `_ :: _`"),
    ],
)
def test_an_untyped_term_may_reach_an_error_state(trace, term, needs):
    status, lines, _ = trace("coin.qlc", "-e", term, "--untyped")
    assert status == 1 and lines[-1].startswith("error state") and lines[-1].endswith(f"needs {needs}")


@pytest.mark.parametrize(
    ("term", "status", "table"),
    [
        ("(\\x. x x) (\\y. 1)", 0, ["1 1"]),
        ("(\\q. (\\a b. meas a) (H q) (H q)) (new 0)", 0, ["0 1"]),  # one qubit, so the second H undoes the first
        ("if meas (H (new 0)) then () else meas meas", 1, ["() 0.5", "error state 0.5"]),
        ("if meas (H (new 0)) then () else (\\x. x x) (\\x. x x)", 0, ["() 0.5", "unfinished 0.5"]),
    ],
)
def test_the_outcomes_of_an_untyped_term(trace, term, status, table):
    found, lines, _ = trace("coin.qlc", "-e", term, "--untyped", "--all", "--limit", "lines=300")
    assert (found, lines[-len(table) :]) == (status, table)


def test_an_endless_run_is_unfinished_unless_all_are(trace):
    endless = "let rec f x = f x in f ()"
    status, lines, _ = trace("coin.qlc", "-e", f"if coin () then () else {endless}", "--all", "--limit", "lines=300")
    assert (status, lines[-2:]) == (0, ["() 0.5", "unfinished 0.5"]) and len(lines) < 50
    status, _, err = trace("coin.qlc", "-e", endless, "--all", "--limit", "lines=300")
    assert status == 1 and "error[limit]" in err


def test_a_tree_that_is_cut_off_gives_the_probability_of_halting(trace):
    term = "let rec f x = if coin () then () else (f (); f (); f ()) in f ()"
    assert any(line.endswith("at least 0.618034") for line in trace("coin.qlc", "-e", term, "--all", "--short")[1])


def test_a_short_trace_has_only_the_steps_on_qubits(trace):
    _, lines, _ = trace("coin.qlc", "-e", "map H (zeros 2)", "--short")
    assert [line.split()[1] for line in lines[2:-2]] == ["new", "new", "H", "H"]
    assert lines[-1] == "value [p0, p1], with probability 1" or lines[-1] == "value [p1, p0], with probability 1"
