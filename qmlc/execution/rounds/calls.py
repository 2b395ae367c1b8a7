"""What can be told of a term's calls without running it, and the rewriting that brings the next one to the front."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

from qmlc import core
from qmlc.base.source import Span
from qmlc.core.builtins import BUILTINS
from qmlc.core.traversal import paths_of
from qmlc.execution.rounds.terms import Known, bound_to, free_variables, reachable, refreshed

Recursion = core.Definition | Span  # a cycle of definitions, or the place of a `let rec`


def recursions(term: core.Term, known: Known) -> set[Recursion]:
    """The user's recursive functions that the term may call."""
    found: set[Recursion] = set()
    for part in reachable(term, known):
        if isinstance(part, core.Lambda) and part.itself and not part.span.source.library:
            found.add(part.span)
        elif isinstance(part, core.Definition) and part.cycle and not part.span.source.library:
            found.add(part.cycle)
    return found


def holds_function(value: core.Term, known: Known) -> bool:
    return any(
        isinstance(part, core.Lambda | core.Unitary | core.Peek)
        or (isinstance(part, core.Builtin) and _arity(part) > 0)
        for part in reachable(value, known)
    )


def is_value(whole: core.Term, known: Known) -> bool:
    """Whether it makes no call and no qubit, so that it gives the same each time."""
    pending, seen = [whole], set()
    while pending:
        match term := pending.pop():
            case core.Global(definition=definition):
                if definition.cycle and not isinstance(definition.body, core.Lambda):
                    return False
                if definition not in seen:
                    seen.add(definition)
                    pending.append(definition.body)
            case core.Apply() if len(term.arguments) < _missing(term.function, known):
                pending += term.arguments
            case core.Primitive():
                pending += term.operands
            case core.Local() | core.Constant() | core.Builtin() | core.Unitary() | core.Peek() | core.Lambda():
                pass
            case _:
                return False
    return True


def callee(term: core.Term, known: Known) -> tuple[core.Term, tuple[core.Term, ...]]:
    """The function behind names and partial applications, and all its arguments."""
    function, arguments = (term.function, term.arguments) if isinstance(term, core.Apply) else (term, ())
    while True:
        if isinstance(function, core.Local) and function.variable in known:
            function = known[function.variable]
        elif isinstance(function, core.Apply) and is_value(function, known):
            arguments, function = function.arguments + arguments, function.function
        elif isinstance(function, core.Global) and _is_alias(function, known):
            function = function.definition.body
        else:
            return function, arguments


def _is_alias(name: core.Global, known: Known) -> bool:
    return not isinstance(name.definition.body, core.Lambda) and is_value(name, known)


def _arity(builtin: core.Builtin) -> int:
    return 2 if builtin.name == "gate" else BUILTINS[builtin.name].arity  # `gate rows` only reads its matrix


def _missing(function: core.Term, known: Known) -> int:
    """How many more arguments it takes before it does anything, or 0 if that is not known."""
    if not is_value(function, known):
        return 0
    head, given = callee(function, known)
    head = head.definition.body if isinstance(head, core.Global) else head
    if isinstance(head, core.Builtin):
        return _arity(head) - len(given)
    return len(head.parameters) - len(given) if isinstance(head, core.Lambda) else 0


def inlined(term: core.Let, known: Known) -> core.Term | None:
    """The term with the body of the function that it calls in place of the call, if that function is known."""
    head, arguments = callee(term.value, known)
    original = head.definition.body if isinstance(head, core.Global) else head
    if isinstance(head, core.Global) and not arguments:
        return replace(term, value=refreshed(original))
    function = refreshed(original)
    if not isinstance(function, core.Lambda) or len(function.parameters) != len(arguments):
        return None
    body = bound_to(function.itself, original, function.body) if function.itself else function.body
    for pattern, argument in reversed(list(zip(function.parameters, arguments, strict=True))):
        body = core.Let(argument.span, pattern, argument, body)
    return replace(term, value=body)


def tails_of(term: core.Term) -> list[core.Term]:
    """The terms directly inside whose value is that of the whole."""
    if isinstance(term, core.Let | core.Drop):
        return [term.body]
    is_classical = isinstance(term, core.Match) or (isinstance(term, core.If) and not term.quantum)
    return paths_of(term) if is_classical else []


def with_tails(term: core.Term, tails: list[core.Term]) -> core.Term:
    if isinstance(term, core.If):
        return replace(term, then=tails[0], otherwise=tails[1])
    if isinstance(term, core.Match):
        return replace(term, arms=[(arm[0], tail) for arm, tail in zip(term.arms, tails, strict=True)])
    assert isinstance(term, core.Let | core.Drop)
    return replace(term, body=tails[0])


def hoisted(term: core.Let, known: Known) -> core.Term | None:
    """The same, with the first thing that its value does moved in front."""
    value = term.value

    def named(operand: core.Term, rebuilt: Callable[[core.Term], core.Term]) -> core.Term:
        variable = core.Variable("it", operand.span)
        return bound_to(variable, operand, replace(term, value=rebuilt(core.Local(operand.span, variable, last=True))))

    if isinstance(value, core.If) and not isinstance(value.condition, core.Local):
        return named(value.condition, lambda atom: replace(value, condition=atom))
    if isinstance(value, core.Match) and not isinstance(value.subject, core.Local):
        return named(value.subject, lambda atom: replace(value, subject=atom))
    if tails := tails_of(value):
        return with_tails(value, [replace(term, value=tail) for tail in tails])
    if not isinstance(value, core.Apply | core.Primitive):
        return None
    if isinstance(value, core.Apply) and 0 < (missing := _missing(value.function, known)) < len(value.arguments):
        first = replace(value, arguments=value.arguments[:missing])
        return named(first, lambda atom: core.Apply(value.span, atom, value.arguments[missing:]))
    operands = value.operands if isinstance(value, core.Primitive) else (value.function, *value.arguments)
    if (index := _first_to_name(operands, known)) is None:
        return None

    def with_operand(atom: core.Term) -> core.Term:
        changed = (*operands[:index], atom, *operands[index + 1 :])
        if isinstance(value, core.Primitive):
            return replace(value, operands=changed)
        return core.Apply(value.span, changed[0], changed[1:])

    return named(operands[index], with_operand)


def _first_to_name(operands: tuple[core.Term, ...], known: Known) -> int | None:
    """Operands are named in order up to the last that does work, since a later one may move what an earlier shares."""
    last = max([index for index, operand in enumerate(operands) if not is_value(operand, known)], default=-1)
    for index, operand in enumerate(operands[: last + 1]):
        is_moved = isinstance(operand, core.Local) and operand.last
        if not is_moved and (free_variables(operand) or not is_value(operand, known)):
            return index
    return None
