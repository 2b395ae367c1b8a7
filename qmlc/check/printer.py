"""Types as text that can be pasted back."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from enum import IntEnum

from qmlc.check import types
from qmlc.check.types import DataType, Head, Type

_LONGEST_SHOWN = 400
_DEFAULTS = {types.DIGIT: "bit", types.TRUTH_VALUE: "qbit"}


class _Level(IntEnum):
    FUNCTION = 0
    SUM = 1
    PAIR = 2
    APPLICATION = 3
    ATOM = 4


_INFIX = {Head.FUNCTION: (_Level.FUNCTION, " -> "), Head.SUM: (_Level.SUM, " + "), Head.PAIR: (_Level.PAIR, " * ")}
_Piece = str | tuple[Type, int]  # text, or a type and the loosest level that needs no brackets there


class Printer:
    """One printer gives each variable one name. `qualified` has the names of types from `import ... as`."""

    def __init__(self, qualified: Mapping[DataType, str] | None = None) -> None:
        self.names: dict[Type, str] = {}
        self.qualified = qualified or {}

    def brief(self, root: Type) -> str:
        """For messages: a type too large to read is cut short."""
        return "a very large type" if types.size(root, {}) > _LONGEST_SHOWN else f"`{self.show(root)}`"

    def show(self, root: Type, is_bang: Callable[[], bool] = lambda: False) -> str:
        """`is_bang` is asked about each function and variable, left to right."""
        text: list[str] = []
        pending: list[_Piece] = [(root, _Level.FUNCTION)]
        while pending:
            piece = pending.pop()
            if isinstance(piece, str):
                text.append(piece)
                continue
            node = piece[0].find()
            level, pieces = self._layout(node)
            if node.name in (Head.FUNCTION, Head.VARIABLE) and is_bang():
                text.append("!")
                piece = node, _Level.ATOM
            pending += reversed(["(", *pieces, ")"] if level < piece[1] else pieces)
        return "".join(text)

    def _layout(self, node: Type) -> tuple[int, list[_Piece]]:
        if node.name == Head.VARIABLE:
            count = len(self.names)
            name = self.names.setdefault(node, f"'{chr(ord('a') + count % 26)}{count // 26 or ''}")
            return _Level.ATOM, [_DEFAULTS.get(node.allowed, name)]
        if node.is_bit():
            return _Level.ATOM, ["bit"]
        if node.name in _INFIX:
            level, symbol = _INFIX[Head(node.name)]
            return level, [(node.parts[0], level + 1), symbol, (node.parts[1], level)]
        pieces: list[_Piece] = []
        if node.data and node.data.is_record:
            for name, part in zip(node.data.parameters, node.parts, strict=True):
                pieces += [", " if pieces else "", f"{name} : ", (part, _Level.FUNCTION)]
            return _Level.ATOM, ["{", *pieces, "}"]
        pieces.append(self.qualified.get(node.data, node.data.name) if node.data else node.name)
        for part in node.parts:
            pieces += [" ", (part, _Level.ATOM)]
        return _Level.APPLICATION if node.parts else _Level.ATOM, pieces
