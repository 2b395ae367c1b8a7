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

-- `f k t` on the part of the state where the register holds `k`.
select : !(num -> 'a -> 'a) -> list qbit * 'a -> list qbit * 'a
select f (xs, t) = _select_from f 0 1 xs t
_select_from f k weight xs t = match xs with
  | []     -> ([], _select_case f k t)
  | x :: r -> if° x then let (r, t) = _select_from f (k + weight) (2 * weight) r t in (qtrue :: r, t)
                    else let (r, t) = _select_from f k (2 * weight) r t in (qfalse :: r, t)
_select_case f k t = f k t

SXdg q = H (Sdg (H q))
U3 theta phi lambda q = P phi (RY theta (P lambda q))
ISWAP (a, b) = SWAP (CZ (S a, S b))
RZZ theta pair = let (a, b) = CNOT pair in CNOT (a, RZ theta b)
RXX theta pair = let (a, b) = CNOT pair in CNOT (RX theta a, b)
RYY theta (a, b) = let (a, b) = RXX theta (Sdg a, Sdg b) in (S a, S b)
