"""Forms of the surface tree that stand for other forms of it: equations, ranges and comprehensions."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from qmlc.base.errors import Note, ProgramError
from qmlc.check.types import Constructor
from qmlc.check.walks import preorder
from qmlc.syntax import tree

FindConstructor = Callable[[str], Constructor | None]
HIDDEN = "%"  # in the name of a generated variable, after the part that is shown, so that it hides no other name


class PreludeName(tree.Name):
    """A definition of the prelude, whatever the program calls by that name."""

    __slots__ = ()


@dataclass(slots=True)
class Equations(tree.Match):
    """The subject and each pattern are tuples of the `arity` arguments of the definition `name`."""

    name: str = ""
    arity: int = 1


def subpatterns(pattern: tree.Pattern) -> Sequence[tree.Pattern]:
    match pattern:
        case tree.FormPattern() | tree.ConstructorPattern():
            return pattern.parts
        case tree.AnnotatedPattern():
            return (pattern.pattern,)
        case tree.RecordPattern():
            return [field.value for field in pattern.fields]
    return ()


def expand(term: tree.Range | tree.Comprehension) -> tree.Term:
    span = term.span
    if isinstance(term, tree.Range):
        return tree.Apply(span, PreludeName(span, "_from_to"), (term.first, term.last))
    result: tree.Term = tree.ListOf(term.item.span, (term.item,))
    for clause in reversed(term.clauses):
        if not isinstance(clause, tree.Generator):
            result = tree.If(clause.span, clause, result, tree.ListOf(clause.span, ()))
            continue
        name, body = ("map", term.item) if clause is term.clauses[-1] else ("_concat_map", result)
        function = tree.Lambda(span, (clause.pattern,), body)
        result = tree.Apply(span, PreludeName(span, name), (function, clause.items))
    return result


def defined_twice(name: str, first: tree.Node, second: tree.Node, hint: str) -> ProgramError:
    notes = [Note(first.span, "the first one")]
    return ProgramError("name", f"`{name}` is defined twice", second.span, notes=notes, hint=hint)


def join_equations(equations: Sequence[tree.Definition], find: FindConstructor) -> tree.Definition:
    """One definition that matches its arguments against the parameters of each equation."""
    first = equations[0]
    if len(equations) == 1:
        return first
    functions = [equation.body for equation in equations if isinstance(equation.body, tree.Lambda)]
    arity = len(functions[0].parameters)
    for before, earlier, equation, function in zip(equations, functions, equations[1:], functions[1:], strict=False):
        if all(_fits_everything(parameter, find) for parameter in earlier.parameters):
            hint = "rename or remove one: the first equation fits every argument, so this one would never be tried"
            raise defined_twice(first.name, before, equation, hint)
        if len(function.parameters) != arity:
            message = f"this equation of `{first.name}` has {len(function.parameters)} parameters, not {arity}"
            hint = "give all equations equally many; a constructor with parts needs brackets, as in `f (Node l x r)`"
            raise ProgramError("type", message, equation.span, notes=[Note(first.span, "the first one")], hint=hint)
    columns = zip(*[function.parameters for function in functions], strict=True)
    parameters = [_parameter(column, index, find) for index, column in enumerate(columns)]
    subject: tree.Term = tree.Name(parameters[-1].span, parameters[-1].name)
    for parameter in reversed(parameters[:-1]):
        item = tree.Name(parameter.span, parameter.name)
        subject = tree.Binary(item.span.to(subject.span), tree.BinaryOperator.PAIR, item, subject)
    arms = tuple([(_tuple_pattern(function.parameters), function.body) for function in functions])
    span = first.span.to(functions[-1].body.span)
    body = Equations(span, subject, arms, False, first.name, arity)
    return tree.Definition(first.span, first.name, tree.Lambda(span, tuple(parameters), body), has_parameters=True)


def _parameter(column: Sequence[tree.Pattern], index: int, find: FindConstructor) -> tree.NamePattern:
    """It is shown under the first name that an equation gives to this argument."""
    bare = [pattern.pattern if isinstance(pattern, tree.AnnotatedPattern) else pattern for pattern in column]
    names = [pattern.name for pattern in bare if isinstance(pattern, tree.NamePattern) and not find(pattern.name)]
    return tree.NamePattern(column[0].span, f"{names[0] if names else f'x{index}'}{HIDDEN}{index}")


def _tuple_pattern(items: Sequence[tree.Pattern]) -> tree.Pattern:
    result = items[-1]
    for item in reversed(items[:-1]):
        result = tree.FormPattern(item.span.to(result.span), tree.PatternForm.PAIR, (item, result))
    return result


def _fits_everything(whole: tree.Pattern, find: FindConstructor) -> bool:
    def is_only_case(pattern: tree.Pattern) -> bool:
        match pattern:
            case tree.NamePattern():
                constructor = find(pattern.name)
                return constructor is None or len(constructor.data.constructors) == 1
            case tree.ConstructorPattern():
                constructor = None if pattern.qualifier else find(pattern.name)
                return constructor is not None and len(constructor.data.constructors) == 1
            case tree.FormPattern():
                return pattern.form in (tree.PatternForm.WILDCARD, tree.PatternForm.UNIT, tree.PatternForm.PAIR)
        return isinstance(pattern, tree.RecordPattern | tree.AnnotatedPattern)

    return all(map(is_only_case, preorder(whole, subpatterns)))
