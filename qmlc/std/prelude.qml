-- In scope in every program.

map : !('a -> 'b) -> list 'a -> list 'b
map f xs = match xs with [] -> [] | x :: r -> f x :: map f r

fold : !('a -> 'b -> 'a) -> 'a -> list 'b -> 'a
fold f a xs = match xs with [] -> a | x :: r -> fold f (f a x) r

reverse xs = _reverse_onto [] xs
_reverse_onto done xs = match xs with [] -> done | x :: r -> _reverse_onto (x :: done) r

repeat : num -> !('a -> 'a) -> 'a -> 'a
repeat n f x =
  if n > 0 then repeat (n - 1) f (f x) else
  let 1 = n == floor n in  -- the count must be a whole number; `floor` and `//` give one
  x

range n =
  let 1 = n == floor n in  -- the count must be a whole number; `floor` and `//` give one
  _range_from 0 n
_range_from k n = if k >= n then [] else k :: _range_from (k + 1) n

zeros n =
  if n > 0 then new 0 :: zeros (n - 1) else
  let 1 = n == floor n in  -- the count must be a whole number; `floor` and `//` give one
  []

ctrl : !('a -> 'a) -> qbit * 'a -> qbit * 'a
ctrl f (c, x) = if° c then (qtrue, f x) else (qfalse, x)
