"""`denote`: the meaning of an entry as matrices."""

from __future__ import annotations

import io
import json
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from qmlc import compiler
from qmlc.base.errors import ProgramError, UsageError
from qmlc.base.limits import Limits
from qmlc.base.options import Options, require_known
from qmlc.base.stack import deep
from qmlc.check import types
from qmlc.check.group import Checked
from qmlc.check.module import Module
from qmlc.ir.circuit import Circuit
from qmlc.semantics import matrices, notation, presentation
from qmlc.semantics.cpm.blocks import DEFAULT_USES, blocks_of
from qmlc.semantics.cpm.ports import too_large
from qmlc.semantics.paths import Array, TooManyPaths

KINDS = ("unitary", "isometry", "superop", "cpm")
_OPTIONS = ("size", "depth", "uses", "optimization_level", "ancillas")
_STEPS_FOR_A_SIZE = 20_000
_MOST_BLOCKS_SHOWN = 256
_CHEAPER = {
    "unitary": "`--as isometry` leaves out the heap",
    "superop": "`--as isometry` is smaller",
    "isometry": "`stats` and `draw` need no matrix",
}


@dataclass(frozen=True, eq=False, repr=False)
class Denotation:
    """A `cpm` has `blocks`, by their indices, and the other kinds a `matrix`. Wire 0 is the most significant."""

    kind: str
    matrix: Array | None = None
    blocks: dict[str, Array] | None = None
    heap: int | None = None  # of a unitary
    garbage: int | None = None  # of a unitary or an isometry
    _title: str = ""
    _omissions: list[str] = field(default_factory=list)

    @property
    def truncated(self) -> bool:
        """Whether a part of the meaning is left out. The text says which."""
        return bool(self._omissions)

    def __repr__(self) -> str:
        return f"<qmlc.Denotation {self._summary()}>"

    def __str__(self) -> str:
        parts = [f"{self._title}\n{self._summary()}"]
        for index, matrix in self._shown():
            text = presentation.text(matrix, self.kind)
            parts.append(text if not index else f"{index}:  {text}" if matrix.size == 1 else f"{index}:\n{text}")
        is_scalar = all(matrix.size == 1 for _, matrix in self._shown())
        return "\n\n".join(
            filter(None, [parts[0], ("\n" if is_scalar else "\n\n").join(parts[1:]), "\n".join(self._notes())])
        )

    def to_latex(self) -> str:
        """For a formula."""
        rows = []
        for index, matrix in self._shown():
            label = notation.latex_text(index).replace(r"-\textgreater{}", r"$\multimap$")
            rows.append(f"\\text{{{label}}} & " * bool(index) + presentation.latex(matrix, self.kind))
        notes = [f"\\text{{{notation.latex_text(note.replace('`', ''))}}}" for note in self._notes()]
        if self.blocks is not None:
            rows = ["\\begin{array}{ll}\n" + " \\\\\n".join(rows) + "\n\\end{array}" if rows else "0"]
        return "\\begin{array}{l}\n" + " \\\\\n".join(rows + notes) + "\n\\end{array}" if notes else rows[0]

    def _repr_latex_(self) -> str:
        return f"$${self.to_latex()}$$"

    def _summary(self) -> str:
        if self.matrix is None:
            return f"cpm, {len(self.blocks or {})} block{'s' * (len(self.blocks or {}) != 1)}"
        counts = [f", {name} {count}" for name, count in self._counts().items()]
        return f"{self.kind}, {len(self.matrix)} × {self.matrix.shape[1]}" + "".join(counts)

    def _counts(self) -> dict[str, int]:
        return {name: count for name in ("heap", "garbage") if (count := getattr(self, name)) is not None}

    def _shown(self) -> list[tuple[str, Array]]:
        return list((self.blocks or {}).items())[:_MOST_BLOCKS_SHOWN] if self.matrix is None else [("", self.matrix)]

    def _notes(self) -> list[str]:
        hidden = [f"only {_MOST_BLOCKS_SHOWN} blocks are shown; `--json` or `-o` gives all"]
        return [f"truncated: {why}" for why in self._omissions + hidden * (len(self.blocks or {}) > _MOST_BLOCKS_SHOWN)]

    def _json(self) -> Iterator[str]:
        """In pieces, since the whole may be large."""
        yield json.dumps({**self._counts(), "truncated": self.truncated, "omitted": self._omissions})[:-1]
        if self.matrix is not None:
            yield ', "matrix": '
            yield from _json_matrix(self.matrix)
        else:
            yield ', "blocks": {'
            for number, (index, matrix) in enumerate((self.blocks or {}).items()):
                yield f"{', ' * bool(number)}{json.dumps(index)}: "
                yield from _json_matrix(matrix)
            yield "}"
        yield "}\n"

    def _numpy_file(self) -> bytes:
        stream = io.BytesIO()
        if self.matrix is not None:
            np.save(stream, self.matrix)
        else:
            arrays: dict[str, Any] = self.blocks or {}
            np.savez_compressed(stream, **arrays)
        return stream.getvalue()


def _json_matrix(matrix: Array) -> Iterator[str]:
    for number, row in enumerate(matrix):
        yield (", " if number else "[") + json.dumps((np.stack([row.real, row.imag], axis=1).round(15) + 0.0).tolist())
    yield "]"


@deep
def denote(checked: Checked, module: Module, kind: str, **options: Any) -> Denotation:
    """The options are `size`, `depth`, `uses` (for `cpm`), `optimization_level` and `ancillas`."""
    if kind not in KINDS:
        raise UsageError(f"there is no kind of denotation `{kind}`", hint="the kinds are " + ", ".join(KINDS))
    require_known(options, _OPTIONS)
    uses = options.pop("uses", None)
    if uses is not None and kind != "cpm":
        raise UsageError("`uses` bounds the multisets of a `cpm`", hint="add `--as cpm`")
    chosen, limits = Options(target="static", **options), module.limits
    title = f"{' '.join(checked.definition.span.text.split())} : {checked.show_type()}"
    if kind == "cpm":
        _refuse_a_wide_state(checked, chosen, limits)
        found = blocks_of(checked, limits, sizes=chosen.sizes, depth=chosen.depth, uses=checked_uses(uses))
        return Denotation(kind, blocks=found.matrices, _title=title, _omissions=found.omissions)
    try:
        return _of_circuit(checked, kind, chosen, limits, title)
    except TooManyPaths:
        error = limits.exceeded("paths", "the circuit has too many basis states at once", checked.definition.span)
        error.hint = "try a smaller size, or `stats`, which needs no matrix; " + error.hint
        raise error from None


def _refuse_a_wide_state(checked: Checked, options: Options, limits: Limits) -> None:
    """The model learns a state's size only once it has all its amplitudes. A short lowering tells at once."""
    if any(node.name == "function" for node in types.nodes(checked.scheme.type)):
        return
    brief = limits._replace(steps=min(limits.steps, _STEPS_FOR_A_SIZE), unrolling=1)
    try:
        circuit = compiler.virtual_circuit(checked, Options(), brief)
    except ProgramError:
        return
    qubits = len(circuit.outputs)
    if circuit.is_strict and options.depth is None and 4**qubits > limits.entries:
        raise too_large(f"the block would be 2^{qubits} × 2^{qubits}", limits, checked.definition.span)


def checked_uses(uses: int | None) -> int:
    if uses is not None and (isinstance(uses, bool) or not isinstance(uses, int | np.integer) or uses < 0):
        raise UsageError(f"`uses` must be a whole number of at least 0, not {uses!r}")
    return DEFAULT_USES if uses is None else int(uses)


def _of_circuit(checked: Checked, kind: str, options: Options, limits: Limits, title: str) -> Denotation:
    span = checked.definition.span

    def require_room(rows: int, columns: int, at_least: str = "") -> None:
        if 1 << rows + columns > limits.entries:
            error = limits.exceeded("entries", f"the {kind} would be {at_least}2^{rows} × 2^{columns}", span)
            fits = 1 << inputs + outputs <= limits.entries
            error.hint = f"{_CHEAPER[kind if fits else 'isometry']}, and `verify` compares wider terms; {error.hint}"
            raise error

    circuit = _virtual_circuit(checked, options, limits)
    inputs, outputs = len(circuit.inputs), len(matrices.result_wires(circuit, span))
    if kind == "superop":
        require_room(2 * outputs, 2 * inputs)
        matrix, unfinished = matrices.superoperator(circuit, span, limits)
        cut = [f"runs that do not finish are left out, with a mean probability of {unfinished:.3g}"]
        return Denotation(kind, matrix, _title=title, _omissions=cut * (unfinished > notation.ROUNDING))
    least = max(inputs, outputs)
    require_room(least, least if kind == "unitary" else inputs, "at least ")
    placed = compiler.placed_circuit(checked, options, limits)
    morphism, is_cut = matrices.morphism_of(placed, span, limits), placed.unfinished is not False
    if kind == "unitary":
        require_room(morphism.width, morphism.width)
        cut = ["the last wire of garbage is 1 in the runs that `--depth` cuts off"]
        heap, garbage = morphism.width - inputs, morphism.width - len(morphism.outputs)
        return Denotation(kind, matrices.unitary(morphism), None, heap, garbage, title, cut * is_cut)
    require_room(len(morphism.outputs) + len(morphism.garbage), inputs)
    cut = ["the runs that `--depth` cuts off are left out"]
    return Denotation(kind, matrices.isometry(morphism, limits), None, None, len(morphism.garbage), title, cut * is_cut)


def _virtual_circuit(checked: Checked, options: Options, limits: Limits) -> Circuit:
    try:
        circuit = compiler.virtual_circuit(checked, options, limits)
    except UsageError as error:
        error.hint += ". `--as cpm` takes functions, sums and lists as arguments"
        raise
    if circuit.parameters:
        hint = f'give it with `-e`, as in `-e "{checked.definition.name} 0.5"`'
        raise UsageError(f"a matrix needs a value for the number `{circuit.parameters[0]}`", hint=hint)
    return circuit
