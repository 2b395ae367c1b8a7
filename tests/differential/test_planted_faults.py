"""The properties bite: each fault that is planted here is caught on generated programs."""

import pytest
from hypothesis import given

from differential.fuzzing import QUANTUM_IFS, RECURSIONS, examples, programs, subject_of
from differential.judges import Disagreement, Subject, is_isometry, refusal
from qmlc.emit import qasm3
from qmlc.lower.branches import orthogonality
from qmlc.lower.wires.qubits import Qubits
from qmlc.lower.wires.store import Store
from qmlc.machine import depth
from qmlc.optimize import pipeline


def drop_global_phases(patch):
    emit = Store.emit
    patch.setattr(Store, "emit", lambda store, name, *rest: name == "gphase" or emit(store, name, *rest))


def skip_uncomputation(patch):
    patch.setattr(Qubits, "recover", lambda *_: frozenset())


def exchange_measured_branches(patch):
    emit_if = Store.emit_if
    patch.setattr(Store, "emit_if", lambda store, test, then, otherwise=(): emit_if(store, test, otherwise, then))


def cancel_a_gate_too_many(patch):
    cancel = pipeline.cancel
    patch.setattr(pipeline, "cancel", lambda ops: [op for op in cancel(ops) if op.kind != "t"])


def print_no_global_phase(patch):
    text = qasm3.qasm3_text
    patch.setattr(qasm3, "qasm3_text", lambda circuit: text(circuit).replace("\ngphase", "\n// gphase"))


def count_no_calls(patch):
    patch.setattr(depth, "continued", lambda processor, lineage: depth.Lineage(0, 1))


def check_acceptance(subject):
    if refusal(subject) is None and not is_isometry(subject):
        raise Disagreement("it is accepted, but is no isometry")


def take_overlaps_for_rounding(patch):
    patch.setattr(orthogonality, "TOLERANCE", 2)


@pytest.mark.parametrize(
    ("plant", "strategy", "check"),
    [
        (drop_global_phases, programs(strict=True), Subject.check_lowering),
        (skip_uncomputation, programs(strict=True), Subject.check_lowering),
        (exchange_measured_branches, programs(strict=False), Subject.check_lowering),
        (cancel_a_gate_too_many, programs(strict=True), Subject.check_compiled),
        (print_no_global_phase, programs(strict=True), Subject.check_text),
        (take_overlaps_for_rounding, QUANTUM_IFS, check_acceptance),
        (count_no_calls, RECURSIONS, Subject.check_lowering),
    ],
    ids=lambda value: value.__name__ if callable(value) else "",
)
def test_a_planted_fault_is_caught(plant, strategy, check):
    bound = 1 if strategy is RECURSIONS else None

    @examples(200, shrinks=False)
    @given(strategy)
    def check_with_the_fault(program):
        with pytest.MonkeyPatch.context() as patch:
            plant(patch)
            failing[:] = [program]
            check(subject_of(program, bound))

    failing = []
    with pytest.raises(Disagreement):
        check_with_the_fault()
    *arguments, strict = failing[0]
    check(Subject(*arguments, strict=strict, depth=bound))  # the fault alone was to blame
