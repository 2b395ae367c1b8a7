"""Files for other programs hold the matrices, and the LaTeX compiles."""

import cmath
import math
import re
import shutil
import subprocess

import numpy as np
import pytest
from scipy.io import loadmat

import qmlc
from commands import qmlc as command
from sources import EXAMPLES

PROGRAM = qmlc.loads("turn (a, b) = CNOT (T (H a), RX 0.3 (S b))\nθ_1 q = meas (H q)")


def from_matlab(text):
    return [
        np.array([[complex(entry.replace("i", "j")) for entry in row.split(",")] for row in rows.split(";")[:-1]])
        for rows in re.findall(r"\[\n([^\]]*)\]", text)
    ]


def from_mathematica(text):
    python = re.sub(r"\(\*.*?\*\)", "", text).translate(str.maketrans("[]{}", "()[]"))
    names = {"Sqrt": math.sqrt, "Exp": cmath.exp, "I": 1j, "Pi": math.pi}
    return eval(python.replace("<|", "{").replace("|>", "}").replace('" ->', '":').strip(), names)


def test_a_matrix(tmp_path):
    for term in "turn", "\\q. T (H q)":
        meaning = PROGRAM.denote(term)
        for name in "u.m", "u.mat", "u.wl":
            meaning.save(tmp_path / name)
        assert np.allclose(from_matlab((tmp_path / "u.m").read_text())[0], meaning.matrix, rtol=0, atol=1e-14)
        assert np.array_equal(loadmat(tmp_path / "u.mat")["matrix"], meaning.matrix)
        assert np.allclose(from_mathematica((tmp_path / "u.wl").read_text()), meaning.matrix, rtol=0, atol=1e-14)
    assert "Exp[I * Pi / 4] / Sqrt[2]" in (tmp_path / "u.wl").read_text()


def test_blocks(tmp_path):
    meaning = PROGRAM.denote("θ_1", "cpm")
    for name in "u.m", "u.mat", "u.wl":
        meaning.save(tmp_path / name)
    stored = {str(block["index"][0]): block["matrix"] for block in loadmat(tmp_path / "u.mat")["blocks"].ravel()}
    script = (tmp_path / "u.m").read_text("utf-8")
    written = dict(zip(re.findall(r"'index', '(.*?)'", script), from_matlab(script), strict=True))
    for found in stored, written, from_mathematica((tmp_path / "u.wl").read_text("utf-8")):
        assert list(found) == ["q -> 0", "q -> 1"]
        assert all(np.allclose(found[index], block) for index, block in meaning.blocks.items())


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="LaTeX is not installed")
@pytest.mark.parametrize(
    "words",
    [
        ("trace", "random_list.qlc", "--all", "--cutoff", "0.3"),
        ("trace", "teleport.qml", "-e", "(\\θ_é'. if° θ_é' then √2 / 2 * qtrue - qfalse / √2 else H qfalse) qtrue"),
        ("trace", "coin.qlc", "-e", "H (\\x. x % 2)", "--untyped"),
        ("denote", "teleport.qml", "hadamard"),
        ("denote", "random_list.qlc", "spread", "--as", "cpm", "--depth", "2"),
    ],
)
def test_the_latex_compiles(words, tmp_path):
    text = command(words[0], EXAMPLES / words[1], *words[2:], "--latex").out
    if words[0] == "denote":
        text = rf"\documentclass{{article}}\usepackage{{amsmath,amssymb}}\begin{{document}}\[{text}\]\end{{document}}"
    (tmp_path / "main.tex").write_text(text, "ascii")
    done = subprocess.run(
        ["pdflatex", "-halt-on-error", "main"], cwd=tmp_path, input="", capture_output=True, text=True
    )
    assert done.returncode == 0 and (tmp_path / "main.pdf").exists(), done.stdout
