"""Patterns as messages show them."""

from __future__ import annotations

from qmlc.core import Form, Pattern

_DEEPEST_SHOWN = 30


def is_written_as_bit(pattern: Pattern) -> bool:
    """`0` and `1` have become `inl ()` and `inr ()`, with no text of their own for the `()`."""
    return pattern.form in (Form.INL, Form.INR) and pattern.span == pattern.parts[0].span


def show_pattern(pattern: Pattern, *, nested: bool = False, room: int = _DEEPEST_SHOWN) -> str:
    """The shape that a pattern asks for, with `_` for each name."""

    def show(part: Pattern, *, nested: bool = False) -> str:
        return show_pattern(part, nested=nested, room=room - 1) if room else "..."

    def phrase(text: str) -> str:
        return f"({text})" if nested else text

    if pattern.written:
        return phrase(pattern.written) if " " in pattern.written and pattern.written[0] != "{" else pattern.written
    match Form(pattern.form):
        case Form.NAME | Form.WILDCARD:
            return "_"
        case Form.UNIT:
            return "()"
        case Form.NIL:
            return "[]"
        case Form.NUMBER:
            return str(pattern.value)
        case Form.INL | Form.INR:
            if pattern.parts[0].form == Form.UNIT:
                return "0" if pattern.form == Form.INL else "1"
            return phrase(f"{pattern.form} {show(pattern.parts[0], nested=True)}")
        case Form.PAIR:
            items, last = _chain(pattern)
            return f"({', '.join(map(show, [*items, last]))})"
        case Form.CONS:
            items, last = _chain(pattern)
            shown = [show(item, nested=True) for item in items]
            return f"[{', '.join(shown)}]" if last.form == Form.NIL else phrase(" :: ".join([*shown, "_"]))


def _chain(pattern: Pattern) -> tuple[list[Pattern], Pattern]:
    """The items of a tuple or list, and what follows them."""
    form, items = pattern.form, []
    while pattern.form == form and not pattern.written:
        items.append(pattern.parts[0])
        pattern = pattern.parts[1]
    return items, pattern
