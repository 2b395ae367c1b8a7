"""`compile` for a device."""

from __future__ import annotations

from collections.abc import Sequence

from qmlc import compiler
from qmlc.api.boundary import with_qiskit
from qmlc.api.circuit import Circuit, OnDevice
from qmlc.base.limits import Limits
from qmlc.base.notices import show_progress, warn
from qmlc.base.options import Options
from qmlc.check.group import Checked


@with_qiskit
def compile_for_device(checked: Checked, options: Options, limits: Limits, former_names: Sequence[str]) -> Circuit:
    from qmlc.device.fitting import fit
    from qmlc.execution.failures import reported
    from qmlc_runtime.hardware.places import place_of

    span, logical = checked.definition.span, compiler.logical_circuit(checked, options, limits)
    with reported(limits, span):
        place = place_of(options.target, lambda text: None)
        backend = place.device(len(logical.outputs), is_dynamic=any(op.blocks for op in logical.ops))
        fitted = fit(logical, backend, options, limits, span, progress=show_progress)
    if fitted.warning:
        warn(fitted.warning)
    return Circuit(fitted.placed, limits, OnDevice(fitted.circuit, fitted.success), former_names)
