"""Choosing one of an account's devices, and with it the instance that pays."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from qiskit.providers.exceptions import QiskitBackendNotFoundError

from qmlc_runtime.errors import BackendError
from qmlc_runtime.hardware.account import Account, Instance
from qmlc_runtime.hardware.catalogue import other_names, short_name

if TYPE_CHECKING:
    from qiskit_ibm_runtime import IBMBackend, QiskitRuntimeService


def named_device(account: Account, name: str, instances: Sequence[Instance], *, fractional: bool) -> IBMBackend:
    """From the first of the instances that has it. `name` may leave out `ibm_`."""

    def on(instance: Instance) -> list[IBMBackend]:
        spellings = dict.fromkeys([f"ibm_{short_name(name)}", name])
        options = {"instance": instance.crn, "use_fractional_gates": fractional}
        return [device for full in spellings for device in account.service.backends(full, **options)]

    with account.talking("find the device"):
        for instance in instances:
            if found := on(instance):
                return found[0]
        for other in account.instances:
            if other not in instances and on(other):
                message = f"`ibm:{name}` is not on {' or '.join(map(str, instances))}, but on {other}"
                raise BackendError(message, f"to use that instance, name it with `--instance {other.name}`")
        names = [device.name for instance in instances for device in _devices(account.service, instance)]
    raise BackendError(f"this account has no device `ibm:{name}`", other_names("ibm", name, names))


def least_busy(account: Account, instance: Instance, qubits: int, *, is_dynamic: bool, fractional: bool) -> IBMBackend:
    """Of those that are large enough. Where none is, the largest, so that the refusal can name it."""
    # Left to choose, the client would take the device from whichever instance has it first.
    service = account.service if account.named else account.service_for(instance.crn)
    with account.talking("choose a device"):
        devices = _devices(service, instance)
        if is_dynamic:
            devices = [device for device in devices if "if_else" in device.supported_instructions] or devices
        names = {device.name for device in devices if device.num_qubits >= qubits}
        if not names:
            return max(devices, key=lambda device: device.num_qubits)
        try:
            return service.least_busy(filters=lambda device: device.name in names, use_fractional_gates=fractional)
        except QiskitBackendNotFoundError:
            message = f"no device that fits is online: {', '.join(sorted(names))}"
            raise BackendError(message, "name one with `--backend ibm:NAME` to wait in its queue") from None


def _devices(service: QiskitRuntimeService, instance: Instance) -> list[IBMBackend]:
    devices: list[IBMBackend] = service.backends(instance=instance.crn)
    if not devices:  # the client hides why
        hint = "check that the key has access to the instance, and that the service is up"
        raise BackendError(f"IBM lists no devices for the instance {instance}", hint)
    return devices
