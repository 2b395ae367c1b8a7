"""Answers the page's questions, inside Pyodide. src/protocol.ts has their shapes."""

from __future__ import annotations

import contextlib
import gc
import io
import json
import os
from collections.abc import Callable
from functools import lru_cache
from pathlib import Path
from typing import TypedDict

from qmlc.api.analysis import Analysis, Draft
from qmlc.api.formatting import format_text
from qmlc.api.loading import Dialect
from qmlc.api.occurrences import Role
from qmlc.api.problems import Problem, problem_of
from qmlc.api.program import Program, module_of
from qmlc.base.errors import QmlError
from qmlc.base.limits import Limits

_Answer = dict[str, object]

_MOST_OUTCOMES = 64
_MOST_CHARACTERS = 200_000
_SHOTS = 1000
_LIBRARIES = {
    "numpy": "numpy",
    "qiskit": "Qiskit",
    "qiskit_aer": "Qiskit Aer",
    "networkx": "NetworkX",
    "scipy": "SciPy",
}

os.chdir(Path(__file__).with_name("examples"))  # which import each other
gc.set_threshold(100_000)  # the collector would take a tenth of the time, and find little


class _Question(TypedDict):
    """Each question has only the fields that it needs."""

    text: str
    dialect: Dialect
    offset: int
    entry: str
    size: int | None
    view: str


def answer(question: str, data: str) -> str:
    asked: _Question = json.loads(data)
    return json.dumps(_ANSWERS[question](_analysis(asked["text"], asked["dialect"]), asked))


@lru_cache(1)
def _analysis(text: str, dialect: Dialect) -> Analysis:
    return Analysis(Draft(f"program.{dialect}", text.replace("\ufeff", " "), dialect))


def _range(analysis: Analysis, start: int, end: int) -> _Answer:
    """In JavaScript's units."""
    first, last = [
        len(analysis.draft.text[:offset].encode("utf-16-le", "surrogatepass")) // 2 for offset in (start, end)
    ]
    return {"from": first, "to": last}


def _offset(asked: _Question) -> int:
    before = asked["text"].encode("utf-16-le", "surrogatepass")[: 2 * asked["offset"]]
    return len(before.decode("utf-16-le", "surrogatepass"))


def _problems(analysis: Analysis, problems: list[Problem]) -> list[_Answer]:
    file, text = analysis.draft.file, analysis.draft.text
    return [
        {
            **_range(analysis, *problem.place[1:]),
            **{key: getattr(problem, key) for key in ("severity", "kind", "message", "hint")},
            "notes": [
                f"line {text.count(chr(10), 0, place.start) + 1}: {note}" if place.file == file else note
                for place, note in problem.notes
            ],
            "fix": problem.fix
            and {
                "title": problem.fix.title,
                "insert": problem.fix.edit.text,
                **_range(analysis, *problem.fix.edit.place[1:]),
            },
        }
        for problem in problems
        if problem.place.file == file
    ]


def _check(analysis: Analysis, _: _Question) -> _Answer:
    symbols = [symbol for symbol, _name, _extent in analysis.outline() if symbol.role is Role.DEFINITION]
    definitions = [{"name": symbol.name, "type": symbol.type} for symbol in symbols]
    return {"problems": _problems(analysis, analysis.problems), "definitions": definitions}


def _describe(analysis: Analysis, asked: _Question) -> _Answer | None:
    if (name := analysis.occurrence_at(_offset(asked))) is None or (found := analysis.describe(name)) is None:
        return None
    uses = [_range(analysis, use.start, use.end) for use in found.uses]
    return {**_range(analysis, name.span.start, name.span.end), **found._asdict(), "uses": uses}


def _complete(analysis: Analysis, asked: _Question) -> list[_Answer]:
    return [{"name": each.name, "type": each.type} for each in analysis.completions(asked["text"], _offset(asked))]


def _format(analysis: Analysis, asked: _Question) -> str | None:
    try:
        return format_text(analysis.draft.file, asked["text"], Limits())
    except QmlError:
        return None


def _show(analysis: Analysis, asked: _Question) -> _Answer:
    try:
        return _VIEWS[asked["view"]](Program(analysis.module), asked)
    except QmlError as error:
        found = [problem_of(each, analysis.draft.file) for each in (error, *error.others) if each.span]
        return {"kind": "refused", "text": str(error), "problems": _problems(analysis, found)}
    except MemoryError:
        return {"kind": "refused", "text": "This needs more memory than a browser gives.", "problems": []}
    except ModuleNotFoundError as error:
        return {"kind": "needs", "library": _LIBRARIES.get(error.name or "", error.name)}
    except Exception as error:  # starting Python again would take seconds, and mend nothing
        return {"kind": "refused", "text": f"This is a fault in qmlc, not in your program: {error!r}", "problems": []}


def _text(text: str) -> _Answer:
    shown = text if len(text) <= _MOST_CHARACTERS else text[:_MOST_CHARACTERS] + "\n… and more"
    return {"kind": "text", "text": shown}


def _circuit(program: Program, asked: _Question) -> _Answer:
    circuit, picture = program.compile(asked["entry"], size=asked["size"]), Path("circuit.svg")
    try:
        circuit.draw(picture)
    except QmlError:
        return {"kind": "circuit", "svg": "", "costs": circuit.stats()}
    return {"kind": "circuit", "svg": picture.read_text("utf-8"), "costs": circuit.stats()}


def _qasm(program: Program, asked: _Question) -> _Answer:
    return {"kind": "qasm", "text": program.compile(asked["entry"], size=asked["size"]).to_qasm()}


def _outcomes(program: Program, asked: _Question) -> _Answer:
    """Exact where that is within the limits, and otherwise sampled."""
    try:
        result = json.loads(program.run(asked["entry"], exact=True).to_json())
        weights, note = result["probabilities"], "The exact probabilities. Qubits in the result are measured."
    except QmlError as error:
        if error.kind != "limit":
            raise
        result = json.loads(program.run(asked["entry"], backend="qram", shots=_SHOTS).to_json())
        weights, note = {value: count / _SHOTS for value, count in result["counts"].items()}, f"From {_SHOTS} shots."
    likeliest = set(sorted(weights, key=lambda value: -weights[value])[:_MOST_OUTCOMES])
    outcomes = [[value, weight] for value, weight in weights.items() if value in likeliest]
    if len(weights) > _MOST_OUTCOMES:
        note += f" These are the {_MOST_OUTCOMES} likeliest of {len(weights):,} outcomes."
    if result["unfinished"] > 1e-6:
        outcomes.append(["unfinished", result["unfinished"]])
    return {"kind": "outcomes", "outcomes": outcomes, "note": note}


def _state(program: Program, asked: _Question) -> _Answer:
    """The matrix of a function, and the states in which any other term can end."""
    entry = asked["entry"]
    if "->" in program.types[entry]:
        return _text(str(program.denote(entry, size=asked["size"])))
    with contextlib.redirect_stderr(io.StringIO()) as printed:
        program.run(f'peek "{entry}" {entry}', backend="qram", shots=100, seed=0)
    return _text(printed.getvalue())


def _reduction(program: Program, asked: _Question) -> _Answer:
    return _text(str(program.trace(asked["entry"])))


def _tests(program: Program, _: _Question) -> _Answer:
    from qmlc.api.testing import run_tests

    results = run_tests(module_of(program))
    return {"kind": "tests", "results": [{"title": r.title, "passed": r.passed, "detail": r.details} for r in results]}


_ANSWERS: dict[str, Callable[[Analysis, _Question], object]] = {
    "check": _check,
    "describe": _describe,
    "complete": _complete,
    "format": _format,
    "show": _show,
}
_VIEWS = {
    "circuit": _circuit,
    "outcomes": _outcomes,
    "state": _state,
    "qasm": _qasm,
    "reduction": _reduction,
    "tests": _tests,
}
