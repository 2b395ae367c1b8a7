"""What every backend that runs circuits can do: compile one for itself, and sample several as one job."""

from __future__ import annotations

import contextlib
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, NamedTuple

from qmlc.base.limits import Limits
from qmlc.base.options import Options
from qmlc.base.source import Span
from qmlc.core.arithmetic import Number
from qmlc.execution.failures import reported
from qmlc.execution.request import Request, Where
from qmlc.ir.circuit import Circuit, LogicalCircuit, PlacedCircuit
from qmlc.ir.kinds import Kind
from qmlc.ir.ops import walk
from qmlc_runtime import spreading
from qmlc_runtime.samplers import Shots

if TYPE_CHECKING:
    from qiskit import QuantumCircuit

Point = Mapping[str, Number]  # a value for each parameter


class Compiled(NamedTuple):
    """`placed` says how to decode the bits. On a device `circuit` is what runs; elsewhere it only saves work."""

    placed: PlacedCircuit
    circuit: QuantumCircuit | None = None
    seconds: float = 0  # on a simulator, a guess for each point


class Pub(NamedTuple):
    compiled: Compiled
    points: Sequence[Point] = ({},)


@dataclass
class Backend(ABC):
    """`span` is blamed for what no single line causes."""

    request: Request
    options: Options
    limits: Limits
    span: Span

    @abstractmethod
    def compiled(self, logical: LogicalCircuit) -> Compiled:
        """The circuit is closed, and may have parameters."""

    @abstractmethod
    def sample(self, pubs: Sequence[Pub], shots: int, seed: int | None) -> list[list[Shots]]:
        """What each point of each circuit gave. A circuit that measures nothing gives the word 0."""


@contextlib.contextmanager
def opened(request: Request, options: Options, limits: Limits, span: Span) -> Iterator[Backend]:
    """Inside, the runtime's errors become qmlc's own. With no backend named, and for `qram`, this is Aer."""
    with reported(limits, span), contextlib.ExitStack() as stack:
        if request.cluster is not None:
            request = replace(request, executor=stack.enter_context(spreading.cluster(request.cluster)))
        if request.where is Where.DEVICE:
            from qmlc.execution.devices import Device

            yield Device(request, options, limits, span)
        else:
            from qmlc.execution.simulating import Simulator

            yield Simulator(request, options, limits, span)


def needs_running(circuit: Circuit) -> bool:
    return any(op.kind in (Kind.MEASURE, Kind.LOOP, Kind.WHILE) for op in walk(circuit.ops))
