"""The operations on `num`: whole numbers stay exact, and a result with no imaginary part is real."""

from __future__ import annotations

import cmath
import math
import operator
from collections.abc import Callable, Sequence

from qmlc_runtime.errors import LimitError, NumberError

Number = int | float | complex
_FLOAT_BITS = 1000
_ROUNDING = 1e-12


def _quotient(a: Number, b: Number) -> Number:
    if isinstance(b, int):
        if isinstance(a, int):
            return a / b if a % b else a // b
        if b.bit_length() >= _FLOAT_BITS:  # `pi / 2 ** 2000` is a fine angle, though the divisor is no float
            shift = b.bit_length() - 64
            return a / (b >> shift) * math.ldexp(1.0, -shift)
    return a / b


def _analytic(name: str) -> Callable[[Number], Number]:
    """The real function where it is defined, and else the complex one."""
    on_reals: Callable[[Number], Number] = getattr(math, name)
    on_complex: Callable[[Number], Number] = getattr(cmath, name)

    def function(x: Number) -> Number:
        try:
            return on_reals(x)
        except (TypeError, ValueError):
            return on_complex(x)

    return function


def _inverse(name: str) -> Callable[[Number], Number]:
    """`asin` or `acos`. A sine that rounding has pushed past 1 would give a complex angle, so it counts as 1."""
    exact = _analytic(name)

    def function(x: Number) -> Number:
        is_just_past = isinstance(x, float) and 1 < abs(x) <= 1 + _ROUNDING
        return exact(math.copysign(1, x.real) if is_just_past else x)

    return function


def _atan2(y: float, x: float) -> float:
    return math.atan2(y + 0.0, x + 0.0)  # adding 0.0 turns -0.0, which equals 0, into 0.0


UNARY: dict[str, Callable[..., Number]] = {
    "negate": operator.neg, "abs": abs, "floor": math.floor, "ceil": math.ceil, "round": round,
    "real": lambda z: z.real, "imag": lambda z: z.imag, "conj": lambda z: z.conjugate(),
    "arg": lambda z: _atan2(z.imag, z.real),
    **{name: _analytic(name) for name in ("sqrt", "exp", "log", "sin", "cos", "tan")},
    "asin": _inverse("asin"), "acos": _inverse("acos"),
}  # fmt: skip
BINARY: dict[str, Callable[..., Number]] = {
    "+": operator.add, "-": operator.sub, "*": operator.mul, "**": operator.pow,
    "/": _quotient, "//": operator.floordiv, "%": operator.mod,
    "<": operator.lt, "<=": operator.le, "==": operator.eq, "!=": operator.ne, ">": operator.gt, ">=": operator.ge,
    "atan2": _atan2, "min": min, "max": max,
}  # fmt: skip
OPERATIONS: dict[str, Callable[..., Number]] = UNARY | BINARY


def calculate(name: str, operands: Sequence[Number], most_bits: int) -> Number:
    """One of `OPERATIONS`. A comparison gives a `bool`."""
    if name == "**":
        base, exponent = operands
        is_whole = isinstance(base, int) and isinstance(exponent, int)
        if is_whole and abs(base) > 1 and exponent.real > most_bits / math.log2(abs(base)):
            raise _too_large(most_bits)
    try:
        result = OPERATIONS[name](*operands)
    except ZeroDivisionError:
        raise NumberError("division by zero", "test the divisor first") from None
    except TypeError:
        message = f"`{name}` needs real numbers, but gets {_listed(operands)}"
        raise NumberError(message, "`abs` gives the modulus of a complex number") from None
    except (OverflowError, ValueError):
        result = math.inf
    if isinstance(result, int):
        if result.bit_length() > most_bits:
            raise _too_large(most_bits)
        return result
    if not cmath.isfinite(result):
        message = f"`{name}` of {_listed(operands)} is not a finite number"
        raise NumberError(message, "real numbers stay below 1e308, and `log` needs more than 0")
    return result if result.imag else result.real


def whole_number(value: Number) -> int | None:
    """The value as an `int` if it is whole, as `3` and `3.0` are."""
    if isinstance(value, int):
        return int(value)
    return int(value.real) if value.imag == 0 and value.real.is_integer() else None


def show_number(value: Number) -> str:
    """A short form for messages."""
    if isinstance(value, int):
        return str(value) if value.bit_length() < 200 else f"a number of {value.bit_length():,} bits"
    if abs(value.imag) < 1e-12:
        return f"{value.real:.6g}"
    return f"{value.imag:.6g}i" if abs(value.real) < 1e-12 else f"{value.real:.6g}{value.imag:+.6g}i"


def _listed(operands: Sequence[Number]) -> str:
    return " and ".join(map(show_number, operands))


def _too_large(most_bits: int) -> LimitError:
    return LimitError(f"a number in the result has more than {most_bits:,} bits", limit="number_bits")
