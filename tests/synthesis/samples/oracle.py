from qmlc.ir.logical.oracle import Oracle
from qmlc.ir.words import Choice, Conjunction, Lookup, Network, Sum


def signals(*terms):
    return tuple(frozenset(term if isinstance(term, tuple) else [term]) for term in terms)


TOTAL = Sum(signals(1, (0, 2), 3, 4), (5, 6, 7), (1, 3, 2, 1), 2)
PRODUCTS = Conjunction(signals(1, (0, 2)), (4,)), Sum(signals(4, 2, 3), (5, 6), (1, 1, 1), 0)
IS_FIVE = Conjunction(signals(5, (0, 6)), (8,)), Conjunction(signals(8, 7), (9,))
SELECTIONS = Choice(signals(1, 2, (3, 4)), (5,)), Lookup(signals(5, (0, 1)), (6, 7), (0b0110, 0b1000))
SAMPLES = [
    (Oracle(Network(4, (TOTAL,), signals(5, 6, 7, ()))), 8),
    (Oracle(Network(3, PRODUCTS, signals(5, 6))), 5),
    (Oracle(Network(4, (TOTAL, *IS_FIVE), signals(9)), is_sign=True), 4),
    (Oracle(Network(4, (TOTAL, *IS_FIVE), signals((9, 1), 6))), 6),
    (Oracle(Network(4, SELECTIONS, signals((6, 2), (0, 7)))), 6),
]
