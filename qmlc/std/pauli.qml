-- A Pauli string is a list of pI, pX, pY and pZ, one for each qubit. A Hamiltonian is a list of (weight, string).

pI, pX, pY, pZ : num
pI = 0
pX = 1
pY = 2
pZ = 3

-- The string on n qubits with these (position, Pauli) pairs, and pI elsewhere.
pauli_string : num -> list (num * num) -> list num
pauli_string n factors =
  let 1 = fold (\ok (k, p). ok && k == floor k && k >= 0 && k < n) 1 factors in  -- each position must be a whole number from 0 to n - 1
  map (\j. _letter_at j factors) (range n)

_letter_at j factors =
  match fold (\found (k, p). if k == j then p :: found else found) [] factors with
  | []     -> pI
  | p :: r -> let [] = r in  -- two Paulis are at one position
              p

-- exp (-i theta P / 2), as RX, RY and RZ are for one qubit.
pauli_rotation : list num -> num -> list qbit -> list qbit
pauli_rotation string theta xs = match string with
  | []      -> let [] = xs in  -- the Pauli string is shorter than the register
               exp (-i * theta / 2) * []
  | p :: ps -> let x :: xs = xs in  -- the Pauli string is longer than the register
               if p == pI then x :: pauli_rotation ps theta xs
               else let (x, xs) = _ladder ps theta (_to_z p x) xs in _from_z p x :: xs

-- The parity so far is on c. It is handed down to the last qubit that the string acts on, which is rotated.
_ladder string theta c xs = match string with
  | []      -> let [] = xs in  -- the Pauli string is shorter than the register
               (RZ theta c, [])
  | p :: ps -> let x :: xs = xs in  -- the Pauli string is longer than the register
               if p == pI then (let (c, xs) = _ladder ps theta c xs in (c, x :: xs)) else
               let (c, x) = CNOT (c, _to_z p x) in
               let (x, xs) = _ladder ps theta x xs in
               let (c, x) = CNOT (c, x) in
               (c, _from_z p x :: xs)

_to_z p x =
  let 1 = p == pX || p == pY || p == pZ in  -- a Pauli is pI, pX, pY or pZ
  if p == pX then H x else if p == pY then H (Sdg x) else x
_from_z p x = if p == pX then H x else if p == pY then S (H x) else x

-- exp (-i H t) in this many steps, of first order and of second.
trotter, trotter2 : list (num * list num) -> num -> num -> list qbit -> list qbit
trotter terms t steps xs  = _in_steps steps (\dt xs. _step terms dt xs) t xs
trotter2 terms t steps xs = _in_steps steps (\dt xs. _step (reverse terms) (dt / 2) (_step terms (dt / 2) xs)) t xs

_in_steps steps step t xs =
  let 1 = steps >= 1 && steps == floor steps in  -- the number of steps must be whole, and at least 1
  repeat steps (step (t / steps)) xs

_step terms t xs = fold (\xs (weight, string). pauli_rotation string (2 * weight * t) xs) xs terms
