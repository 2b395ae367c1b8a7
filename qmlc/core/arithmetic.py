"""Arithmetic on `num`: whole numbers stay exact, and a result with no imaginary part is real."""

from __future__ import annotations

import cmath
import math

from qmlc.base.errors import ProgramError
from qmlc.base.limits import Limits
from qmlc.base.source import Span
from qmlc_runtime.arithmetic import OPERATIONS

Number = int | float | complex
CONSTANTS: dict[str, Number] = {"pi": math.pi, "i": 1j}
COMPARISONS = ("==", "!=", "<", "<=", ">", ">=")
FUNCTIONS = ("sqrt", "exp", "log", "sin", "cos", "asin", "acos", "abs", "floor")


def calculate(name: str, operands: tuple[Number, ...], span: Span | None, limits: Limits) -> Number:
    """An operator, comparison or function of numbers. A comparison gives a `bool`."""
    if name == "**":
        base, exponent = operands
        is_whole = isinstance(base, int) and isinstance(exponent, int) and abs(base) > 1
        if is_whole and exponent.real > limits.number_bits / math.log2(abs(base)):
            raise limits.exceeded("number_bits", "this power is too large", span)
    try:
        result: Number = OPERATIONS[name](*operands)
    except ZeroDivisionError:
        raise ProgramError("arithmetic", "division by zero", span, hint="test the divisor first") from None
    except TypeError:
        message = f"`{name}` needs real numbers, but gets {' and '.join(map(show_number, operands))}"
        raise ProgramError("arithmetic", message, span, hint="`abs` gives the modulus of a complex number") from None
    except (OverflowError, ValueError):
        result = math.inf
    if isinstance(result, int):
        if result.bit_length() > limits.number_bits:
            raise limits.exceeded("number_bits", "this number is too large", span)
        return result
    if not cmath.isfinite(result):
        message = f"`{name}` of {' and '.join(map(show_number, operands))} is not a finite number"
        raise ProgramError(
            "arithmetic", message, span, hint="real numbers stay below 1e308, and `log` needs more than 0"
        )
    return result.real if result.imag == 0 else result


def real_angle(value: Number, span: Span | None) -> float:
    """A number as an angle. An imaginary part within rounding of 0 is dropped."""
    if abs(value.imag) > 1e-12 or abs(value.real) > 1e300:
        message = f"an angle must be a real number, but this is {show_number(value)}"
        raise ProgramError("arithmetic", message, span, hint="for a complex phase, write `exp (i * θ) * t`")
    return float(value.real)


def show_number(value: Number) -> str:
    """A short form for messages."""
    if isinstance(value, int):
        return str(value) if value.bit_length() < 200 else f"a number of {value.bit_length():,} bits"
    if abs(value.imag) < 1e-12:
        return f"{value.real:.6g}"
    return f"{value.imag:.6g}i" if abs(value.real) < 1e-12 else f"{value.real:.6g}{value.imag:+.6g}i"
