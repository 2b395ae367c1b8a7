"""A circuit as a flat list of steps, and which of its wires and bits are live at each.

A set of wires or of bits is a mask: a whole number in which `k` has the weight `2 ** k`.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from enum import Enum, auto
from typing import NamedTuple

from qmlc_runtime.simulator.instructions import Gate, wire_of


class Live(NamedTuple):
    """What can still affect the answer. As a step, it forgets all else."""

    wires: int = 0
    bits: int = 0

    def union(self, other: Live) -> Live:
        return Live(self.wires | other.wires, self.bits | other.bits)


class Measure(NamedTuple):
    wire: int
    bit: int


class Reset(NamedTuple):
    wire: int


class If(NamedTuple):
    """An `ELSE` and an `END` follow. The test reads the bits `reads` of a word."""

    test: Callable[[int], bool]
    reads: int


class Again(NamedTuple):
    """Back to the matching `LOOP`, if the test holds."""

    test: Callable[[int], bool]
    reads: int


class Mark(Enum):
    ELSE = auto()
    END = auto()
    LOOP = auto()


Step = Gate | Measure | Reset | If | Again | Mark | Live


def pruned(steps: Sequence[Step], live: Live) -> list[Step]:
    """The steps that can affect what is `live` after them, with a `Live` step wherever histories may meet."""
    kept: list[Step] = [live]  # backwards
    sides: list[Live] = []  # for each open `if`, what is live at its end, and later at the start of its `else`
    loops: list[tuple[int, int, Live]] = []  # where `steps` and `kept` have the `Again`, and what is live before it
    position = len(steps)
    while position:
        position -= 1
        wires, bits = live
        match step := steps[position]:
            case Gate() if (touched := _touched(step).wires) & wires:
                kept.append(step)
                live = Live(wires | touched, bits)
            case Measure(wire, bit) if wires >> wire & 1 or bits >> bit & 1:
                kept += [live, step]
                live = Live(wires | 1 << wire, bits & ~(1 << bit))
            case Reset(wire) if wires >> wire & 1:
                kept += [live, step]
                live = Live(wires & ~(1 << wire), bits)
            case Mark.END:
                kept += [step] if isinstance(kept[-1], Mark | Live) else [live, step]
                sides.append(live)
            case Mark.ELSE:
                kept.append(step)
                sides[-1], live = live, sides[-1]
            case If() if kept[-2:] == [Mark.END, Mark.ELSE]:
                del kept[-2:], sides[-1]
            case If():
                kept.append(step)
                live = live.union(sides.pop()).union(_touched(step))
            case Again():
                loops.append((position, len(kept), live.union(_touched(step))))
                kept += [live, step, loops[-1][2]]
                live = loops[-1][2]
            case Mark.LOOP:
                end, length, assumed = loops.pop()
                if assumed.union(live) == assumed:
                    kept.append(step)
                else:  # the next round needs more than was assumed, so go through the body again
                    del kept[length:]
                    position, live = end + 1, assumed.union(live)
    return kept[::-1]


def without_last_measurements(steps: Sequence[Step]) -> tuple[list[Step], list[Measure]]:
    """The rest, and the measurements whose wire and bit nothing needs again, which can be read all at once."""
    rest: list[Step] = []
    last: list[Measure] = []
    later, depth = Live(), 0
    for step in reversed(steps):
        if step is Mark.END or isinstance(step, Again):
            depth += 1
        elif step is Mark.LOOP or isinstance(step, If):
            depth -= 1
        own = _touched(step)
        is_last = not (depth or own.wires & later.wires or own.bits & later.bits)
        if is_last and isinstance(step, Reset):
            continue
        if is_last and isinstance(step, Measure):
            last.append(step)
        else:
            rest.append(step)
        later = later.union(own)
    return rest[::-1], last


def _touched(step: Step) -> Live:
    match step:
        case Gate(_, targets, controls):
            return Live(sum([1 << wire_of(wire) for wire in targets + controls]))
        case Measure(wire, bit):
            return Live(1 << wire, 1 << bit)
        case Reset(wire):
            return Live(1 << wire)
        case If() | Again():
            return Live(0, step.reads)
        case Mark() | Live():
            return Live()
