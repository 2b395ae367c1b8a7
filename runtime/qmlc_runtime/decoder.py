"""From measured bits to a program's value. A decoder is data, never code, so it can travel with a job.

A *word* is the classical bits of one shot as a whole number, in which bit `k` has the weight `2 ** k`.
"""

from __future__ import annotations

import struct
from collections.abc import Callable, Mapping
from operator import itemgetter
from typing import Any

from qmlc_runtime import outcomes
from qmlc_runtime.arithmetic import OPERATIONS, Number, calculate
from qmlc_runtime.errors import CallError, LimitError
from qmlc_runtime.nodes import OPERANDS, Node, is_index, read_nodes, versioned
from qmlc_runtime.outcomes import Outcome
from qmlc_runtime.results import Result

FORMAT, VERSION = "qmlc decoder", 1
NUMBER_BITS = 1_000_000
_MOST_BITS = 10_000_000
_MOST_NODES = 10_000_000
_MOST_COST = 100_000_000  # of decoding one word; sharing lets a small table describe a huge value
_FEW_WORDS = 32
_DIGITS = bytes.maketrans(b"01", b"\0\1")


class Decoder:
    """Reads `{"format", "version", "bits", "nodes", "result", "unfinished"}`, as text or parsed.

    `nodes` is a table of `qmlc_runtime.nodes`, and the last two are positions in it.
    """

    def __init__(self, data: object, number_bits: int = NUMBER_BITS) -> None:
        self._data = versioned(data, FORMAT, VERSION)
        self._number_bits = number_bits
        try:
            self._read(self._data)
        except ValueError as error:
            raise _damaged(str(error)) from None

    def _read(self, data: Mapping[str, Any]) -> None:
        if not is_index(data.get("bits"), _MOST_BITS):
            raise ValueError(f"`bits` is not a number below {_MOST_BITS:,}")
        if isinstance(data.get("nodes"), list) and len(data["nodes"]) > _MOST_NODES:
            raise ValueError(f"it has more than {_MOST_NODES:,} nodes")
        self.bits: int = data["bits"]
        self._nodes = nodes = read_nodes(data.get("nodes"))
        if not (is_index(data.get("result"), len(nodes)) and is_index(data.get("unfinished"), len(nodes))):
            raise ValueError("`result` or `unfinished` is not a node")
        read = {node[1] for node in nodes if node[0] == "bit"}
        if max(read, default=-1) >= self.bits or any(node[0] == "qubit" for node in nodes):
            raise ValueError("it reads a bit that is not measured")
        self.needed = int("".join(["01"[k in read] for k in reversed(range(self.bits))]) or "0", 2)  # as a word
        self._rows = {
            position: itemgetter(*[nodes[operand][1] for operand in node[1:]])
            for position, node in enumerate(nodes)
            if node[0] in ("tuple", "list") and len(node) > 2 and all([nodes[k][0] == "bit" for k in node[1:]])
        }

    def to_json(self) -> dict[str, Any]:
        """Plain lists, strings and numbers, which `Decoder` reads back."""
        return dict(self._data)

    def outcome(self, word: int, parameters: Mapping[str, Number] | None = None) -> Outcome | None:
        """The value of one shot, or None if it is unfinished."""
        digits = f"{word:0{self.bits}b}"[::-1]
        known: dict[int, Any] = {}
        try:
            if self._value(self._data["unfinished"], digits, parameters or {}, known):
                return None
            return _as_outcome(self._value(self._data["result"], digits, parameters or {}, known))
        except TypeError as error:
            raise _damaged(str(error)) from None

    def result(
        self,
        weights: Mapping[int, float],
        unfinished: float = 0,
        *,
        exact: bool = False,
        parameters: Mapping[str, Number] | None = None,
    ) -> Result:
        """From each word's count, or probability if `exact`. `unfinished` was cut off before it gave a word."""
        root = self._data["result"]
        always_finishes = self._nodes[self._data["unfinished"]] == ("constant", False)
        if root in self._rows and always_finishes and len(weights) > _FEW_WORDS:
            form, *items = self._nodes[root]
            rows, totals = _tallied(weights, [self._nodes[item][1] for item in items])
            return Result._of_rows(form, rows, totals, unfinished, exact=exact)
        merged: dict[int, float] = {}
        for word, weight in weights.items():
            merged[word & self.needed] = merged.get(word & self.needed, 0) + weight
        decoded = [(self.outcome(word, parameters), weight) for word, weight in merged.items()]
        unfinished += sum([weight for outcome, weight in decoded if outcome is None])
        return Result([(outcome, weight) for outcome, weight in decoded if outcome], unfinished, exact=exact)

    def _value(self, root: int, digits: str, parameters: Mapping[str, Number], known: dict[int, Any]) -> Any:
        """Only what the value depends on is evaluated, each node once, and without recursion."""
        pending, spent = [root], 0
        while pending:
            position = pending.pop()
            if position in known:
                continue
            node = self._nodes[position]
            if position in self._rows:
                value = _row(node[0], "".join(self._rows[position](digits)))
            elif node[0] not in OPERANDS:
                value = _leaf(node, digits, parameters)
            elif awaited := _awaited(node, known):
                pending += [position, *awaited]
                continue
            else:
                value = self._applied(node, known)
            known[position] = value
            spent += 0 if node[0] == "if" else _cost(value)
            _require_room(spent)
        return known[root]

    def _applied(self, node: Node, known: Mapping[int, Any]) -> Any:
        name = node[0]
        if name == "if":
            return known[node[2] if known[node[1]] else node[3]]
        operands = [known[operand] for operand in node[1:]]
        if name in _STRUCTURES:
            _require_room(sum(map(_cost, operands)))
            return _STRUCTURES[name]([_as_outcome(operand) for operand in operands])
        if Outcome in map(type, operands):
            raise TypeError(f"`{name}` is applied to what is not a number")
        if name in OPERATIONS:
            return calculate(name, operands, self._number_bits)
        return sum(map(bool, operands)) % 2 == 1 if name == "xor" else all(operands) == (name == "and")


_STRUCTURES: dict[str, Callable[[list[Outcome]], Outcome]] = {
    "unit": lambda items: outcomes.UNIT,
    "tuple": outcomes.tupled,
    "list": outcomes.listed,
    "append": lambda items: outcomes.appended(*items),
    "inl": lambda items: outcomes.injected("inl", *items),
    "inr": lambda items: outcomes.injected("inr", *items),
}


def _awaited(node: Node, known: Mapping[int, Any]) -> list[int]:
    """The operands that must be evaluated before the node can be."""
    if node[0] == "if":
        operand = node[1] if node[1] not in known else node[2] if known[node[1]] else node[3]
        return [] if operand in known else [operand]
    return [operand for operand in node[1:] if operand not in known]


def _leaf(node: Node, digits: str, parameters: Mapping[str, Number]) -> Any:
    kind, content = node
    if kind == "parameter" and content not in parameters:
        raise CallError(f"the result depends on the parameter `{content}`", "give its value with `parameters=`")
    return digits[content] == "1" if kind == "bit" else parameters[content] if kind == "parameter" else content


def _row(form: str, digits: str) -> Outcome:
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


def _cost(value: Any) -> int:
    """Roughly its characters. Dividing or printing a long number takes quadratic time, so that counts for more."""
    if type(value) is int:
        return value.bit_length() // 4 + (value.bit_length() // 400) ** 2
    return len(value.text) if type(value) is Outcome else 0


def _require_room(cost: int) -> None:
    if cost > _MOST_COST:
        raise LimitError(f"one value of the result takes over {_MOST_COST:,} characters to work out", "return less")


def _as_outcome(value: Any) -> Outcome:
    return value if isinstance(value, Outcome) else outcomes.number(value)


def _damaged(problem: str) -> CallError:
    return CallError(f"this {FORMAT} is damaged: {problem}")
