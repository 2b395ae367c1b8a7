"""Matches a text against a grammar. It keeps its own stacks, so the depth of the text costs no recursion."""

from __future__ import annotations

import re
import unicodedata
from dataclasses import dataclass
from typing import NamedTuple

from qmlc.syntax.grammar import Grammar, Opcode

_INDENTATION = re.compile(r"\n[^\S\n]+")
_NOT_ASCII = re.compile(r"[^\x00-\x7f]")
_OPCODES = tuple(Opcode)


@dataclass(slots=True, eq=False)
class Node:
    """What a rule matched. The children are its tokens and rules; a rule with only one is replaced by that child."""

    rule: str
    start: int
    end: int
    children: list[Node]

    def parts(self, rule: str) -> list[Node]:
        """The children of a match of `rule`, also where it was replaced by its only child."""
        return self.children if self.rule == rule else [self]


class Mismatch(NamedTuple):
    """The furthest that any attempt got, and what was tried there."""

    position: int
    tried: dict[str, int]  # each rule or token, with the start of the rule that wanted it


def match(grammar: Grammar, rule: str, text: str) -> Node | Mismatch:
    code, rules, tokens = grammar
    text = _as_tokens_see(text)
    position = len(text) - len(text.lstrip())
    nodes: list[Node] = []
    calls = [(rule, position, 0, 0)]  # a rule, its start, the nodes before it, and where to return to
    choices = [(0, position, 0, 1)]  # where to go on, the position, and the nodes and calls to keep
    failed: set[tuple[str, int]] = set()  # memoised, or nested brackets would take quadratic time
    furthest, tried = -1, dict[str, int]()
    token, call, back, choice, predict, commit, rewind, _, halt = _OPCODES  # as locals, which are much faster to read
    counter = rules[rule]
    while True:
        opcode, name, jump = code[counter]
        if (opcode is predict or opcode is token) and not (found := tokens[name].match(text, position)):
            if position > furthest:
                furthest, tried = position, {}
            if position == furthest and name not in tried:
                tried[name] = calls[-1][1]
            if opcode is predict:
                counter += jump
                continue
        elif opcode is choice or opcode is predict:
            choices.append((counter + jump, position, len(nodes), len(calls)))
            counter += 1
            continue
        elif opcode is token:
            assert found
            nodes.append(Node(name, position, found.end(1), []))
            position = found.end()
            counter += 1
            continue
        elif opcode is call:
            if (name, position) not in failed:
                calls.append((name, position, len(nodes), counter + 1))
                counter = rules[name]
                continue
        elif opcode is commit:
            choices.pop()
            counter += jump
            continue
        elif opcode is back:
            name, start, first, counter = calls.pop()
            if len(nodes) > first + 1:
                nodes[first:] = [Node(name, start, nodes[-1].end, nodes[first:])]
            continue
        elif opcode is rewind:
            _next, position, first, _depth = choices.pop()
            del nodes[first:]
            counter += jump
            continue
        elif opcode is halt:
            return nodes[0] if choices else Mismatch(furthest, tried)

        # Whatever did not continue has failed.
        counter, position, first, depth = choices.pop()
        del nodes[first:]
        while len(calls) > depth:
            name, start, first, _next = calls.pop()
            failed.add((name, start))
            if start == furthest:
                tried.setdefault(name, calls[-1][1])


def _as_tokens_see(text: str) -> str:
    """`re` has no classes for Unicode's categories, and looks behind only by a fixed width."""
    text = _INDENTATION.sub(lambda found: found[0][::-1], text)
    return text if text.isascii() else _NOT_ASCII.sub(lambda found: _representative(found[0]), text)


def _representative(character: str) -> str:
    category = unicodedata.category(character)
    if category in ("Mn", "Mc", "Me", "Pc") or character in "\u200c\u200d":
        return "ä"
    return {"Lu": "Ä", "No": "¤"}.get(category, character)  # `re` takes ² and ½ for letters
