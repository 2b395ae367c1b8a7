-- Amplitude amplification (Brassard, Høyer, Mosca and Tapp, 2000), and Grover's search as its simplest case.

-- 2 |0><0| - 1, and the same about the uniform state.
reflect, diffuse : list qbit -> list qbit
reflect xs = if° _any xs then -xs else xs
diffuse xs = xs |> map H |> reflect |> map H

_any [] = qfalse
_any (x :: r) = x || _any r

-- From `start xs`, where xs is all 0, turn towards the states whose sign `flip` changes.
amplify : num -> !(list qbit -> list qbit) -> !(list qbit -> list qbit) -> list qbit -> list qbit
amplify rounds start flip xs =
  repeat (_count rounds) (\xs. xs |> flip |> adjoint start |> reflect |> start) (start xs)

-- A register of n qubits that is likely to hold an input on which `good` gives 1.
grover : num -> num -> !(list bit -> bit) -> list qbit
grover n rounds good =
  repeat (_count rounds) (\xs. diffuse (mark good xs)) (map H (zeros (_count n)))

-- The best number of rounds when this many of the 2 ** n inputs are good.
grover_rounds : num -> num -> num
grover_rounds n solutions =
  assert (_count solutions >= 1 && solutions <= 2 ** _count n)
    "there must be between 1 and 2 ** {n} solutions";
  floor (pi / (4 * asin (sqrt (solutions / 2 ** n))))

_count k = assert (k == floor k) "a count must be a whole number, not {k}"; floor k

test "one round finds one input in four" =
  map meas (grover 2 (grover_rounds 2 1) (\bits. bits == [1, 0]))
  ~ [([1, 0], 1)]
