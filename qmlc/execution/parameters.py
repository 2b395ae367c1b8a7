"""The values that a run gives to an entry's `num` arguments."""

from __future__ import annotations

import cmath
import numbers
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence

from qmlc import core
from qmlc.base.errors import UsageError
from qmlc.base.limits import Limits
from qmlc.base.trampoline import Steps, each, recursive, run
from qmlc.check import types
from qmlc.check.checked import Checked, unconstrained
from qmlc.check.entry import Argument, ArgumentKind, entry_of, example_call, parameter_types
from qmlc.check.module import Module
from qmlc.check.types import Head
from qmlc.core.arithmetic import Number
from qmlc.importers.values import number_term


def arguments_of(checked: Checked, sizes: Sequence[int], module: Module) -> tuple[Argument, ...]:
    """Refuses an entry that takes anything but numbers."""
    wanted = parameter_types(checked)[0]
    carried = Head.NUM, Head.UNIT, Head.PAIR, Head.LIST
    if any(node.name not in carried for part in wanted for node in types.nodes(types.plain(part))):
        message = f"only a closed term can run, and this one takes an input: its type is `{checked.show_type()}`"
        raise UsageError(message, hint=f"apply it to its arguments with `-e`, as in `{example_call(checked)}`")
    return entry_of(checked, sizes, module.limits).arguments if wanted else ()


def names_of(arguments: Iterable[Argument], *, are_former: bool = False) -> list[str]:
    """The circuit's name for each number in the arguments, or the name that the first release gave it."""
    names, uses = [], Counter[str]()
    pending = list(arguments)[::-1]
    while pending:
        argument = pending.pop()
        pending += reversed(argument.parts)
        if argument.kind is ArgumentKind.NUM:
            name = argument.released_name if are_former and argument.released_name else argument.name
            names.append(name + "_" * uses[name])
            uses[name] += 1
    return names


def former_names(checked: Checked, sizes: Sequence[int], limits: Limits) -> list[str]:
    """Nothing, unless the first release gave the entry's parameters other names."""
    if not any(node.name is Head.NUM for wanted in parameter_types(checked)[0] for node in types.nodes(wanted)):
        return []
    arguments = entry_of(checked, sizes, limits).arguments
    former = names_of(arguments, are_former=True)
    return [] if former == names_of(arguments) else former


def points_of(given: object, arguments: Sequence[Argument]) -> tuple[list[dict[str, Number]], bool]:
    """The points that the option `parameters` gives, and whether it is a sweep."""
    names, former = names_of(arguments), names_of(arguments, are_former=True)
    sweep = given if isinstance(given, Sequence) and not isinstance(given, str) else None
    points = [{} if given is None else given] if sweep is None else sweep
    return [point_of(with_own_names(point, names, former), names) for point in points], sweep is not None


def values_of(given: object, names: Sequence[str], *, ignores_others: bool = False) -> dict[str, Number]:
    """Numbers for some of the names. A list under the name `xs` stands for `xs[0]`, `xs[1]` and so on."""
    if not isinstance(given, Mapping):
        hint = 'write `parameters={"theta": 0.5}`, or a list of such dictionaries for a sweep'
        raise UsageError(f"parameters are a dictionary from names to numbers, not {type(given).__name__}", hint=hint)
    known, values = set(names), {}
    for name, value in given.items():
        for item, number in _numbers(str(name), value):
            only = f"{item}[0]"  # the command line cannot tell a list of one number from the number
            values[only if item not in known and only in known else item] = number
    for name in values:
        if name not in known and not ignores_others:
            hint = "its parameters are " + ", ".join(names) if names else "it has none"
            raise UsageError(f"the entry has no parameter `{name}`", hint=hint)
    return values


def with_own_names(given: object, names: Sequence[str], former_names: Sequence[str]) -> object:
    """The parameters of a partial application were once `x0`, `x1` and so on, and can still be given so."""
    if not isinstance(given, Mapping) or not former_names or former_names == names:
        return given
    values = dict([item for name, value in given.items() for item in _numbers(str(name), value)])
    if values.keys() <= set(names) or not values.keys() <= set(former_names):
        return given
    own_name = dict(zip(former_names, names, strict=True))
    return {own_name[name]: value for name, value in values.items()}


def point_of(given: object, names: Sequence[str]) -> dict[str, Number]:
    """A number for each of the names, in their order."""
    point = values_of(given, names)
    for name in names:
        if name not in point:
            hint = f'give it with `--parameter {name}=0.5` (`parameters={{"{name}": 0.5}}` in Python), or in `-e`'
            raise UsageError(f"the entry needs a value for its parameter `{name}`", hint=hint)
    return {name: point[name] for name in names}


def _numbers(name: str, value: object) -> Iterator[tuple[str, Number]]:
    value = value.tolist() if hasattr(value, "tolist") else value
    if isinstance(value, list | tuple | range):
        for k, item in enumerate(value):
            yield from _numbers(f"{name}[{k}]", item)
    elif isinstance(value, int):
        yield name, int(value)
    elif isinstance(value, numbers.Complex) and cmath.isfinite(number := complex(value)):
        yield name, number if number.imag else number.real
    else:
        raise UsageError(f"the parameter `{name}` must be a finite number, not {value!r}")


def applied(checked: Checked, arguments: Sequence[Argument], point: Mapping[str, Number], module: Module) -> Checked:
    """The closed term that applies the entry to these numbers, which are in the order of `names_of`."""
    if not arguments:
        return checked
    values, span = iter(point.values()), checked.definition.span

    @recursive
    def term(argument: Argument) -> Steps[core.Term]:
        if argument.kind in (ArgumentKind.NUM, ArgumentKind.UNIT):
            return number_term(next(values), span) if argument.kind is ArgumentKind.NUM else core.Constant(span, ())
        operator = core.Operator.LIST if argument.kind is ArgumentKind.LIST else core.Operator.PAIR
        return core.Primitive(span, operator, tuple((yield from each(map(term, argument.parts)))))

    definition = core.Definition(checked.definition.name, span)
    definition.body = core.Apply(span, core.Global(span, checked.definition), tuple(run(each(map(term, arguments)))))
    closed = unconstrained(definition, parameter_types(checked)[1])
    closed.uses[checked.definition] = checked
    return closed
