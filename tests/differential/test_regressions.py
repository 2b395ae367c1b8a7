"""Programs on which the generated tests once found a fault."""

import pytest

from differential.fuzzing import OPTIONS
from differential.generator import LIBRARY
from differential.judges import Subject

STRICT = {
    "an oracle on words reads a formula, which then changes": (
        "main a b c = let ([d, e], [c]) = oracle (\\xs. [value xs * 3 % 4 > 1]) ([a, a && b], [c]) in (a, b, c, d, H e)"
    ),
    "a matrix is priced under control": (
        "main a b c = (a, if° a then (let (b, c) = dense (b, c) in (c, b)) else (H b, c))"
    ),
    "a freed control has a phase": "main = H (had (T qtrue))",
    "three controlled half turns": "main = 0.6 * (RY pi (RY pi (RY pi qfalse)), qtrue) + 0.8 * (qfalse, qfalse)",
    "an OR and an XOR outlive an operand": "main a b = let t = a || b in let u = a xor b in (H b, t, T u)",
    "an OR of an XOR outlives an operand": "main a b = let u = a xor b in let t = (b || u) xor a in (t, u, H b)",
    "an AND in an XOR outlives an operand": "main a b = let t = b xor (a && b) in (H (b xor a), not b, b, H t)",
    "two ORs determine an operand": "main a b c = let t = c || not a in (T a, a || c, T a, T b, H t)",
}
MEASURING = {
    "3 and 3.0 differ in a truth table": (
        "main q = let n = (if meas (H qfalse) then 3 else 3.0) ** 35 % 4 in if n >= 1 then X q else q"
    ),
    "a loop reads a held qubit": (
        "main q c = let rec f q = if meas (RY 0.2 qfalse) then f (q xor c) else q in (f q, c)"
    ),
    "a loop reads a held constant": (
        "main q = let c = qfalse in let rec f q = if meas (RY 0.2 qfalse) then f (q xor c) else q in (f q, c)"
    ),
    "a list of measured length under control": "main q = steps (if meas (H qfalse) then [q] else [q, qfalse])",
    "a branch discards an operand of an AND": (
        "main a b = let t = a && b in (if meas (H qfalse) then (discard b; qfalse) else b, t, a)"
    ),
    "an AND is measured": "main a b = (if meas (a && b) then b else a, H a, b)",
}


@pytest.mark.parametrize("name", [*STRICT, *MEASURING])
def test_a_program_that_once_failed(name):
    text = (STRICT | MEASURING)[name]
    subject = Subject(text + LIBRARY, "qml", len(text.partition("=")[0].split()) - 1, strict=name in STRICT)
    subject.check_lowering()
    subject.check_denotation()
    for options in OPTIONS[::4]:
        subject.check_compiled(**options)


def test_a_call_counts_even_if_both_sides_happen_to_make_it():
    text = """
go n k q = if n <= 0 then (k + 0, q) else
  if meas (H qfalse) then (if n == 2 then (k, q) else go (n - 1) k q) else go (n - 1) (k + 1) q
main q = go 3 0 q
"""
    Subject(text, "qml", 1, depth=1).check_lowering()
