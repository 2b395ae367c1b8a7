"""From the counts of each measurement group to a mean and its standard error."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from qmlc.base.errors import ProgramError
from qmlc.estimation.observables import Observable, PauliString

Reals = NDArray[np.float64]
NOISE_FACTORS = 1, 3, 5
_RICHARDSON_WEIGHTS = 15 / 8, -10 / 8, 3 / 8  # the parabola through the three, at no noise
_STEP = 1e-6
_LEAST_CONTRAST = 0.05


class Tally(NamedTuple):
    """The different rows of bits that the outputs gave, and the number of shots for each."""

    rows: NDArray[np.intp]
    counts: Reals

    @staticmethod
    def of(counts: Mapping[tuple[int, ...], int]) -> Tally:
        return Tally(np.array(list(counts), np.intp), np.array(list(counts.values()), float))

    def share_of_ones(self) -> Reals:
        return np.asarray(self.counts @ self.rows / self.counts.sum())


class Readout(NamedTuple):
    """`errors[b, k]` is the chance that output `k` is misread when it is `b`, as `shots` shots showed."""

    errors: Reals
    shots: float

    @staticmethod
    def perfect(outputs: int) -> Readout:
        return Readout(np.zeros((2, outputs)), np.inf)

    @staticmethod
    def calibrated(zeros: Tally, ones: Tally) -> Readout:
        errors = np.array([zeros.share_of_ones(), 1 - ones.share_of_ones()])
        if errors.sum(axis=0).max() > 1 - _LEAST_CONTRAST:
            hint = "choose other qubits with `--layout`, or another device"
            raise ProgramError("target", "the readout of a qubit is pure noise, so it cannot be mitigated", hint=hint)
        return Readout(errors, zeros.counts.sum())


def mean_and_error(
    observable: Observable,
    groups: Sequence[Sequence[PauliString]],
    tallies: Sequence[Sequence[Tally]],
    readout: Readout,
) -> tuple[float, float]:
    """`tallies` has one row for each noise factor that was run, and in it one tally for each group."""
    weights = _RICHARDSON_WEIGHTS if len(tallies) > 1 else (1.0,)

    def mean_and_variance(errors: Reals) -> tuple[float, float]:
        mean, variance, eigenvalues = observable.get((), 0.0), 0.0, _unbiased_eigenvalues(errors)
        for weight, row in zip(weights, tallies, strict=True):
            for strings, tally in zip(groups, row, strict=True):
                own_mean, own_variance = _of_one_group(observable, strings, tally, eigenvalues)
                mean, variance = mean + weight * own_mean, variance + weight**2 * own_variance
        return mean, variance

    mean, variance = mean_and_variance(readout.errors)
    for place in zip(*np.nonzero(readout.errors), strict=True):  # the calibration is itself a sample
        nudged, chance = readout.errors.copy(), readout.errors[place]
        nudged[place] += _STEP
        slope = (mean_and_variance(nudged)[0] - mean) / _STEP
        variance += slope**2 * chance * (1 - chance) / readout.shots
    return float(mean), float(np.sqrt(variance))


def with_finite_errors(means: Reals, errors: Reals, noisy_means: Reals, noisy_errors: Reals) -> tuple[Reals, Reals]:
    """IBM's extrapolation, or our own where its fit gives no error. The last axis of `noisy_` is the noise factor."""
    is_fit, weights = np.isfinite(means) & np.isfinite(errors), np.array(_RICHARDSON_WEIGHTS)
    own_errors = np.sqrt(noisy_errors**2 @ weights**2)
    return np.where(is_fit, means, noisy_means @ weights), np.where(is_fit, errors, own_errors)


def _unbiased_eigenvalues(errors: Reals) -> Reals:
    """What a reading of 0 or 1 must count as, for a true 0 to have the mean 1 and a true 1 the mean -1."""
    bias, contrast = errors[0] - errors[1], 1 - errors[0] - errors[1]
    return np.array([(1 + bias) / contrast, (-1 + bias) / contrast])


def _of_one_group(
    observable: Observable, strings: Sequence[PauliString], tally: Tally, eigenvalues: Reals
) -> tuple[float, float]:
    """The mean, and its variance. Strings that share shots are correlated, so they are added up shot by shot."""
    readings = np.take_along_axis(eigenvalues, tally.rows, axis=0)
    values, shots = np.zeros(len(tally.counts)), tally.counts.sum()
    for string in strings:
        if string in observable:
            values += observable[string] * readings[:, [position for position, _ in string]].prod(axis=1)
    mean = tally.counts @ values / shots
    return mean, tally.counts @ (values - mean) ** 2 / (shots * max(shots - 1, 1))
