"""Ordinary programs in qmlc, written the plain way, with the data that they share with their peers."""

import itertools
import random

rng = random.Random(7)
TABLE = [rng.randrange(256) for _ in range(256)]
CLAUSES = [[rng.choice((-1, 1)) * k for k in rng.sample(range(1, 13), 3)] for _ in range(20)]
DENSE = [complex(round(rng.gauss(0, 1), 3), round(rng.gauss(0, 1), 3)) for _ in range(256)]
SPARSE = {k: round(rng.uniform(0.2, 1), 3) for k in sorted(rng.sample(range(1024), 8))}
CNOTS = [tuple(rng.sample(range(12), 2)) for _ in range(150)]
HEISENBERG = [(1.0, "I" * k + p * 2 + "I" * (4 - k)) for k in range(5) for p in "XYZ"]


def uccsd(n, filled):
    """The Jordan-Wigner strings of all single and double excitations that keep spin. Letter k is for qubit k."""

    def string(places, letters):
        word = ["I"] * n
        for low, high in zip(places[::2], places[1::2], strict=False):
            word[low:high] = "Z" * (high - low)
        for place, letter in zip(places, letters, strict=False):
            word[place] = letter
        return "".join(word)

    signs = {1: {"XY": 1, "YX": -1}, 2: {"XXXY": 1, "XXYX": 1, "XYXX": -1, "YXXX": -1}}
    signs[2] |= {"YYYX": -1, "YYXY": -1, "YXYY": 1, "XYYY": 1}
    for rank in 1, 2:
        for old in itertools.combinations(range(filled), rank):
            for new in itertools.combinations(range(filled, n), rank):
                if sum(k % 2 for k in old) == sum(k % 2 for k in new):
                    angle = round(rng.uniform(0.02, 0.2), 3)
                    yield from ((sign * angle, string(old + new, word)) for word, sign in signs[rank].items())


UCCSD = list(uccsd(8, 4))


def hamiltonian(terms):
    return "[" + ", ".join(f"({weight}, [{', '.join('p' + p for p in word)}])" for weight, word in terms) + "]"


SOURCE = f"""
import std.arith
import std.list
import std.pauli
import std.states

ones : list bit -> num
ones bits = sum (map (\\b. if b then 1 else 0) bits)
popcount k xs = oracle (\\bits. to_bits k (ones bits)) (xs, zeros k)
majority xs = oracle (\\bits. [2 * ones bits > length bits]) (xs, zeros 1)

larger n bits = let a = from_bits (take n bits) in let b = from_bits (drop n bits) in if a > b then a else b
maximum n xs = oracle (\\bits. to_bits n (larger n bits)) (xs, zeros n)

order (xs, ys) =
  let (ys, xs, wrong) = less (ys, xs) in
  let (xs, ys) = if° wrong then (ys, xs) else (xs, ys) in (xs, ys, wrong)
sort a b c =
  let (a, b, p) = order (a, b) in
  let (b, c, q) = order (b, c) in
  let (a, b, r) = order (a, b) in (a, b, c, p, q, r)

select k xs = oracle (\\bits. [nth (from_bits (take k bits)) (drop k bits)]) (xs, zeros 1)
lookup xs   = oracle (\\bits. to_bits 8 (nth (from_bits bits) {TABLE})) (xs, zeros 8)
product xs ys = multiply (xs, ys, zeros 8)
times xs    = oracle (\\bits. to_bits 8 (from_bits (take 4 bits) * from_bits (drop 4 bits))) (xs, zeros 8)
at_least xs = oracle (\\bits. [from_bits bits >= 2741]) (xs, zeros 1)

literal : list bit -> num -> bit
literal bits k = if k > 0 then nth (k - 1) bits else not (nth (-k - 1) bits)
formula xs = mark (\\bits. all (map (\\clause. any (map (literal bits) clause)) {CLAUSES})) xs

dicke n k = prepare (map (\\x. if ones (to_bits n x) == k then 1 else 0) (range (2 ** n)))
dense  = prepare [{", ".join(f"{a.real} + {a.imag} * i".replace("+ -", "- ") for a in DENSE)}]
sparse = prepare (map (\\x. fold (\\a (k, v). if k == x then v else a) 0 {list(SPARSE.items())}) (range 1024))

phased f value weight xs = match xs with
  | []     -> exp (i * f value) * []
  | x :: r -> if° x then qtrue :: phased f (value + weight) (2 * weight) r else qfalse :: phased f value (2 * weight) r
chirp xs = phased (\\x. 0.013 * x * x) 0 1 xs

cluster xs = trotter {hamiltonian(UCCSD)} 1 1 xs
steered c xs = ctrl (trotter {hamiltonian(HEISENBERG)} 0.2 1) (c, xs)
linear xs = fold (\\xs (j, k). on_pair j k CNOT xs) xs {CNOTS}
walk c xs = let c = H c in if° c then (qtrue, increment xs) else (qfalse, decrement xs)
"""
