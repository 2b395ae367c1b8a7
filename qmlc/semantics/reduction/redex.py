"""What a rule is given, and what it gives."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple, Protocol

from qmlc.base.limits import Limits
from qmlc.base.source import Span
from qmlc.base.trampoline import Steps
from qmlc.semantics.branches import EmptyBranches
from qmlc.semantics.calls import Call
from qmlc.semantics.primitives import not_strict
from qmlc.semantics.reduction import terms
from qmlc.semantics.reduction.state import Bits, Column, State, set_of
from qmlc.semantics.reduction.terms import Stuck, Term
from qmlc.semantics.reduction.translation import Translation


class Reducer(Protocol):
    limits: Limits
    translation: Translation
    empty_branches: EmptyBranches
    keeps_measured: bool
    is_untyped: bool

    def spend(self, work: int, call: Call) -> None:
        """Count work against the limit `reductions`."""

    def strictly(self, whole: Redex, state: State, term: Term, held: int) -> Steps[tuple[State, Term]]:
        """Reduce a part of a strict term to its value."""


class Contractum(NamedTuple):
    """`traced` are the qubits that the step traces out, and `call` is the one that it enters."""

    rule: str
    state: State
    term: Term
    probability: float = 1.0
    traced: int = 0
    call: Call | None = None


class Redex(NamedTuple):
    """`held` are the qubits that occur around the term. `strict` is the strict term that it is part of, if any."""

    term: Term
    state: State
    held: int
    strict: Span | None
    call: Call
    reducer: Reducer

    @property
    def shares(self) -> bool:
        """Whether a qubit that occurs twice is shared, as in QML. Without types it is one qubit with two names."""
        return not self.reducer.is_untyped or self.strict is not None

    def gives(self, rule: str, term: Term, traced: int = 0) -> Contractum:
        return Contractum(rule, self.state, term, traced=traced)

    def maps(self, rule: str, operands: list[int], shape: Term, column: Callable[[Bits], Column]) -> Contractum:
        """A linear map from the operands to the qubits of a value like `shape`."""
        held, is_repeated = self.held if self.shares else 0, len(set(operands)) < len(operands)
        if is_repeated and not self.shares:
            raise Stuck("distinct qubits")
        state, outputs = self.state.mapped(operands, held, len(terms.occurrences(shape)), column)
        is_shared = set_of(operands) & held or is_repeated
        return Contractum(f"share, {rule}" if is_shared else rule, state, terms.renamed(shape, iter(outputs)))

    def refuse_if_strict(self, action: str) -> None:
        if self.strict:
            raise not_strict(action, self.term.span, self.strict)
