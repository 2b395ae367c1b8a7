"""Expressions as the flat table of `qmlc_runtime.nodes`, and a circuit's decoder, which is made of one."""

from __future__ import annotations

from collections.abc import Sequence

from qmlc.base.errors import UsageError
from qmlc.core.arithmetic import Number
from qmlc.ir.circuit import PlacedCircuit
from qmlc.ir.expr import Expr, Operator
from qmlc.ir.failure import Failure
from qmlc_runtime import decoder, nodes
from qmlc_runtime.naming import types_to_json


class Table:
    """If `output_bits` is given, an output is written as the bit that it is measured into."""

    def __init__(self, output_bits: Sequence[int] | None = None) -> None:
        self.nodes: list[list[object]] = []
        self._output_bits = output_bits
        self._positions: dict[object, int] = {}

    def position(self, root: object) -> int:
        """Adds the expression or constant, if it is new."""
        if not isinstance(root, Expr):
            assert isinstance(root, int | float | complex)
            node = nodes.constant_node(root)
            return self._add(repr(node), node)
        pending = [root]
        while pending:
            expression = pending.pop()
            if expression in self._positions:
                continue
            name, operands = _flattened(expression)
            if new := [part for part in operands if isinstance(part, Expr) and part not in self._positions]:
                pending += [expression, *reversed(new)]
            elif name in nodes.OPERANDS:
                self._add(expression, [name, *[self.position(part) for part in operands]])
            elif name == Operator.QUBIT and self._output_bits is not None and isinstance(operands[0], int):
                self._add(expression, [Operator.BIT.value, self._output_bits[operands[0]]])
            else:
                self._add(expression, [name, *operands])
        return self._positions[root]

    def _add(self, key: object, node: list[object]) -> int:
        if key not in self._positions:
            self._positions[key] = len(self.nodes)
            self.nodes.append(node)
        return self._positions[key]

    def decoding_keys(self, circuit: PlacedCircuit) -> dict[str, object]:
        """What both stored formats say about the result. Those of version 2 stand only if they are needed."""
        keys: dict[str, object] = {
            "result": self.position(Expr(Operator.UNIT) if circuit.result is None else circuit.result),
            "unfinished": self.position(circuit.unfinished),
        }
        if circuit.failures:
            keys["failures"] = [self._failure_record(failure) for failure in circuit.failures]
        if circuit.result_types:
            keys["types"] = types_to_json(circuit.result_types)
        return keys

    def _failure_record(self, failure: Failure) -> dict[str, object]:
        return {
            "when": self.position(failure.condition),
            "kind": failure.kind,
            "message": [part if isinstance(part, str) else self.position(part) for part in failure.message],
            "hint": failure.hint,
            "place": str(failure.span or failure.place),
        }

    def needs_version_2(self, circuit: PlacedCircuit) -> bool:
        """What fits in version 1 is written so, and an earlier release can read it."""
        has_new_operator = any(node[0] in nodes.NEW_IN_VERSION_2 for node in self.nodes)
        return has_new_operator or bool(circuit.failures or circuit.result_types)


def _flattened(expression: Expr) -> tuple[str, Sequence[object]]:
    """Pairs that nest to the right are one tuple."""
    items: list[object] = []
    rest: object = expression
    while isinstance(rest, Expr) and rest.operator == Operator.PAIR:
        item, rest = rest.operands
        items.append(item)
    return ("tuple", [*items, rest]) if items else (str(expression.operator), expression.operands)


def expressions(table: Sequence[nodes.Node]) -> list[Expr | Number]:
    """The expression or constant at each position of a table."""
    values: list[Expr | Number] = []
    for node in table:
        match node:
            case nodes.Constant():
                values.append(node.value)
            case nodes.Bit():
                values.append(Expr(Operator.BIT, node.number))
            case nodes.Output():
                values.append(Expr(Operator.QUBIT, node.position))
            case nodes.Parameter():
                values.append(Expr(Operator.PARAMETER, node.name))
            case nodes.Operation(operator="tuple"):
                value = values[node.operands[-1]]
                for operand in reversed(node.operands[:-1]):
                    value = Expr(Operator.PAIR, values[operand], value)
                values.append(value)
            case nodes.Operation():
                values.append(Expr(Operator(node.operator), *[values[operand] for operand in node.operands]))
    return values


def decoder_of(circuit: PlacedCircuit, number_bits: int = decoder.NUMBER_BITS) -> decoder.Decoder:
    """The circuit must measure its outputs, if it has any."""
    if circuit.outputs and not circuit.is_measured:
        raise UsageError("the result has qubits that the circuit does not measure", hint="compile with `measure=True`")
    table = Table(range(circuit.bits - len(circuit.outputs), circuit.bits))
    keys = table.decoding_keys(circuit)
    version = 2 if table.needs_version_2(circuit) else 1
    data = {"format": decoder.FORMAT, "version": version, "bits": circuit.bits, "nodes": table.nodes, **keys}
    return decoder.Decoder(data, number_bits, circuit.failures)
