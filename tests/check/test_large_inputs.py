"""Work is counted in calls, not timed."""

import sys

import pytest

import qmlc
from qmlc.base.stack import deep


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
}


@deep
def work_of(text):
    calls = 0

    def count(frame, event, argument):
        nonlocal calls
        calls += 1

    sys.setprofile(count)
    try:
        qmlc.loads(text, "qlc")
    finally:
        sys.setprofile(None)
    return calls


@pytest.mark.parametrize("shape", SHAPES.values(), ids=SHAPES)
def test_work_grows_in_proportion(shape):
    work_of(shape(1))
    small, medium, large = (work_of(shape(n)) for n in (20, 40, 220))
    assert (large - medium) / 180 < 1.1 * (medium - small) / 20


def test_depth_is_not_bounded_by_pythons_stack():
    assert qmlc.loads(SHAPES["brackets"](3000), "qlc").types == {"main": "list qbit"}
