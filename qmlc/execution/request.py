"""The options of `run` that `compile` lacks, and whether a call makes sense."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, fields
from enum import Enum, auto
from numbers import Integral
from typing import TYPE_CHECKING

from qmlc.base.errors import UsageError
from qmlc.base.notices import show_progress
from qmlc.base.options import Options, options_from, require_flag, require_known, require_whole
from qmlc_runtime import samplers, spreading
from qmlc_runtime.hosting import protect_qiskit

if TYPE_CHECKING:
    from concurrent.futures import Executor

    from distributed import Client

_USUAL_SHOTS, _MOST_SHOTS = 1024, 10**9
_FOR_DEVICES = "detach", "dry_run", "decoupling", "twirling", "instance", "account", "max_seconds", "resume"
_BACKENDS = (
    "the backends are `aer`, `qram`, `fake:NAME`, `ibm`, `ibm:NAME`, and in Python any Qiskit backend or Sampler"
)


class Where(Enum):
    """The kinds of backend."""

    QUICKEST = auto()  # none is named
    AER = auto()
    QRAM = auto()
    FOREIGN = auto()  # the user's own backend or Sampler, on which any two qubits can interact
    DEVICE = auto()  # anything with a coupling map


@dataclass(frozen=True)
class Request:
    """Made by `read_request`."""

    shots: int = _USUAL_SHOTS
    seed: int | None = None
    exact: bool = False
    backend: str | samplers.Runner | None = None
    parameters: object = None
    executor: Executor | Client | None = None
    cluster: str | None = None
    detach: bool = False
    dry_run: bool = False
    decoupling: bool = False
    twirling: bool = False
    instance: str | None = None
    account: str | None = None
    max_seconds: int | None = None
    resume: str | None = None  # the id of a job of an interrupted run in rounds
    notify: Callable[[str], None] = show_progress

    @property
    def where(self) -> Where:
        backend = self.backend
        if backend is None:
            return Where.QUICKEST
        if isinstance(backend, str):
            if backend in ("aer", "qram"):
                return Where[backend.upper()]
            if backend.partition(":")[0] in ("fake", "ibm"):
                return Where.DEVICE
        elif samplers.is_backend(backend) or samplers.is_sampler(backend):
            inner = samplers.backend_of(backend)
            return Where.FOREIGN if inner is None or inner.coupling_map is None else Where.DEVICE
        shown = backend if isinstance(backend, str) else getattr(backend, "__name__", type(backend).__name__)
        raise UsageError(f"there is no backend `{shown}`", hint=_BACKENDS)


def read_request(keywords: Mapping[str, object]) -> tuple[Request, Options]:
    """Checks each value, and turns numpy's numbers into Python's. `None` stands for the default."""
    protect_qiskit()
    own = [field.name for field in fields(Request)]
    require_known(keywords, own + [field.name for field in fields(Options)])
    options = options_from({name: value for name, value in keywords.items() if name not in own})
    given = {name: _checked(name, keywords[name]) for name in own if keywords.get(name) is not None}
    if options.is_for_device:
        given.setdefault("backend", options.target)
    if samplers.comes_from(backend := given.get("backend"), "qiskit_ibm_runtime"):
        default = getattr(getattr(backend, "options", None), "default_shots", None)
        given.setdefault("shots", default if isinstance(default, int) else _USUAL_SHOTS)
    request = Request(**given)  # type: ignore[arg-type]
    _require_sense(request)
    return request, options


def _checked(name: str, value: object) -> object:
    match name:
        case "shots":
            if (shots := require_whole(name, value, 1)) > _MOST_SHOTS:
                raise UsageError(
                    f"`shots` must be at most {_MOST_SHOTS:,}, not {shots}", hint="`--exact` needs no shots"
                )
            return shots
        case "max_seconds":
            return require_whole(name, value, 1)
        case "seed":
            if isinstance(value, bool) or not isinstance(value, Integral):
                raise UsageError(f"`seed` must be a whole number, not {value!r}")
            return int(value)
        case "exact" | "detach" | "dry_run" | "decoupling" | "twirling":
            return require_flag(name, value)
        case "cluster" | "instance" | "account" | "resume" if not isinstance(value, str) or not value:
            raise UsageError(f"`{name}` must be text, not {value!r}")
        case "executor" if not spreading.is_executor(value):
            raise UsageError(f"{type(value).__name__} is neither a `concurrent.futures` executor nor a Dask client")
        case "notify" if not callable(value):
            raise UsageError(f"`notify` must be a function that takes a line of text, not {value!r}")
    return value


def _require_sense(request: Request) -> None:
    where, is_spread = request.where, request.executor is not None or request.cluster is not None
    if request.exact and where in (Where.FOREIGN, Where.DEVICE):
        raise UsageError("only `aer` and `qram` give exact probabilities", hint="leave out `--exact`, or the device")
    for name in _FOR_DEVICES if where is not Where.DEVICE else ():
        if getattr(request, name):
            hint = "add `--backend ibm` or `--backend fake:NAME`"
            raise UsageError(f"`--{name.replace('_', '-')}` is for devices", hint=hint)
    if not isinstance(request.backend, str) and (request.instance or request.account):
        raise UsageError("a backend or Sampler has its own instance and account", hint='use `backend="ibm:NAME"`')
    if request.executor is not None and request.cluster is not None:
        raise UsageError("give either `executor` or `cluster`, not both")
    is_ibms = isinstance(request.backend, str) or samplers.comes_from(request.backend, "qiskit_ibm_runtime")
    if is_spread and (where is Where.QRAM or (where is Where.DEVICE and is_ibms)):
        raise UsageError("only circuits on a simulator can be spread over workers", hint="use `--backend aer`")
