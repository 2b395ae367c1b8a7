"""`type` and `data` declarations, and the types that signatures and annotations write."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

from qmlc.base.errors import ProgramError
from qmlc.base.limits import Limits
from qmlc.check.types import Constructor, DataType, Head, Written, record
from qmlc.check.walks import fold, groups, preorder
from qmlc.core.encoding import tag_width
from qmlc.syntax import tree

Declaration = tree.TypeDeclaration | tree.DataDeclaration


@dataclass(slots=True, eq=False)
class Alias:
    """What `type` declares."""

    declaration: tree.TypeDeclaration
    parameters: tuple[str, ...]
    written: Written = field(default_factory=lambda: Written(None, Head.VARIABLE))
    errors: list[ProgramError] = field(default_factory=list)


FindType = Callable[[tree.NamedType], Alias | DataType]  # raises the error for an unknown name


def subtypes(written: tree.Type) -> Sequence[tree.Type]:
    match written:
        case tree.TypeApply():
            return written.parts
        case tree.NamedType():
            return written.arguments
        case tree.RecordType():
            return [field.value for field in sorted(written.fields, key=lambda field: field.name)]
        case tree.TypeVariable():
            return ()


def resolve(whole: tree.Type, find: FindType, limits: Limits, errors: list[ProgramError]) -> Written:
    """Adds to `errors`, and gives a type that fits everything in the place of each mistake."""

    def combine(node: tree.Type, parts: Sequence[Written]) -> Written:
        try:
            result = _resolved(node, tuple(parts), find, errors)
            if result.size > limits.type_size:
                raise limits.exceeded("type_size", "this type is too large", node.span)
        except ProgramError as error:
            errors.append(error)
            return Written(node.span, Head.VARIABLE)
        return result

    return fold(whole, subtypes, combine)


def _resolved(node: tree.Type, parts: tuple[Written, ...], find: FindType, errors: list[ProgramError]) -> Written:
    span = node.span
    match node:
        case tree.TypeVariable():
            return Written(span, Head.VARIABLE, variable=node.name)
        case tree.RecordType():
            return Written(span, Head.DATA, parts, record(tuple(sorted([field.name for field in node.fields]))))
        case tree.TypeApply(name=tree.TypeForm.BANG):
            return replace(parts[0], bang=span)
        case tree.TypeApply(name=tree.TypeForm.BIT):
            return Written(span, Head.SUM, (Written(span, Head.UNIT),) * 2)
        case tree.TypeApply():
            return Written(span, Head(node.name), parts)
        case tree.NamedType():
            declared = find(node)
            errors += declared.errors
            if len(parts) != len(declared.parameters):
                message = f"`{node.name}` has {len(declared.parameters)} type parameters, but gets {len(parts)}"
                raise ProgramError("type", message, span, hint=f"write `{' '.join([node.name, *declared.parameters])}`")
            if isinstance(declared, DataType):
                return Written(span, Head.DATA, parts, declared)
            return _substituted(declared.written, dict(zip(declared.parameters, parts, strict=True)))


def _substituted(whole: Written, arguments: Mapping[str, Written]) -> Written:
    def combine(node: Written, parts: Sequence[Written]) -> Written:
        if argument := arguments.get(node.variable):
            return replace(argument, bang=node.bang) if node.bang else argument
        return replace(node, parts=tuple(parts))

    return fold(whole, lambda node: node.parts, combine) if arguments else whole


def outer_parts(written: Written) -> Sequence[Written]:
    """The parts that a value of this type holds, which leaves out what a function takes and gives."""
    if written.data:
        return [written.parts[index] for index in sorted(written.data.held)]
    return () if written.name == Head.FUNCTION else written.parts


def holds_qubit(whole: Written) -> bool:
    return any(node.name == Head.QBIT or (node.data and node.data.holds_qubit) for node in preorder(whole, outer_parts))


def shell(declaration: Declaration) -> Alias | DataType:
    """The declared type without its contents, so that declarations can name each other before `complete` runs."""
    parameters = tuple([parameter.name for parameter in declaration.parameters])
    if isinstance(declaration, tree.TypeDeclaration):
        return Alias(declaration, parameters)
    return DataType(declaration.name, declaration.span, parameters, is_quantum=declaration.quantum)


def right_side(declaration: Declaration) -> Iterator[tree.Type]:
    """Every part of every type that the declaration writes."""
    if isinstance(declaration, tree.TypeDeclaration):
        return preorder(declaration.type, subtypes)
    written = [part for constructor in declaration.constructors for part in constructor.parts]
    return (node for part in written for node in preorder(part, subtypes))


def complete(shells: Mapping[str, tuple[Declaration, Alias | DataType]], find: FindType, limits: Limits) -> None:
    """Fill in the types of one file. Each keeps its own errors."""

    def needs(name: str) -> list[str]:
        named = [node for node in right_side(shells[name][0]) if isinstance(node, tree.NamedType)]
        return [node.name for node in named if node.name in shells and not node.qualifier]

    aliases = {name: declared for name, (_, declared) in shells.items() if isinstance(declared, Alias)}
    for group, is_recursive in groups(shells, needs):
        errors = [error for name in group for error in _variable_errors(shells[name][0])]
        inside = aliases.keys() & group
        for names, is_circular in groups(sorted(inside), lambda name: [n for n in needs(name) if n in inside]):  # noqa: B023
            alias = aliases[names[0]]
            if is_circular:
                hint = f"a recursive type needs constructors, as in `data {names[0]} = Leaf | Node {names[0]}`"
                errors.append(ProgramError("type", f"`{names[0]}` names itself", alias.declaration.span, hint=hint))
            else:
                alias.written = resolve(alias.declaration.type, find, limits, errors)
        family = []
        for declaration, data in [shells[name] for name in group]:
            if isinstance(declaration, tree.DataDeclaration) and isinstance(data, DataType):
                for index, constructor in enumerate(declaration.constructors):
                    parts = tuple([resolve(part, find, limits, errors) for part in constructor.parts])
                    data.constructors.append(Constructor(constructor.name, constructor.span, data, index, parts))
                data.is_recursive = is_recursive
                family.append(data)
        try:
            _analyse(family, limits)
        except ProgramError as error:
            errors.append(error)
        for name in group:
            shells[name][1].errors = list(dict.fromkeys(errors))


def _variable_errors(declaration: Declaration) -> Iterator[ProgramError]:
    names = [parameter.name for parameter in declaration.parameters]
    for index, parameter in enumerate(declaration.parameters):
        if parameter.name in names[:index]:
            yield ProgramError("name", f"`{parameter.name}` is bound twice here", parameter.span, hint="rename one")
    for node in right_side(declaration):
        if isinstance(node, tree.TypeVariable) and node.name not in names:
            hint = f"make it a parameter: `{' '.join([declaration.name, *names, node.name])} = ...`"
            yield ProgramError("name", f"`{node.name}` is no parameter of `{declaration.name}`", node.span, hint=hint)


def _parts(data: DataType) -> list[Written]:
    return [part for constructor in data.constructors for part in constructor.parts]


def _analyse(family: list[DataType], limits: Limits) -> None:
    """`family` is one data type, or several that name each other."""
    while any([_learn_contents(data) for data in family]):
        pass
    for data in family:
        if data.is_quantum:
            data.width = _width(data, limits)
        for node in [node for part in _parts(data) for node in preorder(part, lambda node: node.parts)]:
            if node.data in family and any(map(_wraps_a_variable, node.parts)):
                message = f"in its own declaration, `{node.data.name}` takes only plain type variables"
                raise ProgramError("type", message, node.span, hint="otherwise its type would grow at every level")


def _wraps_a_variable(argument: Written) -> bool:
    inner = preorder(argument, lambda node: node.parts)
    return argument.name != Head.VARIABLE and any(node.name == Head.VARIABLE for node in inner)


def _learn_contents(data: DataType) -> bool:
    """One round of the search for what a value holds. Tells whether it found anything new."""
    before = data.holds_qubit, data.holds_function, len(data.held), len(data.invariant)
    data.holds_qubit |= data.is_quantum
    pending = [(part, True, False, False) for part in _parts(data)]
    while pending:
        node, is_held, is_invariant, is_bang = pending.pop()
        is_bang, is_function, inner = is_bang or bool(node.bang), node.name == Head.FUNCTION, node.data
        if is_held:
            data.holds_qubit |= node.name == Head.QBIT or bool(inner and inner.holds_qubit)
            data.holds_function |= (is_function and not is_bang) or bool(inner and inner.holds_function)
        if node.variable in data.parameters:
            position = data.parameters.index(node.variable)
            if is_held:
                data.held.add(position)
            if is_invariant:
                data.invariant.add(position)
        for index, part in enumerate(node.parts):
            holds = index in inner.held if inner else not is_function
            fixes = index in inner.invariant if inner else is_function
            pending.append((part, is_held and holds, is_invariant or fixes, is_bang))
    return before != (data.holds_qubit, data.holds_function, len(data.held), len(data.invariant))


def _width(data: DataType, limits: Limits) -> int:
    def count(node: Written, parts: Sequence[int]) -> int:
        if node.name in (Head.QBIT, Head.UNIT, Head.PAIR) or (node.data and node.data.is_record):
            return sum(parts) + (node.name == Head.QBIT)
        if node.data and node.data.is_quantum:
            return node.data.width
        hint = "use `data` for a type whose constructor is classical, and whose parts may be anything"
        message = "the parts of a `data°` type are qubits, tuples and other `data°` types"
        raise ProgramError("type", message, node.span, hint=hint)

    def inner(node: Written) -> Sequence[Written]:
        return node.parts if node.name in (Head.PAIR, Head.DATA) else ()

    if data.is_recursive or data.parameters:
        message = f"`{data.name}` needs a fixed number of qubits, so it has no recursion and no parameters"
        raise ProgramError("type", message, data.span, hint="use `data`, whose constructor is classical")
    widths = [sum([fold(part, inner, count) for part in constructor.parts]) for constructor in data.constructors]
    width = tag_width(len(widths)) + max(widths)
    if width > limits.wires:
        raise limits.exceeded("wires", f"`{data.name}` has too many qubits", data.span)
    return width
