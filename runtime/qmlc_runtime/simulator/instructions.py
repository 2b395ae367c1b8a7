"""What a store can be told to do. Each instruction is a linear map, so a block of them has an adjoint.

A `site` is whatever the caller wants to hear back when the state shows that an instruction is no isometry.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

Matrix = Sequence[Sequence[complex]]


class Allocate(NamedTuple):
    wire: int
    value: int


class Free(NamedTuple):
    """Remove a wire that has this value."""

    wire: int
    value: int
    site: object = None


class Gate(NamedTuple):
    """The first target is the most significant. A control is a wire `w`, which must be 1, or `~w`, which must be 0."""

    rows: Matrix
    targets: tuple[int, ...]
    controls: tuple[int, ...] = ()


class Keep(NamedTuple):
    """Project on the part in which the wire has this value."""

    wire: int
    value: int


class Erase(NamedTuple):
    """Remove a wire whose value is a function of the others."""

    wire: int
    site: object


class Rename(NamedTuple):
    wire: int
    new: int


class Lookup(NamedTuple):
    """Flip the targets by the bits that `function` gives for the inputs. With none, its one bit flips the sign."""

    inputs: tuple[int, ...]
    targets: tuple[int, ...] | None
    function: Callable[[tuple[int, ...]], Sequence[int]]


class Paths(NamedTuple):
    """The weighted sum of what the blocks give, which must be orthogonal. All end with the same wires."""

    paths: tuple[tuple[complex, Block], ...]
    wires: frozenset[int]  # as `wires_of` gives them for all the blocks
    site: object


class Adjoint(NamedTuple):
    """The block backwards. With a `site` it must be unitary, and without one it may project."""

    block: Block
    site: object


Instruction = Allocate | Free | Gate | Keep | Erase | Rename | Lookup | Paths | Adjoint
Block = Sequence[Instruction]


class NoIsometry(Exception):
    """`amount` is the weight or the overlap that should have been 0. `paths` are the two that overlap."""

    def __init__(self, instruction: Free | Erase | Paths | Adjoint, amount: float, paths: tuple[int, ...] = ()) -> None:
        self.instruction, self.amount, self.paths = instruction, amount, paths


class TooLarge(Exception):
    """The state would have this many amplitudes on this many entangled qubits. They are not allocated."""

    def __init__(self, amplitudes: int, qubits: int) -> None:
        self.amplitudes, self.qubits = amplitudes, qubits


def wire_of(control: int) -> int:
    return max(control, ~control)


def wires_of(block: Iterable[Instruction]) -> frozenset[int]:
    wires: set[int] = set()
    pending = list(block)
    while pending:
        match instruction := pending.pop():
            case Gate():
                wires.update(instruction.targets, map(wire_of, instruction.controls))
            case Lookup():
                wires.update(instruction.inputs, instruction.targets or ())
            case Paths():
                wires |= instruction.wires
            case Adjoint():
                pending += instruction.block
            case Rename():
                wires.update(instruction)
            case _:
                wires.add(instruction.wire)
    return frozenset(wires)
