"""Text to the surface tree, by `language.peg`. Each method of `_Builder` reads the rule of its name."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Sequence
from typing import TypeVar

from parsimonious.exceptions import ParseError

from qmlc.base.errors import ProgramError
from qmlc.base.limits import Limits
from qmlc.base.source import Source, Span
from qmlc.syntax import layout, mistakes, peg, tree
from qmlc.syntax.peg import Parsed, separated

_Node = TypeVar("_Node", bound=tree.Node)

PRECEDENCE = {
    ";": 1, "||": 2, "xor": 3, "&&": 4, "==": 5, "!=": 5, "<": 5, "<=": 5, ">": 5, ">=": 5,
    "⊗": 6, "::": 7, "++": 7, "+": 8, "-": 8, "*": 9, "/": 9, "//": 9, "%": 9, "negate": 10, "**": 11,
}  # fmt: skip
RIGHT_ASSOCIATIVE = {";", "⊗", "::", "++", "**"}
_TYPE_NAMES = {
    "qbit": "qbit", "qubit": "qbit", "Q2": "qbit", "qb": "qbit", "bit": "bit", "num": "num",
    "unit": "unit", "1": "unit", "⊤": "unit", "Q1": "unit",
}  # fmt: skip
_LONGEST_DIGIT_RUN = 4000  # Python refuses to convert much more at once


def parse_file(source: Source, limits: Limits) -> tuple[list[tree.Item], list[tuple[str, ProgramError]]]:
    """The items that parse, and for each that doesn't, the name that it starts with and its error."""
    text = layout.clean(source, limits)
    mistakes.refuse_qt_quick(source, text)
    items: list[tree.Item] = []
    errors = []
    is_cut_short = False
    for start, end in layout.item_ranges(source, text):
        if is_cut_short and not layout.NAMES_SOMETHING.match(text, start, end):
            continue  # the rest of a definition that lacks its indentation
        try:
            items += parse_item(Span(source, start, end), text, limits)
            is_cut_short = False
        except ProgramError as error:
            names = layout.leading_names(text, start) if layout.NAMES_SOMETHING.match(text, start, end) else []
            errors += [(name, error) for name in names or [text[start:end].split()[0]]]
            is_cut_short = error.span is not None and error.span.start >= end
    return items, errors


def parse_item(span: Span, cleaned: str, limits: Limits) -> list[tree.Item]:
    """The item at `span`. A signature for several names gives one item each."""
    return _Builder(span, limits).item(_parse("item", span, cleaned, limits))


def parse_term(source: Source, limits: Limits) -> tree.Term:
    text = layout.clean(source, limits).rstrip()
    span = Span(source, 0, len(text))
    return _Builder(span, limits).term(_parse("lone_term", span, text, limits))


def _parse(rule_name: str, span: Span, cleaned: str, limits: Limits) -> Parsed:
    rule = peg.grammar("language")[rule_name]
    text = layout.mark_tuples(cleaned[span.start : span.end], span, limits)
    try:
        return rule.match(text).children[1]
    except ParseError:
        raise mistakes.syntax_error(span, text, *peg.furthest_failure(rule, text)) from None


def _nest_right(parts: Sequence[_Node], join: Callable[[Span, _Node, _Node], _Node], whole: Span | None) -> _Node:
    nested = parts[-1]
    for part in parts[-2::-1]:
        nested = join(part.span.to(nested.span), part, nested)
    if whole and len(parts) > 1:
        nested.span = whole
    return nested


class _Builder(peg.Reader):
    def __init__(self, span: Span, limits: Limits) -> None:
        super().__init__(span)
        self.limits = limits

    def item(self, choice: Parsed) -> list[tree.Item]:
        node = choice.children[0]
        if node.expr_name == "import":
            target = node.children[1].children[0]
            library = target.expr_name == "module"
            written = self.span(target).text
            return [tree.Import(self.span(node), written if library else written[1:-1], library)]
        if node.expr_name == "signature":
            first, rest, _, written_type = node.children
            names = [first, *[more.children[1] for more in rest.children]]
            return [tree.Signature(self.span(name), self.word(name), self.type(written_type)) for name in names]
        if node.expr_name == "term" and re.match(r"[\w', ]+::\s*[!(\[]*(?:qu?bit|qb|Q2|bit|num|list)\b", node.text):
            raise mistakes.double_colon(self.span(node))
        if node.expr_name == "definition":
            name, parameters, _, body = node.children
            return [tree.Definition(self.span(name), self.word(name), self.function(name, parameters, body))]
        return [tree.Definition(self.span(node), "main", self.term(node))]

    def function(self, start: Parsed, parameters: Parsed, body: Parsed) -> tree.Term:
        term = self.term(body)
        if not parameters.children:
            return term
        patterns = tuple([self.simple_pattern(parameter) for parameter in parameters.children])
        return tree.Lambda(self.span(start).to(term.span), patterns, term)

    # Terms

    def term(self, node: Parsed) -> tree.Term:
        first, rest = node.children
        if not rest.children and not first.children[0].children:
            return self.unsigned(first)
        tokens: list[tuple[str, Parsed]] = []
        for operator, operand in [(None, first), *[more.children for more in rest.children]]:
            if operator is not None:
                tokens.append((self.word(operator).replace("×", "*"), operator))
            tokens += [("negate", minus) for minus in operand.children[0].children]
            tokens.append(("operand", operand))
        tokens.reverse()
        return self.climb(tokens, 0)

    def climb(self, tokens: list[tuple[str, Parsed]], lowest: int) -> tree.Term:
        """Take from the reversed `tokens` a term whose operators bind at least as tightly as `lowest`."""
        kind, node = tokens.pop()
        if kind == "negate":
            operand = self.climb(tokens, PRECEDENCE["negate"])
            left: tree.Term = tree.Negate(self.span(node).to(operand.span), operand)
        else:
            left = self.unsigned(node)
        while tokens and (level := PRECEDENCE[tokens[-1][0]]) >= lowest:
            if level == PRECEDENCE["+"]:
                summands = [(1, left)]
                while tokens and tokens[-1][0] in ("+", "-"):
                    summands.append((1 if tokens.pop()[0] == "+" else -1, self.climb(tokens, level + 1)))
                left = tree.Sum(left.span.to(summands[-1][1].span), tuple(summands))
            else:
                operator = tokens.pop()[0]
                right = self.climb(tokens, level if operator in RIGHT_ASSOCIATIVE else level + 1)
                left = tree.Binary(left.span.to(right.span), operator, left, right)
        return left

    def unsigned(self, operand: Parsed) -> tree.Term:
        node = operand.children[1].children[0]
        if node.expr_name == "application":
            head = self.weakened(node.children[0])
            arguments = tuple([self.weakened(argument) for argument in node.children[1].children])
            return tree.Apply(self.span(node), head, arguments) if arguments else head
        if node.expr_name == "let":
            return self.let(node)
        if node.expr_name == "lambda":
            parameters = node.children[1].children[0].children[0]
            if parameters.expr_name == "pattern":  # as in `λx ⊗ y. M`
                return tree.Lambda(self.span(node), (self.pattern(parameters),), self.term(node.children[2]))
            return self.function(node.children[0], parameters, node.children[2])
        if node.expr_name == "if":
            word, condition, _, then, _, otherwise = node.children
            quantum = self.word(word) != "if"
            return tree.If(self.span(node), self.term(condition), self.term(then), self.term(otherwise), quantum)
        return tree.Match(self.span(node), self.term(node.children[1]), self.arms(node.children[3].children[0]))

    def weakened(self, node: Parsed) -> tree.Term:
        inner = node.children[-2].children[0]
        term = self.atom(inner.children[0]) if inner.expr_name == "atom" else tree.Constant(self.span(inner), "unit")
        for weakening in node.children[-1].children:
            target = weakening.children[1].children[0]
            names = [target]
            if target.expr_name == "names":
                names = [target.children[1], *[more.children[1] for more in target.children[2].children]]
            variables = tuple([tree.Name(self.span(name), self.word(name)) for name in names])
            term = tree.Weaken(term.span.to(self.span(weakening)), term, variables)
        return term

    def atom(self, node: Parsed) -> tree.Term:
        span, rule = self.span(node), node.expr_name
        if rule == "name":
            return tree.Name(span, self.word(node))
        if rule == "number":
            return tree.Number(span, self.whole_number(node) if self.word(node).isdigit() else self.real(node))
        if rule == "constant":
            word = self.word(node)
            return tree.ListOf(span, ()) if word == "nil" else tree.Constant(span, word.replace("skip", "unit"))
        inside = [node.children[1]] if rule == "angled" else node.children[1].children
        annotation = []
        if rule == "bracketed" and inside:
            inside, annotation = inside[0].children[:1], inside[0].children[1].children
        items = [self.term(item) for item in separated(inside[0])] if inside else []
        if rule == "list":
            return tree.ListOf(span, tuple(items))
        term = _nest_right(items or [tree.Constant(span, "unit")], lambda s, a, b: tree.Binary(s, "⊗", a, b), span)
        if annotation:
            return tree.Annotated(span, term, self.type(annotation[0].children[1]))
        if not isinstance(term, tree.Name):
            term.span = span
        return term

    def real(self, node: Parsed) -> float:
        value = float(node.text)
        if math.isinf(value):
            hint = "a real number stays below 1e308; whole numbers may be larger"
            raise ProgramError("arithmetic", "this number is too large", self.span(node), hint=hint)
        return value

    def whole_number(self, node: Parsed) -> int:
        digits = self.word(node).lstrip("-")
        if len(digits) * math.log2(10) > self.limits.number_bits:
            raise self.limits.exceeded("number_bits", "this number is too large", self.span(node))
        value = 0
        for start in range(0, len(digits), _LONGEST_DIGIT_RUN):
            run = digits[start : start + _LONGEST_DIGIT_RUN]
            value = value * 10 ** len(run) + int(run)
        return -value if node.text.startswith("-") else value

    def let(self, node: Parsed) -> tree.Term:
        body = self.term(node.children[1])
        for block in reversed(node.children[0].children):
            word, first, more, _ = block.children
            recursive = self.word(word) != "let"
            for binding in reversed([first, *[line.children[1] for line in more.children]]):
                pattern, value = self.binding(binding)
                is_function = isinstance(pattern, tree.NamePattern) and isinstance(value, tree.Lambda)
                if recursive and binding is first and not is_function:
                    hint = "give it a parameter, as in `let rec f x = ...`, or drop `rec`"
                    raise ProgramError("syntax", "`let rec` defines a function", pattern.span, hint=hint)
                start = self.span(word) if binding is first else pattern.span
                body = tree.Let(start.to(body.span), pattern, value, body, recursive and is_function)
        return body

    def binding(self, node: Parsed) -> tuple[tree.Pattern, tree.Term]:
        head, body = node.children[0].children[0], node.children[2]
        if head.expr_name == "pattern_head":
            return self.pattern(head.children[0]), self.term(body)
        name, parameters = head.children
        return tree.NamePattern(self.span(name), self.word(name)), self.function(name, parameters, body)

    def arms(self, node: Parsed) -> tuple[tuple[tree.Pattern, tree.Term], ...]:
        if node.expr_name == "arms":
            arms = [node.children[1], *[more.children[1] for more in node.children[2].children]]
            return tuple([(self.pattern(arm.children[0]), self.term(arm.children[2])) for arm in arms])
        _, left, _, first, _, right, _, second, _ = node.children
        return (
            (tree.FormPattern(self.span(left), "inl", (self.simple_pattern(left),)), self.term(first)),
            (tree.FormPattern(self.span(right), "inr", (self.simple_pattern(right),)), self.term(second)),
        )

    # Patterns

    def pattern(self, node: Parsed) -> tree.Pattern:
        factors = [
            self.joined("cons", [self.tagged_pattern(part) for part in separated(factor)]) for factor in separated(node)
        ]
        return self.joined("pair", factors)

    def joined(self, form: str, parts: list[tree.Pattern], whole: Span | None = None) -> tree.Pattern:
        return _nest_right(parts, lambda span, a, b: tree.FormPattern(span, form, (a, b)), whole)

    def tagged_pattern(self, node: Parsed) -> tree.Pattern:
        pattern = self.simple_pattern(node.children[1])
        for tag in reversed(node.children[0].children):
            pattern = tree.FormPattern(self.span(tag).to(pattern.span), self.word(tag), (pattern,))
        return pattern

    def simple_pattern(self, choice: Parsed) -> tree.Pattern:
        node = choice.children[0]
        span, rule = self.span(node), node.expr_name
        if rule == "name":
            return tree.NamePattern(span, self.word(node))
        if rule == "whole_number":
            return tree.NumberPattern(span, self.whole_number(node))
        if not node.children:
            word = self.word(node)
            if word in ("ff", "tt"):
                return tree.NumberPattern(span, word == "tt")
            return tree.FormPattern(span, word if word in ("_", "nil") else "unit")
        inside = [node.children[1]] if rule == "angle_pattern" else node.children[1].children
        parts = [self.typed_pattern(part) for part in separated(inside[0])] if inside else []
        if rule == "list_pattern":
            return self.joined("cons", [*parts, tree.FormPattern(span, "nil")], span)
        return self.joined("pair", parts or [tree.FormPattern(span, "unit")], span)

    def typed_pattern(self, node: Parsed) -> tree.Pattern:
        pattern, annotation = self.pattern(node.children[0]), node.children[1].children
        if annotation:
            return tree.AnnotatedPattern(self.span(node), pattern, self.type(annotation[0].children[1]))
        return pattern

    # Types

    def type(self, node: Parsed) -> tree.Type:
        if node.expr_name == "prefix_type":
            return self.prefix_type(node)
        name = {"type": "function", "sum_type": "sum", "pair_type": "pair"}[node.expr_name]
        return self.joined_types(name, [self.type(part) for part in separated(node)])

    def joined_types(self, name: str, parts: list[tree.Type]) -> tree.Type:
        return _nest_right(parts, lambda span, a, b: tree.TypeApply(span, name, (a, b)), None)

    def prefix_type(self, node: Parsed) -> tree.Type:
        prefixes, atom, power = node.children
        result = self.atom_type(atom.children[0])
        if power.children:
            count = self.whole_number(power.children[0].children[1])
            if count > self.limits.type_size:
                raise self.limits.exceeded("type_size", "this type is too large", self.span(node))
            if count < 0:
                raise ProgramError("syntax", "a negative power of a type", self.span(node), hint="write `A^3`")
            result = self.joined_types("pair", [result] * count or [tree.TypeApply(result.span, "unit")])
        for prefix in reversed(prefixes.children):
            result = tree.TypeApply(self.span(prefix).to(result.span), self.word(prefix), (result,))
        return result

    def atom_type(self, node: Parsed) -> tree.Type:
        span = self.span(node)
        if node.children:
            inner = self.type(node.children[1])
            if node.expr_name == "list_type":
                return tree.TypeApply(span, "list", (inner,))
            inner.span = span
            return inner
        word = self.word(node)
        if node.expr_name == "type_variable":
            return tree.TypeVariable(span, word)
        if word not in _TYPE_NAMES:
            hint = f"the types are `qbit`, `bit`, `num`, `unit` and `list A`; a type variable is written `'{word}`"
            raise ProgramError("name", f"there is no type `{word}`", span, hint=hint)
        return tree.TypeApply(span, _TYPE_NAMES[word])
