"""`verify`: whether two terms, or a term and an OpenQASM file, are the same channel."""

from __future__ import annotations

import html
import os
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial, reduce
from itertools import count
from pathlib import Path

import numpy as np

from qmlc import compiler
from qmlc.api.boundary import boundary
from qmlc.api.denoting import checked_uses, data_inputs, truncation_notes
from qmlc.api.loading import entry_in
from qmlc.base.errors import NoCircuitError, ProgramError, UsageError
from qmlc.base.limits import Limits
from qmlc.base.options import Options
from qmlc.base.terminal import visible
from qmlc.check import types
from qmlc.check.checked import Checked
from qmlc.check.entry import parameter_types
from qmlc.check.flags import FALSE, TRUE, Implications, Reason, Why
from qmlc.check.module import Module
from qmlc.check.types import Head
from qmlc.core.arithmetic import Number
from qmlc.ir.circuit import Circuit
from qmlc.ir.expr import Expr, Operator, bits_in, nodes
from qmlc.semantics import presentation
from qmlc.semantics.cpm.blocks import blocks_of
from qmlc.semantics.cpm.kinds import fitted, kind_of
from qmlc.semantics.equivalence.comparison import Comparison
from qmlc.semantics.equivalence.pair import TOLERANCE
from qmlc.semantics.equivalence.verdict import Finding
from qmlc.semantics.equivalence.witness import Witness
from qmlc.semantics.matrices import Wire, result_wires, with_bits
from qmlc.semantics.presentation import Meaning

_QASM = (".qasm", ".qasm2", ".qasm3")


@dataclass(frozen=True, repr=False)
class Verdict:
    """True if the two sides are the same channel. Otherwise `witness` tells them apart."""

    witness: Witness | None
    is_exact: bool  # false if the sides were only sampled, so that their sameness is not proved
    _text: str

    def __bool__(self) -> bool:
        return self.witness is None

    def __str__(self) -> str:
        return self._text

    def __repr__(self) -> str:
        return f"<qmlc.Verdict {self._text.splitlines()[0]}>"

    def _repr_html_(self) -> str:
        headline, _, details = html.escape(self._text).partition("\n")
        return f"<p><b>{'✓' if self else '✗'} {headline.replace('`', '')}</b></p><pre>{details}</pre>"


def verify(
    module: Module,
    a: str | os.PathLike[str],
    b: str | os.PathLike[str],
    *,
    phase: bool = False,
    size: int | Sequence[int] | None = None,
    depth: int | None = None,
    uses: int | None = None,
    arguments: Mapping[str, object] | None = None,
) -> Verdict:
    """Each side is an entry, and one may be the path of an OpenQASM file."""
    first, second = sorted(
        [os.fspath(side) if isinstance(side, os.PathLike) else side for side in (a, b)], key=_is_file
    )
    if _is_file(first):
        hint = "compare each with a term, which says what the wires mean"
        raise UsageError("both sides are OpenQASM files", hint=hint)
    ours = entry_in(module, first, arguments)
    theirs = Path(second) if _is_file(second) else entry_in(module, second, arguments)
    return compare(
        ours, theirs, (first, second), module.limits, Options(size=size, depth=depth), phase=phase, uses=uses
    )


@boundary
def compare(
    a: Checked,
    b: Checked | Path,
    texts: Sequence[str],
    limits: Limits,
    options: Options,
    *,
    phase: bool = False,
    uses: int | None = None,
) -> Verdict:
    """`texts` are what the verdict calls the two sides."""
    names = [f"`{' '.join(text.split())}`" for text in texts]
    verifier = _Verifier(Comparison(names, limits, a.definition.span, with_phase=phase), options, checked_uses(uses))
    finding = verifier.file(a, b) if isinstance(b, Path) else verifier.terms(a, b)
    sameness = (
        "are the same channel" if finding.is_exact else "are the same as far as they were sampled, which is no proof"
    )
    lines = [f"{names[0]} and {names[1]} {'differ' if finding.witness else sameness}"]
    lines += finding.witness.text.split("\n") if finding.witness else []
    return Verdict(finding.witness, finding.is_exact, "\n".join(map(visible, [*lines, *finding.notes])))


def _is_file(side: object) -> bool:
    return isinstance(side, str) and side.lower().endswith(_QASM)


def _differing(*lines: str) -> Finding:
    return Finding(Witness("\n".join(lines)))


class _Verifier:
    def __init__(self, comparison: Comparison, options: Options, uses: int) -> None:
        self.comparison, self.options, self.uses = comparison, options, uses
        self.names, self.limits = comparison.names, comparison.limits

    def terms(self, a: Checked, b: Checked) -> Finding:
        common, written = _at_one_type(a, b), (a, b)
        a, b = common or (a, b)
        mismatch = _differing(*[f"  {n} has the type {c.show_type()}" for n, c in zip(self.names, (a, b), strict=True)])
        if not (_has_wires(a) and _has_wires(b)):
            return self._denotations(a, b, written) if common else mismatch
        try:
            ours, theirs = (compiler.virtual_circuit(side, self.options, self.limits) for side in (a, b))
        except NoCircuitError:
            if not common:
                raise
            return self._denotations(a, b, written)
        if len(ours.inputs) != len(theirs.inputs) or len(ours.parameters) != len(theirs.parameters):
            return mismatch

        def optimized() -> list[Circuit]:
            return [compiler.placed_circuit(side, self.options, self.limits) for side in (a, b)]

        finding = self._on_inputs_of(a).circuits(ours, theirs, optimized, is_one_type=common is not None)
        if (
            common
            and not finding.witness
            and not (ours.is_strict and theirs.is_strict)
            and any(map(_gives_a_bang, written))
        ):
            return self._denotations(a, b, written)  # a circuit shows one call, but several may share an outcome
        return (
            finding if common else finding.noting("their types differ, so their wires were matched from left to right")
        )

    def file(self, term: Checked, path: Path) -> Finding:
        """The file's first wires are the inputs, and the others start in 0. All but the outputs are traced out."""
        from qmlc.semantics.equivalence.qasm import QasmFile

        ours = compiler.virtual_circuit(term, self.options, self.limits)
        file = QasmFile(path, self.limits)
        outputs = range(len(ours.outputs)) if file.outputs is None else file.outputs
        (name, other), width = self.names, file.loaded.num_qubits
        is_described = file.result is not None and bool(bits_in([ours.result, file.result]) or _has_constants(ours))
        if width < max(len(ours.inputs), len(outputs)) or (len(outputs) != len(ours.outputs) and not is_described):
            wires = f"  {name} has {len(ours.inputs)} inputs and {len(ours.outputs)} outputs"
            named = "" if file.outputs is None else f", of which {len(outputs)} are outputs"
            return _differing(wires, f"  {other} has {width} wires{named}")
        if len(file.parameters) != len(ours.parameters):
            return _differing(
                f"  {name} takes {len(ours.parameters)} numbers", f"  {other} has {len(file.parameters)} `input`s"
            )
        result = file.result if is_described else self._read_in_order(ours, file.loaded.num_clbits)
        theirs = partial(file.circuit, ours.inputs, outputs, result)
        return self._on_inputs_of(term).with_file(ours, theirs, is_one_type=not is_described)

    def _on_inputs_of(self, term: Checked) -> Comparison:
        return replace(self.comparison, data_inputs=data_inputs(term, self.options))

    def _read_in_order(self, ours: Circuit, bits: int) -> Expr | Number | None:
        """The result of a file that doesn't describe it: its classical bits are the bits of the term's."""
        with suppress(ProgramError):
            if sum([not isinstance(leaf, Wire) for leaf in result_wires(ours, None)]) == bits:
                return with_bits(ours.result, (Expr(Operator.BIT, bit) for bit in count()))
        if bits_in([ours.result]):
            message = f"cannot tell how the {bits} classical bits of {self.names[1]} give the result of {self.names[0]}"
            hint = (
                "say so in a comment such as `// result: (c[1], (c[0] ^ c[2]))`, or have one bit for each of the result"
            )
            raise UsageError(message, hint=hint)
        return ours.result

    def _denotations(self, a: Checked, b: Checked, written: Sequence[Checked]) -> Finding:
        """For terms that have no circuit. An approximant may differ from its limit by the trace that it leaves out."""
        kind = reduce(fitted, [kind_of(side, ()) for side in (b, *written)], kind_of(a, self.options.sizes))
        meaning = partial(
            blocks_of, limits=self.limits, depth=self.options.depth, uses=self.uses, shares_functions=True, kind=kind
        )
        meaning(a)  # either side may find that the type needs another `!`
        theirs, ours = meaning(b), meaning(a)
        slack = TOLERANCE + (0 if self.options.depth else ours.unfinished + theirs.unfinished)
        for index in {**ours.matrices, **theirs.matrices}:
            blocks = [side.matrices.get(index, np.zeros((1, 1), complex)) for side in (ours, theirs)]
            if np.abs(blocks[0] - blocks[1]).max() > slack:
                lines = [f"in the block {index} of `denote --as cpm`"]
                for name, block in zip(self.names, blocks, strict=True):
                    lines += [
                        f"  {name} has",
                        *[f"    {row}" for row in presentation.text(block, Meaning.CPM).splitlines()],
                    ]
                return _differing(*lines)
        omissions = truncation_notes(dict.fromkeys(ours.omissions + theirs.omissions))
        finding = Finding(None, ("compared by the blocks of `denote --as cpm`", *omissions), is_exact=not omissions)
        return finding.noting("the model has no global phase to compare") if self.comparison.with_phase else finding


def _has_constants(circuit: Circuit) -> bool:
    """Whether the result has a bit or a number that is known beforehand."""
    parts = [part for node in nodes([circuit.result]) if node.operator != Operator.QUBIT for part in node.operands]
    return not all(isinstance(part, Expr) for part in (circuit.result, *parts))


def _gives_a_bang(checked: Checked) -> bool:
    kind = kind_of(checked, ())
    while kind.head is Head.FUNCTION and not kind.is_reusable:
        kind = kind.parts[1]
    return kind.is_reusable


def _has_wires(checked: Checked) -> bool:
    parameters, result = parameter_types(checked)
    given = [node for parameter in parameters for node in types.nodes(types.plain(parameter))]
    has_function = any(node.name == Head.FUNCTION for node in (*given, *types.nodes(types.plain(result))))
    return not has_function and all(node.name != Head.SUM or node.is_bit() for node in given)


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
        flagged = implications.instantiate(checked.scheme, simple, Reason(Why.CALL, definition.name, definition.span))
        if FALSE in implications.reached(TRUE):
            return None
        instances.append(replace(checked, scheme=implications.generalise(simple, flagged)))
    return instances[0], instances[1]
