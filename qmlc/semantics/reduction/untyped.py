"""The untyped calculus of Selinger and Valiron (2005, section 3): surface terms as core terms, with no check.

Only the file's own definitions are read like this. Those of the library and of imported files keep their types.
"""

from __future__ import annotations

from qmlc import core
from qmlc.base.errors import ProgramError, raise_all
from qmlc.base.trampoline import Steps, each, recursive, run
from qmlc.check.checked import Checked
from qmlc.check.module import Module
from qmlc.check.types import Constructor
from qmlc.core import Form, Operator
from qmlc.core.builtins import ALIASES, BUILTINS
from qmlc.syntax import tree
from qmlc.syntax.tree import ConstantName

Scope = dict[str, core.Variable]
_CONSTANTS: dict[str, tuple[()] | bool] = {ConstantName.UNIT: (), ConstantName.FF: False, ConstantName.TT: True}


def untyped(entry: Checked, module: Module) -> core.Definition:
    """The entry may have errors of any kind but `syntax`."""
    reader = _Reader(module)
    definition = reader.definition(entry)
    while reader.unread:
        pending, written = reader.unread.pop()
        pending.body = run(reader.term(written, {}))
    return definition


def _outside(node: tree.Node) -> ProgramError:
    hint = "it has functions, bits, numbers, tuples, sums, lists and the built-in names; leave out `--untyped`"
    return ProgramError("syntax", "the untyped calculus has no such form", node.span, hint=hint)


class _Reader:
    def __init__(self, module: Module) -> None:
        self.module = module
        self.definitions: dict[Checked, core.Definition] = {}
        self.unread: list[tuple[core.Definition, tree.Term]] = []

    def definition(self, checked: Checked, *, is_own: bool = True) -> core.Definition:
        raise_all([error for error in checked.errors if error.kind == "syntax" or not (is_own and checked.written)])
        if not (is_own and checked.written):
            return checked.definition
        if checked not in self.definitions:
            self.definitions[checked] = core.Definition(checked.definition.name, checked.definition.span)
            self.unread.append((self.definitions[checked], checked.written.body))
        return self.definitions[checked]

    def name(self, name: tree.Name, scope: Scope) -> core.Term:
        if name.name in scope:
            return core.Local(name.span, scope[name.name], last=True)
        if isinstance(found := self.module.lookup(name), Constructor):
            raise _outside(name)
        if found:
            return core.Global(name.span, self.definition(found, is_own=found is self.module.own(name.name)))
        if ALIASES.get(name.name, name.name) not in BUILTINS:
            raise self.module.unknown(name, scope)
        return core.Builtin(name.span, ALIASES.get(name.name, name.name))

    def all(self, scope: Scope, *terms: tree.Term) -> Steps[tuple[core.Term, ...]]:
        return tuple((yield from each(self.term(term, scope) for term in terms)))

    @recursive
    def term(self, term: tree.Term, scope: Scope) -> Steps[core.Term]:
        span, inner = term.span, dict(scope)
        match term:
            case tree.Name():
                return self.name(term, scope)
            case tree.Number(value=value):
                return core.Constant(span, bool(value) if isinstance(value, int) and value in (0, 1) else value)
            case tree.Constant(name=name) if name in _CONSTANTS:
                return core.Constant(span, _CONSTANTS[name])
            case tree.Constant(name=ConstantName.QFALSE | ConstantName.QTRUE):
                return core.BasisState(span, term.name == ConstantName.QTRUE)
            case tree.Annotated():
                return (yield from self.term(term.term, scope))
            case tree.Lambda():
                patterns = tuple((yield from each(self.pattern(pattern, inner) for pattern in term.parameters)))
                return core.Lambda(span, "", "qlc", patterns, (yield from self.term(term.body, inner)))
            case tree.Apply():
                function, *arguments = yield from self.all(scope, term.function, *term.arguments)
                return core.Apply(span, function, tuple(arguments))
            case tree.Let():
                pattern = yield from self.pattern(term.pattern, inner)
                bound = yield from self.term(term.value, inner if term.recursive else scope)
                if term.recursive and isinstance(bound, core.Lambda):
                    bound.itself = pattern.variable
                return core.Let(span, pattern, bound, (yield from self.term(term.body, inner)))
            case tree.If(quantum=False):
                condition, then, otherwise = yield from self.all(scope, term.condition, term.then, term.otherwise)
                return core.If(span, condition, then, otherwise, quantum=False)
            case tree.Match(quantum=False):
                arms = []
                for written, body in term.arms:
                    inner = dict(scope)
                    arms.append(((yield from self.pattern(written, inner)), (yield from self.term(body, inner))))
                return core.Match(span, (yield from self.term(term.subject, scope)), arms)
            case tree.Binary():
                left, right = yield from self.all(scope, term.left, term.right)
                if term.operator == tree.BinaryOperator.SEQUENCE:
                    return core.Let(span, core.Pattern(left.span, Form.UNIT), left, right)
                return core.Primitive(span, Operator(term.operator), (left, right))
            case tree.ListOf():
                return core.Primitive(span, Operator.LIST, (yield from self.all(scope, *term.items)))
            case tree.Negate():
                return core.Primitive(span, Operator.NEGATE, (yield from self.all(scope, term.operand)))
            case tree.Sum():
                total, *others = yield from self.all(scope, *[summand for _, summand in term.summands])
                for (sign, _), other in zip(term.summands[1:], others, strict=True):
                    total = core.Primitive(span, Operator.ADD if sign > 0 else Operator.SUBTRACT, (total, other))
                return total
        raise _outside(term)

    @recursive
    def pattern(self, pattern: tree.Pattern, scope: Scope) -> Steps[core.Pattern]:
        """Adds its variables to the scope."""
        match pattern:
            case tree.NamePattern():
                scope[pattern.name] = core.Variable(pattern.name, pattern.span)
                return core.Pattern(pattern.span, Form.NAME, variable=scope[pattern.name])
            case tree.NumberPattern():
                return core.Pattern(pattern.span, Form.NUMBER, value=pattern.value)
            case tree.AnnotatedPattern():
                return (yield from self.pattern(pattern.pattern, scope))
            case tree.FormPattern():
                parts = yield from each(self.pattern(part, scope) for part in pattern.parts)
                return core.Pattern(pattern.span, Form(pattern.form), tuple(parts))
        raise _outside(pattern)
