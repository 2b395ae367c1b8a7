{- Logic on qubits

In QML a qubit may be named twice: both uses share its value. `not`, `&&`, `||` and `xor` act on
qubits without measuring, and the compiler cleans up the qubits that it borrows for them.

`vote` should flip `t` where at least two of `a`, `b` and `c` are 1. Write that condition, and see
in the Circuit tab what it costs. -}

vote (a, b, c, t) = (a, b, c, t xor (?))

test "the majority flips t" =
  vote
  === \(a, b, c, t).
        let (a, b, t) = CCX (a, b, t) in
        let (a, c, t) = CCX (a, c, t) in
        let (b, c, t) = CCX (b, c, t) in
        (a, b, c, t)
