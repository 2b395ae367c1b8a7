"""A recursive call that every path of a choice makes is hoisted: it is made once, before them."""

from __future__ import annotations

from typing import NamedTuple

from qmlc import core
from qmlc.core.builtins import BUILTINS
from qmlc.core.traversal import certain_parts, paths_of, subterms
from qmlc.lower.code import UNSET, Block, Frame
from qmlc.lower.context import Context
from qmlc.lower.values import has_qubits, qubits_of

_LOGIC = (core.Operator.AND, core.Operator.OR, core.Operator.XOR)
_UNCOMPUTE_NOTHING = {"new", "meas", "not", "inl", "inr"} | {name for name in BUILTINS if BUILTINS[name].gate}


class HoistedCall(NamedTuple):
    """The result of `block` waits in `slot`. The other fields are slots too."""

    slot: int
    block: Block
    arguments: list[int]
    contested: list[int]  # the arguments that the paths also use otherwise
    exposed: list[int]  # what a path may uncompute before the call

    def can_hoist(self, context: Context, frame: Frame) -> bool:
        """The call must not change a qubit that a path reads, or needs to uncompute another."""
        if any([has_qubits(frame[slot]) for slot in self.contested]):
            return False

        def atoms(slots: list[int]) -> set[int]:
            qubits = [qubit for slot in slots if frame[slot] is not UNSET for qubit in qubits_of(frame[slot])]
            labels = [context.store.label_of(context.store.formula(qubit)) for qubit in qubits]
            return set(context.logic.terms(map(context.store.follower.in_full, labels))) - context.logic.classical

        exposed = atoms(self.exposed) if self.exposed else None
        return not exposed or exposed.isdisjoint(atoms(self.arguments))


def exposed_variables(choice: core.Term, calls: list[core.Apply]) -> list[core.Variable]:
    """The variables that the paths use before these calls, if they do anything there that may uncompute a qubit."""
    parents = {part: term for term in subterms(choice) for part in (*certain_parts(term), *paths_of(term))}
    before: list[core.Term] = []
    dropped: list[core.Variable] = []
    for call in calls:
        term: core.Term = call
        while (parent := parents[term]) is not choice:
            parts = certain_parts(parent)
            for part in parts[: parts.index(term)] if term in parts else parts:
                before += subterms(part)
            if isinstance(parent, core.Drop):
                dropped += parent.variables
            term = parent
    if not any(map(_may_uncompute, before)):
        return dropped
    dropped += [variable for term in before if isinstance(term, core.Drop) for variable in term.variables]
    return dropped + [term.variable for term in before if isinstance(term, core.Local)]


def _may_uncompute(term: core.Term) -> bool:
    if isinstance(term, core.Apply):
        return not (isinstance(term.function, core.Builtin) and term.function.name in _UNCOMPUTE_NOTHING)
    if isinstance(term, core.Primitive):
        return term.operator in _LOGIC
    return isinstance(term, core.Drop | core.Superpose) or (isinstance(term, core.If) and term.quantum)
