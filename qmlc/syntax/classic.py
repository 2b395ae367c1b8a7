"""Files in the syntax of the original Haskell compiler, translated to the surface tree.

Classic types agree when their qubit counts do, so the translation tracks the shape of each term and
regroups values where the shapes differ. Its own variables have a digit, which no classic name has.
A definition that is replaced further down gets a hidden name.
"""

from __future__ import annotations

import re
from collections.abc import Callable
from typing import NamedTuple, TypeVar

from qmlc.base.errors import ProgramError
from qmlc.base.limits import Limits
from qmlc.base.source import Source, Span
from qmlc.base.trampoline import Steps, each, recursive, run
from qmlc.syntax import grammar, layout, mistakes, peg, tree
from qmlc.syntax.peg import Mismatch, Node
from qmlc.syntax.reader import Reader, enclosed
from qmlc.syntax.tree import BinaryOperator, ConstantName, PatternForm, TypeForm

_Tree = TypeVar("_Tree")

# A shape is a type in prefix notation, so that comparing deep ones needs no recursion: `*q*qq` is qb*(qb*qb).
_Shape = str
_QUBIT, _UNIT, _PAIR = "q", "u", "*"
_Scope = dict[str, _Shape]
_OPENING = re.compile(r"\s*([\w']+)\s*(?:\([^|=;]*\)\s*)?\|\s*-(?!>)")


class _Shaped(NamedTuple):
    term: tree.Term
    shape: _Shape


class _Callee(NamedTuple):
    name: str
    parameters: list[_Shape]
    result: _Shape


def is_classic(source: Source) -> bool:
    opening = _OPENING.match(layout.without_line_comments(source))
    return opening is not None and opening[1][0].isupper()


def is_hidden(name: str) -> bool:
    return "#" in name


def parse_file(source: Source, limits: Limits) -> tuple[list[tree.Item], list[tuple[str, ProgramError]]]:
    """The valid definitions with their signatures, and the name and error of each invalid one."""
    layout.check_size(source, limits)
    whole = Span(source, 0, len(source.text))
    reader = Reader(whole, layout.mark_tuples(layout.without_line_comments(source).rstrip(), whole, limits), limits)
    parsed = peg.match(grammar.load("classic"), "file", reader.text)
    if isinstance(parsed, Mismatch):
        raise mistakes.classic_syntax_error(reader, parsed)
    nodes = parsed.parts("file")[::2]
    last = {reader.word(node.children[0]): node for node in nodes}
    translation = _Translation(reader)
    items: list[tree.Item] = []
    broken = []
    for number, node in enumerate(nodes, 1):
        written = reader.word(node.children[0])
        name = written if last[written] is node else f"{written}#{number}"
        parameters = [run(_shape(parameter.children[3])) for parameter in node.children[1:-4]]
        callee = _Callee(name, parameters, run(_shape(node.children[-1])))
        try:
            items += translation.definition(node, callee)
        except ProgramError as error:
            broken.append((name, error))
        translation.defined[written] = callee
    return items, broken


@recursive
def _shape(node: Node) -> Steps[_Shape]:
    if node.rule == "qb":
        return _QUBIT
    factors = yield from each(map(_shape, enclosed(node) if node.rule == "round_type" else node.children[::2]))
    return _PAIR * (len(factors) - 1) + "".join(factors)


def _halves(pair: _Shape) -> tuple[_Shape, _Shape]:
    end, missing = 1, 1
    while missing:
        missing += 1 if pair[end] == _PAIR else -1
        end += 1
    return pair[1:end], pair[end:]


def _fold(shape: _Shape, first: int, qubit: Callable[[str], _Tree], group: Callable[..., _Tree]) -> _Tree:
    """`qubit` gets the variable of each qubit, numbered from `first`, and `group` no part or two."""
    built, number = [], first + shape.count(_QUBIT)
    for symbol in reversed(shape):
        if symbol == _QUBIT:
            number -= 1
            built.append(qubit(f"q{number}"))
        else:
            built.append(group(built.pop(), built.pop()) if symbol == _PAIR else group())
    return built[0]


def _type(shape: _Shape, span: Span) -> tree.Type:
    def group(*parts: tree.Type) -> tree.Type:
        return tree.TypeApply(span, TypeForm.PAIR if parts else TypeForm.UNIT, parts)

    return _fold(shape, 0, lambda _: tree.TypeApply(span, TypeForm.QBIT), group)


def _pattern(shape: _Shape, first: int, span: Span) -> tree.Pattern:
    def group(*parts: tree.Pattern) -> tree.Pattern:
        return tree.FormPattern(span, PatternForm.PAIR if parts else PatternForm.UNIT, parts)

    return _fold(shape, first, lambda name: tree.NamePattern(span, name), group)


def _value(shape: _Shape, first: int, span: Span) -> tree.Term:
    def group(*parts: tree.Term) -> tree.Term:
        return tree.Binary(span, BinaryOperator.PAIR, *parts) if parts else tree.Constant(span, ConstantName.UNIT)

    return _fold(shape, first, lambda name: tree.Name(span, name), group)


def _numbered(shapes: list[_Shape]) -> list[tuple[_Shape, int]]:
    """Each shape with the number of its first qubit."""
    numbered, first = [], 0
    for shape in shapes:
        numbered.append((shape, first))
        first += shape.count(_QUBIT)
    return numbered


def _require_same_size(shape: _Shape, wanted: _Shape, span: Span) -> None:
    found, size = shape.count(_QUBIT), wanted.count(_QUBIT)
    if found != size:
        message = f"expected {size} {'qubit' if size == 1 else 'qubits'}, but this has {found}"
        raise ProgramError("type", message, span, hint="classic types agree when their numbers of qubits do")


def _regrouped(shaped: _Shaped, wanted: _Shape) -> tree.Term:
    term, shape = shaped
    if shape == wanted:
        return term
    _require_same_size(shape, wanted, term.span)
    return tree.Let(term.span, _pattern(shape, 0, term.span), term, _value(wanted, 0, term.span))


def _weakened(term: tree.Term, names: list[tree.Name], span: Span) -> tree.Term:
    return tree.Weaken(span, term, tuple(names)) if names else term


class _Translation:
    def __init__(self, reader: Reader) -> None:
        self.reader, self.span, self.word = reader, reader.span, reader.word
        self.defined: dict[str, _Callee] = {}

    def definition(self, node: Node, callee: _Callee) -> list[tree.Item]:
        span, written = self.span(node.children[0]), _type(callee.result, self.span(node.children[-1]))
        variables = [self.binder(parameter.children[1]) for parameter in node.children[1:-4]]
        parameters = list(zip(variables, callee.parameters, strict=True))
        scope = {variable.name: shape for variable, shape in parameters}
        body = _regrouped(run(self.term(node.children[-3], scope)), callee.result)
        for variable, shape in reversed(parameters):
            written = tree.TypeApply(span, TypeForm.FUNCTION, (_type(shape, variable.span), written))
        if parameters:
            body = tree.Lambda(self.span(node), tuple(variables), body)
        return [tree.Signature(span, callee.name, written), tree.Definition(span, callee.name, body)]

    def binder(self, variable: Node) -> tree.NamePattern:
        return tree.NamePattern(self.span(variable), self.word(variable))

    def variable(self, node: Node, scope: _Scope) -> tree.Name:
        name = self.reader.name(node)
        if name.name not in scope:
            hint = "bind it as a parameter or with `let`"
            raise ProgramError("name", f"`{name.name}` is not defined", name.span, hint=hint)
        return name

    def weakening(self, last: Node, scope: _Scope) -> list[tree.Name]:
        """The variables that the last part of a constant or a use discards."""
        return [self.variable(name, scope) for name in last.children[1:-1]]

    @recursive
    def term(self, node: Node, scope: _Scope) -> Steps[_Shaped]:
        span = self.span(node)
        match node.rule:
            case "constant" | "basis_state":
                parts = node.parts("constant")
                state = next(part for part in parts if part.rule == "basis_state")
                constant = tree.Constant(self.span(state), ConstantName(self.word(state)))
                signed = constant if state is parts[0] else tree.Negate(span, constant)
                return _Shaped(_weakened(signed, self.weakening(parts[-1], scope), span), _QUBIT)
            case "use" | "variable":
                parts = node.parts("use")
                name, discarded = self.variable(parts[0], scope), self.weakening(parts[-1], scope)
                if name in discarded:
                    hint = "take it out of the brackets"
                    raise ProgramError("name", f"`{name.name}` discards itself", span, hint=hint)
                return _Shaped(_weakened(name, discarded, span), scope[name.name])
            case "bracketed":
                inside = yield from self.terms(enclosed(node), scope)
                if len(inside) < 2:
                    return inside[0] if inside else _Shaped(tree.Constant(span, ConstantName.UNIT), _UNIT)
                left, right = inside
                pair = tree.Binary(span, BinaryOperator.PAIR, left.term, right.term)
                return _Shaped(pair, _PAIR + left.shape + right.shape)
            case "if":
                condition, then, (otherwise, shape) = yield from self.terms(node.children[1::2], scope)
                branch, quantum = _regrouped(then, shape), self.word(node.children[0]) == "ifo"
                return _Shaped(tree.If(span, _regrouped(condition, _QUBIT), branch, otherwise, quantum), shape)
            case "sum":
                return (yield from self.sum(node, scope))
            case "let":
                return (yield from self.let(node, scope))
            case _:
                return (yield from self.call(node, scope))

    def terms(self, nodes: list[Node], scope: _Scope) -> Steps[list[_Shaped]]:
        return each(self.term(node, scope) for node in nodes)

    def sum(self, node: Node, scope: _Scope) -> Steps[_Shaped]:
        span, simples = self.span(node), node.children[2::4]
        summands = yield from self.terms(simples, scope)
        shape = summands[1].shape
        discarded: dict[str, tree.Name] = {}
        weighed: list[tuple[int, tree.Term]] = []
        for factor, simple, (term, own_shape) in zip(node.children[::4], simples, summands, strict=True):
            if simple.rule == "constant" and isinstance(term, tree.Weaken):
                discarded |= {name.name: name for name in term.names}
                term = term.term
            amplitude, state = run(_amplitude(self.reader, factor)), _regrouped(_Shaped(term, own_shape), shape)
            weighed.append((1, tree.Binary(self.span(factor).to(term.span), BinaryOperator.TIMES, amplitude, state)))
        # The `let` keeps an enclosing sum from reading through this one: each has its own norm.
        whole = tree.Let(span, tree.NamePattern(span, "q0"), tree.Sum(span, tuple(weighed)), tree.Name(span, "q0"))
        return _Shaped(_weakened(whole, list(discarded.values()), span), shape)

    def let(self, node: Node, scope: _Scope) -> Steps[_Shaped]:
        target = node.children[1]
        value, shape = yield from self.term(node.children[3], scope)
        pattern: tree.Pattern
        if target.rule == "variable":
            pattern, bound = self.binder(target), {self.word(target): shape}
        elif not shape.startswith(_PAIR):
            raise ProgramError("type", "expected a pair here", value.span, hint="bind it to one variable")
        else:
            variables = [self.binder(variable) for variable in enclosed(target)]
            pattern = tree.FormPattern(self.span(target), PatternForm.PAIR, tuple(variables))
            bound = {variable.name: half for variable, half in zip(variables, _halves(shape), strict=True)}
        hidden = {name: scope[name] for name in bound if name in scope}
        scope |= bound
        body, result = yield from self.term(node.children[5], scope)
        for name in bound:
            del scope[name]
        scope |= hidden
        return _Shaped(tree.Let(self.span(node), pattern, value, body), result)

    def call(self, node: Node, scope: _Scope) -> Steps[_Shaped]:
        span, written = self.span(node), self.reader.name(node.children[0])
        if written.name not in self.defined:
            hint = "a classic definition can call only those above it"
            raise ProgramError("name", f"`{written.name}` is not defined", written.span, hint=hint)
        name, parameters, result = self.defined[written.name]
        arguments = yield from self.terms(node.children[2:-1:2], scope)
        terms, shapes = [term for term, _ in arguments], [shape for _, shape in arguments]
        _require_same_size("".join(shapes), "".join(parameters), span)
        values = terms if shapes == parameters else [_value(*numbered, span) for numbered in _numbered(parameters)]
        call: tree.Term = tree.Name(written.span, name)
        if values:
            call = tree.Apply(span, call, tuple(values))
        if shapes != parameters:
            for numbered, term in reversed(list(zip(_numbered(shapes), terms, strict=True))):
                call = tree.Let(span, _pattern(*numbered, span), term, call)
        return _Shaped(call, result)


@recursive
def _amplitude(reader: Reader, node: Node) -> Steps[tree.Term]:
    span, children = reader.span(node), node.children
    match node.rule:
        case "amplitude" | "product":
            total, *operands = yield from each(_amplitude(reader, child) for child in children[::2])
            for symbol, right in zip(map(reader.word, children[1::2]), operands, strict=True):
                if node.rule == "product":
                    total = tree.Binary(span, BinaryOperator(symbol), total, right)
                else:
                    total = tree.Sum(span, ((1, total), (1 if symbol == "+" else -1, right)))
            return total
        case "factor":
            *signs, magnitude = children
            value = yield from _amplitude(reader, magnitude)
            return tree.Negate(span, value) if len(signs) % 2 else value
        case "named_number":
            return tree.Name(span, "pi") if reader.word(node) == "pi" else tree.Number(span, 0.5**0.5)
        case "applied":
            inner = yield from _amplitude(reader, children[-2])
            return tree.Apply(span, reader.name(children[0]), (inner,)) if children[0].rule == "function" else inner
        case "literal":
            real, imaginary = [tree.Number(span, float(reader.word(part))) for part in children[::2]]
            # A classic variable may be called `i`, but never `sqrt`.
            unit = tree.Apply(span, tree.Name(span, "sqrt"), (tree.Negate(span, tree.Number(span, 1.0)),))
            return tree.Sum(span, ((1, real), (1, tree.Binary(span, BinaryOperator.TIMES, imaginary, unit))))
        case _:
            return tree.Number(span, float(reader.word(node)))
