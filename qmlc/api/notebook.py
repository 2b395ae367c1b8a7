"""The `%%qml` and `%%qlc` cells of IPython.

A cell's definitions join those of earlier cells, and the variable `program` holds them all. On the cell's first
line may stand another name for that variable, `--linear` and `--limit NAME=N`. Lines count from the one below it.
"""

from __future__ import annotations

import re
import sys
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from qmlc.api.loading import new_loader
from qmlc.api.program import Program, module_of
from qmlc.api.session import SESSION_NAME, Session
from qmlc.base.errors import UsageError
from qmlc.base.source import Source
from qmlc.core import Dialect

if TYPE_CHECKING:
    from IPython.core.interactiveshell import InteractiveShell

_KEPT = "_qmlc_session"  # on the shell, so that `%reload_ext qmlc` keeps the definitions
_VARIABLE = "program"
_LIMIT = re.compile(r"--limit[ =](\w+)=(\d{1,30})\b")


def load_extension(shell: InteractiveShell) -> None:
    from IPython.core.magic import no_var_expand

    cells = getattr(shell, _KEPT, None) or _Cells(shell)
    setattr(shell, _KEPT, cells)
    for dialect in "qml", "qlc":
        magic = partial(cells.run, dialect)
        magic.__doc__ = __doc__  # what `%%qml?` shows
        shell.register_magic_function(no_var_expand(magic), "cell", dialect)


class _Cells:
    def __init__(self, shell: InteractiveShell) -> None:
        self.shell, self.session = shell, Session()
        self.count = 0

    def run(self, dialect: Dialect, line: str, cell: str) -> Program:
        words = _LIMIT.sub("", line).split()
        names = [word for word in words if word != "--linear"]
        if len(names) > 1 or not all(map(str.isidentifier, names)):
            hint = "it takes a variable's name, `--linear` and `--limit NAME=N`; definitions start on the next line"
            raise UsageError(f"cannot read the line `%%{dialect} {line}`", hint=hint)
        loader = new_loader("--linear" in words, None, {name: int(n) for name, n in _LIMIT.findall(line)})
        self.count += 1
        added = self.session.add(Source(f"<cell {self.count}>", cell), dialect, loader, Path())
        if added.warning:
            print(added.warning, file=sys.stderr)
        for warning in added.program.warnings:
            print(warning, file=sys.stderr)
        variables = self.shell.user_ns
        if names or self.is_ours(variables.get(_VARIABLE)):
            variables[names[0] if names else _VARIABLE] = self.session.program(dialect, loader)
        else:
            print(f"note: `{_VARIABLE}` is in use; name another variable, as in `%%{dialect} cells`", file=sys.stderr)
        return added.program

    def is_ours(self, value: object) -> bool:
        """Whether the variable can be set without losing something that the user put there."""
        return value is None or (isinstance(value, Program) and module_of(value).source.name == SESSION_NAME)
