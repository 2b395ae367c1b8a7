import shutil

import pytest

from commands import ROOT


@pytest.fixture
def clone(tmp_path, monkeypatch):
    """A working directory with the examples at hand, as after `git clone`."""
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    return tmp_path
