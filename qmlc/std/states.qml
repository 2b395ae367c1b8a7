-- New registers in common states. A number in a register has its least significant bit first.
import std.list

basis : num -> num -> list qbit
basis n k = map new (to_bits n k)

uniform, ghz, w : num -> list qbit
uniform n = map H (zeros n)

ghz n =
  let 1 = n == floor n in  -- the number of qubits must be whole
  if n <= 0 then [] else _spread n (H qfalse)
_spread n x = if n <= 1 then [x] else let (x, y) = CNOT (x, qfalse) in x :: _spread (n - 1) y

w n =
  let 1 = n >= 1 && n == floor n in  -- a W state has a whole number of qubits, at least one
  _pass_on n qtrue

-- Where x is 1, it keeps the 1 with probability 1 / n, and else hands it on.
_pass_on n x =
  if n <= 1 then [x] else
  let y = if° x then RY (2 * acos (sqrt (1 / n))) qfalse else qfalse in
  let (y, x) = CNOT (y, x) in
  x :: _pass_on (n - 1) y

-- The sum over k of amplitude k times |k>, normalised, on as few qubits as hold every k, and at least one.
prepare : list num -> list qbit
prepare amplitudes =
  let 1 = _norm amplitudes > 0 in  -- some amplitude must be other than 0
  let xs = _grow (length amplitudes) (map _signed_modulus amplitudes) [] in
  _phases amplitudes xs; xs

-- Each new qubit is rotated by an angle that those before it choose.
_grow count reals xs =
  let xs = xs ++ [_next (count <= 2) reals xs] in
  if count <= 2 then xs else _grow (count / 2) reals xs

_next : bit -> list num -> list qbit -> qbit
_next is_last reals xs =
  let (evens, odds) = _deal reals in
  match xs with
  | x :: r -> if° x then _next is_last odds r else _next is_last evens r
  | []     -> let angle = if is_last then _angle (sum evens) (sum odds) else _angle (_norm evens) (_norm odds) in
              RY (2 * angle) qfalse

_phases amplitudes xs = match xs with
  | x :: r -> let (evens, odds) = _deal amplitudes in if° x then _phases odds r else _phases evens r
  | []     -> let a = sum amplitudes in if a == 0 then () else (a / _signed_modulus a) * ()

-- A negative real number keeps its sign, so that real amplitudes need no phase gates.
_signed_modulus a = if a == -(abs a) then a else abs a

_deal xs = match xs with [] -> ([], []) | x :: r -> let (evens, odds) = _deal r in (x :: odds, evens)

_norm xs = sqrt (sum (map (\x. abs x ** 2) xs))

-- The angle of the point (x, y), by whichever inverse function is accurate there.
_angle x y =
  let r = sqrt (x * x + y * y) in
  if r == 0 then 0
  else if abs y > abs x then (if y > 0 then acos (x / r) else -(acos (x / r)))
  else if x > 0 then asin (y / r) else pi - asin (y / r)
