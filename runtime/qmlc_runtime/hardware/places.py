"""Where transpiled circuits run: on a model of a device, or at IBM."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from functools import cached_property
from typing import Any

from qmlc_runtime import samplers
from qmlc_runtime.hardware import jobs
from qmlc_runtime.hardware.account import Account, Notify
from qmlc_runtime.hardware.catalogue import fake_device
from qmlc_runtime.seeds import derived

Batch = Sequence[tuple[Any, int]]  # circuits, each with one classical register, and their shots
Words = dict[int, int]  # the count of each


def place_of(backend: Any, notify: Notify) -> Place:
    """`backend` is `fake:NAME`, `ibm:NAME`, `ibm`, a backend, or one of IBM's Samplers."""
    if isinstance(backend, str):
        kind, _, name = backend.partition(":")
        return Model(fake_device(name)) if kind == "fake" else Ibm(notify, name)
    sampler = backend if samplers.is_sampler(backend) else None
    device = sampler.backend() if sampler else backend
    is_remote = any(kind.__name__ == "IBMBackend" for kind in type(device).__mro__)
    return Ibm(notify, device.name, device, sampler) if is_remote else Model(device)


def as_one_job(batch: Batch) -> tuple[list[Any], int]:
    """A job has one number of shots, so a circuit that needs more goes in several times.

    That takes at most twice the circuits and about twice the executions of the batch.
    """
    each = -(-sum([shots for _, shots in batch]) // len(batch))
    return [circuit for circuit, shots in batch for _ in range(0, shots, each)], each


class Model:
    """Aer with the noise of a snapshot of the device."""

    def __init__(self, device: Any) -> None:
        self._device = device

    def device(self, qubits: int, *, is_dynamic: bool) -> Any:
        return self._device

    def sample(self, batch: Batch, seed: int | None) -> list[Words]:
        from qmlc_runtime import aer
        from qmlc_runtime.hardware.noise import with_noise

        counts = []
        for number, (circuit, shots) in enumerate(batch):
            small, noise = with_noise(circuit, self._device)
            counts.append(aer.sample(small, shots, derived(seed, number), noise_model=noise))
        return counts


class Ibm:
    """The device of this name, or with none the least busy. IBM is not contacted until there is a circuit."""

    def __init__(self, notify: Notify, name: str, device: Any = None, sampler: Any = None) -> None:
        self._notify, self._name, self._device, self._sampler = notify, name, device, sampler

    @cached_property
    def _account(self) -> Account:
        return Account(self._notify, getattr(self._device, "service", None))

    def device(self, qubits: int, *, is_dynamic: bool) -> Any:
        """Where there is a choice, the needs of the first circuit make it."""
        account = self._account
        if self._device is None:
            self._device = account.device(self._name) if self._name else account.least_busy(qubits, is_dynamic)
        with account.talking("read the device's calibration"):
            _ = self._device.target  # fetched on first use
        return self._device

    def submit(self, circuits: Sequence[Any], shots: int) -> jobs.Job:
        return jobs.submit(self._account, self._device, circuits, shots, self._sampler)

    def sample(self, batch: Batch, seed: int | None) -> list[Words]:
        circuits, each = as_one_job(batch)
        samples = iter(self.submit(circuits, each).samples())
        counts: list[Words] = []
        for _, shots in batch:
            words = [word for _ in range(0, shots, each) for word in samplers.words_in(next(samples).join_data())]
            counts.append(Counter(words[:shots]))
        return counts


Place = Model | Ibm
