"""A placed circuit as versioned JSON. docs/formats.md describes the format, and `importers/stored.py` reads it.

Nothing in it nests deeply: expressions are a table of nodes, and blocks are marked by `else` and `end`.
"""

from __future__ import annotations

import base64
import json
from collections.abc import Iterator, Sequence

from qmlc.emit.respelling import respell
from qmlc.emit.table import Table
from qmlc.ir.circuit import PlacedCircuit
from qmlc.ir.expr import Expr
from qmlc.ir.kinds import Kind
from qmlc.ir.ops import Op, walk, wire_of

FORMAT, VERSION = "qmlc circuit", 2
_FIELDS = (
    "name", "input_type", "output_type", "inputs", "parameters", "outputs", "garbage", "width", "bits", "is_measured",
)  # fmt: skip


def json_text(circuit: PlacedCircuit, device_qpy: bytes | None = None, success: float | None = None) -> str:
    """One operation to a line."""
    table = Table()
    fields = {name: getattr(circuit, name) for name in _FIELDS} | table.decoding_keys(circuit)
    operations = ",".join([f"\n  {json.dumps(record)}" for record in _records(circuit.ops, table)])
    is_new = table.needs_version_2(circuit) or any(op.kind is Kind.DELAY for op in walk(circuit.ops))
    fields = {"format": FORMAT, "version": 2 if is_new else 1, **fields, "nodes": table.nodes}
    if circuit.written_out_ands:
        fields["written_out_ands"] = circuit.written_out_ands
    if success is not None:
        fields["success"] = success
    if device_qpy is not None:
        fields["device_qpy"] = base64.b64encode(device_qpy).decode()
    head = "".join([f' "{name}": {json.dumps(value)},\n' for name, value in fields.items()])
    return f'{{\n{head} "operations": [{operations}\n ]\n}}\n'


def _records(ops: Sequence[Op], table: Table) -> Iterator[dict[str, object]]:
    pending: list[Op | str] = [*reversed(ops)]
    while pending:
        op = pending.pop()
        if isinstance(op, str):
            yield {"name": op}
        elif op.blocks:
            yield {"name": op.kind, "condition": table.position(op.condition)}
            otherwise: list[Op | str] = ["else", *op.blocks[1]] if op.kind is Kind.IF and op.blocks[1] else []
            pending += reversed([*op.blocks[0], *otherwise, "end"])
        elif op.kind is Kind.MEASURE:
            yield {"name": op.kind, "targets": op.targets, "bit": op.bit}
        elif op.kind is Kind.DELAY:
            yield {"name": op.kind, "targets": op.targets, "seconds": op.seconds}
        elif op.kind is Kind.UNITARY:
            pending += reversed(respell(op))
        else:
            record: dict[str, object] = {
                "name": op.kind,
                "targets": op.targets,
                "controls": [[wire_of(control), int(control >= 0)] for control in op.controls],
                "angles": [{"node": table.position(x)} if isinstance(x, Expr) else x for x in op.angles],
            }
            yield {key: value for key, value in record.items() if value}
