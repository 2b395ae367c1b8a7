"""The distribution of a call that makes the very same call before it returns, such as `f ()` in `f (); f (); f ()`.

Following its histories never ends, since they multiply with their stacks. But if no qubit goes in or comes out, its
distribution is the least fixed point of its body, and what that lacks of 1 is the probability of not halting.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable

from qmlc.base.errors import ProgramError
from qmlc.machine.code import Slots, Step
from qmlc.machine.processor import Frame, Paused, Processor
from qmlc.semantics.values import Node, Value, as_node, has_qubits

Distribution = dict[Hashable, tuple[Value, float]]  # by shape
Solver = Callable[[Paused], Iterable[tuple[Value, float]]]

_CONVERGED = 1e-13
_MOST_VALUES = 16
_MOST_CALLS = 16
_FRAMES_SEARCHED = 64


class Summaries:
    def __init__(self, processor: Processor, endings: Solver) -> None:
        """`endings` follows a run exactly, and takes the distributions of its summarised calls from here."""
        self.processor, self.endings = processor, endings
        self.calls: dict[Hashable, Node] = {}
        self.distributions: dict[Hashable, Distribution] = {}
        self.tried: set[Hashable] = set()

    def of(self, call: Node) -> list[tuple[Value, float]]:
        return list(self.distributions[self.processor.shapes.of(call)].values())

    def search(self, run: Paused) -> None:
        """Summarise a call that is open twice on the run's stack, if there is one."""
        open_calls: dict[Hashable, Node] = {}
        frame: Frame | None = run.frame
        for _ in range(_FRAMES_SEARCHED):
            if frame is None or len(self.tried) >= _MOST_CALLS:
                return
            call, frame = frame.activation, frame.caller
            if call and not call.has_qubits:
                key = self.processor.shapes.of(call)
                if key not in self.tried and open_calls.setdefault(key, call) is not call:
                    self._add(key, call)

    def _add(self, key: Hashable, call: Node) -> None:
        self.tried.add(key)
        self.calls[key], self.distributions[key] = call, {}
        self.processor.summarised.add(key)
        try:
            is_solved = self._solve(key)
        except ProgramError:
            is_solved = False  # the error is for a run that reaches it
        if not is_solved:
            self.processor.summarised.remove(key)

    def _solve(self, key: Hashable) -> bool:
        processor, before = self.processor, 0.0
        function, *arguments = self.calls[key].parts

        def enter(slots: Slots) -> Step | None:
            processor.summarised.remove(key)  # so that this one call runs its body
            step = processor.call(as_node(function), arguments, processor.root.span)
            processor.summarised.add(key)
            return step

        for _ in range(processor.limits.approximant):
            found: Distribution = {}
            for value, probability in self.endings(processor.started(enter, [])):
                shape = processor.shapes.of(value)
                found[shape] = value, found.get(shape, (value, 0.0))[1] + probability
                if has_qubits(value) or len(found) > _MOST_VALUES:
                    return False
            self.distributions[key], total = found, sum([probability for _, probability in found.values()])
            if total - before < _CONVERGED:
                break
            before = total
        return True
