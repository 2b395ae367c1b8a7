"""The one style of source text. Only the space between tokens changes, so spellings and comments stay.

A `let`, `match`, `if`, sequence, bracket or `data` that its author spread over lines stays spread out.
"""

from __future__ import annotations

import re
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from qmlc.base.errors import ProgramError, raise_all
from qmlc.base.limits import Limits
from qmlc.base.source import Source, Span
from qmlc.base.trampoline import Steps, recursive, run
from qmlc.syntax import layout, parser, pretty
from qmlc.syntax.operators import PRECEDENCE
from qmlc.syntax.peg import Node
from qmlc.syntax.pretty import Begin, Break, End, Gap
from qmlc.syntax.reader import Reader, enclosed

_OPENERS = {"open_round", "open_square", "open_angle", "open_curly"}
_CLOSERS = {"close_round", "close_square", "close_angle", "close_curly"}
_NO_SPACE_AFTER = {*_OPENERS, "minus", "backslash", "caret", "field_dot"}
_NO_SPACE_BEFORE = {*_CLOSERS, "comma", "caret", "field_dot"}


def format_source(source: Source, limits: Limits) -> str:
    """The text in the one style. Raises its syntax errors."""
    raise_all([error for _, error in parser.read_file(source, limits)[1]])
    source = Source(source.name, source.text.replace(layout.SOFT_HYPHEN, ""))  # it shifts the tokens after it
    cleaned, comments = layout.clean_with_comments(source, limits)
    lines, position = [""], 0
    for start, end in layout.item_ranges(source, cleaned):
        _add_comments(lines, _between(source, comments, position, start))
        lines.append(_item(parser.item_reader(Span(source, start, end), cleaned, limits), comments))
        position = end
    _add_comments(lines, _between(source, comments, position, len(cleaned)))
    text = "\n".join(lines).strip(" \n")
    return text and text + "\n"


def _add_comments(lines: list[str], gap: Gap) -> None:
    lines[-1] += gap.comment
    lines += gap.lines


def _between(source: Source, comments: Sequence[tuple[int, int]], start: int, end: int) -> Gap:
    """The comments and blank lines in this stretch between two tokens."""
    gap = Gap(" ")
    for first, last in comments[bisect_left(comments, (start, start)) : bisect_left(comments, (end, end))]:
        text, line_ends = source.text[first:last].rstrip(" \t"), source.text.count("\n", start, first)
        if line_ends > 1:
            gap.lines.append("")
        if line_ends or gap.lines:
            gap.lines.append(text)
        else:
            gap.comment += f" {text}" if text.startswith("{") else f"  {text}"
        gap.is_forced |= bool(gap.lines) or "\n" in text or not text.startswith("{")
        start = last
    if source.text.count("\n", start, end) > 1:
        gap.lines.append("")
    return gap


def _item(reader: Reader, comments: Sequence[tuple[int, int]]) -> str:
    """Space decides what a `<` or a line's start means, so an item whose reading would change stays as it is."""
    parses = parser.readings(reader)
    writer = _Writer(reader, comments)
    with writer.group():
        run(writer.write(parses[-1]))
    text = pretty.render(writer.pieces)
    return text if _is_same_item(Source("", text), reader, parses) else reader.place.text


def _is_same_item(formatted: Source, original: Reader, parses: list[Node]) -> bool:
    try:
        cleaned, whole = layout.clean(formatted, original.limits), (0, len(formatted.text))
        reader = parser.item_reader(Span(formatted, *whole), cleaned, original.limits)
        is_same = _outline(reader, parser.readings(reader)) == _outline(original, parses)
    except ProgramError:
        return False
    return is_same and layout.item_ranges(formatted, cleaned) == [whole]


def _outline(reader: Reader, parses: list[Node]) -> list[tuple[str, int | list[str]]]:
    nodes = list(parses)
    for node in nodes:
        nodes += node.children
    return [(node.rule, len(node.children) or reader.word(node).split()) for node in nodes]


class _Writer:
    """Turns a parse into pieces. Two tokens with no break asked for between them get a space or nothing."""

    def __init__(self, reader: Reader, comments: Sequence[tuple[int, int]]) -> None:
        self.reader, self.comments = reader, comments
        self.pieces: list[pretty.Piece] = []
        self.previous: Node | None = None
        self.is_separated = True  # whether the next token already has its gap

    @contextmanager
    def group(self, *, hangs: bool = False) -> Iterator[None]:
        self.pieces.append(Begin(hangs))
        yield
        self.pieces.append(End())

    def separate(
        self,
        node: Node,
        kind: Break = Break.NEVER,
        indent: int = 2,
        *,
        as_written: bool = False,
        since: Node | None = None,
    ) -> None:
        """Put a gap before the node, unless it has one. `as_written` keeps a line break there, or any after `since`."""
        if self.is_separated or self.previous is None:
            return
        source, _, start = self.reader.span(self.previous)
        end = self.reader.span(node).start
        gap = _between(source, self.comments, start, end)
        gap.kind, gap.indent = kind, indent
        gap.is_forced |= as_written and "\n" in self.reader.text[(since or self.previous).end : node.start]
        if not gap.is_forced and not gap.comment and self.are_adjacent(self.previous, node):
            gap.text = ""
        if not as_written and not any(gap.lines):
            gap.lines = []
        self.pieces.append(gap)
        self.is_separated = True

    def are_adjacent(self, left: Node, right: Node) -> bool:
        while right.children:
            right = right.children[0]
        if left.rule == "minus" and right.rule == "minus":
            return False  # they would start a comment
        words = self.reader.word(left), self.reader.word(right)
        by_word = words[0] == "!" or words[1] in (";", ".") or (words[0] == "√" and right.rule != "operator")
        return by_word or left.rule in _NO_SPACE_AFTER or right.rule in _NO_SPACE_BEFORE

    def row(self, nodes: Sequence[Node]) -> Steps[None]:
        for node in nodes:
            yield from self.write(node)

    def after(self, kind: Break, indent: int, nodes: Sequence[Node], *, as_written: bool = False) -> Steps[None]:
        self.separate(nodes[0], kind, indent, as_written=as_written)
        yield from self.row(nodes)

    def line(self, nodes: Sequence[Node], indent: int = 0) -> Steps[None]:
        """One of the lines of a group that is spread out."""
        return self.after(Break.WITH_GROUP, indent, nodes, as_written=True)

    def clause(self, heading: Sequence[Node], body: Node, indent: int = 2) -> Steps[None]:
        """The body follows on the same line, or else starts the next."""
        self.separate(heading[0])
        with self.group():
            yield from self.row(heading)
            yield from self.after(Break.WITH_GROUP, indent, [body])

    @recursive
    def write(self, node: Node) -> Steps[None]:
        self.separate(node)
        children = node.children
        if not children:
            written = self.reader.span(node).text
            self.pieces.append(
                written if node.rule in ("text", "path") else re.sub(r"\A(\w+)\s+(?=\S+\Z)", r"\1 ", written)
            )
            self.previous, self.is_separated = node, False
            return
        with self.group():
            match node.rule:
                case "definition" if children[-1].rule == "match":
                    yield from self.row(children[:-1])
                    self.separate(children[-1])
                    with self.group(hangs=True):
                        yield from self.match(children[-1].children, indent=2)
                case "definition" | "binding" | "lambda" | "arm" | "field" | "type_declaration":
                    yield from self.clause(children[:-1], children[-1], 4 if node.rule == "field" else 2)
                case "test":
                    yield from self.row(children[:3])
                    for part in filter(None, [children[3:4], children[4:]]):
                        yield from self.after(Break.WITH_GROUP, 2, part)
                case "data_declaration":
                    first = [child.rule for child in children].index("equals") + 1
                    yield from self.row(children[:first])
                    yield from self.alternatives(children[first:], indent=2)
                case "match":
                    yield from self.match(children, indent=0)
                case "if":
                    yield from self.choice(node)
                case "let":
                    yield from self.let(children)
                case "bindings":
                    yield from self.row(children[:2])
                    for binding in children[2:]:
                        yield from self.line([binding], len(" ".join(self.reader.word(children[0]).split())) + 1)
                case "term":
                    yield from self.operators(children)
                case "application":
                    yield from self.write(children[0])
                    for argument in children[1:]:
                        yield from self.after(Break.IF_NEEDED, 2, [argument])
                case "type":
                    yield from self.write(children[0])
                    for start in range(1, len(children), 2):
                        yield from self.after(Break.IF_NEEDED, 0, children[start : start + 2])
                case "bracketed" | "angled" | "list" | "record" | "record_type" | "paper_arms":
                    yield from self.brackets(node)
                case _:
                    yield from self.row(children)

    def match(self, children: list[Node], indent: int) -> Steps[None]:
        yield from self.row(children[:3])
        if children[3].rule == "paper_arms":
            yield from self.line(children[3:], 2)
        else:
            yield from self.alternatives(children[3:], indent)

    def alternatives(self, nodes: list[Node], indent: int) -> Steps[None]:
        """Arms or constructors with their bars. The first lines up with the others even if it has none."""
        if len(nodes) % 2:
            yield from self.line(nodes[:1], indent + 2)
        for start in range(len(nodes) % 2, len(nodes), 2):
            yield from self.line(nodes[start : start + 2], indent)

    def choice(self, node: Node) -> Steps[None]:
        heading: list[Node] = []
        while node.rule == "if":
            *start, then, word, node = node.children
            yield from self.clause([*heading, *start], then)
            self.separate(word, Break.WITH_GROUP, 0, as_written=True)
            heading = [word]
        yield from self.clause(heading, node)

    def let(self, children: list[Node]) -> Steps[None]:
        """`in` ends the line of a single binding, and starts the line after several."""
        for block, following in zip(children, children[1:], strict=False):
            bindings, word = block.children
            with self.group():
                yield from self.write(bindings)
                yield from self.after(Break.WITH_GROUP, 0, [word])
            if len(bindings.children) == 2 or following.rule == "let_block":
                self.separate(following, Break.WITH_GROUP, 0, as_written=True, since=bindings)
        yield from self.write(children[-1])

    def operators(self, nodes: list[Node]) -> Steps[None]:
        """Lines break at the loosest operators: after `;`, and before the others."""
        symbols = {
            k: self.reader.word(node).replace("×", "*") for k, node in enumerate(nodes) if node.rule == "operator"
        }
        if not symbols:
            yield from self.row(nodes)
            return
        loosest = min(symbols.values(), key=PRECEDENCE.__getitem__)
        cuts = [k for k, symbol in symbols.items() if PRECEDENCE[symbol] == PRECEDENCE[loosest]]
        self.separate(nodes[0])
        with self.group():
            yield from self.operators(nodes[: cuts[0]])
            for cut, end in zip(cuts, [*cuts[1:], len(nodes)], strict=True):
                if loosest == ";":
                    yield from self.write(nodes[cut])
                    self.separate(nodes[cut + 1], Break.WITH_GROUP, 0, as_written=True)
                elif loosest == "|>":
                    yield from self.line([nodes[cut]])
                else:
                    yield from self.after(Break.NEVER if loosest == "|=" else Break.IF_NEEDED, 0, [nodes[cut]])
                yield from self.operators(nodes[cut + 1 : end])

    def brackets(self, node: Node) -> Steps[None]:
        """Plain names and numbers fill their lines, and other items get a line each."""
        is_plain = all(_is_plain(item) for item in enclosed(node))
        yield from self.write(node.children[0])
        for before, child in zip(node.children, node.children[1:], strict=False):
            if before.rule == "comma" and child.rule not in _CLOSERS and child.rule != "annotation":
                self.separate(child, Break.IF_NEEDED if is_plain else Break.WITH_GROUP, 1, as_written=True)
            elif child.rule == "bar":
                self.separate(child, Break.WITH_GROUP, 1, as_written=True)
            yield from self.write(child)


def _is_plain(item: Node) -> bool:
    return not item.children or (len(item.children) == 2 and item.children[0].rule == "minus")
