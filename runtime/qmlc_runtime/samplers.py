"""Running a circuit on the user's own Sampler or backend, and reading what a Sampler returns."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from typing import Any

from qmlc_runtime.errors import BackendError, CallError, RunError
from qmlc_runtime.seeds import derived

_SPARE_BITS = 31  # many simulators take only a seed of 32 bits
_ON_AER = "qiskit_aer", "qiskit.providers.fake_provider", "qiskit_ibm_runtime.fake_provider"
_COMMON = {
    "x", "y", "z", "h", "s", "sdg", "t", "tdg", "sx", "sxdg", "p", "rx", "ry", "rz", "u",
    "cx", "cy", "cz", "cp", "swap", "ccx", "measure", "reset", "barrier",
}  # fmt: skip


def is_sampler(backend: object) -> bool:
    from qiskit.primitives import BaseSamplerV2

    return isinstance(backend, BaseSamplerV2)


def is_backend(backend: object) -> bool:
    from qiskit.providers import BackendV2

    return isinstance(backend, BackendV2)


def comes_from(thing: object, *packages: str) -> bool:
    """Whether its class or a base class is defined in one of these packages, which need not be imported."""
    return any(kind.__module__.startswith(packages) for kind in type(thing).__mro__)


def registers_of(pub_result: Any) -> dict[str, Any]:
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


def words_in(array: Any) -> list[int]:
    """Each shot of a `BitArray`."""
    data, size = array.array.tobytes(), array.array.shape[-1]
    return [int.from_bytes(data[start : start + size], "big") for start in range(0, len(data), size)]


def words_of(pub_result: Any) -> dict[int, int]:
    """The count of each word in the register `c`, or in the only register."""
    registers = registers_of(pub_result)
    if "c" not in registers and len(registers) != 1:
        raise CallError("this result has no register `c`", "run the circuit that `to_qiskit()` gives")
    return Counter(words_in(registers["c"] if "c" in registers else next(iter(registers.values()))))


def backend_of(runner: Any) -> Any:
    """The backend itself, or the one behind a Sampler, or None if the Sampler tells of none."""
    inner = getattr(runner, "backend", None) if is_sampler(runner) else runner
    inner = inner() if callable(inner) else inner
    return inner if is_backend(inner) else None


def has_classical_control(runner: Any) -> bool:
    from qiskit.primitives import StatevectorSampler

    backend = backend_of(runner)
    if backend is None:
        return not isinstance(runner, StatevectorSampler)
    return {"if_else", "reset"} <= {*backend.target.operation_names}


def sample(runner: Any, circuit: Any, shots: int, seed: int | None, loop_rounds: int) -> dict[int, int]:
    """The count of each word, without the shots in which a loop on Aer was cut off.

    A Sampler keeps its own seed, and a backend gets this one if it takes any.
    """
    try:
        ready = _suited(circuit, runner, loop_rounds)
        if is_sampler(runner):
            return finished(_joined_words(runner.run([ready], shots=shots).result()[0], ready), circuit.num_clbits)
        options = {"seed_simulator": derived(seed) >> _SPARE_BITS} if hasattr(runner.options, "seed_simulator") else {}
        return finished(counted(runner.run(ready, shots=shots, **options).result(), shots), circuit.num_clbits)
    except RunError:
        raise
    except Exception as error:  # another's code, which may raise anything
        raise BackendError(f"{type(runner).__name__} failed: {error}") from error


def _suited(circuit: Any, runner: Any, loop_rounds: int) -> Any:
    from qiskit import transpile

    from qmlc_runtime import rewriting

    backend = backend_of(runner)
    if backend is None:
        circuit = rewriting.translated(circuit, _COMMON)
    elif circuit.layout is None:
        circuit = transpile(circuit, backend, optimization_level=1, seed_transpiler=0)
    if comes_from(backend or runner, *_ON_AER):
        return rewriting.safe_from_truncation(rewriting.bounded(circuit, loop_rounds))
    return circuit


def _joined_words(pub_result: Any, circuit: Any) -> dict[int, int]:
    from qiskit.primitives import BitArray

    registers = registers_of(pub_result)
    return Counter(words_in(BitArray.concatenate_bits([registers[register.name] for register in circuit.cregs])))


def finished(counts: Mapping[int, int], bits: int) -> dict[int, int]:
    """The words of a circuit's own `bits`, without those that `rewriting.bounded` marks as cut off."""
    words: dict[int, int] = {}
    for word, count in counts.items():
        if not word >> bits & 1:
            own = word & ((1 << bits) - 1)
            words[own] = words.get(own, 0) + count
    return words


def counted(result: Any, shots: int) -> dict[int, int]:
    """The words in a backend's `Result`. Aer reports a failure only here, and raises nothing."""
    if not result.success:
        raise BackendError(f"{result.backend_name} failed: {result.status}")
    counts = result.data(0).get("counts") or {"0x0": shots}
    return {int(key, 0 if key.startswith("0x") else 2): count for key, count in counts.items()}
