"""A program as HTML, for notebooks."""

from __future__ import annotations

import html
from collections.abc import Mapping

from pygments import highlight
from pygments.formatters import HtmlFormatter

from qmlc.api.lexer import QmlcLexer
from qmlc.base.source import Source

_MOST_CHARACTERS, _MOST_TYPES = 20_000, 200


def program_html(source: Source, types: Mapping[str, str]) -> str:
    """The highlighted text, and a table of the types."""
    text = source.text if len(source.text) <= _MOST_CHARACTERS else source.text[:_MOST_CHARACTERS] + "\n…"
    formatter = HtmlFormatter(noclasses=True, prestyles="color: #1f2933; background: #f8f8f8; padding: 0.5em")
    cell = '<td style="text-align: left"><code>{}</code></td>'.format
    rows = [
        f"<tr>{cell(html.escape(name))}{cell(': ' + html.escape(written))}</tr>"
        for name, written in list(types.items())[:_MOST_TYPES]
    ]
    if len(types) > _MOST_TYPES:
        rows.append(f"<tr>{cell(f'{len(types) - _MOST_TYPES:,} more')}</tr>")
    return f"{highlight(text, QmlcLexer(), formatter) if text.strip() else ''}<table>{''.join(rows)}</table>"
