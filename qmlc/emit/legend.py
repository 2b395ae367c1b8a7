"""In words, what each wire and bit of a placed circuit holds. No line can leave the comment that it is put in."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator

from qmlc.base.source import Span
from qmlc.ir.circuit import PlacedCircuit
from qmlc.ir.expr import Expr, Operator
from qmlc.ir.ops import Op, users_place
from qmlc_runtime import outcomes

Namer = Callable[[int], str]
_LONGEST_FORMULA = 2000
_INFIX = {Operator.AND: " && ", Operator.XOR: " ^ ", Operator.APPEND: " ++ ", Operator.PAIR: ", "}
_PREFIX = {Operator.NOT: "!", Operator.NEGATE: "-"}
_OF_TWO = Operator.MIN, Operator.MAX, Operator.ATAN2


def escaped(text: str) -> str:
    if not text.isprintable():
        text = "".join([c if c.isprintable() else ascii(c)[1:-1] for c in text])
    return text.replace("*/", "*\\/").replace("/*", "/\\*")


def comments(
    circuit: PlacedCircuit,
    measurements: Iterable[Op],
    starts: Namer,
    ends: Namer,
    outputs: Iterable[int],
    bit: Namer = "c[{}]".format,
) -> list[str]:
    """`starts` and `ends` name a wire before and after the circuit, and differ only on a device."""
    lines = ["outputs:" + "".join([f" {wire}" for wire in outputs])]
    lines.append(f"{circuit.name} : {circuit.input_type} -> {circuit.output_type}")
    lines += [
        *wire_lines(circuit, starts, ends),
        *bit_lines(circuit, measurements, bit),
        *result_lines(circuit, ends, bit),
    ]
    return [f"// {escaped(line)}" for line in lines]


def wire_lines(circuit: PlacedCircuit, starts: Namer, ends: Namer) -> Iterator[str]:
    roles = dict.fromkeys(circuit.garbage, "garbage") | {wire: f"output {k}" for k, wire in enumerate(circuit.outputs)}
    for wire in range(circuit.width):
        before = f"input {circuit.inputs[wire]}" if wire < len(circuit.inputs) else "0"
        moved = f" on {ends(wire)}" if ends(wire) != starts(wire) else ""
        yield f"{starts(wire)}: starts as {before}, ends as {roles.get(wire, '0')}{moved}"


def bit_lines(circuit: PlacedCircuit, measurements: Iterable[Op], bit: Namer) -> Iterator[str]:
    places: dict[int, dict[Span | None, None]] = {index: {} for index in range(circuit.bits)}
    for op in measurements:
        places[op.bit][users_place(op.span, op.call)] = None
    lines = {span: span.line for span in {span for spans in places.values() for span in spans} if span}
    first_output = circuit.bits - len(circuit.outputs) if circuit.is_measured else circuit.bits
    for index, spans in places.items():
        where = ", ".join(map(str, sorted({lines[span] for span in spans if span})))
        if index >= first_output:
            yield f"{bit(index)}: output {index - first_output}, measured"
        elif where:
            yield f"{bit(index)}: measured on line {where}"
        else:
            yield f"{bit(index)}: {'measured' if spans else '0'}"


def result_lines(circuit: PlacedCircuit, wire: Namer, bit: Namer) -> Iterator[str]:
    first_output = circuit.bits - len(circuit.outputs)

    def output(position: int) -> str:
        return bit(first_output + position) if circuit.is_measured else wire(circuit.outputs[position])

    if circuit.result is not None:
        yield f"result: {formula(circuit.result, bit, output)}"
    if circuit.unfinished is not False:
        yield f"unfinished if: {formula(circuit.unfinished, bit, output)}"


def formula(root: object, bit: Namer, output: Namer = str) -> str:
    """For reading only: a long one is cut short."""
    text, pending = "", _pieces(root, bit, output, is_bare=True)[::-1]
    while pending and len(text) < _LONGEST_FORMULA:
        piece = pending.pop()
        if isinstance(piece, str):
            text += piece
        else:
            pending += reversed(_pieces(piece, bit, output))
    return f"{text} ..." if pending else text


def _pieces(part: object, bit: Namer, output: Namer, *, is_bare: bool = False) -> list[object]:
    """Text, and the parts still to be written between it."""
    if not isinstance(part, Expr):
        assert isinstance(part, int | float | complex)
        number = outcomes.number(part)
        return [number.text if is_bare or number.form is outcomes.Form.ATOM else f"({number.text})"]
    name, operands = part.operator, list[object](part.operands)
    if name == Operator.PARAMETER:
        return [str(operands[0])]
    if name in (Operator.BIT, Operator.QUBIT):
        return [(bit if name == Operator.BIT else output)(part.index)]
    if name in _PREFIX:
        return [_PREFIX[name], *operands]
    while name == Operator.PAIR and isinstance(operands[-1], Expr) and operands[-1].operator == Operator.PAIR:
        operands[-1:] = operands[-1].operands
    pieces: list[object]
    if name == Operator.IF:
        pieces = ["if ", operands[0], " then ", operands[1], " else ", operands[2]]
    elif name in _OF_TWO or (len(operands) == 1 and name != Operator.LIST):
        pieces = [name, *[piece for operand in operands for piece in (" ", operand)]]
    else:
        joint = ", " if name == Operator.LIST else _INFIX.get(name, f" {name} ")
        pieces = [piece for operand in operands for piece in (joint, operand)][1:]
    if name == Operator.LIST:
        return ["[", *pieces, "]"]
    return pieces if is_bare and name not in (Operator.PAIR, Operator.UNIT) else ["(", *pieces, ")"]
