"""Sampling a Qiskit circuit on Aer, with the settings that avoid its silent wrong answers."""

from __future__ import annotations

from collections import Counter
from typing import Any, NamedTuple

from qiskit.transpiler import TranspilerError
from qiskit_aer import AerError, AerSimulator

from qmlc_runtime import methods, rewriting, samplers
from qmlc_runtime.errors import BackendError
from qmlc_runtime.seeds import derived

LOOP_ROUNDS = 1000
_SHARE_COST = 1e7  # nanoseconds for each gate in one share of the shots, beside which starting Aer costs little
_FEWEST_SHOTS, _MOST_SHOTS, _MOST_SAMPLES = 16, 20_000, 1_000_000
_ALWAYS_KNOWN = "measure", "reset", "barrier", "delay", "store"
# Without truncation a branch may act on an otherwise idle qubit. Shot branching crashes on `store`.
_SAFE = {"enable_truncation": False, "shot_branching_enable": False}


class Simulation(NamedTuple):
    """A circuit that is ready to run. It can be sent to another process."""

    circuit: Any
    bits: int  # its own; a later one marks the shots that were cut off
    simulator: Any
    share: int  # shots in one call to Aer; it never depends on who runs them
    seconds: float  # a rough guess, or 0 where nothing is likely to be quicker

    def shares(self, shots: int, seed: int | None) -> list[tuple[int, int]]:
        """The shots and the seed of each call of `run`."""
        return [(min(self.share, shots - start), derived(seed, start)) for start in range(0, shots, self.share)]

    def run(self, shots: int, seed: int, threads: int = 0) -> dict[int, int]:
        """The count of each word, without the shots in which a loop was cut off. 0 threads is all of them."""
        try:
            job = self.simulator.run(
                self.circuit, shots=shots, seed_simulator=seed, max_parallel_threads=threads, **_SAFE
            )
            counts = samplers.counted(job.result(), shots)
        except (AerError, RuntimeError, MemoryError) as error:
            raise BackendError(f"Aer failed: {error}") from error
        return counts if self.circuit.num_clbits == self.bits else samplers.finished(counts, self.bits)


def prepared(
    circuit: Any, shots: int, *, noise_model: Any = None, simulator: Any = None, loop_rounds: int = LOOP_ROUNDS
) -> Simulation:
    """Every qubit of the circuit is simulated, idle or not. `simulator` is an `AerSimulator` of the user's own."""
    share, seconds = _MOST_SHOTS, 0.0
    if simulator is None:
        method = methods.chosen(circuit, shots, is_noisy=noise_model is not None)
        share = int(min(max(_SHARE_COST / method.gate_cost, _FEWEST_SHOTS), _MOST_SHOTS))
        share, seconds = share if method.is_per_shot else _MOST_SAMPLES, method.seconds
        is_left_to_aer = noise_model is not None and method.name == methods.STATE_VECTOR  # it may use a density matrix
        simulator = AerSimulator(method="automatic" if is_left_to_aer else method.name, noise_model=noise_model)
        known = (simulator if noise_model is None else AerSimulator(method=method.name)).configuration().basis_gates
    else:
        known = simulator.configuration().basis_gates
    try:
        ready = rewriting.bounded(rewriting.translated(circuit, {*known, *_ALWAYS_KNOWN}), loop_rounds)
    except TranspilerError as error:
        raise BackendError(f"this simulator lacks gates that the circuit needs: {error.message}") from None
    return Simulation(ready, circuit.num_clbits, simulator, share, seconds)


def sample(circuit: Any, shots: int, seed: int | None, noise_model: Any = None) -> dict[int, int]:
    """The count of each word, from this process."""
    simulation = prepared(circuit, shots, noise_model=noise_model)
    counts: Counter[int] = Counter()
    for share in simulation.shares(shots, seed):
        counts.update(simulation.run(*share))
    return counts
