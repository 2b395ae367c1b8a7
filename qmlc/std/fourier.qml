-- The Fourier transform on a register of n qubits, least significant first:
-- |x> goes to the sum over y of exp (2 pi i x y / 2 ** n) |y>, normalised.
import std.list

qft, inverse_qft : list qbit -> list qbit
qft xs = _transform pi (-1) (reverse xs)
inverse_qft xs = _transform (-pi) (-1) (reverse xs)

-- Without the rotations by less than pi / 2 ** m.
approximate_qft : num -> list qbit -> list qbit
approximate_qft m xs =
  assert (m >= 0 && m == floor m)
    "the number of rotations to keep must be whole and not negative, but it is {m}";
  _transform pi m (reverse xs)

_transform turn kept [] = []
_transform turn kept (x :: r) =
  if kept < 0 then _rotate (turn / 2) (H x) r :: _transform turn kept r
  else
    let (near, far) = split_at kept r in
    _rotate (turn / 2) (H x) near :: _transform turn kept (near ++ far)

_rotate angle x [] = x
_rotate angle x (y :: r) = _rotate (angle / 2) (if° y then P angle x else x) r

-- If u x = exp (2 pi i phi) x, the new register of n qubits holds about phi * 2 ** n.
phase_estimation : num -> !('a -> 'a) -> 'a -> list qbit * 'a
phase_estimation n u x = phase_estimation_by_powers n (\k. repeat k u) x

-- The same where `power k` is u applied k times, and has a cheaper form.
phase_estimation_by_powers : num -> !(num -> !('a -> 'a)) -> 'a -> list qbit * 'a
phase_estimation_by_powers n power x =
  let (cs, x) = _kick power 1 (map H (zeros n)) x in (inverse_qft cs, x)

_kick power k [] x = ([], x)
_kick power k (c :: r) x =
  (c, x) |= ctrl (power k);
  let (r, x) = _kick power (2 * k) r x in
  (c :: r, x)

-- The same outcome, measured, on one qubit in place of n: each bit corrects the angles of the next.
iterative_phase_estimation : num -> !(num -> !('a -> 'a)) -> 'a -> num * 'a
iterative_phase_estimation n power x =
  assert (n == floor n) "the number of bits must be whole, but it is {n}";
  _next_bit n power 0 0 x

_next_bit n power k known x =
  if k >= n then (known, x)
  else
    let (c, x) = ctrl (power (2 ** (n - k - 1))) (H qfalse, x) in
    let b = meas (H (P (-pi * known / 2 ** k) c)) in
    _next_bit n power (k + 1) (known + (if b then 2 ** k else 0)) x

test "on one qubit it is H" = (\q. qft [q]) === \q. [H q]
test "inverse_qft undoes qft" = (\(a, b, c). inverse_qft (qft [a, b, c])) === \(a, b, c). [a, b, c]
test "the phase of T is an eighth" = phase_estimation 3 T qtrue ~ [(([1, 0, 0], 1), 1)]
test "and so it is bit by bit" = iterative_phase_estimation 3 (\k. repeat k T) qtrue ~ [((1, 1), 1)]
