"""What checking gives for a top-level definition."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from qmlc import core
from qmlc.base.errors import ProgramError, ProgramWarning
from qmlc.base.trampoline import Steps
from qmlc.check import types
from qmlc.check.flags import Discipline, Implications, Reason, Scheme, all_flags, forced_flags
from qmlc.check.printer import Printer
from qmlc.check.types import DataType, Head, Type, Written
from qmlc.syntax import tree

Choices = tuple[Type, ...]  # `bit`, `num` or `qbit` for each open variable of an overloaded definition


@dataclass(slots=True, eq=False)
class Typing:
    """What inference learned about the nodes of one definition, which are those of `body`."""

    body: core.Term | None = None  # before elaboration
    types: dict[core.Term | core.Pattern | core.Variable, Type] = field(default_factory=dict)
    annotations: dict[core.Term | core.Pattern, list[Written]] = field(default_factory=dict)
    irregular: list[tuple[core.Variable, Reason]] = field(default_factory=list)  # see `usage.py`
    structural: set[core.Term] = field(default_factory=set)  # each `==` or `!=` that is not on numbers
    has_sugar: bool = False


@dataclass(slots=True, eq=False)
class Overloading:
    """A type in which each use decides between bits and numbers, or between bits and qubits.

    The definition is checked again for each way in which uses decide, which gives a *version* of it.
    """

    type: Type
    variables: list[Type]
    defaults: Choices
    check_again: Callable[[Choices], Steps[Checked]]
    versions: dict[Choices, Checked] = field(default_factory=dict)

    def version(self, choices: Choices) -> Steps[Checked]:
        return self.versions.get(choices) or (yield from self.check_again(choices))


@dataclass(slots=True, eq=False)
class Checked:
    """With `errors`, its own or those of what it uses, a definition has no meaning."""

    definition: core.Definition
    scheme: Scheme
    written: tree.Definition | None = None
    signature: Written | None = None
    is_strict: bool = False  # by its signature
    uses: dict[core.Definition, Checked] = field(default_factory=dict)
    errors: list[ProgramError] = field(default_factory=list)
    warnings: list[ProgramWarning] = field(default_factory=list)
    has_quantum_control: bool = False
    typing: Typing = field(default_factory=Typing)
    discipline: Discipline = Discipline.QML
    overloading: Overloading | None = None
    qualified: Mapping[DataType, str] = field(default_factory=dict)  # how its file names imported types

    def show_type(self) -> str:
        """The type with the fewest `!`s apart from those that are written, which is also a valid signature."""
        whole = self.scheme.flagged
        forced, flags = forced_flags(self.scheme), all_flags(whole)
        if whole.name == Head.FUNCTION and not self._has_outer_bang():
            forced.pop(whole.flag, None)  # a top-level function is always reusable
        return Printer(self.qualified).show(self.scheme.type, lambda: next(flags) in forced)

    def _has_outer_bang(self) -> bool:
        annotations = self.typing.annotations.get(self.typing.body, []) if self.typing.body else []
        return any(written and written.bang for written in [self.signature, *annotations])


def unconstrained(definition: core.Definition, simple: Type | None = None) -> Checked:
    """A definition with no demands. Without a type it fits every use, so that checking goes on after an error."""
    simple = simple or types.variable()
    return Checked(definition, Scheme(simple, Implications().decorate(simple), ()))
