"""The runtime's arithmetic on `num`, with errors at their place in the source."""

from __future__ import annotations

import math
import sys
from collections.abc import Sequence

from qmlc.base.errors import ProgramError
from qmlc.base.limits import Limits
from qmlc.base.source import Span
from qmlc_runtime import arithmetic
from qmlc_runtime.arithmetic import Number as Number
from qmlc_runtime.arithmetic import show_number as show_number
from qmlc_runtime.arithmetic import whole_number as whole_number
from qmlc_runtime.errors import LimitError, NumberError

CONSTANTS: dict[str, Number] = {"pi": math.pi, "i": 1j}
COMPARISONS = ("==", "!=", "<", "<=", ">", ">=")
FUNCTIONS = tuple([name for name in arithmetic.UNARY if name != "negate"])
BINARY_FUNCTIONS = ("atan2", "min", "max")

_IMAGINARY_ROUNDING = 1e-7  # a square root makes this much of an error in the last digit
_LARGEST_PLAIN_ANGLE = 2**16
_MANTISSA_BITS = 53


def calculate(name: str, operands: Sequence[Number], span: Span | None, limits: Limits) -> Number:
    """An operator, comparison or function of numbers. A comparison gives a `bool`."""
    try:
        return arithmetic.calculate(name, operands, limits.number_bits)
    except NumberError as error:
        raise ProgramError("arithmetic", error.message, span, hint=error.hint) from None
    except LimitError:
        what = "this power is too large" if name == "**" else "this number is too large"
        raise limits.exceeded("number_bits", what, span) from None


def real_angle(value: Number, span: Span | None) -> float:
    """A number as an angle. A large one is reduced modulo 4π, so that adding another to it loses no digits."""
    if abs(value.imag) > _IMAGINARY_ROUNDING:
        message = f"an angle must be a real number, but this is {show_number(value)}"
        raise ProgramError("arithmetic", message, span, hint="for a complex phase, write `exp (i * θ) * t`")
    angle = value.real
    if abs(angle) <= _LARGEST_PLAIN_ANGLE:
        return float(angle)
    if abs(angle) > sys.float_info.max:
        message = f"{show_number(value)} is too large for an angle"
        raise ProgramError("arithmetic", message, span, hint="real numbers stay below 1e308")
    return _reduced(sum([_reduced(part) for part in _exact_floats(angle)]))


def _reduced(angle: float) -> float:
    return 2 * math.atan2(math.sin(angle / 2), math.cos(angle / 2))


def _exact_floats(number: float) -> list[float]:
    """Floats whose sum is exactly the number, which may be an `int` with more digits than one float holds."""
    if not isinstance(number, int):
        return [number]
    size, mask = abs(number), (1 << _MANTISSA_BITS) - 1
    sign = 1 if number > 0 else -1
    return [float(sign * (size & mask << shift)) for shift in range(0, size.bit_length(), _MANTISSA_BITS)]
