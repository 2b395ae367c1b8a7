from qmlc.ir.expr import Expr, Operator
from qmlc.ir.gates import Axis
from qmlc.ir.logical.pauli_rotation import PauliRotation

SAMPLES = [
    (PauliRotation(tuple(map(Axis, word)), angle), len(word))
    for word, angle in [("y", 0.3), ("zzz", Expr(Operator.PARAMETER, "a")), ("xzyzz", -1.1)]
]
