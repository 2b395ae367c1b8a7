"""Breaks a stream of words into lines, by Oppen's method: a group stays on one line if it fits."""

from __future__ import annotations

from dataclasses import dataclass, field
from enum import Enum, auto
from itertools import accumulate
from typing import NamedTuple

WIDTH = 100
_LEAST_INDENT = 2  # a line that starts in column 0 would begin another item
_MOST_INDENT = 60  # or deep nesting would make the text quadratic


class Break(Enum):
    NEVER = auto()
    WITH_GROUP = auto()  # all such gaps of a group break, or none
    IF_NEEDED = auto()  # only if what stands before the group's next gap does not fit


@dataclass(slots=True)
class Gap:
    """What stands between two words."""

    text: str  # if it does not break
    kind: Break = Break.NEVER
    indent: int = 2  # from the column of its group
    is_forced: bool = False
    comment: str = ""  # on the line of the word before it
    lines: list[str] = field(default_factory=list)  # comments and blank lines before the next word


class Begin(NamedTuple):
    """Opens a group. One that hangs is indented like the group round it, and another from its own first column."""

    hangs: bool = False


class End(NamedTuple):
    pass


Piece = str | Gap | Begin | End


@dataclass(slots=True)
class _Group:
    column: int
    is_broken: bool
    line_of_last_gap: int


def render(pieces: list[Piece]) -> str:
    """The pieces are one group."""
    room = _room_needed(pieces)
    lines = [""]
    groups: list[_Group] = []
    for piece, needed in zip(pieces, room, strict=True):
        fits = len(lines[-1]) + needed <= WIDTH
        match piece:
            case str():
                lines[-1] += piece
            case Begin(hangs):
                groups.append(_Group(groups[-1].column if hangs else len(lines[-1]), not fits, len(lines)))
            case End():
                groups.pop()
            case Gap():
                group = groups[-1]
                lines[-1] += piece.comment
                if piece.is_forced or _breaks(piece.kind, group, fits and group.line_of_last_gap == len(lines)):
                    margin = " " * min(max(group.column + piece.indent, _LEAST_INDENT), _MOST_INDENT)
                    lines += [*[margin + line if line else "" for line in piece.lines], margin]
                else:
                    lines[-1] += piece.text
                if piece.kind is not Break.NEVER:
                    group.line_of_last_gap = len(lines)
    return "\n".join(lines)


def _breaks(kind: Break, group: _Group, can_go_on: bool) -> bool:
    return group.is_broken and (kind is Break.WITH_GROUP or (kind is Break.IF_NEEDED and not can_go_on))


def _room_needed(pieces: list[Piece]) -> list[int]:
    """For a group or a gap, the width of what it governs, and of what follows up to the next chance of a break."""
    offsets = [0, *accumulate(map(_width, pieces))]
    room = [0] * len(pieces)
    next_chance = offsets[-1]
    ends: list[int] = []  # where each open group ends; the pieces are read backwards
    limits: list[int] = []  # and where its next gap is
    for index in reversed(range(len(pieces))):
        match pieces[index]:
            case End():
                ends.append(next_chance)
                limits.append(next_chance)
            case Begin():
                room[index] = ends.pop() - offsets[index]
                limits.pop()
            case Gap(kind=kind, is_forced=is_forced) if is_forced or kind is not Break.NEVER:
                room[index] = limits[-1] - offsets[index]
                next_chance = offsets[index]
                if kind is not Break.NEVER:
                    limits[-1] = next_chance
    return room


def _width(piece: Piece) -> int:
    if isinstance(piece, Gap):
        return WIDTH + 1 if piece.is_forced else len(piece.comment) + len(piece.text)
    return len(piece) if isinstance(piece, str) else 0
