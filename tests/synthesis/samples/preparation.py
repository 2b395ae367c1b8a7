from qmlc.ir.logical.preparation import Preparation

STATES = [
    (1, {0: -3, 1: 4j}),
    (3, {k: complex(k % 3 - 1, k * k % 5 - 2) for k in range(8)}),
    (3, {k: (1 + 2j * (k & 1)) * (3 - k // 2 * 1j) for k in range(8)}),  # the first wire is not entangled
    (3, {1: -2j, 2: -2j, 4: -2j}),
    (5, {0: 1, 7: -2, 12: 1j, 21: 0.5 - 1j, 30: 3, 31: 1}),
]
SAMPLES = [(Preparation(width, tuple((k, complex(a)) for k, a in terms.items())), width) for width, terms in STATES]
