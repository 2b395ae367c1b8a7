import pytest

import qmlc
from check.outcomes import outcomes, value
from sources import error, types

TREE = "data Tree 'a = Leaf | Node (Tree 'a) 'a (Tree 'a)\n"
LATER = "data Later = Later (unit -> qbit)\ndata Op 'a = Op !('a -> 'a)\n"
MODEL = "type Model = {sites : num, hop : num}\n"


@pytest.mark.parametrize("dialect", ["qml", "qlc"])
@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (
            TREE
            + "size Leaf = 0\nsize (Node l _ r) = size l + 1 + size r\nmain = size (Node (Node Leaf 5 Leaf) 7 Leaf)",
            "2",
        ),
        (TREE + "main = map (Node Leaf 2) [Leaf]", "[Node Leaf 2 Leaf]"),
        ("data D = A | B | C num | D bit bit | E\nmain = [E, D 1 0, C (-2), B, A]", "[E, D 1 0, C (-2), B, A]"),
        ("data A = Stop | A B\ndata B = B A (list A)\nmain = A (B Stop [Stop])", "A (B Stop [Stop])"),
        ("data Box 'a = Box 'a\nmain = let Box q = Box (new 1) in q", "1"),
        ("data Angle = Angle num\nmain = (-(Angle 2), -{a = 2})", "(Angle 2, {a = 2})"),
        ("type Two 'a = 'a * 'a\nf : Two num -> num\nf (a, b) = a - b\nmain = f (5, 2)", "3"),
        (
            "swap {left, right = r} = {right = left, left = r}\nmain = swap {left = new 1, right = 2}",
            "{left = 2, right = 1}",
        ),
        (MODEL + "f : Model -> num\nf m = m.sites * m.hop\nmain = f {hop = 2, sites = 3}", "6"),
        ("main = (\\r. r.a.b) {a = {b = 4, c = 5}}", "4"),
        ("main = {q = new 1, n = 2}.q", "1"),
        (LATER + "twice (Op f) x = f (f x)\nmain = let o = Op SX in (twice o (new 0), twice o (new 1))", "(1, 0)"),
    ],
)
def test_values(text, expected, dialect):
    assert value(text, dialect) == expected


def test_a_measurement_decides_a_constructor():
    text = "data O = Lost | Won num\nmain = if meas (H (new 0)) then Won 7 else Lost"
    assert outcomes(text) == pytest.approx({"Won 7": 0.5, "Lost": 0.5})


def test_fields_are_evaluated_as_written():
    with pytest.raises(qmlc.ProgramError, match="first"):
        qmlc.loads('main = {z = (fail "first" : num), a = (fail "second" : num)}').run(backend="qram")


@pytest.mark.parametrize(
    ("text", "kind", "words"),
    [
        (TREE + "f (t : Tree qbit) = (t, t)", "clone", "`t` is used twice"),
        (TREE + "f t = (t, t)\ng = f (Node Leaf (new 0) Leaf)", "clone", "use of `f`"),
        (TREE + "f q = let g = Node Leaf (H q) in (g Leaf, g Leaf)", "clone", "`g` is used twice"),
        (LATER + "f (l : Later) = (l, l)", "clone", "`l` is used twice"),
        (LATER + "f (Later g) = (g (), g ())", "clone", "without `!`"),
        (LATER + "f q = Op (\\x. discard (H q); x)", "clone", "`q`"),
        (
            "data F 'a = F !(unit -> 'a)\nf (F g) = let h = g () in (h 0, h 1)\n"
            "m = f (F (\\(). let q = new 0 in \\_. q))",
            "clone",
            "`q`",
        ),
        ("f = {q = new 1, n = 2}.n", "unused", "`q`"),
        ("f r = r.a", "type", "not known"),
        ("f = {a = 2}.b", "type", "no field `b`"),
        ("f = let {a} = {a = 2, b = 3} in a", "type", "expected"),
        (TREE + "f t = match t with Leaf -> 2 | Node Leaf _ _ -> 3", "type", "`Node (Node _ _ _) _ _`"),
        ("f r = match r with {a = 0, b} -> b | {a = 1, b = 1} -> 0", "type", "`{a = 1, b = 0}`"),
        (TREE + "f (Node l r) = l", "type", "3 parts"),
        (TREE + "f (Nod l x r) = l", "name", "no constructor `Nod`"),
        (TREE + "f : Tree -> num\nf t = 2", "type", "type parameters"),
        ("f : Thing\nf = 2", "name", "no type `Thing`"),
        ("type A = list B\ntype B = A * A", "type", "names itself"),
        ("data A = | A 'b", "name", "no parameter"),
        ("data N 'a = Z | S (N ('a * 'a))", "type", "plain type variables"),
        ("data A = U | V\ndata B = V | W", "name", "defined twice"),
        ("data A = U | V\nV = 2", "name", "constructor too"),
        ("type A0 = qbit\n" + "".join(f"type A{k + 1} = A{k} * A{k}\n" for k in range(60)), "limit", "type_size"),
        ("data A = U | V\nf c = if° c then (qtrue, U) else (qfalse, V)", "shape", ""),
    ],
)
def test_errors(text, kind, words):
    found = error(text)
    assert found.kind == kind and words in found.message


def test_a_field_that_leaves_a_qubit_is_refused_in_qml_too():
    assert error("f = {q = qtrue, n = 2}.n", "qml").kind == "unused"


def test_data_is_reusable_if_its_parts_are():
    found = types(TREE + LATER + "f t = let u = (t : Tree 'a) in (t, u)\ng (o : Op qbit) = (o, o)")
    assert found == {"f": "Tree !'a -> Tree 'a * Tree 'a", "g": "Op qbit -> Op qbit * Op qbit"}
    assert types(LATER + "f (l : Later) = (l, l)", "qml")


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("type Angle = num", []),
        ("data Box = Box", ["data"]),
        ("data Box = | Box", []),
        ("num = 2\ntype Angle = num", ["num", "type"]),
        ("data A = H", ["data"]),
    ],
)
def test_a_line_is_a_definition_if_its_names_are_in_scope(text, names):
    assert list(types(text)) == names


def test_qualified_imports(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "jw.qlc").write_text("data Mode = Up | Down num\nhop q = X q\n")
    text = 'import "jw.qlc" as jw\nimport std.list as l\n'
    main = "size : jw.Mode -> num\nsize jw.Up = 0\nsize (jw.Down k) = k\n"
    main += "main = (jw.hop (new 0), size (jw.Down (l.length [2, 3])))"
    assert value(text + main) == "(1, 2)"
    assert types(text + "f = jw.Up\ng (jw : {hop : num}) = jw.hop") == {"f": "jw.Mode", "g": "{hop : num} -> num"}
    assert error(text + "f = hop").hint == "write `jw.hop`"
    assert error(text + "f = jw.hops").hint == "did you mean `jw.hop`?"


def test_a_gate_from_python_hides_only_the_new_names_of_the_library():
    from qiskit.circuit.library import XGate

    found = types(
        "import std.list\nf = (length, product, select)", gates=dict.fromkeys(["length", "product", "select"], XGate())
    )
    assert found["f"] == "(list !'a -> num) * (qbit -> qbit) * (qbit -> qbit)"
