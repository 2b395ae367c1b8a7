"""`verify`: whether two terms, or a term and an OpenQASM file, are the same channel."""

from __future__ import annotations

import random
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import count
from pathlib import Path

import numpy as np

from qmlc import compiler
from qmlc.base.errors import NoCircuitError, ProgramError, UsageError
from qmlc.base.limits import Limits
from qmlc.base.options import Options
from qmlc.base.stack import deep
from qmlc.check import types
from qmlc.check.entry import parameter_types
from qmlc.check.flags import FALSE, TRUE, Implications
from qmlc.check.group import Checked
from qmlc.check.usage import Reason
from qmlc.ir.circuit import Circuit
from qmlc.ir.expr import Expr, Operator, leaves, nodes
from qmlc.semantics import presentation
from qmlc.semantics.cpm.blocks import blocks_of
from qmlc.semantics.cpm.ports import fitted, kind_of
from qmlc.semantics.equivalence.pair import TOLERANCE, Inconclusive, Pair
from qmlc.semantics.equivalence.verdict import Verdict, compared
from qmlc.semantics.matrices import Wire, result_wires, with_bits

_SAMPLES_OF_NUMBERS = 3
_NO_PHASE = "there is no global phase to compare, since not both are strict"
_CUT = "runs that do not finish, or that `--depth` cuts off, count as giving no result"


class Verifier:
    """`names` are what the two sides are called in a verdict."""

    def __init__(self, names: Sequence[str], options: Options, limits: Limits, *, with_phase: bool) -> None:
        self.names, self.options, self.limits, self.with_phase = names, options, limits, with_phase

    @deep
    def terms(self, a: Checked, b: Checked, uses: int) -> Verdict:
        common = _at_one_type(a, b)
        a, b = common or (a, b)
        mismatch = Verdict(
            False, [f"  {name} has the type {c.show_type()}" for name, c in zip(self.names, (a, b), strict=True)]
        )
        if not (_has_wires(a) and _has_wires(b)):
            return self._denotations(a, b, uses) if common else mismatch
        try:
            ours, theirs = (compiler.virtual_circuit(side, self.options, self.limits) for side in (a, b))
        except NoCircuitError:
            if not common:
                raise
            return self._denotations(a, b, uses)
        if len(ours.inputs) != len(theirs.inputs) or len(ours.parameters) != len(theirs.parameters):
            return mismatch

        def optimized() -> list[Circuit]:
            return [compiler.placed_circuit(side, self.options, self.limits) for side in (a, b)]

        verdict = self._circuits(a, ours, lambda values: theirs, common is not None, optimized)
        note = ["their types differ, so their wires were matched from left to right"]
        return verdict if common else verdict._replace(lines=verdict.lines + note)

    @deep
    def file(self, term: Checked, path: Path) -> Verdict:
        """The file's first wires are the inputs, and the others start in 0. All but the outputs are traced out."""
        from qmlc.semantics.equivalence.qasm import QasmFile

        ours = compiler.virtual_circuit(term, self.options, self.limits)
        file = QasmFile(path, self.limits)
        outputs = range(len(ours.outputs)) if file.outputs is None else file.outputs
        name, other = self.names
        width, has_bits = (
            file.loaded.num_qubits,
            any(leaves([result], Operator.BIT) for result in (ours.result, file.result)),
        )
        is_described = file.result is not None and (has_bits or _has_constants(ours))
        if width < max(len(ours.inputs), len(outputs)) or (len(outputs) != len(ours.outputs) and not is_described):
            wires = f"  {name} has {len(ours.inputs)} inputs and {len(ours.outputs)} outputs"
            named = f", of which {len(outputs)} are outputs" * (file.outputs is not None)
            return Verdict(False, [wires, f"  {other} has {width} wires{named}"])
        if len(file.parameters) != len(ours.parameters):
            numbers = f"  {name} takes {len(ours.parameters)} numbers"
            return Verdict(False, [numbers, f"  {other} has {len(file.parameters)} `input`s"])
        result = file.result if is_described else self._read_in_order(ours, file.loaded.num_clbits)
        return self._circuits(term, ours, partial(file.circuit, ours.inputs, outputs, result), not is_described, tuple)

    def _read_in_order(self, ours: Circuit, bits: int) -> object:
        """The result of a file that doesn't describe it: its classical bits are the bits of the term's."""
        with suppress(ProgramError):
            if sum([not isinstance(leaf, Wire) for leaf in result_wires(ours, None)]) == bits:
                return with_bits(ours.result, (Expr(Operator.BIT, bit) for bit in count()))
        if leaves([ours.result], Operator.BIT):
            message = f"cannot tell how the {bits} classical bits of {self.names[1]} give the result of {self.names[0]}"
            hint = (
                "say so in a comment such as `// result: (c[1], (c[0] ^ c[2]))`, or have one bit for each of the result"
            )
            raise UsageError(message, hint=hint)
        return ours.result

    def _circuits(
        self,
        term: Checked,
        ours: Circuit,
        theirs: Callable[[Sequence[float]], Circuit],
        is_one_type: bool,
        optimized: Callable[[], Iterable[Circuit]],
    ) -> Verdict:
        chance = random.Random(0)
        for _ in range(_SAMPLES_OF_NUMBERS if ours.parameters else 1):
            values = [round(chance.uniform(0.1, 6), 3) for _ in ours.parameters]
            pair = Pair((ours, theirs(values)), self.limits, self.with_phase, is_one_type, values)
            try:
                verdict = compared(pair, self.names, optimized)
            except Inconclusive:
                what = "the two cannot be compared, as even one input gives too many basis states"
                error = self.limits.exceeded("paths", what, term.definition.span)
                error.hint = "compare them at a smaller size; " + error.hint
                raise error from None
            if not verdict.is_same:
                break
        lacks_phase = pair.lacks_phase or not all(circuit.is_strict for circuit in pair.circuits)
        notes = [_NO_PHASE] * (self.with_phase and lacks_phase) + [_CUT] * pair.is_cut
        if verdict.is_same and ours.parameters:
            notes.insert(0, f"for {_SAMPLES_OF_NUMBERS} random values of {', '.join(ours.parameters)}")
        return Verdict(verdict.is_same, verdict.lines + notes, verdict.is_exact and not ours.parameters)

    def _denotations(self, a: Checked, b: Checked, uses: int) -> Verdict:
        """For terms that have no circuit. An approximant may differ from its limit by the trace that it leaves out."""
        kind = fitted(kind_of(a, self.options.sizes), kind_of(b, self.options.sizes))
        meaning = partial(
            blocks_of, limits=self.limits, depth=self.options.depth, uses=uses, shares_functions=True, kind=kind
        )
        meaning(a)  # either side may find that the type needs another `!`
        theirs, ours = meaning(b), meaning(a)
        slack = TOLERANCE + (0 if self.options.depth else ours.unfinished + theirs.unfinished)
        for index in {**ours.matrices, **theirs.matrices}:
            blocks = [side.matrices.get(index, np.zeros((1, 1))) for side in (ours, theirs)]
            if np.abs(blocks[0] - blocks[1]).max() > slack:
                lines = [f"in the block {index} of `denote --as cpm`"]
                for name, block in zip(self.names, blocks, strict=True):
                    lines += [
                        f"  {name} has",
                        *[f"    {line}" for line in presentation.text(block, "cpm").splitlines()],
                    ]
                return Verdict(False, lines)
        omissions = [f"truncated: {why}" for why in dict.fromkeys(ours.omissions + theirs.omissions)]
        notes = ["the model has no global phase to compare"] * self.with_phase
        return Verdict(True, ["compared by the blocks of `denote --as cpm`", *omissions, *notes], not omissions)


def _has_constants(circuit: Circuit) -> bool:
    """Whether the result has a bit or a number that is known beforehand."""
    parts = [part for node in nodes([circuit.result]) if node.operator != Operator.QUBIT for part in node.operands]
    return not all(isinstance(part, Expr) for part in (circuit.result, *parts))


def _has_wires(checked: Checked) -> bool:
    parameters, result = parameter_types(checked)
    given = [node for parameter in parameters for node in types.nodes(parameter)]
    has_function = any(node.name == "function" for node in (*given, *types.nodes(result)))
    return not has_function and all(node.name != "sum" or node.is_bit() for node in given)


def _at_one_type(a: Checked, b: Checked) -> tuple[Checked, Checked] | None:
    """Both at their most general common type, so that `\\x. x` is the identity on whatever the other takes."""
    simple = types.instance(a.scheme.type, {})
    try:
        types.unify(simple, types.instance(b.scheme.type, {}))
    except types.Mismatch:
        return None
    instances = []
    for checked in a, b:
        implications, definition = Implications(), checked.definition
        flagged = implications.instantiate(checked.scheme, simple, Reason("call", definition.name, definition.span))
        if FALSE in implications.reached(TRUE):
            return None
        instances.append(replace(checked, scheme=implications.generalise(simple, flagged)))
    return instances[0], instances[1]
