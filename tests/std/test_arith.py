from itertools import accumulate

import pytest

from programs import assert_maps, bits_of, gate_count, lowered, number_of, refusal

LIBRARY = "import std.arith"


def assert_computes(entry, sizes, function, result_sizes=None):
    """`function` takes and gives one whole number for each register."""

    def on_bits(*bits):
        numbers = [number_of(bits[end - size : end]) for size, end in zip(sizes, accumulate(sizes), strict=True)]
        results = zip(function(*numbers), result_sizes or sizes, strict=True)
        return tuple(bit for value, size in results for bit in bits_of(value, size))

    assert_maps(lowered(LIBRARY, entry, size=sizes), on_bits)


@pytest.mark.parametrize("sizes", [(1, 1), (2, 2), (4, 4), (0, 2), (1, 3), (2, 4), (3, 1), (4, 2), (2, 0)])
def test_add_and_subtract(sizes):
    assert_computes("add", sizes, lambda x, y: (x, y + x))
    assert_computes("subtract", sizes, lambda x, y: (x, y - x))


@pytest.mark.parametrize("constant", [0, 1, 6, 11, 37, -5])
def test_add_constant(constant):
    assert_computes(f"add_constant ({constant})", [5], lambda y: [y + constant])


def test_increment_and_decrement():
    assert_computes("increment", [4], lambda y: [y + 1])
    assert_computes("decrement", [4], lambda y: [y - 1])


@pytest.mark.parametrize("size", [0, 1, 2, 4])
def test_comparisons(size):
    assert_computes("less", [size] * 2, lambda x, y: (x, y, x < y), [size, size, 1])
    assert_computes("equal", [size] * 2, lambda x, y: (x, y, x == y), [size, size, 1])


@pytest.mark.parametrize("bound", [-2, 0, 1, 6, 11, 16, 20])
def test_less_than_a_constant(bound):
    assert_computes(f"less_than ({bound})", [4], lambda y: (y, y < bound), [4, 1])


def test_multiply():
    assert_computes("multiply", [2, 2, 4], lambda x, y, z: (x, y, z + x * y))


@pytest.mark.parametrize(("modulus", "constant"), [(1, 0), (5, 3), (7, -1), (8, 5), (11, 7), (15, 4), (16, 9)])
def test_add_constant_mod_leaves_larger_values(modulus, constant):
    entry = f"add_constant_mod {modulus} ({constant})"
    assert_computes(entry, [4], lambda y: [(y + constant) % modulus if y < modulus else y])


@pytest.mark.parametrize(("modulus", "factor", "size"), [(15, 7, 4), (21, 2, 5), (7, 1, 3), (8, 3, 3), (5, -2, 4)])
def test_multiply_mod(modulus, factor, size):
    assert_computes(
        f"multiply_mod {modulus} ({factor})", [size], lambda y: [y * factor % modulus if y < modulus else y]
    )


def test_add_mod_and_power_mod():
    assert_computes("add_mod 5", [3, 3], lambda x, y: (x, (x + y) % 5 if y < 5 else y))
    assert_computes("power_mod 7 3", [3, 3], lambda e, y: (e, y * 3**e % 7 if y < 7 else y))


def test_the_adjoint_of_modular_multiplication_divides():
    assert_computes("adjoint (multiply_mod 7 3)", [3], lambda y: [y * 5 % 7 if y < 7 else y])


@pytest.mark.parametrize(
    "entry", ["add", "less", "add_constant (3 ** N)", "add_constant_mod (2 ** N - 5) (3 ** (N // 2))"]
)
def test_cost_is_linear_in_the_width(entry):
    small, large = (gate_count(lowered(LIBRARY, entry.replace("N", str(size)), size=size)) for size in (20, 200))
    assert large < 13 * small


@pytest.mark.parametrize(
    ("call", "words"),
    [("multiply_mod 15 6", "common divisor"), ("add_constant_mod 17 1", "fit"), ("add_constant 0.5", "whole")],
)
def test_bad_arguments_are_blamed_on_the_call(call, words):
    error = refusal(f"{LIBRARY}\nmain ys = {call} ys", size=4)
    assert words in error.message
    assert (error.span.file, error.span.line) == ("<string>", 2)
