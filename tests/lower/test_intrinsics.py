"""A logical operation in place of a library function means what the source means, wherever it is called."""

from dataclasses import dataclass

import pytest

import qmlc
from programs import assert_same_operator, isometry
from qmlc.check.entry import entry_of
from qmlc.ir.expansion import expanded
from qmlc.ir.kinds import Kind
from qmlc.ir.logical import Logical
from qmlc.ir.ops import Op, walk
from qmlc.lower import evaluate
from qmlc.lower.context import Settings
from qmlc.lower.program import lower


@dataclass(frozen=True)
class Toffoli(Logical):
    reads = 2
    permutes = True

    def inverse(self):
        return self

    def definition(self, targets, new_wire):
        work = new_wire()
        product = Op(Kind.X, (work,), tuple(targets[:2]))
        copy = Op(Kind.X, (targets[2],), (work,))
        return [Op(Kind.ALLOC, (work,)), product, copy, product, Op(Kind.FREE, (work,))]


def toffoli(lowering, a, b, c):
    a, b, c = lowering.gates.emit_logical(Toffoli(), [a, b, c])
    return a, (b, c)


@pytest.mark.parametrize(
    "body",
    [
        "(d, tof a b c)",
        "(d, b, tof a a c)",
        "(a, b, d, tof (not a) (a && b) c)",
        "(b, d, tof qtrue a c)",
        "(b, d, tof a c a)",
        "ctrl (\\(a, b, c). tof a b c) (d, a, b, c)",
        "(a, d, if° a && d then tof a b c else (a, b, H c))",
        "(a, d, if° a xor d then tof a b c else (a, b, c))",
        "(d, adjoint (\\(a, b, c). tof a b (H c)) (a, b, c))",
        "let (a, b, t) = tof a b qfalse in let () = uncompute t in (a, b, c, d)",
        "let (a, b, c) = tof a b c in let (b, c, d) = tof b c d in let (a, c, d) = tof a c d in (a, b, c, d)",
        "(a, b, c, if° d then (let (x, y, z) = tof (H qfalse) qtrue qfalse in (x, z, y)) else (qtrue, qfalse, qtrue))",
    ],
)
def test_a_logical_operation_means_its_definition(body, monkeypatch):
    monkeypatch.setattr(evaluate, "intrinsic_for", lambda definition: toffoli if definition.name == "tof" else None)
    text = f"tof a b c = CCX (a, b, c)\nmain ((a, b, c, d) : qbit * qbit * qbit * qbit) = {body}"
    program = qmlc.loads(text)
    limits = program._module.limits
    entry = entry_of(program._entry("main"), (), limits)
    known, source = (lower(entry, Settings(limits, intrinsics=flag)).circuit for flag in (True, False))
    assert "if° d" in body or any(op.kind is Kind.LOGICAL for op in walk(known.ops))
    assert_same_operator(isometry(expanded(known)), isometry(source))
