"""Gates that read Boolean functions of cells, changing no cell.

An XOR that is only read is formed in place and undone. An AND that is needed as a wire goes on an
ancilla, which stays until one of its sources is about to change, so that none is computed twice.
"""

from __future__ import annotations

import math
from collections import Counter, deque
from collections.abc import Callable, Collection

from qmlc.base.dag import missing
from qmlc.base.trampoline import Steps, recursive, run
from qmlc.boolean.logic import TRUE, Bool
from qmlc.ir.expr import Angle
from qmlc.ir.kinds import Kind
from qmlc.ir.ops import Op
from qmlc.lower.wires.store import Ancilla, Side, Store

_MOST_FRUGAL_VARIABLES = 12
_LONGEST_PLAIN_SUM = 8


class Computer:
    def __init__(self, store: Store, *, frugal: bool) -> None:
        self.store, self.logic = store, store.logic
        self.frugal = frugal  # spend gates to spare work wires
        self.readers: dict[int, list[int]] = {}  # the ancillas that may have been computed from a term
        self.read_in_a_branch: set[int] = set()  # wires of ancillas from before that branch
        self.long_sums: deque[tuple[Bool, int]] = deque(maxlen=4)  # each with its ancilla's term, or 0

    def flip(self, wire: int, function: Bool) -> None:
        """XOR the function into a wire that it does not read."""
        store, ands, classical = self.store, self.logic.ands, self.logic.classical
        if not function:
            return
        if len(function) == 1 and (source := store.wires.get(min(function))) is not None:
            store.emit(Kind.X, (wire,), (source,))
            return
        if len(function) == 1 and (controls := self.operand_wires(min(function))):
            store.emit(Kind.X, (wire,), controls)
            return
        if rest := function & classical:  # first, so that branches which differ only in it end alike
            store.emit_if(rest, [store.op(Kind.X, (wire,))])
        linear, function = [], self.abbreviate(function - rest)
        for term in sorted(function, reverse=True) if len(function) > 1 else function:
            if term in classical:
                continue
            if term in ands and not self.worth_a_wire(term):
                for factors in self.cubes(frozenset([term])):
                    self.toggle(wire, [self.abbreviate(factor) for factor in factors])
            else:
                linear.append(term)
        for term in linear:
            store.emit(Kind.X, (wire,), (self.wire_of(term),))

    def operand_wires(self, term: int) -> tuple[int, int] | None:
        """The wires of an AND of two cells that is wanted just once."""
        wires = self.store.wires
        try:
            (a,), (b,) = self.logic.ands[term]
            return None if self.worth_a_wire(term) else (wires[a], wires[b])
        except (ValueError, KeyError):
            return None

    def phase(self, function: Bool, angle: Angle) -> None:
        """Multiply by `exp(i angle)` where the function holds."""
        store = self.store
        if angle in (math.pi, -math.pi) and len(function) > 1:
            for term in sorted(function):  # the sign of an XOR is the product of signs
                self.phase(frozenset([term]), angle)
            return
        for cube in self.cubes(function):
            factors = [self.abbreviate(factor) for factor in cube]
            self.emit_under(factors, lambda controls: [store.op(Kind.GPHASE, (), controls, angle)])

    def abbreviate(self, function: Bool) -> Bool:
        """A long XOR that is nearly one of the last few gets a wire, so that a running parity has a linear cost."""
        if len(function) <= _LONGEST_PLAIN_SUM or self.frugal or not function & self.logic.classical <= TRUE:
            return function
        terms = function - TRUE
        near = [(len(terms ^ other), -k) for k, (other, _) in enumerate(self.long_sums)]
        if not near or 2 * min(near)[0] >= len(terms):
            self.long_sums.append((terms, 0))
            return function
        other, term = self.long_sums[-min(near)[1]]
        if term not in self.store.ancillas or other != terms:
            parts = sorted(terms ^ other | {term} if term in self.store.ancillas else terms)
            sources = [self.wire_of(part) for part in parts]
            term, wire = self.logic.new_term(), self.store.allocate(is_work=True)
            for part, source in zip(parts, sources, strict=True):
                self.readers.setdefault(part, []).append(term)
                self.store.emit(Kind.X, (wire,), (source,))
            self.store.set_ancilla(term, Ancilla(wire, [frozenset(parts)]))
            self.long_sums.append((terms, term))
        return frozenset([term]) | function & TRUE

    def worth_a_wire(self, term: int) -> bool:
        return term in self.store.ancillas or (self.store.counts.get(term, 0) > 1 and not self.frugal)

    def cubes(self, function: Bool) -> list[list[Bool]]:
        """The function as lists of factors, of which at most one holds. There is just one unless frugal."""
        if not function:
            return []
        factors = self.factors(function)
        needs_wires = any(term in self.logic.ands for factor in factors for term in factor - self.logic.classical)
        if self.frugal and needs_wires and len(self.logic.support(function)) <= _MOST_FRUGAL_VARIABLES:
            return self.logic.disjoint_cubes(function)
        return [factors]

    def factors(self, function: Bool) -> list[Bool]:
        """A conjunction is taken apart as far as nothing else wants its parts."""
        factors: dict[Bool, None] = {}
        pending, opened = [function], set()
        while pending:
            factor = pending.pop()
            term = min(factor)
            is_conjunction = len(factor) == 1 and term in self.logic.ands and term not in self.logic.classical
            if is_conjunction and not self.worth_a_wire(term):
                pending += () if term in opened else self.logic.ands[term][::-1]
                opened.add(term)
            elif factor != TRUE:
                factors[factor] = None
        return list(factors)

    def wire_of(self, term: int) -> int:
        store = self.store
        if (wire := store.wires.get(term)) is not None:
            return wire
        if term not in store.ancillas:
            run(self.compute(term))
        wire = store.ancillas[term].wire
        if store.side and wire < store.side.first_wire:
            self.read_in_a_branch.add(wire)
        return wire

    @recursive
    def compute(self, term: int) -> Steps[None]:
        """Put an AND on an ancilla."""
        store, (a, b) = self.store, self.logic.ands[term]
        factors = [self.abbreviate(factor) for factor in dict.fromkeys(self.factors(a) + self.factors(b))]
        for source in sorted({source for factor in factors for source in factor} - self.logic.classical):
            if source not in store.wires and source not in store.ancillas:
                yield from self.compute(source)
            self.readers.setdefault(source, []).append(term)
        ancilla = Ancilla(store.allocate(is_work=True), factors)
        self.toggle(*ancilla)
        store.set_ancilla(term, ancilla)

    def toggle(self, wire: int, factors: list[Bool]) -> None:
        if len(factors) == 1:
            self.add_terms(wire, factors[0])
        else:
            self.emit_under(factors, lambda controls: [self.store.op(Kind.X, (wire,), controls)])

    def flush(self, term: int) -> None:
        """Uncompute the ancillas that depend on a term, newest first, and its own."""
        store, done = self.store, set[int]()

        def readers(term: int) -> list[int]:
            found = self.readers.get(term, []) if store.side else self.readers.pop(term, [])
            return [reader for reader in reversed(found) if reader in store.ancillas]

        for reader in missing([term], readers, done):
            done.add(reader)
            if ancilla := store.ancillas.get(reader):
                inside = store.side, store.ops
                # One that no open branch has read is uncomputed before them, where it needs no control.
                while store.side and ancilla.wire < store.side.first_wire and ancilla.wire not in self.read_in_a_branch:
                    store.ops, store.side = store.side.ops, store.side.outer
                self.toggle(*ancilla)
                store.emit(Kind.FREE, (ancilla.wire,))
                store.set_ancilla(reader, None)
                store.side, store.ops = inside

    def flush_all(self, side: Side | None = None) -> None:
        """Uncompute every ancilla, or those that the entered side has made."""
        ancillas = self.store.ancillas
        for term in reversed(list(side.ancillas if side else ancillas)):
            if term in ancillas and (side is None or ancillas[term].wire >= side.first_wire):
                self.flush(term)

    def emit_under(
        self,
        factors: list[Bool],
        build: Callable[[tuple[int, ...]], list[Op]],
        read: Collection[int] = (),
        written: Collection[int] = (),
    ) -> None:
        """Emit `build(controls)`, where the controls hold exactly if all factors do.

        `read` and `written` are the wires that the built operations touch, and those that they change.
        """
        store, classical = self.store, self.logic.classical
        condition, controls, sums = TRUE, [], []
        for factor in factors:
            terms = factor - classical
            if not terms:
                condition = self.logic.conjunction(condition, factor)
            elif len(factor) == 1 + (0 in factor) and (wire := self.wire_of(max(terms))) not in written:
                controls.append(~wire if 0 in factor else wire)
            else:
                sums.append(factor)
        if len(controls) > 1 and any([~control in controls for control in controls]):
            return
        formed = self.form(sums, factors, read) if sums else []
        controls += [~wire if 0 in factor else wire for factor, (wire, _, _) in zip(sums, formed, strict=True)]
        if condition == TRUE:
            store.ops += build(tuple(controls))
        else:
            store.emit_if(condition, build(tuple(controls)))
        for wire, rest, is_scratch in reversed(formed):
            self.add_terms(wire, rest)
            if is_scratch:
                store.emit(Kind.FREE, (wire,))

    def form(self, sums: list[Bool], factors: list[Bool], read: Collection[int]) -> list[tuple[int, Bool, bool]]:
        """Put each sum on the wire of a term that only it has, or else on a scratch wire."""
        classical, fixed = self.logic.classical, self.store.symbols.known
        occurrences = Counter([term for factor in factors for term in factor - classical])
        wires = {term: self.wire_of(term) for term in sorted(occurrences)}
        formed = []
        for factor in sums:
            own = [t for t in factor - classical if occurrences[t] == 1 and t not in fixed and wires[t] not in read]
            if own:
                pivot = max(own, key=lambda term: (term in self.logic.ands, term))
                formed.append((wires[pivot], factor - {pivot, 0}, False))
            else:
                formed.append((self.store.allocate(is_work=True), factor - TRUE, True))
            self.add_terms(*formed[-1][:2])
        return formed

    def add_terms(self, wire: int, terms: Bool) -> None:
        store, classical = self.store, self.logic.classical
        for term in sorted(terms - classical):
            store.emit(Kind.X, (wire,), (self.wire_of(term),))
        if rest := terms & classical:
            store.emit_if(rest, [store.op(Kind.X, (wire,))])
