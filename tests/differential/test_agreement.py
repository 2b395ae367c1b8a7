"""Every way of running a program gives the same meaning, and the compiler refuses only what is wrong."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

import qmlc
from differential.fuzzing import (
    EDGE_PROGRAMS,
    FORMULAS,
    GROWTHS,
    NEW_PROGRAMS,
    OBJECTIVES,
    OPTIONS,
    PROGRAMS,
    QUANTUM_IFS,
    RECKLESS_PROGRAMS,
    RECURSIONS,
    examples,
    subject_of,
)
from differential.judges import is_isometry, refusal
from qmlc import machine


@examples(200)
@given(PROGRAMS)
def test_lowering_and_the_default_circuit_agree_with_the_machine(program):
    subject = subject_of(program)
    subject.check_lowering()
    subject.check_compiled()


@examples(30)
@given(PROGRAMS)
def test_every_level_budget_and_target_agrees_with_the_machine(program):
    subject = subject_of(program)
    for options in OPTIONS:
        subject.check_compiled(**options)


@examples(120)
@given(EDGE_PROGRAMS)
def test_words_networks_guards_and_interference_agree_with_the_machine(program):
    subject = subject_of(program)
    subject.check_lowering()
    subject.check_compiled()
    subject.check_run()


@examples(100)
@given(NEW_PROGRAMS)
def test_data_registers_and_assertions_mean_the_same_everywhere(program):
    subject = subject_of(program)
    subject.check_lowering()
    subject.check_compiled()
    subject.check_denotation()
    subject.check_reduction()
    subject.check_run()


@examples(60)
@given(PROGRAMS | EDGE_PROGRAMS | NEW_PROGRAMS)
def test_every_objective_agrees_with_the_machine(program):
    subject = subject_of(program)
    for options in OBJECTIVES:
        subject.check_compiled(**options)


@examples(40)
@given(PROGRAMS, st.sampled_from([options for options in OPTIONS if options["target"] in ("dynamic", "static")]))
def test_reloaded_openqasm_agrees_with_the_machine(program, options):
    subject_of(program).check_text(**options)


@examples(100)
@given(PROGRAMS)
def test_the_denotation_the_reduction_and_an_exact_run_agree_with_the_machine(program):
    subject = subject_of(program)
    subject.check_denotation()
    subject.check_reduction()
    subject.check_run()


@examples(100)
@given(RECKLESS_PROGRAMS)
def test_a_doubtful_program_is_refused_or_compiled_to_its_meaning(program):
    subject = subject_of(program)
    if (kind := refusal(subject)) is None:
        subject.check_lowering()
    else:
        assert kind in ("lost", "not-orthogonal", "unproved")


@examples(120)
@given(QUANTUM_IFS)
def test_a_quantum_if_is_accepted_exactly_if_it_is_an_isometry(program):
    subject = subject_of(program)
    assert refusal(subject) == (None if is_isometry(subject) else "not-orthogonal")
    if is_isometry(subject):
        subject.check_lowering()
        subject.check_compiled()


@examples(250)
@given(FORMULAS)
def test_logic_is_lost_only_if_an_operand_cannot_be_recovered(program):
    """The probe's state has every basis value, so the machine erases just what is a function of the rest."""
    subject = subject_of(program)
    if refusal(subject) is None:
        assert is_isometry(subject)
        subject.check_lowering()
    else:
        with pytest.raises(qmlc.QmlError) as caught:
            machine.run(subject.program._entry(subject.probe), subject.limits, exact=True)
        assert caught.value.kind == refusal(subject) == "lost"


@examples(80)
@given(GROWTHS, st.sampled_from([None, 2]))
def test_values_that_grow_under_measured_choices_agree_with_the_machine(program, depth):
    subject = subject_of(program, depth)
    subject.check_lowering()
    subject.check_compiled()


@examples(100)
@given(RECURSIONS, st.integers(1, 3))
def test_depth_cuts_off_the_same_runs_in_the_circuit_and_on_the_machine(program, depth):
    subject = subject_of(program, depth)
    subject.check_lowering()
    subject.check_compiled(target="static")
