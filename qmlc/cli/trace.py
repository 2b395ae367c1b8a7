"""`qmlc trace`: the reduction of a closed term, step by step."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace

from qmlc import core
from qmlc.base.errors import UsageError
from qmlc.base.limits import Limits
from qmlc.base.stack import deep
from qmlc.check.group import Checked
from qmlc.cli import arguments as shared

EXAMPLE = "qmlc trace examples/coin.qlc tossed_once --all"
_CUTOFF = 1e-3


def add_arguments(parser: ArgumentParser) -> None:
    shared.add_entry(parser)
    runs = parser.add_mutually_exclusive_group()
    runs.add_argument("--seed", metavar="S", type=int, help="makes the one run repeatable")
    runs.add_argument("--all", action="store_true", help="the tree of all runs, and the distribution of their values")
    cutoff = f"with --all, a run whose probability is below P stops at its next measurement (default {_CUTOFF})"
    parser.add_argument("--cutoff", metavar="P", type=float, default=_CUTOFF, help=cutoff)
    strategies = "call by value (default), or call by name, which can change the answer"
    parser.add_argument("--strategy", choices=("value", "name"), default="value", help=strategies)


def run(arguments: Namespace) -> None:
    if not 0 <= arguments.cutoff <= 1:
        raise UsageError("`--cutoff` is a probability, from 0 to 1")
    program = shared.program(arguments)
    checked = program._entry(shared.entry(arguments, program))
    if isinstance(checked.definition.body, core.Lambda):
        message = f"this is a function, of type `{checked.show_type()}`, so it takes no step"
        raise UsageError(message, hint=f'give it arguments with `-e`, as in `-e "{checked.definition.name} (new 0)"`')
    _print_trace(checked, program._module.limits, arguments)


@deep
def _print_trace(checked: Checked, limits: Limits, arguments: Namespace) -> None:
    from qmlc.semantics.reduction import listing, runs

    machine = runs.machine_for(checked, limits, arguments.strategy)
    if arguments.all:
        visits = runs.all_runs(machine, checked, arguments.cutoff)
    else:
        visits = runs.one_run(machine, checked, arguments.seed)
    for line in listing.lines(visits, checked, limits, is_tree=arguments.all):
        print(line)
