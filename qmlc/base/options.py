"""The options that `compile`, `stats`, `draw` and `run` share."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from qmlc.base.enums import StrEnum
from qmlc.base.errors import UsageError


class Objective(StrEnum):
    """What `--minimize` can name."""

    CX = "cx"
    DEPTH = "depth"
    QUBITS = "qubits"
    T = "t"
    ERROR = "error"


@dataclass(frozen=True, slots=True)
class Options:
    size: int | Sequence[int] | None = None
    target: Any = "dynamic"  # `dynamic`, `static`, a device's name, or a Qiskit backend
    optimization_level: int = 2
    ancillas: int | None = None
    depth: int | None = None
    keep_permutation: bool = False
    measure: bool = False
    minimize: str | None = None  # an `Objective`; by default `error` on a device, and `cx` elsewhere
    layout: Sequence[int] | None = None  # the device's qubits on which the first wires start
    effort: int = 1  # how many forms and layouts are tried on a device
    fractional: bool = False  # whether to use the device's fractional gates
    arguments: Mapping[str, object] | None = None  # classical arguments of the entry, by name

    def __post_init__(self) -> None:
        for size in self.sizes:
            _require_whole("size", size, 0)
        if self.ancillas is not None:
            _require_whole("ancillas", self.ancillas, 0)
        if self.depth is not None:
            _require_whole("depth", self.depth, 1)
        if self.optimization_level not in (0, 1, 2):
            raise UsageError(f"there is no optimization level {self.optimization_level!r}", hint="use 0, 1 or 2")
        if self.minimize is not None and self.minimize not in list(Objective):
            raise UsageError(f"there is no cost {self.minimize!r} to minimize", hint="use " + ", ".join(Objective))
        if self.effort not in (0, 1, 2):
            raise UsageError(f"there is no effort {self.effort!r}", hint="use 0, 1 or 2")
        if isinstance(self.target, str) and self.is_for_device and self.target.partition(":")[0] not in ("fake", "ibm"):
            hint = "the targets are `dynamic`, `static`, `fake:NAME` and `ibm:NAME`"
            raise UsageError(f"there is no target `{self.target}`", hint=hint)

    @property
    def sizes(self) -> tuple[int, ...]:
        return () if self.size is None else tuple(self.size) if isinstance(self.size, Sequence) else (self.size,)

    @property
    def objective(self) -> Objective:
        return Objective(self.minimize or (Objective.ERROR if self.is_for_device else Objective.CX))

    @property
    def is_for_device(self) -> bool:
        return not isinstance(self.target, str) or self.target not in ("dynamic", "static")


def options_from(keywords: dict[str, Any]) -> Options:
    require_known(keywords, Options.__slots__)
    return Options(**keywords)


def require_known(names: Iterable[str], known: Sequence[str]) -> None:
    for name in names:
        if name not in known:
            raise UsageError(f"there is no option `{name}`", hint="the options are " + ", ".join(known))


def _require_whole(name: str, value: object, least: int) -> None:
    if isinstance(value, bool) or not hasattr(value, "__index__") or value.__index__() < least:
        raise UsageError(f"`{name}` must be a whole number of at least {least}, not {value!r}")
