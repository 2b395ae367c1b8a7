"""The known ways to build each logical operation, one file each.

The constructions of the operation in `ir/logical/NAME.py` are the files of the folder `NAME` here. Each has

    def build(meaning: TheOperation, site: Site) -> list[Op] | None

which gives the whole operation on `site.targets` under `site.controls`, phase included, or None to decline. It may use
gates under any controls, and other logical operations. It allocates and frees the work wires that it takes from
`site.new_wire()`. The target picks the cheapest that fits. If all decline, the operation's definition is used.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from importlib import import_module
from importlib.util import find_spec
from pkgutil import iter_modules

from qmlc.ir.kinds import Kind
from qmlc.ir.logical import Logical, NewWire
from qmlc.ir.ops import Op
from qmlc.target.target import Target


@dataclass(slots=True)
class Site:
    """Where a logical operation stands in a circuit."""

    targets: tuple[int, ...]
    controls: tuple[int, ...]
    target: Target
    new_wire: NewWire
    spare: float  # how many work wires there is room for; a construction that takes more is passed over
    zeros: frozenset[int] = frozenset()  # the targets that are 0 before it
    final_zeros: frozenset[int] = frozenset()  # and those that are 0 after it
    borrow: Callable[[int], list[int]] = lambda most: []  # other wires, in any state, to be left as they are
    new_bit: Callable[[], int] | None = None  # for the outcome of a measurement, if the target allows one here

    @contextmanager
    def work_wires(self, ops: list[Op], count: int) -> Iterator[list[int]]:
        """New wires in 0, for the gates that the `with` block appends to `ops`."""
        wires = [self.new_wire() for _ in range(count)]
        ops += [Op(Kind.ALLOC, (wire,)) for wire in wires]
        yield wires
        ops += [Op(Kind.FREE, (wire,)) for wire in reversed(wires)]


Build = Callable[[Logical, Site], list[Op] | None]


@cache
def constructions_of(operation: type[Logical]) -> dict[str, Build]:
    """By their files' names, in alphabetical order. The first wins a tie."""
    folder = find_spec(f"{__name__}.{operation.__module__.rpartition('.')[2]}")
    if folder is None:
        return {}
    names = sorted([module.name for module in iter_modules(folder.submodule_search_locations)])
    return {name: import_module(f"{folder.name}.{name}").build for name in names}
