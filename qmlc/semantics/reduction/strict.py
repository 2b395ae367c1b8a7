"""The strict terms that count as one gate. Each is a sum over paths, and each path is reduced in silence."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from itertools import islice, product

from qmlc.base.errors import ProgramError
from qmlc.core.amplitudes import amplitudes
from qmlc.semantics.reduction import display, terms
from qmlc.semantics.reduction.redex import Contractum, Redex
from qmlc.semantics.reduction.state import Bits, Column, State, members, placed, read, set_of, unused_names
from qmlc.semantics.reduction.terms import Term

_OVERLAP = 1e-7


def quantum_if(redex: Redex) -> Contractum:
    """A branch whose part of the state is empty is not reduced."""
    control, then, otherwise = redex.term.parts
    parts = [(redex.state.where(control.data, value), branch) for value, branch in ((1, then), (0, otherwise))]
    return _summed(redex, "if°", [part for part in parts if part[0].amplitudes], redex.held | control.qubits)


def superposition(redex: Redex) -> Contractum:
    written = redex.term.data
    factors, summands = redex.term.parts[: len(written.factors)], redex.term.parts[len(written.factors) :]
    weighed = amplitudes(written, [factor.data for factor in factors])
    return _summed(redex, "superpose", [(redex.state.scaled(a), summands[index]) for index, a in weighed], redex.held)


def _summed(redex: Redex, rule: str, paths: list[tuple[State, Term]], held: int) -> Contractum:
    ends = [redex.reducer.strictly(state, term, held, redex.term.span) for state, term in paths]
    for _, value in ends[1:]:
        _require_same_shape(redex, ends[0][1], value)
    # A place in the result is the qubit that stands there on each path.
    places = list(zip(*[terms.occurrences(value) for _, value in ends], strict=True))
    unmoved = {place: place[0] for place in places if len(set(place)) == 1 and redex.state.qubits >> place[0] & 1}
    staying = redex.held | redex.state.garbage | set_of(unmoved.values())
    moved = list(dict.fromkeys(place for place in places if place not in unmoved))
    fresh = list(islice(unused_names(staying), len(moved)))
    total = State({}, staying | set_of(fresh), redex.state.garbage)
    sums: dict[int, complex] = {}
    for index, (state, _) in enumerate(ends):
        sources = [place[index] for place in moved]
        part = total.with_sum((b & staying | placed(read(b, sources), fresh), a) for b, a in state.amplitudes.items())
        overlap = sum([sums.get(basis, 0).conjugate() * a for basis, a in part.amplitudes.items()])
        if abs(overlap) > _OVERLAP * max(1, state.weight()):
            message = f"the {'branches' if rule == 'if°' else 'summands'} overlap in the state that reaches them"
            raise ProgramError("not-orthogonal", message, redex.term.span, hint="`qmlc compile` shows where and why")
        for basis, amplitude in part.amplitudes.items():
            sums[basis] = sums.get(basis, 0) + amplitude
    names = unmoved | dict(zip(moved, fresh, strict=True))
    return Contractum(rule, total.with_sum(sums.items()), terms.renamed(ends[0][1], (names[p] for p in places)))


def _same_shape(a: Term, b: Term) -> bool:
    if a is b or a.form == b.form == "qubit":
        return True
    if (left := terms.injection(a)) and (right := terms.injection(b)):
        return left[0] == right[0] and _same_shape(left[1], right[1])
    alike = a.form == b.form and a.data == b.data and len(a.parts) == len(b.parts)
    return alike and all([_same_shape(x, y) for x, y in zip(a.parts, b.parts, strict=True)])


def _require_same_shape(redex: Redex, a: Term, b: Term) -> None:
    if not _same_shape(a, b):
        message = f"`{display.show_term(a)}` and `{display.show_term(b)}` must have one shape"
        hint = "only qubits may differ: not lengths, bits, numbers or the sides of sums"
        raise ProgramError("shape", message, redex.term.span, hint=hint)


def adjoint(redex: Redex, function: Term, argument: Term) -> Contractum:
    """The function runs once, on every basis state side by side, each beside a copy that remembers it."""
    operands, captured, limits = terms.occurrences(argument), members(function.qubits), redex.reducer.limits
    settings = {basis & function.qubits for basis in redex.state.amplitudes}
    if len(settings) << len(operands) > limits.paths:
        raise limits.exceeded("paths", "`adjoint` has too many basis states to follow", redex.term.span)
    fresh = list(islice(unused_names(function.qubits), 2 * len(operands)))
    inputs, copies = fresh[: len(operands)], fresh[len(operands) :]
    states = [placed(bits * 2, fresh) for bits in product((0, 1), repeat=len(operands))]
    start = State({setting | state: 1 for setting in settings for state in states}, function.qubits | set_of(fresh))
    call = terms.applied(function, terms.renamed(argument, iter(inputs)), redex.term.span)
    end, result = redex.reducer.strictly(start, call, function.qubits | set_of(copies), redex.term.span)
    _require_same_shape(redex, argument, result)
    rows: defaultdict[Bits, list[tuple[Bits, complex]]] = defaultdict(list)
    known = [*terms.occurrences(result), *captured]
    for basis, amplitude in end.amplitudes.items():
        rows[read(basis, known)].append((read(basis, copies), amplitude.conjugate()))
    holding = redex._replace(held=redex.held | function.qubits)
    return holding.maps("adjoint", [*operands, *captured], argument, lambda bits: rows[bits])


def _on_bits(redex: Redex, function: Term, bits: Sequence[int]) -> Term:
    span = redex.term.span
    if function.qubits:
        raise ProgramError("shape", "this function holds a qubit, so it is not classical", span, hint="pass it bits")
    argument = terms.list_of([terms.constant(bool(bit), span) for bit in bits], span)
    return redex.reducer.strictly(State(), terms.applied(function, argument, span), 0, span)[1]


def oracle(redex: Redex, function: Term, registers: Term) -> Contractum:
    width = len(terms.items_of(registers.parts[0]))

    def column(bits: Bits) -> Column:
        xs, ys = bits[:width], bits[width:]
        flips = terms.items_of(_on_bits(redex, function, xs))
        if len(flips) != len(ys):
            message = f"the oracle's function gives {len(flips)} bits, but there are {len(ys)} qubits for them"
            raise ProgramError("shape", message, redex.term.span, hint=f"pass `zeros {len(flips)}` as the second list")
        return [((*xs, *[y ^ terms.is_one(flip) for y, flip in zip(ys, flips, strict=True)]), 1)]

    return redex.maps("oracle", terms.occurrences(registers), registers, column)


def mark(redex: Redex, function: Term, register: Term) -> Contractum:
    def column(bits: Bits) -> Column:
        return [(bits, -1 if terms.is_one(_on_bits(redex, function, bits)) else 1)]

    return redex.maps("mark", terms.occurrences(register), register, column)
