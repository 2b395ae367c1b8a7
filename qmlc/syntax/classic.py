"""Files in the syntax of the original Haskell compiler, translated to the surface tree.

Classic types agree when their qubit counts do, so the translation tracks the shape of each term and
regroups values where the shapes differ. Its own variables have a digit, which no classic name has.
A definition that is replaced further down gets a hidden name.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from itertools import count

from parsimonious.exceptions import ParseError

from qmlc.base.errors import ProgramError
from qmlc.base.limits import Limits
from qmlc.base.source import Source, Span
from qmlc.syntax import layout, mistakes, peg, tree
from qmlc.syntax.peg import Parsed, separated

Shape = tuple["Shape", ...] | None  # None is a qubit, () the unit, and a pair a pair
_Shaped = tuple[tree.Term, Shape]
_OPENING = re.compile(r"\s*([\w']+)\s*(?:\([^|=;]*\)\s*)?\|\s*-")


def is_classic(source: Source) -> bool:
    opening = _OPENING.match(layout.without_line_comments(source))
    return opening is not None and opening[1][0].isupper()


def is_hidden(name: str) -> bool:
    return "#" in name


def parse_file(source: Source, limits: Limits) -> tuple[list[tree.Item], list[tuple[str, ProgramError]]]:
    """The valid definitions with their signatures, and the name and error of each invalid one."""
    layout.check_size(source, limits)
    whole, rule = Span(source, 0, len(source.text)), peg.grammar("classic")["file"]
    text = layout.mark_tuples(layout.without_line_comments(source).rstrip(), whole, limits)
    try:
        _, first, rest, _, _ = rule.match(text).children
    except ParseError:
        raise mistakes.classic_syntax_error(whole, text, *peg.furthest_failure(rule, text)) from None
    nodes = [first, *[more.children[1] for more in rest.children]]
    translation = _Translation(whole)
    last = {translation.word(node.children[0]): node for node in nodes}
    items: list[tree.Item] = []
    broken = []
    for index, node in enumerate(nodes):
        written = translation.word(node.children[0])
        name = written if last[written] is node else f"{written}#{index + 1}"
        parameters = [(parameter.children[1], _shape(parameter.children[3])) for parameter in node.children[1].children]
        result = _shape(node.children[5])
        try:
            items += translation.definition(name, node, parameters, result)
        except ProgramError as error:
            broken.append((name, error))
        translation.defined[written] = name, [shape for _, shape in parameters], result
    return items, broken


def _shape(node: Parsed) -> Shape:
    atoms = [atom.children[0] for atom in separated(node)]
    first, *rest = [_shape(atom.children[1]) if atom.children else None for atom in atoms]
    for factor in rest:
        first = (first, factor)
    return first


def _size(shape: Shape) -> int:
    return 1 if shape is None else sum([_size(part) for part in shape])


def _type(shape: Shape, span: Span) -> tree.Type:
    if shape is None:
        return tree.TypeApply(span, "qbit")
    return tree.TypeApply(span, "pair" if shape else "unit", tuple([_type(part, span) for part in shape]))


def _pattern(shape: Shape, numbers: Iterator[int], span: Span) -> tree.Pattern:
    if shape is None:
        return tree.NamePattern(span, f"q{next(numbers)}")
    return tree.FormPattern(span, "pair" if shape else "unit", tuple([_pattern(p, numbers, span) for p in shape]))


def _value(shape: Shape, numbers: Iterator[int], span: Span) -> tree.Term:
    if shape is None:
        return tree.Name(span, f"q{next(numbers)}")
    if not shape:
        return tree.Constant(span, "unit")
    return tree.Binary(span, "⊗", _value(shape[0], numbers, span), _value(shape[1], numbers, span))


def _require_size(shape: Shape, wanted: int, span: Span) -> None:
    if _size(shape) != wanted:
        message = f"expected {wanted} qubit{'s' * (wanted != 1)}, but this has {_size(shape)}"
        raise ProgramError("type", message, span, hint="classic types agree when their numbers of qubits do")


def _regrouped(shaped: _Shaped, wanted: Shape) -> tree.Term:
    term, shape = shaped
    if shape == wanted:
        return term
    _require_size(shape, _size(wanted), term.span)
    return tree.Let(term.span, _pattern(shape, count(), term.span), term, _value(wanted, count(), term.span))


def _weakened(term: tree.Term, names: list[tree.Name], span: Span) -> tree.Term:
    return tree.Weaken(span, term, tuple(names)) if names else term


class _Translation(peg.Reader):
    def __init__(self, whole: Span) -> None:
        super().__init__(whole)
        self.defined: dict[str, tuple[str, list[Shape], Shape]] = {}

    def definition(
        self, name: str, node: Parsed, parameters: list[tuple[Parsed, Shape]], result: Shape
    ) -> list[tree.Item]:
        span, written_type = self.span(node.children[0]), _type(result, self.span(node.children[5]))
        body = _regrouped(self.term(node.children[3], {self.word(v): shape for v, shape in parameters}), result)
        for variable, shape in reversed(parameters):
            written_type = tree.TypeApply(span, "function", (_type(shape, self.span(variable)), written_type))
        if parameters:
            body = tree.Lambda(self.span(node), tuple([self.binder(variable) for variable, _ in parameters]), body)
        return [tree.Signature(span, name, written_type), tree.Definition(span, name, body)]

    def binder(self, variable: Parsed) -> tree.Pattern:
        return tree.NamePattern(self.span(variable), self.word(variable))

    def variable(self, node: Parsed, scope: dict[str, Shape]) -> tree.Name:
        if self.word(node) not in scope:
            hint = "bind it as a parameter or with `let`"
            raise ProgramError("name", f"`{self.word(node)}` is not defined", self.span(node), hint=hint)
        return tree.Name(self.span(node), self.word(node))

    def weakening(self, optional: Parsed, scope: dict[str, Shape]) -> list[tree.Name]:
        return [self.variable(name, scope) for found in optional.children for name in found.children[1].children]

    def term(self, choice: Parsed, scope: dict[str, Shape]) -> _Shaped:
        node = choice.children[0]
        return self.sum(node, scope) if node.expr_name == "sum" else self.simple(node, scope)

    def sum(self, node: Parsed, scope: dict[str, Shape]) -> _Shaped:
        discarded: dict[str, tree.Name] = {}
        summands = []
        for simple in node.children[2], node.children[6]:
            term, shape = self.simple(simple, scope)
            if simple.children[0].expr_name == "constant" and isinstance(term, tree.Weaken):
                discarded |= {name.name: name for name in term.names}
                term = term.term
            summands.append((term, shape))
        span, shape = self.span(node), summands[1][1]
        weighed = [
            (
                1,
                tree.Binary(
                    self.span(factor).to(summand[0].span), "*", self.number(factor), _regrouped(summand, shape)
                ),
            )
            for factor, summand in zip((node.children[0], node.children[4]), summands, strict=True)
        ]
        # The `let` keeps an enclosing sum from reading through this one: each has its own norm.
        whole = tree.Let(span, tree.NamePattern(span, "q0"), tree.Sum(span, tuple(weighed)), tree.Name(span, "q0"))
        return _weakened(whole, list(discarded.values()), span), shape

    def simple(self, choice: Parsed, scope: dict[str, Shape]) -> _Shaped:
        node = choice.children[0]
        span, rule = self.span(node), node.expr_name
        if rule == "constant":
            minus, state, weakening = node.children
            constant = tree.Constant(self.span(state), self.word(state))
            signed = tree.Negate(span, constant) if minus.children else constant
            return _weakened(signed, self.weakening(weakening, scope), span), None
        if rule == "use":
            name, discarded = self.variable(node.children[0], scope), self.weakening(node.children[1], scope)
            if name in discarded:
                raise ProgramError("name", f"`{name.name}` discards itself", span, hint="take it out of the brackets")
            return _weakened(name, discarded, span), scope[name.name]
        if rule == "bracketed":
            inside = [self.term(term, scope) for pair in node.children[1].children for term in separated(pair)]
            if len(inside) == 2:
                return tree.Binary(span, "⊗", inside[0][0], inside[1][0]), (inside[0][1], inside[1][1])
            return inside[0] if inside else (tree.Constant(span, "unit"), ())
        if rule == "if":
            condition, then, otherwise = [self.term(term, scope) for term in node.children[1::2]]
            quantum = self.word(node.children[0]) == "ifo"
            branch = _regrouped(then, otherwise[1])
            return tree.If(span, _regrouped(condition, None), branch, otherwise[0], quantum), otherwise[1]
        return self.let(node, scope) if rule == "let" else self.call(node, scope)

    def let(self, node: Parsed, scope: dict[str, Shape]) -> _Shaped:
        target = node.children[1].children[0]
        value, shape = self.term(node.children[3], scope)
        if target.expr_name == "variable":
            pattern, bound = self.binder(target), {self.word(target): shape}
        elif not shape:
            raise ProgramError("type", "expected a pair here", value.span, hint="bind it to one variable")
        else:
            variables = target.children[1], target.children[3]
            pattern = tree.FormPattern(self.span(target), "pair", tuple([self.binder(v) for v in variables]))
            bound = {self.word(variable): part for variable, part in zip(variables, shape, strict=True)}
        hidden = {name: scope[name] for name in bound if name in scope}
        scope |= bound
        body, result = self.term(node.children[5], scope)
        for name in bound:
            del scope[name]
        scope |= hidden
        return tree.Let(self.span(node), pattern, value, body), result

    def call(self, node: Parsed, scope: dict[str, Shape]) -> _Shaped:
        span, written = self.span(node), self.word(node.children[0])
        if written not in self.defined:
            hint = "a classic definition can call only those above it"
            raise ProgramError("name", f"`{written}` is not defined", self.span(node.children[0]), hint=hint)
        name, parameters, result = self.defined[written]
        arguments = [self.term(term, scope) for terms in node.children[2].children for term in separated(terms)]
        shapes = [shape for _, shape in arguments]
        _require_size(tuple(shapes), _size(tuple(parameters)), span)
        numbers = count()
        values = (
            [term for term, _ in arguments] if shapes == parameters else [_value(p, numbers, span) for p in parameters]
        )
        call: tree.Term = tree.Name(self.span(node.children[0]), name)
        if values:
            call = tree.Apply(span, call, tuple(values))
        if shapes != parameters:
            numbers = count()
            for pattern, (term, _) in reversed([(_pattern(a[1], numbers, span), a) for a in arguments]):
                call = tree.Let(span, pattern, term, call)
        return call, result

    def number(self, node: Parsed) -> tree.Term:
        span, rule = self.span(node), node.expr_name
        if rule in ("amplitude", "product"):
            total = self.number(node.children[0])
            for operator, operand in [more.children for more in node.children[1].children]:
                symbol, right = self.word(operator), self.number(operand)
                if rule == "product":
                    total = tree.Binary(span, symbol, total, right)
                else:
                    total = tree.Sum(span, ((1, total), (1 if symbol == "+" else -1, right)))
            return total
        if rule == "factor":
            value = self.number(node.children[1].children[0])
            return tree.Negate(span, value) if len(node.children[0].children) % 2 else value
        if rule == "named_number":
            return tree.Name(span, "pi") if self.word(node) == "pi" else tree.Number(span, 0.5**0.5)
        if rule == "applied":
            inner = self.number(node.children[2])
            return tree.Apply(span, tree.Name(span, f), (inner,)) if (f := self.word(node.children[0])) else inner
        real = tree.Number(span, float(node.children[0].text))
        if not node.children[1].children:
            return real
        # A classic variable may be called `i`, but never `sqrt`.
        unit = tree.Apply(span, tree.Name(span, "sqrt"), (tree.Negate(span, tree.Number(span, 1.0)),))
        imaginary = tree.Number(span, float(node.children[1].children[0].children[1].text))
        return tree.Sum(span, ((1, real), (1, tree.Binary(span, "*", imaginary, unit))))
