{- A quantum if

This exercise is in QML, the other dialect. `qfalse` and `qtrue` are the states 0 and 1, and `+` and
`-` superpose states. `if°`, which may be typed `ifo`, follows both branches without measuring.

That needs orthogonal branches. Define `H` yourself: it sends `qtrue` to the difference of `qfalse`
and `qtrue`. Try `qtrue` alone first, and see what the compiler says. -}

hadamard x = if° x then ? else qfalse + qtrue

test "it is the gate H" = hadamard === H
