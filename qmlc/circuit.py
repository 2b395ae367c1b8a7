"""A compiled circuit, as users hold it."""

from __future__ import annotations

from qmlc.emit.qasm3 import qasm3_text
from qmlc.fqc import circuit as fqc
from qmlc.options import Options
from qmlc.stack import deep


class Circuit:
    """Made by `Program.compile`."""

    def __init__(self, placed: fqc.Circuit, options: Options) -> None:
        self._placed, self._options = placed, options

    @deep
    def to_qasm(self) -> str:
        """OpenQASM 3, with the global phase."""
        return qasm3_text(self._placed)
