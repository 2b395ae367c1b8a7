"""QML's normal form, by evaluation: a strict first-order term is read back from its isometry.

The isometry comes from the model of `cpm`, so no circuit is involved.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from qmlc.base.errors import ProgramError, UsageError
from qmlc.base.limits import Limits
from qmlc.base.trampoline import Steps, nested, run
from qmlc.check import types
from qmlc.check.checked import Checked
from qmlc.check.entry import parameter_types
from qmlc.check.types import DataType, Head
from qmlc.semantics.branches import EmptyBranches
from qmlc.semantics.calls import blamed
from qmlc.semantics.cpm.effects import Effects
from qmlc.semantics.cpm.evaluate import Evaluator
from qmlc.semantics.cpm.kinds import Kind, kind_of
from qmlc.semantics.cpm.ports import Scale
from qmlc.semantics.cpm.worlds import Address, World
from qmlc.semantics.dense import every_input
from qmlc.semantics.notation import exact
from qmlc.semantics.outcomes import basis_term, constructed, outcome
from qmlc.semantics.paths import Paths, TooManyPaths
from qmlc.semantics.quantum_data import is_value
from qmlc.semantics.values import Qubit, Value, as_qubit, chain_of, qubits_of
from qmlc_runtime import outcomes
from qmlc_runtime.outcomes import Outcome

_DECIMALS = 12
_PATHS_PER_AMPLITUDE = 64  # on the way, for each amplitude that the normal form may have
_MOST_ROUNDINGS = 8

Bits = tuple[bool, ...]
Column = dict[Bits, complex]


class _Input(NamedTuple):
    name: str
    data: DataType | None  # None for a qubit
    wires: list[Address]


def normal_form(checked: Checked, limits: Limits, sizes: Sequence[int] = ()) -> str:
    span, kind, parameters = checked.definition.span, kind_of(checked, sizes), list[Kind]()
    while kind.head is Head.FUNCTION:
        parameter, kind = kind.parts
        parameters.append(parameter)
    if any(node.name == Head.FUNCTION for node in types.nodes(types.plain(parameter_types(checked)[1]))):
        raise UsageError(
            "a normal form is for a term whose result holds no function", hint="`denote --as cpm` shows its meaning"
        )
    inputs: list[_Input] = []
    patterns = [run(_pattern(parameter, (k,), inputs, limits)).text for k, parameter in enumerate(parameters)]
    too_large = limits.exceeded(
        "normal_form", f"the normal form of `{checked.definition.name}` has too many amplitudes", span
    )
    wires = [wire for given in inputs for wire in given.wires]
    if len(wires) >= limits.normal_form.bit_length():
        raise too_large
    effects = Effects(limits, span, shares_functions=True)
    try:
        value, paths = run(_applied(checked, parameters, effects))
    except TooManyPaths:
        raise too_large from None
    except ProgramError as error:
        raise blamed(error, effects.call) from None
    if paths.size > limits.normal_form:
        raise too_large
    qubits, result_type = qubits_of(value), parameter_types(checked)[1]
    columns: dict[Bits, Column] = defaultdict(dict)
    given, found = ([paths.column(key).tolist() for key in keys] for keys in (wires, qubits))
    for row, amplitude in enumerate(paths.amplitudes.tolist()):
        columns[tuple([column[row] for column in given])][tuple([column[row] for column in found])] = amplitude

    def branch(count: int, bits: Bits, indent: str) -> str:
        """For these values of the first `count` inputs."""
        if count == len(inputs):
            amplitudes = _written(columns[bits])
            values = [basis_term(value, result_type, dict(zip(qubits, row, strict=True))) for row in amplitudes]
            return _sum(list(amplitudes.values()), values)
        name, data, _ = inputs[count]
        if data:
            arms = [
                f"\n{indent}| {text} -> {branch(count + 1, bits + own, indent + '  ')}" for text, own in _arms(data)
            ]
            return f"(match° {name} with{''.join(arms)})"
        then, otherwise = (branch(count + 1, (*bits, bit), indent + "  ") for bit in (True, False))
        return f"if° {name}\n{indent}then {then}\n{indent}else {otherwise}"

    return f"\\{' '.join(patterns)}. {branch(0, (), '  ')}" if patterns else branch(0, (), "  ")


def _arms(data: DataType) -> list[tuple[str, Bits]]:
    """Each basis value of a `data°` type, as a pattern and on its wires."""
    wires, value = every_input(data.width), chain_of([Qubit(k) for k in range(data.width)])

    def pattern(bits: Bits) -> str:
        return outcome(
            value, types.fresh_instance(data), lambda qubit: outcomes.number(int(bits[as_qubit(qubit).wire]))
        ).text

    (rows,) = is_value(data, wires, 1 << data.width).nonzero()
    return [(pattern(bits), bits) for bits in [tuple([bool(wire[row]) for wire in wires]) for row in rows]]


def _pattern(kind: Kind, address: Address, inputs: list[_Input], limits: Limits) -> Steps[Outcome]:
    """Adds its qubits to `inputs`."""
    if kind.head is Head.QBIT or (kind.data and kind.data.is_quantum):
        wires = [(*address, k) for k in range(kind.data.width)] if kind.data else [address]
        inputs.append(_Input(f"x{len(inputs)}", kind.data, wires))
        return Outcome(None, inputs[-1].name)
    if kind.head is Head.LIST and kind.length is None:
        raise UsageError("the term takes a list, whose length is not known", hint="give it with `--size`")
    if kind.head not in (Head.UNIT, Head.PAIR, Head.LIST) and not (kind.data and kind.data.is_record):
        hint = "give its classical arguments and its functions with `-e`"
        raise UsageError("a normal form is for a term that takes only qubits", hint=hint)
    parts = []
    for k, part in enumerate(kind.parts if kind.length is None else kind.parts * min(kind.length, limits.wires)):
        if len(inputs) < limits.normal_form.bit_length():  # or else it is refused anyway
            parts.append((yield from nested(_pattern(part, (*address, k), inputs, limits))))
    if kind.data:
        return constructed(kind.data.constructors[0], parts) if len(parts) == len(kind.parts) else outcomes.UNIT
    if kind.head is Head.LIST:
        return outcomes.listed(parts)
    return outcomes.tupled(parts) if len(parts) > 1 else outcomes.UNIT


def _applied(checked: Checked, parameters: Sequence[Kind], effects: Effects) -> Steps[tuple[Value, Paths]]:
    """The result on all basis inputs at once, each beside a copy of itself."""
    definition, limits = checked.definition, effects.limits
    scale = Scale(Kind(Head.UNIT, (), False), 0)
    evaluator = Evaluator(effects, limits.calls, scale, EmptyBranches(definition))
    start = World(Paths.start(min(limits.paths, _PATHS_PER_AMPLITUDE * limits.normal_form)))
    ((arguments, world),) = yield from evaluator.ports.all_generated(parameters, (), start)
    with effects.strictly(definition.span):
        results = yield from evaluator.entry(definition, world)
        if results and arguments:
            results = yield from evaluator.call(results[0][0], arguments, results[0][1], definition.span)
    if not results:
        raise limits.exceeded("calls", f"`{definition.name}` makes too many nested calls", definition.span)
    return results[0][0], results[0][1].paths


def _written(column: Column) -> dict[Bits, str]:
    """Reading a sum rescales it, so it is rounded until that changes no digit."""
    texts: dict[Bits, str] = {}
    for _ in range(_MOST_ROUNDINGS):
        norm = math.hypot(*map(abs, column.values()))
        rounded = {bits: _rounded(amplitude / norm) for bits, amplitude in sorted(column.items())}
        column = {bits: amplitude for bits, (amplitude, _) in rounded.items() if amplitude}
        before, texts = texts, {bits: rounded[bits][1] for bits in column}
        if texts == before:
            break
    return texts


def _rounded(amplitude: complex) -> tuple[complex, str]:
    if form := exact(amplitude):
        return form.value(), form.formula("sqrt {}", "exp ({})", "i", "pi")
    real, imaginary = round(amplitude.real, _DECIMALS), round(amplitude.imag, _DECIMALS)
    text = f"{imaginary:.{_DECIMALS}f} * i" if imaginary else f"{real:.{_DECIMALS}f}"
    if real and imaginary:
        text = f"({real:.{_DECIMALS}f} + {text})".replace("+ -", "- ")
    return complex(real, imaginary), text


def _sum(amplitudes: Sequence[str], values: Sequence[str]) -> str:
    summands = []
    for amplitude, value in zip(amplitudes, values, strict=True):
        factor = amplitude.removeprefix("-")
        summands.append(("- " if amplitude != factor else "+ ") + (value if factor == "1" else f"{factor} * {value}"))
    sign, _, rest = " ".join(summands).partition(" ")
    return sign.strip("+") + rest
