"""A circuit as columns of marks on rows of wires. Every kind of picture is drawn from this."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from qmlc.base.trampoline import Steps, recursive, run
from qmlc.emit.drawing import labels
from qmlc.emit.drawing.boxes import boxed, written_bits
from qmlc.emit.transpiled import Transpiled
from qmlc.ir.circuit import PlacedCircuit
from qmlc.ir.expr import Angle, Expr, added, bits_in
from qmlc.ir.gates import FIXED_PHASES
from qmlc.ir.kinds import Kind
from qmlc.ir.ops import Op, walk, wire_of, wires

Shape = Literal["gate", "call", "measure", "dot", "ring", "plus", "cross", "barrier", "tag"]
_LEAST_COLUMNS = 20
_PLACES_PER_OPERATION = 10  # an image costs time for each operation, and far less for an empty place


class Mark(NamedTuple):
    """A shape over the rows `top` to `bottom`. A `tag` opens, divides or closes a block."""

    shape: Shape
    top: int
    bottom: int
    label: str = ""


Element = tuple[Mark, ...]  # one operation, from top to bottom; a line joins its marks


class Frame(NamedTuple):
    """The extent of an `if` or a loop."""

    first: int
    last: int
    top: int
    bottom: int


class Wire(NamedTuple):
    number: int
    name: str
    is_heap: bool
    is_garbage: bool
    ending: str  # what it holds at the end, unless that is garbage


@dataclass(slots=True)
class Grid:
    title: str
    wires: list[Wire] = field(default_factory=list)
    columns: list[list[Element]] = field(default_factory=list)
    frames: list[Frame] = field(default_factory=list)
    cut: str = ""  # says what is left out, if anything is


def grid_of(circuit: PlacedCircuit, boxes: int | None, places: int, advice: str) -> Grid:
    """With at most `places` crossings of a wire and a column. `advice` says how to see more."""
    ops = circuit.ops if boxes is None else boxed(circuit, boxes)
    grid, width = Grid(_title(circuit)), circuit.width
    if width * _LEAST_COLUMNS > places:
        grid.cut = f"{width:,} wires are too many to draw here: {advice}"
        return grid
    grid.wires = _wires(circuit)
    try:
        run(_Layout(grid, places // max(width, 1), places // _PLACES_PER_OPERATION).block(ops))
    except _Full:
        grid.cut = (
            f"cut after {len(grid.columns):,} columns, of {sum(1 for _ in walk(ops)):,} operations in all: {advice}"
        )
    return grid


def respelled(grid: Grid, spelling: Callable[[str], str]) -> Grid:
    """For a font that lacks some characters, so that the layout makes room for what stands in their place."""
    columns = [
        [tuple([mark._replace(label=spelling(mark.label)) for mark in element]) for element in column]
        for column in grid.columns
    ]
    named = [wire._replace(name=spelling(wire.name)) for wire in grid.wires]
    return Grid(spelling(grid.title), named, columns, grid.frames, grid.cut)


def folded(widths: Sequence[float], room: float) -> list[range]:
    """The columns of each fold, as even as the room allows. There is at least one fold, even of no columns."""

    def filled(most: float) -> list[range]:
        starts, used = [0], 0.0
        for column, width in enumerate(widths):
            if used and used + width > most:
                starts.append(column)
                used = 0.0
            used += width
        return [range(start, stop) for start, stop in zip(starts, [*starts[1:], len(widths)], strict=True)]

    full = filled(room)
    even = filled(min(room, sum(widths) / len(full) + max(widths, default=0)))
    return even if len(even) == len(full) else full


def _title(circuit: PlacedCircuit) -> str:
    phase: Angle = 0.0
    for op in circuit.ops:
        if op.kind == Kind.GPHASE and not op.controls:
            phase = added(phase, op.angle)
    signature = "" if circuit.input_type == "unit" else f"{labels.shortened(circuit.input_type)} -> "
    title = f"{labels.shortened(circuit.name)} : {signature}{labels.shortened(circuit.output_type)}"
    is_shown = isinstance(phase, Expr) or abs(phase) > 1e-12
    return f"{title}   (global phase {labels.expression(phase)})" if is_shown else title


def _wires(circuit: PlacedCircuit) -> list[Wire]:
    names = {**circuit.names, **dict(enumerate(circuit.inputs))}
    several = len(circuit.outputs) > 1
    endings = {wire: f"out[{position}]" if several else "out" for position, wire in enumerate(circuit.outputs)}
    garbage = set(circuit.garbage)
    return [
        Wire(
            circuit.physical[wire] if isinstance(circuit, Transpiled) else wire,
            labels.shortened(names.get(wire, "")),
            wire >= len(circuit.inputs),
            wire in garbage,
            "" if wire in garbage else endings.get(wire, "|0⟩"),
        )
        for wire in range(circuit.width)
    ]


class _Full(Exception):
    pass


class _Layout:
    """Each operation goes into the first column where its rows are free and the bits that it reads are known."""

    def __init__(self, grid: Grid, most_columns: int, room: int) -> None:
        self.grid, self.most_columns, self.room = grid, most_columns, room
        self.free = [0] * len(grid.wires)  # the first free column of each row
        self.written: dict[int, int] = {}  # the column after each bit's latest measurement
        self.read: dict[int, int] = {}  # and after its latest use

    @recursive
    def block(self, ops: Iterable[Op]) -> Steps[None]:
        for op in map(_plain, ops):
            if not (touched := wires(op)):
                continue
            read = bits_in([op.condition]) if op.condition else []
            written = written_bits(op)
            after = [self.written.get(bit, 0) for bit in (*read, *written)] + [self.read.get(bit, 0) for bit in written]
            earliest = max(after, default=0)
            if op.kind == Kind.IF and (gate := _lone_gate(op)):
                label = f"{labels.gate(gate)} if {labels.expression(op.condition)}"
                column = self.place((Mark("gate", touched[0], touched[0], label),), earliest)
            elif op.blocks:
                column = yield from self.framed(op, min(touched), max(touched), earliest)
            else:
                column = self.place(tuple(sorted(_marks(op), key=lambda mark: mark.top)), earliest)
            self.written.update(dict.fromkeys(written, column + 1))
            self.read.update({bit: max(column + 1, self.read.get(bit, 0)) for bit in read})

    def framed(self, op: Op, top: int, bottom: int, earliest: int) -> Steps[int]:
        condition = labels.expression(op.condition)
        opening, closing = (
            ("repeat", f"again if {condition}") if op.kind == Kind.LOOP else (f"{op.kind} {condition}", "end")
        )
        first, last = self.place((Mark("tag", top, bottom, opening),), earliest), self.most_columns
        try:
            yield from self.block(op.blocks[0])
            if op.kind == Kind.IF and op.blocks[1]:
                self.place((Mark("tag", top, bottom, "else"),), 0)
                yield from self.block(op.blocks[1])
            last = self.place((Mark("tag", top, bottom, closing),), 0)
        finally:
            self.grid.frames.append(Frame(first, last, top, bottom))
        return last

    def place(self, element: Element, earliest: int) -> int:
        top, stop = element[0].top, element[-1].bottom + 1
        column = max(earliest, *self.free[top:stop])
        self.room -= 1
        if column >= self.most_columns or self.room < 0:
            raise _Full
        if column == len(self.grid.columns):
            self.grid.columns.append([])
        self.grid.columns[column].append(element)
        self.free[top:stop] = [column + 1] * (stop - top)
        return column


def _plain(op: Op) -> Op:
    """A phase under a control as a phase gate on that control, and a phase gate by its name if it has one."""
    if op.kind == Kind.GPHASE and (wire := max(op.controls, default=-1)) >= 0:
        op = op._replace(kind=Kind.P, targets=(wire,), controls=tuple([c for c in op.controls if c != wire]))
    if op.kind == Kind.P and (not op.controls or op.angle == math.pi):
        name = next((name for name, angle in FIXED_PHASES.items() if op.angle == angle), None)
        return op._replace(kind=name, parameters=()) if name else op
    return op


def _lone_gate(op: Op) -> Op | None:
    """The one plain gate that an `if` holds, which needs no frame."""
    then, otherwise = ([_plain(inner) for inner in block if wires(inner)] for block in op.blocks)
    if otherwise or len(then) != 1 or then[0].kind in (Kind.MEASURE, Kind.RESET, Kind.BARRIER, Kind.CALL):
        return None
    return then[0] if len(then[0].targets) == 1 and not then[0].controls else None


def _marks(op: Op) -> list[Mark]:
    name, targets, controls = op.kind, op.targets, op.controls
    if name == Kind.GPHASE:  # where all its controls are 0
        wire, label = wire_of(controls[-1]), labels.gate(op._replace(kind=Kind.P))
        return [*_controls(controls[:-1]), Mark("gate", wire, wire, f"X·{label}·X")]
    if name == Kind.CALL:
        bits = ", ".join([f"c{bit}" for bit in written_bits(op)])
        return _runs("call", targets, labels.shortened(f"{op.call.name if op.call else ''}→{bits}".removesuffix("→")))
    if name == Kind.BARRIER:
        return _runs("barrier", targets, "")
    shape: Shape = "gate"
    label = "|0⟩" if name == Kind.RESET else ""
    if name == Kind.MEASURE:
        shape, label = "measure", f"c{op.bit}"
    elif name == Kind.SWAP:
        shape = "cross"
    elif controls and name in (Kind.X, Kind.Z):
        shape = "plus" if name == Kind.X else "dot"
    elif not label:
        label = labels.gate(op)
    is_numbered = shape == "gate" and len(targets) > 1 and name != Kind.DELAY  # the order of a matrix's qubits matters
    marks = [Mark(shape, wire, wire, f"{label}:{k}" if is_numbered else label) for k, wire in enumerate(targets)]
    return [*_controls(controls), *marks]


def _controls(controls: Iterable[int]) -> list[Mark]:
    return [Mark("dot" if control >= 0 else "ring", wire_of(control), wire_of(control)) for control in controls]


def _runs(shape: Shape, rows: Iterable[int], label: str) -> list[Mark]:
    """One mark for each run of neighbouring rows."""
    marks: list[Mark] = []
    for row in sorted(rows):
        if marks and marks[-1].bottom == row - 1:
            marks[-1] = marks[-1]._replace(bottom=row)
        else:
            marks.append(Mark(shape, row, row, label))
    return marks
