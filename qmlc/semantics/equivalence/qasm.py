"""An OpenQASM 2 or 3 file as a placed circuit, read by Qiskit, which shares no code with our emitters."""

from __future__ import annotations

import contextlib
import io
import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from qiskit import QuantumCircuit, qasm2, qasm3
from qiskit.circuit import ClassicalRegister, Clbit, Instruction

from qmlc.base.errors import QmlError, UsageError
from qmlc.base.limits import Limits
from qmlc.base.source import decode
from qmlc.base.trampoline import Steps, each, recursive, run
from qmlc.core.arithmetic import Number
from qmlc.importers.qiskit_gates import unitary_term
from qmlc.ir.circuit import PlacedCircuit
from qmlc.ir.expr import Expr, Operator
from qmlc.ir.kinds import Kind
from qmlc.ir.ops import Op, renamed
from qmlc.semantics.equivalence.legend import formula
from qmlc.semantics.primitives import foreign_gates

_GATE_DEFINITION = r"(\bgate\s+\w+\s*\()([^)]*)(\)[^}]*\})"


class QasmFile:
    def __init__(self, path: Path, limits: Limits) -> None:
        self.path, self.limits = path, limits
        try:
            with path.open("rb") as stream:
                data = stream.read(10 * limits.size + 1)
        except (OSError, ValueError) as error:
            raise UsageError(f"cannot read {path}: {getattr(error, 'strerror', None) or error}") from None
        if len(data) > 10 * limits.size:
            raise limits.exceeded("size", f"{path} is too long", None)
        text = decode(data)
        code = re.sub(r"//.*|/\*[\s\S]*?\*/", lambda comment: " " + "\n" * comment[0].count("\n"), text)
        if sum(map(int, re.findall(r"\b(?:[qc]reg\s+\w+|qubit|bit)\s*\[\s*(\d{1,99})\s*\]", code))) > limits.wires:
            raise limits.exceeded("wires", f"{path} declares too many qubits and bits", None)
        self.loaded = self._loaded(text, code)
        self.parameters = re.findall(r"\binput\s+\w+\s*(?:\[[^\]]*\])?\s*(\w+)", code)
        self.outputs = self._outputs(text)
        self.result, self.unfinished = self._formula(text, "result"), self._formula(text, "unfinished if")
        self.made = 0

    def circuit(
        self, inputs: tuple[str, ...], outputs: Sequence[int], result: Expr | Number | None, values: Sequence[float]
    ) -> PlacedCircuit:
        """`values` are those of the file's `input`s, in the order of their declarations."""
        given = dict(zip(self.parameters, values, strict=True))
        bound = self.loaded.assign_parameters(
            {parameter: given[parameter.name] for parameter in self.loaded.parameters}
        )
        self.made = 0
        ops = run(self._block(bound, range(bound.num_qubits), range(bound.num_clbits)))
        shell = PlacedCircuit(inputs, tuple(ops), tuple(outputs), result, bound.num_clbits, tuple(self.parameters))
        return replace(
            shell,
            width=bound.num_qubits,
            unfinished=self.unfinished if isinstance(self.unfinished, Expr) else bool(self.unfinished),
        )

    def _unreadable(self, problem: object, hint: str) -> UsageError:
        return UsageError(f"cannot read {self.path} as OpenQASM: {problem}", hint=hint)

    def _loaded(self, text: str, code: str) -> QuantumCircuit:
        if not code.strip():
            raise self._unreadable("it is empty", "`qmlc compile -o` writes such a file")
        complaints = io.StringIO()
        try:
            if not re.match(r"\s*OPENQASM\s+2", code):
                with contextlib.redirect_stderr(complaints):  # its parser prints where it stopped
                    return qasm3.loads(re.sub(_GATE_DEFINITION, _in_alphabetical_order, code))
            try:
                return qasm2.loads(text, include_path=(self.path.parent,))
            except qasm2.QASM2ParseError:
                if "qelib1.inc" not in code:
                    raise
            legacy = qasm2.LEGACY_CUSTOM_INSTRUCTIONS  # what Qiskit's own `qelib1.inc` has beyond the standard's
            return qasm2.loads(text, include_path=(self.path.parent,), custom_instructions=legacy)
        except Exception as error:  # the importers raise errors of many classes
            problem = (
                complaints.getvalue().strip() or getattr(error, "message", "") or str(error) or _syntax_error(error)
            )
            raise self._unreadable(problem.splitlines()[0][:300], "the file must be one that Qiskit can load") from None

    def _outputs(self, text: str) -> list[int] | None:
        comment = _comment(text, "outputs")
        if comment is None:
            return None
        words = comment[1].replace(",", " ").split()
        wires = [int(word) for word in words if re.fullmatch(r"[0-9]{1,9}", word)]
        if len(set(wires)) < len(words) or any(wire >= self.loaded.num_qubits for wire in wires):
            hint = "name each wire of the result once, by its number from 0, as in `// outputs: 2 0 1`"
            raise self._unreadable(f"`// outputs:` must name distinct wires among its {self.loaded.num_qubits}", hint)
        return wires

    def _formula(self, text: str, label: str) -> Number | Expr | None:
        comment, loaded = _comment(text, label), self.loaded
        meanings = {loaded.qubits[wire]: Expr(Operator.QUBIT, place) for place, wire in enumerate(self.outputs or ())}
        meanings |= {bit: Expr(Operator.BIT, number) for number, bit in enumerate(loaded.clbits)}
        names = {name: Expr(Operator.PARAMETER, name) for name in self.parameters}
        for register in *loaded.qregs, *loaded.cregs:
            names |= {f"{register.name}[{k}]": meanings[item] for k, item in enumerate(register) if item in meanings}
        try:
            return formula(comment[1], names) if comment else None
        except ValueError:
            return None

    @recursive
    def _block(self, circuit: QuantumCircuit, wires: Sequence[int], bits: Sequence[int]) -> Steps[list[Op]]:
        ops = [Op(Kind.GPHASE, parameters=(float(circuit.global_phase),))] if circuit.global_phase else []
        numbers = dict(zip([*circuit.qubits, *circuit.clbits], [*wires, *bits], strict=True))
        for step in circuit.data:
            self.made += 1
            if self.made > self.limits.operations:
                raise self.limits.exceeded("operations", f"{self.path} has too many operations", None)
            operation, targets, written = (
                step.operation,
                [numbers[q] for q in step.qubits],
                [numbers[c] for c in step.clbits],
            )
            if step.name in ("measure", "reset"):
                ops.append(Op(Kind(step.name), tuple(targets), parameters=tuple(written)))
            elif step.name in ("if_else", "while_loop"):
                blocks = [
                    tuple(b) for b in (yield from each(self._block(b, targets, written) for b in operation.blocks))
                ]
                condition = self._condition(operation.condition, numbers)
                if step.name == "if_else":
                    ops.append(Op(Kind.IF, condition=condition, blocks=(*blocks, ())[:2]))
                else:
                    ops.append(Op(Kind.WHILE, condition=condition, blocks=tuple(blocks)))
            elif step.name == "for_loop":
                values, variable, body = operation.params
                for value in values:
                    is_read = variable is not None and variable in body.parameters
                    ops += yield from self._block(
                        body.assign_parameters({variable: value}) if is_read else body, targets, written
                    )
            elif step.name not in ("barrier", "delay"):
                ops += self._gate(operation, targets)
        return ops

    def _condition(self, condition: tuple[Clbit | ClassicalRegister, int] | object, numbers: dict[object, int]) -> Expr:
        if not isinstance(condition, tuple):
            raise self._unreadable("a condition is an expression", "test one bit, or compare a register with a number")
        subject, value = condition
        bits = [Expr(Operator.BIT, numbers[bit]) for bit in ([subject] if isinstance(subject, Clbit) else subject)]
        tests = [bit if value >> place & 1 else Expr(Operator.NOT, bit) for place, bit in enumerate(bits)]
        return Expr(Operator.AND, *tests, not value >> len(bits))

    def _gate(self, gate: Instruction, wires: Sequence[int]) -> list[Op]:
        try:
            if not wires:
                return [Op(Kind.GPHASE, parameters=(float(gate.params[0]),))]
            ops = foreign_gates(unitary_term("gate", gate))
        except QmlError:
            raise self._unreadable(f"`{gate.name}` has no meaning as a gate", "define it, or leave it out") from None
        return renamed(ops, dict(enumerate(wires)))


def _comment(text: str, label: str) -> re.Match[str] | None:
    return re.search(rf"^[ \t]*//[ \t]*{label}:(.*)$", text, re.MULTILINE)


def _in_alphabetical_order(definition: re.Match[str]) -> str:
    """Qiskit's importer binds the parameters of a gate in the order of their names, so they get such names."""
    head, parameters, rest = definition.groups()
    names = {name: f"parameter{k:04}" for k, name in enumerate(re.findall(r"\w+", parameters))}
    return head + re.sub(r"\w+", lambda word: names.get(word[0], word[0]), parameters + rest)


def _syntax_error(error: Exception) -> str:
    """The parser of OpenQASM 3 keeps the place only in the cause of its error."""
    causes = getattr(error.__cause__, "args", ())
    token = getattr(causes[0], "offendingToken", None) if causes else None
    return f"line {token.line}: unexpected `{token.text}`" if token else "a syntax error"
