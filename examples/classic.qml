-- The syntax of the original QML compiler: three entangled qubits, and what forgetting one does to the others.

Turn (v,qb) |-
  ifo v then hF * qfalse + -hF * qtrue
        else hF * qfalse + hF * qtrue
  :: qb;

-- A variable that is used three times is shared, not cloned.
Triple |- let v = Turn (qfalse) in (v, (v, v)) :: qb*(qb*qb);

-- With all three turned, the number of 1s is always even.
Even |-
  let (a,rest) = Triple () in
  let (b,c) = rest in
  (Turn (a), (Turn (b), Turn (c))) :: qb*(qb*qb);

-- `[c]` discards c. The other two then show no interference: all four outcomes are equally likely.
Forget |-
  let (a,rest) = Triple () in
  let (b,c) = rest in
  (Turn (a), Turn (b [c])) :: qb*qb
