"""Expressions as the flat table of `qmlc_runtime.nodes`, and a circuit's decoder, which is made of one."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from qmlc.base.errors import UsageError
from qmlc.ir.circuit import PlacedCircuit
from qmlc.ir.expr import Expr, Operator
from qmlc_runtime import decoder
from qmlc_runtime.nodes import OPERANDS, Node, constant_node


class Table:
    """If `output_bits` is given, an output is written as the bit that it is measured into."""

    def __init__(self, output_bits: Sequence[int] | None = None) -> None:
        self.nodes: list[list[Any]] = []
        self._output_bits = output_bits
        self._positions: dict[object, int] = {}

    def position(self, root: Any) -> int:
        """Adds the expression or constant, if it is new."""
        if not isinstance(root, Expr):
            node = constant_node(root)
            return self._added(repr(node), node)
        pending = [root]
        while pending:
            expression = pending.pop()
            if expression in self._positions:
                continue
            name, operands = _flattened(expression)
            if new := [part for part in operands if isinstance(part, Expr) and part not in self._positions]:
                pending += [expression, *reversed(new)]
            elif name in OPERANDS:
                self._added(expression, [name, *[self.position(part) for part in operands]])
            elif name == "qubit" and self._output_bits is not None:
                self._added(expression, ["bit", self._output_bits[operands[0]]])
            else:
                self._added(expression, [name, *operands])
        return self._positions[root]

    def _added(self, key: object, node: list[Any]) -> int:
        if key not in self._positions:
            self._positions[key] = len(self.nodes)
            self.nodes.append(node)
        return self._positions[key]


def _flattened(expression: Expr) -> tuple[str, Sequence[Any]]:
    """Pairs that nest to the right are one tuple."""
    items: list[Any] = []
    rest: Any = expression
    while isinstance(rest, Expr) and rest.operator == Operator.PAIR:
        item, rest = rest.operands
        items.append(item)
    return ("tuple", [*items, rest]) if items else (expression.operator, expression.operands)


def expressions(nodes: Sequence[Node]) -> list[Any]:
    """The expression or constant at each position of a checked table."""
    values: list[Any] = []
    for name, *operands in nodes:
        parts = [values[operand] for operand in operands] if name in OPERANDS else operands
        if name == "tuple":
            value = parts.pop()
            for part in reversed(parts):
                value = Expr(Operator.PAIR, part, value)
        else:
            value = parts[0] if name == "constant" else Expr(name, *parts)
        values.append(value)
    return values


def decoder_of(circuit: PlacedCircuit, number_bits: int = decoder.NUMBER_BITS) -> decoder.Decoder:
    """The circuit must measure its outputs, if it has any."""
    if circuit.outputs and not circuit.is_measured:
        raise UsageError("the result has qubits that the circuit does not measure", hint="compile with `measure=True`")
    table = Table(range(circuit.bits - len(circuit.outputs), circuit.bits))
    roots: Mapping[str, int] = {
        "result": table.position(Expr(Operator.UNIT) if circuit.result is None else circuit.result),
        "unfinished": table.position(circuit.unfinished),
    }
    data = {"format": decoder.FORMAT, "version": decoder.VERSION, "bits": circuit.bits, "nodes": table.nodes, **roots}
    return decoder.Decoder(data, number_bits)
