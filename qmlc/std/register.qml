-- Registers as numbers: lists of qubits, least significant first. `k` is the number that `xs` holds.
import std.arith
import std.list

-- f t where good k is 1.
when : !(num -> bit) -> !('a -> 'a) -> list qbit * 'a -> list qbit * 'a
when good f (xs, t) =
  let flip = oracle (\bits. [good (from_bits bits)]) in
  let (xs, [c]) = flip (xs, [qfalse]) in
  (c, t) |= ctrl f;
  let (xs, cs) = flip (xs, [c]) in
  assume_zero cs; (xs, t)

-- The phase exp (i * f k).
phase_by : !(num -> num) -> list qbit -> list qbit
phase_by f xs = let (xs, ()) = select (\k u. exp (i * f k) * u) (xs, ()) in xs

-- (xs, ys xor table[k]). An entry wraps round at the length of ys, and those past the end are 0.
lookup : list num -> list qbit * list qbit -> list qbit * list qbit
lookup table (xs, ys) =
  let (width, ys) = sized ys in
  let rows = _power_of_two_from (length table) 1 in
  let padded = map _whole table ++ replicate (rows - length table) 0 in
  oracle
    (\bits. let k = from_bits bits in to_bits width (if k < rows then nth (k % rows) padded else 0))
    (xs, ys)

_power_of_two_from least n = if n >= least then n else _power_of_two_from least (2 * n)

-- (xs, ys + f k), wrapping round.
add_by : !(num -> num) -> list qbit * list qbit -> list qbit * list qbit
add_by f (xs, ys) =
  let (width, ys) = sized ys in
  let flip = oracle (\bits. to_bits width (_whole (f (from_bits bits)))) in
  let (xs, zs) = flip (xs, zeros width) in
  (zs, ys) |= add;
  (xs, zs) |= flip;
  assume_zero zs;
  (xs, ys)

_whole k = assert (k == floor k) "a register holds whole numbers, but this is {k}"; floor k

-- f, then g, then f backwards.
within : !('a -> 'a) -> ('a -> 'a) -> 'a -> 'a
within f g x = adjoint f (g (f x))

-- f (x, zs) on n new qubits, which must be recoverable afterwards. It gives the new x.
with_zeros : num -> ('a * list qbit -> 'b * list qbit) -> 'a -> 'b
with_zeros n f x = let (x, zs) = f (x, zeros n) in uncompute zs; x

measure : list qbit -> num
measure xs = from_bits (map meas xs)

_holding n k = map new (to_bits n k)

test "when acts on just the good values" =
  (\(a, b, t). when (\k. k == 2) X ([a, b], t))
  === \(a, b, t). let (a, b, t) = CCX (X a, b, t) in ([X a, b], t)
test "phase_by turns each value" = (\a. phase_by (\k. 0.3 * k) [a]) === \a. [P 0.3 a]
test "lookup reads the table" =
  let (xs, ys) = lookup [3, 1, 6] (_holding 2 2, _holding 2 1) in (measure xs, measure ys) == (2, 3)
test "add_by wraps round" =
  let (xs, ys) = add_by (\k. k * k) (_holding 2 3, _holding 3 1) in
  (measure xs, measure ys) == (3, 2)
test "within changes the basis" = within H Z === X
