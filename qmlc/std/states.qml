-- New registers in common states. A number in a register has its least significant bit first.
import std.list

basis : num -> num -> list qbit
basis n k = map new (to_bits n k)

uniform, ghz, w : num -> list qbit
uniform n = map H (zeros n)

ghz n =
  assert (n == floor n) "the number of qubits must be whole, but it is {n}";
  if n <= 0 then [] else _spread n (H qfalse)
_spread n x = if n <= 1 then [x] else let (x, y) = CNOT (x, qfalse) in x :: _spread (n - 1) y

w n =
  assert (n >= 1 && n == floor n) "a W state has a whole number of qubits, at least one, not {n}";
  _pass_on n qtrue

-- Where x is 1, it keeps the 1 with probability 1 / n, and else hands it on.
_pass_on n x =
  if n <= 1 then [x]
  else
    let y = if° x then RY (2 * acos (sqrt (1 / n))) qfalse else qfalse in
    (y, x) |= CNOT;
    x :: _pass_on (n - 1) y

-- The equal superposition of the basis states on n qubits that have k ones.
dicke : num -> num -> list qbit
dicke n k =
  assert (n == floor n && k == floor k)
    "the numbers of qubits and of ones must be whole, not {n} and {k}";
  assert (k >= 0 && k <= n) "the number of ones must be from 0 to {n}, but it is {k}";
  if k == 0 then zeros n
  else if k == n then map X (zeros n)
  else if° RY (2 * asin (sqrt (k / n))) qfalse then qtrue :: dicke (n - 1) (k - 1)
  else qfalse :: dicke (n - 1) k

-- The sum over k of amplitude k times |k>, normalised, on as few qubits as hold every k, and at least one.
prepare : list num -> list qbit
prepare amplitudes = prepare_on amplitudes (zeros (_width (length amplitudes)))

_width count = if count <= 2 then 1 else 1 + _width (count / 2)

-- A unitary that takes 0 to that state. It leaves further qubits alone.
prepare_on : list num -> list qbit -> list qbit
prepare_on amplitudes xs =
  assert (_norm amplitudes > 0) "some amplitude must be other than 0";
  _grow (_width (length amplitudes)) amplitudes [] xs

-- Each qubit is rotated by an angle that those before it choose. The phases come last.
_grow left amplitudes done xs =
  if left == 0 then (_phases amplitudes done; done ++ xs)
  else
    match xs with
    | [] -> fail "there are more amplitudes than the register has basis states"
    | x :: r ->
        let x = _tilt (left == 1) (map _signed_modulus amplitudes) done x in
        _grow (left - 1) amplitudes (done ++ [x]) r

_tilt : bit -> list num -> list qbit -> qbit -> qbit
_tilt is_last reals xs t =
  let (evens, odds) = _deal reals in
  match xs with
  | x :: r -> if° x then _tilt is_last odds r t else _tilt is_last evens r t
  | [] ->
      RY (2 * (if is_last then atan2 (sum odds) (sum evens) else atan2 (_norm odds) (_norm evens)))
        t

_phases amplitudes xs = match xs with
  | x :: r -> let (evens, odds) = _deal amplitudes in if° x then _phases odds r else _phases evens r
  | [] -> let a = sum amplitudes in if a == 0 then () else (a / _signed_modulus a) * ()

-- A real number keeps its sign, so that real amplitudes need no phase gates.
_signed_modulus a = if a == -(abs a) then -(abs a) else abs a

_deal [] = ([], [])
_deal (x :: r) = let (evens, odds) = _deal r in (x :: odds, evens)

-- Without squares, which would overflow or underflow.
_norm xs = fold (\norm x. abs (norm + i * abs x)) 0 xs

test "ghz" = ghz 3 ~ [([0, 0, 0], 1 / 2), ([1, 1, 1], 1 / 2)]
test "w is a Dicke state" = w 3 === dicke 3 1
test "prepare normalises" = prepare [3, 0, 4 * i] ~ [([0, 0], 0.36), ([0, 1], 0.64)]
