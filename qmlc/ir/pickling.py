"""Pickling at any depth. `pickle` recurses, so the parts are written first, innermost first, and it finds them done."""

from __future__ import annotations

import io
from collections.abc import Callable, Iterable
from dataclasses import fields
from typing import TYPE_CHECKING

from qmlc.ir.expr import Expr, nodes
from qmlc.ir.ops import Call, walk

if TYPE_CHECKING:
    from qmlc.ir.circuit import Circuit

Reduced = tuple[Callable[..., object], tuple[object, ...]]


def reduce_expression(root: Expr) -> Reduced:
    return _reduced(nodes([root]), Expr, (root.operator, *root.operands))


def reduce_circuit(circuit: Circuit) -> Reduced:
    values = [getattr(circuit, field.name) for field in fields(circuit)]
    ops = list(walk(circuit.ops))
    calls: dict[int, Call] = {}
    for op in ops:
        chain, call = [], op.call
        while call is not None and id(call) not in calls:
            chain.append(call)
            call = call.caller
        calls.update([(id(call), call) for call in reversed(chain)])
    roots = [*values, *[part for failure in circuit.failures for part in (failure.condition, *failure.message)]]
    roots += [part for op in ops for part in (op.condition, *op.parameters)]
    nests = [op for op in reversed(ops) if op.blocks]
    return _reduced([*nodes(roots), *calls.values(), *nests], type(circuit), tuple(values))


def _reduced(parts: Iterable[object], build: Callable[..., object], arguments: tuple[object, ...]) -> Reduced:
    import pickle

    class Pickler(pickle.Pickler):
        def reducer_override(self, part: object) -> Reduced:
            return (Expr, (part.operator, *part.operands)) if isinstance(part, Expr) else NotImplemented

    Pickler(stream := io.BytesIO()).dump((list(parts), build, arguments))
    return _restored, (stream.getvalue(),)


def _restored(data: bytes) -> object:
    import pickle

    _, build, arguments = pickle.loads(data)
    return build(*arguments)
