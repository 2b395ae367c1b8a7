"""Which calls led to an operation."""

from __future__ import annotations

from qmlc.ir.circuit import PlacedCircuit
from qmlc.ir.ops import Call, Op

_DEEPEST = 200  # calls below this depth are counted with their callers


class Origins:
    """Calls are told apart by identity: two calls from one place are equal as tuples, and slow to compare."""

    def __init__(self, circuit: PlacedCircuit) -> None:
        self._entry = circuit.name
        self._chains: dict[int, tuple[Call, ...]] = {}

    def calls(self, op: Op) -> tuple[Call, ...]:
        """The active calls below the entry, outermost first, without the library's private helpers."""
        unknown, call = [], op.call
        while call is not None and id(call) not in self._chains:
            unknown.append(call)
            call = call.caller
        chain = () if call is None else self._chains[id(call)]
        for call in reversed(unknown):
            is_entry = call.caller is None and call.name == self._entry
            is_private = call.name.startswith("_") and call.span.source.library
            if not is_entry and not is_private and len(chain) < _DEEPEST:
                chain = (*chain, call)
            self._chains[id(call)] = chain
        return chain
