"""Clifford gates: what they do to Pauli strings, and the global phase of a circuit of them."""

from __future__ import annotations

from collections.abc import Iterable
from enum import IntEnum

from qmlc.ir.kinds import Kind
from qmlc.ir.ops import Op

# Each gate as quarter turns about Z with an H between each two, phase included.
_WORDS: dict[Kind, tuple[int, ...]] = {
    Kind.H: (0, 0),
    Kind.S: (1,),
    Kind.Z: (2,),
    Kind.SDG: (3,),
    Kind.SX: (0, 1, 0),
    Kind.X: (0, 2, 0),
    Kind.SXDG: (0, 3, 0),
    Kind.Y: (3, 2, 1),
}
CLIFFORD_KINDS = {0: set(_WORDS), 1: {Kind.X, Kind.Y, Kind.Z}}  # by the number of controls


class Letter(IntEnum):
    """A factor of a Pauli string. Up to a phase, their product is XOR."""

    IDENTITY = 0
    X = 1
    Z = 2
    Y = 3


def is_clifford(op: Op) -> bool:
    return op.kind in CLIFFORD_KINDS.get(len(op.controls), ())


class Tableau:
    """Signed Pauli strings, stored by wire: bit `r` of `xs[w]` and of `zs[w]` is the letter of row `r` on wire `w`."""

    def __init__(self, xs: list[int], zs: list[int], signs: int = 0) -> None:
        self.xs, self.zs, self.signs = xs, zs, signs

    def letter(self, row: int, wire: int) -> int:
        return (self.xs[wire] >> row & 1) | (self.zs[wire] >> row & 1) << 1

    def put(self, row: int, wire: int, letter: int) -> None:
        self.xs[wire] |= (letter & 1) << row
        self.zs[wire] |= (letter >> 1) << row

    def conjugate(self, gate: Op) -> None:
        """Each row P becomes G P G†."""
        xs, zs, (wire,) = self.xs, self.zs, gate.targets
        x, z = xs[wire], zs[wire]
        for position, quarters in enumerate(_WORDS[gate.kind]):
            if position:
                self.signs ^= x & z
                x, z = z, x
            if quarters == 2 and gate.controls:  # the half turn in a controlled Pauli gate is a CZ
                (control,) = gate.controls
                self.signs ^= xs[control] & x & (zs[control] ^ z)
                zs[control] ^= x
                z ^= xs[control]
            else:
                for _ in range(quarters):
                    self.signs ^= x & z
                    z ^= x
        xs[wire], zs[wire] = x, z


def phase_in_eighths(gates: Iterable[Op]) -> int:
    """The argument of ⟨0|C|0⟩ in eighths of a turn, for Clifford gates and swaps C where that is not 0."""
    paths = _PathSum()
    current: dict[int, int | None] = {}  # the variable that each wire holds, if it is not still 0
    for gate in gates:
        wire = gate.targets[0]
        if gate.kind is Kind.SWAP:
            other = gate.targets[1]
            current[wire], current[other] = current.get(other), current.get(wire)
            continue
        variable = current.get(wire)
        for position, quarters in enumerate(_WORDS[gate.kind]):
            if position:
                variable, previous = paths.new_variable(), variable
                paths.toggle(variable, previous)
            if quarters == 2 and gate.controls:
                paths.toggle(variable, current.get(gate.controls[0]))
            elif variable is not None:
                paths.quarters[variable] += quarters
        current[wire] = variable
    for variable in current.values():
        if variable is not None:
            paths.remove(variable)
    return paths.argument()


class _PathSum:
    """The sum over bits y of i ** (Σ quarters[v]·y[v] + 2·Σ y[u]·y[v] for the edges u-v)."""

    def __init__(self) -> None:
        self.quarters: list[int] = []
        self.neighbours: dict[int, set[int]] = {}

    def new_variable(self) -> int:
        self.neighbours[len(self.quarters)] = set()
        self.quarters.append(0)
        return len(self.quarters) - 1

    def toggle(self, u: int | None, v: int | None) -> None:
        if u is not None and v is not None:
            self.neighbours[u] ^= {v}
            self.neighbours[v] ^= {u}

    def remove(self, variable: int) -> set[int]:
        """Fixes it at 0, and gives its neighbours."""
        around = self.neighbours.pop(variable)
        for other in around:
            self.neighbours[other].discard(variable)
        return around

    def argument(self) -> int:
        """Sums out the variables, oldest first so that few have edges to each other."""
        eighths = 0
        for variable in range(len(self.quarters)):
            while variable in self.neighbours:
                partner = min(self.neighbours[variable], default=None)
                if self.quarters[variable] % 2:
                    eighths += self.sum_odd(variable)
                elif partner is None:
                    self.remove(variable)
                elif self.quarters[partner] % 2:
                    eighths += self.sum_odd(partner)
                else:
                    eighths += self.sum_pair(variable, partner)
        return eighths % 8

    def sum_odd(self, variable: int) -> int:
        """1 ± i·(-1)**p is an eighth of a turn times (∓i)**p, where p is the parity of the neighbours."""
        sign = 2 - self.quarters[variable] % 4
        around = self.remove(variable)
        for other in around:
            self.quarters[other] -= sign
            self.neighbours[other] ^= around - {other}
        return sign

    def sum_pair(self, u: int, v: int) -> int:
        """The sum of (-1)**(u·v + u·p + v·q) is 2·(-1)**(p·q), for the parities p and q that multiply them."""
        firsts, seconds = self.remove(u) - {v}, self.remove(v)
        for side, others, quarters in (firsts, seconds, self.quarters[v]), (seconds, firsts, self.quarters[u]):
            for variable in side:
                self.quarters[variable] += quarters
                self.neighbours[variable] ^= others - {variable}
        for variable in firsts & seconds:
            self.quarters[variable] += 2
        return self.quarters[u] * self.quarters[v]
