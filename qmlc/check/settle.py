"""What inference leaves to the end of a definition: fields, equality, and the defaults of overloaded forms."""

from __future__ import annotations

from collections.abc import Sequence

from qmlc import core
from qmlc.base.errors import ProgramError, suggestion
from qmlc.check import mismatches, types
from qmlc.check.context import Context
from qmlc.check.extended import Projection
from qmlc.check.printer import Printer
from qmlc.check.types import BIT, NUM, QBIT, Head, Type
from qmlc.core import Form

_OPEN = (types.DIGIT, types.TRUTH_VALUE)


def settle_projection(context: Context, projection: Projection) -> bool:
    """Type `r.field`, or tell that the type of `r` is not yet known."""
    record, result = types.parts_of(context.typing.types[projection])
    if record.is_variable() and record.allowed & types.MAY_BE_OTHER:
        return False
    fields = record.data.parameters if record.data and record.data.is_record else ()
    if projection.field in fields:
        context.unify(record.parts[fields.index(projection.field)], result, projection.span)
    else:
        hint = suggestion(projection.field, fields) or "only a record has fields, as `{a = 2}` has `a`"
        message = f"{mismatches.describe(record, Printer())} has no field `{projection.field}`"
        context.report(ProgramError("type", message, projection.span, hint=hint))
    return True


def settle_constraints(contexts: Sequence[Context]) -> None:
    """Everything but the choices that a definition may leave to its uses."""
    waiting = [(context, projection) for context in contexts for projection in context.projections]
    while len(remaining := [pair for pair in waiting if not settle_projection(*pair)]) < len(waiting):
        waiting = remaining[::-1]  # so that a chain of fields takes two rounds, whichever way it is written
    if waiting and not any(context.errors for context in contexts):
        context, projection = min(waiting, key=lambda pair: pair[1].span.start)
        message = f"the type of the record in `{projection.span.text}` is not known"
        hint = f"give this definition a signature, or name all fields in a pattern: `{{{projection.field}, ...}}`"
        context.report(ProgramError("type", message, projection.span, hint=hint))
    for stage in _settle_qubit_patterns, _settle_sums, _settle_comparisons:
        for context in contexts:
            stage(context)


def open_variables(whole: Type) -> list[Type]:
    return [node for node in types.nodes(whole) if node.name == Head.VARIABLE and node.allowed in _OPEN]


def defaults(contexts: Sequence[Context]) -> dict[Type, Type]:
    """Where nothing decides, `0` and `1` are bits unless they are compared, and logic is on qubits."""
    undecided = [
        found for context in contexts for variable in context.overloaded if (found := variable.find()).allowed in _OPEN
    ]
    numeric = {variable.find() for context in contexts for variable in context.numeric}
    chosen = {variable: BIT if variable.allowed == types.DIGIT else QBIT for variable in undecided}
    return chosen | dict.fromkeys(numeric & chosen.keys(), NUM)


def finish(context: Context) -> None:
    """Once every overloaded type is settled."""
    for digit in context.digits:
        if not context.typing.types[digit].is_bit():
            continue
        if isinstance(digit, core.Constant):
            digit.value = bool(digit.value)
        else:
            digit.form, digit.parts = Form.INR if digit.value else Form.INL, (core.Pattern(digit.span, Form.UNIT),)
    for comparison in context.comparisons:
        if context.typing.types[comparison.operands[0]].find() is not NUM:
            context.typing.structural.add(comparison)
            context.typing.has_sugar = True
    for shown in context.shown:
        if held := _unclassical_part(context.typing.types[shown]):
            message = f"a text cannot show `{shown.variable.name}`, which holds {held}"
            context.report(ProgramError("type", message, shown.span, hint='`peek "label" x` shows a quantum state'))
    for term, kept, discarded in context.weakenings:
        if error := mismatches.misread_caret(term, kept.find(), discarded.find(), context.dialect):
            context.report(error)


def _settle_qubit_patterns(context: Context) -> None:
    for pattern in context.qubit_patterns:
        subject = context.typing.types[pattern].find()
        pattern.is_register = subject.name == Head.LIST
        hint = "a number in a `match°` tests a qubit or a list of qubits; `match` takes classical values"
        context.unify(Type(Head.LIST, QBIT) if pattern.is_register else QBIT, subject, pattern.span, hint)


def _settle_sums(context: Context) -> None:
    """Where nothing decides, `+` is arithmetic."""
    for term in context.sums:
        found = context.typing.types[term].find()
        if found.name == Head.VARIABLE:
            types.unify(found, NUM)
        elif found.is_bit():
            context.report(ProgramError("type", "bits cannot be added", term.span, hint="`xor` adds bits modulo 2"))


def _settle_comparisons(context: Context) -> None:
    """Where nothing decides, `==` compares numbers."""
    for comparison in context.comparisons:
        operand = context.typing.types[comparison.operands[0]]
        for variable in [node for node in types.nodes(operand) if node.name == Head.VARIABLE]:
            if variable.allowed == types.DIGIT:
                context.numeric.append(variable)
            else:
                types.unify(variable, NUM if variable.allowed & types.MAY_BE_NUM else BIT)
        if held := _unclassical_part(operand):
            message = f"`{comparison.operator}` cannot compare {Printer().brief(operand)}, which holds {held}"
            hint = "`meas` makes a bit from a qubit, and a test compares terms with `===`"
            context.report(ProgramError("type", message, comparison.span, hint=hint))


def _unclassical_part(whole: Type) -> str:
    """Words for the first qubit or function in the type, if there is one."""
    if whole.find() is NUM:
        return ""
    words: dict[str, str] = {Head.QBIT: "a qubit", Head.FUNCTION: "a function"}
    return next((words[node.name] for node in types.nodes(types.plain(whole)) if node.name in words), "")
