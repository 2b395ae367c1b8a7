"""Python values and `--argument` as the classical arguments of an entry."""

import json
from collections import namedtuple
from dataclasses import dataclass

import networkx
import numpy as np
import pytest
from qiskit.quantum_info import Operator, SparsePauliOp, Statevector, random_statevector
from scipy.linalg import expm

import qmlc
from commands import qmlc as command

TEXT = """
import std.list
import std.pauli
import std.states
data Tree = Leaf | Node Tree num Tree
total Leaf = 0
total (Node l x r) = total l + x + total r
weight tree = total tree
area : {width : num, height : num} -> num
area box = box.width * box.height
products edges = [a * b | (a, b) <- edges]
scaled flag factor xs = if flag then [factor * x + 0 | x <- xs] else []
evolve xs h t = trotter h t 1 xs
state amplitudes = prepare amplitudes
"""


@dataclass
class Box:
    width: int
    height: int


@pytest.fixture(scope="module")
def program():
    return qmlc.loads(TEXT, "qlc")


@pytest.mark.parametrize(
    ("entry", "arguments", "value"),
    [
        ("products", {"edges": networkx.cycle_graph([2, 3, 5]).edges}, (6, 10, 15)),
        ("products", {"edges": np.array([[2, 3], [4, 0.5]])}, (6, 2)),
        ("scaled", {"xs": range(3), "flag": np.True_, "factor": 2j}, (0, 2j, 4j)),
        ("scaled 1", {"xs": (x for x in [1, 2]), "factor": np.float32(0.5)}, (0.5, 1)),
        ("area", {"box": {"height": 2, "width": 3}}, 6),
        ("area", {"box": Box(3, 4)}, 12),
        ("area", {"box": namedtuple("Box", "width height")(3, 5)}, 15),
        ("weight", {"tree": ("Node", "Leaf", 2, ("Node", "Leaf", 5, "Leaf"))}, 7),
    ],
)
def test_a_value_is_read_at_the_type_of_its_parameter(program, entry, arguments, value):
    assert program.run(entry, arguments=arguments, shots=1).counts == {value: 1}


def test_a_result_can_be_given_back(program):
    ((box, tree),) = program.run("({width = 2, height = 4}, Node Leaf 3 Leaf)", shots=1).counts
    assert program.run("area", arguments={"box": box}, shots=1).counts == {8: 1}
    assert program.run("weight", arguments={"tree": tree}, shots=1).counts == {3: 1}


def test_qubit_k_of_a_hamiltonian_is_position_k_and_what_is_not_given_stays_a_parameter(program):
    h = SparsePauliOp(["IXZ", "YII"], [1, -0.5])
    circuit = program.compile("evolve", arguments={"h": h}, size=3)
    assert circuit.parameters == ("t",)
    assert Operator(circuit.bind({"t": 0.7}).to_qiskit()) == Operator(expm(-0.7j * h.to_matrix()))


def test_a_statevector_is_its_amplitudes(program):
    state = random_statevector(8, seed=1)
    assert Statevector(program.compile("state", arguments={"amplitudes": state}).to_qiskit()) == state


@pytest.mark.parametrize(
    ("entry", "arguments", "words"),
    [
        ("products", {"edges": [(0, 1), (1, "two")]}, r"edges\[1\]\[1\].*two"),
        ("area", {"box": {"width": 1}}, "box"),
        ("weight", {"tree": ("Node", "Leaf", float("nan"), "Leaf")}, r"tree\[2\]"),
        ("weight", {"three": "Leaf"}, "three"),
        ("evolve", {"xs": [0, 1]}, "xs"),
    ],
)
def test_a_misfit_names_the_argument_and_the_place_in_it(program, entry, arguments, words):
    with pytest.raises(qmlc.QmlError, match=words):
        program.compile(entry, arguments=arguments)


def test_the_command_takes_terms_and_files(tmp_path):
    (tmp_path / "xs.json").write_text("[1, 2.5]")
    given = ["--argument", f"xs=@{tmp_path / 'xs.json'}", "--argument", "factor=1 + 1", "--argument", "flag=1"]
    done = command("run", "-", "scaled", "--dialect", "qlc", *given, "--shots", 3, "--json", stdin=TEXT.encode())
    assert json.loads(done.out)["counts"] == {"[2, 5]": 3}
