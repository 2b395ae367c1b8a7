"""Sampling a Qiskit circuit on Aer, with the settings that avoid its silent wrong answers."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple

from qiskit import QuantumCircuit
from qiskit.transpiler import TranspilerError
from qiskit_aer import AerError, AerSimulator

from qmlc_runtime import methods, rewriting, samplers, spreading
from qmlc_runtime.errors import BackendError, LimitError
from qmlc_runtime.methods import Estimate, Method
from qmlc_runtime.seeds import derived

if TYPE_CHECKING:
    from qiskit_aer.noise import NoiseModel

LOOP_ROUNDS = 1000
_SHARE_SECONDS = 0.4  # Ctrl-C waits for the end of a share
_START_SECONDS = 2e-4  # for each instruction, in each call to Aer
_FEWEST_SHOTS, _MOST_SHOTS, _MOST_SAMPLES = 16, 20_000, 1_000_000
_ALWAYS_KNOWN = "measure", "reset", "barrier", "delay", "store"


class Simulation(NamedTuple):
    """A circuit that is ready to run. It can be sent to another process."""

    circuit: QuantumCircuit
    bits: int  # its own; a later one marks the shots that were cut off
    simulator: AerSimulator
    estimate: Estimate

    @property
    def has_loops(self) -> bool:
        return bool(self.circuit.num_clbits > self.bits)

    def shares(self, shots: int, seed: int | None, threads: int = 0) -> Iterator[Share]:
        """They never depend on who runs them. With loops the first is small, to show how long the others will take."""
        worthwhile = max(_SHARE_SECONDS, 10 * (self.estimate.start + _START_SECONDS * self.estimate.instructions))
        most = _MOST_SHOTS if self.estimate.is_dynamic else _MOST_SAMPLES
        size, start = int(min(max(worthwhile / self.estimate.shot, _FEWEST_SHOTS), most)), 0
        while start < shots:
            count = min(_FEWEST_SHOTS if self.has_loops and not start else size, shots - start)
            yield Share(self, count, derived(seed, start), threads)
            start += count


class Share(NamedTuple):
    """One call to Aer. 0 threads is all of them."""

    simulation: Simulation
    shots: int
    seed: int
    threads: int

    @property
    def seconds(self) -> float:
        return self.simulation.estimate.seconds(self.shots)

    def run(self) -> dict[int, int]:
        """The count of each word, without the shots in which a loop was cut off."""
        simulation = self.simulation
        # Truncation fails if a branch acts on an otherwise idle qubit. Shot branching and fusion fail on `store`.
        safe = {"enable_truncation": False, "shot_branching_enable": False}
        safe |= {"fusion_enable": False} if simulation.has_loops else {}
        try:
            job = simulation.simulator.run(
                simulation.circuit,
                shots=self.shots,
                seed_simulator=self.seed,
                max_parallel_threads=self.threads,
                **safe,
            )
            counts = samplers.counted(job.result(), self.shots)
        except (AerError, RuntimeError, MemoryError) as error:
            raise BackendError(f"Aer failed: {error}") from error
        return samplers.finished(counts, simulation.bits) if simulation.has_loops else counts


def prepared(
    circuit: QuantumCircuit,
    shots: int,
    *,
    noise_model: NoiseModel | None = None,
    simulator: AerSimulator | None = None,
    loop_rounds: int = LOOP_ROUNDS,
) -> Simulation:
    """Every qubit of the circuit is simulated, idle or not. `simulator` is one of the user's own."""
    if simulator is None:
        estimate = methods.cheapest(circuit, shots, noise_model)
        circuit = rewriting.with_named_quarter_turns(circuit) if estimate.method is Method.STABILIZER else circuit
        simulator = AerSimulator(method=estimate.method.value)
        known = simulator.configuration().basis_gates
        simulator.set_options(noise_model=noise_model)
    else:
        estimate, known = _guessed(circuit, shots, simulator), simulator.configuration().basis_gates
    try:
        ready = rewriting.bounded(rewriting.translated(circuit, {*known, *_ALWAYS_KNOWN}), loop_rounds)
    except TranspilerError as error:
        raise BackendError(f"this simulator lacks gates that the circuit needs: {error.message}") from None
    return Simulation(ready, circuit.num_clbits, simulator, estimate)


def _guessed(circuit: QuantumCircuit, shots: int, simulator: AerSimulator) -> Estimate:
    """The user's simulator may know better than qmlc what fits."""
    try:
        return methods.cheapest(circuit, shots, simulator.options.noise_model)
    except LimitError:
        return Estimate(Method.STATE_VECTOR, spreading.LONG_SECONDS, 1e-6, len(circuit.data), is_dynamic=False)


def sample(
    circuit: QuantumCircuit, shots: int, seed: int | None, noise_model: NoiseModel | None = None
) -> Counter[int]:
    """The count of each word, from this machine."""
    shares = list(prepared(circuit, shots, noise_model=noise_model).shares(shots, seed))
    counts: Counter[int] = Counter()
    for part in spreading.answers([share.run for share in shares], seconds=[share.seconds for share in shares]):
        counts.update(part)
    return counts
