import json

import pytest

import qmlc
from commands import qmlc as command
from sources import all_errors, error, types


def warnings(text, dialect="qlc"):
    return [(warning.kind, warning.span.text) for warning in qmlc.loads(text, dialect).warnings]


@pytest.mark.parametrize(
    ("text", "arms"),
    [
        ("f b = match b with true -> 2 | false -> 3", ["false"]),
        ("f p = match p with (0, _) -> 2 | (1, _) -> 3 | (_, 1) -> 4", ["(_, 1)"]),
        ("f n = match n with 2 -> 2 | 3 -> 3 | 2 -> 4 | _ -> 5", ["2"]),
        ("f [] = 2\nf (_ :: _) = 3\nf [x] = x", ["[x]"]),
        ("f p = match p with (0, 1) -> 2 | (1, _) -> 3 | (_, 0) -> 4", []),
    ],
)
def test_unreachable_arms(text, arms):
    assert warnings(text) == [("unreachable", arm) for arm in arms]


def test_coverage_of_many_overlapping_arms_is_quick():
    rows = [", ".join(["1" if column // 2 == row else "_" for column in range(60)]) for row in range(30)]
    arms = "".join([f"| ({row}) -> 2 " for row in [*rows, rows[0]]])
    assert types(f"f p = match p with {arms}| _ -> 3")


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("f = let q = new 0 in let _r = new 0 in let s = new 0 in discard s", ["q"]),
        ("f (xs : list (num * qbit)) y = 2", ["xs"]),
        ("f q b = if b then H q else new 0", []),
        ("f = let g = H in 2", []),
        ('f (q : qbit) = fail "later"', []),
    ],
)
def test_dropped_qubits(text, names):
    assert warnings(text) == [("dropped", name) for name in names]


def test_all_errors_of_one_definition_are_reported():
    assert all_errors(error("f a b =\n (foo a,\n bar b,\n H 3)")) == [("name", 2), ("name", 3), ("type", 4)]
    assert all_errors(error("f a b =\n (H a, a,\n H b, b,\n match 0 with 0 -> 2)")) == [
        ("clone", 2),
        ("clone", 3),
        ("type", 4),
    ]


@pytest.mark.parametrize("body", ["f q = H 3", "f q = (", ""])
def test_a_caller_of_a_broken_definition_is_checked_against_its_signature(body):
    assert all_errors(error(f"g = f 2\nf : qbit -> qbit\n{body}"))[0] == ("type", 1)
    assert len(all_errors(error(f"g = f (new 0)\nf : qbit -> qbit\n{body}"))) == 1


def test_a_hole_gives_its_type_and_the_qubits_that_its_path_leaves():
    found = error("f n a b c = (H a, if n > 2 then CNOT (b, c) else CNOT (?, c))", "qml")
    assert (found.kind, found.message) == ("hole", "this hole has the type `qbit`; still unused: `b` : qbit")
    assert not found.others


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("f = (\\(). \\(). meas (new 0) : unit -> !(unit -> bit))", "unit -> !(unit -> bit)"),
        ("f () = (H : !(qbit -> qbit))", "unit -> !(qbit -> qbit)"),
        ("f : !(qbit -> qbit)\nf = H", "!(qbit -> qbit)"),
        ("f b g = if b then (H : !(qbit -> qbit)) else g", "bit -> (qbit -> qbit) -> qbit -> qbit"),
    ],
)
def test_a_written_bang_is_kept(text, expected):
    assert types(text)["f"] == expected


def checked(text, *words):
    return command("check", "-", "--dialect", "qlc", *words, stdin=text.encode())


def test_check_as_json():
    done = checked("f = 2\ng = H 3\nh = let q = new 0 in 2", "--json")
    found = json.loads(done.out)
    assert (done.status, done.err, found["types"]) == (1, "", {"f": "num", "h": "num"})
    places = [(d["severity"], d["kind"], d["file"], d["line"], d["column"]) for d in found["diagnostics"]]
    assert places == [("error", "type", "<stdin>", 2, 7), ("warning", "dropped", "<stdin>", 3, 9)]
    assert checked("h = let q = new 0 in 2", "--json").status == 0
    assert checked("h = let q = new 0 in 2", "--json", "--warnings", "error").status == 1


def test_check_of_a_term():
    assert checked("twice f x = f (f x)", "-e", "twice H").out == "twice H : qbit -> qbit\n"
    assert "error[not-orthogonal]" in checked("", "-e", "\\q. if° q then qtrue else qtrue").err


def test_a_long_chain_of_controls_is_left_to_compile():
    text = "f0 q = H q\n" + "".join([f"f{k + 1} p = ctrl f{k} p\n" for k in range(80)])
    assert "`compile` checks their quantum control" in checked(text).err
    assert error(text + "g c = if° c then f0 qtrue else f0 qtrue").kind == "not-orthogonal"
