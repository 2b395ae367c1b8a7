"""The state of inference for one definition: its variables, its errors, and what can be decided only at its end."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import NamedTuple, Protocol

from qmlc import core
from qmlc.base.errors import ProgramError
from qmlc.base.limits import Limits
from qmlc.base.source import Span
from qmlc.check import extended, mismatches, types
from qmlc.check.checked import Checked, Typing
from qmlc.check.declarations import Alias, resolve
from qmlc.check.flags import Discipline
from qmlc.check.types import Constructor, DataType, Type, Written
from qmlc.syntax import tree

MOST_ERRORS = 20  # of one definition, or a long chain of wrong definitions would take quadratic time


class Scope(Protocol):
    """The top-level names that a definition sees. `qualifier` is the `jw` of `jw.hop`."""

    discipline: Discipline
    limits: Limits

    @property
    def qualified_types(self) -> Mapping[DataType, str]: ...

    def lookup(self, name: tree.Name, qualifier: str | None = None) -> Checked | Constructor | None: ...

    def constructor(self, name: str) -> Constructor | None: ...

    def declared_type(self, written: tree.NamedType) -> Alias | DataType: ...

    def is_qualifier(self, qualifier: str, name: str) -> bool: ...

    def prelude(self, name: str) -> Checked: ...

    def unknown(self, name: tree.Name, local_names: Iterable[str], qualifier: str | None = None) -> ProgramError: ...


class Use(NamedTuple):
    """A use of a top-level definition, with its own copies of the definition's open variables."""

    term: core.Global
    checked: Checked
    open_variables: list[Type]


class Context:
    def __init__(self, scope: Scope, group: Mapping[str, tuple[Checked, Type]]) -> None:
        self.scope = scope
        self.group = group  # the definitions that recur with this one, each of which has one type here
        self.dialect: core.Dialect = "qml" if scope.discipline == Discipline.QML else "qlc"
        self.typing = Typing()
        self.errors: list[ProgramError] = []
        self.locals: dict[str, list[core.Variable]] = {}
        self.type_variables: dict[str, Type] = {}
        self.uses: list[Use] = []

        # For `settle.py` and the stages after it
        self.digits: list[core.Constant | core.Pattern] = []  # 0 and 1, which may be bits or numbers
        self.overloaded: list[Type] = []  # variables that may be bits, unless something decides
        self.numeric: list[Type] = []  # those among them that are rather numbers
        self.scaled: list[Type] = []  # what `κ * t`, `t / κ` and `-t` act on in the definitions that this one uses
        self.sums: list[extended.Sum] = []
        self.comparisons: list[core.Primitive] = []
        self.projections: list[extended.Projection] = []
        self.qubit_patterns: list[extended.QubitPattern] = []
        self.weakenings: list[tuple[tree.Weaken, Type, Type]] = []  # with what is kept and what is discarded
        self.shown: list[core.Local] = []
        self.matches: list[core.Match] = []
        self.holes: list[extended.Hole] = []

    def report(self, *errors: ProgramError) -> None:
        self.errors += errors[: max(0, MOST_ERRORS - len(self.errors))]

    def unify(self, found: Type, expected: Type, span: Span, hint: str = "") -> None:
        try:
            types.unify(found, expected)
        except types.Mismatch as mismatch:
            if len(self.errors) < MOST_ERRORS:
                self.report(mismatches.mismatch(found.find(), expected.find(), span, hint, mismatch.circular))

    def written(self, written: tree.Type) -> tuple[Written, Type]:
        errors: list[ProgramError] = []
        resolved = resolve(written, self.scope.declared_type, self.scope.limits, errors)
        self.report(*errors)
        return resolved, types.simple_type(resolved, self.type_variables)

    def overloaded_variable(self, allowed: int) -> Type:
        self.overloaded.append(types.variable(allowed))
        return self.overloaded[-1]

    def constructor_types(self, constructor: Constructor) -> tuple[list[Type], Type]:
        """Fresh types for its parts and its result."""
        self.report(*constructor.data.errors)
        self.typing.has_sugar = True
        result = types.fresh_instance(constructor.data)
        return constructor.part_types(result.parts), result

    def use(self, checked: Checked, span: Span) -> tuple[core.Term, Type]:
        copies: dict[Type, Type] = {}
        overloading, open_variables = checked.overloading, []
        simple = types.instance(overloading.type if overloading else checked.scheme.type, copies)
        if overloading:
            open_variables = [copies[variable] for variable in overloading.variables]
            self.overloaded += open_variables
            defaults = zip(open_variables, overloading.defaults, strict=True)
            self.numeric += [variable for variable, default in defaults if default is types.NUM]
        self.scaled += [copy for copy in copies.values() if copy.allowed == types.NOT_A_BIT]
        self.uses.append(Use(core.Global(span, checked.definition), checked, open_variables))
        return self.uses[-1].term, simple
