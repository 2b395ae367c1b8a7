"""Output files: their names, and writing one so that a failure leaves the old file whole."""

from __future__ import annotations

import contextlib
import errno
import os
import stat
from collections.abc import Iterable
from pathlib import Path

from qmlc.base.errors import UsageError

PICTURE_EXTENSIONS = ".svg", ".png", ".pdf", ".tex", ".txt"


def picture_extension(output: object) -> str:
    extension = Path(output).suffix.lower() if isinstance(output, str | os.PathLike) else ""
    if extension not in PICTURE_EXTENSIONS:
        hint = f"give a file name that ends in {', '.join(PICTURE_EXTENSIONS)}; without one, the picture is text"
        raise UsageError(f"`{output}` does not name a kind of picture", hint=hint)
    return extension


def write_whole(path: str | os.PathLike[str], data: bytes) -> None:
    try:
        if Path(path).exists() and not Path(path).is_file():
            Path(path).write_bytes(data)  # a pipe or a device cannot be replaced
        else:
            _replace(Path(os.path.realpath(path)), data)
    except (OSError, ValueError) as error:
        raise UsageError(f"cannot write {path}: {getattr(error, 'strerror', None) or error}") from None


def require_other_file(output: str, sources: Iterable[str | Path]) -> None:
    """Refuses an output that is one of the sources, by whatever path or link."""
    for source in sources:
        with contextlib.suppress(OSError, ValueError):
            if os.path.samefile(os.path.realpath(output), source):
                raise UsageError(f"the output would replace the program {source}", hint="give it another name")


def _replace(target: Path, data: bytes) -> None:
    # Renaming a file over another asks nobody for leave to change that one.
    if target.exists() and not (os.access(target, os.W_OK) and target.stat().st_mode & stat.S_IWUSR):
        raise PermissionError(errno.EACCES, "the file is read-only")
    draft = target.with_name(f".qmlc-{os.urandom(6).hex()}.part")
    try:
        draft.write_bytes(data)
        if target.exists():
            draft.chmod(target.stat().st_mode)
        draft.replace(target)
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()
