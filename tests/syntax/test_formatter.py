import random
import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from generated_trees import SEEDED, TERMS
from qmlc import QmlError
from qmlc.api.formatting import format_bytes, format_text
from qmlc.base.limits import Limits
from qmlc.syntax import printer
from sources import EXAMPLES, items, many

STYLED = r"""-- A note.
import std.list as l

data Tree 'a =
    Leaf
  | Node (Tree 'a) 'a !(Tree 'a)  -- a fork
type Model = {sites : num, hop : qbit^2 ⊸ [bit]}

size : strict Tree 'a -> num
size t = match t with
  | Leaf -> 0

  -- Both sides count.
  | Node l _ r ->
      let n = size l in  -- left
      n + 1 + size r

main =
  let a = λx y. x^{y}
      (b, c) = <|0>, -√2 * |+⟩>
  in if° a then [k | k <- [1 .. 3], k < m.n]
     else if b {- rarely -} then f *
     else - -c

bell a b =
  a |= H;
  (a, b) |= CNOT;
  (a, b,)
test "it's  {fine}" = bell === \x -> x
"""


def formatted(text):
    return format_text("<test>", text, Limits())


def test_the_style_does_not_depend_on_the_spaces():
    assert formatted(STYLED) == STYLED
    wide = re.sub(r"(?m)^(?:(?!--|\{-|\").)*", lambda code: code[0].replace(" ", "   "), STYLED)
    assert formatted("\n\n" + wide.replace("\n\n", "\n \n\n") + "\n\n") == STYLED


@pytest.mark.parametrize(
    ("text", "styled"),
    [
        ("main   =  H(  new 0 )", "main = H (new 0)\n"),
        ("  f x=\n\tx+1\n  g=f(2,3)", "f x = x + 1\ng = f (2, 3)\n"),
        ("f = let a = 1\n  in a", "f =\n  let a = 1 in\n  a\n"),
        ("f = 0\r\ng=1", "f = 0\r\ng = 1\r\n"),
        ("", ""),
        ("h=had\xadamard", "h = hadamard\n"),
        (" {- only\n a note -} ", "{- only\n a note -}\n"),
        ("f = < a < b >", "f = <a < b>\n"),
        ("Flip (v,qb) |-  v :: qb", "Flip (v,qb) |-  v :: qb"),
    ],
)
def test_small_files(text, styled):
    assert formatted(text) == styled


def test_long_lines_are_broken():
    numbers, call = ", ".join(map(str, range(90))), " ".join(["(g argument)"] * 20)
    text = f"f = [{numbers}]\ng = f {call} + f {call}\nh = [f {call}, 2] |> f"
    assert max(map(len, formatted(text).splitlines())) <= 100
    assert items(formatted(text)) == items(text)


@pytest.mark.parametrize(
    "text",
    [
        "f = if {- why -} ° a then <b, c> else ⟨b > [c], d⟩",
        "f = < * > * < (a) <b, c> >  <a  >  1>",
        "f = [ g <-1, 2> | g<-x, g < - 1 ]",
        "f = let a = 1\n  g {- a note -} x = 2 in g * {- a\n -} x",
    ],
)
def test_a_reading_that_hangs_on_spaces_is_kept(text):
    assert items(formatted(text)) == items(text)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252", "cp1251"])
def test_a_file_keeps_its_encoding(encoding):
    note = "-- Ѓ привет" if encoding == "cp1251" else "-- é"
    assert format_bytes("a", f"f=0 {note}".encode(encoding), Limits()) == f"f = 0  {note}\n".encode(encoding)


def test_a_broken_file_gives_its_errors():
    with pytest.raises(QmlError) as caught:
        formatted("f = (\ng = 0\nh = ]")
    assert [error.span.line for error in (caught.value, *caught.value.others)] == [1, 3]


def test_a_deep_term():
    text = "f = " + "g (" * 1200 + "x" + ")" * 1200
    assert "".join(formatted(text).split()) == "".join(text.split())


@settings(SEEDED, max_examples=many(100))
@given(TERMS, st.integers(0, 1000))
def test_formatting_keeps_the_tree_and_the_comments_and_is_idempotent(term, seed):
    chance = random.Random(seed)
    fillers = [" "] * 12 + ["   ", "\n ", "\n\n    ", " -- one\n ", "\n -- two\n ", " {- three -} ", " {- a\n  b -} "]
    plain = "f = " + printer.show_term(term).replace("y'", "a_long_name_that_fills_the_line")
    text = re.sub(
        r'"(?:\\"|[^"])*"| (?![<>])(?<![<>] )', lambda s: s[0] if s[0] != " " else chance.choice(fillers), plain
    )
    styled = formatted(text)
    assert items(styled) == items(plain)
    assert "".join(styled.split()) == "".join(text.split())
    assert formatted(styled) == styled


def test_the_examples_and_the_library_keep_their_meaning():
    for path in [*EXAMPLES.glob("*.qlc"), *(EXAMPLES.parent / "qmlc" / "std").glob("*.qml")]:
        text = path.read_text("utf-8")
        assert items(formatted(text)) == items(text), path
