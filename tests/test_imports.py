"""Imports point one way, and the quick commands load nothing heavy."""

import ast
import re
import subprocess
import sys
from functools import cache
from pathlib import Path

import networkx
import pytest

import qmlc

ROOT = Path(__file__).parent.parent
STAGES = [
    "syntax",
    "check",
    "lower",
    "synthesis",
    "optimize",
    "emit",
    "device",
    "execution",
    "estimation",
    "api",
    "cli",
]


@cache
def imports_of(path):
    return list(_imports_of(path))


def _imports_of(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def graph_of(*folders):
    """Between the modules and packages directly in `qmlc`, counting imports inside functions too."""
    graph = networkx.DiGraph()
    for path in (path for folder in folders or [""] for path in (ROOT / "qmlc" / folder).rglob("*.py")):
        source = path.relative_to(ROOT).parts[1].removesuffix(".py")
        targets = {name.split(".")[1] for name in imports_of(path) if name.startswith("qmlc.")}
        graph.add_edges_from((source, target) for target in targets - {source})
    return graph


def test_there_is_no_cycle():
    assert list(networkx.simple_cycles(graph_of())) == []


def test_no_stage_reaches_a_later_one():
    graph = graph_of()
    for index, stage in enumerate(STAGES):
        assert networkx.descendants(graph, stage).isdisjoint(STAGES[index + 1 :]), stage


@pytest.mark.parametrize("judge", ["machine", "semantics"])
def test_the_judges_share_no_code_with_the_compiler(judge):
    assert "core" in graph_of(judge)
    assert not {"lower", "boolean", "synthesis", "optimize", "target", "compiler"} & set(graph_of(judge))


@pytest.mark.parametrize("front_end", ["cli", "editor"])
def test_the_front_ends_use_only_the_interface(front_end):
    assert set(graph_of(front_end)) <= {"api", "base", "cli", "editor", *qmlc.__all__, "__version__"}
    for path in (ROOT / "qmlc" / front_end).glob("*.py"):
        private = [
            node.attr
            for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
            if isinstance(node, ast.Attribute)
            and re.match("_(?!replace|fields|asdict)[a-z]", node.attr)
            and ast.unparse(node.value) != "self"
        ]
        assert private == [], path.name


def test_at_most_three_modules_lie_at_the_top():
    assert len(list((ROOT / "qmlc").glob("*.py"))) <= 3


def test_the_runtime_never_imports_the_compiler():
    imported = {name.split(".")[0] for path in (ROOT / "runtime").rglob("*.py") for name in imports_of(path)}
    assert "qmlc_runtime" in imported
    assert "qmlc" not in imported


@pytest.mark.parametrize("command", [["check"], ["compile", "teleport"]])
def test_checking_and_compiling_load_no_heavy_library(command):
    words = [command[0], str(ROOT / "examples/teleport.qml"), *command[1:]]
    script = f"""
import sys
sys.modules.update(dict.fromkeys(["qiskit", "numpy", "networkx", "scipy"]))
from qmlc.cli.main import main
sys.exit(main({words!r}))
"""
    finished = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert finished.returncode == 0, finished.stderr
    assert "teleport" in finished.stdout


def test_every_public_name_can_be_imported():
    assert [getattr(qmlc, name).__name__ for name in qmlc.__all__] == qmlc.__all__
