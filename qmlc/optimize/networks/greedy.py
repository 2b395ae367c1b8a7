"""Greedy synthesis of a network (after Schmitz and others, arXiv:2305.10966).

Each step applies the two-qubit Clifford gate that shortens one of the shortest strings whose turn it is, and does the
most for those that come soon. A string on one wire is a plain rotation. No gate is undone: at the end, the same search
takes the rows of the final Clifford gate back to X and Z.
"""

from __future__ import annotations

import random
from collections.abc import Iterable
from functools import cache
from itertools import islice
from typing import NamedTuple

from qmlc.ir.kinds import Kind
from qmlc.ir.ops import Op, swaps
from qmlc.ir.truth import ones_of
from qmlc.optimize.networks.clifford import Letter, Tableau
from qmlc.optimize.networks.moves import (
    GATES,
    Gate,
    Scale,
    approaching,
    departures,
    distance,
    near_pairs,
    rank,
    shortening,
)
from qmlc.optimize.networks.network import Network

_WINDOW = 64  # rows that the search looks at, from the first that is left
_HORIZONS = (8, 12, 16, 20)  # a row counts once for each of these that it is nearer than,
_FRONT = 3  # and this many times more if its turn has come
_SLACK = 1.25  # the search stops when it is this much behind the gates that it should replace
_LATENESS = 8  # the weight that one layer is worth, for depth
_MOST_PAIRS = 32
_PAULI_GATE = {Letter.X: Kind.X, Letter.Y: Kind.Y, Letter.Z: Kind.Z}
_TO_Z = {Letter.X: Kind.H, Letter.Y: Kind.SX}

_Choices = dict[tuple[int, int], set[Gate]]  # by two wires, the gates that are a step forward


class Turn(NamedTuple):
    """The rotation of a row, where its string is a letter on one wire."""

    row: int
    wire: int
    letter: Letter
    is_negated: bool


class Settings(NamedTuple):
    may_permute: bool  # whether swaps at the end cost nothing
    is_shallow: bool  # whether to prefer wires that are idle


class TooDear(Exception):
    pass


def synthesise(network: Network, settings: Settings, limit: int, seed: int) -> list[Op | Turn]:
    """Clifford gates, rotations and at last swaps, right up to a global phase. Raises `TooDear` past `limit` CX gates.

    Seeds other than 0 add noise to the choices.
    """
    search = _Search(network, settings, limit, seed)
    search.emit_rotations(network.rotations)
    search.emit_clifford(network.rotations)
    return search.plan


class _Search:
    def __init__(self, network: Network, settings: Settings, limit: int, seed: int) -> None:
        rows = network.rows
        self.rows, self.width = Tableau(list(rows.xs), list(rows.zs), rows.signs), network.width
        self.settings, self.limit, self.allowed, self.spent = settings, limit, float(limit), 0
        self.gates = GATES[:2] if network.is_classical else GATES
        self.noise = random.Random(seed) if seed else None
        self.plan: list[Op | Turn] = []
        self.layers = [0] * self.width

    def emit_rotations(self, count: int) -> None:
        rows = self.rows
        blockers = cache(lambda row: self.anticommuting(row) & ((1 << row) - 1))
        front: dict[int, set[int]] = {}  # the rows that commute with all those left before them, with their wires
        left = (1 << count) - 1
        while left:
            start = (left & -left).bit_length() - 1
            soon = [start + offset for offset in ones_of(left >> start & ((1 << _WINDOW) - 1))]
            front |= {row: self.support(row) for row in soon if row not in front and not blockers(row) & left}
            self.allowed = self.limit * min(_SLACK * (count - left.bit_count() + _WINDOW) / count, 1)
            levels = [sum([1 << row - start for row in front])] * _FRONT
            levels += [left >> start & ((2 << soon[min(horizon, len(soon)) - 1] - start) - 1) for horizon in _HORIZONS]
            scale = Scale(rows, start, levels, count)
            while (least := min(map(len, front.values()))) > 1:
                choices: _Choices = {}
                for row in [row for row, support in front.items() if len(support) == least]:
                    for a, b in islice(near_pairs(sorted(front[row])), _MOST_PAIRS - len(choices)):
                        choices.setdefault((a, b), set()).update(shortening(rows.letter(row, a), rows.letter(row, b)))
                for wire in self.emit_best(choices, scale):
                    used = rows.xs[wire] | rows.zs[wire]
                    for row, support in front.items():
                        (support.add if used >> row & 1 else support.discard)(wire)
            for row in [row for row, support in front.items() if len(support) == 1]:
                (wire,) = front.pop(row)
                self.plan.append(Turn(row, wire, Letter(rows.letter(row, wire)), bool(rows.signs >> row & 1)))
                left ^= 1 << row

    def support(self, row: int) -> set[int]:
        bit = 1 << row
        return {wire for wire, (x, z) in enumerate(zip(self.rows.xs, self.rows.zs, strict=True)) if x & bit or z & bit}

    def anticommuting(self, row: int) -> int:
        rows, mask = self.rows, 0
        for wire in self.support(row):
            letter = rows.letter(row, wire)
            mask ^= (rows.zs[wire] if letter & Letter.X else 0) ^ (rows.xs[wire] if letter & Letter.Z else 0)
        return mask

    def emit_clifford(self, count: int) -> None:
        """Takes the two rows of one wire after another onto a single wire, the nearest to that first."""
        old, width, self.allowed = self.rows, self.width, self.limit
        rows = self.rows = Tableau([x >> count for x in old.xs], [z >> count for z in old.zs], old.signs >> count)
        scale = Scale(rows, 0, [], 0)
        left = {origin: self.letter_pairs(origin, range(width)) for origin in range(width)}
        distances = {origin: distance(letters, self.home(origin)) for origin, letters in left.items()}
        moves = {}
        while left:
            least = min(distances.values())
            nearest = [origin for origin, distance in distances.items() if distance == least]
            if least:
                choices: _Choices = {}
                for origin in nearest:
                    self.add_choices(origin, left[origin], choices)
                changed = self.emit_best(choices, scale)
                for origin, letters in left.items():
                    if any([letters.pop(wire, None) for wire in changed]):
                        letters |= self.letter_pairs(origin, changed)
                        distances[origin] = distance(letters, self.home(origin))
                continue
            for origin in nearest:
                (wire,) = left.pop(origin)
                del distances[origin]
                moves[wire] = origin
                self.emit_local(origin, wire)
        self.plan += swaps(moves)

    def letter_pairs(self, origin: int, wires: Iterable[int]) -> dict[int, tuple[int, int]]:
        letter = self.rows.letter
        pairs = {wire: (letter(origin, wire), letter(origin + self.width, wire)) for wire in wires}
        return {wire: pair for wire, pair in pairs.items() if any(pair)}

    def home(self, origin: int) -> int | None:
        return None if self.settings.may_permute else origin

    def add_choices(self, origin: int, letters: dict[int, tuple[int, int]], choices: _Choices) -> None:
        home = self.home(origin)
        # In this order, two that are next to each other always have a gate that is a step forward.
        wires = sorted({*letters, origin}, key=lambda wire: (rank(*letters.get(wire, (0, 0))), wire != home))
        for pair in near_pairs(wires[::-1]):
            if len(choices) >= _MOST_PAIRS:
                return
            a, b = sorted(pair)
            side = (a, b).index(home) if home in pair else None
            if gates := approaching(letters.get(a, (0, 0)), letters.get(b, (0, 0)), side):
                choices.setdefault((a, b), set()).update(gates)

    def emit_local(self, origin: int, wire: int) -> None:
        """Makes the two rows +X and +Z."""
        rows, z_row = self.rows, origin + self.width
        if rows.letter(z_row, wire) != Letter.Z:
            self.emit(_TO_Z[Letter(rows.letter(z_row, wire))], wire)
        if rows.letter(origin, wire) != Letter.X:
            self.emit(Kind.S, wire)
        if wrong := (rows.signs >> z_row & 1) | (rows.signs >> origin & 1) << 1:
            self.emit(_PAULI_GATE[Letter(wrong)], wire)

    def emit_best(self, choices: _Choices, scale: Scale) -> tuple[int, int]:
        """Gives the wires of the gate."""
        self.spent += 1
        if self.spent > self.allowed:
            raise TooDear
        scores = []
        for (a, b), gates in choices.items():
            changes = scale.changes(a, b)
            if not self.settings.may_permute:
                own = [scale.last + wire + offset for wire in (a, b) for offset in (0, self.width)]
                away = departures(*[tuple([self.rows.letter(row, wire) for row in own]) for wire in (a, b)])
                changes = {gate: changes[gate] + away[gate] for gate in gates}
            layer = max(self.layers[a], self.layers[b])
            lateness = layer * _LATENESS if self.settings.is_shallow else 0
            for gate in self.gates:
                if gate in gates:
                    noise = self.noise.random() * _FRONT if self.noise else 0
                    scores.append((changes[gate] + lateness + noise, gate not in GATES[:2], layer, a, b, gate))
        _, _, layer, a, b, (p, q) = min(scores)
        self.layers[a] = self.layers[b] = layer + 1
        if q == Letter.Z:
            a, b, p, q = b, a, q, p
        if p != Letter.Z:
            self.emit(_TO_Z[Letter(p)], a)
        self.emit(_PAULI_GATE[Letter(q)], b, a)
        scale.forget(a, b)
        return a, b

    def emit(self, kind: Kind, target: int, *controls: int) -> None:
        gate = Op(kind, (target,), controls)
        self.rows.conjugate(gate)
        self.plan.append(gate)
