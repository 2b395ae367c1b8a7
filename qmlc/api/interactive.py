"""What the REPL needs to know: where an input ends, and what to show for a term."""

from __future__ import annotations

import re

from qmlc.api.boundary import boundary
from qmlc.api.program import Program, checked_entry, module_of
from qmlc.base.errors import ProgramError, UsageError
from qmlc.base.limits import Limits
from qmlc.base.source import Source
from qmlc.check.entry import parameter_types
from qmlc.execution.failures import reported
from qmlc.syntax import layout, parser, tree

SIGNATURE = re.compile(r"[\w'][\w', ]*(:(?!:)|∈)[^=]*")
_LIMITS = Limits()


@boundary
def is_term(text: str, limits: Limits = _LIMITS) -> bool:
    try:
        parser.parse_term(Source("", text), limits)
    except ProgramError:
        return False
    return True


@boundary
def is_unfinished(text: str) -> bool:
    """Whether the text stops in the middle of a comment or a term, or after a signature."""
    source = Source("", text)
    try:
        items, broken = parser.read_file(source, _LIMITS)
    except ProgramError as error:
        return error.span is not None and error.span.text == "{-"
    if broken:
        end = len(layout.clean(source, _LIMITS).rstrip())
        return any(error.span and error.span.start >= end for _, error in broken)
    return bool(items) and isinstance(items[-1], tree.Signature)


def continues(lines: list[str], line: str) -> bool:
    """Whether, in a file, the line would belong with those before it."""
    if line[:1].isspace() and not lines[0][0].isspace():
        return True
    before = "\n".join(lines)
    try:
        source = Source("", f"{before}\n{line}")
        starts = [start for start, _ in layout.item_ranges(source, layout.clean(source, _LIMITS))]
    except ProgramError:
        return is_unfinished(before)
    is_signature = SIGNATURE.fullmatch(lines[-1])
    return not line.startswith(":") and bool(is_signature or not starts or starts[-1] <= len(before))


@boundary
def type_of(program: Program, term: str) -> str:
    return checked_entry(program, term).show_type()


@boundary
def answer(program: Program, term: str) -> str:
    """A function's type, the one value of a term that is certain, or a histogram of its values."""
    checked = checked_entry(program, term)
    written = checked.show_type()
    if parameter_types(checked)[0] or "->" in written:
        return f"{term.strip()} : {written}"
    try:
        result = program.run(term, exact=True)
    except ProgramError as error:
        if error.kind != "limit":
            raise
        result = program.run(term)  # too many outcomes to follow them all
    bars = result._bars()
    is_certain = len(bars) == 1 and bars[0].is_value and result.shots is None
    return f"{bars[0].label} : {written}" if is_certain else f"{result}\n: {written}"


@boundary
def state_of(program: Program, term: str) -> str:
    from qmlc import machine

    checked, limits = checked_entry(program, term), module_of(program).limits
    if parameter_types(checked)[0]:
        raise UsageError(f"`{term}` is a function, of type `{checked.show_type()}`", hint="apply it to its arguments")
    with reported(limits, checked.definition.span):
        return "\n".join(machine.states(checked, limits))
