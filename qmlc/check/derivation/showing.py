"""A derivation as text, as JSON, and as a LaTeX document."""

from __future__ import annotations

import json
import re
from collections.abc import Sequence
from typing import NamedTuple

from qmlc.check.derivation.steps import Step
from qmlc.check.walks import fold

_WIDEST_TREE = 150  # characters; the premises of a wider one become trees of their own
_TALLEST_TREE = 25
_LONGEST_PART = 140  # of a context, term or type in LaTeX
_INFERENCES = ("Unary", "Unary", "Binary", "Trinary", "Quaternary", "Quinary")
_GREEK = {
    "α": "alpha", "β": "beta", "γ": "gamma", "δ": "delta", "ε": "epsilon", "η": "eta", "θ": "theta", "κ": "kappa",
    "λ": "lambda", "μ": "mu", "ν": "nu", "ξ": "xi", "π": "pi", "ρ": "rho", "σ": "sigma", "τ": "tau", "φ": "phi",
    "χ": "chi", "ψ": "psi", "ω": "omega",
}  # fmt: skip
_SYMBOLS = {
    "⊥": r"\perp ", "⊤": r"\top ", "⊗": r"\otimes ", "⊕": r"\oplus ", "⊸": r"\multimap ", "°": r"{}^\circ ",
    "√": r"\surd ", "<:": "<:", "->": r"\to ", "\\": r"\lambda ", "'": "{}'", " ": r"\ ", "{": r"\{", "}": r"\}",
    "&": r"\&", "%": r"\%", "#": r"\#", "$": r"\$", "_": r"\_", "^": r"\hat{\ }", "~": r"\sim ", '"': "{}''",
    "⟩": r"\rangle ", "⟨": r"\langle ",
    **{letter: f"\\{name} " for letter, name in _GREEK.items()},
}  # fmt: skip
_IN_TYPES = _SYMBOLS | {"->": r"\multimap ", "*": r"\otimes ", "+": r"\oplus "}
_PREAMBLE = r"""\documentclass{article}
\usepackage[landscape,margin=1cm]{geometry}
\usepackage{amssymb,bussproofs,graphicx}
\pagestyle{empty}
\newsavebox{\tree}
\newcommand{\showtree}{\begin{center}\ifdim\wd\tree>\linewidth
  \resizebox{\linewidth}{!}{\usebox{\tree}}\else\usebox{\tree}\fi\end{center}}
\begin{document}
"""


def judgement(step: Step) -> str:
    if step.term is None:
        return step.type
    return f"{step.context} {'⊢°' if step.is_strict else '⊢'} {step.term} : {step.type}".lstrip()


def as_text(root: Step) -> str:
    """The conclusion comes first, and the premises of a step hang below it."""
    lines, pending = [], [(root, "", "")]
    while pending:
        step, first, rest = pending.pop()
        lines.append(f"{first}{judgement(step)}   [{step.rule}]")
        for index, premise in reversed(list(enumerate(step.premises, 1))):
            is_last = index == len(step.premises)
            pending.append((premise, rest + ("└ " if is_last else "├ "), rest + ("  " if is_last else "│ ")))
    return "\n".join(lines)


def as_json(root: Step) -> str:
    """Written piece by piece, since `json.dumps` recurses."""
    pieces: list[str] = []
    pending: list[Step | str] = [root]
    while pending:
        step = pending.pop()
        if isinstance(step, str):
            pieces.append(step)
            continue
        fields: dict[str, object] = {"rule": step.rule, "context": step.context, "term": step.term, "type": step.type}
        if step.is_strict is not None:
            fields["strict"] = step.is_strict
        pieces.append(json.dumps(fields)[:-1] + ', "premises": [')
        pending += reversed([*[piece for premise in step.premises for piece in (", ", premise)][1:], "]}"])
    return "".join(pieces)


class _Tree(NamedTuple):
    commands: list[str]
    width: int
    height: int


def as_latex(root: Step) -> str:
    parts: list[_Tree] = []

    def set_apart(tree: _Tree) -> _Tree:
        parts.append(tree)
        return _Tree([rf"\AxiomC{{$\mathcal{{D}}_{{{len(parts)}}}$}}"], 4, 1)

    def combine(step: Step, above: Sequence[_Tree]) -> _Tree:
        trees = [set_apart(tree) if tree.height >= _TALLEST_TREE else tree for tree in above]
        while (
            sum([tree.width for tree in trees]) > _WIDEST_TREE
            and (widest := max(trees, key=lambda t: t.width)).height > 1
        ):
            trees[trees.index(widest)] = set_apart(widest)
        if len(trees) >= len(_INFERENCES):
            first = len(parts) + 1
            parts.extend(trees)
            trees = [_Tree([rf"\AxiomC{{$\mathcal{{D}}_{{{first}}} \cdots \mathcal{{D}}_{{{len(parts)}}}$}}"], 10, 1)]
        commands = [command for tree in trees for command in tree.commands] or [r"\AxiomC{}"]
        commands.append(rf"\RightLabel{{\scriptsize ${_math(step.rule, 'mathrm')}$}}")
        commands.append(rf"\{_INFERENCES[len(trees)]}InfC{{${_latex_judgement(step)}$}}")
        width = max(len(judgement(step)), sum([tree.width for tree in trees])) + len(step.rule)
        return _Tree(commands, width, 2 + max([tree.height - 1 for tree in trees], default=0))

    whole = fold(root, lambda step: step.premises, combine)
    named = [("", whole), *[(rf"$\mathcal{{D}}_{{{k}}} =$ ", tree) for k, tree in enumerate(parts, 1)][::-1]]
    boxes = [
        "\n".join([rf"\sbox{{\tree}}{{{name}%", *tree.commands, r"\DisplayProof}\showtree"]) for name, tree in named
    ]
    return _PREAMBLE + "\n\n".join(boxes) + "\n\\end{document}\n"


def _latex_judgement(step: Step) -> str:
    if step.term is None:
        return _math(step.type, symbols=_IN_TYPES if " <: " in step.type else _SYMBOLS)
    turnstile = r"\vdash^{\circ}" if step.is_strict else r"\vdash"
    context, of_type = (_math(text, symbols=_IN_TYPES) for text in (step.context, step.type))
    return f"{context} {turnstile} {_math(step.term)} : {of_type}"


def _math(text: str, font: str = "mathit", symbols: dict[str, str] = _SYMBOLS) -> str:
    def token(match: re.Match[str]) -> str:
        word = match[0]
        if word in symbols or word.strip() in symbols:
            return symbols.get(word) or symbols[word.strip()]
        if word.isascii() and word.isprintable():
            return rf"\{font}{{{word}}}" if word[0].isalpha() else word
        return rf"\mathrm{{U{ord(word):04X}}}"

    shown = text if len(text) <= _LONGEST_PART else text[: _LONGEST_PART - 3] + "..."
    return re.sub(r"[A-Za-z][A-Za-z0-9]*| (?:->|<:|⊥) |.", token, shown, flags=re.DOTALL)
