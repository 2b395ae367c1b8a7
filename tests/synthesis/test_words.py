"""Arithmetic and selections inside oracles: right under every objective, and as cheap as the known constructions."""

import math
import random
from functools import reduce

import pytest

from programs import bits_of, loaded
from qmlc.base.limits import Limits
from qmlc.base.options import Options
from qmlc.compiler import placed_circuit
from qmlc.target.resources import resources_of
from simulation import kraus

PRELUDE = r"""
import std.arith
import std.list
ones : list bit -> num
ones bits = sum (map (\b. if b then 1 else 0) bits)
tally : list bit -> num
tally bits = fold (\n b. if b then n + 1 else n) 0 bits
weighed : list num -> list bit -> num
weighed weights bits = sum (map (\(w, b). if b then w else 0) (zip weights bits))
low n bits = from_bits (take n bits)
high n bits = from_bits (drop n bits)
pick : num -> list !'a -> 'a
pick k xs = match xs with [x] -> x | x :: r -> (if k == 0 then x else pick (k - 1) r) | [] -> pick k xs
squares n = map (\k. (37 * k ** 3 + 101 * k + 7) % 61) (range n)
"""


def compiled(source, size, **options):
    checked = loaded(PRELUDE + source)._entry("main")
    return placed_circuit(checked, Options(size=size, keep_permutation=True, **options), Limits())


def assert_maps(circuit, function, samples=10):
    """`function` gives the output and its sign. Every outcome of the measurements must do the same."""
    size, chance = len(circuit.inputs), random.Random(1)
    numbers = {0, 2**size - 1, *[chance.getrandbits(size) for _ in range(samples)]}
    wanted = {(bits_of(x, size), bits_of(function(x)[0], len(circuit.outputs))): function(x)[1] for x in numbers}
    operators = kraus(circuit, [x for x, _ in wanted])
    for operator in operators:
        assert operator.keys() == wanted.keys()
        assert all(abs(operator[key] * len(operators) ** 0.5 - sign) < 1e-8 for key, sign in wanted.items())


def weighed(weights, x):
    return sum(weight * (x >> k & 1) for k, weight in enumerate(weights))


NUMBERS = [
    ("sum [w | (w, b) <- zip [1 .. 6] bits, b]", lambda x: sum(k + 1 for k in range(6) if x >> k & 1)),
    (
        "fold (\\a w. 2 * a + w) 0 (map (\\(w, _). w % 3) (filter (\\(_, b). b) (zip [1 .. 6] bits)) ++ [1])",
        lambda x: reduce(lambda a, w: 2 * a + w, [(k + 1) % 3 for k in range(6) if x >> k & 1] + [1], 0),
    ),
    ("ones bits", int.bit_count),
    ("tally bits + 3", lambda x: x.bit_count() + 3),
    ("weighed [3, -5, 7, 2, 6, -1] bits", lambda x: weighed([3, -5, 7, 2, 6, -1], x)),
    ("low 3 bits * high 3 bits", lambda x: x % 8 * (x >> 3)),
    ("(low 3 bits - 3) * (high 3 bits - ones bits)", lambda x: (x % 8 - 3) * ((x >> 3) - x.bit_count())),
    ("if low 3 bits > high 3 bits then low 3 bits else high 3 bits", lambda x: max(x % 8, x >> 3)),
    ("abs (low 3 bits - high 3 bits)", lambda x: abs(x % 8 - (x >> 3))),
    ("(from_bits bits - 20) // 3", lambda x: (x - 20) // 3),
    ("low 4 bits % (high 4 bits + 1)", lambda x: x % 16 % ((x >> 4) + 1)),
    ("floor (from_bits bits / 5)", lambda x: x // 5),
    ("3 ** low 3 bits % 7", lambda x: 3 ** (x % 8) % 7),
    ("nth (from_bits bits) (squares 64)", lambda x: (37 * x**3 + 101 * x + 7) % 61),
    ("pick (ones bits) [4, 0, 7, 1, 1, 6, 2] + low 2 bits", lambda x: [4, 0, 7, 1, 1, 6, 2][x.bit_count()] + x % 4),
    ("nth (low 2 bits) [high 2 bits, 3, ones bits, high 4 bits]", lambda x: [x >> 2, 3, x.bit_count(), x >> 4][x % 4]),
    ("floor (5 * sin (from_bits bits))", lambda x: math.floor(5 * math.sin(x))),
]
BITS = [
    ("ones bits > length bits / 2", lambda x: x.bit_count() > 3),
    ("ones bits == 3", lambda x: x.bit_count() == 3),
    ("ones bits != 4 && nth 0 bits", lambda x: x.bit_count() != 4 and x & 1),
    ("ones bits == 1 || ones bits == 4", lambda x: x.bit_count() in (1, 4)),
    ("low 3 bits <= high 3 bits", lambda x: x % 8 <= x >> 3),
    ("low 2 bits + 1 == ones (drop 2 bits)", lambda x: x % 4 + 1 == (x >> 2).bit_count()),
    (
        "weighed [3, 5, 7, 2, 6, 1] bits <= 12 && ones bits >= 3",
        lambda x: weighed([3, 5, 7, 2, 6, 1], x) <= 12 and x.bit_count() >= 3,
    ),
    ("nth (low 2 bits) (drop 2 bits)", lambda x: x >> 2 + x % 4 & 1),
    ("pick (low 2 bits) (drop 2 bits)", lambda x: x >> 2 + x % 4 & 1),
    ("pick (low 2 bits) (take 4 bits) xor nth 5 bits", lambda x: (x >> x % 4 ^ x >> 5) & 1),
]
SETTINGS = [
    {"optimization_level": 0},
    {},
    {"minimize": "depth"},
    {"minimize": "qubits"},
    {"minimize": "t", "target": "static"},
]


@pytest.mark.parametrize(("term", "function"), NUMBERS, ids=[term for term, _ in NUMBERS])
def test_numbers(term, function):
    for options in SETTINGS:
        circuit = compiled(f"main xs = oracle (\\bits. to_bits 4 ({term})) (xs, zeros 4)", 6, **options)
        assert_maps(circuit, lambda x: (x | function(x) % 16 << 6, 1), 62 if options == SETTINGS[0] else 4)
    circuit = compiled(f"main c xs ys = ctrl (oracle (\\bits. to_bits 2 ({term}))) (c, xs, ys)", [6, 2])
    assert_maps(circuit, lambda x: (x ^ (x & 1) * (function(x >> 1 & 63) % 4) << 7, 1))


@pytest.mark.parametrize(("term", "function"), BITS, ids=[term for term, _ in BITS])
def test_conditions(term, function):
    for options in SETTINGS:
        circuit = compiled(f"main xs = mark (\\bits. {term}) xs", 6, **options)
        assert_maps(circuit, lambda x: (x, -1 if function(x) else 1), 62 if options == SETTINGS[0] else 10)


@pytest.mark.parametrize(
    ("term", "size", "outputs", "cx"),
    [
        ("to_bits 3 (tally bits)", 7, 3, 41),
        ("to_bits 3 (length (filter (\\b. b) bits))", 7, 3, 41),
        ("to_bits 3 (sum (map (\\b. 1) [b | b <- bits, b]))", 7, 3, 41),
        ("to_bits 4 (ones bits)", 15, 4, 117),
        ("[ones bits > length bits / 2]", 15, 1, 165),
        ("[nth (low 4 bits) (drop 4 bits)]", 20, 1, 8 * 15 + 1),
        ("[pick (low 3 bits) (drop 3 bits)]", 11, 1, 8 * 7 + 1),
        ("[low 16 bits < high 16 bits]", 32, 1, 10 * 16),
        ("to_bits 6 (pick (from_bits bits) (squares 32))", 5, 6, 6 * 31),
    ],
)
def test_other_spellings_reach_the_known_constructions(term, size, outputs, cx):
    circuit = compiled(f"main xs = oracle (\\bits. {term}) (xs, zeros {outputs})", size)
    assert resources_of(circuit.ops).cx <= cx


@pytest.mark.parametrize(
    ("source", "size", "t", "function"),
    [
        ("main p = add p", 4, 12, lambda x: x % 16 | (x + (x >> 4)) % 16 << 4),
        ("main p = ctrl subtract p", 3, 20, lambda x: x % 16 | ((x >> 4) - (x & 1) * (x >> 1)) % 8 << 4),
        ("main p = less p", 4, 16, lambda x: x | (x % 16 < x >> 4) << 8),
        ("main xs = add_constant 11 xs", 6, 16, lambda x: (x + 11) % 64),
        (
            "main xs t = let t = t xor fold (\\a b. a && b) qtrue xs in (xs, t)",
            5,
            16,
            lambda x: x ^ (x % 32 == 31) << 5,
        ),
        ("main xs = oracle (\\bits. to_bits 3 (ones bits)) (xs, zeros 3)", 7, 16, lambda x: x | x.bit_count() << 7),
    ],
)
def test_an_and_takes_four_t_gates_and_its_uncomputation_none(source, size, t, function):
    circuit = compiled(source, size, minimize="t")
    used = resources_of(circuit.ops)
    assert (used.rotations, used.t <= t) == (0, True)
    assert_maps(circuit, lambda x: (function(x), 1))
    assert compiled(source, size, minimize="t", target="static").is_strict


def test_measured_outputs_stay_in_the_last_bits():
    source = "import std.states\nmain = add (map barrier (basis 4 7), map barrier (basis 4 6))"
    circuit = compiled(source, None, minimize="t", measure=True)
    last = [op.bit for op in circuit.ops if op.kind == "measure" and op.targets[0] in circuit.outputs]
    assert (circuit.bits, sorted(last)[-8:]) == (11, list(range(3, 11)))


def test_a_table_takes_logarithmic_space():
    circuit = compiled(
        "main xs = oracle (\\bits. to_bits 6 (nth (from_bits bits) (squares 64))) (xs, zeros 6)", 6, minimize="t"
    )
    assert circuit.width <= 6 + 6 + 5
    assert resources_of(circuit.ops).t <= 4 * 62


STEPS = """
up xs = match xs with [] -> [] | x :: r -> if° x then qfalse :: up r else qtrue :: r
down xs = match xs with [] -> [] | x :: r -> if° x then qfalse :: r else qtrue :: down r
"""


@pytest.mark.parametrize(("forth", "back"), [("increment", "decrement"), ("up", "down"), ("up", "adjoint up")])
def test_a_step_either_way_is_one_increment(forth, back):
    circuit = compiled(f"{STEPS}main c xs = if° c then (qtrue, {forth} xs) else (qfalse, {back} xs)", 8)
    assert_maps(circuit, lambda x: (x & 1 | ((x >> 1) + (1 if x & 1 else -1)) % 256 << 1, 1), 30)
    assert resources_of(circuit.ops).cx <= 56


def test_adding_or_subtracting_is_one_adder():
    circuit = compiled("main c p = if° c then (qtrue, subtract p) else (qfalse, add p)", 4)
    assert_maps(circuit, lambda x: (x % 32 | ((x >> 5) + (-1 if x & 1 else 1) * (x >> 1)) % 16 << 5, 1), 30)
    assert resources_of(circuit.ops).cx <= 29 + 8


def test_a_comparison_whose_operands_are_read_again_needs_no_wire_for_each_carry():
    source = "main xs = oracle (\\bits. to_bits 8 (max (low 8 bits) (high 8 bits))) (xs, zeros 8)"
    circuit = compiled(source, 16, minimize="qubits")
    assert circuit.width <= 26
    assert_maps(circuit, lambda x: (x | max(x % 256, x >> 8) << 16, 1))


def test_the_columns_of_a_table_run_side_by_side():
    source = "main xs = oracle (\\bits. to_bits 5 (nth (from_bits bits) (squares 32))) (xs, zeros 5)"
    circuit = compiled(source, 5, minimize="depth", ancillas=0)
    assert resources_of(circuit.ops).depth < 60
    assert_maps(circuit, lambda x: (x | (37 * x**3 + 101 * x + 7) % 61 % 32 << 5, 1))
