vote (a, b, c, t) = (a, b, c, t xor (a && b || a && c || b && c))
