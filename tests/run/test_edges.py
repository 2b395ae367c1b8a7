"""Errors that depend on outcomes, promises, and runs that never end, alike on every backend."""

import pytest

import qmlc

BACKENDS = pytest.mark.parametrize("backend", [None, "aer", "qram"])
COIN = "import std.list\ncoin () = meas (H (new 0))\n"


def run(body, dialect="qlc", **options):
    return qmlc.loads(f"{COIN}main = {body}", dialect).run(**options)


@BACKENDS
@pytest.mark.parametrize(
    ("body", "values"),
    [
        ("let n = if coin () then 0 else 2 in if n != 0 then 4 // n else 7", {2: 0.5, 7: 0.5}),
        ("let n = if coin () then 0 else 2 in n != 0 && 6 % n == 0", {0: 0.5, 1: 0.5}),
        ("let n = if coin () then 0 else 2 in if n != 0 && 6 % n == 0 then X (new 0) else new 0", {0: 0.5, 1: 0.5}),
        ("(if coin () then 3 else 3.0) ** 35 % 4", {3: 0.5, 3.0**35 % 4: 0.5}),
        ('let (a, b) = CNOT (H (new 0), new 0) in if meas a == meas b then 5 else fail "they differ"', {5: 1}),
        ("let (a, b) = CNOT (CNOT (H (new 0), new 0)) in assume_zero (H (H b)); H a", {0: 1}),
    ],
)
def test_an_error_that_no_result_depends_on_does_not_count(body, values, backend):
    assert run(body, exact=True, backend=backend).probabilities == pytest.approx(values)


@BACKENDS
@pytest.mark.parametrize("exact", [True, False])
@pytest.mark.parametrize(
    ("body", "kind", "words"),
    [
        ("let n = if coin () then 0 else 2 in if 6 % n == 0 then X (new 0) else new 0", "arithmetic", "zero"),
        ('let n = if coin () then 4 else 7 in assert (n < 5) "{n} is large"; n', "assertion", "7 is large"),
        ("let (a, b) = CNOT (H (new 0), new 0) in assume_zero b; a", "assertion", "assume_zero"),
        ("map assume_zero [new 0, H (new 0)]", "assertion", "assume_zero"),
        ("oracle (\\xs. [6 % from_bits xs == 0]) (map H (zeros 2), zeros 1)", "arithmetic", "zero"),
    ],
)
def test_an_error_that_some_run_reaches_is_reported_at_its_place(body, kind, words, backend, exact):
    with pytest.raises(qmlc.ProgramError) as caught:
        run(body, exact=exact, backend=backend, seed=1)
    assert (caught.value.kind, caught.value.span.line) == (kind, 3) and words in caught.value.message


@BACKENDS
@pytest.mark.parametrize(
    ("body", "values"),
    [
        ("(qfalse + qtrue) + (qfalse - qtrue)", {0: 1}),
        ("0.6 * (qfalse - qtrue) + 0.8 * (qfalse + qtrue)", {0: 0.98, 1: 0.02}),
        ("let a = H qfalse in let c = H qfalse in let m = meas (a xor c) in uncompute a; H c", {0: 1}),
    ],
)
def test_interference(body, values, backend):
    assert run(body, "qml", exact=True, backend=backend).probabilities == pytest.approx(values)


def test_a_promise_costs_no_gate_and_a_compiled_circuit_does_not_check_it():
    program = qmlc.loads("main = let (a, b) = CNOT (H (new 0), new 0) in assume_zero b; a", "qlc")
    assert program.compile().stats()["measurements"] == 0


@pytest.mark.parametrize("backend", [None, "qram"])
def test_the_runs_that_never_end_are_unfinished(backend):
    text = COIN + "main = letrec f x = f x in if coin () then () else f ()"
    result = qmlc.loads(text, "qlc", limits={"steps": 50_000}).run(exact=True, backend=backend)
    assert (result.probabilities, result.unfinished) == ({(): pytest.approx(0.5)}, pytest.approx(0.5))


def test_a_partial_application_takes_its_own_names_and_those_of_the_first_release():
    program = qmlc.loads("f n gamma beta = repeat n (\\q. RX beta (RZ gamma q)) (H (new 0))", "qlc")
    named, former = ({a: 0.3, b: 1.1} for a, b in (("gamma", "beta"), ("x0", "x1")))
    want = program.run("f 2 0.3 1.1", exact=True).probabilities
    for parameters in named, former:
        assert program.run("f 2", parameters=parameters, exact=True).probabilities == pytest.approx(want)


@pytest.mark.parametrize("angle", ["abs t", "t * t", "sin t", "floor (t + 0.5)"])
def test_orthogonality_is_not_judged_by_a_few_values_of_a_parameter(angle):
    with pytest.raises(qmlc.ProgramError) as caught:
        qmlc.loads(f"main (t : num) c = if° c then RY ({angle}) qtrue else RY t qfalse").compile()
    assert caught.value.kind in ("not-orthogonal", "unproved")
