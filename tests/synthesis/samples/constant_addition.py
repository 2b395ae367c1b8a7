from qmlc.ir.logical.constant_addition import ConstantAddition

SAMPLES = [
    (ConstantAddition(amount, size), size) for amount, size in ((1, 5), (11, 5), (12, 5), (16, 5), (3, 2), (0, 2))
]
