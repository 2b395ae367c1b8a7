"""OpenQASM 3 text. It keeps the global phase, and prints each angle so that it reads back to the last bit."""

from __future__ import annotations

from collections.abc import Iterable

from qmlc.fqc.circuit import Circuit
from qmlc.fqc.expr import Expr
from qmlc.fqc.ops import Op

_STANDARD = {"cx", "cy", "cz", "ch", "cp", "crx", "cry", "crz", "ccx", "cswap"}
# The standard and Qiskit give `U` different global phases, so it is spelled out.
_EULER = "gate euler(a, b, c) w { p(c) w; ry(a) w; p(b) w; }"
_NAMES = {"u": "euler", "sxdg": "inv @ sx"}
_JOINERS = {"and": " && ", "xor": " ^ "}


def qasm3_text(circuit: Circuit) -> str:
    printer = _Printer(circuit)
    printer.block(circuit.ops, "")
    header = ["OPENQASM 3.0;", 'include "stdgates.inc";', "// outputs:" + "".join([f" {w}" for w in circuit.outputs])]
    header += [_EULER] * printer.needs_euler
    header += [f"input float[64] p{index};" for index in range(len(circuit.parameters))]
    header += [f"qubit[{circuit.width}] q;"] * bool(circuit.width) + [f"bit[{circuit.bits}] c;"] * bool(circuit.bits)
    return "\n".join([*header, *printer.lines, ""])


class _Printer:
    def __init__(self, circuit: Circuit) -> None:
        self.parameters = circuit.parameters
        self.wires = [f"q[{wire}]" for wire in range(circuit.width or 0)]
        self.lines: list[str] = []
        self.needs_euler = False

    def block(self, ops: Iterable[Op], indent: str) -> None:
        for op in ops:
            if op.blocks:
                if op.name == "loop":
                    self.block(op.blocks[0], indent)
                self.lines.append(
                    f"{indent}{'if' if op.name == 'if' else 'while'} ({self.expression(op.condition)}) {{"
                )
                self.block(op.blocks[0], indent + "  ")
                if op.name == "if" and op.blocks[1]:
                    self.lines.append(indent + "} else {")
                    self.block(op.blocks[1], indent + "  ")
                self.lines.append(indent + "}")
            elif op.name == "measure":
                self.lines.append(f"{indent}c[{op.parameters[0]}] = measure {self.wires[op.targets[0]]};")
            else:
                self.lines.append(indent + self.gate(op))

    def gate(self, op: Op) -> str:
        name, controls, targets = op.name, op.controls, op.targets
        self.needs_euler |= name == "u"
        if min(controls, default=0) >= 0 and "c" * len(controls) + name in _STANDARD:
            name = "c" * len(controls) + name
        else:
            name = "".join(["ctrl @ " if c >= 0 else "negctrl @ " for c in controls]) + _NAMES.get(name, name)
        angles = f"({', '.join(map(self.expression, op.parameters))})" if op.parameters else ""
        operands = ", ".join([self.wires[w if w >= 0 else ~w] for w in controls + targets])
        return f"{name}{angles} {operands}".rstrip() + ";"

    def expression(self, value: object) -> str:
        if not isinstance(value, Expr):
            return repr(value)
        if value.operator == "bit":
            return f"c[{value.operands[0]}]"
        if value.operator == "parameter":
            return f"p{self.parameters.index(value.operands[0])}"
        parts = [self.expression(operand) for operand in value.operands]
        if value.operator in ("not", "negate"):
            return ("!" if value.operator == "not" else "-") + parts[0]
        return "(" + _JOINERS.get(value.operator, f" {value.operator} ").join(parts) + ")"
