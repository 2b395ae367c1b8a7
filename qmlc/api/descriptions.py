"""What an editor says about a name: its type, its comment, and where a qubit goes."""

from __future__ import annotations

import re
from typing import NamedTuple

from qmlc import core
from qmlc.api.occurrences import Occurrence
from qmlc.api.strictness import holds_qubit, strictness
from qmlc.base.source import Span
from qmlc.check import types
from qmlc.check.checked import Checked
from qmlc.check.module import Module
from qmlc.check.printer import Printer
from qmlc.check.types import Constructor, Type
from qmlc.core.builtins import ALIASES, BUILTINS, TEXT_FORMS

_MOST_USES_SHOWN = 6


class Description(NamedTuple):
    signature: str
    paragraphs: list[str]
    uses: list[Span]  # of a variable that holds a qubit


def type_of(name: Occurrence) -> str:
    """Of a top-level or built-in name. Empty where it is not known."""
    match name.meaning:
        case Checked() as checked:
            return "" if checked.errors and not checked.signature else checked.show_type()
        case Constructor() as constructor:
            result = types.fresh_instance(constructor.data)
            return Printer().show(types.function(constructor.part_types(result.parts), result))
    built_in = BUILTINS.get(ALIASES.get(name.name, name.name))
    return built_in.type if built_in and not name.meaning else ""


def of_top_level(name: Occurrence) -> Description | None:
    written = type_of(name)
    signature = f"{name.name} : {written}" if written else name.name
    if name.target is None:
        if name.name in TEXT_FORMS:
            return Description(TEXT_FORMS[name.name], ["Built in."], [])
        remark = "Built in. Not strict." if name.name in ("meas", "discard") else "Built in. Strict."
        return Description(signature, [remark if "->" in written else "Built in."], []) if written else None
    paragraphs = [_comment(name.name, name.target)]
    if isinstance(name.meaning, Checked):
        paragraphs.insert(0, "It has errors." if name.meaning.errors else strictness(name.meaning))
    elif not written and name.meaning:
        signature = _item_text(name.target)
    return Description(signature, list(filter(None, paragraphs)), [])


def _item_text(span: Span) -> str:
    text = span.source.text
    found = re.compile(r".*(?:\n[ \t|].*){0,12}").match(text, text.rfind("\n", 0, span.start) + 1)
    return found[0] if found else ""


def _comment(name: str, span: Span) -> str:
    """The comment above a definition, or else above its signature, or else after it on its line."""
    text = span.source.text
    signature = re.search(rf"^(?:[\w', ]*[, ])?{re.escape(name)}\s*(?:,[\w', ]*)?[:∈](?!:)", text, re.M)
    starts = [text.rfind("\n", 0, span.start) + 1, *([signature.start()] if signature else [])]
    for start in starts if span.end else ():
        before = text[:start]
        if before.rstrip(" ").endswith("-}\n"):
            return " ".join(before[before.rfind("{-") + 2 : before.rfind("-}")].split())
        lines: list[str] = []
        for line in reversed(before.splitlines()):
            if not line.lstrip().startswith("--"):
                break
            lines.insert(0, line.strip().removeprefix("--").strip())
        if lines:
            return " ".join(lines)
    return text[span.start :].partition("\n")[0].partition("--")[2].strip()


def of_variable(name: Occurrence, near: list[Occurrence], module: Module) -> Description:
    """`near` has the occurrences of its item."""
    simple = _variable_type(name.target, module)
    if simple is None:
        return Description(name.name, [], [])
    signature = f"{name.name} : {Printer(module.qualified_types).brief(simple).strip('`')}"
    if not holds_qubit(simple):
        return Description(signature, [], [])
    uses = [each.span for each in near if each.target == name.target and not each.is_binder]
    if not uses:
        return Description(signature, ["It is never used."], [])
    if len(uses) == 1:
        heading = "Used up on"
    else:
        heading = "Shared, or used up on different paths, on" if module.dialect == "qml" else "Used up on"
    places = [f"line {use.line}, column {use.column}" for use in uses[:_MOST_USES_SHOWN]]
    if len(uses) > _MOST_USES_SHOWN:
        places.append(f"{len(uses) - _MOST_USES_SHOWN} more")
    return Description(signature, [f"{heading} {'; '.join(places)}."], uses)


def _variable_type(binder: Span | None, module: Module) -> Type | None:
    for checked in module.versions:
        for node, simple in checked.typing.types.items():
            if isinstance(node, core.Variable) and node.span == binder:
                return simple
    return None
