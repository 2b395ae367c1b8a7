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
    from qmlc.execution.devices import device_for
    from qmlc.execution.failures import reported

    span, logical = checked.definition.span, compiler.logical_circuit(checked, options, limits)
    with reported(limits, span):
        backend = device_for(logical, options)
        fitted = fit(logical, backend, options, limits, span, progress=show_progress)
    if fitted.warning:
        warn(fitted.warning)
    return Circuit(fitted.placed, limits, OnDevice(fitted.circuit, fitted.success), former_names)
