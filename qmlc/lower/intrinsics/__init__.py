"""Library functions that the compiler knows by identity. The function's source stays its meaning.

The file `MODULE_NAME.py` here stands for `NAME` of `std/MODULE.qml`. Its `lower(lowering, *arguments)` gets one
value for each parameter of the definition. It consumes them and gives the result, or it touches nothing and gives
None, and then the source is evaluated. To call a function of the program, it gives a generator for the trampoline.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cache
from importlib import import_module
from importlib.util import find_spec
from pathlib import PurePosixPath
from typing import TYPE_CHECKING, NamedTuple, cast

from qmlc import core
from qmlc.lower.values import Value, Work

if TYPE_CHECKING:
    from qmlc.lower.calls import Calls
    from qmlc.lower.context import Context
    from qmlc.lower.gates import Gates

Intrinsic = Callable[..., "Value | Work | None"]


class Lowering(NamedTuple):
    context: Context
    gates: Gates
    calls: Calls


def intrinsic_for(definition: core.Definition) -> Intrinsic | None:
    source = definition.span.source
    return _load(f"{__name__}.{PurePosixPath(source.name).stem}_{definition.name}") if source.library else None


@cache
def _load(module: str) -> Intrinsic | None:
    return cast(Intrinsic, import_module(module).lower) if find_spec(module) else None
