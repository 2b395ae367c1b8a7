"""The top-level names that a file declares, and the order in which it looks for those of other files."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from typing import TypeVar

from qmlc.base.errors import Note, ProgramError, suggestion
from qmlc.base.source import Span
from qmlc.check.checked import Checked
from qmlc.check.declarations import Alias
from qmlc.check.types import Constructor, DataType
from qmlc.syntax import tree

_Found = TypeVar("_Found", Checked | Constructor, Alias | DataType)
_TYPES = "the types are `qbit`, `bit`, `num`, `unit` and `list A`"


class Namespace:
    """Definitions and constructors share one set of names. Types have another."""

    def __init__(self, *, is_library: bool = False) -> None:
        self.is_library = is_library  # a leading `_` is then private
        self.checked: dict[str, Checked] = {}
        self.constructors: dict[str, Constructor] = {}
        self.types: dict[str, Alias | DataType] = {}

    def names(self) -> list[str]:
        """Those of the definitions."""
        return list(self.checked)

    def defines(self, name: str) -> bool:
        return name in self.checked

    def own(self, name: str) -> Checked | None:
        return self.checked.get(name)

    def exports(self, name: str) -> bool:
        return not (self.is_library and name.startswith("_")) and (self.defines(name) or name in self.constructors)


class Lookup(Namespace):
    """A namespace that sees others. It must not be asked for their names before `outer_layers` is complete."""

    def __init__(self, *, is_library: bool = False) -> None:
        super().__init__(is_library=is_library)
        self.qualifiers: dict[str, Namespace] = {}

    def outer_layers(self) -> Sequence[Sequence[Namespace]]:
        """The first layer that has a name decides. Two namespaces in that layer must not both have it."""
        raise NotImplementedError

    @cached_property
    def _layers(self) -> list[list[Namespace]]:
        return [list(dict.fromkeys(layer)) for layer in self.outer_layers() if layer]

    @cached_property
    def _outer_constructors(self) -> set[str]:
        return {name for layer in self._layers for space in layer for name in space.constructors}

    @cached_property
    def qualified_types(self) -> dict[DataType, str]:
        """The names of the data types that only a qualified import brings in."""
        plain = {declared for layer in self._layers for space in layer for declared in space.types.values()}
        return {
            declared: f"{qualifier}.{name}"
            for qualifier, space in self.qualifiers.items()
            for name, declared in space.types.items()
            if isinstance(declared, DataType) and (declared not in plain or name in self.types)
        }

    def forget_layers(self) -> None:
        for name in "_layers", "_outer_constructors":
            vars(self).pop(name, None)

    def is_visible(self, name: str) -> bool:
        return self.defines(name) or any(space.exports(name) for layer in self._layers for space in layer)

    def outer_names(self) -> list[str]:
        spaces = [space for layer in self._layers for space in layer]
        return [name for space in spaces for name in [*space.names(), *space.constructors] if space.exports(name)]

    def lookup(self, name: tree.Name, qualifier: str | None = None) -> Checked | Constructor | None:
        def exported(space: Namespace) -> Checked | Constructor | None:
            return space.constructors.get(name.name) or space.own(name.name) if space.exports(name.name) else None

        if qualifier:
            return exported(self._qualified(qualifier, name.span))
        return self.constructors.get(name.name) or self.own(name.name) or self._outer(name.name, name.span, exported)

    def constructor(self, name: str) -> Constructor | None:
        """The one that a name in a pattern stands for. Where two imports have it, `lookup` gives the error."""
        if name in self.constructors or name not in self._outer_constructors or self.defines(name):
            return self.constructors.get(name)
        spaces = (space for layer in self._layers for space in layer if space.exports(name))
        return next((space.constructors.get(name) for space in spaces), None)

    def is_qualifier(self, qualifier: str, name: str) -> bool:
        """Whether `qualifier.name` is an imported name. Otherwise it is a field of a definition."""
        return qualifier in self.qualifiers and (
            self.qualifiers[qualifier].exports(name) or not self.defines(qualifier)
        )

    def declared_type(self, written: tree.NamedType) -> Alias | DataType:
        name, span = written.name, written.span
        if written.qualifier:
            spaces: Iterable[Namespace] = [self._qualified(written.qualifier, span)]
            found = self.qualifiers[written.qualifier].types.get(name)
        else:
            spaces = [self, *[space for layer in self._layers for space in layer]]
            found = self.types.get(name) or self._outer(name, span, lambda space: space.types.get(name))
        if found:
            return found
        hint = suggestion(name, [known for space in spaces for known in space.types])
        hint = hint or f"{_TYPES}, and those that `type` and `data` declare; a type variable is written `'{name}`"
        raise ProgramError("name", f"there is no type `{name}`", span, hint=hint)

    def _qualified(self, qualifier: str, span: Span) -> Namespace:
        if qualifier not in self.qualifiers:
            hint = f'add `import "file.qml" as {qualifier}`'
            raise ProgramError("name", f"nothing is imported as `{qualifier}`", span, hint=hint)
        return self.qualifiers[qualifier]

    def _outer(self, name: str, span: Span, find: Callable[[Namespace], _Found | None]) -> _Found | None:
        for layer in self._layers:
            found = [candidate for space in layer if (candidate := find(space))]
            if len(found) > 1:
                notes = [Note(place_of(candidate), "one definition") for candidate in found]
                hint = "rename one of them, define the name in this file, or import one file with `as`"
                raise ProgramError("name", f"two imports define `{name}`", span, notes=notes, hint=hint)
            if found:
                return found[0]
        return None


def place_of(declared: Checked | Constructor | Alias | DataType) -> Span | None:
    if isinstance(declared, Checked):
        return declared.definition.span
    return declared.declaration.span if isinstance(declared, Alias) else declared.span
