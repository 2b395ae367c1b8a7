"""No output replaces a source or a read-only file, and a wrong Python argument is a `UsageError`."""

import numpy as np
import pytest

import qmlc
from qmlc.cli.main import main


@pytest.mark.parametrize("output", ["main.qml", "lib.qml", "missing/../main.qml", "link.qasm", "locked.qasm"])
@pytest.mark.parametrize("command", ["compile", "denote"])
def test_a_source_or_a_read_only_file_is_kept(tmp_path, monkeypatch, command, output):
    monkeypatch.chdir(tmp_path)
    texts = {"main.qml": 'import "lib.qml"\n', "lib.qml": "main = qtrue\n", "locked.qasm": "mine"}
    for name, text in texts.items():
        (tmp_path / name).write_text(text)
    (tmp_path / "locked.qasm").chmod(0o444)
    (tmp_path / "link.qasm").symlink_to("lib.qml")
    assert main([command, "main.qml", "-o", output]) == 2
    assert {name: (tmp_path / name).read_text() for name in texts} == texts


@pytest.mark.parametrize(
    "options",
    [{"target": object()}, {"size": "3"}, {"size": 2.5}, {"layout": [-1]}, {"measure": "no"}, {"minimize": 3},
     {"arguments": [1]}, {"effort": [1]}, {"depth": np.array([1, 2])}, {"ancillas": np.True_}],
)  # fmt: skip
def test_a_wrong_option_is_a_usage_error(options):
    with pytest.raises(qmlc.UsageError):
        qmlc.loads("main = H qfalse").compile(**options)


@pytest.mark.parametrize(
    "call",
    [lambda: qmlc.load(None), lambda: qmlc.load(3), lambda: qmlc.loads("main = 1", limits=5),
     lambda: qmlc.loads("main = 1", gates=[1]), lambda: qmlc.loads("main = 1", dialect=7)],
)  # fmt: skip
def test_a_wrong_argument_of_a_loader_is_a_usage_error(call):
    with pytest.raises(qmlc.UsageError):
        call()


def test_numpys_numbers_are_options():
    program = qmlc.loads("import std.arith", limits={"steps": np.int64(10**6)})
    ours = program.compile("add", size=np.array([2, 3]), optimization_level=np.int8(1), measure=np.True_)
    assert ours.to_qasm() == program.compile("add", size=[2, 3], optimization_level=1, measure=True).to_qasm()
