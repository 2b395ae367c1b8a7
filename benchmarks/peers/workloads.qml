-- The peers' workloads, from the standard library where it has them and otherwise written the plain way.
import std.arith
import std.fourier
import std.list
import std.search
import std.states

toffoli a b t = let t = t xor (a && b) in (a, b, t)
fredkin c a b = if° c then (qtrue, b, a) else (qfalse, a, b)

mcx cs t = match cs with
  | []     -> ([], X t)
  | c :: r -> if° c then (let (r, t) = mcx r t in (qtrue :: r, t)) else (qfalse :: r, t)

conjunction a b = (a, b, a && b)
majority a b c  = (a, b, c, (a && b) || (a && c) || (b && c))

-- The peers leave out the final reversal.
fourier xs = reverse (qft xs)

grover_step marked xs = diffuse (mark (\bits. from_bits bits == marked) xs)

multiplexed angles k weight cs t = match cs with
  | []     -> RY (nth k angles) t
  | c :: r -> if° c then multiplexed angles (k + weight) (2 * weight) r t else multiplexed angles k (2 * weight) r t
multiplex angles cs t = let t = multiplexed angles 0 1 cs t in (cs, t)

lookup table address = oracle (\bits. to_bits 4 (nth (from_bits bits) table)) (address, zeros 4)

teleport x =
  let (a, b) = (qfalse, qfalse) + (qtrue, qtrue) in
  let (x, a) = CNOT (x, a) in
  let b = if a then X b else b in
  if H x then Z b else b
