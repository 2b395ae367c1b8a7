import pytest

from sources import error, types

# (program, what .qml says, what .qlc says, what --linear says); None is acceptance.
VERDICTS = [
    ("f q = (H q, H q)", None, "clone", "clone"),
    ("f q = (meas q, H q)", None, "clone", "clone"),
    ("f (q : qbit) = 0", "unused", None, "unused"),
    ("f (_ : qbit) = 0", None, None, None),
    ("f (q : qbit) = discard q; 0", None, None, None),
    ("f (q : qbit) = 0^q", None, None, None),
    ("f (b : bit) q = if b then H q else X q", None, None, None),
    ("f (b : bit) q = if b then H q else new 0", "unused", None, "unused"),
    ("f (b : bit) (n : num) = (b, b)", None, None, None),
    ("f x = (qfalse, H x) + (qtrue, x)", None, None, None),
    ("dup x = (x, x)\nf = dup (new 0)", None, "clone", "clone"),
    ("dup x = (x, x)\nf = (dup H, dup [1], dup (inl new))", None, None, None),
    ("first (x, y) = x\nf = first (0, [new 0])", "unused", None, "unused"),
    ("f = let xs = [new 0] in xs ++ xs", None, "clone", "clone"),
    ("f = let v = inl (new 0) in (v, v)", None, "clone", "clone"),
    ("f = let make = \\u. new 0 in CNOT (make (), make ())", None, None, None),
    ("f q = let g = \\(). H q in (g (), g ())", None, "clone", "clone"),
    ("f q = let p = (\\(). H q, 0) in (p, p)", None, "clone", "clone"),
    ("two a b = CNOT (a, b)\nf = let g = two (new 0) in (g (new 0), g (new 1))", None, "clone", "clone"),
    ("g a b c = (H a, b, c)\nf = let h = g (new 0) 0 in (h 0, h 1)", None, "clone", "clone"),
    ("f = let g = fold (\\q (). q) (new 0) in (g [], g [])", None, "clone", "clone"),
    ("f = let g = fold (\\n (). n) 2 in (g [], g [])", None, None, None),
    ("f = let g = RY 1 in g (g (new 0))", None, None, None),
    ("f c xs = map (\\x. CNOT (c, x)) xs", None, "clone", "clone"),
    ("f q xs = let g = adjoint (\\x. if° q then X x else x) in map g xs", None, "clone", "clone"),
    ("f q = let g = barrier (\\(). H q) in (g (), g ())", None, "clone", "clone"),
    ("f q = let rec g n = if n == 0 then [H q] else g (n - 1) in g 2", None, "clone", "clone"),
    ("f = let rec g x y = if 0 then g x y else CNOT (x, y) in let h = g (new 0) in (h, h)", None, "clone", "clone"),
    ("apply g x = g x\nf q = (apply (\\x. CNOT (q, x)) (new 0), let h = apply H in h (h (new 0)))", None, None, None),
    ("apply g x = g x\nf q = let h = apply (\\(). H q) in (h (), h ())", None, "clone", "clone"),
    ("pair = CNOT (H (new 0), new 0)\nf = (pair, pair)", None, None, None),
    ("f : !('a -> 'b) -> !('a -> 'b)\nf x y = x y", None, None, None),
    ("f : qbit -> !(unit -> qbit)\nf q () = q", None, "clone", "clone"),
    ("f : (qbit -> qbit) -> qbit -> qbit\nf g x = g (g x)", None, "clone", "clone"),
    ("f : !((qbit -> qbit) * bit) -> qbit -> qbit\nf (g, b) x = g (g x)", None, None, None),
    ("f : 'a -> 'b -> 'a\nf x y = x", "unused", None, "unused"),
    ("f : !(list qbit) -> list qbit\nf x = x", "clone", "clone", "clone"),
]


@pytest.mark.parametrize(
    ("text", "dialect", "linear", "kind"),
    [
        (text, dialect, linear, kind)
        for text, *kinds in VERDICTS
        for (dialect, linear), kind in zip([("qml", False), ("qlc", False), ("qlc", True)], kinds, strict=True)
    ],
)
def test_what_each_discipline_demands(text, dialect, linear, kind):
    if kind is None:
        assert "f" in types(text, dialect, linear=linear)
    else:
        assert error(text, dialect, linear=linear).kind == kind


def places(found):
    return [(span.line, span.text) for span in (found.span, *[note.span for note in found.notes])]


def test_a_cloning_error_shows_both_uses_and_the_chain_to_the_qubit():
    found = error("main =\n let q = new 0 in\n let g = \\u. H q in\n let f = \\u. g u in\n (f (),\n  f ())")
    assert places(found) == [(6, "f"), (5, "f"), (4, "g"), (3, "q")]
    assert "`f`" in found.message and "`q`" in found.message


def test_a_clone_inside_another_definition_is_blamed_on_the_call_and_shows_both_uses():
    found = error("dup x =\n (x,\n  x)\nouter y = dup y\nmain = outer (new 0)")
    assert places(found) == [(5, "outer"), (3, "x"), (2, "x")]


def test_a_clone_inside_the_library_shows_only_the_users_text():
    found = error("f c xs =\n map (\\x. CNOT (c, x)) xs")
    assert places(found) == [(2, "map"), (2, "c")]


def test_an_unused_qubit_shows_the_path_that_ignores_it():
    assert places(error("f c y =\n if c then H y\n else qfalse", "qml")) == [(1, "y"), (3, "qfalse")]
