"""A target says what a machine can run, and what a circuit costs there. Every choice of construction asks it."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from enum import Enum, auto
from typing import TypeVar

from qmlc.base.options import Objective, Options
from qmlc.ir.ops import Op
from qmlc.target.resources import Resources, resources_of

Cost = tuple[float, float]  # what is minimised, and the tie-break
_Ops = TypeVar("_Ops", bound=Sequence[Op])
_T_PER_ROTATION = 100


class ControlFlow(Enum):
    STATIC = auto()  # no reset, and measurements only at the end
    FLAT = auto()  # `if`s that hold only gates, as on IBM's devices
    FULL = auto()  # nested `if`s and loops


@dataclass(frozen=True)
class Target:
    """A machine on which any two qubits can interact. A device is a subclass, with its coupling and errors."""

    objective: Objective = Objective.CX
    control_flow: ControlFlow = ControlFlow.FULL
    ancillas: int | None = None  # the most work wires
    level: int = 2  # of optimisation: 0 translates, 1 takes the standard constructions, 2 searches
    keep_permutation: bool = False  # whether the outputs may end on any wires
    reuses_qubits: bool = True  # whether a wire that has ended may start again as another

    @staticmethod
    def of(options: Options) -> Target:
        """The abstract machine that the options describe. For a device, it has only the device's control flow."""
        if options.target == "static":
            control_flow = ControlFlow.STATIC
        elif options.is_for_device and "while_loop" not in getattr(options.target, "operation_names", ()):
            control_flow = ControlFlow.FLAT
        else:
            control_flow = ControlFlow.FULL
        # A device's layout moves the wires anyway, and measured outputs are in order in their bits.
        keep_permutation = options.keep_permutation or (options.is_for_device and options.measure)
        return Target(options.objective, control_flow, options.ancillas, options.optimization_level, keep_permutation)

    @property
    def has_resets(self) -> bool:
        return self.control_flow is not ControlFlow.STATIC

    @property
    def counts_t(self) -> bool:
        """Whether gates of Clifford+T must stay in it."""
        return self.objective is Objective.T

    @property
    def is_fully_connected(self) -> bool:
        """Whether a gate costs the same on any two wires."""
        return self.objective is not Objective.ERROR

    def cost(self, used: Resources) -> Cost:
        match self.objective:
            case Objective.CX | Objective.ERROR:
                return used.cx + used.qubits, used.depth
            case Objective.DEPTH:
                return used.depth, used.cx
            case Objective.QUBITS:
                return used.qubits, used.cx
            case Objective.T:
                return used.t + _T_PER_ROTATION * used.rotations + used.qubits, used.cx

    def cost_of(self, ops: Iterable[Op]) -> Cost:
        return self.cost(resources_of(ops))

    def cheapest(self, candidates: Iterable[_Ops]) -> _Ops:
        """The first of those that cost least."""
        return min(candidates, key=self.cost_of)
