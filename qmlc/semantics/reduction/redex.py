"""What a rule is given, and what it gives."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple, Protocol

from qmlc.base.errors import Note, ProgramError
from qmlc.base.limits import Limits
from qmlc.base.source import Span
from qmlc.semantics.reduction import terms
from qmlc.semantics.reduction.state import Bits, Column, State, set_of
from qmlc.semantics.reduction.terms import Term
from qmlc.semantics.reduction.translation import Translation


class Reducer(Protocol):
    limits: Limits
    translation: Translation
    keeps_measured: bool

    def spend(self, work: int, span: Span) -> None:
        """Count work against the limit `reductions`."""

    def strictly(self, state: State, term: Term, held: int, whole: Span) -> tuple[State, Term]:
        """Reduce a part of the strict term at `whole` to its value."""


class Contractum(NamedTuple):
    """`traced` are the qubits that the step traces out."""

    rule: str
    state: State
    term: Term
    probability: float = 1.0
    traced: int = 0


class Redex(NamedTuple):
    """`held` are the qubits that occur around the term. `strict` is the strict term that it is part of, if any."""

    term: Term
    state: State
    held: int
    strict: Span | None
    reducer: Reducer

    def gives(self, rule: str, term: Term, traced: int = 0) -> Contractum:
        return Contractum(rule, self.state, term, traced=traced)

    def maps(self, rule: str, operands: list[int], shape: Term, column: Callable[[Bits], Column]) -> Contractum:
        """A linear map from the operands to the qubits of a value like `shape`."""
        state, outputs = self.state.mapped(operands, self.held, len(terms.occurrences(shape)), column)
        is_shared = set_of(operands) & self.held or len(set(operands)) < len(operands)
        return Contractum(f"share, {rule}" if is_shared else rule, state, terms.renamed(shape, iter(outputs)))

    def refuse_if_strict(self, action: str) -> None:
        if self.strict:
            notes = [Note(self.strict, "the strict term")]
            hint = "move it out of the strict term, or branch with a plain `if`"
            raise ProgramError(
                "not-strict", f"this {action} a qubit inside a strict term", self.term.span, notes=notes, hint=hint
            )
