-- Amplitude amplification (Brassard, Høyer, Mosca and Tapp, 2000), and Grover's search as its simplest case.

-- 2 |0><0| - 1, and the same about the uniform state.
reflect, diffuse : list qbit -> list qbit
reflect xs = if° _any xs then -xs else xs
diffuse xs = map H (reflect (map H xs))

_any xs = match xs with [] -> qfalse | x :: r -> x || _any r

-- From `start xs`, where xs is all 0, turn towards the states whose sign `flip` changes.
amplify : num -> !(list qbit -> list qbit) -> !(list qbit -> list qbit) -> list qbit -> list qbit
amplify rounds start flip xs = repeat rounds (\xs. start (reflect (adjoint start (flip xs)))) (start xs)

-- A register of n qubits that is likely to hold an input on which `good` gives 1.
grover : num -> num -> !(list bit -> bit) -> list qbit
grover n rounds good = repeat rounds (\xs. diffuse (mark good xs)) (map H (zeros n))

-- The best number of rounds when this many of the 2 ** n inputs are good.
grover_rounds : num -> num -> num
grover_rounds n solutions =
  let 1 = solutions >= 1 && solutions <= 2 ** n in  -- there must be between 1 and 2 ** n solutions
  floor (pi / (4 * asin (sqrt (solutions / 2 ** n))))
