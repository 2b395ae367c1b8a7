"""Logical operations: what a program meant, before a construction is chosen for it. Each has a file here."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Sequence
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from qmlc.ir.ops import Op

NewWire = Callable[[], int]


class Logical(ABC):
    """A unitary on the targets of an `Op`. Subclasses are frozen dataclasses that name no wire, so they compare."""

    gates_per_target = 1  # in its definition, roughly. They count against the limit `operations`

    @property
    def reads(self) -> int:
        """How many of the first targets keep their basis value."""
        return 0

    @property
    def permutes(self) -> bool:
        """Whether it takes basis states to basis states, up to phases."""
        return False

    @property
    def is_undone_by_complement(self) -> bool:
        """Whether it becomes its inverse between X gates on the targets that it changes."""
        return False

    @property
    def shape(self) -> Hashable:
        """Operations of one class and shape get the same construction, so the target is asked only once."""
        return self

    @abstractmethod
    def inverse(self) -> Logical: ...

    @abstractmethod
    def definition(self, targets: Sequence[int], new_wire: NewWire) -> list[Op]:
        """The plainest circuit for it, phase included. It allocates and frees its own work wires.

        Every construction is tested against this.
        """
