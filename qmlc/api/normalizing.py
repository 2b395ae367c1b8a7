"""`normalize`: QML's normal form of a strict first-order term."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from qmlc.api.loading import entry_in
from qmlc.base.options import Options
from qmlc.base.source import Source
from qmlc.check.module import Module
from qmlc.semantics.normal_form import normal_form


class NormalForm(str):
    """The text of a term. Two are equal exactly if their terms mean the same, up to rounding at 12 decimals."""

    def _repr_html_(self) -> str:
        from qmlc.api.highlighting import program_html

        return program_html(Source("<normal form>", self), {})


def normalize(
    module: Module,
    entry: str = "main",
    *,
    size: int | Sequence[int] | None = None,
    arguments: Mapping[str, object] | None = None,
) -> NormalForm:
    return NormalForm(normal_form(entry_in(module, entry, arguments), module.limits, Options(size=size).sizes))
