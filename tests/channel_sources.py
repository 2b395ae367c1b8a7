"""Definitions that the tests of `denote` and `verify` both use."""

CHANNELS_SOURCE = """
coin () = meas (H qfalse)
tilt x = if° x then 0.8 * qfalse - 0.6 * i * qtrue else 0.6 * qfalse + 0.8 * i * qtrue
teleport x =
  let (a, b) = (qfalse, qfalse) + (qtrue, qtrue) in
  let (x, a) = CNOT (x, a) in
  let b = if a then X b else b in
  if H x then Z b else b
retry q = let (q, a) = CNOT (tilt q, RY 1 qfalse) in if a then retry q else q
majority a b c = a xor ((a xor b) && (a xor c))
sum c xs ys = match (xs, ys) with
  | (a :: xs, b :: ys) -> let rest = sum (majority a b c) xs ys in (b xor a xor c) :: rest
  | (xs, ys) -> uncompute (c, xs); ys
"""
