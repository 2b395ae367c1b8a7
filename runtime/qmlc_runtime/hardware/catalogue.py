"""IBM's client, which is an extra, and the snapshots of devices that come with it."""

from __future__ import annotations

from collections.abc import Iterable
from copy import deepcopy
from difflib import get_close_matches
from importlib import import_module
from types import ModuleType
from typing import TYPE_CHECKING

from qmlc_runtime.errors import CallError

if TYPE_CHECKING:
    from qiskit.providers import BackendV2

_NOT_A_DEVICE = "FakeProviderForBackendV2"


def client(part: str = "") -> ModuleType:
    """The package `qiskit_ibm_runtime`, or a module of it."""
    try:
        return import_module(".".join(filter(None, ["qiskit_ibm_runtime", part])))
    except ImportError:
        message = "IBM's devices and their models need the package `qiskit-ibm-runtime`"
        raise CallError(message, 'install it with `pip install "qiskit-ibm-runtime>=0.52"`') from None


def short_name(name: str) -> str:
    """`kingston` for `ibm_kingston`, `fake_kingston` and `FakeKingston`."""
    return name.lower().removeprefix("ibm_").removeprefix("fake").removeprefix("_").removesuffix("v2")


def fake_device(name: str, fractional: bool = False) -> BackendV2:
    provider = client("fake_provider")
    classes = {short_name(entry): entry for entry in dir(provider) if entry.startswith("Fake")}
    classes.pop(short_name(_NOT_A_DEVICE), None)
    if short_name(name) not in classes:
        raise CallError(f"there is no device `fake:{name}`", other_names("fake", name, classes))
    device = getattr(provider, classes[short_name(name)])()
    return with_fractional_gates(device) if fractional else device


def with_fractional_gates(model: BackendV2) -> BackendV2:
    """A copy of a device's model. A snapshot calibrates `rx` and `rzz`, but leaves them out of its target."""
    from qiskit.circuit import Parameter
    from qiskit.circuit.library import RXGate, RZZGate
    from qiskit.transpiler import InstructionProperties

    if "rzz" in model.target:
        return model
    properties = model.properties() if hasattr(model, "properties") else None
    if properties is None or not any(gate.gate == "rzz" for gate in properties.gates):
        raise CallError(f"`{model.name}` has no fractional gates", "leave out `--fractional`, or choose another device")
    model = deepcopy(model)
    for operation in RXGate(Parameter("angle")), RZZGate(Parameter("angle")):
        entries = {}
        for qubits in [tuple(gate.qubits) for gate in properties.gates if gate.gate == operation.name]:
            known = {key: value for key, (value, _) in properties.gate_property(operation.name, qubits).items()}
            entries[qubits] = InstructionProperties(known.get("gate_length"), known.get("gate_error"))
        model.target.add_instruction(operation, entries)
    return model


def other_names(kind: str, name: str, known: Iterable[str]) -> str:
    """A hint with the names that are near this one, or else with all of them."""
    names = sorted(map(short_name, known))
    if near := get_close_matches(short_name(name), names, 3):
        return "did you mean " + " or ".join([f"`{kind}:{other}`" for other in near]) + "?"
    return "the devices are " + ", ".join(names)
