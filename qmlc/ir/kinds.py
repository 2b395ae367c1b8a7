"""What an operation can be."""

from qmlc.base.enums import StrEnum


class Kind(StrEnum):
    # Gates, under any number of controls. `gates.GATES` has their matrices.
    X = "x"
    Y = "y"
    Z = "z"
    H = "h"
    S = "s"
    SDG = "sdg"
    T = "t"
    TDG = "tdg"
    SX = "sx"
    SXDG = "sxdg"
    P = "p"
    RX = "rx"
    RY = "ry"
    RZ = "rz"
    U = "u"
    SWAP = "swap"
    GPHASE = "gphase"
    UNITARY = "unitary"

    RCCX = "rccx"  # a Toffoli gate up to a sign; only between synthesis and placement
    CALL = "call"  # only in drawings: a box that stands for a call
    LOGICAL = "logical"  # see `Op.meaning`

    ALLOC = "alloc"  # the target comes into being, in 0
    FREE = "free"  # the target is certainly 0 again, and goes
    DISCARD = "discard"  # the target is traced out, and goes
    MEASURE = "measure"  # into the bit `parameters[0]`
    RESET = "reset"
    BARRIER = "barrier"
    DELAY = "delay"  # the targets wait for `parameters[0]` seconds; nothing moves across it

    IF = "if"  # `blocks[0]` where the condition holds, else `blocks[1]`
    LOOP = "loop"  # `blocks[0]` once, and again as long as the condition holds
    WHILE = "while"  # `blocks[0]` as long as the condition holds
