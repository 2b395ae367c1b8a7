import math

from qmlc.ir.logical.diagonal import Diagonal

SAMPLES = [
    (Diagonal((0.1, 0.7, -2.0, 0.0)), 2),
    (Diagonal(tuple(math.pi * sign for sign in (0, 1, -1, 2, 3, 0, 0, 1))), 3),
    (Diagonal(tuple(math.remainder(0.9 * x * x, math.tau) for x in range(32))), 5),
]
