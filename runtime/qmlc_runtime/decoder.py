"""From measured bits to a program's value. A decoder is data, never code, so it can travel with a job.

A *word* is the classical bits of one shot as a whole number, in which bit `k` has the weight `2 ** k`.
"""

from __future__ import annotations

import struct
from collections.abc import Callable, Hashable, Mapping, Sequence
from functools import partial
from operator import itemgetter

from qmlc_runtime import outcomes
from qmlc_runtime.arithmetic import OPERATIONS, Number, calculate
from qmlc_runtime.errors import CallError, LimitError, NumberError, RunError
from qmlc_runtime.naming import named, read_types
from qmlc_runtime.nodes import (
    Bit,
    Constant,
    Failure,
    Node,
    Operation,
    Output,
    Parameter,
    read_failures,
    read_index,
    read_nodes,
    versioned,
)
from qmlc_runtime.outcomes import Form, Outcome
from qmlc_runtime.results import Result

FORMAT, VERSION = "qmlc decoder", 2
NUMBER_BITS = 1_000_000
_MOST_BITS = 10_000_000
_MOST_NODES = 10_000_000
_MOST_COST = 100_000_000  # of decoding one word; sharing lets a small table describe a huge value
_FEW_WORDS = 32
_NEGLIGIBLE = 1e-9  # in an exact run, an error that is no likelier than this is taken for rounding
_DIGITS = bytes.maketrans(b"01", b"\0\1")

_Value = Number | Outcome | NumberError  # an error is raised only if something depends on it


class ShotFailure(RunError):
    """A shot reached an error of the program. `origin` is what the decoder's maker knows about it, if anything."""

    def __init__(self, failure: Failure, message: str, origin: object) -> None:
        super().__init__(f"{message} (at {failure.place})" if failure.place and not origin else message, failure.hint)
        self.kind, self.origin = failure.kind, origin


class Decoder:
    """Reads the JSON that docs/formats.md describes, as text or parsed."""

    def __init__(self, data: object, number_bits: int = NUMBER_BITS, origins: Sequence[object] = ()) -> None:
        """`origins` has something for each failure, which is handed back when a shot reaches it."""
        self._data = versioned(data, FORMAT, VERSION)
        self._number_bits, self._origins = number_bits, origins
        try:
            self._read(self._data)
        except ValueError as error:
            raise _damaged(str(error)) from None

    def _read(self, data: Mapping[str, object]) -> None:
        if isinstance(table := data.get("nodes"), list) and len(table) > _MOST_NODES:
            raise ValueError(f"it has more than {_MOST_NODES:,} nodes")
        self.bits = read_index(data, "bits", _MOST_BITS)
        self._nodes = nodes = read_nodes(table)
        self._result, self._unfinished = [read_index(data, key, len(nodes)) for key in ("result", "unfinished")]
        self._failures = read_failures(data.get("failures", []), len(nodes))
        self._types = read_types(data.get("types", []))
        read = {position: node.number for position, node in enumerate(nodes) if isinstance(node, Bit)}
        if max(read.values(), default=-1) >= self.bits or Output in map(type, nodes):
            raise ValueError("it reads a bit that is not measured")
        needed = set(read.values())
        self.needed = int("".join(["01"[k in needed] for k in reversed(range(self.bits))]) or "0", 2)  # as a word
        self._rows = {
            position: (Form(node.operator), [read[operand] for operand in node.operands])
            for position, node in enumerate(nodes)
            if isinstance(node, Operation) and node.operator in ("tuple", "list") and len(node.operands) > 1
            if all([operand in read for operand in node.operands])
        }

    def to_json(self) -> dict[str, object]:
        """Plain lists, strings and numbers, which `Decoder` reads back."""
        return dict(self._data)

    def outcome(self, word: int, parameters: Mapping[str, Number] | None = None) -> Outcome | None:
        """The value of one shot, or None if it is unfinished."""
        digits, known = f"{word:0{self.bits}b}"[::-1], dict[int, _Value]()

        def value_of(position: int) -> Number | Outcome:
            value = self._value(position, digits, parameters or {}, known)
            if isinstance(value, NumberError):
                raise value
            return value

        try:
            for number, failure in enumerate(self._failures):
                if value_of(failure.when):
                    parts = [x if isinstance(x, str) else _as_outcome(value_of(x)).text for x in failure.message]
                    raise ShotFailure(failure, "".join(parts), self._origins[number] if self._origins else None)
            return None if value_of(self._unfinished) else named(_as_outcome(value_of(self._result)), self._types)
        except (TypeError, RecursionError) as error:
            raise _damaged(str(error)) from None

    def result(
        self,
        weights: Mapping[int, float],
        unfinished: float = 0,
        *,
        exact: bool = False,
        parameters: Mapping[str, Number] | None = None,
        order: Sequence[int] | None = None,
    ) -> Result:
        """From each word's count, or probability if `exact`, and each shot's word if their `order` is known.

        `unfinished` was cut off before it gave a word.
        """
        result = self._tally(weights, unfinished, exact, parameters)
        if order is not None:
            result._order = partial(self._values, order, parameters)
        return result

    def _tally(
        self, weights: Mapping[int, float], unfinished: float, exact: bool, parameters: Mapping[str, Number] | None
    ) -> Result:
        is_plain = isinstance(cut := self._nodes[self._unfinished], Constant) and not (
            cut.value or self._failures or self._types
        )
        if self._result in self._rows and is_plain and len(weights) > _FEW_WORDS:
            form, places = self._rows[self._result]
            return Result._of_rows(form, *_tallied(weights, places), unfinished, exact=exact)
        merged: dict[int, float] = {}
        for word, weight in weights.items():
            merged[word & self.needed] = merged.get(word & self.needed, 0) + weight
        decoded, failed = [], 0.0
        for word, weight in merged.items():
            try:
                outcome = self.outcome(word, parameters) if weight else None
            except (ShotFailure, NumberError):
                failed += weight
                if failed > _NEGLIGIBLE:
                    raise
            else:
                if outcome is None:
                    unfinished += weight
                else:
                    decoded.append((outcome, weight))
        return Result(decoded, unfinished, exact=exact)

    def _values(self, words: Sequence[int], parameters: Mapping[str, Number] | None) -> list[Hashable]:
        by_word = {word: self.outcome(word, parameters) for word in set(words)}
        return [outcome.value for word in words if (outcome := by_word[word]) is not None]

    def _value(self, root: int, digits: str, parameters: Mapping[str, Number], known: dict[int, _Value]) -> _Value:
        """Only what the value depends on is evaluated, each node once, and without recursion."""
        pending, spent = [root], 0
        while pending:
            position = pending.pop()
            if position in known:
                continue
            node = self._nodes[position]
            if position in self._rows:
                form, places = self._rows[position]
                value: _Value = _row(form, "".join(itemgetter(*places)(digits)))
            elif not isinstance(node, Operation):
                value = _leaf(node, digits, parameters)
            elif awaited := [operand for operand in _needed(node, known) if operand not in known]:
                pending += [position, *awaited]
                continue
            elif node.operator == "if":
                known[position] = known[_needed(node, known)[0]]
                continue
            else:
                value = self._applied(node.operator, [known[operand] for operand in node.operands])
            known[position] = value
            spent += _cost(value)
            _require_room(spent)
        return known[root]

    def _applied(self, operator: str, values: list[_Value]) -> _Value:
        operands = [value for value in values if not isinstance(value, NumberError)]
        if len(operands) < len(values):
            is_decided = operator == "and" and not all(operands)
            return False if is_decided else next(value for value in values if isinstance(value, NumberError))
        if operator in _STRUCTURES:
            _require_room(sum(map(_cost, operands)))
            return _STRUCTURES[operator]([_as_outcome(operand) for operand in operands])
        numbers = [operand for operand in operands if not isinstance(operand, Outcome)]
        if len(numbers) < len(operands):
            raise TypeError(f"`{operator}` is applied to what is not a number")
        if operator not in OPERATIONS:
            return sum(map(bool, numbers)) % 2 == 1 if operator == "xor" else all(numbers) == (operator == "and")
        try:
            return calculate(operator, numbers, self._number_bits)
        except NumberError as error:
            return NumberError(f"{error.message}, on one of the measured outcomes", error.hint)


_STRUCTURES: dict[str, Callable[[list[Outcome]], Outcome]] = {
    "unit": lambda items: outcomes.UNIT,
    "tuple": outcomes.tupled,
    "list": outcomes.listed,
    "append": lambda items: outcomes.appended(*items),
    "inl": lambda items: outcomes.injected("inl", *items),
    "inr": lambda items: outcomes.injected("inr", *items),
}


def _needed(node: Operation, known: Mapping[int, _Value]) -> Sequence[int]:
    """The operands that the node's value depends on. For an `if`: its test, and once that has a value, one side."""
    if node.operator != "if":
        return node.operands
    test, then, otherwise = node.operands
    if test not in known or isinstance(known[test], NumberError):
        return [test]
    return [then if known[test] else otherwise]


def _leaf(node: Node, digits: str, parameters: Mapping[str, Number]) -> Number:
    if isinstance(node, Bit):
        return digits[node.number] == "1"
    if isinstance(node, Parameter):
        if node.name not in parameters:
            raise CallError(f"the result depends on the parameter `{node.name}`", "give its value with `parameters=`")
        return parameters[node.name]
    assert isinstance(node, Constant)
    return node.value


def _row(form: Form, digits: str) -> Outcome:
    """A tuple or list of plain bits. Most results are one, so it has this quicker way."""
    bits = tuple(digits.encode().translate(_DIGITS))
    return Outcome(bits, outcomes.row_text(form, bits), form)


def _tallied(weights: Mapping[int, float], places: list[int]) -> tuple[list[tuple[int, ...]], list[float]]:
    """The different rows of bits that the words have at these places, in order, and the weight of each."""
    import numpy as np

    size, columns = max(max(weights).bit_length(), *places) // 8 + 1, np.array(places)
    words = np.frombuffer(b"".join([word.to_bytes(size, "little") for word in weights]), np.uint8).reshape(-1, size)
    bits = words[:, columns // 8] >> (columns % 8).astype(np.uint8) & 1
    order = np.lexsort(np.packbits(bits, axis=1).T[::-1])
    bits = bits[order]
    starts = np.flatnonzero(np.r_[True, (bits[1:] != bits[:-1]).any(axis=1)])
    totals = np.add.reduceat(np.fromiter(weights.values(), float)[order], starts)
    rows = struct.iter_unpack(f"{len(places)}B", bits[starts[totals != 0]].tobytes())
    return list(rows), totals[totals != 0].tolist()


def _cost(value: _Value) -> int:
    """Roughly its characters. Dividing or printing a long number takes quadratic time, so that counts for more."""
    if type(value) is int:
        return value.bit_length() // 4 + (value.bit_length() // 400) ** 2
    return len(value.text) if type(value) is Outcome else 0


def _require_room(cost: int) -> None:
    if cost > _MOST_COST:
        raise LimitError(f"one value of the result takes over {_MOST_COST:,} characters to work out", "return less")


def _as_outcome(value: Number | Outcome) -> Outcome:
    return value if isinstance(value, Outcome) else outcomes.number(value)


def _damaged(problem: str) -> CallError:
    return CallError(f"this {FORMAT} is damaged: {problem}")
