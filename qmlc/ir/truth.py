"""Truth tables as integers: bit `r` is the value where variable `k` has the value of bit `k` of `r`."""

from __future__ import annotations

from functools import cache


def everywhere(size: int) -> int:
    """The table of the constant 1."""
    return (1 << (1 << size)) - 1


@cache
def variables(size: int) -> tuple[int, ...]:
    if not size:
        return ()
    half = 1 << (size - 1)
    return *[table | table << half for table in variables(size - 1)], everywhere(size - 1) << half


def ones_of(number: int) -> list[int]:
    """The positions of the bits that are 1."""
    return [position for position, digit in enumerate(reversed(f"{number:b}")) if digit == "1"]


def rows_of(table: int, size: int) -> list[bool]:
    return [digit == "1" for digit in reversed(f"{table:0{1 << size}b}")]


def depends_on(table: int, size: int, index: int) -> bool:
    return bool((table ^ table << (1 << index)) & variables(size)[index])


def reed_muller(table: int, size: int) -> int:
    """Bit `m` of the result says whether the AND of the variables in `m` is a term of the function as an XOR."""
    for index, variable in enumerate(variables(size)):
        table ^= table << (1 << index) & variable
    return table
