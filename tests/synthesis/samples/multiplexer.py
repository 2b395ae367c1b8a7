from qmlc.ir.kinds import Kind
from qmlc.ir.logical.multiplexer import Multiplexer
from qmlc.ir.ops import Op

CUBES = [(0, 1), (~0, 2), (1, ~2), (2,)]


def cases(*kinds, cubes=CUBES):
    gates = [
        Op(kind, (3,), cube, () if kind in (Kind.X, Kind.H, Kind.T) else (0.3 + k,))
        for k, (kind, cube) in enumerate(zip(kinds * 4, cubes, strict=False))
    ]
    return Multiplexer(tuple(gates), 3), 4


SAMPLES = [
    *[cases(kind) for kind in (Kind.X, Kind.RX, Kind.RY, Kind.H)],
    cases(Kind.RZ, Kind.T),
    cases(Kind.RY, Kind.RY, Kind.P, Kind.X),
    cases(Kind.X, cubes=[(0, 1), (0, ~2)]),
]
