"""`qmlc test`, and what the commands do with warnings."""

import pytest

import qmlc
from commands import qmlc as command

TESTS = """
data Side = Heads | Tails
test "same" = (\\x. H (H x)) === \\x. -x
test "fair" = H qfalse ~ [(0, 1/4), (1, 1/2), (0, 1/4)]
test "named" = (if meas (H qfalse) then Heads else Tails) ~ [(Heads, 1/2), (Tails, 1/2)]
test "certain" = meas (X qfalse)
test "other" = S === Z
test "unlisted" = meas (H qfalse) ~ [(0, 1/2)]
test "nearly" = meas (RY 3.141 qfalse)
test "broken" = 1 / 0 == 1
"""


def test_each_kind_of_test_passes_and_fails():
    results = {result.title: result for result in qmlc.loads(TESTS).test()}
    assert [title for title, result in results.items() if result] == ["same", "fair", "named", "certain"]
    assert "1: 0.5" in results["unlisted"].details and "[(0, 0.5)]" in results["unlisted"].details
    assert "⟩" in results["other"].details and "division by zero" in results["broken"].details


def test_the_command_counts_over_all_files(tmp_path):
    for name, text in {"a.qml": TESTS, "b.qml": "main = (", "c.qlc": 'test "t" = 1 + 1 == 2'}.items():
        (tmp_path / name).write_text(text)
    done = command("test", *sorted(tmp_path.iterdir()))
    assert (done.status, done.out.splitlines()[-1]) == (1, "5 passed, 5 failed") and "error[syntax]" in done.err
    assert command("test", tmp_path / "c.qlc").status == 0


@pytest.mark.parametrize("name", ["check", "compile", "run", "stats", "test"])
def test_every_command_shows_warnings_unless_it_is_told_otherwise(tmp_path, name):
    path = tmp_path / "main.qlc"
    path.write_text("main = let q = H (new 0) in new 1")
    usual, off, strict = (command(name, path, *more) for more in ([], ["--warnings=off"], ["--warnings=error"]))
    assert (usual.status, usual.err.count("main.qlc:1:12: warning[dropped]")) == (0, 1)
    assert (off.status, off.err) == (0, "")
    assert strict.status == 1 and "error[dropped]" in strict.err
    assert [warning.kind for warning in qmlc.load(path).warnings] == ["dropped"]
