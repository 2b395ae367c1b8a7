"""The types of the built-in names."""

from __future__ import annotations

from functools import cache
from typing import NoReturn

from qmlc.base.limits import Limits
from qmlc.base.source import Source
from qmlc.check import types
from qmlc.check.declarations import resolve
from qmlc.check.types import Type, Written
from qmlc.core.builtins import BUILTINS
from qmlc.core.builtins import NAMES as NAMES
from qmlc.syntax import parser, tree


@cache
def written_type(name: str) -> Written:
    items, _ = parser.read_file(Source("<built-in>", f"{name} : {BUILTINS[name].type}", library=True), Limits())
    assert isinstance(items[0], tree.Signature)
    return resolve(items[0].type, _no_declared_type, Limits(), [])


@cache
def general_type(name: str) -> Type:
    return types.instance(types.simple_type(written_type(name), {}), {}, freeze=True)


def _no_declared_type(written: tree.NamedType) -> NoReturn:
    raise AssertionError(written.name)
