"""`qmlc check`: the type of each definition, once its quantum control is checked too."""

from __future__ import annotations

import json
import sys
from argparse import ArgumentParser, Namespace

from qmlc.api.checking import Findings, findings
from qmlc.base.errors import ProgramError, ProgramWarning, UsageError, raise_all
from qmlc.cli import arguments as shared

EXAMPLE = "qmlc check examples/teleport.qml --explain"


def add_arguments(parser: ArgumentParser) -> None:
    shared.add_file(parser)
    parser.add_argument("-e", "--expression", metavar="EXPR", help="print the type of this term alone")
    parser.add_argument("--explain", action="store_true", help="print the proofs of orthogonality")
    parser.add_argument("--json", action="store_true", help="print the types, errors and warnings as JSON")


def run(arguments: Namespace) -> int:
    if arguments.json and arguments.explain:
        raise UsageError("give either `--json` or `--explain`, not both", hint="`qmlc derive --json` has the proofs")
    found = findings(shared.read_module(arguments), arguments.expression)
    if arguments.json:
        return _print_json(found, arguments.warnings)
    if not (found.report.errors and arguments.warnings == "error"):
        shared.report_warnings(found.warnings, arguments)
    raise_all(found.report.errors)
    for name, written in found.types.items():
        print(f"-- {name} : {written}  (each use decides)" if name in found.undecided else f"{name} : {written}")
    for derivation in found.report.derivations if arguments.explain else ():
        print(f"\n{derivation}")
    if postponed := found.report.postponed:
        more = f" and {len(postponed) - 1} more" if postponed[1:] else ""
        note = f"note: `{postponed[0]}`{more}: too large to lower here; `compile` checks their quantum control"
        print(note, file=sys.stderr)
    return 0


def _print_json(found: Findings, warnings: str) -> int:
    errors = {(error.kind, error.span, error.message): error for error in found.report.errors}.values()
    diagnostics = [_diagnostic("error", error) for error in errors]
    if warnings != "off":
        diagnostics += [
            _diagnostic("error" if warnings == "error" else "warning", warning) for warning in found.warnings
        ]
    print(json.dumps({"types": found.types, "diagnostics": diagnostics}))
    return int(any(diagnostic["severity"] == "error" for diagnostic in diagnostics))


def _diagnostic(severity: str, problem: ProgramError | ProgramWarning) -> dict[str, str | int | None]:
    span = problem.span
    file, line, column = (span.file, span.line, span.column) if span else (None, None, None)
    place = {"file": file, "line": line, "column": column}
    return {"severity": severity, "kind": problem.kind, "message": problem.message, **place, "hint": problem.hint}
