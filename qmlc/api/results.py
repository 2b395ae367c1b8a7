"""What a run gave, as users hold it."""

from __future__ import annotations

import io
import os
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

import qmlc_runtime
from qmlc.base.errors import UsageError
from qmlc.base.files import write_whole

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_Other = TypeVar("_Other")


class Result(qmlc_runtime.Result):
    """The values of a program, with how often each came up, or for an exact run how likely each is."""

    def plot(self, path: str | os.PathLike[str] | None = None) -> Figure:
        """The histogram as a Matplotlib figure, which is also saved if there is a `path`."""
        if not (path is None or isinstance(path, str | os.PathLike) or hasattr(path, "write")):
            raise UsageError(f"{path!r} is not the name of a file", hint='write `plot("counts.png")`')
        figure = super().plot()
        if isinstance(path, str | os.PathLike):
            file, picture = Path(path) if Path(path).suffix else Path(f"{path}.png"), io.BytesIO()
            try:
                figure.savefig(picture, format=file.suffix[1:].lower())
            except ValueError as error:
                raise UsageError(f"cannot write {path}: {error}") from None
            write_whole(file, picture.getvalue())
        elif path is not None:
            figure.savefig(path)
        return figure


def for_users(found: qmlc_runtime.Result | list[qmlc_runtime.Result] | _Other) -> Result | list[Result] | _Other:
    """The runtime's results as the class above, whose errors are qmlc's own."""
    if isinstance(found, list):
        return [_converted(result) for result in found]
    return _converted(found) if isinstance(found, qmlc_runtime.Result) else found


def _converted(result: qmlc_runtime.Result) -> Result:
    converted = Result(())
    vars(converted).update(vars(result))
    return converted
