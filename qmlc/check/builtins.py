"""The types of the built-in names. `not` and `gate` have rules of their own, in `infer.py`."""

from __future__ import annotations

from functools import cache

from qmlc.base.limits import Limits
from qmlc.base.source import Source
from qmlc.core.arithmetic import CONSTANTS, FUNCTIONS
from qmlc.syntax import parser, tree

ALIASES = {"π": "pi", "√": "sqrt"}
TYPES = {
    "new": "bit -> qbit",
    "meas": "qbit -> bit",
    "discard": "'a -> unit",
    "uncompute": "'a -> unit",
    "_known_zero": "'a -> unit",  # for the library alone: frees qubits that a theorem, not the compiler, shows are 0
    "barrier": "'a -> 'a",
    "split": "list 'a -> unit + 'a * list 'a",
    "inl": "'a -> 'a + 'b",
    "inr": "'b -> 'a + 'b",
    "adjoint": "('a -> 'a) -> 'a -> 'a",
    "oracle": "!(list bit -> list bit) -> list qbit * list qbit -> list qbit * list qbit",
    "mark": "!(list bit -> bit) -> list qbit -> list qbit",
    **dict.fromkeys(("H", "X", "Y", "Z", "S", "Sdg", "T", "Tdg", "SX"), "qbit -> qbit"),
    **dict.fromkeys(("P", "RX", "RY", "RZ"), "num -> qbit -> qbit"),
    **dict.fromkeys(("CNOT", "CZ", "SWAP"), "qbit^2 -> qbit^2"),
    **dict.fromkeys(("CCX", "CSWAP"), "qbit^3 -> qbit^3"),
    **dict.fromkeys(CONSTANTS, "num"),
    **dict.fromkeys(FUNCTIONS, "num -> num"),
}
NAMES = (*[name for name in TYPES if name[0] != "_"], *ALIASES, "not", "gate")


@cache
def written_type(name: str) -> tree.Type:
    items, _ = parser.parse_file(Source("<built-in>", f"{name} : {TYPES[name]}", library=True), Limits())
    assert isinstance(items[0], tree.Signature)
    return items[0].type
