"""What the built-in names and operators mean, as far as that needs no quantum state. All evaluators share it."""

from __future__ import annotations

import cmath
import operator
from collections.abc import Callable, Sequence
from functools import cache
from itertools import count
from typing import TypeVar, cast

from qmlc import core
from qmlc.base.errors import Note, ProgramError
from qmlc.base.limits import Limits
from qmlc.base.source import Span
from qmlc.core import Form, Operator, amplitudes
from qmlc.core.arithmetic import BINARY_FUNCTIONS, FUNCTIONS, Number, calculate, real_angle
from qmlc.core.builtins import BUILTINS
from qmlc.core.traversal import paths_of
from qmlc.core.unitaries import nearest_unitary
from qmlc.ir.expansion import expand
from qmlc.ir.kinds import Kind
from qmlc.ir.ops import Op
from qmlc.semantics.calls import Call, blamed
from qmlc.semantics.values import Node, Scalar, Undefined, Value, as_node, as_number, injected, items_of, list_of

_Operand = TypeVar("_Operand")
NUMBER_FUNCTIONS = (*FUNCTIONS, *BINARY_FUNCTIONS)
LOGIC = {Operator.AND: operator.and_, Operator.OR: operator.or_, Operator.XOR: operator.xor}
PHASES = (Operator.MULTIPLY, Operator.DIVIDE, Operator.NEGATE)

# The built-in names and operators that only move values about.
STRUCTURAL: dict[str, Callable[..., Value]] = {
    "barrier": lambda value: value,
    "split": lambda xs: Node(Form.INR, (Node(Form.PAIR, xs.parts),)) if as_node(xs).parts else False,
    "inl": lambda value: injected(Form.INL, value),
    "inr": lambda value: injected(Form.INR, value),
    Operator.LIST: lambda *items: list_of(items),
    Operator.PAIR: lambda a, b: Node(Form.PAIR, (a, b)),
    Operator.CONS: lambda a, b: Node(Form.CONS, (a, b)),
}


def arithmetic(name: str, operands: Sequence[Value], span: Span, limits: Limits, call: Call) -> Scalar:
    try:
        return calculate(name, [as_number(operand) for operand in operands], span, limits)
    except ProgramError as error:
        if error.kind != "arithmetic":
            raise
        return Undefined(blamed(error, call).with_traceback(None))


def logic(name: Operator, a: Value, b: Value) -> Scalar:
    """On bits. One that decides the result makes the other irrelevant, even if that is undefined."""
    deciding = name is Operator.OR
    if name is not Operator.XOR and deciding in (a, b):
        return deciding
    if isinstance(a, Undefined):
        return a
    return b if isinstance(b, Undefined) else bool(LOGIC[name](bool(a), bool(b)))


def only_converts(choice: core.If) -> bool:
    """Whether it is like `if b then 1 else 0`, which is undefined where `b` is, and no error yet."""
    return all(isinstance(path, core.Constant) and path.value != () for path in paths_of(choice))


def phased(name: Operator, operands: Sequence[_Operand]) -> tuple[_Operand, _Operand | None]:
    """The `t` and the `κ` of `κ * t`, `t / κ` or `-t`."""
    if name is Operator.NEGATE:
        return operands[0], None
    return (operands[1], operands[0]) if name is Operator.MULTIPLY else (operands[0], operands[1])


def phase(name: Operator, factor: Value | None, span: Span, limits: Limits) -> complex:
    number = -1 if factor is None else as_number(factor)
    if name is Operator.DIVIDE:
        number = calculate(name, (1, number), span, limits)
    return cmath.exp(1j * amplitudes.phase(number, span))


def check_delay(seconds: Value, span: Span) -> None:
    number = as_number(seconds)
    if number.imag or number.real < 0:
        message = "a delay must be a real number of seconds, and not negative"
        raise ProgramError("arithmetic", message, span, hint="write a microsecond as `1e-6`")


@cache
def _fixed_gate(name: str) -> Op:
    gate = BUILTINS["X" if name == "not" else name].gate
    assert gate is not None
    kind, controls = Kind(gate.base), tuple(range(gate.controls))
    return Op(kind, tuple(range(gate.controls, gate.controls + (2 if kind is Kind.SWAP else 1))), controls)


def named_gate(name: str, angles: Sequence[Value], span: Span) -> Op:
    """On the wires 0, 1, ..., which stand for the qubits of its argument."""
    op = _fixed_gate(name)
    return op._replace(parameters=(real_angle(as_number(angles[0]), span),)) if angles else op


def written_gate(rows: Sequence[Sequence[Number]], span: Span) -> Op:
    entries = [entry for row in nearest_unitary(rows, span) for entry in row]
    return Op(Kind.UNITARY, tuple(range(len(rows).bit_length() - 1)), (), tuple(entries))


def rows_of(matrix: Value) -> list[list[Number]]:
    return [[as_number(entry) for entry in items_of(row)] for row in items_of(matrix)]


def foreign_gates(term: core.Unitary) -> list[Op]:
    ops = expand(cast("tuple[Op, ...]", term.operations), count(term.size).__next__)
    return [op for op in ops if op.kind not in (Kind.BARRIER, Kind.DELAY)]


def oracle_bits(bits: Sequence[Value], targets: int, span: Span) -> list[bool]:
    if len(bits) != targets:
        message = f"the oracle's function gives {len(bits)} bits, but there are {targets} qubits for them"
        raise ProgramError("shape", message, span, hint=f"pass `zeros {len(bits)}` as the second list")
    return [bool(as_number(bit)) for bit in bits]


def not_strict(action: str, span: Span, strict: Span) -> ProgramError:
    """`action` is `measures` or `discards`."""
    hint = "do that before or after, or keep the qubit in the result"
    message = f"this {action} a qubit inside a strict term"
    return ProgramError("not-strict", message, span, notes=[Note(strict, "the strict term")], hint=hint)


def broken_promise(probability: float, span: Span | None) -> ProgramError:
    message = f"`assume_zero` gets a qubit that is 1 with probability {probability:.3g}"
    return ProgramError("assertion", message, span, hint="bring it back to 0 first, or `discard` it")


def shape_changed(name: str, expected: str, found: str, span: Span) -> ProgramError:
    message = f"`{name}` has an argument of the shape `{expected}`, but its function gives `{found}`"
    hint = "the result must have the argument's qubits, bits and numbers in the same places"
    return ProgramError("shape", message, span, hint=hint)


def shapes_differ(first: str, second: str, span: Span, notes: Sequence[Note] = ()) -> ProgramError:
    hint = "lengths, bits, numbers and the sides of sums must be the same on all paths"
    return ProgramError(
        "shape", f"the alternatives differ in shape: `{first}` and `{second}`", span, notes=notes, hint=hint
    )
