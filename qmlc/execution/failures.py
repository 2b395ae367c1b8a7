"""The runtime's errors as qmlc's own."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import cast

from qmlc.base.errors import Kind, ProgramError, QmlError, UsageError
from qmlc.base.limits import Limits
from qmlc.base.source import Span
from qmlc.ir.failure import Failure
from qmlc_runtime.decoder import ShotFailure
from qmlc_runtime.errors import CallError, LimitError, NumberError, RunError


@contextmanager
def reported(limits: Limits | None = None, span: Span | None = None) -> Iterator[None]:
    """What is the program's fault is blamed on `span`."""
    try:
        yield
    except ShotFailure as error:
        origin = error.origin if isinstance(error.origin, Failure) else None
        place, notes = (origin.span, origin.notes) if origin else (None, ())
        message = f"{error.message} (at {origin.place})" if origin and origin.place and not place else error.message
        raise ProgramError(cast(Kind, error.kind), message, place, notes=notes, hint=error.hint) from None
    except CallError as error:
        raise UsageError(error.message, hint=error.hint) from None
    except LimitError as error:
        if limits and error.limit in Limits._fields:
            raise limits.exceeded(error.limit, error.message, span) from None
        raise ProgramError("limit", error.message, span, hint=error.hint) from None
    except NumberError as error:
        raise ProgramError("arithmetic", error.message, span, hint=error.hint) from None
    except RunError as error:
        raise QmlError(error.kind, error.message, hint=error.hint) from error.__cause__
