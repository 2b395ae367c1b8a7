"""Packs Python code as bytecode, so that a browser need not compile it at each start. The build runs it in Pyodide."""

from __future__ import annotations

import importlib.util
import marshal
from collections.abc import Iterable, Iterator
from pathlib import Path, PurePosixPath
from zipfile import ZIP_DEFLATED, ZipFile, ZipInfo

_Files = Iterable[tuple[str, bytes]]
_UNUSED_FOLDERS = {"__pycache__", "tests", "f2py", "include", "_pyinstaller"}
_UNUSED_SUFFIXES = {".pyi", ".pxd", ".a", ".ipynb"}


def pack_all(repository: Path, wheel: Path) -> None:
    playground = repository / "playground"
    ours = [
        *_folder(repository / "qmlc"),
        *_folder(repository / "runtime" / "qmlc_runtime"),
        *_folder(repository / "examples"),
        ("bridge.py", (playground / "bridge.py").read_bytes()),
    ]
    _pack(playground / "dist" / "qmlc.zip", ours)
    _pack(playground / "dist" / "numpy.zip", _archive(wheel))
    standard = "pyodide/python_stdlib.zip"
    _pack(playground / "dist" / standard, _archive(playground / "node_modules" / standard))


def _folder(root: Path) -> Iterator[tuple[str, bytes]]:
    for path in sorted(root.rglob("*")):
        if path.is_file():
            yield path.relative_to(root.parent).as_posix(), path.read_bytes()


def _archive(path: Path) -> Iterator[tuple[str, bytes]]:
    with ZipFile(path) as archive:
        for name in archive.namelist():
            yield name, archive.read(name)


def _pack(target: Path, files: _Files) -> None:
    with ZipFile(target, "w") as archive:
        for name, data in files:
            path = PurePosixPath(name)
            if _UNUSED_FOLDERS.isdisjoint(path.parts) and path.suffix not in _UNUSED_SUFFIXES:
                is_code = path.suffix == ".py"
                entry = ZipInfo(f"{name}c" if is_code else name)
                archive.writestr(entry, _bytecode(name, data) if is_code else data, ZIP_DEFLATED)


def _bytecode(name: str, source: bytes) -> bytes:
    header = importlib.util.MAGIC_NUMBER + bytes(12)  # no flags, time or size of a source to compare with
    return header + marshal.dumps(compile(source, name, "exec", dont_inherit=True))
