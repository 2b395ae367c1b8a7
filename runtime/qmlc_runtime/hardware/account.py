"""An IBM account. Whatever the client raises, warns or logs passes through here, and loses any secret."""

from __future__ import annotations

import logging
import math
import re
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cached_property
from http import HTTPStatus
from typing import TYPE_CHECKING, NamedTuple
from urllib.parse import quote_plus, urlparse

from qmlc_runtime.errors import BackendError, RunError
from qmlc_runtime.hardware.catalogue import client

if TYPE_CHECKING:
    from qiskit_ibm_runtime import QiskitRuntimeService

Notify = Callable[[str], None]

_ACCESS_TOKEN = re.compile(r"eyJ[\w-]+\.[\w-]+\.[\w-]*")
_FREE = "free", "trial"
ABOUT_QUOTA = re.compile(r"quota|usage limit|usage exceeds|no more time|402 Client Error", re.IGNORECASE)
_LOCAL_HOSTS = ("127.0.0.1", "::1", "localhost")
_LONGEST_DETAIL = 500
_HOW_TO_LOG_IN = "set QISKIT_IBM_TOKEN to an API key, or save one with `QiskitRuntimeService.save_account`"
MORE_TIME = "wait for the next period, or name another instance with `--instance`"


class Unreachable(BackendError):
    """The service gave no usable answer, so a request may or may not have had its effect."""


class Throttled(BackendError):
    """The service refused a request because too many came too quickly."""


class Instance(NamedTuple):
    crn: str
    name: str
    plan: str
    is_free: bool

    def __str__(self) -> str:
        return f"{self.name} ({self.plan} plan, {'free' if self.is_free else 'paid'})"


class Account:
    """That of `service`; without one, the saved one of that `name`, that of the environment, or the default one.

    `instance` is a name or a CRN, and outranks the account's own.
    """

    def __init__(
        self,
        notify: Notify,
        service: QiskitRuntimeService | None = None,
        *,
        name: str | None = None,
        instance: str | None = None,
    ) -> None:
        self.notify, self._name = notify, name
        settings = service.active_account() if service else self._saved_settings()
        self._key, self._settings = settings.get("token"), settings
        self.service = service or self.service_for(instance or "auto")
        self.named: Instance | None = None  # the instance that the user has chosen
        if instance or settings.get("instance", "auto") != "auto":
            self.named = self.instance(self.service.active_instance())

    def _saved_settings(self) -> dict[str, str]:
        accounts = client("accounts")
        try:
            return dict(accounts.AccountManager.get(name=self._name).to_saved_format())
        except accounts.AccountNotFoundError:
            which = f"saved IBM account `{self._name}`" if self._name else "IBM account"
            raise BackendError(f"there is no {which} on this machine", _HOW_TO_LOG_IN) from None
        except (accounts.InvalidAccountError, OSError, ValueError, TypeError, AttributeError) as error:
            # The error's own text may quote the file, and so the key.
            raise BackendError(f"the IBM account cannot be read ({type(error).__name__})", _HOW_TO_LOG_IN) from None

    def service_for(self, instance: str) -> QiskitRuntimeService:
        """One that uses no other instance."""
        with self.talking("log in"):
            # The client looks for the service in a subdomain, which a server on this machine cannot have.
            is_local = urlparse(self._settings.get("url", "")).hostname in _LOCAL_HOSTS
            resolver = (lambda url, *_: f"{url}/api/v1") if is_local else None
            return client().QiskitRuntimeService(name=self._name, instance=instance, url_resolver=resolver)

    @cached_property
    def instances(self) -> list[Instance]:
        with self.talking("list the instances"):
            found = self.service.instances()
        return [
            Instance(own["crn"], self.quoted(own["name"]), self.quoted(own["plan"]), own["pricing_type"] in _FREE)
            for own in found
        ]

    def instance(self, crn: str) -> Instance:
        return next((own for own in self.instances if own.crn == crn), Instance(crn, crn, "unknown", is_free=False))

    def usable_instances(self) -> list[Instance]:
        """Those on which a job may be submitted: a paid one only if it is named, or is the only one."""
        if self.named:
            return [self.named]
        plans, region = (
            [plan.lower() for plan in self._settings.get("plans_preference", ())],
            self._settings.get("region"),
        )
        allowed = [own for own in self.instances if (region or "") in own.crn and (own.plan in plans or not plans)]
        if len(allowed) == 1:
            return allowed
        if free := [own for own in allowed if own.is_free]:
            return sorted(free, key=self.seconds_left, reverse=True) if len(free) > 1 else free
        hint = "name one with `--instance`: " + ", ".join(map(str, self.instances)) if allowed else "create one at IBM"
        raise BackendError("this account has no free instance, and none is named", hint)

    def activate(self, instance: Instance) -> None:
        """The client asks one instance at a time. Listing jobs is its cheapest way to change that."""
        if self.service.active_instance() != instance.crn:
            self.service.jobs(limit=1, instance=instance.crn)

    def seconds_left(self, instance: Instance) -> float:
        """Of device time on its plan. The client only warns of a spent quota, and a job would then wait for ever."""
        with self.talking("read the quota"):
            self.activate(instance)
            usage = self.service.usage()
        left = usage.get("usage_remaining_seconds")
        return 0 if usage.get("usage_limit_reached") else float(math.inf if left is None else left)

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
        if any(getattr(cause, "status_code", None) == HTTPStatus.TOO_MANY_REQUESTS for cause in causes):
            return Throttled(f"cannot {purpose}: IBM takes no more requests for now", "try again in a few minutes")
        if ABOUT_QUOTA.search(detail):
            return BackendError(f"cannot {purpose}: the quota is used up. IBM says: {detail}", MORE_TIME)
        return BackendError(f"cannot {purpose}: {detail or type(error).__name__}")


def _causes(error: BaseException | None) -> Iterator[BaseException]:
    while error is not None:
        yield error
        error = error.__cause__ or error.__context__
