"""What the user is told beside a result. In Python a warning goes through `warnings`; commands print it plainly."""

from __future__ import annotations

import sys
import warnings


class QmlWarning(UserWarning):
    pass


def warn(message: str) -> None:
    """It is attributed to the innermost caller outside qmlc."""
    frame, level = sys._getframe(), 1
    while frame.f_back is not None and frame.f_globals.get("__name__", "").startswith("qmlc."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, QmlWarning, stacklevel=level)


def show_progress(text: str) -> None:
    print(text, file=sys.stderr, flush=True)
