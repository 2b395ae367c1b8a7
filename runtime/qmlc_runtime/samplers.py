"""Running a circuit on the user's own Sampler or backend, and reading what a Sampler returns."""

from __future__ import annotations

from collections import Counter
from typing import Any

from qmlc_runtime.errors import BackendError, CallError


def is_sampler(backend: object) -> bool:
    from qiskit.primitives import BaseSamplerV2

    return isinstance(backend, BaseSamplerV2)


def is_backend(backend: object) -> bool:
    from qiskit.providers import BackendV2

    return isinstance(backend, BackendV2)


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


def sample(backend: Any, circuit: Any, shots: int, seed: int | None) -> dict[int, int]:
    """The count of each word. A Sampler keeps its own seed; a backend gets this one if it takes any."""
    try:
        if is_sampler(backend):
            return words_of(backend.run([circuit], shots=shots).result()[0])
        return _on_backend(backend, circuit, shots, seed)
    except (BackendError, CallError):
        raise
    except Exception as error:  # another's code, which may raise anything
        raise BackendError(f"{type(backend).__name__} failed: {error}") from error


def _on_backend(backend: Any, circuit: Any, shots: int, seed: int | None) -> dict[int, int]:
    from qiskit import transpile

    options = {"seed_simulator": seed} if seed is not None and hasattr(backend.options, "seed_simulator") else {}
    fitted = transpile(circuit, backend, optimization_level=1, seed_transpiler=0)
    return counted(backend.run(fitted, shots=shots, **options).result(), shots)


def counted(result: Any, shots: int) -> dict[int, int]:
    """The words in a backend's `Result`. Aer reports a failure only here, and raises nothing."""
    if not result.success:
        raise BackendError(f"{result.backend_name} failed: {result.status}")
    counts = result.data(0).get("counts") or {"0x0": shots}
    return {int(key, 0 if key.startswith("0x") else 2): count for key, count in counts.items()}
