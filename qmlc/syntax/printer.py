"""The surface tree as text on one line, with no bracket that the parser does not need.

Parsing what is printed gives the same tree, for every tree that the parser can give.
"""

from __future__ import annotations

from typing import Literal

from qmlc.syntax import tree
from qmlc.syntax.parser import PRECEDENCE, RIGHT_ASSOCIATIVE

# What comes after a term, and could be swallowed by a body that reaches as far right as it can.
_Next = Literal["closer", "arm", "operator"]
_APPLICATION = max(PRECEDENCE.values()) + 1
_ATOM = _APPLICATION + 1
_TYPE_OPERATORS = {"function": (0, "->"), "sum": (1, "+"), "pair": (2, "*")}


def show_item(item: tree.Item) -> str:
    if isinstance(item, tree.Import):
        return f"import {item.target}" if item.library else f'import "{item.target}"'
    if isinstance(item, tree.Signature):
        return f"{item.name} : {show_type(item.type)}"
    return _equation(item.name, item.body)


def show_term(term: tree.Term, level: int = 0, following: _Next = "closer") -> str:
    """`level` is the precedence that the place asks for."""
    if isinstance(term, tree.Lambda | tree.Let | tree.If | tree.Match):
        swallows = following == "operator" or (following == "arm" and isinstance(term, tree.Match))
        return f"({_open(term, 'closer')})" if swallows or level >= _APPLICATION else _open(term, following)
    if _level(term) < level and not (isinstance(term, tree.Negate) and level == PRECEDENCE["**"]):
        return f"({_closed(term, 'closer')})"
    return _closed(term, following)


def _level(term: tree.Term) -> int:
    if isinstance(term, tree.Binary) and term.operator != "⊗":
        return PRECEDENCE[term.operator]
    if isinstance(term, tree.Sum | tree.Negate):
        return PRECEDENCE["+" if isinstance(term, tree.Sum) else "negate"]
    return _APPLICATION if isinstance(term, tree.Apply) else _ATOM


def _open(term: tree.Lambda | tree.Let | tree.If | tree.Match, following: _Next) -> str:
    if isinstance(term, tree.Lambda):
        return f"λ{_parameters(term)}. {show_term(term.body, 0, following)}"
    if isinstance(term, tree.Let):
        if isinstance(term.pattern, tree.NamePattern):
            binding = _equation(term.pattern.name, term.value)
        else:
            binding = f"{show_pattern(term.pattern)} = {show_term(term.value)}"
        return f"let {'rec ' * term.recursive}{binding} in {show_term(term.body, 0, following)}"
    if isinstance(term, tree.If):
        condition, then = show_term(term.condition), show_term(term.then)
        return f"if{'°' * term.quantum} {condition} then {then} else {show_term(term.otherwise, 0, following)}"
    arms = [
        f"{show_pattern(pattern)} -> {show_term(body, 0, following if count == len(term.arms) else 'arm')}"
        for count, (pattern, body) in enumerate(term.arms, 1)
    ]
    return f"match {show_term(term.subject)} with {' | '.join(arms)}"


def _equation(name: str, value: tree.Term) -> str:
    if isinstance(value, tree.Lambda) and name not in ("inl", "inr"):
        return f"{name} {_parameters(value)} = {show_term(value.body)}"
    return f"{name} = {show_term(value)}"


def _parameters(function: tree.Lambda) -> str:
    return " ".join([show_pattern(parameter, 2) for parameter in function.parameters])


def _closed(term: tree.Term, following: _Next) -> str:
    if isinstance(term, tree.Name | tree.Constant):
        return "()" if isinstance(term, tree.Constant) and term.name == "unit" else term.name
    if isinstance(term, tree.Number):
        return repr(term.value)
    if isinstance(term, tree.ListOf):
        return f"[{', '.join([show_term(item) for item in term.items])}]"
    if isinstance(term, tree.Apply):
        return " ".join([show_term(part, _ATOM) for part in (term.function, *term.arguments)])
    if isinstance(term, tree.Annotated):
        return f"({show_term(term.term)} : {show_type(term.type)})"
    if isinstance(term, tree.Weaken):
        names = ", ".join([name.name for name in term.names])
        return f"{show_term(term.term, _ATOM)}^{names if len(term.names) == 1 else '{' + names + '}'}"
    if isinstance(term, tree.Negate):
        operand = show_term(term.operand, PRECEDENCE["negate"], following)
        return f"-{' ' * operand.startswith('-')}{operand}"  # two minus signs start a comment
    if isinstance(term, tree.Sum):
        pieces = []
        for count, (sign, summand) in enumerate(term.summands, 1):
            after = following if count == len(term.summands) else "operator"
            pieces += ["+" if sign > 0 else "-", show_term(summand, PRECEDENCE["+"] + 1, after)]
        return " ".join(pieces[1:])
    assert isinstance(term, tree.Binary)
    return _tuple(term) if term.operator == "⊗" else _binary(term, following)


def _tuple(term: tree.Term) -> str:
    items = []
    while isinstance(term, tree.Binary) and term.operator == "⊗":
        items.append(show_term(term.left))
        term = term.right
    return f"({', '.join([*items, show_term(term)])})"


def _binary(term: tree.Binary, following: _Next) -> str:
    level, to_the_right = PRECEDENCE[term.operator], term.operator in RIGHT_ASSOCIATIVE
    left = show_term(term.left, level + to_the_right, "operator")
    right = show_term(term.right, level + (not to_the_right), following)
    return f"{left}{' ' * (term.operator != ';')}{term.operator} {right}"


def show_pattern(pattern: tree.Pattern, level: int = 0) -> str:
    """Level 1 brackets a `::`, and level 2 an `inl` or `inr` too."""
    if isinstance(pattern, tree.NamePattern):
        return pattern.name
    if isinstance(pattern, tree.NumberPattern):
        return ("tt" if pattern.value else "ff") if isinstance(pattern.value, bool) else str(pattern.value)
    if isinstance(pattern, tree.AnnotatedPattern):
        return f"({show_pattern(pattern.pattern)} : {show_type(pattern.type)})"
    assert isinstance(pattern, tree.FormPattern)
    form, items = pattern.form, []
    if not pattern.parts:
        return {"unit": "()", "nil": "[]"}.get(form, "_")
    if form in ("inl", "inr"):
        text = f"{form} {show_pattern(pattern.parts[0], 2)}"
        return f"({text})" if level > 1 else text
    while isinstance(pattern, tree.FormPattern) and pattern.form == form:
        items.append(pattern.parts[0])
        pattern = pattern.parts[1]
    if form == "pair":
        return f"({', '.join([show_pattern(item) for item in (*items, pattern)])})"
    if isinstance(pattern, tree.FormPattern) and pattern.form == "nil":
        return f"[{', '.join([show_pattern(item) for item in items])}]"
    text = " :: ".join([show_pattern(item, 1) for item in (*items, pattern)])
    return f"({text})" if level else text


def show_type(written: tree.Type, level: int = 0) -> str:
    if isinstance(written, tree.TypeVariable):
        return written.name
    assert isinstance(written, tree.TypeApply)
    if not written.parts:
        return written.name
    if len(written.parts) == 1:
        return ("!" if written.name == "!" else "list ") + show_type(written.parts[0], len(_TYPE_OPERATORS))
    own, symbol = _TYPE_OPERATORS[written.name]
    text = f"{show_type(written.parts[0], own + 1)} {symbol} {show_type(written.parts[1], own)}"
    return f"({text})" if level > own else text
