"""Qubits that are kept out of the store until something looks at them. `branches/growing.py` says why."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

from qmlc.boolean.logic import FALSE, TRUE, Bool
from qmlc.ir.kinds import Kind
from qmlc.lower.values import Choice

if TYPE_CHECKING:
    from qmlc.lower.wires.store import Store


class Pack(NamedTuple):
    """Some qubits, and then those of `inner`, which are 0 unless `guard` holds."""

    qubits: list[tuple[int, Bool] | None]  # a wire and its label, or None for a qubit that is 0
    guard: Bool
    inner: Pack | None
    size: int


@dataclass(slots=True, eq=False)
class Packed:
    """A choice whose qubits are `front` and then the pack's. The pack's wires have no `alloc` yet."""

    choice: Choice
    front: tuple[Bool, ...]
    pack: Pack
    position: int  # where in the store's operations the `alloc`s belong

    def unpack(self, store: Store) -> tuple[Bool, ...]:
        assert store.packed is self
        store.packed, logic, qubits, allocs = None, store.logic, list(self.front), []
        pack: Pack | None = self.pack
        guard = TRUE
        while pack:
            for qubit in pack.qubits:
                if qubit is None:
                    qubits.append(FALSE)
                else:
                    wire, label = qubit
                    qubits.append(store.new_cell(wire, logic.product(store.label_of(guard), label)))
                    allocs.append(store.op(Kind.ALLOC, (wire,)))
            guard, pack = logic.conjunction(guard, pack.guard), pack.inner
        store.ops[self.position : self.position] = allocs
        if len(store.counts) > store.limits.wires:
            store.require_room()
        return tuple(qubits)
