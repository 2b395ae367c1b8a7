"""Runs circuits and interactive programs. It never imports `qmlc`, and importing it loads no heavy library."""

from qmlc_runtime.decoder import Decoder
from qmlc_runtime.errors import BackendError, CallError, LimitError, RunError
from qmlc_runtime.results import Result

__all__ = ["BackendError", "CallError", "Decoder", "LimitError", "Result", "RunError"]
