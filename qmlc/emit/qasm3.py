"""OpenQASM 3 text. It keeps the global phase, and prints each angle so that it reads back to the last bit."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from itertools import groupby

from qmlc.base.trampoline import Steps, recursive, run
from qmlc.emit.formulas import LOGIC, Notation
from qmlc.emit.identifiers import identifiers
from qmlc.emit.legend import comments, escaped
from qmlc.emit.respelling import respell
from qmlc.ir.circuit import PlacedCircuit
from qmlc.ir.expr import Angle, Expr, Operator, parameters_in
from qmlc.ir.kinds import Kind
from qmlc.ir.ops import Op, walk, wire_of

OPENING = ["OPENQASM 3.0;", 'include "stdgates.inc";']
_HAVE_CONTROLLED_FORM = {Kind(name): name for name in ("x", "y", "z", "h", "p", "rx", "ry", "rz", "swap")}
_NAMES = {
    **_HAVE_CONTROLLED_FORM,
    **{Kind(name): name for name in ("s", "sdg", "t", "tdg", "sx", "reset", "barrier")},
    Kind.U: "zyz",
    Kind.SXDG: "inv @ sx",
}
# The standard and Qiskit give `U` different global phases, so it is spelled out.
# Qiskit's importer binds a gate's parameters in alphabetical order, so their names must be in that order.
_ZYZ = "gate zyz(a1, a2, a3) w { p(a3) w; ry(a1) w; p(a2) w; }"
_DEEPEST_INDENT = 40  # or deep nesting would take quadratic space


def qasm3_text(circuit: PlacedCircuit) -> str:
    printer = _Printer(circuit)
    run(printer.block(circuit.ops, ""))
    wire = printer.wires.__getitem__
    header = [*OPENING, *comments(circuit, printer.measurements, wire, wire, circuit.outputs)]
    if printer.needs_zyz:
        header.append(_ZYZ)
    for name, written in printer.angles.parameters.items():
        origin = f"  // {escaped(name)}" if written != name else ""
        header.append(f"input float[64] {written};{origin}")
    if circuit.width:
        header.append(f"qubit[{circuit.width}] q;")
    if circuit.bits:
        header.append(f"bit[{circuit.bits}] c;")
    unused = [printer.angles.parameters[name] for name in _unused_parameters(circuit)]
    kept = [f"gphase(0 * {name});" for name in unused]  # Qiskit's importer would drop the input
    return "\n".join([*header, *kept, *printer.lines, ""])


def _unused_parameters(circuit: PlacedCircuit) -> list[str]:
    if not circuit.parameters:
        return []
    used = set(parameters_in([angle for op in walk(circuit.ops) for angle in op.parameters]))
    return [name for name in circuit.parameters if name not in used]


class _Printer:
    def __init__(self, circuit: PlacedCircuit) -> None:
        self.angles = _Angles(identifiers(circuit.parameters))
        self.wires = [f"q[{wire}]" for wire in range(circuit.width)]
        self.lines: list[str] = []
        self.measurements: list[Op] = []
        self.needs_zyz = False

    @recursive
    def block(self, ops: Iterable[Op], indent: str) -> Steps[None]:
        write, wires, common_name = self.lines.append, self.wires, _HAVE_CONTROLLED_FORM.get
        angles: dict[object, str] = {(): ""}
        for op in ops:
            kind, targets, controls, parameters, _, _, _, _ = op
            # Nearly all operations are on one target with at most one control, and take these short ways.
            if (name := common_name(kind)) and len(targets) == 1 and len(controls) < 2:
                angle = angles.get(parameters)
                if angle is None:
                    angle = angles[parameters] = f"({self.angle(op.angle, op)})"
                if not controls:
                    write(f"{indent}{name}{angle} {wires[targets[0]]};")
                elif controls[0] >= 0:
                    write(f"{indent}c{name}{angle} {wires[controls[0]]}, {wires[targets[0]]};")
                else:
                    self.gate(op, indent)
            elif kind in _NAMES:
                self.gate(op, indent)
            elif kind is Kind.MEASURE:
                self.measurements.append(op)
                write(f"{indent}c[{op.bit}] = measure {wires[targets[0]]};")
            elif kind is Kind.DELAY:
                self.lines += [f"{indent}delay[{op.seconds!r}s] {wires[wire]};" for wire in targets]
            elif op.blocks:
                yield from self.control_flow(op, indent)
            elif kind is Kind.GPHASE and not controls:
                write(f"{indent}gphase({self.angle(op.angle, op)});")
            else:
                yield from self.block(respell(op), indent)

    def gate(self, op: Op, indent: str) -> None:
        name = _name_under_controls(op) if op.controls else _NAMES[op.kind]
        if op.parameters:
            self.needs_zyz |= op.kind is Kind.U
            name += f"({', '.join([self.angle(angle, op) for angle in op.angles])})"
        if wires := [self.wires[wire_of(wire)] for wire in op.controls + op.targets]:
            self.lines.append(f"{indent}{name} {', '.join(wires)};")

    def control_flow(self, op: Op, indent: str) -> Steps[None]:
        if op.kind is Kind.LOOP:
            yield from self.block(op.blocks[0], indent)
        assert op.condition is not None
        condition = _Conditions().write(op.condition, op)
        condition = condition if op.condition.operator in (Operator.AND, Operator.XOR) else f"({condition})"
        self.lines.append(f"{indent}{'if' if op.kind is Kind.IF else 'while'} {condition} {{")
        inner = indent if len(indent) > _DEEPEST_INDENT else indent + "  "
        yield from self.block(op.blocks[0], inner)
        if op.kind is Kind.IF and op.blocks[1]:
            self.lines.append(indent + "} else {")
            yield from self.block(op.blocks[1], inner)
        self.lines.append(indent + "}")

    def angle(self, angle: Angle, op: Op) -> str:
        return self.angles.write(angle, op) if isinstance(angle, Expr) else repr(float(angle))


def _name_under_controls(op: Op) -> str:
    if min(op.controls) >= 0 and len(op.controls) == 1 and op.kind in _HAVE_CONTROLLED_FORM:
        return f"c{op.kind}"
    if min(op.controls) >= 0 and len(op.controls) == 2 and op.kind is Kind.X:
        return "ccx"
    runs = [
        ("ctrl" if is_positive else "negctrl", len(list(controls)))
        for is_positive, controls in groupby(op.controls, lambda control: control >= 0)
    ]
    return "".join([f"{word}({count}) @ " if count > 1 else f"{word} @ " for word, count in runs]) + _NAMES[op.kind]


class _Conditions(Notation[str]):
    title, operators = "an OpenQASM condition", LOGIC

    def constant(self, value: float) -> str:
        return "true" if value else "false"

    def leaf(self, key: int | str) -> str:
        return f"c[{key}]"

    def applied(self, operator: Operator, operands: list[str]) -> str:
        if operator is Operator.NOT:
            return f"!{operands[0]}"
        is_and = operator is Operator.AND
        return f"({(' && ' if is_and else ' ^ ').join(operands) or self.constant(is_and)})"


_FORMS = {
    **{Operator(sign): f"({{}} {sign} {{}})" for sign in ("+", "-", "*", "/", "**")},
    **{Operator(name): name + "({})" for name in ("sqrt", "exp", "log", "sin", "cos", "tan", "floor")},
    Operator.NEGATE: "(-{})",
    Operator.ABS: "sqrt({0} * {0})",
    Operator.ASIN: "arcsin({})",
    Operator.ACOS: "arccos({})",
    Operator.CEIL: "ceiling({})",
    Operator.FLOOR_DIVIDE: "floor({} / {})",
    Operator.REMAINDER: "({0} - {1} * floor({0} / {1}))",
    Operator.MIN: "(({0} + {1} - sqrt(({0} - {1}) ** 2)) / 2)",
    Operator.MAX: "(({0} + {1} + sqrt(({0} - {1}) ** 2)) / 2)",
}
_SMALL_POWERS = {f"{power}.0": power for power in range(1, 9)}


class _Angles(Notation[str]):
    title, operators = "an OpenQASM angle", {*_FORMS, Operator.PARAMETER}

    def __init__(self, parameters: Mapping[str, str]) -> None:
        self.parameters = parameters

    def constant(self, value: float) -> str:
        return f"({value!r})" if value < 0 else repr(value)

    def leaf(self, key: int | str) -> str:
        return self.parameters[str(key)]

    def applied(self, operator: Operator, operands: list[str]) -> str:
        if operator is Operator.POWER and operands[1] in _SMALL_POWERS and len(operands[0]) < 1000:
            return f"({' * '.join(operands[:1] * _SMALL_POWERS[operands[1]])})"  # Qiskit's importer has no powers
        return _FORMS[operator].format(*operands)
