"""The quantum state `Q`, as amplitudes of basis states. Sets of qubits and basis states have bit `k` for `pk`."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import cache
from typing import NamedTuple

Bits = tuple[int, ...]
Column = Iterable[tuple[Bits, complex]]  # where a linear map sends one basis state

_NEGLIGIBLE = 1e-14


def members(qubits: int) -> list[int]:
    return [name for name, digit in enumerate(reversed(f"{qubits:b}")) if digit == "1"]


def set_of(names: Iterable[int]) -> int:
    return sum([1 << name for name in set(names)])


def unused_names(taken: int) -> Iterator[int]:
    while True:
        lowest = ~taken & (taken + 1)
        yield lowest.bit_length() - 1
        taken |= lowest


def read(basis: int, names: Sequence[int]) -> Bits:
    return tuple([basis >> name & 1 for name in names])


def placed(bits: Bits, names: Sequence[int]) -> int:
    return sum([bit << name for bit, name in zip(bits, names, strict=True)])


class State(NamedTuple):
    """`garbage` is the part of `qubits` that was measured or traced out. No term refers to it."""

    amplitudes: Mapping[int, complex] = {0: 1}
    qubits: int = 0
    garbage: int = 0

    def weight(self) -> float:
        return math.fsum([abs(amplitude) ** 2 for amplitude in self.amplitudes.values()])

    def scaled(self, factor: complex) -> State:
        return self._replace(amplitudes={basis: factor * a for basis, a in self.amplitudes.items()})

    def where(self, name: int, value: int) -> State:
        """The part in which a qubit has this value. It is not normalised."""
        return self._replace(
            amplitudes={basis: a for basis, a in self.amplitudes.items() if basis >> name & 1 == value}
        )

    def with_sum(self, terms: Iterable[tuple[int, complex]]) -> State:
        total: dict[int, complex] = {}
        for basis, amplitude in terms:
            total[basis] = total.get(basis, 0) + amplitude
        return self._replace(amplitudes={basis: a for basis, a in total.items() if abs(a) > _NEGLIGIBLE})

    def erased(self, qubits: int) -> State:
        """Without these qubits, summing over their values. That keeps the norm if they are recoverable."""
        rest = self._replace(qubits=self.qubits & ~qubits)
        return rest.with_sum((basis & ~qubits, amplitude) for basis, amplitude in self.amplitudes.items())

    def mapped(
        self, operands: Sequence[int], held: int, count: int, column: Callable[[Bits], Column]
    ) -> tuple[State, list[int]]:
        """A linear map from the operands to `count` qubits, and their names. Operands that are `held` also stay."""
        used_up = set_of(operands) & ~held
        own = [name if used_up >> name & 1 and name not in operands[:k] else None for k, name in enumerate(operands)]
        own = [*own, *[None] * count][:count]
        fresh = unused_names(self.qubits & ~used_up | set_of([name for name in own if name is not None]))
        outputs = [next(fresh) if name is None else name for name in own]

        @cache
        def images(bits: Bits) -> list[tuple[int, complex]]:
            return [(placed(image, outputs), entry) for image, entry in column(bits) if entry]

        result = self._replace(qubits=self.qubits & ~used_up | set_of(outputs)).with_sum(
            (basis & ~used_up | image, entry * amplitude)
            for basis, amplitude in self.amplitudes.items()
            for image, entry in images(read(basis, operands))
        )
        return result, outputs

    def traced_out(self, name: int, held: int) -> State:
        """The qubit, or a copy if it is `held`, stays in the state as garbage."""
        state, (copy,) = self.mapped([name], held, 1, lambda bits: [(bits, 1)])
        return state._replace(garbage=state.garbage | 1 << copy)
