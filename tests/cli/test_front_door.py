import os
import pickle
import signal
import subprocess
import sys

import pytest

import qmlc as library
from commands import TELEPORT, qmlc, started
from qmlc.cli import check
from qmlc.cli.main import COMMANDS

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs signals and terminals")


def test_help_has_an_example_of_each_command():
    done = qmlc("--help")
    assert done.status == 0
    assert [name for name in COMMANDS if f"  qmlc {name} " not in done.out] == []
    assert qmlc() == (2, "", done.out)
    assert qmlc("help", "draw") == qmlc("draw", "--help")
    assert qmlc("--version").out == f"qmlc {library.__version__}\n"


@pytest.mark.parametrize(
    ("words", "advice"),
    [
        (["complie"], "`compile`"),
        (["bell.qml"], "qmlc run bell.qml"),
        (["compile"], "FILE"),
        (["compile", TELEPORT, "--mesure"], "`--measure`"),
        (["compile", TELEPORT, "hadamard", "qtrue"], "in quotes"),
        (["compile", TELEPORT, "teleprot"], "teleport"),
        (["compile", TELEPORT, "main", "-e", "pair"], "not both"),
        (["compile", TELEPORT, "--size", "x"], "4,8"),
        (["compile", TELEPORT, "--limit", "step=1"], "steps"),
        (["compile", TELEPORT, "-e"], "expected one argument"),
        (["compile", "-"], "--dialect"),
        (["compile", TELEPORT, "-o", "picture.png"], "`qmlc draw`"),
        (["draw", TELEPORT, "-o", "picture.jpg"], ".svg"),
        (["draw", TELEPORT, "--boxes", "-1"], "at least 0"),
        (["draw", TELEPORT, "-o", "no/such/folder.svg"], "cannot write"),
    ],
)
def test_a_wrong_call_has_status_2_and_advice(words, advice):
    done = qmlc(*words)
    assert (done.status, done.out) == (2, "")
    assert advice in done.err


def test_a_term_may_start_with_a_minus():
    done = qmlc("compile", "-e", "-qtrue", TELEPORT)
    assert done.status == 0
    assert done == qmlc("compile", TELEPORT, "-e", "(-qtrue)")


def test_a_whole_number_of_any_length_prints():
    done = qmlc("run", TELEPORT, "-e", "10 ** 6000", "--exact", "--json")
    assert f'"1{"0" * 6000}"' in done.out


def test_an_internal_fault_is_not_blamed_on_the_program(monkeypatch):
    monkeypatch.setattr(check, "run", lambda _: {}["key"])
    monkeypatch.delenv("QMLC_TRACEBACK", raising=False)
    done = qmlc("check", TELEPORT)
    assert done.status == 70
    assert "a fault of qmlc" in done.err and "Traceback" not in done.err
    monkeypatch.setenv("QMLC_TRACEBACK", "1")
    assert "Traceback" in qmlc("check", TELEPORT).err


def test_an_error_survives_pickling():
    with pytest.raises(library.ProgramError) as caught:
        library.loads("main = nowhere")
    copy = pickle.loads(pickle.dumps(caught.value))
    assert (type(copy), copy.kind, str(copy)) == (library.ProgramError, "name", str(caught.value))


@pytest.mark.parametrize("command", ["check", "compile", "stats", "draw"])
def test_a_light_command_imports_nothing_heavy_and_no_other_command(command):
    script = (
        f"import sys; from qmlc.cli.main import main; assert not main({[command, str(TELEPORT)]}); print(*sys.modules)"
    )
    modules = set(subprocess.check_output([sys.executable, "-c", script], encoding="utf-8").splitlines()[-1].split())
    assert modules.isdisjoint(["qiskit", "numpy", "networkx", "matplotlib", "prompt_toolkit", "pygments"])
    assert [name for name in COMMANDS if f"qmlc.cli.{name}" in modules] == [command]


@pytest.mark.parametrize("term", ["pair", "repeat 3000 (\\q. T (H q))"], ids=["at the end", "while writing"])
def test_a_closed_pipe_ends_the_command_quietly(term):
    reading, writing = os.pipe()
    os.close(reading)
    child = started("compile", TELEPORT, "-O0", "-e", term, stdout=writing)
    os.close(writing)
    assert (child.communicate()[1], child.returncode) == (b"", 0)


@posix_only
def test_another_broken_pipe_is_no_success(monkeypatch):
    def disconnected(_):
        raise BrokenPipeError

    monkeypatch.setattr(check, "run", disconnected)
    assert qmlc("check", TELEPORT).status == 70


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a device that is always full")
def test_a_full_disk_is_reported():
    with open("/dev/full", "wb") as full:
        child = started("compile", TELEPORT, stdout=full)
    assert child.communicate()[1].startswith(b"error[usage]: cannot write")
    assert child.returncode == 2


@posix_only
def test_an_interrupt_leaves_no_traceback(tmp_path):
    os.mkfifo(path := tmp_path / "endless.qlc")
    child = started(
        "compile", path, "--limit", f"steps={10**12}", preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)
    )
    path.write_text("f n = f (n + 1)\nmain = f 0")  # returns once the command has started
    child.send_signal(signal.SIGINT)
    assert (child.communicate(timeout=60)[1], child.returncode) == (b"interrupted\n", 130)


@posix_only
@pytest.mark.parametrize("no_colour", ["", "1"])
def test_diagnostics_have_colour_only_on_a_terminal_that_wants_it(no_colour):
    ours, theirs = os.openpty()
    words = "compile", TELEPORT, "-e", "nowhere"
    started(*words, stderr=theirs, env=os.environ | {"NO_COLOR": no_colour, "TERM": "xterm"}).communicate()
    shown = os.read(ours, 10_000)
    os.close(ours), os.close(theirs)
    assert b"error[name]" in shown
    assert (b"\x1b[" in shown) == (not no_colour)
    assert "\x1b" not in qmlc(*words).err


@pytest.mark.parametrize("kind", ["qpy", "json", "fqc"])
def test_the_extension_chooses_the_format_unless_it_is_given(tmp_path, kind):
    implied, given = tmp_path / f"circuit.{kind}", tmp_path / "circuit"
    qmlc("compile", TELEPORT, "-o", implied)
    qmlc("compile", TELEPORT, "-o", given, "--to", kind)
    assert implied.read_bytes() == given.read_bytes()
    qmlc("compile", TELEPORT, "-o", implied, "--to", "qasm3")
    assert implied.read_text().startswith("OPENQASM 3")


@pytest.mark.parametrize("values", ["0,3.141592653589793", "[0, 3.141592653589793]"])
def test_a_list_of_parameters_is_one_option(values):
    entry = "-e", "\\ts. map (\\t. RY t qfalse) ts", "--size", 2
    assert '{"[0, 1]": 1024}' in qmlc("run", TELEPORT, *entry, "--parameter", f"ts={values}", "--json").out
