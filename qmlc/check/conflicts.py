"""Words for a value that must be reusable, and cannot be."""

from __future__ import annotations

import re

from qmlc.base.errors import Kind, Note, ProgramError
from qmlc.check.flags import Chain, Discipline, Reason, Why

_FOR_QUBITS = {
    "length": "`sized xs` gives the length and the qubits back",
    "nth": "`on k f xs` acts on one item, and gives all the qubits back",
    **dict.fromkeys(("take", "drop"), "`split_at n xs` gives both parts"),
    "replicate": "a qubit cannot be copied; `zeros n` makes `n` new ones",
    **dict.fromkeys(
        ("map", "_concat_map"),
        "to use one qubit with every item, pass it along with `fold`, or share it in a `.qml` file",
    ),
}


def conflict(chain: Chain, discipline: Discipline) -> ProgramError:
    """The error for a chain of implications from a demand for `!` to something that holds a qubit."""
    first, last = chain[0], chain[-1]
    root = next(reason for reason in chain if reason.kind != Why.CALL)
    held = [reason for reason in chain if reason.kind == Why.HOLDS]
    problem, repair, notes = _demand(root, held[-1].name if held else "")
    because = f"it holds the qubit `{held[-1].name}`" if held else "it holds a qubit"
    if last.kind == Why.LINEAR:
        because, repair = "its type is written without `!`", f"write the type as `{_with_bang(last.name)}`, or {repair}"
    if first is not root:
        if root.span and root.span.source.library:
            repair = _FOR_QUBITS.get(first.name, repair)
        place = "this comprehension" if first.span and first.span.text[:1] == "[" else f"this use of `{first.name}`"
        problem = f"in {place}, " + problem.replace("this value", "an argument")
        notes.insert(0, Note(root.span, "the demand comes from here"))
    notes += [Note(reason.span, f"`{reason.name}` is held here") for reason in held]
    if last.kind == Why.LINEAR:
        notes.append(Note(last.span, "the type is written here"))
    notes = [note for note in notes if note.span and not note.span.source.library]
    return ProgramError(_kind(root, discipline), f"{problem}, but {because}", first.span, notes=notes, hint=repair)


def _kind(root: Reason, discipline: Discipline) -> Kind:
    if root.kind == Why.SHOWN:
        return "type"
    is_let_go = root.kind in (Why.UNUSED, Why.OTHER_FIELD) or (root.kind, discipline) == (Why.PROMISE, Discipline.QML)
    return "unused" if is_let_go else "clone"


def _demand(root: Reason, qubit: str) -> tuple[str, str, list[Note]]:
    """What asks for `!`, the repair, and other places to show. `qubit` is the one that a function holds, if any."""
    name = root.name
    match root.kind:
        case Why.UNUSED:
            repair = f"use it, or discard it on purpose: `t^{name}`, `discard {name}` or the pattern `_`"
            if root.other:
                return f"`{name}` is not used on every path", repair, [Note(root.other, "this path does not use it")]
            return f"`{name}` is not used", repair, []
        case Why.TWICE:
            repair = "use it once: a gate gives its qubits back, so name them again, as in `let q = H q in ...`"
            if qubit:
                repair = f"make `{qubit}` a parameter of the function, and give it back with the result"
            return f"`{name}` is used twice", repair, [Note(root.other, "the first use")]
        case Why.RECURSIVE:
            return f"`{name}` is recursive, so it may run many times", "pass the qubit as an argument", []
        case Why.OTHER_FIELD:
            repair = f"take the record apart with a pattern that names all fields, as in `let {{{name}, ...}} = r in`"
            return f"to read this field leaves the field `{name}` unused", repair, []
        case Why.SHOWN:
            return f"a text shows `{name}`", '`peek "label" x` shows a quantum state', []
    repair = "pass the qubit as an argument and give it back; only what holds no qubit can be `!`"
    return f"this value must be reusable, as `{name}`", repair, []


def _with_bang(written: str) -> str:
    return f"!{written}" if re.fullmatch(r"'\w+|\([^()]*\)", written) else f"!({written})"
