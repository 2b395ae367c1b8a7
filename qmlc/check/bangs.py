"""The constraints on `!` that a core term gives (section 5 of Selinger and Valiron, 2005).

The three disciplines differ only in what demands `!`: a second use, a missing use, or both.
"""

from __future__ import annotations

import re
from functools import cache
from typing import Literal

from qmlc import core
from qmlc.base.errors import Kind, Note, ProgramError
from qmlc.check import builtins
from qmlc.check.flags import CLASSICAL, FALSE, QUANTUM, TRUE, Chain, Flagged, Implications, Scheme, data
from qmlc.check.infer import Typing, simple_type
from qmlc.check.types import Type
from qmlc.check.usage import Reason
from qmlc.syntax import tree

Discipline = Literal["qml", "affine", "linear"]
_DEMANDING = {"qml": ("unused",), "affine": ("twice",), "linear": ("twice", "unused")}
_FOR_QUBITS = {
    "length": "`sized xs` gives the length and the qubits back",
    "nth": "`on k f xs` acts on one item, and gives all the qubits back",
    **dict.fromkeys(("take", "drop"), "`split_at n xs` gives both parts"),
    "replicate": "a qubit cannot be copied; `zeros n` makes `n` new ones",
    "map": "to use one qubit with every item, pass it along with `fold`, or share it in a `.qml` file",
}


class Bangs:
    """Adds the constraints of one definition to those of its group."""

    def __init__(
        self,
        implications: Implications,
        typing: Typing,
        discipline: Discipline,
        globals_: dict[core.Definition, Scheme | Flagged],
    ) -> None:
        self.implications, self.typing, self.discipline, self.globals = implications, typing, discipline, globals_
        self.variables: dict[core.Variable, Flagged] = {}

    def definition(self, body: core.Term, irregular: list[tuple[core.Variable, Reason]]) -> Flagged:
        result = self.term(body)
        for variable, reason in sorted(irregular, key=lambda entry: entry[1].span.start):
            if reason.kind in _DEMANDING[self.discipline]:
                self.implications.demand(TRUE, self.variables[variable], reason)
        return result

    def fresh(self, node: core.Term | core.Pattern | core.Variable) -> Flagged:
        return self.implications.decorate(self.typing.types[node])

    def join(self, term: core.Term, alternatives: list[Flagged]) -> Flagged:
        result = self.fresh(term)
        for alternative in alternatives:
            self.implications.subtype(alternative, result)
        return result

    def term(self, term: core.Term) -> Flagged:
        result = self.unannotated(term)
        for written in self.typing.annotations.get(term, ()):
            result = self.join(term, [result])
            forbid(self.implications, impose(self.implications, written, result, given=False))
        return result

    def unannotated(self, term: core.Term) -> Flagged:
        if isinstance(term, core.Local):
            return self.variables[term.variable]
        if isinstance(term, core.Apply):
            result = self.term(term.function)
            for argument in term.arguments:
                self.implications.subtype(self.term(argument), result.parts[0])
                result = result.parts[1]
            return result
        if isinstance(term, core.Global):
            known = self.globals[term.definition]
            result = known if isinstance(known, Flagged) else self.instance(known, term, term.definition.name)
            if self.discipline != "qml" and term.definition.span.source.library:
                # The library is QML, where `fold f q` would be reusable by sharing `q`.
                _hold_arguments(self.implications, result, Reason("call", term.definition.name, term.span))
            return result
        if isinstance(term, core.Builtin) and term.name not in ("not", "gate"):
            return self.instance(_builtin_scheme(term.name), term, term.name)
        if isinstance(term, core.Lambda):
            return self.function(term)
        if isinstance(term, core.Let):
            self.bind(term.pattern, self.term(term.value))
            return self.term(term.body)
        if isinstance(term, core.Drop):
            return self.term(term.body)
        if isinstance(term, core.If):
            self.term(term.condition)
            return self.join(term, [self.term(term.then), self.term(term.otherwise)])
        if isinstance(term, core.Match):
            subject = self.term(term.subject)
            for pattern, _ in term.arms:
                self.bind(pattern, subject)
            return self.join(term, [self.term(body) for _, body in term.arms])
        if isinstance(term, core.Superpose):
            for factor in term.factors:
                self.term(factor)
            return self.join(term, [self.term(summand) for summand in term.summands])
        if isinstance(term, core.Primitive):
            return self.primitive(term, [self.term(operand) for operand in term.operands])
        return self.fresh(term)

    def instance(self, scheme: Scheme, term: core.Term, name: str) -> Flagged:
        return self.implications.instantiate(scheme, self.typing.types[term], Reason("call", name, term.span))

    def primitive(self, term: core.Primitive, operands: list[Flagged]) -> Flagged:
        if term.operator == "⊗":
            return data("pair", *operands)
        if term.operator == "list":
            return self.join(term, [data("list", item) for item in operands])
        if term.operator == "::":
            return self.join(term, [data("list", operands[0]), operands[1]])
        if term.operator == "++":
            return self.join(term, operands)
        if term.operator in ("*", "/", "negate"):
            return operands[term.operator == "*"]
        return self.fresh(term)

    def function(self, term: core.Lambda) -> Flagged:
        """Outside `qml`, each partial application is `!` only if all that it holds is."""
        implications, clones = self.implications, self.discipline != "qml"
        if term.itself:
            self.variables[term.itself] = self.fresh(term)
            if clones:
                implications.demand(TRUE, self.variables[term.itself], Reason("recursive", term.name, term.itself.span))
        held = [(self.variables[c.variable], Reason("holds", c.variable.name, c.span)) for c in term.captures]
        stages: list[tuple[int, Flagged]] = []
        for parameter in term.parameters:
            flag, given = implications.fresh(), self.fresh(parameter)
            if clones and stages:
                implications.imply(flag, stages[-1][0])
            for flagged, reason in held if clones else ():
                implications.demand(flag, flagged, reason)
            self.bind(parameter, given)
            held = [(given, Reason("holds", parameter.span.text, parameter.span))]
            stages.append((flag, given))
        whole = self.term(term.body)
        for flag, given in reversed(stages):
            whole = Flagged("function", flag, (given, whole))
        if term.itself:
            implications.subtype(whole, self.variables[term.itself])
        return whole

    def bind(self, pattern: core.Pattern, flagged: Flagged) -> None:
        is_plain = flagged is CLASSICAL or flagged is QUANTUM
        for written in self.typing.annotations.get(pattern, ()):
            narrowed = self.fresh(pattern)
            if not is_plain:
                self.implications.subtype(flagged, narrowed)
            forbid(self.implications, impose(self.implications, written, narrowed, given=True))
            flagged = narrowed
        if pattern.variable:
            self.variables[pattern.variable] = self.fresh(pattern.variable) if is_plain else flagged
        elif pattern.parts:
            if is_plain:
                parts: tuple[Flagged, ...] = (flagged,) * len(pattern.parts)
            elif pattern.form == "cons":
                parts = (flagged.parts[0], flagged)
            else:
                parts = flagged.parts if pattern.form == "pair" else (flagged.parts[pattern.form == "inr"],)
            for part, part_type in zip(pattern.parts, parts, strict=True):
                self.bind(part, part_type)


def impose(
    implications: Implications, written: tree.Type, flagged: Flagged, *, given: bool, bang: bool = False
) -> list[tuple[int, Reason]]:
    """Demand each `!` of a written type. Returns the flags of `given` values that it leaves without one."""
    if isinstance(written, tree.TypeApply) and written.name == "!":
        if _holds_qbit(written):
            message = f"`{written.span.text}` is not a type: what has a `!` can be copied, and a qubit cannot"
            hint = "remove the `!`; a reusable source of qubits has the type `!(unit -> qbit)`"
            raise ProgramError("clone", message, written.span, hint=hint)
        implications.demand(TRUE, flagged, Reason("promise", written.span.text, written.span))
        return impose(implications, written.parts[0], flagged, given=given, bang=True)
    plain = []
    if given and not bang and flagged.name == ("function" if isinstance(written, tree.TypeApply) else "variable"):
        plain.append((flagged.flag, Reason("linear", written.span.text, written.span)))
    if isinstance(written, tree.TypeApply):
        is_function = written.name == "function"
        for index, part in enumerate(written.parts):
            part_type = flagged.parts[index] if flagged.parts else CLASSICAL
            is_given = given != (is_function and index == 0)
            plain += impose(implications, part, part_type, given=is_given, bang=bang and not is_function)
    return plain


def _holds_qbit(written: tree.Type) -> bool:
    if not isinstance(written, tree.TypeApply) or written.name == "function":
        return False
    return written.name == "qbit" or any([_holds_qbit(part) for part in written.parts])


def forbid(implications: Implications, plain: list[tuple[int, Reason]]) -> None:
    for flag, reason in plain:
        implications.imply(flag, FALSE, (reason,))


def _hold_arguments(implications: Implications, function: Flagged, reason: Reason) -> None:
    """A partial application is `!` only if its arguments are."""
    held: list[Flagged] = []
    while function.name == "function":
        for argument in held:
            implications.demand(function.flag, argument, reason)
        held.append(function.parts[0])
        function = function.parts[1]


@cache
def _builtin_scheme(name: str) -> Scheme:
    """A partial application holds its arguments, and what comes out at a variable went in at it."""
    written, implications = builtins.written_type(name), Implications()
    simple = simple_type(written, {})
    whole = implications.decorate(simple)
    impose(implications, written, whole, given=False)
    _hold_arguments(implications, whole, Reason("call", name, written.span))
    occurrences = _variable_occurrences(simple, whole, given=False)
    for variable, flag, given in occurrences:
        for other, other_flag, other_given in occurrences:
            if variable is other and other_given and not given:
                implications.imply(flag, other_flag)
    return implications.generalise(simple, whole)


def _variable_occurrences(simple: Type, flagged: Flagged, *, given: bool) -> list[tuple[Type, int, bool]]:
    if flagged.name == "variable":
        return [(simple.find(), flagged.flag, given)]
    return [
        occurrence
        for index, part in enumerate(flagged.parts)
        for occurrence in _variable_occurrences(
            simple.find().parts[index], part, given=given != (flagged.name == "function" and index == 0)
        )
    ]


def forced_flags(scheme: Scheme) -> dict[int, Chain]:
    """The least solution: the flags that are `!` in every type of the definition."""
    forced: dict[int, Chain] = {TRUE: ()}
    grew = True
    while grew:
        grew = False
        for premise, conclusion, why in scheme.implications:
            if premise in forced and conclusion not in forced:
                forced[conclusion], grew = forced[premise] + why, True
    return forced


def forced_variables(scheme: Scheme) -> dict[Type, Chain]:
    """The type variables that cannot stand for a qubit."""
    forced = forced_flags(scheme)
    occurrences = _variable_occurrences(scheme.type, scheme.flagged, given=False)
    return {variable: forced[flag] for variable, flag, _ in occurrences if flag in forced}


def _with_bang(written: str) -> str:
    return f"!{written}" if re.fullmatch(r"'\w+|\([^()]*\)", written) else f"!({written})"


def conflict(chain: Chain, discipline: Discipline) -> ProgramError:
    """The error for a chain of implications from a demand for `!` to something that holds a qubit."""
    root = next(reason for reason in chain if reason.kind != "call")
    held = [reason for reason in chain if reason.kind == "holds"]
    if chain[-1].kind == "linear":
        because, repair = "its type is written without `!`", f"write the type as `{_with_bang(chain[-1].name)}`, or "
    else:
        because, repair = f"it holds the qubit `{held[-1].name}`" if held else "it holds a qubit", ""
    kind: Kind = "unused" if root.kind == "unused" or (root.kind, discipline) == ("promise", "qml") else "clone"
    notes = []
    if root.kind == "unused":
        problem = f"`{root.name}` is not used" + (" on every path" if root.other else "")
        notes += [Note(root.other, "this path does not use it")] if root.other else []
        repair += f"use it, or discard it on purpose: `t^{root.name}`, `discard {root.name}` or the pattern `_`"
    elif root.kind == "twice":
        problem = f"`{root.name}` is used twice"
        notes.append(Note(root.other, "the first use"))
        if held:
            repair += f"make `{held[-1].name}` a parameter of the function, and give it back with the result"
        else:
            repair += "use it once: a gate gives its qubits back, so name them again, as in `let q = H q in ...`"
    elif root.kind == "recursive":
        problem = f"`{root.name}` is recursive, so it may run many times"
        repair += "pass the qubit as an argument"
    else:
        problem = f"this value must be reusable, as `{root.name}`"
        repair += "pass the qubit as an argument and give it back; only what holds no qubit can be `!`"
    if chain[0] is not root and chain[0].name in _FOR_QUBITS and root.span.source.library:
        repair = _FOR_QUBITS[chain[0].name]
    if chain[0] is not root:
        problem = f"in this use of `{chain[0].name}`, " + problem.replace("this value", "an argument")
        notes.insert(0, Note(root.span, "the demand comes from here"))
    notes += [Note(reason.span, f"`{reason.name}` is held here") for reason in held]
    notes += [Note(reason.span, "the type is written here") for reason in chain[-1:] if reason.kind == "linear"]
    notes = [note for note in notes if note.span and not note.span.source.library]
    return ProgramError(kind, f"{problem}, but {because}", chain[0].span, notes=notes, hint=repair)
