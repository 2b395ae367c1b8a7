-- Lists. A function that drops or repeats items takes only `!` items; the others take qubits too.

length : list !'a -> num
length xs = fold (\n x. n + 1) 0 xs

-- The length, and the list again.
sized xs = match xs with [] -> (0, []) | x :: r -> let (n, r) = sized r in (n + 1, x :: r)

nth : num -> list !'a -> 'a
nth k xs =
  let x :: r = xs in  -- the index is past the end of the list
  if k == 0 then x else nth (k - 1) r

-- The first n items, or all if there are fewer, and the rest.
split_at n xs = match xs with
  | []     -> ([], [])
  | x :: r -> if n <= 0 then ([], x :: r) else let (front, back) = split_at (n - 1) r in (x :: front, back)

take, drop : num -> list !'a -> list 'a
take n xs = let (front, back) = split_at n xs in front
drop n xs = let (front, back) = split_at n xs in back

replicate : num -> !'a -> list 'a
replicate n x = if n <= 0 then [] else x :: replicate (n - 1) x

concat xss = match xss with [] -> [] | xs :: r -> xs ++ concat r

zip xs ys = match xs with
  | []      -> let [] = ys in []  -- the second list is longer than the first
  | x :: xs -> let y :: ys = ys in  -- the second list is shorter than the first
               (x, y) :: zip xs ys

unzip pairs = match pairs with
  | []          -> ([], [])
  | (x, y) :: r -> let (xs, ys) = unzip r in (x :: xs, y :: ys)

filter : !('a -> bit) -> list !'a -> list 'a
filter keep xs = match xs with [] -> [] | x :: r -> let r = filter keep r in if keep x then x :: r else r

-- Like map, with each item's position.
map_indexed : !(num -> 'a -> 'b) -> list 'a -> list 'b
map_indexed f xs = _map_from 0 f xs
_map_from k f xs = match xs with [] -> [] | x :: r -> f k x :: _map_from (k + 1) f r

-- f on the item at a position, and on the items at two.
on : num -> ('a -> 'a) -> list 'a -> list 'a
on k f xs = let (front, x, back) = _around k xs in front ++ f x :: back

on_pair : num -> num -> ('a * 'a -> 'a * 'a) -> list 'a -> list 'a
on_pair j k f xs =
  let 1 = j != k in  -- the two positions must differ
  let (front, x, back) = _around j xs in
  let (before, y, after) = _around (if k < j then k else k - 1) (front ++ back) in
  let (x, y) = f (x, y) in
  let (front, back) = split_at j (before ++ y :: after) in
  front ++ x :: back

_around k xs =
  let 1 = k >= 0 in  -- a position cannot be negative
  let (front, x :: back) = split_at k xs in  -- the position is past the end of the list
  (front, x, back)

sum : list num -> num
sum xs = fold (\a x. a + x) 0 xs

all, any, parity : list bit -> bit
all bits    = fold (\a b. a && b) 1 bits
any bits    = fold (\a b. a || b) 0 bits
parity bits = fold (\a b. a xor b) 0 bits

-- The n lowest bits of a whole number, least significant first, and back.
to_bits : num -> num -> list bit
to_bits n k = if n <= 0 then [] else (k % 2 == 1) :: to_bits (n - 1) (k // 2)

from_bits : list bit -> num
from_bits bits = match bits with [] -> 0 | b :: r -> (if b then 1 else 0) + 2 * from_bits r
