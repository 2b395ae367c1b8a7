"""The typed circuit for people to read, as the QML paper's `runTC` shows it."""

from __future__ import annotations

from collections.abc import Iterable

from qmlc.base.trampoline import Steps, recursive, run
from qmlc.emit.legend import escaped, formula, result_lines
from qmlc.ir.circuit import PlacedCircuit
from qmlc.ir.kinds import Kind
from qmlc.ir.ops import Op

_WIRE, _BIT = "q{}".format, "c{}".format
_DEEPEST_INDENT = 40


def listing(circuit: PlacedCircuit) -> str:
    inputs = [f"{_WIRE(wire)} = {name}" for wire, name in enumerate(circuit.inputs)]
    heap = range(len(inputs), circuit.width)
    ended = {*circuit.outputs, *circuit.garbage}
    clean = [wire for wire in range(circuit.width) if wire not in ended]
    parts = {"input": inputs, "heap": [*map(_WIRE, heap)], "output": [*map(_WIRE, circuit.outputs)]}
    parts["garbage"] = [*map(_WIRE, circuit.garbage)]
    optional = {
        "back to 0": [*map(_WIRE, clean)],
        "bits": [*map(_BIT, range(circuit.bits))],
        "parameters": [*circuit.parameters],
    }
    parts |= {title: items for title, items in optional.items() if items}
    lines = [f"{circuit.name} : {circuit.input_type} -> {circuit.output_type}"]
    for title, items in parts.items():
        lines.append(f"  {title}: {len(items)} ({', '.join(items)})" if items else f"  {title}: 0")
    lines += [f"  {line}" for line in result_lines(circuit, _WIRE, _BIT)]
    lines.append("  operations:")
    run(_list(circuit.ops, 4, lines))
    return "\n".join([*map(escaped, lines), ""])


@recursive
def _list(ops: Iterable[Op], depth: int, lines: list[str]) -> Steps[None]:
    indent = " " * min(depth, _DEEPEST_INDENT)
    for op in ops:
        if not op.blocks:
            lines.append(indent + _operation(op))
            continue
        condition = formula(op.condition, _BIT)
        lines.append(indent + ("repeat" if op.kind is Kind.LOOP else f"{op.kind} {condition}"))
        yield from _list(op.blocks[0], depth + 2, lines)
        if op.kind is Kind.IF and op.blocks[1]:
            lines.append(indent + "else")
            yield from _list(op.blocks[1], depth + 2, lines)
        lines.append(indent + (f"again if {condition}" if op.kind is Kind.LOOP else "end"))


def _operation(op: Op) -> str:
    if op.kind is Kind.MEASURE:
        return f"{_BIT(op.bit)} = measure {_WIRE(op.targets[0])}"
    angles = f"({', '.join([formula(angle, _BIT) for angle in op.parameters])})" if op.parameters else ""
    gate = " ".join([op.kind + angles, *map(_WIRE, op.targets)])
    controls = " and ".join([_WIRE(wire) if wire >= 0 else f"not {_WIRE(~wire)}" for wire in op.controls])
    return f"{gate} where {controls}" if controls else gate
