"""What each part of qmlc takes a program to mean, in forms that can be compared.

A meaning has one matrix for each classical value, written with `q` for a qubit: the density matrix of `main`
applied to halves of Bell pairs, whose other halves come first. For a strict program it is the vector, with its phase.
"""

import json
import tempfile
from collections import defaultdict
from dataclasses import replace
from functools import cached_property
from pathlib import Path

import numpy as np

import qmlc
from differential.generator import PARAMETER
from qmlc import compiler, machine
from qmlc.base.options import Options
from qmlc.ir.expansion import expanded
from qmlc.ir.expr import Expr, evaluate
from qmlc.ir.ops import walk
from qmlc.machine.code import wires_in
from qmlc.machine.histories import Histories
from qmlc.machine.readout import outcome_of
from qmlc.semantics.cpm.blocks import blocks_of
from qmlc.semantics.equivalence.qasm import QasmFile
from qmlc.semantics.reduction.runs import distribution
from qmlc_runtime import outcomes
from simulation import branches

TOLERANCE = 1e-7
UNFINISHED = "unfinished"
_ANGLE = 0.83
_PLACEHOLDER = 987654321  # the number that stands for a qubit until a value is text


class Disagreement(AssertionError):
    pass


def _number(bits):
    return sum(bit << place for place, bit in enumerate(reversed(bits)))


def _written(node, bits, positions):
    operator = node.operator if isinstance(node, Expr) else None
    if operator == "qubit":
        positions.append(node.operands[0])
        return outcomes.number(_PLACEHOLDER)
    if operator == "if":
        return _written(node.operands[1 if _written(node.operands[0], bits, []).value else 2], bits, positions)
    if operator not in ("unit", "pair", "list", "append", "inl", "inr"):
        return outcomes.number(evaluate(node, bits, {}) + 0)
    parts = [_written(part, bits, positions) for part in node.operands]
    if operator in ("inl", "inr", "append"):
        return outcomes.appended(*parts) if operator == "append" else outcomes.injected(operator, *parts)
    return outcomes.listed(parts) if operator == "list" else outcomes.tupled(parts) if parts else outcomes.UNIT


def _mixed(vectors):
    """From (value, vector) for each history."""
    matrices = defaultdict(int)
    for text, vector in vectors:
        matrices[text.replace(str(_PLACEHOLDER), "q")] += np.outer(vector, vector.conj())
    return dict(matrices)


def circuit_vectors(circuit):
    size = 2 ** len(circuit.inputs)
    for measured, operator in branches(circuit, parameters={PARAMETER: _ANGLE}):
        bits, positions = defaultdict(bool, measured), []
        is_cut_off = evaluate(circuit.unfinished, bits, {})
        text = UNFINISHED if is_cut_off else _written(circuit.result, bits, positions).text
        vectors = defaultdict(lambda positions=positions: np.zeros((size, 2 ** len(positions)), complex))
        for (given, output), amplitude in operator.items():
            padding = tuple(bit for position, bit in enumerate(output) if position not in positions)
            vectors[padding][_number(given), _number([output[position] for position in positions])] = amplitude
        for vector in vectors.values():
            yield text, np.array([np.linalg.norm(vector)]) / size**0.5 if is_cut_off else vector.ravel() / size**0.5


def assert_alike(have, want, who):
    for key in have.keys() | want.keys():
        if not np.allclose(have.get(key, 0), want.get(key, 0), rtol=0, atol=TOLERANCE):
            raise Disagreement(f"{who} differs from the machine at {key!r}")


class Subject:
    """A program whose entry takes `inputs` qubits. The machine's meaning is the one that the others are held to."""

    def __init__(self, text, dialect, inputs, *, entry="main", strict=False, depth=None):
        self.program, self.inputs, self.strict, self.depth = qmlc.loads(text, dialect), inputs, strict, depth
        self.limits, self.main = self.program._module.limits, self.program._entry(entry)
        entry += f" {_ANGLE}" * (PARAMETER in text)
        pairs = "".join(f"let (r{k}, a{k}) = CNOT (H qfalse, qfalse) in " for k in range(inputs))
        halves, arguments = (" ".join(f"{letter}{k}" for k in range(inputs)) for letter in "ra")
        self.entangled = self.program._entry(f"{pairs}([{halves.replace(' ', ', ')}], {entry} {arguments})")
        self.probe = f"{entry} " + " ".join(f"(RX {k + 0.4} (RY {0.9 + k} qfalse))" for k in range(inputs))
        self.prefix = f"([{', '.join('q' * inputs)}], "

    def _without_halves(self, text):
        """Pairs nest to the right, so the brackets of a tuple that is the result went into the outer one."""
        is_tuple = self.entangled.scheme.type.find().parts[1].find().name == "pair"
        return "(" + text[len(self.prefix) :] if is_tuple else text[len(self.prefix) : -1]

    @cached_property
    def vectors(self):
        histories, found = Histories(self.entangled.definition, self.limits, self.depth), []
        for weight, value, store in histories.endings():
            wires, marks = wires_in(value), defaultdict(lambda: _PLACEHOLDER)
            text = outcome_of(value, self.entangled.scheme.type, marks, None).text.replace(str(_PLACEHOLDER), "q")
            state = store.state_of([*wires, *store.factors])
            order, vectors = state.wires, defaultdict(lambda wires=wires: np.zeros(2 ** len(wires), complex))
            for basis, amplitude in zip(state.basis.tolist(), state.amplitudes, strict=True):
                bits = {wire: basis >> place & 1 for place, wire in enumerate(order)}
                garbage = tuple(bit for wire, bit in bits.items() if wire not in wires)
                vectors[garbage][_number([bits[wire] for wire in wires])] = amplitude * weight**0.5
            found += [(self._without_halves(text), vector) for vector in vectors.values()]
        return found + [(UNFINISHED, np.array([histories.unfinished**0.5]))] * (not self.strict)

    @cached_property
    def matrices(self):
        return _mixed(self.vectors)

    @cached_property
    def probabilities(self):
        return _probabilities(machine.run(self.program._entry(self.probe), self.limits, exact=True, depth=self.depth))

    def virtual(self, **options):
        frugal = options.pop("frugal", False)
        return expanded(
            compiler.logical_circuit(self.main, Options(depth=self.depth, **options), self.limits, frugal=frugal)
        )

    def check_circuit(self, circuit, who, *, may_measure=False):
        try:
            vectors = list(circuit_vectors(circuit))
        except (AssertionError, ValueError) as error:
            raise Disagreement(f"{who} is malformed: {error}") from None
        if not self.strict or (may_measure and not circuit.is_strict):
            assert_alike(_mixed(vectors), self.matrices, who)
        elif len(vectors) != 1 or not circuit.is_strict:
            raise Disagreement(f"{who} is not strict")
        else:
            assert_alike({"the state": vectors[0][1]}, {"the state": self.vectors[0][1]}, who)

    def check_lowering(self):
        for options in {}, {"optimization_level": 0}, {"frugal": True}:
            self.check_circuit(self.virtual(**options), f"the virtual circuit with {options}")

    def placed(self, **options):
        """None where the refusal is one that the options may cause. For a device, it is not yet transpiled."""
        try:
            return compiler.placed_circuit(self.main, Options(depth=self.depth, **options), self.limits)
        except qmlc.QmlError as error:
            is_over_budget = error.kind == "limit" and "--ancillas" in error.hint
            has_loop = any(op.kind in ("loop", "while") for op in walk(self.virtual().ops))
            if is_over_budget or (
                options.get("target", "dynamic") != "dynamic" and has_loop and "--depth" in str(error)
            ):
                return None
            raise

    def check_compiled(self, **options):
        if circuit := self.placed(**options):
            may_measure = options.get("minimize") == "t" and options.get("target") != "static"
            self.check_circuit(circuit, f"the circuit with {options}", may_measure=may_measure)

    def check_text(self, **options):
        if not (placed := self.placed(**options)):
            return
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "main.qasm")
            path.write_text(qmlc.Circuit(placed).to_qasm(), encoding="utf-8")
            file = QasmFile(path, self.limits)
        reloaded = file.circuit(placed.inputs, file.outputs, placed.result, [_ANGLE] * len(file.parameters))
        reloaded = replace(reloaded, garbage=placed.garbage, unfinished=placed.unfinished)
        self.check_circuit(reloaded, f"the reloaded OpenQASM with {options}")

    def check_denotation(self):
        blocks = blocks_of(self.entangled, self.limits, shares_functions=True).matrices
        assert_alike({self._without_halves(k): block for k, block in blocks.items()}, self.matrices, "the denotation")

    def check_reduction(self):
        found = distribution(self.program._entry(self.probe), self.limits, cutoff=1e-10)
        assert_alike(found.probabilities | {UNFINISHED: found.unfinished}, self.probabilities, "the reduction")

    def check_run(self):
        result = self.program.run(self.probe, exact=True, backend="aer", depth=self.depth)
        assert_alike(_probabilities(result), self.probabilities, "the exact run of the circuit")


def _probabilities(result):
    return json.loads(result.to_json())["probabilities"] | {UNFINISHED: result.unfinished}


def is_isometry(subject):
    """Whether the sum over paths of a strict program is one. The halves of the pairs hold what it would lose."""
    matrix = subject.vectors[0][1].reshape(2**subject.inputs, -1)
    return np.allclose(len(matrix) * matrix @ matrix.conj().T, np.eye(len(matrix)), rtol=0, atol=TOLERANCE)


def refusal(subject):
    """The kind of error with which lowering refuses the program, if it does."""
    try:
        subject.virtual()
    except qmlc.QmlError as error:
        return error.kind
    return None
