"""The wires that are alive, their reference counts, and what is known about them.

A *cell* is an SSA value on a wire: a gate that changes the wire makes a new cell. A qubit value is a Boolean formula
of cells, so sharing and logic emit nothing until a value needs a wire of its own. A formula that the program holds
has a name, a *deferred* value, so that it can be given a wire later for all its holders at once. Cells, ANDs and
deferred values are reference counted, and a cell that loses its last reference is uncomputed.

A cell's *label* is its value as a function of *atoms*, the variables of the sum over paths. A relation among
labels holds on every path, so uncomputing a wire by such a relation is exact.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import NamedTuple, TypeVar

from qmlc.base.dag import missing
from qmlc.base.errors import Note, ProgramError
from qmlc.base.limits import Limits
from qmlc.base.source import Span
from qmlc.boolean.logic import FALSE, TRUE, Bool, Logic
from qmlc.ir.expr import Angle, Expr
from qmlc.ir.kinds import Kind
from qmlc.ir.ops import Call, Op
from qmlc.lower.bits.export import Exporter
from qmlc.lower.bits.symbolic import Symbols
from qmlc.lower.values import Value, qubits_of
from qmlc.lower.wires.labels import Follower
from qmlc.lower.wires.packs import Packed

INDIRECT = 1 << 32  # what an AND or a deferred formula adds to a cell's count, so that one number counts both kinds
_LONG_LABEL = 24
_Entry = TypeVar("_Entry")
_new = tuple.__new__  # twice as fast as the constructor of a named tuple


class Ancilla(NamedTuple):
    """A wire that holds an AND for the time being."""

    wire: int
    factors: list[Bool]


@dataclass(slots=True, eq=False)
class Side:
    """One branch in the making. While it is not entered, it keeps its own versions of the entries that it changed."""

    first_wire: int  # wires below this were there before the branch
    assumption: Bool
    outer: Side | None
    ops: list[Op] = field(default_factory=list)
    counts: dict[int, int | None] = field(default_factory=dict)
    ancillas: dict[int, Ancilla | None] = field(default_factory=dict)
    deferred: dict[int, Bool | None] = field(default_factory=dict)
    assumed: list[int | Bool] | None = None
    path: Bool | None = None
    value: Value = ()
    packed: Packed | None = None


class Store:
    def __init__(self, logic: Logic, limits: Limits, span: Span) -> None:
        self.logic, self.limits = logic, limits
        self.symbols = Symbols(logic, limits)
        self.exporter = Exporter(self.symbols)
        self.follower = Follower(logic)
        self.ops: list[Op] = []
        self.hidden_gates = 0  # about how many stand inside logical operations
        self.next_wire = 0
        self._next_count = 0
        self.work_wires: set[int] = set()  # those that the compiler wants, and not the program
        self.counts: dict[int, int] = {}
        self.wires: dict[int, int] = {}
        self.labels: dict[int, Bool] = {0: TRUE}
        self.births: dict[int, Span] = {}
        self.ancillas: dict[int, Ancilla] = {}
        self.deferred: dict[int, Bool] = {}
        self.users: dict[int, set[int]] = {}  # the ANDs and deferred values that have referred to a term
        self.pinned: set[int] = set()  # cells that, when last counted, had only indirect references
        self.equations: dict[tuple[Bool, Bool], Bool] = {}  # what a label equals where a condition on bits holds
        self.side: Side | None = None
        self.packed: Packed | None = None
        self.strict: Span | None = None  # the construct that forbids measuring here
        self.classical_only: Span | None = None  # the oracle whose symbolic bits no gate may read
        self.span = span
        self.call: Call | None = None

    # Operations

    def emit(self, kind: Kind, targets: tuple[int, ...], controls: tuple[int, ...] = (), *parameters: Angle) -> None:
        self.ops.append(_new(Op, (kind, targets, controls, parameters, self.span, self.call, None, ())))

    def op(self, kind: Kind, targets: tuple[int, ...] = (), controls: tuple[int, ...] = (), *parameters: Angle) -> Op:
        """An operation at the present place in the source."""
        return _new(Op, (kind, targets, controls, parameters, self.span, self.call, None, ()))

    def count_hidden(self, gates: int) -> None:
        self.hidden_gates += gates
        if len(self.ops) + self.hidden_gates > self.limits.operations:
            raise self.limits.exceeded("operations", "this gives too many operations", self.span)

    def emit_each(self, kind: Kind, wires: Iterable[int]) -> None:
        self.ops += [self.op(kind, (wire,)) for wire in wires]

    def emit_if(self, condition: Bool, then: Iterable[Op], otherwise: Iterable[Op] = ()) -> None:
        """`then` where a function of measured bits holds."""
        blocks = tuple(then), tuple(otherwise)
        if not any(blocks):
            return
        if self.classical_only:
            note, hint = Note(self.classical_only, "the oracle"), "compute with bits and numbers only"
            raise ProgramError("type", "an oracle's function acts on qubits here", self.span, notes=[note], hint=hint)
        test = self.exporter.condition(condition)
        if isinstance(test, Expr):
            self.ops.append(Op(Kind.IF, (), (), (), self.span, self.call, test, blocks))
        else:
            self.ops += blocks[not test]

    def require_lenient(self, action: str) -> None:
        if self.strict:
            note = Note(self.strict, "this must be strict")
            hint = "move it outside, or give the qubit back as part of the result; `uncompute` erases a temporary"
            message = f"this {action} under quantum control, or in a `strict` function"
            raise ProgramError("not-strict", message, self.span, notes=[note], hint=hint)

    # Wires

    def new_wire(self, *, is_work: bool = True) -> int:
        """Only a number: the caller emits its `alloc`."""
        if is_work:
            self.work_wires.add(self.next_wire)
        self.next_wire += 1
        return self.next_wire - 1

    def wire_like(self, wire: int) -> int:
        return self.new_wire(is_work=wire in self.work_wires)

    def allocate(self, *, is_work: bool = False) -> int:
        if len(self.counts) >= self.limits.wires:
            self.require_room()
        wire = self.new_wire(is_work=is_work)
        self.emit(Kind.ALLOC, (wire,))
        return wire

    def require_room(self) -> None:
        """`counts` has formulas too, and leaving those out takes time, so it is done only now and then."""
        if len(self.counts) >= self._next_count:
            room = self.limits.wires - len(self.live_cells())
            if room <= 0:
                raise self.limits.exceeded("wires", "too many qubits are alive", self.span)
            self._next_count = len(self.counts) + room

    # Cells

    def unpack(self) -> None:
        """Call this before the side changes, before operations move, and before all cells are searched."""
        if self.packed:
            qubits_of(self.packed.choice)

    def live_cells(self) -> list[int]:
        self.unpack()
        return [term for term in self.counts if term in self.wires]

    def new_cell(self, wire: int, label: Bool | None = None) -> Bool:
        """A value that holds the wire. Without a label it gets a new atom."""
        cell = self.logic.new_term()
        value = frozenset((cell,))
        if label is None:
            label = value
        elif len(label) > _LONG_LABEL and (len(label) > 4 * len(self.counts) or max(label) in self.logic.ands):
            label = self.follower.abbreviated(label)  # a parity of the live wires stays, since it may soon cancel
        self.wires[cell], self.labels[cell], self.births[cell], self.counts[cell] = wire, label, self.span, 1
        if self.side:
            self.side.counts[cell] = None
        return value

    def remove_cell(self, cell: int) -> int:
        """Returns its wire."""
        held = self.counts.pop(cell, None)
        if self.side and self.side.counts.setdefault(cell, held) is not None:
            return self.wires[cell]  # it is older than the side, so another may still have it
        del self.labels[cell], self.births[cell]
        return self.wires.pop(cell)

    def label_of(self, function: Bool) -> Bool:
        labels, logic, result = self.labels, self.logic, FALSE
        for term in function:
            if term not in labels:
                for inner in missing([term], lambda t: () if t in logic.classical else logic.operands(t), labels):
                    operands = None if inner in logic.classical else logic.ands.get(inner)
                    label = logic.product(*map(self.label_of, operands)) if operands else frozenset([inner])
                    labels[inner] = self.follower.abbreviated(label) if len(label) > 4 * _LONG_LABEL else label
            result = result ^ labels[term] if result else labels[term]
        return result

    def set_ancilla(self, term: int, ancilla: Ancilla | None) -> None:
        _put(self.ancillas, self.side.ancillas if self.side else None, term, ancilla)

    # Reference counts

    def add_references(self, cell: int, more: int) -> None:
        if more:
            _put(self.counts, self.side.counts if self.side else None, cell, self.counts[cell] + more)

    def share(self, qubit: Bool, user: int = 0) -> None:
        """Add a reference: a direct one, or one from the AND or deferred value `user`."""
        counts, classical, side = self.counts, self.logic.classical, self.side
        pending = [(qubit, user)]
        for qubit, user in pending:
            for term in qubit:
                if term not in classical:
                    held = counts.get(term)
                    if side and term not in side.counts:
                        side.counts[term] = held
                    counts[term] = (held or 0) + (INDIRECT if user and term in self.wires else 1)
                    if user:
                        self.users.setdefault(term, set()).add(user)
                    if not held and term in self.logic.ands:
                        pending += [(operand, term) for operand in self.logic.ands[term]]

    def unshare(self, qubit: Bool, orphans: list[int], *, is_direct: bool = True) -> None:
        """Drop a reference. The cells that have none left go to `orphans`, still on their wires."""
        counts, side = self.counts, self.side
        pending = [(qubit, is_direct)]
        for qubit, is_direct in pending:
            for term in qubit:
                if (held := counts.get(term)) is None:
                    continue
                if side and term not in side.counts:
                    side.counts[term] = held
                held -= 1 if is_direct or term not in self.wires else INDIRECT
                if held:
                    counts[term] = held
                    if not held % INDIRECT:
                        self.pinned.add(term)
                    continue
                del counts[term]
                if term in self.wires:
                    orphans.append(term)
                elif term in self.deferred:
                    pending.append((self.deferred[term], self.is_literal(self.deferred[term])))
                    self.set_deferred(term, None)
                else:
                    pending += [(operand, False) for operand in self.logic.ands[term]]

    @contextmanager
    def without(self, formulas: list[Bool]) -> Iterator[None]:
        """Inside, the counts are as they would be without these references."""
        for formula in formulas:
            self.unshare(formula, [])
        yield
        for formula in formulas:
            self.share(formula)

    def is_literal(self, qubit: Bool) -> bool:
        """Whether it is one cell, or the negation of one."""
        return len(qubit) == 1 + (0 in qubit) and max(qubit) in self.wires

    def is_plain(self, qubit: Bool) -> bool:
        return qubit <= TRUE or self.is_literal(qubit)

    # Deferred values

    def set_deferred(self, name: int, formula: Bool | None) -> None:
        _put(self.deferred, self.side.deferred if self.side else None, name, formula)

    def defer(self, formula: Bool) -> Bool:
        """The value as the program may hold it: a formula gets a name."""
        if self.is_literal(formula) or formula <= self.logic.classical or max(formula) in self.deferred:
            return formula
        name = self.logic.new_term()
        _put(self.counts, self.side.counts if self.side else None, name, 1)
        self.define(name, formula)
        return frozenset([name])

    def define(self, name: int, formula: Bool) -> None:
        """The name takes over the caller's reference to the formula."""
        self.set_deferred(name, formula)
        if not self.is_literal(formula):
            self.share(formula, name)
            self.unshare(formula, [])

    def undefine(self, name: int) -> Bool:
        """The caller takes over the name's reference to its formula, and must `define` it again."""
        formula = self.deferred[name]
        if not self.is_literal(formula):
            self.share(formula)
            self.unshare(formula, [], is_direct=False)
        self.set_deferred(name, FALSE)
        return formula

    def formula(self, qubit: Bool) -> Bool:
        """What a value stands for. No count changes."""
        formula = self.deferred.get(max(qubit)) if self.deferred and qubit else None
        if formula is None:
            return qubit
        return formula ^ TRUE if 0 in qubit else formula

    def opened(self, qubit: Bool) -> Bool:
        """Trade a reference to a value for one to its formula."""
        if (formula := self.formula(qubit)) is not qubit:
            self.share(formula)
            self.unshare(qubit, [])
        return formula

    def resolved(self, qubit: Bool) -> Bool:
        """`opened`, given what the open branches fix. They hold those cells, so none is orphaned."""
        if self.deferred:
            qubit = self.opened(qubit)
        if self.symbols.assumed and (simpler := self.symbols.resolved(qubit)) is not qubit:
            self.unshare(qubit - simpler, [])
            return simpler
        return qubit

    def dependents(self, cells: Iterable[int]) -> list[int]:
        """The deferred formulas that refer to these cells, oldest first."""
        pending, seen = list(cells), set[int]()
        for term in pending:
            users = [user for user in self.users.get(term, ()) if user in self.counts and user not in seen]
            seen.update(users)
            pending += users
        return sorted([name for name in seen if name in self.deferred and not self.is_plain(self.deferred[name])])

    # Branches

    def new_side(self, assumption: Bool = TRUE) -> Side:
        return Side(self.next_wire, assumption, self.side)

    def enter(self, side: Side) -> None:
        self.unpack()
        side.outer, self.side = self.side, side
        side.assumed = None if side.assumption is TRUE else self.symbols.assume(side.assumption)
        self._exchange(side)

    def leave(self, side: Side) -> None:
        self.unpack()
        self._exchange(side)
        if side.assumed is not None:
            self.symbols.retract(side.assumed)
        self.side = side.outer

    def _exchange(self, side: Side) -> None:
        self.ops, side.ops = side.ops, self.ops
        if side.counts:
            _swap(self.counts, side.counts)
        if side.ancillas:
            _swap(self.ancillas, side.ancillas)
        if side.deferred:
            _swap(self.deferred, side.deferred)

    def adopt(self, side: Side) -> None:
        """Take over the entries of a side that has been left."""
        log = self.side.counts if self.side else None
        for term, held in side.counts.items():
            if held != self.counts.get(term):
                _put(self.counts, log, term, held)
                if held and not held % INDIRECT:
                    self.pinned.add(term)
        for term, ancilla in side.ancillas.items():
            self.set_ancilla(term, ancilla)
        for name, formula in side.deferred.items():
            self.set_deferred(name, formula)

    def open_sides(self) -> Iterator[Side]:
        """From the innermost out."""
        side = self.side
        while side:
            yield side
            side = side.outer

    def path(self) -> Bool:
        """The condition on measured bits under which the present code runs."""
        unknown, path = [], TRUE
        for side in self.open_sides():
            if side.path is not None:
                path = side.path
                break
            unknown.append(side)
        for side in reversed(unknown):
            if side.assumption <= self.logic.classical:
                path = self.logic.conjunction(path, side.assumption)
            side.path = path
        return path


def _put(table: dict[int, _Entry], log: dict[int, _Entry | None] | None, key: int, value: _Entry | None) -> None:
    if log is not None and key not in log:
        log[key] = table.get(key)
    if value is None:
        table.pop(key, None)
    else:
        table[key] = value


def _swap(table: dict[int, _Entry], other: dict[int, _Entry | None]) -> None:
    for key, value in list(other.items()):
        if value is not None:
            other[key], table[key] = table.get(key), value
        elif key in table:
            other[key] = table.pop(key)
        else:
            del other[key]  # it came and went within the branch
