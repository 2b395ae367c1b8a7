import json
import random
import shutil
import subprocess

import pytest

import paper_rules
import qmlc
from check import derivation_checker as checker
from commands import qmlc as command
from qmlc.syntax import printer
from sources import EXAMPLES, many, parsed

HADAMARD = "had x = if° x then qfalse - qtrue else qfalse + qtrue"
EVERYTHING = r"""
data Tree 'a = Leaf | Node (Tree 'a) 'a (Tree 'a)
data° Way = Left | Right | On qbit
size Leaf = 0
size (Node l _ r) = size l + 1 + size r
turn w = match° w with Left -> Right | Right -> Left | On q -> On (-(i * H q))
total θ = let rec go n = if n == 0 then θ else go (n - 1) in {b = go 2, a = [k % 2 | k <- [1 .. 3]]}.b
sides v = match v with inl x -> inr x | inr y -> inl y
main = assert (size Leaf == 0) "a_{size_} & #"; (turn Left, peek "x" (0.6 * |0> + 0.8 * |1>), total 2, map H [|+>])
size_ = 2
"""


def derivation(text, dialect="qlc", entry="main", skeleton=False, **options):
    return json.loads(qmlc.loads(text, dialect, **options).derive(entry, skeleton=skeleton).to_json())


def steps(step):
    return [step, *[inner for premise in step["premises"] for inner in steps(premise)]]


def generated(linear, count):
    chance = random.Random(5)
    for _ in range(many(count)):
        of_type = "function", paper_rules.random_type(chance), paper_rules.random_type(chance)
        text = "main = " + paper_rules.text_of(paper_rules.random_term(chance, of_type, 3))
        try:
            yield derivation(text, linear=linear)
        except qmlc.ProgramError as error:
            assert error.kind in ("clone", "unused")


def test_every_step_for_generated_terms_is_a_rule_of_the_2005_paper():
    rules = set().union(*[checker.check(found, checker.affine) for found in generated(False, 60)])
    assert {"ax1", "ax2", "app", "λ1", "λ2", "if", "⊗.I", "⊗.I'", "⊗.E", "⊗.E'", "⊤"} <= rules
    assert not [rule for rule in rules if "ours" in rule]


def test_every_step_for_generated_linear_terms_is_a_rule_of_the_2014_paper():
    rules = set().union(*[checker.check(found, checker.linear) for found in generated(True, 200)])
    assert {"ax", "axd", "p", "⊸I", "⊸E", "⊗I", "⊗E", "1I", "U"} <= rules


def qml_term(chance, qubits):
    """It uses each of the variables, and gives a nest of pairs."""
    if not qubits:
        return chance.choice(["qtrue", "qfalse", "(qfalse - qtrue)", "(H qtrue)", "()"])
    first, *rest = qubits
    inner, fresh = qml_term(chance, rest), f"{first}{len(qubits)}"
    return chance.choice(
        [
            f"({first}, {inner})",
            f"({first}, ({first}, {inner}))",
            f"(let {fresh} = H {first} in ({fresh}, {inner}))",
            f"(let ({fresh}, y) = ({first}, qtrue) in ((y, {fresh}), {inner}))",
            f"(if° {first} then qfalse else qtrue, {inner})",
            f"(if {first} then {inner} else {inner})",
        ]
    )


def test_every_step_for_generated_qml_is_a_rule_of_qml():
    chance, rules = random.Random(6), set()
    for _ in range(many(25)):
        rules |= checker.check(derivation(f"main a b = {qml_term(chance, ['a', 'b'])}", "qml"), checker.qml)
    assert {"def", "var", "let", "⊗-intro", "⊗-elim", "if", "if°", "sup", "t-intro", "f-intro", "basis"} <= rules


@pytest.mark.parametrize(
    ("field", "old", "new"),
    [
        ("type", "!('a -> 'a) ->", "('a -> 'a) ->"),
        ("context", "f : !(", "f : ("),
        ("rule", "λ1", "λ2"),
        ("term", "f x", "x f"),
    ],
)
def test_the_checker_notices_a_wrong_step(field, old, new):
    found = derivation("main f x = f (f x)")
    checker.check(found, checker.affine)
    for step in steps(found):
        step[field] = step[field] and step[field].replace(old, new)
    with pytest.raises(AssertionError):
        checker.check(found, checker.affine)


def test_the_skeleton_is_the_derivation_without_its_bangs():
    text = "main f b = if b then f (f (new b)) else new 0"
    full = [(s["term"], s["type"].replace("!", "")) for s in steps(derivation(text)) if s["term"]]
    bare = steps(derivation(text, skeleton=True))
    assert "!" not in json.dumps(bare[0])
    assert [(s["term"], checker.type_of(s["type"])) for s in bare] == [(t, checker.type_of(a)) for t, a in full]


def test_the_2014_paper_has_rules_for_sums_sequences_and_recursion():
    text = "main v = let rec f u = u; f () in match v with inl x -> inr (H x) | inr y -> inl (H y)"
    assert {"rec", "1E", "⊕E", "⊕Il", "⊕Ir"} <= {step["rule"] for step in steps(derivation(text, linear=True))}


def test_qml_says_what_is_strict_and_proves_orthogonality():
    text = f"{HADAMARD}\nlook x = if x then qtrue else qfalse\nmain x = look (had x)"
    assert derivation(text, "qml", "had")["strict"] and not derivation(text, "qml")["strict"]
    assert [step for step in steps(derivation(text, "qml", "had")) if step["rule"].startswith("superposition")]


@pytest.mark.parametrize("dialect", ["qml", "qlc"])
def test_what_the_papers_lack_is_named_as_ours_and_every_term_reads_back(dialect):
    program, rules = qmlc.loads(EVERYTHING, dialect), set()
    for name in program.types:
        for step in steps(json.loads(program.derive(name).to_json())):
            rules.add(step["rule"])
            assert not step["term"] or printer.show_term(parsed(step["term"]))
    assert {"match (ours)", "match° (ours)", "record (ours)", "let rec (ours)", "definition (ours)"} <= rules


def test_a_derivation_that_is_too_large_is_refused():
    with pytest.raises(qmlc.ProgramError) as caught:
        qmlc.loads("main q = " + "H (" * 3000 + "q" + ")" * 3000, "qlc").derive()
    assert caught.value.kind == "limit"


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_the_latex_compiles(tmp_path):
    programs = [(qmlc.loads(EVERYTHING, "qml"), name) for name in ("main", "total", "turn")]
    documents = [p.derive(name).to_latex() for p, name in [*programs, (qmlc.load(EXAMPLES / "deutsch.qlc"), "deutsch")]]
    bodies = [document.partition("\\begin{document}")[2].partition("\\end{document}")[0] for document in documents[1:]]
    (tmp_path / "all.tex").write_text(
        documents[0].replace("\\end{document}", "".join(bodies) + "\\end{document}"), "ascii"
    )
    done = subprocess.run(["pdflatex", "-halt-on-error", "all.tex"], cwd=tmp_path, capture_output=True, check=False)
    assert done.returncode == 0, done.stdout[-600:]


def test_the_command():
    done = command("derive", "-", "had", "--dialect", "qml", stdin=HADAMARD.encode())
    assert done.out.startswith("⊢° \\x. if° x then") and "qfalse ⊥ qtrue" in done.out
