"""The steps of a derivation, and the rules that each paper has for them."""

from __future__ import annotations

from collections.abc import Sequence
from enum import Enum, auto
from typing import NamedTuple

from qmlc.check.flags import Discipline

OURS = " (ours)"


class Step(NamedTuple):
    """`context ⊢ term : type`. Without a term, `type` is a whole judgement: `A <: B` or `t ⊥ u`."""

    rule: str
    context: str
    term: str | None
    type: str
    premises: Sequence[Step] = ()
    is_strict: bool | None = None  # only QML's judgements say so


class Rule(Enum):
    VARIABLE = auto()
    REUSABLE_VARIABLE = auto()
    PROMOTION = auto()
    UNIT = auto()
    FUNCTION = auto()
    REUSABLE_FUNCTION = auto()
    DEFINITION = auto()
    APPLICATION = auto()
    PAIR = auto()
    REUSABLE_PAIR = auto()
    LET = auto()
    LET_PAIR = auto()
    LET_REUSABLE_PAIR = auto()
    SEQUENCE = auto()
    LET_REC = auto()
    WEAKENING = auto()
    IF = auto()
    MEASURING_IF = auto()
    QUANTUM_IF = auto()
    SUPERPOSITION = auto()
    PHASE = auto()
    INL = auto()
    INR = auto()
    CASE = auto()
    QFALSE = auto()
    QTRUE = auto()


# Selinger and Valiron, 2005: Table 2 and Lemma 14. "Derived" marks what a paper defines as an abbreviation.
_AFFINE = {
    Rule.VARIABLE: "ax1", Rule.UNIT: "⊤", Rule.FUNCTION: "λ1", Rule.REUSABLE_FUNCTION: "λ2", Rule.APPLICATION: "app",
    Rule.PAIR: "⊗.I", Rule.REUSABLE_PAIR: "⊗.I'", Rule.LET_PAIR: "⊗.E", Rule.LET_REUSABLE_PAIR: "⊗.E'", Rule.IF: "if",
}  # fmt: skip
# Pagani, Selinger and Valiron, 2014: Table 2
_LINEAR = {
    Rule.VARIABLE: "ax", Rule.REUSABLE_VARIABLE: "axd", Rule.PROMOTION: "p", Rule.UNIT: "1I", Rule.FUNCTION: "⊸I",
    Rule.APPLICATION: "⊸E", Rule.SEQUENCE: "1E", Rule.PAIR: "⊗I", Rule.LET_PAIR: "⊗E", Rule.INL: "⊕Il", Rule.INR: "⊕Ir",
    Rule.CASE: "⊕E", Rule.LET_REC: "rec", Rule.IF: "if (derived)",
}  # fmt: skip
# Altenkirch and Grattage, 2005
_QML = {
    Rule.VARIABLE: "var", Rule.WEAKENING: "weak", Rule.LET: "let", Rule.UNIT: "unit", Rule.PAIR: "⊗-intro",
    Rule.LET_PAIR: "⊗-elim", Rule.QFALSE: "f-intro", Rule.QTRUE: "t-intro", Rule.MEASURING_IF: "if",
    Rule.QUANTUM_IF: "if°", Rule.SUPERPOSITION: "sup", Rule.PHASE: "prom", Rule.DEFINITION: "def",
}  # fmt: skip
_NAMES = {Discipline.AFFINE: _AFFINE, Discipline.LINEAR: _LINEAR, Discipline.QML: _QML}
_OUR_NAMES = {Rule.FUNCTION: "λ", Rule.APPLICATION: "app", Rule.QUANTUM_IF: "if°", Rule.CASE: "match"}


def rule_name(rule: Rule, discipline: Discipline) -> str:
    return _NAMES[discipline].get(rule) or _OUR_NAMES.get(rule, rule.name.lower().replace("_", " ")) + OURS
