from types import SimpleNamespace

import nbformat
import numpy
import pytest
from IPython.core.interactiveshell import InteractiveShell
from traitlets.config import Config

import qmlc
from commands import ROOT


@pytest.fixture
def shell(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path))
    shell = InteractiveShell.instance(config=Config({"HistoryManager": {"enabled": False}}))
    run(shell, "%load_ext qmlc")
    yield shell
    InteractiveShell.clear_instance()


def run(shell, *cells):
    for cell in cells:
        outcome = shell.run_cell(cell)
        outcome.raise_error()
    return outcome.result


def value(shell, term):
    (only,) = shell.user_ns["program"].run(term, exact=True).probabilities
    return only


def test_definitions_add_up_across_dialects_and_imports(shell):
    run(shell, "%%qml\nimport std.fourier\nflip x = if° x then qfalse else qtrue", "%%qlc\none = meas (flip (new 0))")
    assert value(shell, "one") == 1
    assert list(shell.user_ns["program"].types) == ["flip", "one"]
    assert shell.user_ns["program"].compile("qft", size=2).stats()["qubits"] == 2


def test_a_definition_that_is_run_again_reaches_all_that_use_it(shell):
    run(shell, "%%qlc\na = 2\nb = a + 1", "%%qlc\nc = 10 * b", "%%qlc\na = 5")
    assert value(shell, "(a, b, c)") == (5, 6, 60)
    run(shell, "%%qlc\na = 7\nb = a + 1\nd = c + 1")
    assert value(shell, "(c, d)") == (80, 81)


def test_a_definition_shadows_a_later_import_as_in_a_file(shell):
    run(shell, "%%qlc\nqft = 5", "%%qlc\nimport std.fourier\nsix = qft + 1")
    assert value(shell, "(qft, six)") == (5, 6)


def test_a_change_of_type_names_what_it_breaks_until_that_is_mended(shell, capsys):
    run(shell, "%%qlc\na = 2", "%%qlc\nb = a + 1", "%%qlc\na = [2]")
    assert "`b` cannot be used" in capsys.readouterr().err
    with pytest.raises(qmlc.QmlError, match=r"error\[type\]"):
        value(shell, "b")
    run(shell, "%%qlc\na = 3")
    assert value(shell, "b") == 4


@pytest.mark.parametrize(
    ("cell", "kind"),
    [
        ("%%qml\na = 9\nwrong = nowhere", "name"),
        ("%%qml\na = 9\nwrong x = if° x then qtrue else qtrue", "not-orthogonal"),
        ("%%qlc\na = b", "name"),
        ("%%qlc --linear\na = 9\nwrong q = let r = H q in 0", "unused"),
        ("%%qlc --limit size=3\na = 9 + 9", "limit"),
        ("%%qlc a = 9\nc = 9", "usage"),
    ],
)
def test_a_wrong_cell_changes_nothing_and_shows_no_traceback(shell, capsys, cell, kind):
    run(shell, "%%qlc\na = 2", "%%qlc\nb = a + 1")
    assert shell.run_cell(cell).error_in_exec.kind == kind
    shown = capsys.readouterr().out
    assert f"error[{kind}]" in shown and "Traceback" not in shown
    run(shell, "%%qlc\nc = 2")
    assert value(shell, "(a, b)") == (2, 3)


def test_a_variable_of_the_users_is_left_alone(shell):
    run(shell, "program = 'mine'", "%%qlc\na = 2", "%%qlc cells\nb = a + 1")
    assert shell.user_ns["program"] == "mine"
    assert set(shell.user_ns["cells"].types) == {"a", "b"}


def test_a_cell_is_never_evaluated_as_python(shell):
    run(shell, "seen = []")
    shell.run_cell("%%qlc {seen.append(1)}\n-- {seen.append(2)} $seen\na = 2")
    assert shell.user_ns["seen"] == []


def test_a_program_is_shown_with_its_text_escaped(shell):
    shown = run(shell, "%%qlc\n-- <script>alert(1)</script>\nsame x = x")._repr_html_()
    assert "<script" not in shown and "&lt;script&gt;" in shown
    assert "-&gt;" in shown


def test_the_tutorial_runs_and_shows_its_results_richly(shell):
    notebook = nbformat.read(ROOT / "examples" / "tutorial.ipynb", 4)
    nbformat.validate(notebook)
    kinds = set()
    for cell in notebook.cells:
        if "raises-exception" in cell.metadata.get("tags", ()):
            assert isinstance(shell.run_cell(cell.source).error_in_exec, qmlc.QmlError)
        elif cell.cell_type == "code":
            kinds.update(shell.display_formatter.format(run(shell, cell.source))[0])
    assert kinds >= {"text/html", "text/latex"}
    found = SimpleNamespace(**shell.user_ns)
    assert found.ground.fun == pytest.approx(numpy.linalg.eigvalsh(found.hydrogen.to_matrix())[0], abs=1e-5)
    assert abs(found.mitigated.value + found.best.fun) < abs(found.noisy.value + found.best.fun) / 2
    assert sum(found.sides[j] != found.sides[k] for j, k in found.graph.edges) == 5
