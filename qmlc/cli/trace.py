"""`qmlc trace`: the reduction of a closed term, step by step."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace

from qmlc.api.program import Program, module_of
from qmlc.api.tracing import CUTOFF, trace
from qmlc.cli import arguments as shared

EXAMPLE = "qmlc trace examples/coin.qlc tossed_once --all"


def add_arguments(parser: ArgumentParser) -> None:
    shared.add_entry(parser)
    runs = parser.add_mutually_exclusive_group()
    runs.add_argument("--seed", metavar="S", type=int, help="makes the one run repeatable")
    runs.add_argument("--all", action="store_true", help="the tree of all runs, and the distribution of their values")
    cutoff = f"with --all, a run whose probability is below P stops at its next measurement (default {CUTOFF})"
    parser.add_argument("--cutoff", metavar="P", type=float, default=CUTOFF, help=cutoff)
    strategies = "call by value (default), or call by name, which can change the answer"
    parser.add_argument("--strategy", choices=("value", "name"), default="value", help=strategies)
    parser.add_argument("--untyped", action="store_true", help="ignore types, so that a run may reach an error state")
    parser.add_argument("--short", action="store_true", help="print only the steps that act on qubits")
    parser.add_argument("--latex", action="store_true", help="print a LaTeX document")


def run(arguments: Namespace) -> int:
    program = Program(shared.module(arguments)) if arguments.untyped else shared.program(arguments)
    result = trace(
        module_of(program), shared.entry(arguments, program),
        all=arguments.all, seed=arguments.seed, cutoff=arguments.cutoff, strategy=arguments.strategy,
        untyped=arguments.untyped, short=arguments.short, arguments=shared.given_arguments(arguments),
        echo=None if arguments.latex else print,
    )  # fmt: skip
    if arguments.latex:
        print(result.to_latex())
    return 1 if result.error_state else 0
