"""A placed circuit as versioned JSON, and back. docs/python.md describes the format.

Nothing in it nests deeply: expressions are a table of nodes, and blocks are marked by `else` and `end`.
"""

from __future__ import annotations

import base64
import json
import math
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from qmlc.base.errors import UsageError
from qmlc.emit.respelling import respell
from qmlc.emit.table import Table, expressions
from qmlc.ir.circuit import PlacedCircuit
from qmlc.ir.expr import Expr, Operator
from qmlc.ir.gates import GATES
from qmlc.ir.kinds import Kind
from qmlc.ir.ops import Op, wire_of
from qmlc.ir.validate import InvalidCircuit, validate
from qmlc_runtime.nodes import is_index, read_nodes

FORMAT, VERSION = "qmlc circuit", 1
_MOST_WIRES = 10_000_000
_DEEPEST = 100_000
_STORED = {*GATES, Kind.MEASURE, Kind.RESET, Kind.BARRIER} - {Kind.UNITARY}
_TEXTS = "name", "input_type", "output_type"
_NAMES = "inputs", "parameters"
_WIRES = "outputs", "garbage"
_COUNTS = "width", "bits"
_FORMULAS = "result", "unfinished"


def json_text(circuit: PlacedCircuit, device_qpy: bytes | None = None) -> str:
    """One operation to a line."""
    table = Table()
    fields: dict[str, Any] = {"format": FORMAT, "version": VERSION}
    fields |= {name: getattr(circuit, name) for name in (*_TEXTS, *_NAMES, *_WIRES, *_COUNTS, "is_measured")}
    fields["result"] = table.position(Expr(Operator.UNIT) if circuit.result is None else circuit.result)
    fields["unfinished"] = table.position(circuit.unfinished)
    operations = ",".join([f"\n  {json.dumps(record)}" for record in _records(circuit.ops, table)])
    fields["nodes"] = table.nodes
    if device_qpy is not None:
        fields["device_qpy"] = base64.b64encode(device_qpy).decode()
    head = "".join([f' "{name}": {json.dumps(value)},\n' for name, value in fields.items()])
    return f'{{\n{head} "operations": [{operations}\n ]\n}}\n'


def _records(ops: Iterable[Op], table: Table) -> Iterator[dict[str, Any]]:
    for op in ops:
        if op.blocks:
            yield {"name": op.kind, "condition": table.position(op.condition)}
            yield from _records(op.blocks[0], table)
            if op.kind == Kind.IF and op.blocks[1]:
                yield {"name": "else"}
                yield from _records(op.blocks[1], table)
            yield {"name": "end"}
        elif op.kind == Kind.MEASURE:
            yield {"name": op.kind, "targets": op.targets, "bit": op.parameters[0]}
        elif op.kind == Kind.UNITARY:
            yield from _records(respell(op), table)
        else:
            record = {
                "name": op.kind,
                "targets": op.targets,
                "controls": [[wire_of(control), int(control >= 0)] for control in op.controls],
                "angles": [{"node": table.position(x)} if isinstance(x, Expr) else x for x in op.parameters],
            }
            yield {key: value for key, value in record.items() if value}


def circuit_of(data: dict[str, Any]) -> tuple[PlacedCircuit, bytes | None]:
    """From an object of a known version: the circuit, and the QPY of its form for a device, if it has one."""
    try:
        circuit = _circuit(data)
        validate(circuit)
        return circuit, base64.b64decode(data["device_qpy"], validate=True) if "device_qpy" in data else None
    except KeyError as error:
        raise damaged(f"it lacks `{error.args[0]}`") from None
    except (InvalidCircuit, ValueError, TypeError, OverflowError) as error:
        raise damaged(str(error)[:200]) from None


def damaged(problem: str) -> UsageError:
    return UsageError(f"this {FORMAT} is damaged: {problem}", hint="compile it again with `--to json`")


def _require(holds: bool, what: str) -> None:
    if not holds:
        raise ValueError(f"{what} is malformed")


def _circuit(data: dict[str, Any]) -> PlacedCircuit:
    values = expressions(read_nodes(data["nodes"]))
    for name in _TEXTS:
        _require(isinstance(data[name], str), f"`{name}`")
    for name in _NAMES:
        _require(isinstance(data[name], list) and all([isinstance(item, str) for item in data[name]]), f"`{name}`")
    for name in _COUNTS:
        _require(is_index(data[name], _MOST_WIRES), f"`{name}`")
    for name in _FORMULAS:
        _require(is_index(data[name], len(values)), f"`{name}`")
    outputs, garbage = [_wires(data[name], f"`{name}`") for name in _WIRES]
    _require(len(data["inputs"]) <= data["width"], "`width`")
    _require(
        data["is_measured"] is False or (data["is_measured"] is True and len(outputs) <= data["bits"]), "`is_measured`"
    )
    return PlacedCircuit(
        ops=_operations(data["operations"], values),
        outputs=outputs,
        garbage=garbage,
        **{name: data[name] for name in (*_TEXTS, *_COUNTS, "is_measured")},
        **{name: tuple(data[name]) for name in _NAMES},  # type: ignore[arg-type]
        **{name: values[data[name]] for name in _FORMULAS},
    )


def _wires(items: Any, what: str) -> tuple[int, ...]:
    _require(isinstance(items, list) and all(map(is_index, items)), what)
    return tuple(items)


def _operations(records: Any, values: Sequence[Any]) -> tuple[Op, ...]:
    _require(isinstance(records, list), "`operations`")
    ops: list[Op] = []
    opened: list[tuple[list[Op], Op]] = []  # each open block: what came before it, and its operation so far
    for position, record in enumerate(records):
        what = f"operation {position}"
        _require(isinstance(record, dict) and isinstance(record.get("name"), str), what)
        name = record["name"]
        if name in ("if", "loop", "while"):
            _require(len(opened) < _DEEPEST, what)
            opened.append((ops, Op(Kind(name), condition=_expression(record.get("condition"), values, what))))
            ops = []
        elif name in ("else", "end"):
            _require(bool(opened), what)
            before, op = opened.pop()
            op = op._replace(blocks=(*op.blocks, tuple(ops)))
            if name == "else":
                opened.append((before, op))
            else:
                before.append(op._replace(blocks=(*op.blocks, ())) if (op.kind, len(op.blocks)) == (Kind.IF, 1) else op)
            ops = before if name == "end" else []
        else:
            ops.append(_operation(record, values, what))
    _require(not opened, "the last block")
    return tuple(ops)


def _operation(record: dict[str, Any], values: Sequence[Any], what: str) -> Op:
    name, targets = record["name"], _wires(record.get("targets", []), what)
    _require(name in _STORED and record.keys() <= {"name", "targets", "controls", "angles", "bit"}, what)
    _require(name not in ("measure", "reset", "barrier") or not record.keys() & {"controls", "angles"}, what)
    if name == "measure":
        return Op(Kind(name), targets, (), _wires([record.get("bit")], what))
    controls = [_wires(pair, what) for pair in record.get("controls", [])]
    _require(all([pair[1:] in ((0,), (1,)) for pair in controls]), what)
    angles = [_expression(x.get("node"), values, what) if isinstance(x, dict) else x for x in record.get("angles", [])]
    _require(all([isinstance(x, Expr) or (type(x) in (int, float) and math.isfinite(x)) for x in angles]), what)
    signed = tuple([wire if value else ~wire for wire, value in controls])
    return Op(Kind(name), targets, signed, tuple([x if isinstance(x, Expr) else float(x) for x in angles]))


def _expression(position: Any, values: Sequence[Any], what: str) -> Expr:
    _require(is_index(position, len(values)) and isinstance(values[position], Expr), what)
    expression: Expr = values[position]
    return expression
