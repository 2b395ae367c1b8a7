"""A mixed state as a sum over paths, which stays small when few basis states occur, however many qubits there are.

A path gives each named qubit a basis value, and has an amplitude and a *history*: what the environment has seen.
Paths of one history interfere and the others don't, so each history is one Kraus vector. No operation changes its
operand.
"""

from __future__ import annotations

from collections.abc import Collection, Hashable, Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from qmlc.ir.gates import Matrix

Array = NDArray[np.complex128]
Column = NDArray[np.bool_]
Numbers = NDArray[np.int64]
Key = Hashable
_Key = TypeVar("_Key", bound=Key)

_NEGLIGIBLE = 1e-14
_KEY_BITS = 62
_NOT_WORTH_COMPRESSING = 32  # paths
_DENSE_ENTRIES = 1 << 22


class TooManyPaths(Exception):
    """A state has outgrown its `most`."""


class Table(NamedTuple):
    """The entries of a sparse matrix."""

    rows: Numbers
    columns: Numbers
    entries: Array

    def adjoint(self) -> Table:
        return Table(self.columns, self.rows, self.entries.conj())


def grouped(columns: Iterable[Column], start: Numbers) -> tuple[Numbers, Numbers]:
    """Numbers the distinct rows of (`start`, Boolean columns) in order: one row of each group, and each row's group."""
    keys, used = start.astype(np.int64), int(start.max(initial=0)).bit_length()
    for column in columns:
        if used == _KEY_BITS:
            keys, used = np.unique(keys, return_inverse=True)[1].astype(np.int64), len(keys).bit_length()
        keys <<= 1
        keys |= column
        used += 1
    _, first, groups = np.unique(keys, return_index=True, return_inverse=True)
    return first, groups


def summed(groups: Numbers, numbers: Array, count: int = 0) -> Array:
    return np.bincount(groups, numbers.real, count) + 1j * np.bincount(groups, numbers.imag, count)


def generic_vector(length: int, seed: int = 0) -> Array:
    """Phases without a pattern. A matrix that sends them to 0 is 0, but for a coincidence of measure 0."""
    phases: Array = np.exp(2j * np.pi * np.random.default_rng(seed).random(length))
    return phases


def digits(numbers: Numbers, count: int) -> list[Column]:
    """The binary digits, the most significant first."""
    return [(numbers >> place & 1).astype(bool) for place in reversed(range(count))]


class Paths(NamedTuple):
    """A qubit that has no column is 0."""

    columns: dict[Key, Column]
    amplitudes: Array
    history: Numbers
    most: int

    @staticmethod
    def start(most: int, columns: Mapping[_Key, Column] | None = None, size: int = 1) -> Paths:
        """Paths of one history, each with the amplitude 1."""
        return Paths({}, np.ones(size, complex), np.zeros(size, np.int64), most).with_columns(columns or {})

    @property
    def size(self) -> int:
        return len(self.amplitudes)

    @property
    def weight(self) -> float:
        return float(np.vdot(self.amplitudes, self.amplitudes).real)

    def column(self, key: Key) -> Column:
        return self.columns[key] if key in self.columns else np.zeros(self.size, bool)

    def number(self, keys: Iterable[Key]) -> Numbers:
        """These qubits as a number, the first the most significant."""
        numbers = np.zeros(self.size, np.int64)
        for key in keys:
            numbers <<= 1
            numbers |= self.column(key)
        return numbers

    def groups(self, keys: Iterable[Key]) -> tuple[Numbers, Numbers]:
        return grouped(map(self.column, keys), np.zeros(self.size, np.int64))

    def with_columns(self, columns: Mapping[_Key, Column]) -> Paths:
        changed = self.columns.copy()
        changed.update(columns.items())
        return Paths(changed, self.amplitudes, self.history, self.most)

    def without(self, keys: Collection[Key]) -> Paths:
        """For qubits that tell no two paths apart."""
        gone = set(keys)
        return self._replace(columns={key: column for key, column in self.columns.items() if key not in gone})

    def renamed(self, names: Mapping[_Key, Key]) -> Paths:
        new = dict[Key, Key](names.items())
        return self._replace(columns={new.get(key, key): column for key, column in self.columns.items()})

    def scaled(self, factor: complex | Array | NDArray[np.float64]) -> Paths:
        return Paths(self.columns, self.amplitudes * factor, self.history, self.most)

    def take(self, rows: Column | Numbers) -> Paths:
        columns = {key: column[rows] for key, column in self.columns.items()}
        return Paths(columns, self.amplitudes[rows], self.history[rows], self.most)

    def parted(self, keys: Sequence[Key]) -> Iterator[tuple[list[bool], Paths]]:
        """Each value that these qubits have, with its paths."""
        first, groups = self.groups(keys)
        values = [self.column(key)[first].tolist() for key in keys]
        parts = np.split(np.argsort(groups, kind="stable"), np.cumsum(np.bincount(groups))[:-1])
        for index in range(len(first)):
            yield [column[index] for column in values], self.take(parts[index])

    def spread(self, key: Key) -> Paths:
        """With a new qubit in |0⟩ + |1⟩, not normalised."""
        self._require_room(2 * self.size)
        rows = np.arange(2 * self.size)
        return self.take(rows >> 1).with_columns({key: (rows & 1).astype(bool)})

    def gate(self, matrix: Matrix, targets: Sequence[Key], where: Column | None = None) -> Paths:
        """A unitary, on the paths `where` says."""
        entries, before = np.asarray(matrix, complex), self.number(targets)
        columns, rows = np.nonzero(entries.T)
        if len(rows) > len(entries):
            table = Table(rows, columns, entries[rows, columns])
            if where is None:
                return self.mapped(table, targets)
            return joined([self.take(~where), self.take(where).mapped(table, targets)])
        after, factors = rows[before], entries[rows, columns][before]
        if where is not None:
            after, factors = np.where(where, after, before), np.where(where, factors, 1)
        return self.with_columns(dict(zip(targets, digits(after, len(targets)), strict=True))).scaled(factors)

    def mapped(self, table: Table, targets: Sequence[Key]) -> Paths:
        """Any linear map."""
        order, before = np.argsort(table.columns, kind="stable"), self.number(targets)
        table = Table(table.rows[order], table.columns[order], table.entries[order])
        starts = np.searchsorted(table.columns, before)
        counts = np.searchsorted(table.columns, before, "right") - starts
        self._require_room(int(counts.sum()) // 2)  # interference often cancels as many as it makes
        sources = np.repeat(np.arange(self.size), counts)
        chosen = np.arange(len(sources)) + (starts + counts - np.cumsum(counts))[sources]
        after = dict(zip(targets, digits(table.rows[chosen], len(targets)), strict=True))
        return self.take(sources).with_columns(after).scaled(table.entries[chosen]).interfered()

    def interfered(self) -> Paths:
        """Equal paths added up."""
        first, groups = grouped(self.columns.values(), self.history)
        amplitudes = summed(groups, self.amplitudes)
        kept = np.abs(amplitudes) > _NEGLIGIBLE
        result = self.take(first[kept])._replace(amplitudes=amplitudes[kept])
        self._require_room(result.size)
        return result

    def observed(self, keys: Iterable[Key]) -> Paths:
        """The environment learns these qubits."""
        return self._replace(history=grouped(map(self.column, keys), self.history)[1])

    def traced(self, keys: Collection[Key]) -> Paths:
        varying = [key for key in keys if 0 < np.count_nonzero(self.column(key)) < self.size]
        return self.observed(varying).without(keys).compressed() if varying else self.without(keys)

    def compressed(self) -> Paths:
        """The same density matrix from fewer histories."""
        if self.size <= _NOT_WORTH_COMPRESSING:
            return self
        _, history = np.unique(self.history, return_inverse=True)
        if not history.any():
            return self._replace(history=history)
        first, states = self.groups(self.columns)
        weights = np.bincount(history, np.abs(self.amplitudes) ** 2)
        # Vectors that are multiples of each other have the same fingerprint, and become one.
        probes = generic_vector(2 * len(first)).reshape(2, -1)
        a, b = (summed(history, self.amplitudes * probe[states]) for probe in probes)
        fingerprints = np.round(a * b.conj() / np.maximum(weights, 1e-300), 12)
        _, chosen, classes = np.unique(fingerprints, return_index=True, return_inverse=True)
        factors = np.zeros(len(weights))
        factors[chosen] = np.sqrt(np.bincount(classes, weights) / np.maximum(weights[chosen], 1e-300))
        kept = factors[history] > 0
        fewer = self._replace(history=classes[history]).scaled(factors[history]).take(kept)
        if fewer.size <= len(first) ** 2 or len(first) * len(chosen) > _DENSE_ENTRIES:
            return fewer
        vectors = np.zeros((len(chosen), len(first)), complex)
        vectors[fewer.history, states[kept]] = fewer.amplitudes
        triangle = np.asarray(np.linalg.qr(vectors, mode="r"))
        history, states = np.nonzero(np.abs(triangle) > _NEGLIGIBLE)
        return self.take(first[states])._replace(amplitudes=triangle[history, states], history=history)

    def density(self, keys: Sequence[Key]) -> Array:
        """The matrix on these qubits, which are all that there are."""
        present, states = np.unique(self.number(keys), return_inverse=True)
        _, history = np.unique(self.history, return_inverse=True)
        count, batch = int(history.max(initial=-1)) + 1, max(1, _DENSE_ENTRIES // max(1, len(present)))
        matrix = np.zeros((1 << len(keys), 1 << len(keys)), complex)
        for start in range(0, count, batch):
            rows = (start <= history) & (history < start + batch)
            vectors = np.zeros((len(present), min(batch, count - start)), complex)
            vectors[states[rows], history[rows] - start] = self.amplitudes[rows]
            matrix[present[:, None], present] += vectors @ vectors.conj().T
        return matrix

    def _require_room(self, size: int) -> None:
        if size > self.most:
            raise TooManyPaths


def joined(parts: Sequence[Paths]) -> Paths:
    """All the paths, each with the history that it had."""
    keys = dict.fromkeys([key for part in parts for key in part.columns])
    whole = Paths(
        {key: np.concatenate([part.column(key) for part in parts]) for key in keys},
        np.concatenate([part.amplitudes for part in parts]),
        np.concatenate([part.history for part in parts]),
        parts[0].most,
    )
    whole._require_room(whole.size)
    return whole


def mixed(parts: Sequence[Paths]) -> Paths:
    """The sum of the density matrices."""
    present = [part for part in parts if part.size]
    if len(present) < 2:
        return present[0] if present else parts[0]
    apart, offset = [], 0
    for part in present:
        apart.append(part._replace(history=part.history + offset))
        offset += int(part.history.max()) + 1
    return joined(apart).compressed()
