"""OpenQASM 3 text. It keeps the global phase, and prints each angle so that it reads back to the last bit."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import groupby
from typing import Any

from qmlc.emit.formulas import respelled, translated
from qmlc.emit.identifiers import identifiers
from qmlc.emit.legend import comments, escaped
from qmlc.ir.circuit import PlacedCircuit
from qmlc.ir.expr import Expr, Operator
from qmlc.ir.kinds import Kind
from qmlc.ir.ops import Op

OPENING = ["OPENQASM 3.0;", 'include "stdgates.inc";']
_CONTROLLED = {name: f"c{name}" for name in ("x", "y", "z", "h", "p", "rx", "ry", "rz", "swap")}
_NAMES = {name: name for name in (*_CONTROLLED, "s", "sdg", "t", "tdg", "sx", "reset", "barrier")}
_NAMES |= {"u": "zyz", "sxdg": "inv @ sx"}
# The standard and Qiskit give `U` different global phases, so it is spelled out.
# Qiskit's importer binds a gate's parameters in alphabetical order, so their names must be in that order.
_ZYZ = "gate zyz(a1, a2, a3) w { p(a3) w; ry(a1) w; p(a2) w; }"
_INFIX = {"and": " && ", "xor": " ^ ", **{name: f" {name} " for name in ("+", "-", "*", "/", "**")}}
_FORMS = {
    "bit": "c[{}]", "not": "!{}", "negate": "(-{})", "abs": "sqrt({0} * {0})", "asin": "arcsin({})",
    "acos": "arccos({})", "//": "floor({} / {})", "%": "({0} - {1} * floor({0} / {1}))",
    **{name: name + "({})" for name in ("sqrt", "exp", "log", "sin", "cos", "floor")},
}  # fmt: skip
_LOGIC = "bit", "not", "and", "xor"
_ARITHMETIC = {*_INFIX, *_FORMS, "parameter"} - {*_LOGIC}
_SMALL_POWERS = {f"{power}.0": power for power in range(1, 9)}


def qasm3_text(circuit: PlacedCircuit) -> str:
    printer = _Printer(circuit)
    printer.block(circuit.ops, "")
    wire = printer.wires.__getitem__
    header = [*OPENING, *comments(circuit, printer.measurements, wire, wire, circuit.outputs)]
    header += [_ZYZ] * printer.needs_zyz
    for name, written in printer.parameters.items():
        header.append(f"input float[64] {written};" + f"  // {escaped(name)}" * (written != name))
    header += [f"qubit[{circuit.width}] q;"] * bool(circuit.width) + [f"bit[{circuit.bits}] c;"] * bool(circuit.bits)
    return "\n".join([*header, *printer.lines, ""])


class _Printer:
    def __init__(self, circuit: PlacedCircuit) -> None:
        self.parameters = identifiers(circuit.parameters)
        self.wires = [f"q[{wire}]" for wire in range(circuit.width)]
        self.lines: list[str] = []
        self.measurements: list[Op] = []
        self.needs_zyz = False

    def block(self, ops: Iterable[Op], indent: str) -> None:
        write, wires = self.lines.append, self.wires
        angles: dict[tuple[Any, ...], str] = {(): ""}
        for op in ops:
            name, targets, controls, parameters, _, _, _, _ = op
            # Nearly all operations are on one target with at most one control, and take these short ways.
            if name in _CONTROLLED and len(targets) == 1 and len(controls) < 2:
                angle = angles.get(parameters)
                if angle is None:
                    angle = angles[parameters] = f"({self.angle(parameters[0], op)})"
                if not controls:
                    write(f"{indent}{name}{angle} {wires[targets[0]]};")
                elif controls[0] >= 0:
                    write(f"{indent}c{name}{angle} {wires[controls[0]]}, {wires[targets[0]]};")
                else:
                    self.gate(op, indent)
            elif name in _NAMES:
                self.gate(op, indent)
            elif name == Kind.MEASURE:
                self.measurements.append(op)
                write(f"{indent}c[{parameters[0]}] = measure {wires[targets[0]]};")
            elif op.blocks:
                self.control_flow(op, indent)
            elif name == Kind.GPHASE and not controls:
                write(f"{indent}gphase({self.angle(parameters[0], op)});")
            else:
                self.block(respelled(op), indent)

    def gate(self, op: Op, indent: str) -> None:
        name, wires = _NAMES[op.kind], op.targets
        if op.controls:
            name, wires = _under_controls(op), (*[w if w >= 0 else ~w for w in op.controls], *wires)
        if op.parameters:
            self.needs_zyz |= op.kind == Kind.U
            name += f"({', '.join([self.angle(angle, op) for angle in op.parameters])})"
        if len(wires) == 1:
            self.lines.append(f"{indent}{name} {self.wires[wires[0]]};")
        elif wires:
            self.lines.append(f"{indent}{name} {', '.join([self.wires[wire] for wire in wires])};")

    def control_flow(self, op: Op, indent: str) -> None:
        if op.kind == Kind.LOOP:
            self.block(op.blocks[0], indent)
        assert op.condition is not None
        condition = translated(op.condition, op, "an OpenQASM condition", _LOGIC, self.written)
        condition = condition if op.condition.operator in (Operator.AND, Operator.XOR) else f"({condition})"
        self.lines.append(f"{indent}{'if' if op.kind == Kind.IF else 'while'} {condition} {{")
        inner = indent if len(indent) > 40 else indent + "  "  # or deep nesting would take quadratic space
        self.block(op.blocks[0], inner)
        if op.kind == Kind.IF and op.blocks[1]:
            self.lines.append(indent + "} else {")
            self.block(op.blocks[1], inner)
        self.lines.append(indent + "}")

    def angle(self, angle: Any, op: Op) -> str:
        if type(angle) is Expr:
            return translated(angle, op, "an OpenQASM angle", _ARITHMETIC, self.written)
        return repr(float(angle))

    def written(self, name: str, operands: list[Any]) -> str:
        if name == "parameter":
            return self.parameters[operands[0]]
        if name == "constant":
            return f"({operands[0]!r})" if operands[0] < 0 else repr(operands[0]).lower()
        if name == "**" and operands[1] in _SMALL_POWERS and len(operands[0]) < 1000:  # Qiskit's importer has no powers
            name, operands = "*", operands[:1] * _SMALL_POWERS[operands[1]]
        if name in _FORMS:
            return _FORMS[name].format(*operands)
        return f"({_INFIX[name].join(operands) or str(name == 'and').lower()})"


def _under_controls(op: Op) -> str:
    if min(op.controls) >= 0 and len(op.controls) == 1 and op.kind in _CONTROLLED:
        return _CONTROLLED[op.kind]
    if min(op.controls) >= 0 and len(op.controls) == 2 and op.kind == Kind.X:
        return "ccx"
    runs = [
        ("ctrl" if is_positive else "negctrl", len(list(run)))
        for is_positive, run in groupby(op.controls, lambda c: c >= 0)
    ]
    return "".join([f"{word}({count}) @ " if count > 1 else f"{word} @ " for word, count in runs]) + _NAMES[op.kind]
