"""Words for a type error: what was expected, and the likely repair."""

from __future__ import annotations

from qmlc import core
from qmlc.base.errors import ProgramError
from qmlc.base.source import Span
from qmlc.check import types
from qmlc.check.printer import Printer
from qmlc.check.types import NUM, QBIT, DataType, Head, Type
from qmlc.core import Operator
from qmlc.syntax import tree

_OVERLOADED = {
    types.DIGIT: "a bit or a number",
    types.TRUTH_VALUE: "a qubit or a bit",
    types.NOT_A_BIT: "a number or a superposition",
}
_COMPARISON = "`<` and its like take numbers; a bit is tested as it is, in `if b` or `if not b`"
OPERATOR_HINTS = {
    **dict.fromkeys((Operator.LESS, Operator.AT_MOST, Operator.GREATER, Operator.AT_LEAST), _COMPARISON),
    **dict.fromkeys((Operator.EQUAL, Operator.UNEQUAL), "both sides of a comparison must have one type"),
    Operator.FLOOR_DIVIDE: "`//` divides numbers; a comment starts with `--`",
    Operator.MULTIPLY: "an amplitude stands on the left of `*`, and a pair is written `(a, b)`",
}
_ANGLE_FIRST = "a rotation takes its angle first, as in `RY (pi / 2) q`"
_NO_INDEX = "there is no `xs[k]`: name the items, as in `let [a, b] = xs in`, or use `on k f xs` from `std.list`"
_FIRST_ARGUMENTS = {
    **dict.fromkeys(("P", "RX", "RY", "RZ"), _ANGLE_FIRST),
    "oracle": "`oracle` takes a function from a list of bits to a list of bits; write one bit as `[b]`",
    "mark": "`mark` takes a function from a list of bits to one bit",
}


def describe(simple: Type, printer: Printer) -> str:
    return _OVERLOADED.get(simple.find().allowed) or printer.brief(simple)


def gate_needs_rows(span: Span) -> ProgramError:
    hint = "write the rows in place, as in `gate [[0, 1], [1, 0]]`: their number gives the type"
    return ProgramError("type", "`gate` needs a literal list of rows", span, hint=hint)


def argument_hint(call: tree.Apply, position: int) -> str:
    """The repair, should this argument have the wrong type."""
    argument, following = call.arguments[position], call.arguments[position + 1 : position + 2]
    if following and _is_index(argument, following[0]):
        return _NO_INDEX
    if position == 0 and isinstance(call.function, tree.Name):
        return _FIRST_ARGUMENTS.get(call.function.name, "")
    return ""


def _is_index(before: tree.Term, term: tree.Term) -> bool:
    return isinstance(term, tree.ListOf) and before.span.end == term.span.start


def pattern_hint(subject: Type) -> str:
    return (
        "a qubit cannot be matched; use `match°` or `if°`, or measure it with `meas`" if subject.find() is QBIT else ""
    )


def misread_caret(term: tree.Weaken, kept: Type, discarded: Type, dialect: core.Dialect) -> ProgramError | None:
    """`2^k` and `a ^ b` would quietly give their left side to someone who means a power or Python's XOR."""
    if not (discarded is NUM or discarded.is_bit() or discarded.name == Head.VARIABLE):
        return None
    written = term.span.text[term.term.span.end - term.span.start :]
    may_be_bits = kept.is_bit() or (dialect == "qlc" and kept.name == Head.VARIABLE)
    if not ((kept is NUM and not discarded.is_bit()) or (may_be_bits and written.startswith(" ^ "))):
        return None
    name = term.names[0].name
    hint = f"a power is `a ** b`, and exclusive or is `a xor b`; to let `{name}` go, write `discard {name}; ...`"
    return ProgramError("type", f"`^` is neither a power nor XOR: it would only discard `{name}`", term.span, hint=hint)


def mismatch(found: Type, expected: Type, span: Span, hint: str, circular: bool) -> ProgramError:
    """`hint` is what the place suggests; the types may suggest something better."""
    if circular:
        hint = "a function cannot take itself, nor a list be its own item; check for a missing argument"
        return ProgramError("type", "the type of this would have to contain itself", span, hint=hint)
    if found.is_bit() and expected.allowed & types.MAY_BE_NUM and expected.name in (Head.NUM, Head.VARIABLE):
        hint = hint if hint == _COMPARISON else "`if b then 1 else 0` makes a number from a bit"
    printer = Printer()
    have, want = describe(found, printer), describe(expected, printer)
    hint = _repair(found, expected, hint) or "change this term, or the place that uses it"
    return ProgramError("type", f"expected {want}, but this is {have}", span, hint=hint)


def _repair(found: Type, expected: Type, hint: str) -> str:
    if found is QBIT and (expected.is_bit() or expected.allowed == types.DIGIT):
        return "measure the qubit with `meas`, or branch on it without measuring with `if°`"
    if expected is QBIT and (found.is_bit() or found.allowed == types.DIGIT):
        return hint or "`new b` makes a qubit from a bit; the constants are `qfalse` and `qtrue`"
    if {found.name, expected.name} == {Head.LIST, Head.SUM} and not found.is_bit() and not expected.is_bit():
        return "a list is not a sum: it is made with `nil` and `::`, and `split xs` gives the sum"
    if found.name == expected.name == Head.PAIR and _nests_left(found) != _nests_left(expected):
        return "tuples and `⊗` nest to the right: `(a, b, c)` is `(a, (b, c))`"
    if found.name == Head.PAIR and expected in (QBIT, NUM) and hint in ("", _ANGLE_FIRST):
        return "several arguments are written one after another, as in `f a b`; `let (a, b) = ...` takes a pair apart"
    if found.data and expected.data and found.data is not expected.data:
        return _other_data(found.data, expected.data) or hint
    if hint:
        return hint
    if found.name == Head.FUNCTION and expected.name != Head.FUNCTION:
        return "this is a function: it may lack an argument, or brackets as in `f (g x)`"
    if found is QBIT and expected.name == Head.PAIR:
        return "a gate on several qubits takes them as one tuple, as in `CNOT (a, b)`"
    if {found.name, expected.name} == {Head.LIST, Head.PAIR}:
        return "a list `[a, b]` is not a tuple `(a, b)`; `let [a, b] = xs in` names the items of a list"
    if found.name == Head.LIST and expected is QBIT:
        return "`map f xs` applies a function to each item of a list"
    if found is QBIT and expected is NUM:
        return "check the order of the arguments; `meas` reads a qubit"
    return ""


def _other_data(found: DataType, expected: DataType) -> str:
    if found.is_record and expected.is_record:
        field = min(set(found.parameters) ^ set(expected.parameters))
        return f"a record's type is exactly its fields, and only one of these has `{field}`"
    if found.name == expected.name:
        return f"these are two types of one name, declared at {found.span} and at {expected.span}"
    return ""


def _nests_left(pair: Type) -> bool:
    return pair.parts[0].find().name == Head.PAIR


def not_a_function(call: tree.Apply, count: int, found: Type) -> ProgramError:
    """The function of `call`, given `count` of its arguments, has the type `found`."""
    applied = call.function.span.to(call.arguments[count - 1].span) if count else call.function.span
    hint = "remove the argument after it, or put brackets round an inner call: `f (g x)`"
    if isinstance(call.function, tree.Number) or found.find() is NUM:
        hint = "a product needs its `*`, as in `2 * pi`, and an argument its brackets, as in `RY (-pi / 2) q`"
    elif found.find().name == Head.LIST and _is_index((call.function, *call.arguments)[count], call.arguments[count]):
        hint = _NO_INDEX
    return ProgramError("type", f"this is {describe(found, Printer())}, not a function", applied, hint=hint)
