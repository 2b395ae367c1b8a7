"""`==` on anything but numbers, as core functions that are written for the type."""

from __future__ import annotations

from qmlc import core
from qmlc.base.source import Span
from qmlc.check import types
from qmlc.check.building import Builder
from qmlc.check.extended import arity
from qmlc.check.types import Head, Type
from qmlc.check.usage import with_ownership
from qmlc.check.walks import groups
from qmlc.core import Form, Operator, Term

_CASES: dict[str, tuple[Form, ...]] = {
    Head.UNIT: (Form.UNIT,),
    Head.PAIR: (Form.PAIR,),
    Head.SUM: (Form.INL, Form.INR),
    Head.LIST: (Form.NIL, Form.CONS),
}


def equal(left: Term, right: Term, of_type: Type, span: Span) -> Term:
    """The type holds no qubit, function or variable."""
    whole = types.plain(of_type).find()
    return _Equality(whole, span).compare(whole, left, right)


def _compound_parts(node: Type) -> list[Type]:
    parts = [*types.parts_of(node), node] if node.name == Head.LIST else types.parts_of(node)
    return [part for part in parts if _is_compound(part)]


def _is_compound(node: Type) -> bool:
    return node.name != Head.NUM and not node.is_bit()


def _part_types(node: Type, case: Form) -> list[Type]:
    parts = types.parts_of(node)
    return {Form.PAIR: parts, Form.INL: parts[:1], Form.INR: parts[1:], Form.CONS: [*parts, node]}.get(case, [])


class _Equality:
    def __init__(self, whole: Type, span: Span) -> None:
        self.span, self.build = span, Builder(span)
        self.functions: dict[Type, core.Definition] = {}
        for group, is_recursive in groups([whole] if _is_compound(whole) else [], _compound_parts):
            self.functions |= {node: core.Definition("==", span) for node in group}
            for node in group:
                self.functions[node].body = with_ownership(self._function(node), "qlc")
                self.functions[node].cycle = self.functions[group[0]] if is_recursive else None

    def compare(self, node: Type, left: Term, right: Term) -> Term:
        if node.is_bit():
            return self.build.call("not", core.Primitive(self.span, Operator.XOR, (left, right)))
        if node.name == Head.NUM:
            return core.Primitive(self.span, Operator.EQUAL, (left, right))
        return core.Apply(self.span, core.Global(self.span, self.functions[node]), (left, right))

    def _function(self, node: Type) -> Term:
        build, span, cases = self.build, self.span, _CASES[node.name]
        left, right, other = build.variables(3)
        arms = []
        for case in cases:
            xs, ys = build.variables(arity(case), "x"), build.variables(arity(case), "y")
            parts = zip(_part_types(node, case), map(build.local, xs), map(build.local, ys), strict=True)
            same = self._all([self.compare(*part) for part in parts])
            inner = [(build.case_pattern(case, list(map(build.name, ys))), same)]
            if len(cases) > 1:
                inner.append((build.name(other), core.Constant(span, False)))
            arms.append(
                (build.case_pattern(case, list(map(build.name, xs))), core.Match(span, build.local(right), inner))
            )
        body = core.Match(span, build.local(left), [*arms])
        return core.Lambda(span, "==", "qlc", (build.name(left), build.name(right)), body)

    def _all(self, bits: list[Term]) -> Term:
        if len(bits) == 2:
            return core.Primitive(self.span, Operator.AND, tuple(bits))
        return bits[0] if bits else core.Constant(self.span, True)
