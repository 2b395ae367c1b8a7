"""Memoised calls. A call that comes again with the same shapes is lowered once, on fresh cells, and then copied.

Nothing is known about a fresh cell, so what is lowered for it is right for any qubit. If that fails, or leaves
anything behind but gates, the call is made in the usual way.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from itertools import islice
from typing import TYPE_CHECKING, NamedTuple, cast

from qmlc.base.errors import ProgramError
from qmlc.base.source import Span
from qmlc.boolean.logic import TRUE, Bool
from qmlc.ir.expr import Expr, Operator, substituted
from qmlc.ir.kinds import Kind
from qmlc.ir.ops import Call, Op, rewrite_blocks, walk, wires
from qmlc.lower.code import Code
from qmlc.lower.context import Context, PathEnds
from qmlc.lower.values import (
    Bit,
    Choice,
    Closure,
    Compound,
    Lineage,
    Partial,
    Tail,
    Task,
    Value,
    Work,
    qubits_of,
    with_qubits,
)
from qmlc.lower.wires.store import INDIRECT

if TYPE_CHECKING:
    from qmlc.lower.calls import Calls

_LEAST_GAIN = 12  # in units of about one call
_LONGEST_CHAIN = 64  # of functions within functions; each link would be searched again at each call


class _Cell(NamedTuple):
    wire: int
    label: Bool
    references: int


class _Template(NamedTuple):
    inputs: dict[int, _Cell]
    outputs: dict[int, _Cell]  # the inputs that are still there, and new cells
    ops: list[Op]
    allocated: list[int]
    measured: dict[int, int]  # the term and index of each bit that it measures
    equations: list[tuple[tuple[Bool, Bool], Bool]]
    result: Value
    is_strict: bool
    hidden_gates: int


class Memo:
    def __init__(self, context: Context) -> None:
        self.context, self.store = context, context.store
        self.called: set[Code] = set()  # most functions are called once, and then a key would be wasted
        self.known: dict[object, _Template | None] = {}  # None for a call that has been seen once

    def look_up(self, call: Tail, calls: Calls) -> Work | None:
        """None on a miss. A function is no longer looked up once its misses are far more than its hits."""
        store, code, cells = self.store, cast(Closure, call.parts[0]).form, Counter[int]()
        code.misses_left -= 1
        if store.classical_only or code not in self.called:
            self.called.add(code)
            return None
        if (shape := self.shape(call, cells)) is None:
            return None
        others = [store.counts[cell] - uses for cell, uses in cells.items()]
        if any([count and not count % INDIRECT for count in others]):
            return None  # formulas may have to be given wires inside the call
        key = shape, tuple(map(bool, others))
        if key not in self.known:
            self.known[key] = None
            return None
        return self.hit(call, calls, key, cells)

    def hit(self, call: Tail, calls: Calls, key: tuple[object, tuple[bool, ...]], cells: Counter[int]) -> Work:
        """Gives the call back if it is to be made in the usual way."""
        code, template = cast(Closure, call.parts[0]).form, self.known[key]
        misses_left, code.misses_left = code.misses_left, 0
        if self.store.pinned:
            self.context.qubits.prepare_change([])
        if template is None:
            template = self.known[key] = yield from self.record(call, calls, cells, key[1])
        if template is None or (self.store.strict and not template.is_strict):
            return call
        code.misses_left = misses_left + 2
        return _Copy(self.context, template, call.span).emit(cells)

    def shape(self, call: Tail, cells: Counter[int]) -> tuple[object, ...] | None:
        """The call with its cells numbered, as one flat tuple. It counts the references to each in `cells`."""
        store, numbers, functions = self.store, dict[int, int](), 0
        shape: list[object] = []
        pending = list(call.parts)
        for value in pending:
            kind = type(value)
            if type(value) is frozenset and not value <= TRUE:
                if not store.is_literal(value) or max(value) in store.symbols.known:
                    return None
                cells[max(value)] += 1
                shape += len(value), numbers.setdefault(max(value), len(numbers))
            elif type(value) is tuple:
                shape += tuple, len(value)
                pending += value
            elif kind is Lineage or kind is Choice or (type(value) is Closure and value.lineage):
                return None
            elif isinstance(value, Compound) and (value.has_qubits or kind is Closure or kind is Partial):
                if (functions := functions + (kind is Closure)) > _LONGEST_CHAIN:
                    return None
                shape += value.form, len(value.parts)
                pending += value.parts
            else:
                shape += kind, value
        return tuple(shape)

    def record(self, call: Tail, calls: Calls, cells: Counter[int], shared: tuple[bool, ...]) -> Task[_Template | None]:
        context, store, symbols = self.context, self.store, self.context.symbols
        inputs: dict[int, _Cell] = {}

        def run() -> Work:
            fresh = {}
            for (cell, uses), is_shared in zip(cells.items(), shared, strict=True):
                wire = store.wire_like(store.wires[cell])
                fresh[cell] = store.new_cell(wire)
                store.counts[min(fresh[cell])] = uses + is_shared
                inputs[min(fresh[cell])] = _Cell(wire, fresh[cell], uses + is_shared)
            store.call = None
            return calls.evaluate(_with_cells(call, fresh), [])

        side, scope, records, steps = store.new_side(), context.scope(), context.records(), context.steps
        side.path = TRUE  # what it learns is conditioned on the path of each copy
        comparisons, helped = len(symbols.comparisons), symbols.times_assumptions_helped
        hidden = store.hidden_gates
        try:
            yield from context.within(side, run)
            is_fit = context.records()[2:] == records[2:] and comparisons == len(symbols.comparisons)
            is_fit &= not symbols.assumed or helped == symbols.times_assumptions_helped
        except (ProgramError, PathEnds):
            is_fit = False
        context.unwind(scope)
        hidden, store.hidden_gates = store.hidden_gates - hidden, hidden
        measured = [*islice(reversed(symbols.bit_index.items()), len(symbols.bit_index) - records.bits)]
        equations = [*islice(reversed(store.equations.items()), len(store.equations) - records.equations)]
        context.roll_back(records)
        if not is_fit or not self.is_plain(side.value) or any(side.ancillas.values()) or any(side.deferred.values()):
            return None
        ops = list(walk(side.ops))
        if context.steps - steps < _LEAST_GAIN + len(cells) - len(side.ops) // 2:
            return None
        if any([wire < side.first_wire for op in ops if not op.blocks for wire in wires(op)]):
            return None
        outputs = {cell: _Cell(store.wires[cell], store.labels[cell], n) for cell, n in side.counts.items() if n}
        allocated = [op.targets[0] for op in ops if op.kind is Kind.ALLOC]
        is_strict = not any([op.kind in (Kind.MEASURE, Kind.DISCARD) for op in ops])
        return _Template(
            inputs, outputs, side.ops, allocated, dict(measured[::-1]), equations, side.value, is_strict, hidden
        )

    def is_plain(self, whole: Value) -> bool:
        """Whether it has only cells and constants."""
        pending, seen = [whole], set()
        for value in pending:
            if isinstance(value, Bit | Expr | Choice) or (type(value) is frozenset and not self.store.is_plain(value)):
                return False
            if isinstance(value, tuple | Compound) and id(value) not in seen:
                seen.add(id(value))
                pending += value.parts if isinstance(value, Compound) else value
        return True


def _with_cells(value: Value, cells: dict[int, Bool]) -> Value:
    return with_qubits(value, (q if q <= TRUE else cells[max(q)] | q & TRUE for q in qubits_of(value)))


class _Copy:
    """One use of a template."""

    def __init__(self, context: Context, template: _Template, span: Span) -> None:
        self.context, self.store, self.template, self.span = context, context.store, template, span
        self.wires: dict[int, int] = {}
        self.labels: dict[int, Bool] = {0: TRUE}
        self.bits: dict[int, int] = {}
        self.conditions: dict[Expr, Expr] = {}
        self.calls: dict[int, Call | None] = {id(None): context.store.call}

    def emit(self, cells: Counter[int]) -> Value:
        store, template, values = self.store, self.template, {}
        store.span = self.span
        if len(store.ops) + len(template.ops) > store.limits.operations:
            raise store.limits.exceeded("operations", "this call gives too many operations", self.span)
        store.count_hidden(template.hidden_gates)
        if len(store.counts) + len(template.outputs) - len(cells) > store.limits.wires:
            store.require_room()
        for cell, (own, start) in zip(cells, template.inputs.items(), strict=True):
            self.wires[start.wire], self.labels[own] = store.wires[cell], store.labels[cell]
            if own in template.outputs:
                values[own] = frozenset([cell])
                store.add_references(cell, template.outputs[own].references - start.references)
            else:
                self.context.qubits.take(cell)
        self.wires.update([(wire, store.wire_like(wire)) for wire in template.allocated])
        for term, index in template.measured.items():
            self.labels[term], self.bits[index] = store.symbols.measured_bit()
        store.ops += rewrite_blocks(self.copy, template.ops)
        for (label, path), outcome in template.equations:
            where = self.context.logic.conjunction(store.path(), self.label(path))
            store.equations[self.label(label), where] = self.label(outcome)
        for cell, (wire, label, references) in template.outputs.items():
            if cell not in values:
                values[cell] = store.new_cell(self.wires[wire], self.label(label))
                store.add_references(min(values[cell]), references - 1)
        return _with_cells(template.result, values)

    def copy(self, ops: Sequence[Op]) -> list[Op]:
        names, calls, copies, new = self.wires, self.calls, [], tuple.__new__
        for kind, targets, controls, parameters, span, call, condition, blocks in ops:
            targets = (names[targets[0]],) if len(targets) == 1 else tuple([names[wire] for wire in targets])
            if controls:
                controls = tuple([names[c] if c >= 0 else ~names[~c] for c in controls])
            elif condition:
                condition = substituted(condition, self.bit, self.conditions)
            elif kind is Kind.MEASURE:
                parameters = (self.bits[cast(int, parameters[0])],)
            call = calls.get(id(call)) or self.call(call)
            copies.append(new(Op, (kind, targets, controls, parameters, span, call, condition, blocks)))
        return copies

    def call(self, innermost: Call | None) -> Call | None:
        chain, call = [], innermost
        while call is not None and id(call) not in self.calls:
            chain.append(call)
            call = call.caller
        for call in reversed(chain):
            self.calls[id(call)] = Call(call.name, call.span if call.caller else self.span, self.calls[id(call.caller)])
        return self.calls[id(innermost)]

    def bit(self, leaf: Expr) -> Expr | None:
        is_own = leaf.operator is Operator.BIT and leaf.index in self.bits
        return Expr(Operator.BIT, self.bits[leaf.index]) if is_own else None

    def label(self, function: Bool) -> Bool:
        return self.store.follower.copied(function, self.labels)
