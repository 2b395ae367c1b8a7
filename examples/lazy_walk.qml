-- A quantum walk on a ring whose coin has three faces: the walker steps left, steps right or stays.
import std.arith
import std.register
import std.states

data° Way = Left | Stay | Right

-- Grover's coin: the reflection about the equal superposition of the three.
toss way = reflect_about (\(). Left + Stay + Right) way

move (way, place) = match° way with
  | Left -> (Left, decrement place)
  | Stay -> (Stay, place)
  | Right -> (Right, increment place)

step (way, place) = move (toss way, place)

-- Where the walker is after so many steps on a ring of 8, from the place 4.
walk steps =
  let (way, place) = repeat steps step (Stay, basis 3 4) in
  discard way;
  measure place

main = walk 3

test "the first step" = walk 1 ~ [(3, 4 / 9), (4, 1 / 9), (5, 4 / 9)]
