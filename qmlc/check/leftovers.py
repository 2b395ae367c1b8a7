"""Qubits that a definition leaves unused: the warning for a dropped one, and those that could fill a hole."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from qmlc import core
from qmlc.base.errors import ProgramError, ProgramWarning
from qmlc.check import types
from qmlc.check.checked import Typing
from qmlc.check.extended import Hole
from qmlc.check.printer import Printer
from qmlc.check.types import Head, Type
from qmlc.check.walks import fold
from qmlc.core.traversal import certain_parts, paths_of, subterms


def holds_qubit(whole: Type, known: dict[Type, bool]) -> bool:
    """Whether it is known to, which a function or a type variable is not. `known` memoises the answers."""

    def held_parts(node: Type) -> Sequence[Type]:
        if node in known or node.name == Head.FUNCTION:
            return ()
        return [node.parts[index].find() for index in node.data.held] if node.data else types.parts_of(node)

    def combine(node: Type, parts: Sequence[bool]) -> bool:
        return known.setdefault(node, node.name == Head.QBIT or any(parts) or bool(node.data and node.data.holds_qubit))

    return fold(whole.find(), held_parts, combine)


def may_hold_qubit(whole: Type) -> bool:
    def is_open(node: Type) -> bool:
        if node.name == Head.VARIABLE:
            return bool(node.allowed & types.MAY_BE_QBIT)
        return node.name == Head.FUNCTION or bool(node.data and node.data.holds_function)

    return holds_qubit(whole, {}) or any(map(is_open, types.nodes(whole)))


def dropped(never_used: Iterable[core.Variable], typing: Typing) -> list[ProgramWarning]:
    known: dict[Type, bool] = {}
    return [
        ProgramWarning(
            "dropped",
            f"`{variable.name}` holds a qubit and is never used, so it is traced out",
            variable.span,
            f"if that is meant, call it `_{variable.name}`, or write `discard {variable.name}`",
        )
        for variable in never_used
        if not variable.name.startswith("_") and holds_qubit(typing.types[variable], known)
    ]


def hole_error(hole: Hole, body: core.Term, typing: Typing, printer: Printer) -> ProgramError:
    used = _used_beside(hole, body)
    message = f"this hole has the type {printer.brief(typing.types[hole])}"
    unused = [
        f"`{variable.name}` : {printer.brief(typing.types[variable]).strip('`')}"
        for variable in hole.in_scope
        if variable not in used and may_hold_qubit(typing.types[variable])
    ]
    if unused:
        message += "; still unused: " + ", ".join(unused)
    return ProgramError("hole", message, hole.span, hint="put a term of that type in the place of `?`")


def _used_beside(hole: Hole, body: core.Term) -> set[core.Variable]:
    """The variables that some path through the hole uses."""
    parents: dict[core.Term, core.Term] = {}
    for term in subterms(body):
        inner = [term.body] if isinstance(term, core.Lambda) else [*certain_parts(term), *paths_of(term)]
        parents |= dict.fromkeys(inner, term)
    beside: list[core.Term] = []
    term = hole
    while parent := parents.get(term):
        beside += [part for part in certain_parts(parent) if part is not term]
        if term not in (paths := paths_of(parent)):
            beside += paths
        term = parent
    return {use.variable for part in beside for use in subterms(part) if isinstance(use, core.Local)}
