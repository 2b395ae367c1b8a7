"""The options that `compile`, `stats`, `draw` and `run` share, and checks for what Python callers pass."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, fields
from typing import TYPE_CHECKING, SupportsIndex

from qmlc.base.enums import StrEnum
from qmlc.base.errors import UsageError

if TYPE_CHECKING:
    from qiskit.providers import BackendV2

_TARGETS = "the targets are `dynamic`, `static`, `fake:NAME`, `ibm:NAME`, and Qiskit's backends"


class Objective(StrEnum):
    """What `--minimize` can name."""

    CX = "cx"
    DEPTH = "depth"
    QUBITS = "qubits"
    T = "t"
    ERROR = "error"


@dataclass(frozen=True, slots=True)
class Options:
    """Making one checks each value, and turns numpy's numbers and arrays into Python's."""

    size: int | Sequence[int] | None = None
    target: str | BackendV2 = "dynamic"  # `dynamic`, `static`, a device's name, or a Qiskit backend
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
        plain = {
            "size": None if self.size is None else _whole_numbers("size", self.size),
            "layout": None if self.layout is None else _whole_numbers("layout", self.layout),
            "ancillas": None if self.ancillas is None else require_whole("ancillas", self.ancillas, 0),
            "depth": None if self.depth is None else require_whole("depth", self.depth, 1),
            "optimization_level": _level("optimization level", self.optimization_level),
            "effort": _level("effort", self.effort),
            **{name: require_flag(name, getattr(self, name)) for name in ("keep_permutation", "measure", "fractional")},
        }
        for name, value in plain.items():
            object.__setattr__(self, name, value)
        if self.arguments is not None:
            require_mapping("arguments", self.arguments, "values")
        if self.minimize is not None and not (isinstance(self.minimize, str) and self.minimize in list(Objective)):
            raise UsageError(f"there is no cost {self.minimize!r} to minimize", hint="use " + ", ".join(Objective))
        _require_target(self.target)

    @property
    def sizes(self) -> tuple[int, ...]:
        return tuple(self.size) if isinstance(self.size, Sequence) else ()

    @property
    def objective(self) -> Objective:
        return Objective(self.minimize or (Objective.ERROR if self.is_for_device else Objective.CX))

    @property
    def is_for_device(self) -> bool:
        return not isinstance(self.target, str) or self.target not in ("dynamic", "static")


def options_from(keywords: Mapping[str, object]) -> Options:
    require_known(keywords, [field.name for field in fields(Options)])
    return Options(**keywords)  # type: ignore[arg-type]  # it checks them itself


def require_known(names: Iterable[str], known: Sequence[str]) -> None:
    for name in names:
        if name not in known:
            raise UsageError(f"there is no option `{name}`", hint="the options are " + ", ".join(known))


def require_whole(name: str, value: object, least: int) -> int:
    if isinstance(value, SupportsIndex) and not isinstance(value, bool) and not getattr(value, "ndim", 0):
        try:
            if (number := value.__index__()) >= least:
                return number
        except TypeError:  # numpy's booleans, and arrays that hold a float
            pass
    raise UsageError(f"`{name}` must be a whole number of at least {least}, not {value!r}")


def require_flag(name: str, value: object) -> bool:
    """Text is refused, since `"no"` would count as true."""
    if isinstance(value, Iterable) and getattr(value, "ndim", None) != 0:
        raise UsageError(f"`{name}` must be `True` or `False`, not {value!r}")
    return bool(value)


def require_mapping(name: str, value: object, of_what: str) -> Mapping[str, object]:
    if not isinstance(value, Mapping):
        raise UsageError(f"`{name}` must be a dictionary from names to {of_what}, not {type(value).__name__}")
    return value


def _whole_numbers(name: str, value: object) -> tuple[int, ...]:
    if isinstance(value, Iterable) and not isinstance(value, str | bytes) and getattr(value, "ndim", None) != 0:
        return tuple([require_whole(name, item, 0) for item in value])
    return (require_whole(name, value, 0),)


def _level(name: str, value: object) -> int:
    if isinstance(value, Iterable) or value not in (0, 1, 2):
        raise UsageError(f"there is no {name} {value!r}", hint="use 0, 1 or 2")
    return (0, 1, 2).index(value)


def _require_target(target: object) -> None:
    if isinstance(target, str):
        if target not in ("dynamic", "static") and target.partition(":")[0] not in ("fake", "ibm"):
            raise UsageError(f"there is no target `{target}`", hint=_TARGETS)
    elif not any(kind.__name__ in ("BackendV2", "BaseSamplerV2") for kind in type(target).__mro__):
        raise UsageError(f"a target cannot be {type(target).__name__}", hint=_TARGETS)
