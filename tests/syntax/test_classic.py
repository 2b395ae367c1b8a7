import cmath

import pytest

import qmlc
from programs import assert_maps, distribution, lowered
from sources import error, types

ROOT = 0.5**0.5


@pytest.mark.parametrize(
    ("amplitude", "value"),
    [
        ("0.6", 0.6),
        ("3/5", 0.6),
        ("- -0.6", 0.6),
        ("(1 - 0.3 - 0.1)", 0.6),
        ("2 * 3 / 10", 0.6),
        ("-0.36:+0.48", -0.36 - 0.48j),
        ("sqrt(-1) * 0.6", 0.6j),
        ("sqrt(0.72) * hF", 0.6),
        ("0.6 * exp(0 : + 1 * pi / 4)", 0.6 * cmath.exp(0.25j * cmath.pi)),
    ],
)
def test_each_amplitude_goes_with_the_term_beside_it(amplitude, value):
    circuit = lowered(f"F |- {amplitude} * qtrue + 0.8 * -qfalse :: qb", "F")
    assert_maps(circuit, lambda: {(1,): value, (0,): -0.8})


@pytest.mark.parametrize("written", ["1 * qtrue + -1 * qfalse", "0.7071 * qtrue + -0.7071 * qfalse"])
def test_norms_follow_the_modern_syntax(written):
    assert_maps(lowered(f"F |- {written} :: qb", "F"), lambda: {(1,): ROOT, (0,): -ROOT})


NOT = "N (v,qb) |- ifo v then qfalse else qtrue :: qb;"


@pytest.mark.parametrize(
    ("text", "function"),
    [
        ("F (a,qb) | - (a, a) : :qb*qb ;", lambda a: (a, a)),
        ("F (p,qb*qb*qb) |- let (a,b) = p in (b, a) :: qb*qb*qb", lambda a, b, c: (c, a, b)),
        ("F (p,qb*(qb*qb)) |- let (a,b) = p in (b, a) :: qb*qb*qb", lambda a, b, c: (b, c, a)),
        ("G (a,qb) (b,qb) |- (b, a) :: qb*qb; F (p,qb*qb) |- G (p) :: qb*qb", lambda a, b: (b, a)),
        ("G (p,qb*qb) |- p :: qb*qb; F (a,qb) (b,qb) |- G (b, a) :: qb*qb", lambda a, b: (b, a)),
        ("F (inner,qb) |- let pie = () in (pie, inner []) :: qb", lambda a: (a,)),
        ("F (i,qb) (not,qb) |- (let i = not in i, i) :: qb*qb", lambda a, b: (b, a)),
        (NOT + "F (v,qb) |- N (v) :: qb; N (v,qb) |- v :: qb", lambda a: (1 - a,)),
        (NOT + "F (v,qb) |- N (v) :: qb; F (v,qb) |- F (F (v)) :: qb", lambda a: (a,)),
        (
            "F (c,qb) (a,qb) (b,qb) |- ifo c then ((qtrue, b), a) else (qfalse, (a, b)) :: qb*qb*qb",
            lambda c, a, b: (c, b, a) if c else (c, a, b),
        ),
    ],
)
def test_values_are_regrouped_and_names_mean_the_nearest_above(text, function):
    assert_maps(lowered(text, "F"), function)


def test_a_weakening_in_a_sum_dephases_the_other_uses_once():
    text = """
    H (v,qb) |- ifo v then 1 * qfalse + -1 * qtrue else 1 * qfalse + 1 * qtrue :: qb;
    F |- let v = H (qfalse) in (H (v), 1 * qtrue [v] + 0 * qfalse [v]) :: qb*qb"""
    assert distribution(lowered(text, "F")) == pytest.approx({(0, 1): 0.5, (1, 1): 0.5})


@pytest.mark.parametrize(
    ("body", "kind"),
    [
        ("(x, ifo y then qtrue else qtrue)", "not-orthogonal"),
        ("ifo x then (qtrue, M (y)) else (qfalse, y)", "not-strict"),
        ("(qtrue, ifo x then qtrue [y] else qfalse [y])", "not-strict"),
        ("(x, x)", "unused"),
        ("if x then (y, y) else (qtrue, qtrue)", "unused"),
        ("(x [y], 0.6 * qtrue + 0.6 * qfalse)", "amplitude"),
        ("(x, (y, y))", "type"),
        ("M (x, y)", "type"),
        ("let (a,b) = x in (a, y)", "type"),
        ("(x [x], y)", "name"),
        ("(x, z)", "name"),
        ("(x, Later (y))", "name"),
        ("F (x, y)", "name"),
    ],
)
def test_an_error_belongs_to_its_definition_and_its_callers(body, kind):
    text = f"""M (v,qb) |- if v then qtrue else qfalse :: qb;
    F (x,qb) (y,qb) |- {body} :: qb*qb;
    Caller (p,qb*qb) |- F (p) :: qb*qb;
    Later (v,qb) |- M (v) :: qb"""
    found = error(text, "qml")
    assert (found.kind, found.others) == (kind, [])
    assert 2 in [span.line for span in (found.span, *[note.span for note in found.notes]) if span]
    program = qmlc.loads(text)
    assert program.compile("Later").to_qasm()
    with pytest.raises(qmlc.QmlError) as caught:
        program.compile("Caller")
    assert caught.value.kind == kind


@pytest.mark.parametrize(
    "bad",
    ["G |- F (,x) :: qb", "G1 |- qtrue :: qb", "G |- qtrue", "G (qb,qb) |- qb :: qb", "G |- 1e0 * x + 0 * y :: qb"],
)
@pytest.mark.parametrize("before", ["", NOT])
def test_a_syntax_error_rejects_the_file(before, bad):
    with pytest.raises(qmlc.QmlError) as caught:
        qmlc.loads(before + bad)
    assert caught.value.kind == "syntax" and "classic" in caught.value.hint


def test_the_declared_types_are_printed_and_replaced_definitions_are_not():
    text = "-- first\nF |- qtrue :: qb; F (p,qb*qb*qb) |- p :: qb*(qb*qb)"
    assert types(text, "qml") == {"F": "(qbit * qbit) * qbit -> qbit * qbit * qbit"}
