"""The wires that are alive, who holds them, and what is known about them.

A *cell* is one state of one wire: a gate that changes the wire makes a new cell. A qubit value is a Boolean
function of cells, so sharing and logic cost nothing until a value needs a wire of its own. Cells
and the ANDs of them count their holders, and a cell that loses its last one is erased.

A cell's *label* is its value as a function of *atoms*, the variables of the sum over paths. A relation among
labels holds on every path, so erasing a wire by such a relation is exact.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from qmlc.base.errors import Note, ProgramError
from qmlc.base.limits import Limits
from qmlc.base.source import Span
from qmlc.boolean.logic import FALSE, TRUE, Bool, Logic
from qmlc.ir.expr import Expr
from qmlc.ir.kinds import Kind
from qmlc.ir.ops import Call, Op
from qmlc.lower.bits.export import Exporter
from qmlc.lower.bits.symbolic import Symbols

Temporary = tuple[int, list[Bool]]  # the wire that holds an AND, and the factors that it was computed from

_new = tuple.__new__  # twice as fast as the constructor of a named tuple


class Side:
    """One branch in the making. While it is not entered, it keeps its own versions of what it has changed."""

    __slots__ = (
        "added", "assumption", "counts", "first_wire", "measured", "ops", "outer", "temporaries", "value",
    )  # fmt: skip

    def __init__(self, first_wire: int, assumption: Bool) -> None:
        self.first_wire = first_wire  # wires below this were there before the branch
        self.assumption = assumption
        self.ops: list[Op] = []
        self.counts: dict[int, int | None] = {}
        self.temporaries: dict[int, Temporary | None] = {}
        self.measured: dict[Bool, Bool | None] = {}
        self.added: list[int | Bool] = []
        self.outer: Side | None = None
        self.value: Any = None


class Store:
    def __init__(self, limits: Limits, span: Span) -> None:
        self.limits = limits
        self.logic = Logic()
        self.symbols = Symbols(self.logic, limits)
        self.exporter = Exporter(self.symbols)
        self.ops: list[Op] = []
        self.next_wire = 0
        self.sides_made = 0
        self._next_count = 0
        self.work_wires: set[int] = set()  # those that the compiler wants, and not the program
        self.counts: dict[int, int] = {}
        self.wires: dict[int, int] = {}
        self.labels: dict[int, Bool] = {0: TRUE}
        self.births: dict[int, Span] = {}
        self.temporaries: dict[int, Temporary] = {}
        self.measured: dict[Bool, Bool] = {}  # the bit that a label was measured into
        self.side: Side | None = None
        self.strict: Span | None = None  # the construct that forbids measuring here
        self.classical_only: Span | None = None  # the oracle whose symbolic bits no gate may read
        self.span = span
        self.call: Call | None = None

    def emit(self, name: Kind, targets: tuple[int, ...], controls: tuple[int, ...] = (), *parameters: Any) -> None:
        self.ops.append(_new(Op, (name, targets, controls, parameters, self.span, self.call, None, ())))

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

    def allocate_work(self) -> int:
        self.work_wires.add(self.next_wire)
        return self.allocate()

    def new_work_wire(self) -> int:
        """Only a number: the caller emits its `alloc`."""
        self.work_wires.add(self.next_wire)
        self.next_wire += 1
        return self.next_wire - 1

    def allocate(self) -> int:
        if len(self.counts) >= self.limits.wires:
            self.require_room()
        wire = self.next_wire
        self.next_wire = wire + 1
        self.ops.append(_new(Op, (Kind.ALLOC, (wire,), (), (), self.span, self.call, None, ())))
        return wire

    def require_room(self) -> None:
        """Holders are counted for ANDs too, and leaving those out takes time, so it is done only now and then."""
        if len(self.counts) >= self._next_count:
            room = self.limits.wires - len(self.live_cells())
            if room <= 0:
                raise self.limits.exceeded("wires", "too many qubits are alive", self.span)
            self._next_count = len(self.counts) + room

    def renamed_wire(self, like: int) -> int:
        """A new number for a wire that is allocated once more."""
        if like in self.work_wires:
            self.work_wires.add(self.next_wire)
        self.next_wire += 1
        return self.next_wire - 1

    def live_cells(self) -> list[int]:
        return [term for term in self.counts if term in self.wires]

    def new_cell(self, wire: int, label: Bool | None = None) -> Bool:
        """A value that holds the wire. Without a label, or with one grown too long to be of use, it gets an atom."""
        cell = self.logic.new_term()
        value = frozenset((cell,))
        if label is None or (len(label) > 64 and len(label) > 4 * len(self.counts)):
            label = value
        self.wires[cell], self.labels[cell], self.births[cell], self.counts[cell] = wire, label, self.span, 1
        if self.side:
            self.side.counts[cell] = None
        return value

    def remove_cell(self, cell: int) -> int:
        """Returns its wire."""
        if self.side:
            self.side.counts.setdefault(cell, self.counts.get(cell))
            self.counts.pop(cell, None)
            return self.wires[cell]
        self.counts.pop(cell, None)
        del self.labels[cell], self.births[cell]
        return self.wires.pop(cell)

    def hold(self, cell: int, more: int) -> None:
        if more:
            if self.side:
                self.side.counts.setdefault(cell, self.counts[cell])
            self.counts[cell] += more

    def share(self, qubit: Bool) -> None:
        counts, classical, side = self.counts, self.logic.classical, self.side
        for term in qubit:
            if term not in classical:
                held = counts.get(term)
                if side and term not in side.counts:
                    side.counts[term] = held
                counts[term] = (held or 0) + 1
                if not held and term in self.logic.ands:
                    for operand in self.logic.ands[term]:
                        self.share(operand)

    def unshare(self, qubit: Bool, orphans: list[int]) -> None:
        """Give up one hold. The cells that nothing holds any more go to `orphans`, still on their wires."""
        counts, side = self.counts, self.side
        for term in qubit:
            if (held := counts.get(term)) is not None:
                if side and term not in side.counts:
                    side.counts[term] = held
                if held > 1:
                    counts[term] = held - 1
                    continue
                del counts[term]
                if term in self.wires:
                    orphans.append(term)
                else:
                    for operand in self.logic.ands[term]:
                        self.unshare(operand, orphans)

    def resolved(self, qubit: Bool) -> Bool:
        """The value, given what the open branches fix. They hold those cells, so none is orphaned."""
        if not self.symbols.assumed:
            return qubit
        simpler = self.symbols.resolved(qubit)
        if simpler is not qubit:
            self.unshare(qubit - simpler, [])
        return simpler

    def label_of(self, function: Bool) -> Bool:
        labels, result = self.labels, FALSE
        for term in function:
            label = labels.get(term)
            if label is None:
                if operands := self.logic.ands.get(term):
                    label = self.logic.product(self.label_of(operands[0]), self.label_of(operands[1]))
                else:
                    label = frozenset([term])
                labels[term] = label
            result = result ^ label if result else label
        return result

    def set_temporary(self, term: int, temporary: Temporary | None) -> None:
        if self.side:
            self.side.temporaries.setdefault(term, self.temporaries.get(term))
        _put(self.temporaries, term, temporary)

    def note_measured(self, label: Bool, outcome: Bool) -> None:
        if self.side:
            self.side.measured.setdefault(label, self.measured.get(label))
        self.measured[label] = outcome

    def require_lenient(self, action: str) -> None:
        if self.strict:
            note = Note(self.strict, "this must be strict")
            hint = "move it outside, or give the qubit back as part of the result; `uncompute` erases a temporary"
            raise ProgramError("not-strict", f"this {action} under quantum control", self.span, notes=[note], hint=hint)

    # Branches

    def new_side(self, assumption: Bool = TRUE) -> Side:
        self.sides_made += 1
        return Side(self.next_wire, assumption)

    def enter(self, side: Side) -> None:
        side.outer, self.side = self.side, side
        side.added = self.symbols.assume(side.assumption)
        self._exchange(side)

    def leave(self, side: Side) -> None:
        self._exchange(side)
        self.symbols.retract(side.added)
        self.side = side.outer

    def _exchange(self, side: Side) -> None:
        self.ops, side.ops = side.ops, self.ops
        if side.counts:
            _swap(self.counts, side.counts)
        if side.temporaries:
            _swap(self.temporaries, side.temporaries)
        if side.measured:
            _swap(self.measured, side.measured)

    def adopt(self, side: Side) -> None:
        """Take over the holders and temporaries of a side that has been left, but not what it measured."""
        for term, held in side.counts.items():
            if held == self.counts.get(term):
                continue
            if self.side and term not in self.side.counts:
                self.side.counts[term] = self.counts.get(term)
            _put(self.counts, term, held)
        for term, temporary in side.temporaries.items():
            self.set_temporary(term, temporary)

    def open_sides(self) -> list[Side]:
        sides, side = [], self.side
        while side:
            sides.append(side)
            side = side.outer
        return sides


def _put(table: dict[Any, Any], key: object, value: object) -> None:
    if value is None:
        table.pop(key, None)
    else:
        table[key] = value


def _swap(table: dict[Any, Any], other: dict[Any, Any]) -> None:
    for key, value in list(other.items()):
        if value is not None:
            other[key], table[key] = table.get(key), value
        elif key in table:
            other[key] = table.pop(key)
        else:
            del other[key]  # it came and went within the branch
