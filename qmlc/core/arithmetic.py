"""The runtime's arithmetic on `num`, with errors at their place in the source."""

from __future__ import annotations

import math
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
    """A number as an angle. An imaginary part within rounding of 0 is dropped."""
    if abs(value.imag) > 1e-12 or abs(value.real) > 1e300:
        message = f"an angle must be a real number, but this is {show_number(value)}"
        raise ProgramError("arithmetic", message, span, hint="for a complex phase, write `exp (i * θ) * t`")
    return float(value.real)
