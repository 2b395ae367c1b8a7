import math

from qmlc.ir.expr import Expr, Operator
from qmlc.ir.kinds import Kind
from qmlc.ir.logical.controlled import Controlled

THETA = Expr(Operator.PARAMETER, "theta")
CONTROLS = (1, 2, 3, 5)
SAMPLES = [
    *[(Controlled(kind), 1) for kind in (Kind.X, Kind.Y, Kind.H, Kind.SX)],
    *[(Controlled(kind, (angle,)), 1) for kind, angle in ((Kind.RX, 0.7), (Kind.RY, THETA), (Kind.RZ, math.pi))],
    *[(Controlled(Kind.U, angles), 1) for angles in ((0.3, 1.1, -0.6), (0.3, THETA, 2.0))],
    *[(Controlled(Kind.GPHASE, (angle,)), 0) for angle in (math.pi, 0.4)],
    (Controlled(Kind.SWAP), 2),
]
