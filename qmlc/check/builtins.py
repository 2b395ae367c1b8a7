"""The types of the built-in names. `not` and `gate` have rules of their own, in `infer.py`."""

from __future__ import annotations

from functools import cache

from qmlc.base.limits import Limits
from qmlc.base.source import Source
from qmlc.core.builtins import BUILTINS
from qmlc.core.builtins import NAMES as NAMES
from qmlc.syntax import parser, tree


@cache
def written_type(name: str) -> tree.Type:
    items, _ = parser.parse_file(Source("<built-in>", f"{name} : {BUILTINS[name].type}", library=True), Limits())
    assert isinstance(items[0], tree.Signature)
    return items[0].type
