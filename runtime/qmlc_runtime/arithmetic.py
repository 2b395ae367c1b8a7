"""The operations on `num`: whole numbers stay exact, and a result with no imaginary part is real."""

from __future__ import annotations

import cmath
import math
import operator
from collections.abc import Callable, Sequence
from typing import Any

from qmlc_runtime.errors import LimitError, NumberError

Number = int | float | complex
_FLOAT_BITS = 1000


def _quotient(a: Any, b: Any) -> Any:
    if isinstance(b, int):
        if isinstance(a, int):
            return a / b if a % b else a // b
        if b.bit_length() >= _FLOAT_BITS:  # `pi / 2 ** 2000` is a fine angle, though the divisor is no float
            shift = b.bit_length() - 64
            return a / (b >> shift) * math.ldexp(1.0, -shift)
    return a / b


def _analytic(name: str) -> Callable[[Any], Any]:
    def function(x: Any) -> Any:
        try:
            return getattr(math, name)(x)
        except (TypeError, ValueError):
            return getattr(cmath, name)(x)

    return function


UNARY: dict[str, Callable[..., Any]] = {
    "negate": operator.neg, "abs": abs, "floor": math.floor,
    **{name: _analytic(name) for name in ("sqrt", "exp", "log", "sin", "cos", "asin", "acos")},
}  # fmt: skip
BINARY: dict[str, Callable[..., Any]] = {
    "+": operator.add, "-": operator.sub, "*": operator.mul, "**": operator.pow,
    "/": _quotient, "//": operator.floordiv, "%": operator.mod,
    "<": operator.lt, "<=": operator.le, "==": operator.eq, "!=": operator.ne, ">": operator.gt, ">=": operator.ge,
}  # fmt: skip
OPERATIONS = UNARY | BINARY


def calculate(name: str, operands: Sequence[Any], most_bits: int) -> Number:
    """One of `OPERATIONS`, on numbers that came from measurements."""
    is_whole_power = name == "**" and all([isinstance(x, int) for x in operands]) and abs(operands[0]) > 1
    if is_whole_power and operands[1] > most_bits / math.log2(abs(operands[0])):
        raise _too_large(most_bits)
    try:
        result: Number = OPERATIONS[name](*operands)
    except ZeroDivisionError:
        raise NumberError("division by zero, on one of the measured outcomes", "test the divisor first") from None
    except TypeError:
        raise NumberError(f"`{name}` needs real numbers", "`abs` gives the modulus of a complex number") from None
    except (OverflowError, ValueError):
        result = math.nan
    if isinstance(result, int):
        if result.bit_length() > most_bits:
            raise _too_large(most_bits)
    elif not cmath.isfinite(result):
        raise NumberError(
            f"`{name}` gives no finite number, on one of the measured outcomes", "test its operands first"
        )
    return result if isinstance(result, int) or result.imag else result.real


def _too_large(most_bits: int) -> LimitError:
    return LimitError(f"a number in the result has more than {most_bits:,} bits", limit="number_bits")
