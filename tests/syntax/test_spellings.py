import pytest

from qmlc.syntax import tree
from sources import items, parsed

SAME_TERMS = [
    (r"\x y. t", "λx y. t", r"\x y -> t", "λx y → t"),
    (r"\(a, b). t", "λ⟨a, b⟩. t", r"\<a, b>. t", "λa ⊗ b. t", "λ(a ⊗ b). t"),
    (r"\(). t", "λ*. t", "λskip. t"),
    (r"let f = \x y. t in u", "let f x y = t in u"),
    ("let rec f x = t in u", "letrec f x = t in u", r"let rec f = \x. t in u"),
    ("let (inl x) :: r = t in u", "let inl x :: r = t in u"),
    ("()", "*", "skip", "( )", "(*)"),
    ("(a, b)", "⟨a, b⟩", "<a, b>", "< a , b >", "a ⊗ b", "〈a, b〉"),
    ("(a, (b, c))", "(a, b, c)", "a ⊗ b ⊗ c", "<a,<b,c>>"),
    ("[]", "nil"),
    ("if° c then t else u", "ifo c then t else u", "ifº c then t else u", "if∘ c then t else u", "if°c then t else u"),
    ("match t with inl x -> u | inr y -> v", "match t with (x : u | y : v)", "match t with | inl x → u | inr y → v"),
    ("k * t", "k × t"),
    ("a - b'", "a − b’", "a – b′"),
    ("t^y", "t^{y}", "t ^ y"),
    ("t^{y, z}", "t^{y,z}"),
    ("(t : qbit)", "(t ∈ qubit)", "(t : Q2)", "(t : qb)", "(t : Q₂)"),
    ("U11", "U₁₁"),
    ("é", "e\u0301"),
    (r"\[a, b]. t", r"\(a :: b :: nil). t"),
    ("f (a, b)", "f <a, b>", "f⟨a, b⟩"),
    ("(f ())", "(f *)"),
    ("(f (), [g ()])", "<f *, [g *]>"),
    ("if f () then g () else h ()", "if f * then g * else h *"),
    ("let x = f () in x", "let x = f * in x"),
    ("f () xor g ()", "f * xor g *"),
    ("(a < b)", "a<b", "a< b"),
    ("((a > b), (c >= d))", "<a > b, c >= d>"),
    ("a {- one {- two -} -- three -} b", "a b -- four {-"),
]
GROUPINGS = [
    ("a; b; c || d", "a; (b; (c || d))"),
    ("a || b xor c && d == e", "a || (b xor (c && (d == e)))"),
    ("a == b ⊗ c :: d", "a == (b ⊗ (c :: d))"),
    ("a :: b ++ c :: d + e", "a :: (b ++ (c :: (d + e)))"),
    ("a + b * c", "a + (b * c)"),
    ("a * b / c // d % e", "(((a * b) / c) // d) % e"),
    ("-a * b", "(-a) * b"),
    ("-a ** b ** c", "-(a ** (b ** c))"),
    ("a ** -b * c", "(a ** (-b)) * c"),
    ("f a ** g b", "(f a) ** (g b)"),
    ("f x^y", "f (x^y)"),
    ("a + -b", "a + (-b)"),
    ("f -x", "(f) - x"),
    ("1/√2 × t", "(1 / (√ 2)) * t"),
    (r"a + \x. b; c", r"a + (\x. (b; c))"),
    ("if a then b else c; d", "if a then b else (c; d)"),
    ("let x = a; b in c ⊗ d", "let x = (a; b) in (c ⊗ d)"),
    ("match a with b -> match c with d -> e | f -> g", "match a with b -> (match c with d -> e | f -> g)"),
]
SAME_TYPES = [
    ("unit", "1", "⊤", "Q1"),
    ("list 'a", "['a]"),
    ("qbit * (qbit * qbit)", "qbit^3", "qbit ⊗ qbit ⊗ qbit", "qbit × qbit × qbit"),
    ("bit -> (bit -> num)", "bit ⊸ bit ⊸ num", "bit → bit → num", "bit -o bit -o num"),
    ("(((!'a) * (list 'b)) + ('c + 'd)) -> 'e", "!'a ⊗ list 'b ⊕ 'c ⊕ 'd ⊸ 'e"),
]


@pytest.mark.parametrize("spellings", SAME_TERMS + GROUPINGS, ids=lambda spellings: spellings[0])
def test_spellings_of_one_term_give_one_tree(spellings):
    assert [parsed(text) for text in spellings] == [parsed(spellings[0])] * len(spellings)


@pytest.mark.parametrize("spellings", SAME_TYPES, ids=lambda spellings: spellings[0])
def test_spellings_of_one_type_give_one_tree(spellings):
    assert [items(f"f : {text}") for text in spellings] == [items(f"f ∈ {spellings[0]}")] * len(spellings)


@pytest.mark.parametrize("name", ["x''", "Größe", "𝑓", "_a1", "α", "inner", "letter", "iffy", "thence", "nil2", "ifo'"])
def test_a_name_may_begin_like_a_keyword_or_be_any_letters(name):
    assert parsed(name) == tree.Name(None, name)


def test_lambda_is_no_letter_of_a_name():
    assert parsed("let f = g inλx. x") == parsed("let f = g in λx. x")


def test_brackets_keep_a_sum_apart_from_the_one_around_it():
    assert len(parsed("a + b - c").summands) == 3
    assert len(parsed("(a + b) - c").summands) == 2


def test_whole_numbers_are_exact_at_any_size():
    assert parsed("1" + "0" * 5000).value == 10**5000
    assert parsed("2.5e-3").value == 0.0025


def test_spans_cover_the_text_of_each_node():
    term = parsed("  if° c then f (a, b) {- why -} else -x^y  ")
    shown = [node.span.text for node in (term.condition, term.then, term.then.arguments[0], term.otherwise.operand)]
    assert shown == ["c", "f (a, b)", "(a, b)", "x^y"]
