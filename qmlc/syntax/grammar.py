"""A `.peg` file, compiled to instructions for the matcher in peg.py.

The notation is parsimonious's: `a b`, `a / b`, `a?`, `a*`, `a+`, `&a`, `!a` and brackets. A rule that is a regular
expression, `~r"..."`, is a token, and the space after it is skipped. In a token `\\w` takes in combining marks, and
`Ä` stands for every capital outside ASCII.
"""

from __future__ import annotations

import re
from enum import Enum, auto
from functools import cache
from pathlib import Path
from typing import NamedTuple


class Opcode(Enum):
    TOKEN = auto()  # match the token `name`, or fail
    CALL = auto()  # start the rule `name`
    RETURN = auto()
    CHOICE = auto()  # on a failure, come back to this place in the text and go on at `jump`
    PREDICT = auto()  # a choice whose code starts with the token `name`: without that token, go straight to `jump`
    COMMIT = auto()  # drop the latest choice and go on at `jump`
    REWIND = auto()  # the same, but also go back to its place in the text
    FAIL = auto()
    HALT = auto()


class Instruction(NamedTuple):
    opcode: Opcode
    name: str = ""
    jump: int = 1  # counted from this instruction


_Code = list[Instruction]


class Grammar(NamedTuple):
    code: _Code  # the first instruction is the HALT to which the outermost rule returns
    rules: dict[str, int]  # where each starts in the code
    tokens: dict[str, re.Pattern[str]]  # group 1 is the token without its space


@cache
def load(name: str) -> Grammar:
    text = Path(__file__).with_name(f"{name}.peg").read_text(encoding="utf-8")
    bodies = dict(re.findall(r"^(\w+) *= (.*(?:\n +.*)*)", text, re.M))
    tokens = {rule: re.compile(rf"({body[3:-1]})\s*") for rule, body in bodies.items() if body.startswith("~")}
    grammar = Grammar([Instruction(Opcode.HALT)], {}, tokens)
    for rule, body in bodies.items():
        if rule not in tokens:
            grammar.rules[rule] = len(grammar.code)
            words = [")", *reversed(re.findall(r"\w+|\S", body))]
            grammar.code.extend([*_alternatives(words, grammar), Instruction(Opcode.RETURN)])
    for place, (opcode, _, jump) in enumerate(grammar.code):
        if opcode is Opcode.CHOICE and (token := _first_token(grammar, place + 1)):
            grammar.code[place] = Instruction(Opcode.PREDICT, token, jump)
    return grammar


def _first_token(grammar: Grammar, place: int) -> str | None:
    """The token that the code at `place` tries before it makes any choice."""
    while grammar.code[place].opcode is Opcode.CALL:
        place = grammar.rules[grammar.code[place].name]
    return grammar.code[place].name if grammar.code[place].opcode is Opcode.TOKEN else None


def _alternatives(words: list[str], grammar: Grammar) -> _Code:
    """The code for the reversed `words` up to a closing bracket, which are taken off the list."""
    first: _Code = []
    while words[-1] not in ("/", ")"):
        first += _element(words, grammar)
    return _either(first, _alternatives(words, grammar)) if words.pop() == "/" else first


def _element(words: list[str], grammar: Grammar) -> _Code:
    word = words.pop()
    if word in ("&", "!"):
        return _lookahead(_element(words, grammar), wanted=word == "&")
    if word == "(":
        code = _alternatives(words, grammar)
    else:
        code = [Instruction(Opcode.TOKEN if word in grammar.tokens else Opcode.CALL, word)]
    if words[-1] not in ("?", "*", "+"):
        return code
    repeated = [Instruction(Opcode.CHOICE, jump=len(code) + 2), *code, Instruction(Opcode.COMMIT, jump=-len(code) - 1)]
    return {"?": _either(code, []), "*": repeated, "+": code + repeated}[words.pop()]


def _either(first: _Code, second: _Code) -> _Code:
    choice, commit = Instruction(Opcode.CHOICE, jump=len(first) + 2), Instruction(Opcode.COMMIT, jump=len(second) + 1)
    return [choice, *first, commit, *second]


def _lookahead(code: _Code, *, wanted: bool) -> _Code:
    """Both forms end in a FAIL, which `&` reaches if the code fails and `!` if it matches."""
    choice = Instruction(Opcode.CHOICE, jump=len(code) + (2 if wanted else 3))
    return [choice, *code, Instruction(Opcode.REWIND, jump=2 if wanted else 1), Instruction(Opcode.FAIL)]
