"""An IBM account. Whatever the client raises, warns or logs passes through here, and loses any secret."""

from __future__ import annotations

import logging
import re
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any
from urllib.parse import quote_plus, urlparse

from qiskit.providers.exceptions import QiskitBackendNotFoundError

from qmlc_runtime.errors import BackendError, RunError
from qmlc_runtime.hardware.catalogue import client, other_names, short_name

Notify = Callable[[str], None]

_ACCESS_TOKEN = re.compile(r"eyJ[\w-]+\.[\w-]+\.[\w-]*")
_ABOUT_QUOTA = re.compile(r"quota|usage limit|no more time|402 Client Error", re.IGNORECASE)
_LOCAL_HOSTS = ("127.0.0.1", "::1", "localhost")
_LONGEST_DETAIL = 500
_HOW_TO_LOG_IN = "set QISKIT_IBM_TOKEN to an API key, or save one with `QiskitRuntimeService.save_account`"
_MORE_TIME = "wait for the next period, or name another instance in QISKIT_IBM_INSTANCE"


class Unreachable(BackendError):
    """The service gave no usable answer, so a request may or may not have had its effect."""


class Account:
    """That of `service`; without one, that of the environment variables, or else the saved one."""

    def __init__(self, notify: Notify, service: Any = None) -> None:
        self.notify = notify
        self._key = service.active_account().get("token") if service else None
        self.service = service or self._connected()

    def _connected(self) -> Any:
        accounts = client("accounts")
        try:
            saved = accounts.AccountManager.get()
        except accounts.AccountNotFoundError:
            raise BackendError("there is no IBM account on this machine", _HOW_TO_LOG_IN) from None
        except (accounts.InvalidAccountError, OSError, ValueError, TypeError, AttributeError) as error:
            # The error's own text may quote the file, and so the key.
            raise BackendError(f"the IBM account cannot be read ({type(error).__name__})", _HOW_TO_LOG_IN) from None
        self._key = saved.token
        with self.talking("log in"):
            # The client looks for the service in a subdomain, which a server on this machine cannot have.
            is_local = urlparse(saved.url).hostname in _LOCAL_HOSTS
            return client().QiskitRuntimeService(url_resolver=(lambda url, *_: f"{url}/api/v1") if is_local else None)

    def device(self, name: str) -> Any:
        """`name` may leave out `ibm_`."""
        with self.talking("find the device"):
            for full in dict.fromkeys([f"ibm_{short_name(name)}", name]):
                if found := self.service.backends(full):
                    return found[0]
            names = [device.name for device in self._all_devices()]
        raise BackendError(f"this account has no device `ibm:{name}`", other_names("ibm", name, names))

    def least_busy(self, qubits: int, is_dynamic: bool) -> Any:
        """Of those that are large enough. Where none is, the largest, so that the refusal can name it."""
        with self.talking("choose a device"):
            devices = self._all_devices()
            if is_dynamic:
                devices = [device for device in devices if "if_else" in device.supported_instructions] or devices
            names = {device.name for device in devices if device.num_qubits >= qubits}
            if not names:
                return max(devices, key=lambda device: device.num_qubits)
            try:
                return self.service.least_busy(filters=lambda device: device.name in names)
            except QiskitBackendNotFoundError:
                message = f"no device that fits is online: {', '.join(sorted(names))}"
                raise BackendError(message, "name one with `--backend ibm:NAME` to wait in its queue") from None

    def require_time(self) -> None:
        """The client only warns of a spent quota, and the job would then wait for ever."""
        with self.talking("read the quota"):
            is_spent = self.service.usage().get("usage_limit_reached")
        if is_spent:
            raise BackendError("this instance's quota of device time is used up, so nothing was submitted", _MORE_TIME)

    def _all_devices(self) -> list[Any]:
        devices: list[Any] = self.service.backends()
        if not devices:  # the client hides why
            hint = "check that the key has access to the instance, and that the service is up"
            raise BackendError("IBM lists no devices for this account", hint)
        return devices

    def redacted(self, text: str) -> str:
        if self._key and isinstance(self._key, str):
            text = text.replace(self._key, "***").replace(quote_plus(self._key), "***")
        return _ACCESS_TOKEN.sub("***", text)

    def quoted(self, text: str) -> str:
        """Text from the service, made fit to show."""
        words = "".join([c if c.isprintable() else " " for c in self.redacted(text)]).split()
        return " ".join(words)[:_LONGEST_DETAIL]

    @contextmanager
    def talking(self, purpose: str) -> Iterator[None]:
        """Around every use of the client. `purpose` completes "cannot ..."."""
        handlers = list(logging.getLogger("qiskit_ibm_runtime").handlers)
        for handler in handlers:
            handler.addFilter(self._without_secrets)
        try:
            with warnings.catch_warnings(record=True) as caught:
                yield
        except RunError:
            raise
        except Exception as error:
            raise self._explained(error, purpose) from None
        finally:
            for handler in handlers:
                handler.removeFilter(self._without_secrets)
        for text in dict.fromkeys([str(warning.message) for warning in caught if warning.category is UserWarning]):
            self.notify(f"warning: {self.quoted(text)}")

    def _without_secrets(self, record: logging.LogRecord) -> bool:
        record.msg, record.args = self.redacted(record.getMessage()), ()
        return True

    def _explained(self, error: Exception, purpose: str) -> BackendError:
        from requests.exceptions import ChunkedEncodingError, ConnectionError, RetryError, Timeout

        causes = list(_causes(error))
        detail = self.quoted(str(getattr(error, "message", error)))
        if any(isinstance(cause, ConnectionError | Timeout | ChunkedEncodingError) for cause in causes):
            return Unreachable(f"cannot {purpose}: there is no connection to IBM", "check the network and try again")
        if any(isinstance(cause, RetryError) for cause in causes):
            return Unreachable(f"cannot {purpose}: IBM's service keeps failing", "try again later")
        if isinstance(error, client("accounts").InvalidAccountError | client().IBMNotAuthorizedError):
            return BackendError(f"cannot {purpose}: IBM refuses the API key", _HOW_TO_LOG_IN)
        if _ABOUT_QUOTA.search(detail):
            return BackendError(f"cannot {purpose}: the quota is used up. IBM says: {detail}", _MORE_TIME)
        return BackendError(f"cannot {purpose}: {detail or type(error).__name__}")


def _causes(error: BaseException | None) -> Iterator[BaseException]:
    while error is not None:
        yield error
        error = error.__cause__ or error.__context__
