"""Running a circuit on the user's own Sampler or backend, and reading what a Sampler returns."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

from qmlc_runtime.errors import BackendError, CallError, RunError
from qmlc_runtime.seeds import derived

if TYPE_CHECKING:
    from qiskit import QuantumCircuit
    from qiskit.primitives import BaseSamplerV2, BitArray
    from qiskit.providers import BackendV2
    from qiskit.result import Result

Runner: TypeAlias = "BackendV2 | BaseSamplerV2"
_SPARE_BITS = 31  # many simulators take only a seed of 32 bits
_ON_AER = "qiskit_aer", "qiskit.providers.fake_provider", "qiskit_ibm_runtime.fake_provider"
_COMMON = {
    "x", "y", "z", "h", "s", "sdg", "t", "tdg", "sx", "sxdg", "p", "rx", "ry", "rz", "u",
    "cx", "cy", "cz", "cp", "swap", "ccx", "measure", "reset", "barrier",
}  # fmt: skip


class Shots(NamedTuple):
    """What a circuit's shots gave. `cut_off` counts those that a loop's limit ended, which have no word."""

    counts: Mapping[int, int]
    order: Sequence[int] | None = None  # each shot's word, where shots are not independent draws
    cut_off: int = 0

    @staticmethod
    def in_order(words: Sequence[int], cut_off: int = 0) -> Shots:
        return Shots(Counter(words), words, cut_off)

    def first(self, count: int) -> Shots:
        """Without the shots that twirling, or sharing a job, has added."""
        return self if self.order is None else Shots.in_order(self.order[:count])


def is_sampler(backend: object) -> bool:
    from qiskit.primitives import BaseSamplerV2

    return isinstance(backend, BaseSamplerV2)


def is_backend(backend: object) -> bool:
    from qiskit.providers import BackendV2

    return isinstance(backend, BackendV2)


def comes_from(thing: object, *packages: str) -> bool:
    """Whether its class or a base class is defined in one of these packages, which need not be imported."""
    return any(kind.__module__.startswith(packages) for kind in type(thing).__mro__)


def registers_of(pub_result: object) -> dict[str, BitArray]:
    """The `BitArray` of each classical register. A job's whole result will do, if it has one circuit."""
    from qiskit.primitives import BitArray, PrimitiveResult

    if isinstance(pub_result, PrimitiveResult) and len(pub_result) == 1:
        pub_result = pub_result[0]
    data = getattr(pub_result, "data", None)
    registers = dict(data.items()) if data is not None and hasattr(data, "items") else None
    if registers is None or not all([isinstance(array, BitArray) for array in registers.values()]):
        message = f"expected a Sampler's result for one circuit, not {type(pub_result).__name__}"
        raise CallError(message, "pass `sampler.run([circuit]).result()[0]`")
    return registers


def words_in(array: BitArray) -> list[int]:
    """Each shot of a `BitArray`."""
    data, size = array.array.tobytes(), array.array.shape[-1]
    return [int.from_bytes(data[start : start + size], "big") for start in range(0, len(data), size)]


def backend_of(runner: Runner) -> BackendV2 | None:
    """The backend itself, or the one behind a Sampler, or None if the Sampler tells of none."""
    if not is_sampler(runner):
        return runner
    inner = runner._backend if comes_from(runner, "qiskit_aer") else getattr(runner, "backend", None)
    inner = inner() if callable(inner) else inner
    return inner if is_backend(inner) else None


def has_classical_control(runner: Runner) -> bool:
    from qiskit.primitives import StatevectorSampler

    backend = backend_of(runner)
    if backend is None:
        return not isinstance(runner, StatevectorSampler)
    return {"if_else", "reset"} <= {*backend.target.operation_names}


def sample(
    runner: Runner, circuits: Sequence[QuantumCircuit], shots: int, seed: int | None, rounds: int
) -> list[Shots]:
    """As one job. On Aer a loop is cut off after `rounds`.

    A Sampler keeps its own seed and may round the shots up. A backend gets this seed if it takes any.
    """
    try:
        ready = [_suited(circuit, runner, rounds) for circuit in circuits]
        if is_sampler(runner):
            results = runner.run(ready, shots=shots).result()
            return [_shots_of(result, *pair) for result, *pair in zip(results, ready, circuits, strict=True)]
        options = {"seed_simulator": derived(seed) >> _SPARE_BITS} if hasattr(runner.options, "seed_simulator") else {}
        result = runner.run(ready, shots=shots, **options).result()
        counts = [counted(result, shots, index) for index in range(len(ready))]
    except RunError:
        raise
    except Exception as error:  # another's code, which may raise anything
        raise BackendError(f"{type(runner).__name__} failed: {error}") from error
    words = [finished(own, circuit.num_clbits) for own, circuit in zip(counts, circuits, strict=True)]
    return [Shots(own, None, sum(every.values()) - sum(own.values())) for own, every in zip(words, counts, strict=True)]


def _suited(circuit: QuantumCircuit, runner: Runner, rounds: int) -> QuantumCircuit:
    from qiskit import transpile

    from qmlc_runtime import rewriting

    backend = backend_of(runner)
    if backend is None:
        circuit = rewriting.translated(circuit, _COMMON)
    elif circuit.layout is None and comes_from(backend, "qiskit_aer"):
        # These are the gates of its noise model, if it has one. A Sampler may have another for its runs.
        noise_model = getattr(getattr(runner, "options", None), "run_options", {}).get("noise_model")
        known = (noise_model or backend.configuration()).basis_gates
        circuit = rewriting.translated(circuit, {*known, "measure", "reset", "barrier", "delay"})
    elif circuit.layout is None:
        circuit = transpile(circuit, backend, optimization_level=1, seed_transpiler=0)
    if comes_from(backend or runner, *_ON_AER):
        return rewriting.safe_from_truncation(rewriting.bounded(circuit, rounds))
    return circuit


def _shots_of(pub_result: object, ready: QuantumCircuit, original: QuantumCircuit) -> Shots:
    from qiskit.primitives import BitArray

    registers, bits = registers_of(pub_result), original.num_clbits
    words = words_in(BitArray.concatenate_bits([registers[register.name] for register in ready.cregs]))
    own = [word & ((1 << bits) - 1) for word in words if not word >> bits & 1]
    return Shots.in_order(own, len(words) - len(own))


def finished(counts: Mapping[int, int], bits: int) -> dict[int, int]:
    """The words of a circuit's own `bits`, without those that `rewriting.bounded` marks as cut off."""
    words: dict[int, int] = {}
    for word, count in counts.items():
        if not word >> bits & 1:
            own = word & ((1 << bits) - 1)
            words[own] = words.get(own, 0) + count
    return words


def counted(result: Result, shots: int, index: int = 0) -> dict[int, int]:
    """The words in a backend's `Result`. Aer reports a failure only here, and raises nothing."""
    if not result.success:
        raise BackendError(f"{result.backend_name} failed: {result.status}")
    counts = result.data(index).get("counts") or {"0x0": shots}
    return {int(key, 0 if key.startswith("0x") else 2): count for key, count in counts.items()}
