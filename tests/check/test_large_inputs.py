"""Work is counted in calls, not timed."""

import sys
from pathlib import Path

import pytest

from qmlc.base.limits import Limits
from qmlc.base.source import Source
from qmlc.check.entry import entry_of
from qmlc.check.module import Loader, Module


def each(template, count):
    return "".join(template.format(k=k, next=k + 1) for k in range(count))


SHAPES = {
    "lets": lambda n: "main q =\n" + "  let q = T (H q) in\n" * n + "  q",
    "bindings": lambda n: "main q = let q = q\n" + "  q = H q\n" * n + "  in q",
    "list": lambda n: "main = [1" + ", 1" * n + "]",
    "tuple": lambda n: "main = " + each("let q{k} = new 0 in ", n) + "(" + each("q{k}, ", n) + "1)",
    "pattern": lambda n: "main (" + each("q{k}, ", n) + "()) = [" + each("q{k}, ", n) + "new 0]",
    "operators": lambda n: "main = " + "1 + 2 * 3 :: " * n + "[]",
    "brackets": lambda n: "main = " + "[H (" + "H (" * n + "new 0" + ")" * n + ")]",
    "lists in lists": lambda n: "main = " + "[" * n + "new 0" + "]" * n,
    "lambdas": lambda n: "main = " + "\\x. " * n + "0",
    "choices": lambda n: "main k q = " + each("if k == {k} then H q else ", n) + "q",
    "calls": lambda n: "f0 g q = g q\n" + each("f{next} g q = f{k} g (f{k} g q)\n", n),
    "calls of later ones": lambda n: each("f{k} q = f{next} q\n", n) + f"f{n} q = H q",
    "one recursion": lambda n: each("f{k} q = f{next} (H q)\n", n) + f"f{n} q = if meas (new 0) then q else f0 q",
    "overloading": lambda n: "f0 = 1\n" + each("f{next} = f{k}\n", n) + f"main = f{n} + 2",
    "equations": lambda n: each("main {k} = {k}\n", n + 2) + "main _ = 2",
    "constructors": lambda n: "data N = Z | S N\nmain = " + "S (" * n + "Z" + ")" * n,
    "constructor patterns": lambda n: "data N = Z | S N\nf " + "(S " * n + "Z" + ")" * n + " = 2\nf _ = 3",
    "declarations": lambda n: each("data D{k} = N{k} | C{k} D{next}\n", n) + f"type D{n} = qbit",
    "records": lambda n: "main = " + "{a = " * n + "2" + "}" * n + ".a" * n,
    "signature": lambda n: "main : " + "qbit * " * n + "bit -> " + "qbit * " * n + "bit\nmain x = x",
    "equality": lambda n: "main = (" + "2, " * n + "2) == (" + "3, " * n + "3)",
    "assertions": lambda n: "main k = " + each('assert (k > {k}) "small"; ', n) + "k",
    "sums": lambda n: "main = " + "(qtrue + " * n + "qfalse" + ")" * n,
}


def checked(text):
    module = Module(Source("<test>", text), "qlc", Loader(Limits()), Path())
    assert not module.errors, str(module.errors[0])[:500]
    return module


def work_of(text):
    calls = 0

    def count(frame, event, argument):
        nonlocal calls
        calls += 1

    sys.setprofile(count)
    try:
        checked(text)
    finally:
        sys.setprofile(None)
    return calls


@pytest.mark.parametrize("shape", SHAPES.values(), ids=SHAPES)
def test_work_grows_in_proportion(shape):
    work_of(shape(1))
    small, medium, large = (work_of(shape(n)) for n in (20, 40, 220))
    assert (large - medium) / 180 < 1.1 * (medium - small) / 20


@pytest.mark.parametrize("shape", SHAPES.values(), ids=SHAPES)
def test_depth_is_not_bounded_by_pythons_stack(shape):
    module = checked(shape(sys.getrecursionlimit() + 50))
    assert all(module.own(name).show_type() for name in module.names()[-2:])


def test_a_wide_entry_needs_no_stack():
    assert len(entry_of(checked(SHAPES["signature"](2000)).own("main"), (), Limits()).arguments) == 1


def test_a_long_chain_of_imports(tmp_path):
    for k in range(400):
        (tmp_path / f"m{k}.qlc").write_text(f'import "m{k + 1}.qlc"\nf{k} = f{k + 1}')
    (tmp_path / "m400.qlc").write_text("f400 = 2")
    assert Loader(Limits()).file(tmp_path / "m0.qlc", "qlc").own("f0").show_type() == "num"
