-- In scope in every program.

map : !('a -> 'b) -> list 'a -> list 'b
map f xs = match xs with [] -> [] | x :: r -> f x :: map f r

fold : !('a -> 'b -> 'a) -> 'a -> list 'b -> 'a
fold f a xs = match xs with [] -> a | x :: r -> fold f (f a x) r

reverse xs = _reverse_onto [] xs
_reverse_onto done xs = match xs with [] -> done | x :: r -> _reverse_onto (x :: done) r

_require_count n =
  assert (n == floor n) "a count must be a whole number, but this is {n}; `floor` and `//` give one"

repeat : num -> !('a -> 'a) -> 'a -> 'a
repeat n f x = _require_count n; _repeat n f x
_repeat n f x = if n > 0 then _repeat (n - 1) f (f x) else x

range n = _require_count n; _range_from 0 n
_range_from k n = if k >= n then [] else k :: _range_from (k + 1) n

zeros n = _require_count n; _zeros n
_zeros n = if n > 0 then new 0 :: _zeros (n - 1) else []

ctrl : !('a -> 'a) -> qbit * 'a -> qbit * 'a
ctrl f (c, x) = if° c then (qtrue, f x) else (qfalse, x)

-- `f k t` on the part of the state where the register holds `k`.
select : !(num -> 'a -> 'a) -> list qbit * 'a -> list qbit * 'a
select f pair = _select (\(xs, t). _select_from f 0 1 xs t) f pair
_select by_values f pair = by_values pair  -- the compiler may read `f` once instead
_select_from f k weight xs t = match xs with
  | [] -> ([], _select_case f k t)
  | x :: r ->
      if° x then let (r, t) = _select_from f (k + weight) (2 * weight) r t in (qtrue :: r, t)
      else let (r, t) = _select_from f k (2 * weight) r t in (qfalse :: r, t)
_select_case f k t = f k t

SXdg q = H (Sdg (H q))
U3 theta phi lambda q = P phi (RY theta (P lambda q))
ISWAP (a, b) = SWAP (CZ (S a, S b))
RZZ theta pair = let (a, b) = CNOT pair in CNOT (a, RZ theta b)
RXX theta pair = let (a, b) = CNOT pair in CNOT (RX theta a, b)
RYY theta (a, b) = let (a, b) = RXX theta (Sdg a, Sdg b) in (S a, S b)

-- `[a .. b]` and `[t | p <- xs, ...]` call these.
_from_to a b = _range_from (ceil a) (floor b + 1)
_concat_map : !('a -> list 'b) -> list 'a -> list 'b
_concat_map f xs = match xs with [] -> [] | x :: r -> f x ++ _concat_map f r

-- For `match°` on a register: `f k xs` where `xs` holds one of the numbers `ks`, and `f (-1) xs` elsewhere.
-- A candidate is a pair of such a number and those of its bits that are yet to be tested.
_switch : list num -> !(num -> list qbit -> 'a) -> list qbit -> 'a
_switch ks f xs = _switch_from [(k, k) | k <- ks] f [] xs
_switch_from [] f tested xs = f (-1) (_reverse_onto xs tested)
_switch_from candidates f tested [] = f (_exhausted candidates) (reverse tested)
_switch_from candidates f tested (x :: xs) =
  if° x then _switch_from (_next_bit 1 candidates) f (qtrue :: tested) xs
  else _switch_from (_next_bit 0 candidates) f (qfalse :: tested) xs
_next_bit b candidates = [(k, rest // 2) | (k, rest) <- candidates, rest % 2 == b]
_exhausted : list (num * num) -> num
_exhausted candidates = fold (\found (k, rest). if rest == 0 then k else found) (-1) candidates

test "select keeps phases" =
  (\(c, t). let ([c], t) = select (\k. P k) ([c], t) in (c, t))
  === ctrl (P 1)
test "SXdg undoes SX" = (\q. SXdg (SX q)) === \q. q
test "ranges" = range 3 == [0 .. 2]
