"""Proofs that two lined-up branches are orthogonal. A proof is data, from which the control is erased."""

from __future__ import annotations

import cmath
from collections.abc import Mapping
from enum import Enum, auto
from typing import NamedTuple

from qmlc.boolean.recover import interpolate
from qmlc.ir import sparse
from qmlc.ir.gates import GATES, Axis
from qmlc.ir.kinds import Kind
from qmlc.ir.ops import Op, renamed, walk, wires
from qmlc.lower.branches.cases import Cases
from qmlc.lower.branches.control import written_wires

TOLERANCE = 1e-9
_WIDEST_CONE = 10
_Vector = tuple[complex, complex]


class Branches(NamedTuple):
    """Two lists of gates on the same wires. `heap` starts in 0; `fixed` has inputs with a value in each."""

    then: list[Op]
    otherwise: list[Op]
    heap: frozenset[int]
    fixed: Mapping[int, tuple[bool, bool]]
    work: frozenset[int] = frozenset()  # the part of the heap that ends in 0, unless a promise is broken


class KnownStates(NamedTuple):
    """One wire is in a known state in each branch, apart from all others, and the two are orthogonal."""

    wire: int
    then: _Vector
    otherwise: _Vector


class DisjointSupports(NamedTuple):
    """No basis state occurs in both; the XOR of these products of wires is 1 on those of `then`."""

    products: list[tuple[int, ...]]


class ZeroOverlap(NamedTuple):
    """The gates that change these wires, and only read any other, give states whose inner products are all 0."""

    changed: frozenset[int]


class Overlap(NamedTuple):
    """A refutation: the inner product at these values of the input wires."""

    value: complex
    then: dict[int, int]
    otherwise: dict[int, int]
    is_certain: bool = True  # or else it may come of parameters taking values that they cannot


class Undecided(Enum):
    TOO_LARGE = auto()
    PARAMETERS = auto()


class _TooLarge(Exception):
    pass


def known_states(branches: Branches) -> KnownStates | None:
    entangled: set[int] = set()
    for op in (*branches.then, *branches.otherwise):
        is_opaque = op.blocks or op.kind in (Kind.LOGICAL, Kind.DELAY)
        if is_opaque or op.controls or len(op.targets) > 1 or not op.is_numeric:
            entangled.update(wires(op))
    for wire in sorted(branches.heap - entangled):
        a, b = (_state_of(ops, wire) for ops in branches[:2])
        if abs(a[0].conjugate() * b[0] + a[1].conjugate() * b[1]) < TOLERANCE:
            return KnownStates(wire, a, b)
    return None


def _state_of(ops: list[Op], wire: int) -> _Vector:
    state: sparse.State = {0: 1}
    for op in ops:
        if op.targets == (wire,) and op.kind in GATES:
            state = sparse.apply(op._replace(targets=(0,)), state)
    return complex(state.get(0, 0)), complex(state.get(1, 0))


def by_inner_product(
    branches: Branches, effort: int, and_cost: int
) -> DisjointSupports | ZeroOverlap | Overlap | Undecided:
    """Look at independent parts one by one: the whole is orthogonal if any is."""
    written = written_wires(branches.then) | written_wires(branches.otherwise)
    for part in _parts(branches, written):
        if not part & branches.heap and part.isdisjoint(branches.fixed):
            continue  # a unitary reaches every state
        try:
            if not isinstance(proof := _judge(branches, part, effort, and_cost), Overlap):
                return proof
        except _TooLarge:
            if _a_few_wires_tell(branches, part, effort):
                return ZeroOverlap(part)
    # Parts that read the same wire may each be orthogonal for some of its values.
    whole = Overlap(_phase_difference(branches), {}, {})
    read = {wire for op in (*branches.then, *branches.otherwise) for wire in wires(op)}
    for part in _parts(branches, read):
        try:
            found = _judge(branches, part, effort, and_cost)
        except _TooLarge:
            return ZeroOverlap(part) if _a_few_wires_tell(branches, part, effort) else Undecided.TOO_LARGE
        if not isinstance(found, Overlap):
            return found
        inputs = whole.then | found.then, whole.otherwise | found.otherwise
        whole = Overlap(whole.value * found.value, *inputs, whole.is_certain and found.is_certain)
    return whole if whole.is_certain else Undecided.PARAMETERS


def gates_on(ops: list[Op], part: frozenset[int]) -> tuple[list[Op], list[Op]]:
    """(those that touch the part, the rest)."""
    inside: list[Op] = []
    outside: list[Op] = []
    for op in ops:
        (outside if part.isdisjoint(wires(op)) else inside).append(op)
    return inside, outside


def _phase_difference(branches: Branches) -> complex:
    angles = [
        sum([op.angle for op in ops if op.kind == Kind.GPHASE and not op.controls and isinstance(op.angle, float)])
        for ops in branches[:2]
    ]
    return cmath.exp(1j * (angles[1] - angles[0]))


def _parts(branches: Branches, joining: set[int]) -> list[frozenset[int]]:
    """The wires of `joining`, grouped where an operation touches several; small groups first."""
    groups = {wire: {wire} for wire in joining | set(branches.fixed)}
    for op in (*branches.then, *branches.otherwise):
        touched = sorted((groups[wire] for wire in wires(op) if wire in joining), key=len)
        for group in touched[:-1]:
            if group is not touched[-1]:
                touched[-1].update(group)
                groups.update(dict.fromkeys(group, touched[-1]))
    distinct = {id(group): group for group in groups.values()}
    return sorted((frozenset(group) for group in distinct.values()), key=lambda part: (len(part), min(part)))


def _columns(ops: list[Op], order: list[int], branches: Branches, side: int, effort: int) -> sparse.State:
    """All columns at once: the input is kept in the bits above the wires, which are numbered by `order`."""
    inputs = [0]
    for position, wire in enumerate(order):
        if wire in branches.fixed:
            inputs = [basis | branches.fixed[wire][side] << position for basis in inputs]
        elif wire not in branches.heap:
            inputs += [basis | 1 << position for basis in inputs]
        if len(inputs) > effort:
            raise _TooLarge
    state: sparse.State = {basis << len(order) | basis: 1 for basis in inputs}
    for op in renamed(ops, {wire: position for position, wire in enumerate(order)}):
        if (effort := effort - len(state)) < 0:
            raise _TooLarge
        state = sparse.apply(op, state)
    return state


def _largest_overlap(a: sparse.State, b: sparse.State, compared: int, effort: int) -> tuple[complex, int, int]:
    """Over the bits of the mask `compared`; the other bits tell the vectors of each side apart."""
    by_basis: dict[int, list[tuple[int, complex]]] = {}
    for key, amplitude in a.items():
        by_basis.setdefault(key & compared, []).append((key & ~compared, amplitude.conjugate()))
    products: dict[tuple[int, int], complex] = {(0, 0): 0}
    for key, amplitude in b.items():
        matching = by_basis.get(key & compared, ())
        if (effort := effort - len(matching)) < 0:
            raise _TooLarge
        for column, conjugate in matching:
            pair = column, key & ~compared
            products[pair] = products.get(pair, 0) + conjugate * amplitude
    pair = max(products, key=lambda pair: round(abs(products[pair]), 12))
    return products[pair], *pair


def _share(effort: int, cases: Cases) -> int:
    """The effort for each case, where all of them together may take a few hundred times the limit."""
    if cases.count * (len(cases.then) + len(cases.otherwise) + 1) > effort:
        raise _TooLarge
    return min(effort, 256 * effort // cases.count)


def _judge(
    branches: Branches, part: frozenset[int], effort: int, and_cost: int
) -> DisjointSupports | ZeroOverlap | Overlap:
    then, otherwise = gates_on(branches.then, part)[0], gates_on(branches.otherwise, part)[0]
    order = sorted(part.union(*map(wires, then + otherwise)))
    size, cases = len(order), Cases(then, otherwise)
    everything, effort = (1 << size) - 1, _share(effort, cases)
    work = sum([1 << position for position, wire in enumerate(order) if wire in branches.work])
    for case in cases:
        a, b = (_columns(ops, order, branches, side, effort) for side, ops in enumerate(case))
        ones, zeros = ({key & everything for key in state if not key & work} for state in (a, b))
        if cases.count == 1 and ones and zeros and ones.isdisjoint(zeros):
            rows = [*ones, *zeros]
            columns = {w: int("".join([str(row >> k & 1) for row in reversed(rows)]), 2) for k, w in enumerate(order)}
            products = interpolate((1 << len(ones)) - 1, (1 << len(rows)) - 1, columns, and_cost)
            assert products is not None, "different basis states differ on some wire"
            return DisjointSupports(products)
        value, *inputs = _largest_overlap(a, b, everything, effort)
        if abs(value) >= TOLERANCE:
            free = [(k, wire) for k, wire in enumerate(order) if wire not in branches.heap]
            first, second = ({wire: key >> size + k & 1 for k, wire in free} for key in inputs)
            return Overlap(value, first, second, cases.are_real)
    return ZeroOverlap(part)


def _a_few_wires_tell(branches: Branches, part: frozenset[int], effort: int) -> bool:
    """Whether some wires are in orthogonal states whatever the others hold: each alone, then the simplest together."""
    reach = {wire: len(_reach(branches, {wire})) for wire in sorted(part)}
    simple = sorted((wire for wire in reach if reach[wire]), key=lambda wire: (wire not in branches.heap, reach[wire]))
    groups, together = [{wire} for wire in simple], set[int]()
    for wire in simple:
        if _reach(branches, together | {wire}):
            groups.append(together := together | {wire})
    return any(_tell(branches, few, effort // len(groups)) for few in groups)


def _reach(branches: Branches, few: set[int]) -> set[int]:
    """The wires that these depend on; none if they are too many."""
    cones = [_cone(ops, few, 0) for ops in branches[:2]]
    reached = few.union(*[cone[1] for cone in cones if cone])
    return reached if None not in cones and len(reached) <= _WIDEST_CONE else set()


def _cone(ops: list[Op], few: set[int], spare: int) -> tuple[list[Op], set[int]] | None:
    """The gates that the wires' final state depends on, and the wires that those touch.

    Any other gate that reads one of them can do no more than a copy onto a spare wire, numbered from `spare`.
    """
    inside, cone = set(few), list[Op]()
    is_copied: set[int] = set()
    for op in reversed(ops):
        touched = wires(op)
        if inside.isdisjoint(touched) or op.kind in (Kind.ALLOC, Kind.FREE, Kind.BARRIER, Kind.DELAY):
            continue
        gates = [inner for inner in walk([op]) if inner.kind in GATES and GATES[inner.kind].axis != Axis.Z]
        changed = {wire for gate in gates for wire in gate.targets}
        if inside.issuperset(touched) or not inside.isdisjoint(changed):
            inside.update(touched)
            is_copied -= changed
            cone.append(op)
        else:
            for wire in inside.intersection(touched) - is_copied:
                cone.append(Op(Kind.X, (spare + len(cone),), (wire,)))
                is_copied.add(wire)
        if len(inside) > _WIDEST_CONE:
            return None
    return cone[::-1], inside


def _tell(branches: Branches, few: set[int], effort: int) -> bool:
    reached = _reach(branches, few)
    spare = max(reached) + 1
    then, otherwise = (cone[0] for ops in branches[:2] if (cone := _cone(ops, few, spare)))
    spares = {op.targets[0] for op in then + otherwise if op.targets and op.targets[0] >= spare}
    order = [*few, *(reached - few), *spares]
    fixed = {wire: values for wire, values in branches.fixed.items() if wire in reached}
    branches = branches._replace(heap=branches.heap | spares, fixed=fixed)
    try:
        effort = _share(effort, cases := Cases(then, otherwise))
        for case in cases:
            a, b = (_columns(ops, order, branches, side, effort) for side, ops in enumerate(case))
            if abs(_largest_overlap(a, b, (1 << len(few)) - 1, effort)[0]) >= TOLERANCE:
                return False
    except _TooLarge:
        return False
    return True
