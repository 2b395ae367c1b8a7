"""Whatever is done to a source, only diagnostics may come out."""

import random
import re

import pytest

import qmlc
from qmlc.semantics.reduction.runs import distribution
from sources import EXAMPLES, many

LIMITS = {"steps": 2000, "calls": 200, "operations": 2000, "wires": 30, "unrolling": 4, "reductions": 2000}
SOURCES = [
    *[((EXAMPLES / name).read_text("utf-8"), name[-3:]) for name in ("teleport.qml", "classic.qml")],
    *[((EXAMPLES / f"{name}.qlc").read_text("utf-8"), "qlc") for name in ("coin", "deutsch", "entangled_functions")],
    (
        """f : !('a -> 'a) -> list 'a -> list 'a
f g xs = match xs with [] -> [] | x :: r -> g x :: f g r
w n = if n == 1 then [qtrue] else sqrt (1 / n) * (qtrue :: zeros (n - 1)) - sqrt (1 - 1 / n) * (qfalse :: w (n - 1))
t (a, b, c) = let c = c xor (a && not b) in (a, b, if° a || b then -i * S c else c)
main = let [a, b, c] = f (adjoint (\\q. T (H q))) (w 3) in let (a, b, c) = t (a, b, c) in (ctrl X (a, b))^c""",
        "qml",
    ),
    (
        """pick () = if meas (H (new 0)) then inl (gate [[0, 1], [1, 0]] (new 1)) else inr (2 ** 3 % 5, tt)
main = let rec go k q = if k < 2 then q else go (k - 1) (RY (pi / k) q)
           <xs, ys> = oracle (map not) ([go 3 (new 0)], zeros 1)
       in discard ys; match pick * with (q : (meas q, xs) | p : ((\\(n, b : bit). b && n > 1) p, mark (\\_. 1) xs))""",
        "qlc",
    ),
]
TOKEN = re.compile(r"[\w']+°?|\n|->|::|\|-|&&|\|\||==|\*\*| +|\S")
ODD = [
    *"()[]<>⟨⟩{}^*-+/%;:|!'\"\\λ.,=_⊗√\0\t\n\u0301",
    "{-",
    "-}",
    "--",
    "1e999",
    "0",
    "1",
    "2",
    "0.5",
    "if°",
    "rec",
    "()",
]


def mutated(text, chance):
    tokens = TOKEN.findall(re.sub(r"--.*", "", text))
    for _ in range(chance.choice([1, 1, 2, 4])):
        words = [k for k, token in enumerate(tokens) if token[0].isalnum()]
        at, other, word = chance.randrange(len(tokens)), chance.choice(words), chance.choice(words)
        kind = chance.randrange(8)
        if kind == 0:
            del tokens[at]
        elif kind == 1:
            tokens.insert(at, chance.choice(ODD))
        elif kind == 2:
            tokens[word], tokens[other] = tokens[other], tokens[word]
        elif kind == 3:
            tokens[word] = chance.choice(ODD[-7:] + ["qtrue", "H", "meas", "nil", "discard", "uncompute", "not"])
        elif kind == 4:
            tokens[word] = chance.choice(["(-{})", "(i * {})", "({0} + {0})", "(barrier {})", "(\\u. {})"]).format(
                tokens[word]
            )
        else:
            tokens[word] = tokens[other]
    return "".join(tokens)


def attempt(action):
    try:
        return action()
    except qmlc.QmlError as error:
        for each in (error, *error.others):
            assert each.message and (each.span or each.kind in ("usage", "limit"))
            assert not each.span or 0 <= each.span.start <= each.span.end <= len(each.span.source.text)
        assert "error" in str(error)
        return None


@pytest.mark.parametrize("index", range(len(SOURCES)))
def test_a_mutated_source_gives_a_result_or_a_diagnostic(index):
    original, dialect = SOURCES[index]
    assert qmlc.loads(original, dialect).check()
    chance, loaded = random.Random(index), 0
    for _ in range(many(70)):
        text = mutated(original, chance)
        try:
            loaded += use(text, dialect)
        except Exception as fault:
            raise AssertionError(f"on this source:\n{text}") from fault
    assert loaded


def use(text, dialect):
    program = attempt(lambda: qmlc.loads(text, dialect, limits=LIMITS))
    if program:
        attempt(program.check)
        for name in list(program.types)[-1:]:
            attempt(lambda name=name: program.compile(name, size=2).to_qasm())
            attempt(lambda name=name: distribution(program._entry(name), program._module.limits, 1e-3))
    return program is not None
