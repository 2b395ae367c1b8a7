"""`qmlc repl`: definitions, terms and commands, one after another. No error ends it."""

from __future__ import annotations

import io
import os
import re
import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Callable
from pathlib import Path

from qmlc import __version__
from qmlc.api import interactive
from qmlc.api.circuit import Circuit, picture_of
from qmlc.api.lexer import CONSTANTS, KEYWORDS
from qmlc.api.loading import Dialect, Loader, dialect_of, new_loader, read_file
from qmlc.api.program import Program, module_of
from qmlc.api.session import Session
from qmlc.base.errors import UsageError, suggestion
from qmlc.base.source import Source
from qmlc.base.terminal import encoding_of
from qmlc.cli import arguments as shared
from qmlc.cli import console, prompts
from qmlc.cli.stats import table

EXAMPLE = "qmlc repl examples/teleport.qml"

_HELP = """\
f x = TERM         define a name, or define it again; `import std.arith` works too
TERM, :run TERM    show its values, or for a function its type
:type TERM         show its type
:draw TERM         draw its circuit; `--size N`, `--boxes N` and `--depth N` may follow
:stats TERM        count its gates; `--size N` and `--depth N` may follow
:qasm TERM         print its OpenQASM, with the same options
:state TERM        show its state, in kets
:names             list the definitions
:load FILE         add the definitions of a file, and take its dialect
:reload            read the loaded files again
:dialect qml|qlc   read what follows in that dialect
:help, :quit       a command may be shortened, as in `:t`

An unfinished line goes on, and an empty line then ends the input. Alt-Enter also starts a new line.
Tab completes a name, Up recalls earlier input, Ctrl-C stops what is running, and Ctrl-D leaves."""
_BARE_COMMANDS = {"quit": ":quit", "exit": ":quit", "help": ":help"}
_OPTION = re.compile(r"\s--(size|boxes|depth)[ =]+(\d{1,9}(?:,\d{1,9})*)\b")


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", nargs="?", help="a .qml or .qlc file to load first")
    shared.add_reading_options(parser)


def run(arguments: Namespace) -> None:
    repl = _Repl(arguments)
    repl.loader()  # a wrong `--limit` is refused at once
    if isinstance(sys.stdin, io.TextIOWrapper) and not sys.stdin.isatty():
        sys.stdin.reconfigure(encoding="utf-8", errors="replace")
    if sys.stdin and sys.stdin.isatty() and sys.stdout.isatty():
        print(f"qmlc {__version__}. Type a term or a definition; :help lists the commands.")
        inputs = prompts.typed(lambda: f"{repl.dialect}> ", repl.completions, sys.stdout)
    else:
        inputs = prompts.piped(sys.stdin or ())
    if arguments.file:
        repl.answer(f":load {arguments.file}")
    for text in inputs:
        repl.answer(text)
        if repl.has_quit:
            break


class _Repl:
    def __init__(self, arguments: Namespace) -> None:
        self.arguments, self.session = arguments, Session()
        self.dialect: Dialect = arguments.dialect or "qml"
        self.files: list[Path] = []
        self.inputs = 0
        self.has_quit = False
        self.commands: dict[str, Callable[[str], None]] = {
            ":type": lambda term: print(f"{term} : {interactive.type_of(self.program(), term)}"),
            ":draw": self.draw,
            ":stats": lambda text: print(table([[k, str(n)] for k, n in self.circuit(text).stats().items()])),
            ":state": lambda term: print(interactive.state_of(self.program(), term)),
            ":quit": self.quit,
            ":qasm": lambda text: print(self.circuit(text).to_qasm(), end=""),
            ":names": lambda _: _print_types(self.program()),
            ":load": self.load,
            ":reload": self.reload,
            ":run": self.evaluate,
            ":dialect": self.choose_dialect,
            ":help": lambda _: print(_HELP),
        }

    def loader(self) -> Loader:
        """A new one each time, so that files are read as they are now."""
        return new_loader(self.arguments.linear, None, dict(self.arguments.limit))

    def program(self) -> Program:
        return self.session.program(self.dialect, self.loader())

    def completions(self) -> set[str]:
        return {*module_of(self.program()).visible_names(), *KEYWORDS, *CONSTANTS, *self.commands}

    def answer(self, text: str) -> None:
        try:
            if text.lstrip().startswith(":"):
                self.command(*text.split(None, 1))
            elif (word := text.strip().removesuffix("()")) in _BARE_COMMANDS and word not in self.completions():
                self.command(_BARE_COMMANDS[word])
            elif interactive.is_term(text, self.loader().limits):
                self.evaluate(text)
            elif text.strip():
                self.inputs += 1
                _print_types(self.add(Source(f"<input {self.inputs}>", text), self.dialect, Path()))
            sys.stdout.flush()
        except KeyboardInterrupt:
            console.complain("interrupted")
        except Exception as error:
            if console.is_closed_pipe(error):
                raise
            console.report(error)

    def command(self, word: str, rest: str = "") -> None:
        name = next((name for name in self.commands if len(word) > 1 and name.startswith(word)), None)
        if name is None:
            hint = suggestion(word, self.commands) or "`:help` lists the commands"
            raise UsageError(f"there is no command `{word}`", hint=hint)
        if name in (":type", ":run", ":draw", ":stats", ":state", ":qasm", ":load") and not rest:
            raise UsageError(f"`{name}` needs a {'file' if name == ':load' else 'term'} after it")
        self.commands[name](rest.strip())

    def add(self, source: Source, dialect: Dialect, folder: Path) -> Program:
        added = self.session.add(source, dialect, self.loader(), folder)
        if added.warning:
            console.complain(added.warning)
        shared.report_warnings(added.program.warnings, self.arguments)
        return added.program

    def evaluate(self, term: str) -> None:
        print(interactive.answer(self.program(), term))

    def circuit(self, text: str) -> Circuit:
        options = _options(text)
        depth = options["depth"][0] if "depth" in options else None
        return self.program().compile(_OPTION.sub("", text), size=options.get("size"), depth=depth)

    def draw(self, text: str) -> None:
        boxes = _options(text).get("boxes")
        print(picture_of(self.circuit(text), boxes[0] if boxes else None).text(None, encoding_of(sys.stdout)))

    def load(self, name: str) -> None:
        path = Path(os.path.expanduser(name.strip("\"'")))
        module = read_file(path, None if dialect_of(path) else self.dialect, self.loader())
        self.files = [*[file for file in self.files if file != path], path]  # a wrong file can be mended and reloaded
        count = len(self.add(module.source, module.dialect, path.parent).types)
        self.dialect = module.dialect
        print(f"{path}: {count} {'definition' if count == 1 else 'definitions'}")

    def reload(self, _: str) -> None:
        if not self.files:
            raise UsageError("no file is loaded", hint="`:load FILE` reads one")
        for path in self.files:
            self.load(str(path))

    def choose_dialect(self, name: str) -> None:
        if name not in ("qml", "qlc"):
            raise UsageError(f"the dialect is `{self.dialect}`", hint="write `:dialect qml` or `:dialect qlc`")
        self.dialect = "qml" if name == "qml" else "qlc"

    def quit(self, _: str) -> None:
        self.has_quit = True


def _options(text: str) -> dict[str, list[int]]:
    return {name: [int(part) for part in numbers.split(",")] for name, numbers in _OPTION.findall(text)}


def _print_types(program: Program) -> None:
    for name, written in program.types.items():
        print(f"{name} : {written}")
