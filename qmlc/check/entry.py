"""The arguments that a circuit gives its entry, read off the entry's type."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from qmlc import core
from qmlc.base.enums import StrEnum
from qmlc.base.errors import UsageError
from qmlc.base.limits import Limits
from qmlc.base.source import Span
from qmlc.base.trampoline import Steps, recursive, run
from qmlc.check import types
from qmlc.check.checked import Checked
from qmlc.check.conflicts import conflict
from qmlc.check.flags import forced_variables
from qmlc.check.printer import Printer
from qmlc.check.types import Head, Type
from qmlc.check.walks import fold, preorder
from qmlc.core.traversal import variables_of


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
    released_name: str = ""  # `x0`, `x1`, ... where a partial application hid the name in the first release


class Entry(NamedTuple):
    definition: core.Definition
    arguments: tuple[Argument, ...]
    result_type: Type
    input_type: str
    output_type: str
    named_type: Type = types.UNIT  # the result's type with its records and data types, which `result_type` lacks


class Parameter(NamedTuple):
    """`name` is the pattern's variable, or else `released_name`."""

    type: Type
    pattern: core.Pattern | None
    name: str
    released_name: str
    is_inherited: bool  # whether the pattern is that of another function, which the entry applies partially


def parameter_types(checked: Checked, instance: Type | None = None) -> tuple[list[Type], Type]:
    """The types of all arguments and of the result, in the definition's own type or an `instance` of it."""
    parameters, result = [], (instance or checked.scheme.type).find()
    while result.name == Head.FUNCTION:
        parameters.append(result.parts[0].find())
        result = result.parts[1].find()
    return parameters, result


def parameters_of(checked: Checked, instance: Type | None = None) -> list[Parameter]:
    simple, body = parameter_types(checked, instance)[0], checked.definition.body
    patterns: list[core.Pattern] = []
    while isinstance(body, core.Lambda):
        patterns, body = [*patterns, *body.parameters], body.body
    written = len(patterns)
    patterns += _remaining_patterns(body)
    result, taken = [], {f"x{index}" for index in range(len(simple))}
    for index, of_type in enumerate(simple):
        pattern, numbered = patterns[index] if index < len(patterns) else None, f"x{index}" if simple[1:] else "x"
        names = {variable.name for variable in variables_of(pattern)} if pattern else set()
        if index >= written and names & taken:  # two parameters of one name would be one parameter of the circuit
            pattern = None
        taken |= names
        name = pattern.variable.name if pattern and pattern.variable else numbered
        result.append(Parameter(of_type, pattern, name, numbered if index >= written else name, index >= written))
    return result


def _remaining_patterns(term: core.Term) -> list[core.Pattern]:
    """The parameters that the function has yet to get, as far as its text shows them."""
    patterns: list[core.Pattern] = []
    given, seen = 0, set()
    functions: dict[core.Variable, core.Term] = {}
    while term not in seen:
        seen.add(term)
        match term:
            case core.Lambda():
                patterns += term.parameters[given:]
                given, term = max(0, given - len(term.parameters)), term.body
            case core.Apply():
                given, term = given + len(term.arguments), term.function
            case core.Global():
                term = term.definition.body
            case core.Let():
                if term.pattern.variable:
                    functions[term.pattern.variable] = term.value
                term = term.body
            case core.Local():
                term = functions.get(term.variable, term)
            case core.Drop() | core.Strict():
                term = term.body
    return patterns


def _is_wire_type(node: Type) -> bool:
    return node.is_bit() or node.name in (Head.QBIT, Head.PAIR, Head.UNIT, Head.VARIABLE)


def takes_only_wires(checked: Checked) -> bool:
    """Whether all arguments are tuples of qubits and bits."""
    forced = forced_variables(checked.scheme)
    parameters = [types.plain(parameter) for parameter in parameter_types(checked)[0]]
    return all(_is_wire_type(node) and node not in forced for whole in parameters for node in types.nodes(whole))


def example_call(checked: Checked) -> str:
    """For hints: the entry applied to some value of each argument's type."""
    written = checked.definition.span.text
    callee = written if written.rstrip("'").isidentifier() else f"({written})"
    examples = [fold(parameter, types.parts_of, _example) for parameter in parameter_types(checked)[0]]
    return f'-e "{" ".join([callee, *examples])}"'


def _example(of_type: Type, parts: Sequence[str]) -> str:
    if of_type.is_bit():
        return "0"
    if data := of_type.data:
        if data.is_record:
            return (
                "{" + ", ".join([f"{name} = {part}" for name, part in zip(data.parameters, parts, strict=True)]) + "}"
            )
        simplest = min(data.constructors, key=lambda constructor: len(constructor.parts))
        return f"({simplest.name} ...)" if simplest.parts else simplest.name
    match of_type.name:
        case Head.FUNCTION:
            return "H" if parts[0] == parts[1] == "qfalse" else "(\\x. ...)"
        case Head.PAIR:
            return f"({parts[0]}, {parts[1]})"
        case Head.LIST:
            return f"[{parts[0]}]"
        case Head.SUM:
            return f"(inl {parts[0]})"
        case Head.NUM:
            return "2"
        case Head.UNIT:
            return "()"
    return "qfalse"


def entry_of(checked: Checked, sizes: Sequence[int], limits: Limits) -> Entry:
    """`sizes` has the length of each list in the arguments, or one length for all."""
    simple, result = parameter_types(checked)
    name, whole = checked.definition.name, types.tuple_of(simple or [types.UNIT])
    nodes = set(types.nodes(types.plain(whole)))
    for variable, chain in forced_variables(checked.scheme).items():
        if variable in nodes and chain:
            raise conflict(chain, checked.discipline)
    is_recursive = any(node.data and node.data.is_recursive for node in types.nodes(whole))
    if is_recursive or any(node.name in (Head.FUNCTION, Head.SUM) and not node.is_bit() for node in nodes):
        message = f"`{name}` takes a function or a sum, which no wire can carry: its type is `{checked.show_type()}`"
        raise UsageError(message, hint=f"give that argument with `-e`, as in `{example_call(checked)}`")
    lists = _count_lists(types.plain(whole))
    if lists and not sizes:
        raise UsageError(f"`{name}` takes a list, so its circuit needs a size", hint="give one, as in `--size 4`")
    if lists and len(sizes) not in (1, lists):
        message = f"`{name}` takes {lists} list{'s' if lists > 1 else ''}, but there are {len(sizes)} sizes"
        raise UsageError(message, hint="give `--size` one number for each list, or one for all")
    builder, lengths = _Builder(limits), iter(list(sizes) * (lists if len(sizes) == 1 else 1))
    arguments = []
    for parameter in parameters_of(checked):
        place = _Place(parameter.name, parameter.released_name, checked.definition.span, parameter.is_inherited)
        arguments.append(run(builder.argument(parameter.type, parameter.pattern, place, lengths)))
    printer = Printer(checked.qualified)
    printer.names = {node: "qbit" for node in nodes if node.name == Head.VARIABLE}
    shown = printer.show(whole), printer.show(result)
    return Entry(checked.definition, tuple(arguments), types.plain(result), *shown, result)


def _count_lists(plain: Type) -> int:
    return sum([node.name == Head.LIST for node in preorder(plain.find(), types.parts_of)])


class _Place(NamedTuple):
    """What a part of an argument is called."""

    name: str
    released_name: str
    span: Span
    is_inherited: bool

    def at(self, pattern: core.Pattern | None) -> _Place:
        if pattern is None:
            return self
        span = self.span if pattern.span.source.library else pattern.span
        if pattern.variable is None or pattern.variable.name == "_":
            return self._replace(span=span)
        name = pattern.variable.name
        return _Place(name, self.released_name if self.is_inherited else name, span, self.is_inherited)

    def part(self, suffix: str) -> _Place:
        return _Place(self.name + suffix, self.released_name + suffix, self.span, self.is_inherited)

    def argument(self, kind: ArgumentKind, *parts: Argument) -> Argument:
        return Argument(kind, self.name, self.span, parts, self.released_name)


class _Builder:
    def __init__(self, limits: Limits) -> None:
        self.limits, self.made = limits, 0

    def argument(
        self, of_type: Type, pattern: core.Pattern | None, place: _Place, lengths: Iterator[int]
    ) -> Steps[Argument]:
        of_type, place = of_type.find(), place.at(pattern)
        if of_type.data or (of_type.parts and not of_type.is_bit()):
            return (yield from self.compound(of_type, pattern, place, lengths))
        self.made += 1
        if self.made > self.limits.wires:
            raise self.limits.exceeded("wires", "the arguments have too many qubits", place.span)
        if of_type.is_bit():
            return place.argument(ArgumentKind.BIT)
        return place.argument(ArgumentKind.QBIT if of_type.name == Head.VARIABLE else ArgumentKind(of_type.name))

    @recursive
    def compound(
        self, of_type: Type, pattern: core.Pattern | None, place: _Place, lengths: Iterator[int]
    ) -> Steps[Argument]:
        if of_type.data and not of_type.data.is_record:
            return (yield from self.argument(types.plain(of_type), pattern, place, lengths))
        if of_type.name == Head.LIST:
            return (yield from self.list_of(of_type.parts[0], place, lengths))
        fields = of_type.data.parameters if of_type.data else ()
        rest = types.tuple_of([*of_type.parts, types.UNIT]) if of_type.data else of_type
        items: list[Argument] = []
        while not items or (rest.name == Head.PAIR and not (pattern and pattern.variable)) or len(items) < len(fields):
            left, pattern = pattern.parts if pattern and pattern.form == core.Form.PAIR else (None, None)
            suffix = f".{fields[len(items)] if fields else len(items)}"
            items.append((yield from self.argument(rest.parts[0], left, place.part(suffix), lengths)))
            rest = rest.parts[1].find()
        whole = yield from self.argument(rest, pattern, place.part(f".{len(items)}"), lengths)
        for item in reversed(items):
            whole = place._replace(span=item.span).argument(ArgumentKind.PAIR, item, whole)
        return whole

    def list_of(self, item_type: Type, place: _Place, lengths: Iterator[int]) -> Steps[Argument]:
        length, inner = next(lengths), [next(lengths) for _ in range(_count_lists(types.plain(item_type)))]
        if length > self.limits.wires:
            raise self.limits.exceeded("wires", "this size is too large", place.span)
        items = []
        for index in range(length):
            items.append((yield from self.argument(item_type, None, place.part(f"[{index}]"), iter(inner))))
        return place.argument(ArgumentKind.LIST, *items)
