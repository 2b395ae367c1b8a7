"""Formatting a program's text, or the bytes of its file."""

from __future__ import annotations

from qmlc.base.errors import UsageError
from qmlc.base.limits import Limits
from qmlc.base.source import Source, encoding_of
from qmlc.syntax import classic, formatter


def format_text(name: str, text: str, limits: Limits) -> str:
    """Raises the syntax errors. Windows' line ends are kept, and the classic syntax is left as it is."""
    source = Source(name, text)
    if classic.is_classic(source):
        return text
    formatted = formatter.format_source(source, limits)
    mark = "\ufeff" if text.startswith("\ufeff") else ""
    return mark + (formatted.replace("\n", "\r\n") if "\r\n" in text else formatted)


def format_bytes(name: str, data: bytes, limits: Limits) -> bytes:
    """The file keeps its encoding, so that its comments keep their bytes."""
    encoding = encoding_of(data)
    errors = "surrogateescape" if encoding == "cp1252" else "strict"  # it leaves five bytes undefined
    try:
        return format_text(name, data.decode(encoding, errors), limits).encode(encoding, errors)
    except UnicodeError:
        raise UsageError(f"{name} is damaged {encoding.upper()} text", hint="save it again as UTF-8") from None
