"""IBM's client, which is an extra, and the snapshots of devices that come with it."""

from __future__ import annotations

from collections.abc import Iterable
from difflib import get_close_matches
from importlib import import_module
from typing import Any

from qmlc_runtime.errors import CallError

_NOT_A_DEVICE = "FakeProviderForBackendV2"


def client(part: str = "") -> Any:
    """The package `qiskit_ibm_runtime`, or a module of it."""
    try:
        return import_module(".".join(filter(None, ["qiskit_ibm_runtime", part])))
    except ImportError:
        message = "IBM's devices and their models need the package `qiskit-ibm-runtime`"
        raise CallError(message, 'install it with `pip install "qmlc[ibm]"`') from None


def short_name(name: str) -> str:
    """`kingston` for `ibm_kingston`, `fake_kingston` and `FakeKingston`."""
    return name.lower().removeprefix("ibm_").removeprefix("fake").removeprefix("_").removesuffix("v2")


def fake_device(name: str) -> Any:
    provider = client("fake_provider")
    classes = {short_name(entry): entry for entry in dir(provider) if entry.startswith("Fake")}
    classes.pop(short_name(_NOT_A_DEVICE), None)
    if short_name(name) not in classes:
        raise CallError(f"there is no device `fake:{name}`", other_names("fake", name, classes))
    return getattr(provider, classes[short_name(name)])()


def other_names(kind: str, name: str, known: Iterable[str]) -> str:
    """A hint with the names that are near this one, or else with all of them."""
    names = sorted(map(short_name, known))
    if near := get_close_matches(short_name(name), names, 3):
        return "did you mean " + " or ".join([f"`{kind}:{other}`" for other in near]) + "?"
    return "the devices are " + ", ".join(names)
