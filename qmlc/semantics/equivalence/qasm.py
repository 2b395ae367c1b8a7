"""An OpenQASM 2 or 3 file as a placed circuit, read by Qiskit, which shares no code with our emitters."""

from __future__ import annotations

import contextlib
import io
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from qiskit import QuantumCircuit, qasm2, qasm3
from qiskit.circuit import Clbit, ControlledGate
from qiskit.circuit.library import get_standard_gate_name_mapping
from qiskit.quantum_info import Operator

from qmlc.errors import UsageError
from qmlc.fqc import gates
from qmlc.fqc.circuit import Circuit
from qmlc.fqc.expr import Expr
from qmlc.fqc.ops import Op, controlled
from qmlc.limits import Limits
from qmlc.source import decode

_WIDEST_MATRIX = 10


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
        code = re.sub(r"//.*|/\*[\s\S]*?\*/", "", text)
        if sum(map(int, re.findall(r"\b(?:[qc]reg\s+\w+|qubit|bit)\s*\[\s*(\d{1,99})\s*\]", code))) > limits.wires:
            raise limits.exceeded("wires", f"{path} declares too many qubits and bits", None)
        self.loaded = self._loaded(text, code)
        self.parameters = re.findall(r"\binput\s+\w+\s*(?:\[[^\]]*\])?\s*(\w+)", code)
        self.outputs = self._outputs(text)
        self.standard = {name: gate.base_class for name, gate in get_standard_gate_name_mapping().items()}
        self.made = 0

    def circuit(
        self, inputs: tuple[str, ...], outputs: Sequence[int], result: object, values: Sequence[float]
    ) -> Circuit:
        """`values` are those of the file's `input`s, in the order of their declarations."""
        given = dict(zip(self.parameters, values, strict=True))
        bound = self.loaded.assign_parameters(
            {parameter: given[parameter.name] for parameter in self.loaded.parameters}
        )
        self.made = 0
        ops = self._block(bound, range(bound.num_qubits), range(bound.num_clbits))
        return Circuit(inputs, tuple(ops), tuple(outputs), result, bound.num_clbits, width=bound.num_qubits)

    def _unreadable(self, problem: object, hint: str) -> UsageError:
        return UsageError(f"cannot read {self.path} as OpenQASM: {problem}", hint=hint)

    def _loaded(self, text: str, code: str) -> QuantumCircuit:
        if not code.strip():
            raise self._unreadable("it is empty", "`qmlc compile -o` writes such a file")
        complaints = io.StringIO()
        try:
            if not re.match(r"\s*OPENQASM\s+2", code):
                with contextlib.redirect_stderr(complaints):  # its parser prints where it stopped
                    return qasm3.loads(text)
            with contextlib.suppress(qasm2.QASM2ParseError):
                return qasm2.loads(text, include_path=(self.path.parent,))
            return qasm2.loads(
                text, include_path=(self.path.parent,), custom_instructions=qasm2.LEGACY_CUSTOM_INSTRUCTIONS
            )
        except Exception as error:  # the importers raise errors of many classes
            problem = (
                complaints.getvalue().strip() or getattr(error, "message", "") or str(error) or _syntax_error(error)
            )
            raise self._unreadable(problem.splitlines()[0][:300], "the file must be one that Qiskit can load") from None

    def _outputs(self, text: str) -> list[int] | None:
        comment = re.search(r"^[ \t]*//[ \t]*outputs:(.*)$", text, re.MULTILINE)
        if comment is None:
            return None
        words = comment[1].replace(",", " ").split()
        wires = [int(word) for word in words if re.fullmatch(r"[0-9]{1,9}", word)]
        if len(set(wires)) < len(words) or any(wire >= self.loaded.num_qubits for wire in wires):
            hint = "name each wire of the result once, by its number from 0, as in `// outputs: 2 0 1`"
            raise self._unreadable(f"`// outputs:` must name distinct wires among its {self.loaded.num_qubits}", hint)
        return wires

    def _block(self, circuit: QuantumCircuit, wires: Sequence[int], bits: Sequence[int]) -> list[Op]:
        ops = [Op("gphase", parameters=(float(circuit.global_phase),))] if circuit.global_phase else []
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
                ops.append(Op(step.name, tuple(targets), parameters=tuple(written)))
            elif step.name in ("if_else", "while_loop"):
                blocks = [tuple(self._block(block, targets, written)) for block in operation.blocks]
                name, condition = step.name.partition("_")[0], self._condition(operation.condition, numbers)
                ops.append(Op(name, condition=condition, blocks=(*blocks, ())[: 2 if name == "if" else 1]))
            elif step.name == "for_loop":
                values, variable, body = operation.params
                for value in values:
                    is_read = variable is not None and variable in body.parameters
                    ops += self._block(body.assign_parameters({variable: value}) if is_read else body, targets, written)
            elif step.name not in ("barrier", "delay"):
                ops += self._gate(operation, targets)
        return ops

    def _condition(self, condition: Any, numbers: dict[Any, int]) -> Expr:
        if not isinstance(condition, tuple):
            raise self._unreadable("a condition is an expression", "test one bit, or compare a register with a number")
        subject, value = condition
        bits = [Expr("bit", numbers[bit]) for bit in ([subject] if isinstance(subject, Clbit) else subject)]
        tests = [bit if value >> place & 1 else Expr("not", bit) for place, bit in enumerate(bits)]
        return Expr("and", *tests, not value >> len(bits))

    def _gate(self, gate: Any, wires: Sequence[int]) -> list[Op]:
        if gate.name in gates.GATES and self.standard.get(gate.name, False) is gate.base_class:
            return [Op(gate.name, tuple(wires), parameters=tuple(map(float, gate.params)))]
        if isinstance(gate, ControlledGate) and len(gate.params) == len(gate.base_gate.params):  # `cu` has one more
            count = gate.num_ctrl_qubits
            controls = [wire if gate.ctrl_state >> place & 1 else ~wire for place, wire in enumerate(wires[:count])]
            return controlled(self._gate(gate.base_gate, wires[count:]), tuple(controls))
        if getattr(gate, "definition", None) is not None:
            return self._block(gate.definition, wires, ())
        with contextlib.suppress(Exception):
            if len(wires) <= _WIDEST_MATRIX:
                return [Op("unitary", tuple(wires[::-1]), parameters=tuple(Operator(gate).data.ravel().tolist()))]
        raise self._unreadable(f"`{gate.name}` has no meaning as a gate", "define it, or leave it out")


def _syntax_error(error: Exception) -> str:
    """The parser of OpenQASM 3 keeps the place only in the cause of its error."""
    causes = getattr(error.__cause__, "args", ())
    token = getattr(causes[0], "offendingToken", None) if causes else None
    return f"line {token.line}: unexpected `{token.text}`" if token else "a syntax error"
