"""The strict terms that count as one gate. Each is a sum over paths, and each path is reduced in silence."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Sequence
from itertools import islice, product

from qmlc import core
from qmlc.base.errors import ProgramError
from qmlc.base.trampoline import Steps, each, recursive
from qmlc.core import Form
from qmlc.core.amplitudes import Summand, nested_amplitudes
from qmlc.semantics import primitives
from qmlc.semantics.reduction import display, terms
from qmlc.semantics.reduction.redex import Contractum, Redex
from qmlc.semantics.reduction.state import Bits, Column, State, members, placed, read, set_of, unused_names
from qmlc.semantics.reduction.terms import Stuck, Term, Wire
from qmlc.semantics.values import as_number

_OVERLAP = 1e-7
End = tuple[State, Term]


def quantum_if(redex: Redex, written: core.If) -> Steps[Contractum]:
    control, then, otherwise = redex.term.parts
    (name,), held = terms.as_wires(control, 1), redex.held | control.qubits
    paths = [(redex.state.where(name, 1), then), (redex.state.where(name, 0), otherwise)]
    if not redex.reducer.empty_branches.matter(written):
        paths = [path for path in paths if path[0].amplitudes] or paths[1:]
    ends = yield from each(redex.reducer.strictly(redex, state, branch, held) for state, branch in paths)
    return Contractum("if°", *_summed(redex, "branches", ends))


def superposition(redex: Redex, written: core.Superpose) -> Steps[Contractum]:
    factors, summands = redex.term.parts[: len(written.factors)], redex.term.parts[len(written.factors) :]

    @recursive
    def total(parts: Sequence[Summand], state: State) -> Steps[End]:
        ends = []
        for amplitude, inner in parts:
            if isinstance(inner, int):
                ends.append(
                    (yield from redex.reducer.strictly(redex, state.scaled(amplitude), summands[inner], redex.held))
                )
            else:
                ends.append((yield from total(inner, state.scaled(amplitude))))
        return _summed(redex, "summands", ends)

    weighed = nested_amplitudes(written, [as_number(terms.as_scalar(factor)) for factor in factors])
    return Contractum("superpose", *(yield from total(weighed, redex.state)))


def _summed(redex: Redex, noun: str, ends: Sequence[End]) -> End:
    first = ends[0][1]
    for _, value in ends[1:]:
        if not _same_shape(first, value):
            raise primitives.shapes_differ(display.show_term(first), display.show_term(value), redex.term.span)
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
            message = f"the {noun} overlap in the state that reaches them"
            raise ProgramError("not-orthogonal", message, redex.term.span, hint="`qmlc compile` shows where and why")
        for basis, amplitude in part.amplitudes.items():
            sums[basis] = sums.get(basis, 0) + amplitude
    names = unmoved | dict(zip(moved, fresh, strict=True))
    return total.with_sum(sums.items()), terms.renamed(first, (names[place] for place in places))


def _same_shape(a: Term, b: Term) -> bool:
    pending = [(a, b)]
    while pending:
        a, b = pending.pop()
        if a is b or type(a.head) is type(b.head) is Wire:
            continue
        if (left := terms.injection(a)) and (right := terms.injection(b)) and left[0] is right[0]:
            pending.append((left[1], right[1]))
        elif a.head == b.head and len(a.parts) == len(b.parts):
            pending += zip(a.parts, b.parts, strict=True)
        else:
            return False
    return True


def _matrix(
    redex: Redex, name: str, function: Term, argument: Term, like: Term
) -> Steps[list[tuple[Bits, Bits, complex]]]:
    """The entries of the function's matrix, as (the qubits that it holds and its result, its argument, the amplitude).

    The function runs once, on every basis state side by side, each beside a copy that remembers it.
    """
    width, limits, span = len(terms.occurrences(argument)), redex.reducer.limits, redex.term.span
    settings = {basis & function.qubits for basis in redex.state.amplitudes}
    if len(settings) << width > limits.paths:
        raise limits.exceeded("paths", f"`{name}` has too many basis states to follow", span)
    fresh = list(islice(unused_names(function.qubits), 2 * width))
    inputs, copies = fresh[:width], fresh[width:]
    states = [placed(bits * 2, fresh) for bits in product((0, 1), repeat=width)]
    start = State({setting | state: 1 for setting in settings for state in states}, function.qubits | set_of(fresh))
    call = terms.applied(function, terms.renamed(argument, iter(inputs)), span)
    end, result = yield from redex.reducer.strictly(redex, start, call, function.qubits | set_of(copies))
    if not _same_shape(like, result):
        raise primitives.shape_changed(name, display.show_term(like), display.show_term(result), span)
    known = [*terms.occurrences(result), *members(function.qubits)]
    return [(read(basis, known), read(basis, copies), amplitude) for basis, amplitude in end.amplitudes.items()]


def _beside(redex: Redex, function: Term, argument: Term) -> tuple[Redex, list[int]]:
    """For a map on the argument's qubits that also reads the function's."""
    return redex._replace(held=redex.held | function.qubits), [*terms.occurrences(argument), *members(function.qubits)]


def adjoint(redex: Redex, function: Term, argument: Term) -> Steps[Contractum]:
    rows: dict[Bits, list[tuple[Bits, complex]]] = defaultdict(list)
    for row, column, amplitude in (yield from _matrix(redex, "adjoint", function, argument, argument)):
        rows[row].append((column, amplitude.conjugate()))
    holding, operands = _beside(redex, function, argument)
    return holding.maps("adjoint", operands, argument, lambda bits: rows[bits])


def reflect_about(redex: Redex, function: Term, argument: Term) -> Steps[Contractum]:
    width, unit = len(terms.occurrences(argument)), terms.constant((), argument.span)
    states: dict[Bits, dict[Bits, complex]] = defaultdict(dict)  # for each value of the qubits that the function holds
    for row, _, amplitude in (yield from _matrix(redex, "reflect_about", function, unit, argument)):
        states[row[width:]][row[:width]] = amplitude

    def column(bits: Bits) -> Column:
        state = states[bits[width:]]
        overlap = state.get(bits[:width], 0).conjugate()
        redex.reducer.spend(len(state) // 8 if overlap else 0, redex.call)
        return [
            (bits[:width], -1),
            *[(other, 2 * overlap * amplitude) for other, amplitude in state.items() if overlap],
        ]

    holding, operands = _beside(redex, function, argument)
    return holding.maps("reflect_about", operands, argument, column)


def _answers(redex: Redex, function: Term, register: Term) -> Steps[dict[Bits, Term]]:
    """What the function gives for each value that the register has."""
    span, names, answers = redex.term.span, _qubit_list(register), {}
    if function.qubits:
        raise ProgramError("shape", "this function holds a qubit, so it is not classical", span, hint="pass it bits")
    for bits in dict.fromkeys([read(basis, names) for basis in redex.state.amplitudes]):
        argument = terms.list_of([terms.constant(bool(bit), span) for bit in bits], span)
        _, answers[bits] = yield from redex.reducer.strictly(redex, State(), terms.applied(function, argument, span), 0)
    return answers


def _qubit_list(register: Term) -> list[int]:
    return [name for item in terms.items_of(register) for name in terms.as_wires(item, 1)]


def oracle(redex: Redex, function: Term, registers: Term) -> Steps[Contractum]:
    if registers.head is not Form.PAIR:
        raise Stuck("a pair of lists")
    inputs, targets = map(_qubit_list, registers.parts)
    answers = yield from _answers(redex, function, registers.parts[0])

    def column(bits: Bits) -> Column:
        xs, ys = bits[: len(inputs)], bits[len(inputs) :]
        flips = primitives.oracle_bits(
            [terms.as_bit(bit) for bit in terms.items_of(answers[xs])], len(ys), redex.term.span
        )
        return [((*xs, *[y ^ flip for y, flip in zip(ys, flips, strict=True)]), 1)]

    return redex.maps("oracle", inputs + targets, registers, column)


def mark(redex: Redex, function: Term, register: Term) -> Steps[Contractum]:
    answers = yield from _answers(redex, function, register)
    return redex.maps(
        "mark", _qubit_list(register), register, lambda bits: [(bits, -1 if terms.is_one(answers[bits]) else 1)]
    )


RULES: dict[str | None, Callable[[Redex, Term, Term], Steps[Contractum]]] = {
    "adjoint": adjoint, "reflect_about": reflect_about, "oracle": oracle, "mark": mark,
}  # fmt: skip
