"""What a name that is not defined may have been meant to be."""

from __future__ import annotations

_CONSTANTS = ("qtrue", "qfalse", "tt", "ff", "nil", "skip")
_OTHER_LANGUAGES = {
    "true": "`1` or `tt` for a bit, and `qtrue` for a qubit",
    "false": "`0` or `ff` for a bit, and `qfalse` for a qubit",
    "and": "`&&`",
    "or": "`||`",
    "mod": "`%`",
    "measure": "`meas`",
    "cx": "`CNOT`",
    "nc": "`CNOT`",
    "toffoli": "`CCX`",
    "j": "`i`",
    "e": "`exp x` for the power of e",
    "pow": "`a ** b`",
    "len": "`length`, or `sized` for qubits, after `import std.list`",
    "fst": "`let (a, b) = pair in ...`",
    "snd": "`let (a, b) = pair in ...`",
    "id": "`\\x. x`",
    "reset": "`discard q; new 0`",
    "print": "the value alone: `qmlc run` shows what `main` gives",
    "measure_all": "`map meas xs`",
    "ccz": "`ctrl CZ (a, b, c)`",
    "mcx": "`ctrl` once for each control, as in `ctrl CCX (a, b, c, t)`",
    **{f"c{gate.lower()}": f"`ctrl {gate} (c, t)`" for gate in ("H", "Y", "S", "T", "SX")},
    **{f"c{gate.lower()}": f"`ctrl ({gate} angle) (c, t)`" for gate in ("P", "RX", "RY", "RZ")},
    "rzx": "`pauli_rotation`, after `import std.pauli`",
    "u": "`U3 theta phi lambda` for Qiskit's `U`",
    "return": "the result alone: the last term of a definition is its value",
}


def suggestion(name: str, local_names: list[str], top_level: list[str], exporters: list[str]) -> str:
    """`exporters` are the library's modules that define the name. Gives nothing if nothing is likely."""
    from difflib import get_close_matches

    if exporters:
        also = f", or write {_OTHER_LANGUAGES[name]}" if name in _OTHER_LANGUAGES else ""
        return f"add `import {exporters[0]}`, which defines it{also}"
    if len(name) == 1 and any(name in local and len(local) <= 3 and local.isalpha() for local in local_names):
        return "names have many letters: the papers' `λxy. xy` is written `λx y. x y`"
    if name == "I":
        return "the identity is `\\x. x`, and the imaginary unit is `i`"
    known = {candidate.lower(): candidate for candidate in [*_CONSTANTS, *top_level, *local_names]}
    if name.lower() in known:
        return f"did you mean `{known[name.lower()]}`?"
    if name.lower() in _OTHER_LANGUAGES:
        return f"write {_OTHER_LANGUAGES[name.lower()]}"
    for local in local_names:
        if name.endswith(local) and (function := name.removesuffix(local)) in (*top_level, *local_names):
            return f"names have many letters, so a call needs a space: `{function} {local}`"
    close = get_close_matches(name.lower(), known, 1, 0.7)
    return f"did you mean `{known[close[0]]}`?" if close else ""
