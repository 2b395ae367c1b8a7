"""The arguments that a circuit gives its entry, read off the entry's type."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from qmlc import core
from qmlc.base.enums import StrEnum
from qmlc.base.errors import UsageError
from qmlc.base.limits import Limits
from qmlc.base.source import Span
from qmlc.check import bangs, types
from qmlc.check.group import Checked
from qmlc.check.types import Type


class ArgumentKind(StrEnum):
    QBIT = "qbit"
    BIT = "bit"
    NUM = "num"
    UNIT = "unit"
    PAIR = "pair"  # has two parts
    LIST = "list"  # has a part for each item


class Argument(NamedTuple):
    kind: ArgumentKind
    name: str
    span: Span
    parts: tuple[Argument, ...] = ()


class Entry(NamedTuple):
    definition: core.Definition
    arguments: tuple[Argument, ...]
    result_type: Type
    input_type: str
    output_type: str


def parameter_types(checked: Checked) -> tuple[list[Type], Type]:
    """The types of all arguments and of the result."""
    parameters, result = [], checked.scheme.type.find()
    while result.name == "function":
        parameters.append(result.parts[0].find())
        result = result.parts[1].find()
    return parameters, result


def takes_only_wires(checked: Checked) -> bool:
    """Whether all arguments are tuples of qubits and bits."""
    forced = bangs.forced_variables(checked.scheme)
    return all(
        node.is_bit() or node.name in ("qbit", "pair", "unit") or (node.name == "variable" and node not in forced)
        for parameter in parameter_types(checked)[0]
        for node in types.nodes(parameter)
    )


def example_call(checked: Checked) -> str:
    """For hints: the entry applied to some value of each argument's type."""
    written = checked.definition.span.text
    callee = written if written.rstrip("'").isidentifier() else f"({written})"
    return f'-e "{" ".join([callee, *map(_example, parameter_types(checked)[0])])}"'


def _example(of_type: Type) -> str:
    of_type = of_type.find()
    if of_type.is_bit() or not of_type.parts:
        return "0" if of_type.is_bit() else {"num": "2", "unit": "()"}.get(of_type.name, "qfalse")
    first, last = _example(of_type.parts[0]), of_type.parts[-1]
    if of_type.name == "function":
        return "H" if first == _example(last) == "qfalse" else "(\\x. ...)"
    return (
        f"({first}, {_example(last)})"
        if of_type.name == "pair"
        else f"[{first}]"
        if of_type.name == "list"
        else f"(inl {first})"
    )


def entry_of(checked: Checked, sizes: Sequence[int], limits: Limits) -> Entry:
    """`sizes` has the length of each list in the arguments, or one length for all."""
    parameters, result = parameter_types(checked)
    name, body = checked.definition.name, checked.definition.body
    nodes = [node for parameter in parameters for node in types.nodes(parameter)]
    for variable, chain in bangs.forced_variables(checked.scheme).items():
        if variable in nodes and chain:
            raise bangs.conflict(chain, checked.discipline)
    if any(node.name in ("function", "sum") and not node.is_bit() for node in nodes):
        message = f"`{name}` takes a function or a sum, which no wire can carry: its type is `{checked.show_type()}`"
        raise UsageError(message, hint=f"give that argument with `-e`, as in `{example_call(checked)}`")
    lists = sum([_count_lists(parameter) for parameter in parameters])
    if lists and not sizes:
        raise UsageError(f"`{name}` takes a list, so its circuit needs a size", hint="give one, as in `--size 4`")
    if lists and len(sizes) not in (1, lists):
        message = f"`{name}` takes {lists} list{'s' * (lists > 1)}, but there are {len(sizes)} sizes"
        raise UsageError(message, hint="give `--size` one number for each list, or one for all")
    builder = _Builder(checked.definition.span, limits)
    lengths = iter(list(sizes) * (lists if len(sizes) == 1 else 1))
    patterns: list[core.Pattern | None] = []
    while isinstance(body, core.Lambda):
        patterns, body = [*patterns, *body.parameters], body.body
    patterns += [None] * len(parameters)
    arguments = [
        builder.argument(parameter, pattern, f"x{index}" if len(parameters) > 1 else "x", lengths)
        for index, (parameter, pattern) in enumerate(zip(parameters, patterns, strict=False))
    ]
    whole = parameters[-1] if parameters else types.UNIT
    for parameter in reversed(parameters[:-1]):
        whole = Type("pair", parameter, whole)
    printer = types.Printer()
    printer.names = {node: "qbit" for node in nodes if node.name == "variable"}
    return Entry(checked.definition, tuple(arguments), result, printer.show(whole), printer.show(result))


def _count_lists(of_type: Type) -> int:
    of_type = of_type.find()
    return (of_type.name == "list") + sum([_count_lists(part) for part in of_type.parts])


class _Builder:
    def __init__(self, span: Span, limits: Limits) -> None:
        self.span, self.limits, self.made = span, limits, 0

    def argument(self, of_type: Type, pattern: core.Pattern | None, name: str, lengths: Iterator[int]) -> Argument:
        of_type, span = of_type.find(), pattern.span if pattern else self.span
        name = pattern.variable.name if pattern and pattern.variable else name
        if of_type.name == "list":
            length, inner = next(lengths), [next(lengths) for _ in range(_count_lists(of_type.parts[0]))]
            if length > self.limits.wires:
                raise self.limits.exceeded("wires", "this size is too large", span)
            items = [self.argument(of_type.parts[0], None, f"{name}[{k}]", iter(inner)) for k in range(length)]
            return Argument(ArgumentKind.LIST, name, span, tuple([item._replace(span=span) for item in items]))
        if of_type.name == "pair":
            return self.pair(of_type, pattern, name, 0, lengths)
        self.made += 1
        if self.made > self.limits.wires:
            raise self.limits.exceeded("wires", "the arguments have too many qubits", span)
        if of_type.is_bit():
            return Argument(ArgumentKind.BIT, name, span)
        return Argument(ArgumentKind.QBIT if of_type.name == "variable" else ArgumentKind(of_type.name), name, span)

    def pair(
        self, of_type: Type, pattern: core.Pattern | None, name: str, index: int, lengths: Iterator[int]
    ) -> Argument:
        left, right = pattern.parts if pattern and pattern.form == "pair" else (None, None)
        first, rest = self.argument(of_type.parts[0], left, f"{name}.{index}", lengths), of_type.parts[1].find()
        if rest.name == "pair" and not (right and right.variable):
            second = self.pair(rest, right, name, index + 1, lengths)
        else:
            second = self.argument(rest, right, f"{name}.{index + 1}", lengths)
        return Argument(ArgumentKind.PAIR, name, first.span, (first, second))
