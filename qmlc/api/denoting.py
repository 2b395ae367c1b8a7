"""`denote`: the meaning of an entry as matrices."""

from __future__ import annotations

import os
from collections.abc import Iterable
from dataclasses import dataclass, field
from numbers import Integral
from pathlib import Path

from qmlc import compiler
from qmlc.api.boundary import boundary
from qmlc.base.errors import ProgramError, UsageError
from qmlc.base.files import write_whole
from qmlc.base.limits import Limits
from qmlc.base.options import Options, options_from, require_known
from qmlc.base.terminal import visible
from qmlc.check import types
from qmlc.check.checked import Checked
from qmlc.check.module import Module
from qmlc.ir.circuit import Circuit
from qmlc.semantics import exports, matrices, notation, presentation
from qmlc.semantics.cpm.blocks import DEFAULT_USES, blocks_of
from qmlc.semantics.cpm.kinds import kind_of, quantum_inputs
from qmlc.semantics.cpm.ports import too_large
from qmlc.semantics.equivalence.pair import DataInputs
from qmlc.semantics.paths import Array, TooManyPaths
from qmlc.semantics.presentation import Meaning

_OPTIONS = ("size", "depth", "uses", "optimization_level", "ancillas")
BINARY_EXTENSIONS = (".npy", ".npz", ".mat")
_STEPS_FOR_A_SIZE = 20_000
_MOST_BLOCKS_SHOWN = 256
_CHEAPER = {
    Meaning.UNITARY: "`--as isometry` leaves out the heap",
    Meaning.SUPEROP: "`--as isometry` is smaller",
    Meaning.ISOMETRY: "`stats` and `draw` need no matrix",
}


@dataclass(frozen=True, eq=False, repr=False)
class Denotation:
    """A `cpm` has `blocks`, by their indices, and the other kinds a `matrix`. Wire 0 is the most significant."""

    kind: Meaning  # which is a `str`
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
        blocks = []
        for index, matrix in self._shown():
            gap = "  " if matrix.size == 1 else "\n"
            blocks.append((f"{index}:{gap}" if index else "") + presentation.text(matrix, self.kind))
        body = ("\n" if all(matrix.size == 1 for _, matrix in self._shown()) else "\n\n").join(blocks)
        return "\n\n".join(filter(None, [f"{self._title}\n{self._summary()}", body, "\n".join(self._notes())]))

    def to_latex(self) -> str:
        """For a formula."""
        rows = []
        for index, matrix in self._shown():
            label = notation.latex_text(index).replace(r"-\textgreater{}", r"$\multimap$")
            rows.append((f"\\text{{{label}}} & " if index else "") + presentation.latex(matrix, self.kind))
        notes = [f"\\text{{{notation.latex_text(note.replace('`', ''))}}}" for note in self._notes()]
        if self.blocks is not None:
            rows = ["\\begin{array}{ll}\n" + " \\\\\n".join(rows) + "\n\\end{array}" if rows else "0"]
        return "\\begin{array}{l}\n" + " \\\\\n".join(rows + notes) + "\n\\end{array}" if notes else rows[0]

    def save(self, path: str | os.PathLike[str]) -> None:
        """As its extension says: `.npy` (`.npz` for `cpm`), `.json`, `.tex`, `.txt`, `.m`, `.mat` or `.wl`."""
        write_whole(os.fspath(path), file_of(self, checked_extension(path, self.kind)))

    def _repr_latex_(self) -> str:
        return f"$${self.to_latex()}$$"

    def _summary(self) -> str:
        if self.matrix is None:
            return "cpm, 1 block" if len(self.blocks or {}) == 1 else f"cpm, {len(self.blocks or {})} blocks"
        counts = [f", {name} {count}" for name, count in self._counts().items()]
        return f"{self.kind}, {len(self.matrix)} × {self.matrix.shape[1]}" + "".join(counts)

    def _counts(self) -> dict[str, int]:
        return {name: count for name in ("heap", "garbage") if (count := getattr(self, name)) is not None}

    def _shown(self) -> list[tuple[str, Array]]:
        return list((self.blocks or {}).items())[:_MOST_BLOCKS_SHOWN] if self.matrix is None else [("", self.matrix)]

    def _notes(self) -> list[str]:
        reasons = list(self._omissions)
        if len(self.blocks or {}) > _MOST_BLOCKS_SHOWN:
            reasons.append(f"only {_MOST_BLOCKS_SHOWN} blocks are shown; `--json` or `-o` gives all")
        return truncation_notes(reasons)

    def _matrices(self) -> exports.Matrices:
        return self.blocks or {} if self.matrix is None else self.matrix


def truncation_notes(reasons: Iterable[str]) -> list[str]:
    return [f"truncated: {reason}" for reason in reasons]


def omissions_of(meaning: Denotation) -> list[str]:
    return truncation_notes(meaning._omissions)


def checked_extension(path: str | os.PathLike[str], kind: str) -> str:
    extension, arrays = Path(path).suffix.lower(), ".npz" if kind == Meaning.CPM else ".npy"
    if extension not in ("", ".txt", ".json", ".tex", ".m", ".mat", ".wl", arrays):
        hint = f"name it {arrays} for numpy, .m or .mat for MATLAB, .wl for Mathematica, or .json, .tex or .txt"
        raise UsageError(f"`--as {kind}` cannot be written as {extension}", hint=hint)
    return extension


def text_of(meaning: Denotation, extension: str) -> Iterable[str]:
    """In pieces, since the whole may be large."""
    comments = [meaning._title, meaning._summary(), "wire 0 is the most significant", *omissions_of(meaning)]
    match extension:
        case ".json":
            return exports.json_pieces(meaning._matrices(), meaning._counts(), meaning._omissions)
        case ".m":
            return [exports.matlab_script(meaning._matrices(), meaning._counts(), comments)]
        case ".wl":
            return [exports.mathematica_expression(meaning._matrices(), comments)]
    return [meaning.to_latex() if extension == ".tex" else str(meaning), "\n"]


def file_of(meaning: Denotation, extension: str) -> bytes:
    if extension not in BINARY_EXTENSIONS:
        return "".join(text_of(meaning, extension)).encode()
    if extension == ".mat":
        return exports.matlab_file(meaning._matrices(), meaning._counts())
    return exports.numpy_file(meaning._matrices())


@boundary
def denote(checked: Checked, module: Module, kind: str, **options: object) -> Denotation:
    """The options are `size`, `depth`, `uses` (for `cpm`), `optimization_level` and `ancillas`."""
    if kind not in list(Meaning):
        raise UsageError(f"there is no kind of denotation `{kind}`", hint="the kinds are " + ", ".join(Meaning))
    require_known(options, _OPTIONS)
    kind, uses = Meaning(kind), options.pop("uses", None)
    if uses is not None and kind is not Meaning.CPM:
        raise UsageError("`uses` bounds the multisets of a `cpm`", hint="add `--as cpm`")
    chosen, limits = options_from({"target": "static", **options}), module.limits
    title = visible(f"{' '.join(checked.definition.span.text.split())} : {checked.show_type()}")
    if kind is Meaning.CPM:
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
    if any(node.name == types.Head.FUNCTION for node in types.nodes(checked.scheme.type)):
        return
    brief = limits._replace(steps=min(limits.steps, _STEPS_FOR_A_SIZE), unrolling=1)
    try:
        circuit = compiler.virtual_circuit(checked, Options(), brief)
    except ProgramError:
        return
    qubits = len(circuit.outputs)
    if circuit.is_strict and options.depth is None and 4**qubits > limits.entries:
        raise too_large(f"the block would be 2^{qubits} × 2^{qubits}", limits, checked.definition.span)


def data_inputs(checked: Checked, options: Options) -> DataInputs:
    if not any(node.data and node.data.is_quantum for node in types.nodes(checked.scheme.type)):
        return ()
    return list(quantum_inputs(kind_of(checked, options.sizes)))


def checked_uses(uses: object) -> int:
    if uses is None:
        return DEFAULT_USES
    if isinstance(uses, bool) or not isinstance(uses, Integral) or int(uses) < 0:
        raise UsageError(f"`uses` must be a whole number of at least 0, not {uses!r}")
    return int(uses)


def _of_circuit(checked: Checked, kind: Meaning, options: Options, limits: Limits, title: str) -> Denotation:
    span = checked.definition.span

    def require_room(rows: int, columns: int, at_least: str = "") -> None:
        if 1 << rows + columns > limits.entries:
            error = limits.exceeded("entries", f"the {kind} would be {at_least}2^{rows} × 2^{columns}", span)
            fits = 1 << inputs + outputs <= limits.entries
            error.hint = (
                f"{_CHEAPER[kind if fits else Meaning.ISOMETRY]}, and `verify` compares wider terms; {error.hint}"
            )
            raise error

    circuit = _virtual_circuit(checked, options, limits)
    inputs, outputs = len(circuit.inputs), len(matrices.result_wires(circuit, span))
    if kind is Meaning.SUPEROP:
        require_room(2 * outputs, 2 * inputs)
        matrix, unfinished = matrices.superoperator(circuit, span, limits)
        cut = [f"runs that do not finish are left out, with a mean probability of {unfinished:.3g}"]
        return Denotation(kind, matrix, _title=title, _omissions=cut if unfinished > notation.ROUNDING else [])
    least = max(inputs, outputs)
    require_room(least, least if kind is Meaning.UNITARY else inputs, "at least ")
    placed = compiler.placed_circuit(checked, options, limits)
    morphism, is_cut = matrices.morphism_of(placed, span, limits), placed.unfinished is not False
    if kind is Meaning.UNITARY:
        require_room(morphism.width, morphism.width)
        cut = ["the last wire of garbage is 1 in the runs that `--depth` cuts off"]
        heap, garbage = morphism.width - inputs, morphism.width - len(morphism.outputs)
        return Denotation(kind, matrices.unitary(morphism), None, heap, garbage, title, cut if is_cut else [])
    require_room(len(morphism.outputs) + len(morphism.garbage), inputs)
    cut = ["the runs that `--depth` cuts off are left out"]
    return Denotation(
        kind, matrices.isometry(morphism, limits), None, None, len(morphism.garbage), title, cut if is_cut else []
    )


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
