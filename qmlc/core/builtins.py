"""The built-in names, which every evaluator implements. All others are written in the prelude."""

from __future__ import annotations

from typing import NamedTuple

from qmlc.core.arithmetic import BINARY_FUNCTIONS, CONSTANTS, FUNCTIONS


class Gate(NamedTuple):
    """`base` is the spelling of an `ir.kinds.Kind`. The first `controls` qubits of the argument control it."""

    base: str
    controls: int = 0
    takes_angle: bool = False


class BuiltinName(NamedTuple):
    type: str  # as a signature writes it
    arity: int  # how many arguments it takes before it acts
    gate: Gate | None = None


BUILTINS: dict[str, BuiltinName] = {
    "new": BuiltinName("bit -> qbit", 1),
    "meas": BuiltinName("qbit -> bit", 1),
    "discard": BuiltinName("'a -> unit", 1),
    "uncompute": BuiltinName("'a -> unit", 1),
    "assume_zero": BuiltinName("'a -> unit", 1),
    "barrier": BuiltinName("'a -> 'a", 1),
    "delay": BuiltinName("num -> 'a -> 'a", 2),
    "split": BuiltinName("list 'a -> unit + 'a * list 'a", 1),
    "inl": BuiltinName("'a -> 'a + 'b", 1),
    "inr": BuiltinName("'b -> 'a + 'b", 1),
    "not": BuiltinName("'a -> 'a", 1),  # on a bit or a qubit
    "gate": BuiltinName("list (list num) -> 'a -> 'a", 1),  # on as many qubits as its rows say
    "adjoint": BuiltinName("('a -> 'a) -> 'a -> 'a", 2),
    "reflect_about": BuiltinName("!(unit -> 'a) -> 'a -> 'a", 2),
    "oracle": BuiltinName("!(list bit -> list bit) -> list qbit * list qbit -> list qbit * list qbit", 2),
    "mark": BuiltinName("!(list bit -> bit) -> list qbit -> list qbit", 2),
    **{
        name: BuiltinName("qbit -> qbit", 1, Gate(name.lower()))
        for name in ("H", "X", "Y", "Z", "S", "Sdg", "T", "Tdg", "SX")
    },
    **{
        name: BuiltinName("num -> qbit -> qbit", 2, Gate(name.lower(), takes_angle=True))
        for name in ("P", "RX", "RY", "RZ")
    },
    "CNOT": BuiltinName("qbit^2 -> qbit^2", 1, Gate("x", 1)),
    "CZ": BuiltinName("qbit^2 -> qbit^2", 1, Gate("z", 1)),
    "SWAP": BuiltinName("qbit^2 -> qbit^2", 1, Gate("swap")),
    "CCX": BuiltinName("qbit^3 -> qbit^3", 1, Gate("x", 2)),
    "CSWAP": BuiltinName("qbit^3 -> qbit^3", 1, Gate("swap", 1)),
    **dict.fromkeys(CONSTANTS, BuiltinName("num", 0)),
    **dict.fromkeys(FUNCTIONS, BuiltinName("num -> num", 1)),
    **dict.fromkeys(BINARY_FUNCTIONS, BuiltinName("num -> num -> num", 2)),
}
ALIASES = {"π": "pi", "√": "sqrt"}
TEXT_FORMS = {"assert": 'assert c "text"', "fail": 'fail "text"', "peek": 'peek "label" x'}  # `check` rewrites these
NAMES = (*[name for name in BUILTINS if name[0] != "_"], *ALIASES, *TEXT_FORMS)
