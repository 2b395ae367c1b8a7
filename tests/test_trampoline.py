"""Recursion on the heap behaves like recursion on the stack, at any depth."""

import traceback

import pytest

from qmlc.base.trampoline import each, recursive, run

DEPTH = 50_000


@recursive
def count_down(n, bottom, unwound):
    try:
        return bottom() if n == 0 else 1 + (yield from count_down(n - 1, bottom, unwound))
    finally:
        unwound.append(n)


def test_results_come_back_in_order():
    assert run(each([count_down(n, lambda: 5, []) for n in (DEPTH, 0, 2)])) == [DEPTH + 5, 5, 7]


def test_an_error_unwinds_every_caller_and_keeps_a_short_traceback():
    unwound = []
    with pytest.raises(ZeroDivisionError) as raised:
        run(count_down(DEPTH, lambda: 1 // 0, unwound))
    assert unwound == list(range(DEPTH + 1))
    frames = traceback.extract_tb(raised.tb)
    assert len(frames) < 20 and frames[-1].name == "<lambda>"


def test_a_caller_can_catch_an_error():
    def guarded():
        try:
            yield from count_down(DEPTH, lambda: 1 // 0, [])
        except ZeroDivisionError:
            return (yield from count_down(3, lambda: 0, []))

    assert run(guarded()) == 3
