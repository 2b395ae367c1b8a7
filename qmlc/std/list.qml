-- Lists. A function that drops or repeats items takes only `!` items; the others take qubits too.

length : list !'a -> num
length xs = fold (\n x. n + 1) 0 xs

-- The length, and the list again.
sized xs = match xs with [] -> (0, []) | x :: r -> let (n, r) = sized r in (n + 1, x :: r)

nth : num -> list !'a -> 'a
nth k xs = _position k; _nth k k xs
_nth k left xs = match xs with
  | [] -> fail "the position {k} is past the end of the list"
  | x :: r -> if left == 0 then x else _nth k (left - 1) r

-- The first n items, or all if there are fewer, and the rest. A fraction is rounded up.
split_at n xs = match xs with
  | [] -> ([], [])
  | x :: r ->
      if n <= 0 then ([], x :: r) else let (front, back) = split_at (n - 1) r in (x :: front, back)

take, drop : num -> list !'a -> list 'a
take n xs = let (front, back) = split_at n xs in front
drop n xs = let (front, back) = split_at n xs in back

replicate : num -> !'a -> list 'a
replicate n x = _count n; _replicate n x
_replicate n x = if n <= 0 then [] else x :: _replicate (n - 1) x

concat xss = match xss with [] -> [] | xs :: r -> xs ++ concat r

zip xs ys = match (xs, ys) with
  | ([], []) -> []
  | (x :: xs, y :: ys) -> (x, y) :: zip xs ys
  | ([], ys) -> fail "the second list is longer than the first"
  | (xs, []) -> fail "the second list is shorter than the first"

zip_with : !('a -> 'b -> 'c) -> list 'a -> list 'b -> list 'c
zip_with f xs ys = map (\(x, y). f x y) (zip xs ys)

unzip pairs = match pairs with
  | [] -> ([], [])
  | (x, y) :: r -> let (xs, ys) = unzip r in (x :: xs, y :: ys)

filter : !('a -> bit) -> list !'a -> list 'a
filter keep xs = match xs with
    [] -> []
  | x :: r -> let r = filter keep r in if keep x then x :: r else r

-- Like map, with each item's position.
map_indexed : !(num -> 'a -> 'b) -> list 'a -> list 'b
map_indexed f xs = _map_from 0 f xs
_map_from k f xs = match xs with [] -> [] | x :: r -> f k x :: _map_from (k + 1) f r

-- f on the item at a position, and on the items at two.
on : num -> ('a -> 'a) -> list 'a -> list 'a
on k f xs = let (front, x, back) = _around k xs in front ++ f x :: back

on_pair : num -> num -> ('a * 'a -> 'a * 'a) -> list 'a -> list 'a
on_pair j k f xs =
  _position k;
  assert (j != k) "the two positions must differ, but both are {k}";
  let (front, x, back) = _around j xs in
  let (before, y, after) = _around (if k < j then k else k - 1) (front ++ back) in
  let (x, y) = f (x, y) in
  let (front, back) = split_at j (before ++ y :: after) in
  front ++ x :: back

_around k xs =
  _position k;
  match split_at k xs with
  | (front, x :: back) -> (front, x, back)
  | (front, []) -> fail "the position is past the end of the list"

_position k =
  assert (k == floor k)
    "a position must be a whole number, but this is {k}; `floor` and `//` give one";
  assert (k >= 0) "a position cannot be negative, but this is {k}"
_count n =
  assert (n == floor n)
    "the count must be a whole number, but this is {n}; `floor` and `//` give one"

sum, product, minimum, maximum : list num -> num
sum xs = fold (\a x. a + x) 0 xs
product xs = fold (\a x. a * x) 1 xs
minimum xs = match xs with [] -> fail "an empty list has no minimum" | x :: r -> fold min x r
maximum xs = match xs with [] -> fail "an empty list has no maximum" | x :: r -> fold max x r

all, any, parity : list bit -> bit
all bits = fold (\a b. a && b) 1 bits
any bits = fold (\a b. a || b) 0 bits
parity bits = fold (\a b. a xor b) 0 bits

-- The n lowest bits of a whole number, least significant first, and back.
to_bits : num -> num -> list bit
to_bits n k =
  _count n; assert (k == floor k) "only a whole number has bits, but this is {k}"; _to_bits n k
_to_bits n k = if n <= 0 then [] else (k % 2 == 1) :: _to_bits (n - 1) (k // 2)

from_bits : list bit -> num
from_bits bits = match bits with [] -> 0 | b :: r -> (if b then 1 else 0) + 2 * from_bits r

test "split_at rounds a fraction up" = split_at (3 / 2) [4, 5, 6] == ([4, 5], [6])
test "on_pair keeps the order of its positions" =
  on_pair 2 0 (\(a, b). (a + b, b)) [4, 5, 6] == [4, 5, 10]
test "from_bits undoes to_bits" = from_bits (to_bits 4 11) == 11
test "extremes" = (minimum [3, 2, 4], maximum [3, 2, 4], product [3, 2, 4]) == (2, 4, 24)
