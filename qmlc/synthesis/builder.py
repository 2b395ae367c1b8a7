"""Each logical operation and controlled gate gives way to the construction that costs least on the target."""

from __future__ import annotations

from collections.abc import Collection, Hashable, Iterable, Sequence
from functools import cached_property
from itertools import chain

from qmlc.base.trampoline import Steps, each, recursive, run
from qmlc.ir.kinds import Kind
from qmlc.ir.logical import Logical
from qmlc.ir.logical.conjunction import UNCOMPUTE, compute_and, is_flip
from qmlc.ir.logical.controlled import Controlled
from qmlc.ir.ops import Op, controlled, inverse, stamped, walk, wire_of, wires
from qmlc.synthesis.budget import Workspace, most_in_use
from qmlc.synthesis.constructions import Build, Site, constructions_of
from qmlc.synthesis.elementary import PHASES, REFLECTIONS, cx, literals_of, phase_angle, rccx
from qmlc.synthesis.holding import share_ands
from qmlc.synthesis.sharing import Prices, is_shared
from qmlc.synthesis.values import follow_zeros, with_known_values
from qmlc.target.resources import Resources, resources_of
from qmlc.target.target import ControlFlow, Cost, Target

_ELEMENTARY = REFLECTIONS | {Kind.P}
_EVENTS = frozenset((Kind.ALLOC, Kind.FREE, Kind.DISCARD, Kind.MEASURE))
_FLIP, _NONE = Controlled(Kind.X), frozenset[int]()
_TIE_BREAK = 2**-10


def is_elementary(op: Op) -> bool:
    """Whether a gate stays as it is, whatever its target holds."""
    controls = op.controls
    if not controls:
        return op.kind is not Kind.LOGICAL
    return op.kind is Kind.RCCX or (len(controls) == 1 and controls[0] >= 0 and op.kind in _ELEMENTARY)


class Builder:
    """`zeros` is always the wires that are 0 before the operations."""

    def __init__(self, target: Target, space: Workspace) -> None:
        self.target, self.space = target, space
        self.may_measure = target.counts_t and target.has_resets
        self._chosen: dict[Hashable, Build] = {}
        self._gate_prices: dict[Hashable, list[float]] = {}

    def construct(self, ops: Sequence[Op], zeros: Iterable[int] = ()) -> list[Op]:
        """With no logical operation but `And`. Gates may still have any controls."""
        if all([op.kind is not Kind.LOGICAL or is_flip(op) for op in walk(ops)]):
            return list(ops)
        return run(self._construct(ops, set(zeros), _NONE))

    def decompose(self, ops: Sequence[Op], zeros: Iterable[int] = ()) -> list[Op]:
        """What `construct` gave, as elementary gates."""
        return run(self._decompose(ops, set(zeros)))

    def find_ands(self, ops: Sequence[Op], taken: int = 0) -> Sequence[Op]:
        """Marks the ANDs of one block, which has `taken` some spare wires, and pairs its Toffoli gates."""
        room = self.space.spare - taken if self._holds_products else 0
        return with_known_values(ops, room, self.space.new_wire)

    @cached_property
    def _holds_products(self) -> bool:
        """Whether two Toffoli gates with one product are cheapest with that on a work wire."""
        held = self.prices.conjunction + 2 * self.prices.cx + self.target.cost(Resources(qubits=1))[0]
        return held < self.weight([rccx(0, 1, 2), rccx(0, 1, 2)])

    def is_cheaper(self, new: Sequence[Op], old: Sequence[Op], zeros: Collection[int] = ()) -> bool:
        """For a replacement of `old`, which leaves room for as many wires as it allocated."""
        room = most_in_use(old, 0, resets=self.space.resets)
        return self.price(new, zeros, room) < self.price(old, zeros, room)

    def price(self, ops: Sequence[Op], zeros: Collection[int] = (), room: int = 0) -> tuple[float, Cost]:
        """What they cost once they are built, given so many more wires."""
        space = self.space
        with space.trial():
            space.capacity += room
            space.lendable = dict(space.lendable)
            with space.trial():
                constructed = self.construct(ops, zeros)
            with space.trial():
                gates = self.decompose(constructed, zeros)
            return self._cost(gates)

    def build(self, meaning: Logical, site: Site) -> list[Op]:
        """One operation, as `construct` gives it."""
        return run(self._construct(self._cheapest(meaning, site), set(site.zeros), site.final_zeros))

    def _cheapest(self, meaning: Logical, site: Site) -> list[Op]:
        """The cheapest construction, which may hold other logical operations."""
        size = len(site.targets) + len(site.controls)
        zeros = [(wire in site.zeros, wire in site.final_zeros) for wire in site.targets]
        room = site.spare, min(self.space.idle, size), min(len(self.space.lendable), 2 * size), self.may_measure
        key = type(meaning), meaning.shape, size, min(site.controls, default=0) < 0, room, *zeros
        if key in self._chosen and (ops := self._chosen[key](meaning, site)) is not None:
            return ops
        builds, bits = constructions_of(type(meaning)).values() if self.target.level else (), self.space.bits
        offers = [(build, ops) for build in builds if (ops := build(meaning, site)) is not None]
        if not offers:
            return controlled(meaning.definition(site.targets, site.new_wire), site.controls)
        if len(offers) > 1:
            offers.sort(key=lambda offer: self._cost_of_offer(meaning, site, offer[1]))
        self._chosen[key], ops = offers[0]
        if not any([op.kind is Kind.MEASURE for op in ops]):
            self.space.bits = bits  # an offer that lost may have taken one
        return ops

    def site(
        self, targets: tuple[int, ...], controls: tuple[int, ...], zeros: set[int], final_zeros: frozenset[int]
    ) -> Site:
        space = self.space

        def borrow(most: int) -> list[int]:
            return space.borrow({*targets, *map(wire_of, controls)}, most)

        known, new_bit = frozenset(zeros.intersection(targets)), space.new_bit if self.may_measure else None
        return Site(targets, controls, self.target, space.new_wire, space.spare, known, final_zeros, borrow, new_bit)

    @recursive
    def _construct(self, ops: Sequence[Op], zeros: set[int], final_zeros: frozenset[int]) -> Steps[list[Op]]:
        result: list[Op] = []
        built: dict[object, list[Op]] = {}  # what touches no other wire can be used again as it is
        for index, op in enumerate(ops):
            if op.kind is Kind.LOGICAL and not is_flip(op):
                after = _zeros_after(ops, index, final_zeros)
                key = None if after or not zeros.isdisjoint(op.targets) else op[:4]
                if (gates := built.get(key)) is None:
                    gates = self.build(op.meaning, self.site(op.targets, op.controls, zeros, after))
                    if key and set(wires(op)).issuperset(chain(*map(wires, gates))):
                        built[key] = gates
                result += stamped(gates, op)
            elif op.blocks:
                blocks = yield from each(self._construct(block, set(), _NONE) for block in op.blocks)
                result.append(op._replace(blocks=tuple(map(tuple, blocks))))
            else:
                self.space.follow(op)
                result.append(op)
            follow_zeros(zeros, op)
        return result

    @recursive
    def _decompose(self, ops: Sequence[Op], zeros: set[int]) -> Steps[list[Op]]:
        result: list[Op] = []
        shares = sum(map(is_shared, ops)) > 1
        for op in share_ands(ops, self.space, self.prices) if shares else ops:
            if op.blocks:
                outer = self.may_measure
                self.may_measure &= self.target.control_flow is ControlFlow.FULL
                blocks = yield from each(self._decompose(block, set()) for block in op.blocks)
                op, self.may_measure = op._replace(blocks=tuple(map(tuple, blocks))), outer
            self._emit(op, zeros, result, op)
        return result

    def _emit(self, op: Op, zeros: set[int], result: list[Op], origin: Op) -> None:
        """Appends the elementary gates for one operation. It recurses only as deep as constructions use others."""
        if is_elementary(op):
            if op.kind in _EVENTS:
                self.space.follow(op)
            result.append(op if op is origin else Op(*op[:4], origin.span, origin.call, op.condition, op.blocks))
        else:
            meaning, site = self._as_controlled(op, zeros)
            self._emit_all(self._cheapest(meaning, site), meaning, site, result, origin)
        follow_zeros(zeros, op)

    def _emit_all(self, ops: list[Op], meaning: Controlled, site: Site, result: list[Op], origin: Op) -> None:
        if len(ops) == 1 and ops[0] == meaning.on(site.targets, site.controls):  # the target has this gate
            result += stamped(ops, origin)
            return
        zeros = set(site.zeros)
        for op in ops:
            self._emit(op, zeros, result, origin)

    def _as_controlled(self, op: Op, zeros: set[int]) -> tuple[Controlled, Site]:
        if op.kind in PHASES:
            return Controlled(Kind.GPHASE, (phase_angle(op),)), self.site((), literals_of(op), zeros, _NONE)
        if op.kind is not Kind.LOGICAL:
            return Controlled(op.kind, op.angles), self.site(op.targets, op.controls, zeros, _NONE)
        if op.meaning == UNCOMPUTE:
            return _FLIP, self.site(op.targets, op.controls, set(), frozenset(op.targets))
        return _FLIP, self.site(op.targets, op.controls, set(op.targets), _NONE)

    def _cost_of_offer(self, meaning: Logical, site: Site, ops: list[Op]) -> tuple[float, Cost]:
        gates: list[Op] = []
        if isinstance(meaning, Controlled):
            with self.space.trial():
                self._emit_all(ops, meaning, site, gates, Op(meaning.kind))
            return self._cost(gates)
        with self.space.trial():
            constructed = run(self._construct(ops, set(site.zeros), site.final_zeros))
        with self.space.trial():
            marked = self.find_ands(constructed, most_in_use(constructed, 0, resets=True))
            gates = self.decompose(marked, site.zeros)
        return self._cost(gates)

    def _cost(self, gates: Sequence[Op]) -> tuple[float, Cost]:
        """How many wires there is no room for, and then the target's cost."""
        used = resources_of(gates)
        excess = max(used.qubits - self.space.spare, 0)
        return excess, self.target.cost(used._replace(qubits=max(used.qubits - self.space.idle, 0)))

    @cached_property
    def prices(self) -> Prices:
        conjunction = compute_and((0, 1), 2)
        return Prices(self._prices_of, self.weight([conjunction, inverse(conjunction)]), self.weight([cx(0, 1)]))

    def weight(self, ops: Sequence[Op]) -> float:
        """A cost that adds up from gate to gate: work wires are free, and nothing runs side by side."""
        space, gates = self.space, list[Op]()
        with space.trial():
            space.capacity = space.peak = space.live + len(literals_of(ops[0])) + 1
            for op in ops:
                self._emit(op, set(), gates, op)
        used = resources_of(gates)
        first, second = self.target.cost(used._replace(qubits=0, depth=used.cx))
        return first + _TIE_BREAK * second

    def _prices_of(self, op: Op) -> list[float]:
        meaning, site = self._as_controlled(op, set())
        key = meaning.shape, bool(site.zeros), bool(site.final_zeros)
        if key not in self._gate_prices:
            literals = [self.space.new_wire() for _ in range(3)]
            model = op if site.targets else meaning.on(())
            self._gate_prices[key] = [self.weight([model._replace(controls=tuple(literals[:k]))]) for k in (1, 2, 3)]
        return self._gate_prices[key]


def _zeros_after(ops: Sequence[Op], index: int, final_zeros: frozenset[int]) -> frozenset[int]:
    """The targets of an operation that are freed straight after it, or that end in 0 if it is the last."""
    stop = index + 1
    while stop < len(ops) and ops[stop].kind is Kind.FREE:
        stop += 1
    freed = frozenset([op.targets[0] for op in ops[index + 1 : stop]])
    return (freed | final_zeros if stop == len(ops) else freed).intersection(ops[index].targets)
