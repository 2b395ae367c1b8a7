"""Compiled functions: basic blocks of Python closures over a frame."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TypeAlias

from qmlc.core import Dialect
from qmlc.lower.values import Compound, Value, Work

Frame: TypeAlias = "list[Value]"
Outcome: TypeAlias = "Value | Block | Work"  # what is left to do: a `Tail` to call, a block to run, or nothing
Run: TypeAlias = "Callable[[Frame], Outcome]"
Read: TypeAlias = "Callable[[Frame], Value]"

UNSET = Compound(None, ())  # in a slot that has no value yet


@dataclass(slots=True, eq=False)
class Block:
    """Each step puts its value in a slot of the frame, and `last` gives the block's."""

    steps: list[tuple[int, Run]]
    last: Run


@dataclass(slots=True, eq=False)
class Code:
    """A function. Its frame holds the closure, the arguments, the captures, a slot if it is recursive, then locals.

    That slot holds the function itself in a `let rec`, and the `Lineage` in a recursive definition.
    """

    name: str
    arity: int
    dialect: Dialect
    is_named: bool = False
    is_recursive: bool = False
    is_let_rec: bool = False
    may_loop: bool = False  # whether it has a tail call that may repeat the present one
    intrinsic: Callable[..., Value | Work | None] | None = None
    misses_left: int = 16  # how many more calls are looked up in the memo table in vain
    body: Block | None = None  # a definition is compiled when it is first called
    compile: Callable[[], Block] = field(init=False)
    padding: tuple[Value, ...] = ()
    reads: list[int] = field(default_factory=list)  # the slots that the body reads, in order
    reads_before: dict[int, int] = field(default_factory=dict)  # how many of those precede each call, by its slot
