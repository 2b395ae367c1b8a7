"""Data, records, kets, tests and the everyday syntax, and the released readings that they must leave alone."""

import pytest

from qmlc import ProgramError
from qmlc.base.limits import Limits
from qmlc.base.source import Source
from qmlc.syntax import parser, printer, tree
from sources import parsed


def read(text):
    items, broken = parser.read_file(Source("<test>", text), Limits())
    if broken:
        raise broken[0][1]
    return items


@pytest.mark.parametrize(
    ("text", "meant"),
    [
        ("x |> f |> g a", "g a (f x)"),
        ("a || b |> f; c", "f (a || b); c"),
        ("a |= H; (a, b) |= f x; b", "let a = H a in let (a, b) = f x (a, b) in b"),
        ("u; [a, b] |= k |> f; t", "u; let [a, b] = f k [a, b] in t"),
        ("x :: xs |= f; x", "let x :: xs = f (x :: xs) in x"),
        ("{a, b = c} |= f; c", "let {a = a, b = c} = f {a = a, b = c} in c"),
        ("0.6 * |0> + 0.8 * |1⟩", "0.6 * qfalse + 0.8 * qtrue"),
        ("<|011>, f |0>>", "((qfalse, qtrue, qtrue), f qfalse)"),
        ("<x |> f, y>", "(f x, y)"),
        ("f (a, b,) [c,] {d = e,} <g, h,> (k,)", "f (a, b) [c] {d = e} (g, h) k"),
        ("\\(a, b,) [c,] {d,}. a", "\\(a, b) [c] {d = d}. a"),
        ("f r.a.b c", "f ((r.a).b) c"),
        ("\\x.x.a", "\\x. (x.a)"),
        ("\\x ⊗ y.f y", "\\(x, y). f y"),
        ("[1..n+1]", "[1 .. (n + 1)]"),
        ("[x|x<-xs,y <-ys,x>y]", "[x | x <- (xs), y <- (ys), (x > y)]"),
        ("matchº q with |01> -> a | |10> -> b", "match° q with (|0>, |1>) -> a | (|1>, |0>) -> b"),
        ("match b with 0->2|1->3", "match b with 0 -> 2 | 1 -> 3"),
        ("k>5||1>k", "(k > 5) || (1 > k)"),
        ("[k<-1, f <-1, 2>]", "[k < (-1), f ((-1), 2)]"),
        ("[match b with 0 -> a | _ -> f <-1, 2>]", "[match b with 0 -> a | _ -> f ((-1), 2)]"),
        ("t^{y, z,}", "t^{y z}"),
        ("2 ** -x ** y * z", "(2 ** (-(x ** y))) * z"),
    ],
)
def test_two_spellings_give_one_tree(text, meant):
    assert parsed(text) == parsed(meant)


@pytest.mark.parametrize(
    ("text", "kind"),
    [
        ("type Block = list qbit^3 -> bit", tree.TypeDeclaration),
        ("type Model 'a = {sites : num, hop : m.Tree 'a -> !(list 'a)}", tree.TypeDeclaration),
        ("data Tree 'a = Leaf\n| Node (Tree 'a) 'a (Tree 'a)", tree.DataDeclaration),
        ("dataº Trit = Empty | Full qbit^2", tree.DataDeclaration),
        ("data Box = | Box", tree.DataDeclaration),
        ("data Box = Box", tree.Ambiguous),
        ("type Angle = num", tree.Ambiguous),
        ("type bit = bit", tree.Definition),
        ("data x = x + 1", tree.Definition),
        ("data, type : bit", tree.Signature),
        ("test x = x", tree.Definition),
        ("size (Node l _ m.Leaf) m.Leaf {a} = 0", tree.Definition),
        ("let F x = x", tree.Definition),
        ("f : strict qbit -> qbit", tree.Signature),
        ('import "a.qlc" as as', tree.Import),
        ('test "a \\"fair\\" coin" = meas q ~ [(0, 1 / 2)]', tree.Test),
        ('test "same" = \\x. x === \\y. y', tree.Test),
    ],
)
def test_an_item_has_its_kind_and_prints_as_itself(text, kind):
    item = read(text)[0]
    assert type(item) is kind
    assert read(printer.show_item(item)) == [item]


def test_a_claim_ends_the_body_of_a_function():
    (test,) = read('test "same" = \\x. H x === H')
    assert (test.subject, test.claim, test.expected) == (parsed("\\x. H x"), tree.Claim.EQUIVALENT, parsed("H"))


def test_a_let_without_in_defines_at_the_top():
    assert read("let rec F x = F x\nlet G = F\n    K y = y\nG") == read("F x = F x\nG = F\nK y = y\nmain = G")


def test_a_line_that_starts_with_a_ket_is_a_term_of_its_own():
    assert read("f = H\n|0> + |1>") == read("f = H\nmain = qfalse + qtrue")


def test_a_text_keeps_what_was_written():
    first, name, last = parsed('"{{a}} -- “b” − \\"{n₁}\\""').pieces
    assert (first, name.name, name.span.text, last) == ('{a} -- “b” − "', "n1", "n₁", '"')


def test_a_local_function_can_be_read_as_a_constructor():
    assert parsed("let Box a b = t in u").as_constructor_binding() == parsed("let (Box a b) = t in u")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("f q = q |= H", "lacks its `;`"),
        ("f q = q |= \\x. x; q", "put it in brackets"),
        ("f q = q + 1 |= H; q", "cannot update"),
        ("f = {a = 1, a = 2}", "stands twice"),
        ("f = {a : 1}", "`{a = 1}`"),
        ('f = fail "a { b"', "stray `{`"),
        ('f = fail "a', "closing quote"),
        ("f = H === H", "top of a test"),
        ("f = |+->", "the kets are"),
        ("f q = match° q with |0> -> a |1> -> b", "a bar of its own"),
        ("f = [1, 3 .. 9]", "no step"),
        ("data list = A | B", "built-in type"),
        ("data T = A |", "a constructor"),
        ("f : qbit qbit", "takes no argument"),
        ("let (a, b) = p", "go on with `in`"),
    ],
)
def test_a_misused_form_is_explained(text, words):
    with pytest.raises(ProgramError) as caught:
        read(text)
    assert words in str(caught.value)
