"""Python values as core terms, read at the type of the parameter that they are given for. Nothing is parsed."""

from __future__ import annotations

import cmath
import dataclasses
import numbers
import reprlib
import sys
from collections.abc import Iterable, Mapping, Sequence

from qmlc import core
from qmlc.base.errors import UsageError
from qmlc.base.limits import Limits
from qmlc.base.source import Source, Span
from qmlc.base.trampoline import Steps, each, recursive, run
from qmlc.check import types
from qmlc.check.printer import Printer
from qmlc.check.types import Head, Type
from qmlc.core.arithmetic import Number
from qmlc.core.encoding import chain, inject
from qmlc_runtime.outcomes import Record

_Place = tuple["_Place | None", str]  # a path from the argument's name, last step first
_PAULI_CODES = 0, 1, 3, 2  # pI, pX, pZ and pY of std.pauli, by x + 2z
_SIDES = "inl", "inr"


def term_of(name: str, value: object, limits: Limits, wanted: Type) -> core.Term:
    """Where the type is still open, the value settles it."""
    return run(_Reader(name, limits).term(value, wanted, (None, name)))


def number_term(number: Number, span: Span) -> core.Term:
    if not isinstance(number, complex):
        return core.Constant(span, number)
    imaginary = core.Primitive(
        span, core.Operator.MULTIPLY, (core.Constant(span, number.imag), core.Builtin(span, "i"))
    )
    return core.Primitive(span, core.Operator.ADD, (core.Constant(span, number.real), imaginary))


class _Reader:
    def __init__(self, name: str, limits: Limits) -> None:
        self.span, self.limits = Span(Source("<argument>", name), 0, len(name)), limits
        self.whole_numbers: dict[int, core.Term] = {}  # a Hamiltonian repeats a few of them very often

    @recursive
    def term(self, value: object, wanted: Type, place: _Place) -> Steps[core.Term]:
        value = _plain(value)
        if wanted.is_variable():
            _settle(wanted, value, place)
        wanted = wanted.find()
        if wanted.name == Head.NUM:
            return self.number(value, place)
        if wanted.is_bit() and isinstance(value, numbers.Integral) and int(value) in (0, 1):
            return core.Constant(self.span, bool(value))
        if wanted.data is not None and wanted.data.is_record:
            return (yield from self.record(value, wanted, place))
        if wanted.data is not None or wanted.name == Head.SUM:
            return (yield from self.constructed(value, wanted, place))
        items = self.items(() if value is None and wanted.name == Head.UNIT else value, wanted, place)
        if wanted.name == Head.LIST:
            return (yield from self.listed(items, wanted.parts[0], place))
        if wanted.name == Head.UNIT and not items:
            return core.Constant(self.span, ())
        if wanted.name == Head.PAIR and len(items) > 1:
            return (yield from self.tupled(items, wanted, place))
        raise _misfit(value, wanted, place)

    def number(self, value: object, place: _Place) -> core.Term:
        if isinstance(value, numbers.Integral):
            whole = int(value)
            return self.whole_numbers.get(whole) or self.whole_numbers.setdefault(
                whole, core.Constant(self.span, whole)
            )
        if not isinstance(value, numbers.Complex) or not cmath.isfinite(complex(value)):
            raise _misfit(value, types.NUM, place)
        number = complex(value)
        return number_term(number if number.imag else number.real, self.span)

    def items(self, value: object, wanted: Type, place: _Place) -> list[object]:
        if not isinstance(value, Iterable) or isinstance(value, str | bytes | dict):
            raise _misfit(value, wanted, place)
        items = [item for item, _ in zip(value, range(self.limits.size + 1), strict=False)]
        if len(items) > self.limits.size:
            raise self.limits.exceeded("size", f"the argument `{_shown(place)}` has too many items", None)
        return items

    def listed(self, items: Sequence[object], item_type: Type, place: _Place) -> Steps[core.Term]:
        known, terms = self.whole_numbers if item_type.find().name == Head.NUM else {}, []
        for index, item in enumerate(items):
            term = known.get(item) if type(item) is int else None
            terms.append(term or (yield from self.term(item, item_type, (place, f"[{index}]"))))
        return core.Primitive(self.span, core.Operator.LIST, tuple(terms))

    def tupled(self, items: Sequence[object], wanted: Type, place: _Place) -> Steps[core.Term]:
        """`(a, b, c)` is `(a, (b, c))`."""
        parts, rest = [], wanted
        for index, item in enumerate(items[:-1]):
            if rest.is_variable():
                _settle(rest, (item, items[-1]), place)
            if rest.find().name != Head.PAIR:
                raise _misfit(tuple(items), wanted, place)
            first, rest = rest.find().parts
            parts.append((yield from self.term(item, first, (place, f"[{index}]"))))
        if rest.find().name == Head.PAIR and not isinstance(items[-1], Iterable):
            raise _misfit(tuple(items), wanted, place)
        term = yield from self.term(items[-1], rest, (place, f"[{len(parts)}]"))
        for part in reversed(parts):
            term = core.Primitive(self.span, core.Operator.PAIR, (part, term))
        return term

    def record(self, value: object, wanted: Type, place: _Place) -> Steps[core.Term]:
        assert wanted.data is not None
        names, fields = wanted.data.parameters, _fields(value)
        if fields is None or fields.keys() != set(names):
            raise _misfit(value, wanted, place)
        parts = zip(names, wanted.parts, strict=True)
        return chain((yield from each([self.term(fields[n], part, (place, f".{n}")) for n, part in parts])), self.span)

    def constructed(self, value: object, wanted: Type, place: _Place) -> Steps[core.Term]:
        """A constructor is its name, or a tuple of its name and its parts. `inl` and `inr` are constructors too."""
        name, *given = value if isinstance(value, list | tuple) and value else [value]
        names = [constructor.name for constructor in wanted.data.constructors] if wanted.data else _SIDES
        if not isinstance(name, str) or name not in names:
            raise _misfit(value, wanted, place)
        index = names.index(name)
        part_types = wanted.data.constructors[index].part_types(wanted.parts) if wanted.data else [wanted.parts[index]]
        if len(given) != len(part_types):
            raise _misfit(value, wanted, place)
        steps = [self.term(part, part_types[k], (place, f"[{k + 1}]")) for k, part in enumerate(given)]
        parts = yield from each(steps)
        return inject(index, len(names), chain(parts, self.span) if wanted.data else parts[0])


def _plain(value: object) -> object:
    """Qiskit's and numpy's objects as Python's. Neither is imported for this, as then no value can be theirs."""
    if info := sys.modules.get("qiskit.quantum_info"):
        if isinstance(value, info.SparseObservable):
            value = info.SparsePauliOp.from_sparse_observable(value)
        if isinstance(value, info.SparsePauliOp):
            import numpy

            strings = numpy.array(_PAULI_CODES, numpy.int8)[value.paulis.x + 2 * value.paulis.z.astype(numpy.int8)]
            return list(zip(value.coeffs.tolist(), strings, strict=True))
        if isinstance(value, info.Statevector):
            value = value.data
    return value.tolist() if type(value).__module__ == "numpy" and hasattr(value, "tolist") else value


def _fields(value: object) -> Mapping[str, object] | None:
    if isinstance(value, Record):
        return vars(value)
    if isinstance(value, tuple) and hasattr(value, "_asdict"):
        return dict(value._asdict())
    if dataclasses.is_dataclass(value) and not isinstance(value, type):
        return {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
    return value if isinstance(value, Mapping) and all([isinstance(key, str) for key in value]) else None


def _settle(variable: Type, value: object, place: _Place) -> None:
    for guess in _possible_types(value):
        try:
            return types.unify(variable, guess)
        except types.Mismatch:
            continue
    raise UsageError(
        f"the argument `{_shown(place)}` cannot be {reprlib.repr(value)}", hint="give its type in a signature"
    )


def _possible_types(value: object) -> list[Type]:
    if isinstance(value, numbers.Number):
        return [types.BIT, types.NUM] if isinstance(value, bool) else [types.NUM, types.BIT]
    if fields := _fields(value):
        return [types.fresh_instance(types.record(tuple(sorted(fields))))]
    if isinstance(value, tuple) and len(value) == 2 and isinstance(value[0], str) and value[0] in _SIDES:
        return [Type(Head.SUM, types.variable(), types.variable())]
    if isinstance(value, tuple) and len(value) != 1:
        return [Type(Head.PAIR, types.variable(), types.variable()) if value else types.UNIT]
    is_list = isinstance(value, Iterable) and not isinstance(value, str | bytes)
    return [Type(Head.LIST, types.variable())] if is_list else []


def _misfit(value: object, wanted: Type, place: _Place) -> UsageError:
    message = f"the argument `{_shown(place)}` must be a `{Printer().show(wanted)}`, but it is {reprlib.repr(value)}"
    return UsageError(
        message, hint="a list or tuple is any iterable, a record a dictionary, and a constructor its name"
    )


def _shown(place: _Place | None) -> str:
    steps = []
    while place is not None:
        place, step = place
        steps.append(step)
    return "".join(reversed(steps))
