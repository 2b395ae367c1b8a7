-- Teleportation, with every gate built from quantum control.

flip x = if° x then qfalse else qtrue
sign x = if° x then -qtrue else qfalse
hadamard x = if° x then qfalse - qtrue else qfalse + qtrue
cnot c t = if° c then (qtrue, flip t) else (qfalse, t)

pair = (qfalse, qfalse) + (qtrue, qtrue)

-- The sender entangles x with one half of a pair. Each plain `if` measures, and repairs the other half.
teleport : qbit -> qbit
teleport x =
  let (a, b) = pair in
  let (x, a) = cnot x a in
  let b = if a then flip b else b in
  if hadamard x then sign b else b

main = teleport (0.6 * qfalse + 0.8 * qtrue)

test "teleportation is the identity" = teleport === \x. x
test "the amplitudes arrive" = main ~ [(0, 0.36), (1, 0.64)]
