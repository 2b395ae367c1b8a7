"""`derive`: the typing derivation of a term, in the rules of its file's paper."""

from __future__ import annotations

import html
from collections.abc import Mapping

from qmlc.api.checking import control_of
from qmlc.api.loading import entry_in
from qmlc.base.errors import UsageError, raise_all
from qmlc.base.options import require_flag
from qmlc.base.terminal import visible
from qmlc.check.derivation import deriving, showing
from qmlc.check.derivation.steps import Step
from qmlc.check.module import Module
from qmlc.lower.branches.rules import Proof


class Derivation:
    """`str` gives it as text, with the conclusion first."""

    def __init__(self, root: Step) -> None:
        self._root = root

    def __repr__(self) -> str:
        return f"<qmlc.Derivation of {self._root.type}>"

    def __str__(self) -> str:
        return "\n".join(map(visible, showing.as_text(self._root).split("\n")))

    def to_json(self) -> str:
        """Nested objects with `rule`, `context`, `term`, `type` and `premises`."""
        return showing.as_json(self._root)

    def to_latex(self) -> str:
        """A whole document, which uses `bussproofs`."""
        return showing.as_latex(self._root)

    def _repr_html_(self) -> str:
        return f'<pre style="line-height: 1.25">{html.escape(str(self))}</pre>'


def derive(module: Module, entry: str, *, skeleton: bool, arguments: Mapping[str, object] | None) -> Derivation:
    checked = entry_in(module, entry, arguments)
    if checked.typing.body is None:
        raise UsageError(f"`{entry}` has no text to derive a type for", hint="name a definition, or give a term")
    report = control_of([checked], module.limits)
    raise_all(report.errors)
    proofs = {found.span: list(map(_step, found.proofs)) for found in report.derivations}
    skeleton = require_flag("skeleton", skeleton)
    return Derivation(
        deriving.derive(checked, checked.typing.body, module.limits, lambda at: proofs.get(at, ()), skeleton=skeleton)
    )


def _step(proof: Proof) -> Step:
    rule = f"{proof.rule.value}: {proof.remark}" if proof.remark else proof.rule.value
    return Step(rule, "", None, proof.judgement, list(map(_step, proof.premises)))
