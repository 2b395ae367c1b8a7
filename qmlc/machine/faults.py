"""What the store finds wrong with an instruction, as an error in the program."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from qmlc.base.errors import Note, ProgramError
from qmlc.base.limits import Limits
from qmlc.base.source import Span
from qmlc.semantics import primitives
from qmlc.semantics.calls import Call, blamed
from qmlc_runtime.simulator.instructions import Adjoint, Erase, Free, NoIsometry, TooLarge

AMPLITUDE_COST = 8  # against the limit, as a sparse amplitude takes that much more memory than one in an array
_BYTES_PER_AMPLITUDE = 100


class Site(NamedTuple):
    """Where an instruction comes from."""

    span: Span
    call: Call
    alternatives: Sequence[Span] = ()
    has_control: bool = False


def too_large(large: TooLarge, limits: Limits, span: Span) -> ProgramError:
    count = f"{large.amplitudes:,}" if large.amplitudes < 1 << 50 else f"2^{large.amplitudes.bit_length() - 1}"
    megabytes = min(large.amplitudes, 1 << 50) * (_BYTES_PER_AMPLITUDE + large.qubits // 8) // 10**6
    what = (
        f"{large.qubits:,} entangled qubits need {count} amplitudes ({max(megabytes, 1):,} MB or more), "
        f"and the interactive machine counts each as {AMPLITUDE_COST}"
    )
    return limits.exceeded("amplitudes", what, span)


def no_isometry(fault: NoIsometry) -> ProgramError:
    site = fault.instruction.site
    assert isinstance(site, Site)
    match fault.instruction:
        case Free():
            error = primitives.broken_promise(fault.amount, site.span)
        case Erase():
            message = "a qubit is let go here, but what is left does not determine its value"
            error = ProgramError("lost", message, site.span, hint="keep it in the result, or `discard` it")
        case Adjoint():
            message = "`adjoint` needs a unitary function, but this is none"
            error = ProgramError("not-unitary", message, site.span, hint="it must give back all that it is given")
        case _:
            noun, keep = ("branches", "keep the control in the result, or ") if site.has_control else ("summands", "")
            message = f"the {noun} are not orthogonal: in this run their overlap is {fault.amount:.3g}"
            notes = [Note(site.alternatives[path], "these overlap") for path in fault.paths]
            hint = f"{keep}make the {noun} differ in some qubit"
            error = ProgramError("not-orthogonal", message, site.span, notes=notes, hint=hint)
    return blamed(error, site.call)
