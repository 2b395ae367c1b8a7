"""An entry applied to some of its classical parameters, which are given by name."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence

from qmlc import core
from qmlc.base.errors import UsageError, raise_all, suggestion
from qmlc.base.source import Source
from qmlc.check import types
from qmlc.check.checked import Checked, unconstrained
from qmlc.check.desugar import HIDDEN
from qmlc.check.entry import Parameter, parameters_of
from qmlc.check.group import check_term
from qmlc.check.leftovers import holds_qubit
from qmlc.check.module import Module
from qmlc.check.types import Type
from qmlc.check.walks import fold
from qmlc.core import Form
from qmlc.syntax import parser, tree

Given = Source | Callable[[Type], core.Term]
_Node = tuple[core.Pattern | None, Type, str]  # a part of a parameter, and its name unless it is a variable
_Split = tuple[tree.Pattern | None, tree.Term]  # what remains of a parameter, and the argument for it
_ENTRY = f"entry{HIDDEN}"


def with_arguments(module: Module, entry: Source, given: Mapping[str, Given]) -> Checked:
    """The other parameters stay, under their own names. A name may also be that of a part of a tuple or record.

    A function in `given` gets the parameter's type, whose variables it may unify. It gives a closed term with no qubit.
    """
    checked = module.term(entry)
    raise_all(checked.errors)
    application = _Application(module, checked, given)
    parameters = parameters_of(checked, application.simple)
    kept, arguments = [], []
    for parameter in parameters:
        pattern, argument = application.split(parameter)
        kept += [pattern] if pattern else []
        arguments.append(argument)
    for name in given:
        if name not in application.classical:
            raise _no_such_argument(name, checked, application)
    span = checked.definition.span
    body: tree.Term = tree.Apply(span, tree.Name(span, _ENTRY), tuple(arguments))
    result = check_term(tree.Lambda(span, tuple(kept), body) if kept else body, module.with_names(application.names))
    result.definition.name = checked.definition.name
    return result


class _Application:
    def __init__(self, module: Module, checked: Checked, given: Mapping[str, Given]) -> None:
        self.limits, self.given, self.span = module.limits, given, checked.definition.span
        self.simple = types.instance(checked.overloading.type if checked.overloading else checked.scheme.type, {})
        self.names = {_ENTRY: checked}
        self.classical: list[str] = []
        self.quantum: list[str] = []

    def split(self, parameter: Parameter) -> _Split:

        def parts_of(node: _Node) -> list[_Node]:
            pattern, simple, name = node[0], node[1].find(), node[2]
            if not pattern or pattern.form != Form.PAIR or (simple.data and not simple.data.is_record):
                return []
            parts = list(pattern.parts)
            while len(parts) <= len(simple.parts) and simple.data:
                parts[-1:] = parts[-1].parts
            labels = simple.data.parameters if simple.data else range(2)
            return [(part, of, f"{name}.{label}") for part, of, label in zip(parts, simple.parts, labels, strict=False)]

        def combine(node: _Node, parts: Sequence[_Split]) -> _Split:
            pattern, simple, name = node[0], node[1].find(), node[2]
            if not parts:
                return self.leaf(pattern.variable.name if pattern and pattern.variable else name, simple)
            remaining = None
            for kept, _ in reversed(parts):
                both = (
                    tree.FormPattern(self.span, tree.PatternForm.PAIR, (kept, remaining))
                    if kept and remaining
                    else None
                )
                remaining = both or kept or remaining
            if not simple.data:
                return remaining, tree.Binary(self.span, tree.BinaryOperator.PAIR, parts[0][1], parts[1][1])
            fields = zip(simple.data.parameters, parts, strict=True)
            return remaining, tree.Record(self.span, tuple([tree.Field(self.span, f, term) for f, (_, term) in fields]))

        return fold((parameter.pattern, parameter.type, parameter.name), parts_of, combine)

    def leaf(self, name: str, simple: Type) -> _Split:
        hidden = f"{name}{HIDDEN}{len(self.classical) + len(self.quantum)}"
        is_quantum = holds_qubit(simple, {})
        (self.quantum if is_quantum else self.classical).append(name)
        if is_quantum or name not in self.given:
            return tree.NamePattern(self.span, hidden), tree.Name(self.span, hidden)
        value = self.given[name]
        if isinstance(value, Source):
            return None, parser.parse_term(value, self.limits)
        definition = core.Definition(name, self.span)
        definition.body = value(simple)
        self.names[hidden] = unconstrained(definition, types.instance(simple, {}, freeze=True))
        return None, tree.Name(self.span, hidden)


def _no_such_argument(name: str, checked: Checked, application: _Application) -> UsageError:
    listed = ", ".join([f"`{known}`" for known in application.classical])
    hint = f"its classical arguments are {listed}" if listed else "it has no classical arguments"
    if name in application.quantum:
        return UsageError(f"`{name}` holds a qubit, so it is an input of the circuit and takes no value", hint=hint)
    message = f"`{checked.definition.name}` has no argument `{name}`"
    return UsageError(message, hint=suggestion(name, application.classical) or hint)
