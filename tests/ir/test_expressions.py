"""Expressions at any depth."""

import pickle

from qmlc.ir.expr import Expr, Operator, evaluate, nodes


def chain(length):
    total = 0
    for k in range(length):
        total = Expr(Operator.IF, Expr(Operator.BIT, k), Expr(Operator.ADD, total, 1), total)
    return total


def test_a_deep_expression_is_evaluated_shown_and_pickled_with_its_sharing():
    copy = pickle.loads(pickle.dumps(chain(5000)))
    assert len(nodes([copy])) == 15000
    assert evaluate(copy, {k: k % 5 == 0 for k in range(5000)}, {}) == 1000
    assert repr(copy).startswith("Expr('if', Expr('bit', 4999), ")


def test_what_a_guard_excludes_is_not_evaluated():
    bit, failing = Expr(Operator.BIT, 0), Expr(Operator.DIVIDE, 1, 0)
    assert evaluate(Expr(Operator.IF, bit, failing, 7), {0: False}, {}) == 7
    assert evaluate(Expr(Operator.AND, bit, Expr(Operator.LESS, failing, 1)), {0: False}, {}) is False
