-- The Fourier transform on a register of n qubits, least significant first:
-- |x> goes to the sum over y of exp (2 pi i x y / 2 ** n) |y>, normalised.

qft, inverse_qft : list qbit -> list qbit
qft xs         = _transform pi (-1) (reverse xs)
inverse_qft xs = _transform (-pi) (-1) (reverse xs)

-- Without the rotations by less than pi / 2 ** m.
approximate_qft : num -> list qbit -> list qbit
approximate_qft m xs =
  let 1 = m >= 0 && m == floor m in  -- the number of rotations to keep must be whole, and cannot be negative
  _transform pi m (reverse xs)

_transform turn kept xs = match xs with
  | []     -> []
  | x :: r -> _rotate (turn / 2) kept (H x) r :: _transform turn kept r

_rotate angle kept x ys = match ys with
  | []     -> x
  | y :: r -> if kept == 0 then (uncompute (y, r); x)
              else _rotate (angle / 2) (kept - 1) (if° y then P angle x else x) r

-- If u x = exp (2 pi i phi) x, the new register of n qubits holds about phi * 2 ** n.
phase_estimation : num -> !('a -> 'a) -> 'a -> list qbit * 'a
phase_estimation n u x = phase_estimation_by_powers n (\k. repeat k u) x

-- The same where `power k` is u applied k times, and has a cheaper form.
phase_estimation_by_powers : num -> !(num -> !('a -> 'a)) -> 'a -> list qbit * 'a
phase_estimation_by_powers n power x =
  let (cs, x) = _kick power 1 (map H (zeros n)) x in (inverse_qft cs, x)

_kick power k cs x = match cs with
  | []     -> ([], x)
  | c :: r -> let (c, x) = ctrl (power k) (c, x) in
              let (r, x) = _kick power (2 * k) r x in (c :: r, x)

-- The same outcome, measured, on one qubit in place of n: each bit corrects the angles of the next.
iterative_phase_estimation : num -> !(num -> !('a -> 'a)) -> 'a -> num * 'a
iterative_phase_estimation n power x =
  let 1 = n == floor n in  -- the number of bits must be whole
  _next_bit n power 0 0 x

_next_bit n power k known x =
  if k >= n then (known, x) else
  let (c, x) = ctrl (power (2 ** (n - k - 1))) (H qfalse, x) in
  let b = meas (H (P (-pi * known / 2 ** k) c)) in
  _next_bit n power (k + 1) (known + (if b then 2 ** k else 0)) x
