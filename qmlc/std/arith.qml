-- Arithmetic on registers: lists of qubits, least significant first. Every function is a permutation of all
-- basis states. A result wraps round at the length of its register.
import std.list

increment, decrement : list qbit -> list qbit
increment ys = add_constant 1 ys
decrement ys = add_constant (-1) ys

add_constant : num -> list qbit -> list qbit
add_constant k ys = _add_constant (_whole k) qfalse ys

-- The carries are temporaries. The high bits change first, while the low ones can still undo them.
_add_constant k c ys = match ys with
  | [] -> uncompute c; []
  | y :: r ->
      if k % 2 == 0 then (let r = _add_constant (k // 2) (y && c) r in (y xor c) :: r)
      else let r = _add_constant (k // 2) (y || c) r in not (y xor c) :: r

-- (xs, ys + xs) and (xs, ys - xs). The carry ripples through xs itself (Cuccaro, Draper, Kutin and Moulton, 2004).
add, subtract : list qbit * list qbit -> list qbit * list qbit
add (xs, ys) = match (xs, ys) with
  | (a :: x :: xs, b :: y :: ys) ->
      let (a, b, c) = CCX (a, b, qfalse) in
      let (c, xs, ys) = _ripple c x xs y ys in
      (a, b, c) |= CCX;
      (a, b) |= CNOT;
      uncompute c;
      (a :: xs, b :: ys)
  | (a :: xs, b :: ys) -> let (a, ys) = _add_carry a (b :: ys) in (a :: xs, ys)
  | (xs, ys) -> (xs, ys)
subtract (xs, ys) = let (xs, ys) = add (xs, map X ys) in (xs, map X ys)

_ripple c a xs b ys =
  (a, b) |= CNOT;
  match ys with
  | [] -> let (c, b) = CNOT (c, b) in (c, a :: xs, [b])
  | y :: ys ->
      (a, c) |= CNOT;
      (c, b, a) |= CCX;
      let (a, xs, ys) =
            (match xs with
             | x :: xs -> _ripple a x xs y ys
             | [] -> let (a, ys) = _add_carry a (y :: ys) in (a, [], ys))
      in
      (c, b, a) |= CCX;
      (a, c) |= CNOT;
      (c, b) |= CNOT;
      (c, a :: xs, b :: ys)

_add_carry c ys = let ys = _add_constant 0 c ys in (c, ys)

-- (xs, ys, zs + xs * ys)
multiply : list qbit * list qbit * list qbit -> list qbit * list qbit * list qbit
multiply (xs, ys, zs) = match (xs, zs) with
  | (x :: xs, z :: zs) ->
      let (x, ys, z :: zs) = ctrl add (x, ys, z :: zs) in
      let (xs, ys, zs) = multiply (xs, ys, zs) in
      (x :: xs, ys, z :: zs)
  | (xs, zs) -> (xs, ys, zs)

-- The registers, of one length, and a new qubit that holds xs < ys, or xs == ys.
less, equal : list qbit * list qbit -> list qbit * list qbit * qbit
less (xs, ys) = _flip_if_less xs ys qfalse
equal (xs, ys) =
  let (xs, ys) = _differences xs ys in
  let (ys, t) = _flip_if_below 1 ys qfalse in
  let (xs, ys) = _differences xs ys in
  (xs, ys, t)

_differences xs ys = unzip (map CNOT (zip xs ys))

-- xs < ys is the last carry of (not xs) + ys, which is computed and then undone.
_flip_if_less xs ys t =
  let (pairs, t) =
        (match zip (map X xs) ys with
         | [] -> ([], t)
         | [(a, b)] -> let (a, b, t) = CCX (a, b, t) in ([(a, b)], t)
         | (a, b) :: p :: r ->
             let (a, b, c) = CCX (a, b, qfalse) in
             let (c, r, t) = _last_carry c p r t in
             (a, b, c) |= CCX;
             assume_zero c;
             ((a, b) :: r, t))
  in
  let (xs, ys) = unzip pairs in
  (map X xs, ys, t)

_last_carry c (a, b) rest t =
  (a, b) |= CNOT;
  (a, c) |= CNOT;
  let (c, b, a, rest, t) =
        (match rest with
         | [] -> let (c, b, t) = CCX (c, b, t) in let (a, t) = CNOT (a, t) in (c, b, a, [], t)
         | p :: rest ->
             (c, b, a) |= CCX;
             let (a, rest, t) = _last_carry a p rest t in
             (c, b, a) |= CCX;
             (c, b, a, rest, t))
  in
  (a, c) |= CNOT;
  (c, CNOT (a, b) :: rest, t)

-- The register, and a new qubit that holds ys < k.
less_than : num -> list qbit -> list qbit * qbit
less_than k ys = _flip_if_below (_whole k) ys qfalse

_flip_if_below k ys t =
  let (below, t) = CNOT (_below k qfalse ys, t) in
  uncompute below; (ys, t)

_below k c ys = match ys with
  | [] -> if k == 0 then c else (uncompute c; new (k > 0))
  | y :: r -> _below (k // 2) (if k % 2 == 1 then not y || c else not y && c) r

-- Arithmetic modulo n. A register that holds n or more is left as it is.
-- Each flag below is 0 again by arithmetic, which the compiler cannot see: hence `assume_zero`.

add_constant_mod : num -> num -> list qbit -> list qbit
add_constant_mod n k ys = _if_below n (_add_constant_mod n (_whole k % n)) ys

multiply_mod : num -> num -> list qbit -> list qbit
multiply_mod n k ys = if _whole k % _whole n == 1 then ys else _if_below n (_multiply_mod n k) ys

-- (xs, ys + xs mod n), for any xs. It takes a few adders if xs cannot hold 2 * n, and else one for each bit of xs.
add_mod : num -> list qbit * list qbit -> list qbit * list qbit
add_mod n (xs, ys) =
  let (size, xs) = sized xs in
  if size < 3 || 2 ** size > 2 * n then (let ys = _if_below n (_add_multiple n 1 xs) ys in (xs, ys))
  else
    let (xs, reduced) = less_than n xs in
    let xs = if° reduced then xs else add_constant (-n) xs in
    (xs, ys) |= _beside_if_below n (_add_reduced n);
    let xs = if° reduced then xs else add_constant n xs in
    let (xs, reduced) = _flip_if_below n xs reduced in
    assume_zero reduced; (xs, ys)

-- For xs < n and ys < n. The sum was under n exactly if the result is at least xs.
_add_reduced n (xs, ys) =
  let (size, ys) = sized ys in
  let (xs, high) = split_at size xs in
  let (used, xs) = sized xs in
  let (xs, ys) = add (xs, ys ++ [qfalse]) in
  let (ys, [fits]) = split_at size (add_constant (-n) ys) in
  (fits, ys) |= ctrl (add_constant n);
  let (ys, xs, fits) = _flip_if_less ys (xs ++ zeros (size - used)) fits in
  let (xs, padding) = split_at used xs in
  assume_zero (X fits, padding); (xs ++ high, ys)

-- (es, ys * k ** es mod n)
power_mod : num -> num -> list qbit * list qbit -> list qbit * list qbit
power_mod n k (es, ys) = let ys = _if_below n (_powers n (_whole k % n) es) ys in (es, ys)

_powers n k [] ys = ys
_powers n k (e :: r) ys = _powers n (k * k % n) r (if° e then _multiply_mod n k ys else ys)

_if_below n f ys = let ((), ys) = _beside_if_below n (\(u, ys). (u, f ys)) ((), ys) in ys

_beside_if_below n f (other, ys) =
  let (size, ys) = sized ys in
  assert (_whole n >= 1 && n <= 2 ** size)
    "the modulus {n} must be at least 1, and fit the register of {size} qubits";
  let (ys, valid) = less_than n ys in
  (valid, other, ys) |= ctrl f;
  let (ys, valid) = _flip_if_below n ys valid in
  assume_zero valid; (other, ys)

-- For ys < n and 0 <= k < n. The sum stays under n exactly if it is then at least k.
_add_constant_mod n k ys =
  if k == 0 then ys
  else
    let (ys, fits) = less_than (n - k) ys in
    let ys = _add_either fits k (k - n) qfalse ys in
    let (ys, fits) = _flip_if_below k ys (X fits) in
    assume_zero fits; ys

-- Adds j where the flag is 1 and k where it is 0, in one ripple.
_add_either flag j k c ys = match ys with
  | [] -> uncompute (flag, c); []
  | y :: r ->
      let a = if j % 2 == k % 2 then new (j % 2 == 1) else if j % 2 == 1 then flag else not flag in
      let carry = if j % 2 != k % 2 then _majority a y c else if j % 2 == 1 then y || c else y && c
      in
      let r = _add_either flag (j // 2) (k // 2) carry r in
      (y xor a xor c) :: r

_majority a b c = if° a then b || c else b && c

_add_multiple n k [] ys = ys
_add_multiple n k (x :: r) ys =
  _add_multiple n (2 * k) r (if° x then _add_constant_mod n (k % n) ys else ys)

-- The product goes into a second register, and the product times the inverse of k then empties the first.
_multiply_mod n k ys =
  if k % n == 1 then ys
  else
    let (size, ys) = sized ys in
    let zs = _add_multiple n k ys (zeros size) in
    assume_zero (_add_multiple n (-(_inverse n (k % n) 0 1)) zs ys); zs

-- Euclid's algorithm, keeping the multiples s and t of k that a and b are.
_inverse a b s t =
  if b != 0 then _inverse b (a % b) t (s - a // b * t)
  else
    assert (a == 1) "the factor must have no common divisor with the modulus, but {a} divides both";
    s

_whole k = assert (k == floor k) "this must be a whole number, not {k}"; floor k

_holding n k = map new (to_bits n k)
_value xs = from_bits (map meas xs)

test "add wraps round" =
  let (xs, ys) = add (_holding 3 5, _holding 3 6) in (_value xs, _value ys) == (5, 3)
test "decrement undoes increment" =
  (\(a, b, c). decrement (increment [a, b, c]))
  === \(a, b, c). [a, b, c]
test "add_mod reduces xs first" =
  let (xs, ys) = add_mod 5 (_holding 3 7, _holding 3 4) in (_value xs, _value ys) == (7, 1)
test "multiply_mod multiplies" = _value (multiply_mod 7 3 (_holding 3 4)) == 5
