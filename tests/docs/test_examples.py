"""Every example in the manual and in `--help` is run.

| block | what must hold |
|---|---|
| `qml`, `qlc` | it passes `check`; a first line `-- NAME.qml` saves it for the rest of the page |
| the same, ending in `-- error[KIND]` | `check` or `compile` refuses it with that kind |
| `console` | each `$ qmlc ...` prints the lines below it, in their order; `...` stands for anything |
| `python` | the blocks of a page run one after another, in one namespace |

Other blocks are not run, so a command that needs IBM's service goes in an `sh` block.
"""

import re
import shlex
import textwrap
from importlib import import_module
from pathlib import Path

import pytest

from commands import ROOT, qmlc
from qmlc.cli.main import COMMANDS

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^( *)```(\w*)\n(.*?)^\1```", re.M | re.S)


def needs_ibm(words):
    return "--help" not in words and (words[0] == "job" or any(re.search(r"(^|=)ibm($|:)", word) for word in words))


def check_program(dialect, text):
    lines = text.strip().splitlines()
    named, refused = re.match(r"-- ([\w-]+\.(?:qml|qlc))\b", lines[0]), re.search(r"-- error\[(.*)\]", lines[-1])
    path = Path(named[1] if named else f"example.{dialect}")
    path.write_text(text, encoding="utf-8")
    done = qmlc("check", path)
    if refused:
        done = done if done.status else qmlc("compile", path)
        assert done.status == 1 and f"error[{refused[1]}]" in done.err, done.err or "the program is accepted"
    else:
        assert done.status == 0, done.err


def check_console(text):
    for session in re.split(r"^\$ ", text.replace("\\\n", " "), flags=re.M)[1:]:
        command, *shown = session.splitlines()
        name, *words = shlex.split(command, comments=True)
        assert name == "qmlc" and not needs_ibm(words), f"`{command}` cannot be run here; put it in an `sh` block"
        done = qmlc(*words)
        may_fail = words[0] == "verify" and not done.err or any("error[" in line for line in shown)
        assert done.status == 0 or may_fail, f"`{command}` failed:\n{done.err}"
        remaining = [iter(done.out.splitlines()), iter(done.err.splitlines())]
        for line in [line.rstrip() for line in shown if line.strip() not in ("", "...")]:
            pattern = re.compile(".*".join(map(re.escape, line.split("..."))) + r"\s*")
            stream = 0 if any(map(pattern.fullmatch, done.out.splitlines())) else 1
            found = any(map(pattern.fullmatch, remaining[stream]))
            assert found, f"`{command}` does not print\n{line}\nbut\n{done.out}{done.err}"


def failures_in(markdown):
    namespace = {"__name__": "example"}
    for block in BLOCK.finditer(markdown):
        language, text = block[2], textwrap.dedent(block[3])
        try:
            if language in ("qml", "qlc"):
                check_program(language, text)
            elif language == "console":
                check_console(text)
            elif language == "python":
                exec(text, namespace)
        except Exception as error:
            yield f"line {markdown.count(chr(10), 0, block.start()) + 1}: {type(error).__name__}: {error}"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_examples_of_a_page_hold(page, clone):
    if failures := list(failures_in(page.read_text(encoding="utf-8"))):
        pytest.fail("\n\n".join([f"{page.name}, {failure}" for failure in failures]), pytrace=False)


@pytest.mark.parametrize(
    "block",
    [
        "qml\nmain = nowhere",
        "qlc\nmain = 0\n-- error[type]",
        "qlc\nmain = nowhere\n-- error[type]",
        "console\n$ qmlc check examples/teleport.qml\nteleport : bit",
        "console\n$ qmlc check nowhere.qml",
        "console\n$ qmlc job list",
        "python\nassert False",
    ],
)
def test_a_wrong_example_is_noticed(block, clone):
    assert len(list(failures_in(f"```{block}\n```\n"))) == 1


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files(page):
    prose = re.sub(r"`[^`\n]*`", "", BLOCK.sub("", page.read_text(encoding="utf-8")))
    targets = re.findall(r"\]\((?!\w+:)([^)#\s]+)", prose)
    assert [target for target in targets if not (page.parent / target).exists()] == []


@pytest.mark.parametrize("name", COMMANDS)
def test_the_example_in_the_help_works(name, clone):
    shown = qmlc(name, "--help").out
    for line in import_module(f"qmlc.cli.{name}").EXAMPLE.splitlines():
        assert line in shown
        program, *words = shlex.split(line)
        assert (program, words[0]) == ("qmlc", name)
        if not needs_ibm(words) and name != "lsp":  # it would wait for an editor
            done = qmlc(*words)
            assert done.status == 0, done.err
