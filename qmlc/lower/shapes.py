"""The shape of a value is all of it but its qubits."""

from __future__ import annotations

from qmlc.ir.expr import Expr
from qmlc.lower.ropes import unroll
from qmlc.lower.values import (
    NIL,
    Bit,
    Choice,
    Compound,
    Cons,
    Inject,
    Lineage,
    Rope,
    Value,
    is_function,
    split_list,
)

_LARGEST_SHOWN = 10**20


def aligned(a: Compound, b: Compound) -> tuple[Compound, Compound]:
    """The same two values. Two lists come in one representation, so that their parts correspond."""
    if type(a) is not Rope and type(b) is not Rope:
        return a, b
    x, y = (value.rope or value if type(value) is Cons else value for value in (a, b))
    if type(x) is type(y) and x.form == y.form:
        return x, y
    return unroll(a) if type(a) is Rope else a, unroll(b) if type(b) is Rope else b


def same_form(a: Compound, b: Compound) -> bool:
    """Whether they differ only in their parts."""
    if type(a) is Choice and type(b) is Choice:
        return a.form is b.form or same_shape(a, b, exactly=True)
    return type(a) is type(b) and len(a.parts) == len(b.parts) and a.form == b.form


def same_shape(a: Value, b: Value, *, exactly: bool = False) -> bool:
    """`exactly` tells 3 from 3.0."""
    pending, seen = [(a, b)], set()
    while pending:
        a, b = pending.pop()
        if a is b or (type(a) is type(b) and isinstance(a, frozenset | Lineage)):
            continue
        if type(a) is Choice and type(b) is Choice:
            options = dict(b.form)
            if len(a.parts) != len(b.parts) or options.keys() != dict(a.form).keys():
                return False
            if (id(a.form), id(b.form)) not in seen:
                seen.add((id(a.form), id(b.form)))
                pending += [(option, options[guard]) for guard, option in a.form]
        elif isinstance(a, Compound) and isinstance(b, Compound):
            a, b = aligned(a, b)
            if not same_form(a, b):
                return False
            pending += zip(a.parts[::-1], b.parts[::-1], strict=True)
        elif type(a) is tuple and type(b) is tuple and len(a) == len(b):
            pending += zip(a, b, strict=True)
        elif a != b or (exactly and type(a) is not type(b)):
            return False
    return True


def show_shape(value: Value, room: int = 8) -> str:
    """For messages: the value with `q` for each qubit, cut short where it is long."""
    if room < -1 and isinstance(value, tuple | Compound):
        return "..."
    if type(value) is tuple:
        parts: list[str] = []
        while type(value) is tuple and value and len(parts) < room:
            parts.append(show_shape(value[0], room - 2))
            value = value[1]
        return f"({', '.join([*parts, show_shape(value, 0) if room > 0 else '...'])})" if parts or value else "()"
    if isinstance(value, Cons | Rope) or value is NIL:
        items, rest = split_list(value)
        shown = [show_shape(item, room - 2) for item in items[: max(room, 0)]]
        if len(items) > len(shown) or rest is not NIL:
            shown.append(f"... {len(items)} in all" if len(items) > len(shown) else "...")
        return f"[{', '.join(shown)}]"
    if type(value) is Inject:
        return f"{value.form} {show_shape(value.parts[0], room - 1)}"
    if isinstance(value, Bit | Choice | Expr):
        return "<not yet known>"
    if isinstance(value, int) and abs(value) < _LARGEST_SHOWN:
        return f"{value:d}"
    if type(value) is frozenset:
        return "q"
    return "<function>" if is_function(value) else "<number>"
