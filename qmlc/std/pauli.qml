-- A Pauli string is a list of pI, pX, pY and pZ, one for each qubit. A Hamiltonian is a list of (weight, string).

pI, pX, pY, pZ : num
pI = 0
pX = 1
pY = 2
pZ = 3

-- The string on n qubits with these (position, Pauli) pairs, and pI elsewhere.
pauli_string : num -> list (num * num) -> list num
pauli_string n factors =
  fold (\() (k, p). _require_position n k) () factors;
  [_letter_at j factors | j <- range n]

_require_position n k =
  assert (k == floor k && k >= 0 && k < n)
    "a position must be a whole number from 0 up and below {n}, but it is {k}"

_letter_at j factors = match [p | (k, p) <- factors, k == j] with
  | [] -> pI
  | [p] -> p
  | _ -> fail "two Paulis are at one position, {j}"

-- exp (-i theta P / 2), as RX, RY and RZ are for one qubit.
pauli_rotation : list num -> num -> list qbit -> list qbit
pauli_rotation string theta xs = match (string, xs) with
  | ([], []) -> exp (-i * theta / 2) * []
  | (p :: ps, x :: xs) ->
      if p == pI then x :: pauli_rotation ps theta xs
      else let (x, xs) = _ladder ps theta (_to_z p x) xs in _from_z p x :: xs
  | ([], xs) -> fail "the Pauli string is shorter than the register"
  | (ps, []) -> fail "the Pauli string is longer than the register"

-- The parity so far is on c. It is handed down to the last qubit that the string acts on, which is rotated.
_ladder string theta c xs = match (string, xs) with
  | ([], []) -> (RZ theta c, [])
  | (p :: ps, x :: xs) ->
      if p == pI then (let (c, xs) = _ladder ps theta c xs in (c, x :: xs))
      else
        let (c, x) = CNOT (c, _to_z p x) in
        let (x, xs) = _ladder ps theta x xs in
        (c, x) |= CNOT;
        (c, _from_z p x :: xs)
  | ([], xs) -> fail "the Pauli string is shorter than the register"
  | (ps, []) -> fail "the Pauli string is longer than the register"

_to_z p x =
  assert (p == pX || p == pY || p == pZ) "a Pauli is pI, pX, pY or pZ, but this is {p}";
  if p == pX then H x else if p == pY then H (Sdg x) else x
_from_z p x = if p == pX then H x else if p == pY then S (H x) else x

-- exp (-i H t) in this many steps, of first order and of second.
trotter, trotter2 : list (num * list num) -> num -> num -> list qbit -> list qbit
trotter terms t steps xs = _in_steps steps (\dt xs. _step terms dt xs) t xs
trotter2 terms t steps xs =
  _in_steps steps (\dt xs. _step (reverse terms) (dt / 2) (_step terms (dt / 2) xs)) t xs

_in_steps steps step t xs =
  assert (steps >= 1 && steps == floor steps)
    "the number of steps must be whole and at least 1, but it is {steps}";
  repeat steps (step (t / steps)) xs

_step terms t xs = fold (\xs (weight, string). pauli_rotation string (2 * weight * t) xs) xs terms

test "a string is padded with pI" = pauli_string 3 [(2, pX), (0, pZ)] == [pZ, pI, pX]
test "a rotation about YY" =
  (\(a, b). pauli_rotation [pY, pY] 0.7 [a, b])
  === \p. let (a, b) = RYY 0.7 p in [a, b]
test "one term takes one step" = (\q. trotter2 [(0.5, [pX])] 1.2 3 [q]) === \q. [RX 1.2 q]
