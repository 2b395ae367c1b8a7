"""Every name in an item, with what it stands for. It reads the surface tree, so an ill-typed item has them too."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from enum import Enum, auto
from typing import NamedTuple

from qmlc.base.errors import ProgramError
from qmlc.base.source import Span
from qmlc.base.trampoline import Steps, each, recursive, run
from qmlc.check.checked import Checked
from qmlc.check.declarations import Alias, subtypes
from qmlc.check.module import Module
from qmlc.check.namespace import place_of
from qmlc.check.types import Constructor, DataType
from qmlc.syntax import layout, tree
from qmlc.syntax.reader import normal_name

Meaning = Checked | Constructor | Alias | DataType
_HEAD = re.compile(r"[\s(]*(?:([^\s.(){}\[\],]+)\.)?([^\s.(){}\[\],]+)")


class Role(Enum):
    VARIABLE = auto()
    DEFINITION = auto()
    CONSTRUCTOR = auto()
    TYPE = auto()
    MODULE = auto()
    TEST = auto()


class Occurrence(NamedTuple):
    """`target` is where the name is bound. A built-in or unknown name has none."""

    name: str
    span: Span
    role: Role
    target: Span | None = None
    meaning: Meaning | None = None
    is_binder: bool = False
    is_punned: bool = False  # the `a` of `{a}`, which names a field too

    @property
    def can_be_renamed(self) -> bool:
        return self.role is not Role.MODULE and self.target is not None and not self.target.source.library


def occurrences(module: Module, items: Iterable[tree.Item]) -> list[Occurrence]:
    """In the order of the text. Names that the parser made up are left out."""
    resolver = _Resolver(module)
    for item in items:
        run(resolver.item(item))
    written = [each for each in resolver.found if normal_name(layout.unified(each.span.text)) == each.name]
    marked = [each._replace(is_punned=each.span in resolver.puns) for each in dict.fromkeys(written)]
    return sorted(marked, key=lambda each: each.span.start)


def top_level(name: tree.Name, find: Callable[[], Meaning | None], role: Role = Role.DEFINITION) -> Occurrence:
    try:
        meaning = find()
    except ProgramError:
        meaning = None
    role = Role.CONSTRUCTOR if isinstance(meaning, Constructor) else role
    written = name.name.partition("#")[0]  # a classic definition that is replaced further down has a hidden name
    return Occurrence(written, name.span, role, place_of(meaning) if meaning else None, meaning)


def _head(span: Span, name: str) -> tree.Name:
    """The name with which an applied constructor or type starts."""
    found = _HEAD.match(span.source.text, span.start, span.end)
    return tree.Name(Span(span.source, *found.span(2)) if found else span, name)


class _Resolver:
    def __init__(self, module: Module) -> None:
        self.module = module
        self.found: list[Occurrence] = []
        self.puns: set[Span] = set()
        self.binders: defaultdict[str, list[Span]] = defaultdict(list)

    def item(self, item: tree.Item) -> Steps[None]:
        match item:
            case tree.Import():
                self.imported(item)
            case tree.Signature(span, name, written):
                self.declare(span, name, Role.DEFINITION, self.module.checked.get(name))
                yield from self.type(written)
            case tree.Definition(span, name, body):
                self.declare(span, name, Role.DEFINITION, self.module.checked.get(name))
                yield from self.term(body)
            case tree.TypeDeclaration(span, name, _, written):
                self.declare(span, name, Role.TYPE, self.module.types.get(name))
                yield from self.type(written)
            case tree.DataDeclaration(span, name, _, constructors):
                self.declare(span, name, Role.TYPE, self.module.types.get(name))
                for case in constructors:
                    self.declare(case.span, case.name, Role.CONSTRUCTOR, self.module.constructors.get(case.name))
                    yield from each(map(self.type, case.parts))
            case tree.Test(_, _, subject, _, expected):
                yield from self.terms([subject, expected] if expected else [subject])

    def declare(self, span: Span, name: str, role: Role, meaning: Meaning | None) -> None:
        self.found.append(top_level(tree.Name(span, name), lambda: meaning, role)._replace(is_binder=True))

    def imported(self, item: tree.Import) -> None:
        module = self.module.imported.get(item.span)
        if module and (start := item.span.text.find(item.target, len("import"))) > 0:
            span = Span(item.span.source, item.span.start + start, item.span.start + start + len(item.target))
            self.found.append(Occurrence(item.target, span, Role.MODULE, Span(module.source, 0, 0)))

    def outer(self, name: tree.Name, qualifier: str | None = None) -> None:
        self.found.append(top_level(name, lambda: self.module.lookup(name, qualifier)))

    def use(self, name: tree.Name) -> None:
        if binders := self.binders[name.name]:
            self.found.append(Occurrence(name.name, name.span, Role.VARIABLE, binders[-1]))
        else:
            self.outer(name)

    def terms(self, terms: Iterable[tree.Term]) -> Steps[None]:
        for term in terms:
            yield from self.term(term)

    @recursive
    def term(self, term: tree.Term) -> Steps[None]:
        match term:
            case tree.Name():
                self.use(term)
            case tree.Dotted(_, tree.Name(_, alias), field) if self.is_qualified(alias, field):
                self.outer(field, alias)
            case tree.Lambda(_, parameters, body):
                yield from self.scope(parameters, [body])
            case tree.Let():
                yield from self.let(term)
            case tree.Match(_, subject, arms):
                yield from self.term(subject)
                yield from each(self.scope([pattern], [body]) for pattern, body in arms)
            case tree.Comprehension():
                yield from self.comprehension(term)
            case tree.Annotated(_, inner, written):
                yield from self.term(inner)
                yield from self.type(written)
            case tree.Record(_, fields):
                self.puns |= {field.span for field in fields}
                yield from self.terms(field.value for field in fields)
            case _:
                yield from self.terms(_subterms(term))

    def is_qualified(self, alias: str, field: tree.Name) -> bool:
        return not self.binders[alias] and self.module.is_qualifier(alias, field.name)

    def let(self, term: tree.Let) -> Steps[None]:
        if term.has_parameters and isinstance(term.pattern, tree.NamePattern):
            term = term.as_constructor_binding() if self.module.constructor(term.pattern.name) else term
        if not term.recursive:
            yield from self.term(term.value)
        yield from self.scope([term.pattern], [term.value, term.body] if term.recursive else [term.body])

    def comprehension(self, term: tree.Comprehension) -> Steps[None]:
        bound: list[str] = []
        for clause in term.clauses:
            yield from self.term(clause.items if isinstance(clause, tree.Generator) else clause)
            if isinstance(clause, tree.Generator):
                yield from self.bind(clause.pattern, bound)
        yield from self.term(term.item)
        self.unbind(bound)

    def scope(self, patterns: Iterable[tree.Pattern], terms: Iterable[tree.Term]) -> Steps[None]:
        bound: list[str] = []
        yield from each(self.bind(pattern, bound) for pattern in patterns)
        yield from self.terms(terms)
        self.unbind(bound)

    def unbind(self, names: list[str]) -> None:
        for name in names:
            self.binders[name].pop()

    @recursive
    def bind(self, pattern: tree.Pattern, bound: list[str]) -> Steps[None]:
        parts: Sequence[tree.Pattern] = ()
        match pattern:
            case tree.NamePattern(span, name) if self.module.constructor(name):
                self.outer(tree.Name(span, name))
            case tree.NamePattern(span, name):
                self.found.append(Occurrence(name, span, Role.VARIABLE, span, is_binder=True))
                self.binders[name].append(span)
                bound.append(name)
            case tree.ConstructorPattern(span, name, parts, qualifier):
                self.outer(_head(span, name), qualifier)
            case tree.FormPattern():
                parts = pattern.parts
            case tree.RecordPattern(_, fields):
                self.puns |= {field.span for field in fields}
                parts = [field.value for field in fields]
            case tree.AnnotatedPattern(_, inner, written):
                parts = [inner]
                yield from self.type(written)
        yield from each(self.bind(part, bound) for part in parts)

    @recursive
    def type(self, written: tree.Type) -> Steps[None]:
        if isinstance(written, tree.NamedType):
            name = _head(written.span, written.name)
            self.found.append(top_level(name, lambda: self.module.declared_type(written), Role.TYPE))
        distinct = {id(part): part for part in subtypes(written)}  # `A^2` has one part twice
        yield from each(map(self.type, distinct.values()))


def _subterms(term: tree.Term) -> Sequence[tree.Term]:
    """Of a term that binds nothing."""
    match term:
        case tree.Apply(_, function, arguments):
            return [function, *arguments]
        case tree.Binary(_, _, left, right) | tree.Range(_, left, right):
            return [left, right]
        case tree.If(_, condition, then, otherwise):
            return [condition, then, otherwise]
        case tree.ListOf(_, items):
            return items
        case tree.Sum(_, summands):
            return [summand for _, summand in summands]
        case tree.Negate(_, inner) | tree.Dotted(_, inner):
            return [inner]
        case tree.Weaken(_, inner, names):
            return [inner, *names]
        case tree.Text(_, pieces):
            return [piece for piece in pieces if isinstance(piece, tree.Name)]
    return ()
