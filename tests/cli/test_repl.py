import os
import sys

import pytest

from commands import TELEPORT, qmlc
from qmlc.cli import repl


def answers(text, *words):
    done = qmlc("repl", *words, stdin=text)
    assert done.status == 0
    return done.out.splitlines(), done.err


def test_terms_use_earlier_definitions_and_see_new_ones():
    out, err = answers("n = 2 + 3\nm = n * n\nm\nn = 3 + 4\nm\n:t H\n")
    assert (out, err) == (["n : num", "m : num", "25 : num", "n : num", "49 : num", "H : qbit -> qbit"], "")


def test_a_pipe_is_laid_out_like_a_file():
    text = "f : num -> num\nf n =\n  match n with 0 -> 7\n| _ -> 8\n{- a\nb -}\nlet x = 5 in\nf x\n(f 0 +\n  2)"
    assert answers(text) == (["f : num -> num", "8 : num", "9 : num"], "")


def test_a_random_value_shows_its_probabilities():
    out, _ = answers("main", TELEPORT)
    assert [line.split()[:2] for line in out[1:3]] == [["0", "0.36"], ["1", "0.64"]]


@pytest.mark.parametrize(
    "wrong", ["nowhere", "(1 +", "f = )", "1 / 0", ":frob", ":", ":load nowhere.qml", ":reload", ":draw", ":draw map"]
)
def test_an_error_does_not_end_it(wrong):
    out, err = answers(f"{wrong}\n2 + 3\n")
    assert out == ["5 : num"]
    assert "error[" in err


@pytest.mark.parametrize("failure", [KeyboardInterrupt, TypeError])
def test_neither_does_an_interrupt_or_a_fault(failure, monkeypatch):
    def fail(*_):
        raise failure

    monkeypatch.setattr(repl._Repl, "draw", fail)
    out, err = answers(":draw H\n2 + 3\n")
    assert out == ["5 : num"]
    assert err.startswith(("interrupted", "internal error"))


def test_quit_ends_it():
    assert answers(":q\n2 + 3\n") == ([], "")


def test_circuits_are_drawn_counted_and_printed():
    out, err = answers(":draw map H --size 2\n:stats CNOT\n:qasm H\n")
    assert err == ""
    assert sum("[H]" in line for line in out) == 2
    assert ["cx", "1"] in map(str.split, out)
    assert "h q[0];" in out


def test_reloading_sees_changes_to_a_file_and_to_its_imports(tmp_path, monkeypatch):
    (main := tmp_path / "main.qlc").write_text('import "part.qlc"\ngone = 5\nn = part + 1')
    (tmp_path / "part.qlc").write_text("part = 10")

    def typing(_):
        yield from ("twice = 2 * n", "twice")
        main.write_text('import "part.qlc"\nn = part + 2')
        (tmp_path / "part.qlc").write_text("part = 20")
        yield from (":reload", "twice", "gone")

    monkeypatch.setattr(repl.prompts, "piped", typing)
    out, err = answers("", main)
    assert [line for line in out if line[0].isdigit()] == ["22 : num", "44 : num"]
    assert "`gone` is not defined" in err


def test_the_dialect_can_be_changed():
    out, err = answers("copy q = (H q, q)\n:dialect qlc\nclone q = (H q, q)\n")
    assert out == ["copy : qbit -> qbit * qbit"]
    assert "error[clone]" in err


@pytest.mark.skipif(os.name != "posix", reason="needs a terminal")
def test_a_terminal_has_completion_history_and_several_lines(tmp_path):
    import pexpect

    history = tmp_path / "history"
    history.write_text("\n# earlier\n+111 * 3\n")
    environment = os.environ | {"QMLC_HISTORY": str(history), "TERM": "xterm", "PROMPT_TOOLKIT_NO_CPR": "1"}
    child = pexpect.spawn(sys.executable, ["-m", "qmlc", "repl"], env=environment, encoding="utf-8", timeout=60)

    def enter(*steps):
        child.expect_exact("\x1b[?2004h")  # the prompt is ready
        for keys, shown in steps:
            child.send(keys)
            child.expect_exact(shown)

    enter(("", "qml>"), ("\x1b[A", "111"), ("\r", "333 : num"))
    enter(("doubled n =\r", "...>"), ("n + n\r\r", "doubled : num -> num"))
    enter(("rubbish (\x03", "\x1b[?2004l"))
    enter(("doub\t", "led"), (" 21\r", "42 : num"))
    enter(("\x04", "\x1b[?2004l"))
    child.expect(pexpect.EOF)
    assert child.wait() == 0
    assert "+doubled 21" in history.read_text()


def test_words_from_other_prompts_work_unless_they_are_defined():
    out, err = answers(":run 2 + 3\nquit = 7\nquit\nexit()\n8\n")
    assert (out, err) == (["5 : num", "quit : num", "7 : num"], "")
