"""Circuit JSON of any version, read back. The text may be damaged, so every part of it is checked."""

from __future__ import annotations

import base64
import math
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple, TypeVar, cast

from qmlc.base import errors
from qmlc.core.arithmetic import Number
from qmlc.emit.stored import FORMAT
from qmlc.emit.table import expressions
from qmlc.ir.circuit import PlacedCircuit
from qmlc.ir.expr import Angle, Condition, Expr
from qmlc.ir.failure import Failure
from qmlc.ir.gates import GATES
from qmlc.ir.kinds import Kind
from qmlc.ir.ops import Op
from qmlc.ir.validate import InvalidCircuit, validate
from qmlc_runtime.naming import read_types
from qmlc_runtime.nodes import is_index, read_failures, read_index, read_nodes

_Item = TypeVar("_Item")
_Values = Sequence[Expr | Number]
_MOST_WIRES = 10_000_000
_DEEPEST = 100_000
_GATES = GATES.keys() - {Kind.UNITARY}


class Stored(NamedTuple):
    circuit: PlacedCircuit
    device_qpy: bytes | None
    success: float | None


def read_circuit(data: Mapping[str, object]) -> Stored:
    """From an object of a known version."""
    try:
        circuit = _circuit(data)
        validate(circuit)
        qpy = base64.b64decode(_field(data, "device_qpy", str), validate=True) if "device_qpy" in data else None
        return Stored(circuit, qpy, _real(data["success"], "`success`") if "success" in data else None)
    except KeyError as error:
        problem = f"it lacks `{error.args[0]}`"
    except (InvalidCircuit, ValueError, TypeError, OverflowError) as error:
        problem = str(error)[:200]
    raise errors.UsageError(f"this {FORMAT} is damaged: {problem}", hint="compile it again with `--to json`")


def _circuit(data: Mapping[str, object]) -> PlacedCircuit:
    values = expressions(read_nodes(data["nodes"]))
    circuit = PlacedCircuit(
        inputs=_items(data["inputs"], _text, "`inputs`"),
        ops=_operations(_field(data, "operations", list), values),
        outputs=_items(data["outputs"], _index, "`outputs`"),
        result=values[read_index(data, "result", len(values))],
        bits=read_index(data, "bits", _MOST_WIRES),
        parameters=_items(data["parameters"], _text, "`parameters`"),
        unfinished=_condition(values[read_index(data, "unfinished", len(values))]),
        input_type=_field(data, "input_type", str),
        output_type=_field(data, "output_type", str),
        name=_field(data, "name", str),
        is_measured=_field(data, "is_measured", bool),
        width=read_index(data, "width", _MOST_WIRES),
        garbage=_items(data["garbage"], _index, "`garbage`"),
        failures=_failures(data.get("failures", []), values),
        result_types=read_types(data.get("types", [])),
        written_out_ands=_index(data.get("written_out_ands", 0), "`written_out_ands`"),
    )
    _require(len(circuit.inputs) <= circuit.width, "`width`")
    _require(not circuit.is_measured or len(circuit.outputs) <= circuit.bits, "`is_measured`")
    return circuit


def _failures(records: object, values: _Values) -> tuple[Failure, ...]:
    failures = []
    for when, kind, message, hint, place in read_failures(records, len(values)):
        parts = tuple([part if isinstance(part, str) else values[part] for part in message])
        failures.append(Failure(_condition(values[when]), cast(errors.Kind, kind), parts, hint=hint, place=place))
    return tuple(failures)


def _operations(records: Sequence[object], values: _Values) -> tuple[Op, ...]:
    ops: list[Op] = []
    opened: list[tuple[list[Op], Op]] = []  # each open block: what came before it, and its operation so far
    for position, record in enumerate(records):
        what = f"operation {position}"
        match record:
            case {"name": "if" | "loop" | "while" as name, "condition": node} if len(opened) < _DEEPEST:
                opened.append((ops, Op(Kind(name), condition=_expression(node, values, what))))
                ops = []
            case {"name": "else" | "end" as name} if opened:
                before, op = opened.pop()
                op = op._replace(blocks=(*op.blocks, tuple(ops)))
                if name == "else":
                    opened.append((before, op))
                    ops = []
                else:
                    lacks_else = op.kind is Kind.IF and len(op.blocks) == 1
                    ops = before
                    ops.append(op._replace(blocks=(*op.blocks, ())) if lacks_else else op)
            case _:
                ops.append(_operation(record, values, what))
    _require(not opened, "the last block")
    return tuple(ops)


def _operation(record: object, values: _Values, what: str) -> Op:
    def angle(written: object, what: str) -> Angle:
        return _expression(written.get("node"), values, what) if isinstance(written, dict) else _real(written, what)

    match record:
        case {"name": "measure", "targets": targets, "bit": bit, **rest} if not rest:
            return Op(Kind.MEASURE, _items(targets, _index, what), (), (_index(bit, what),))
        case {"name": "delay", "targets": targets, "seconds": seconds, **rest} if not rest:
            return Op(Kind.DELAY, _items(targets, _index, what), (), (_real(seconds, what),))
        case {"name": "reset" | "barrier" as name, **rest} if rest.keys() <= {"targets"}:
            return Op(Kind(name), _items(rest.get("targets", []), _index, what))
        case {"name": str(name), **rest} if name in _GATES and rest.keys() <= {"targets", "controls", "angles"}:
            wires = _items(rest.get("targets", []), _index, what), _items(rest.get("controls", []), _control, what)
            return Op(Kind(name), *wires, _items(rest.get("angles", []), angle, what))
    raise _malformed(what)


def _malformed(what: str) -> ValueError:
    return ValueError(f"{what} is malformed")


def _require(holds: bool, what: str) -> None:
    if not holds:
        raise _malformed(what)


def _field(data: Mapping[str, object], key: str, kind: type[_Item]) -> _Item:
    if not isinstance(value := data[key], kind):
        raise _malformed(f"`{key}`")
    return value


def _items(items: object, read: Callable[[object, str], _Item], what: str) -> tuple[_Item, ...]:
    if not isinstance(items, list):
        raise _malformed(what)
    return tuple([read(item, what) for item in items])


def _text(value: object, what: str) -> str:
    if not isinstance(value, str):
        raise _malformed(what)
    return value


def _index(value: object, what: str) -> int:
    if not is_index(value):
        raise _malformed(what)
    return value


def _real(value: object, what: str) -> float:
    if isinstance(value, bool) or not isinstance(value, int | float) or not math.isfinite(value):
        raise _malformed(what)
    return float(value)


def _control(pair: object, what: str) -> int:
    wire, *value = _items(pair, _index, what)
    _require(value in ([0], [1]), what)
    return wire if value[0] else ~wire


def _condition(value: Expr | Number) -> Condition:
    return value if isinstance(value, Expr) else bool(value)


def _expression(position: object, values: _Values, what: str) -> Expr:
    if not is_index(position, len(values)) or not isinstance(value := values[position], Expr):
        raise _malformed(what)
    return value
