"""Names for a circuit's parameters that OpenQASM 3 allows, and that mean nothing else in the text."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator, Sequence

_KEYWORDS = """
    OPENQASM include defcalgrammar def cal defcal gate extern box let break continue if else end return for while in
    switch case default nop pragma input output const readonly mutable qreg qubit creg bool bit int uint float angle
    complex array void duration stretch gphase inv pow ctrl negctrl dim durationof delay reset measure barrier true
    false im dt ns us µs ms pi π tau τ euler ℇ arccos arcsin arctan ceiling cos exp floor log mod popcount rotl rotr sin
    sqrt tan real imag sizeof
"""
_GATES = "U p x y z h s sdg t tdg sx rx ry rz cx cy cz cp crx cry crz ch swap ccx cswap cu CX phase cphase id u1 u2 u3"
_OURS = "q c zyz ecr rzz"
_POSITION = re.compile(r"(?<=[\[.])\d+")
_ITEM = re.compile(r"([^\[.]+)\[(\d{1,6})\]")
_TAKEN = frozenset(f"{_KEYWORDS} {_GATES} {_OURS}".split())


def identifiers(names: Sequence[str]) -> dict[str, str]:
    """A name that is legal and free stays as it is.

    Qiskit binds an array by sorted name, so the others get names that sort as they do in `to_qiskit()`.
    """
    sortable, order = padded(names), binding_order(names)
    kept = {name for name in names if name == _legal(name) and name not in _TAKEN}
    upcoming = [name for name in reversed(order) if name in kept]
    taken, chosen, previous = {*_TAKEN, *kept}, {}, ""
    for name in order:
        if name in kept:
            new = upcoming.pop()
        else:
            fitting = (text for text in _spellings(sortable[name], previous, taken) if previous < text)
            new = next((text for text in fitting if not upcoming or text < upcoming[-1]), "")
        if new <= previous:
            numbers = {name: str(k).zfill(len(str(len(order)))) for k, name in enumerate(order)}
            return {name: f"p{numbers[name]}_{_legal(name)}" for name in names}
        previous = chosen[name] = new
        taken.add(new)
    return {name: chosen[name] for name in names}


def _spellings(name: str, previous: str, taken: Collection[str]) -> Iterator[str]:
    """First with underscores. A `0` sorts before every other character, and the last follows the previous name."""
    plain = _legal(name.removesuffix("]"))
    stem, _, rest = plain.partition("_")
    for text in plain, f"{stem}0_{rest}", f"{previous or 'A'}_{plain}":
        while text in taken:
            text += "_"
        yield text


def vector_item(name: str) -> tuple[str, int] | None:
    """The list and the position, for a name such as `xs[3]`."""
    item = _ITEM.fullmatch(name)
    return (item[1], int(item[2])) if item else None


def binding_order(names: Sequence[str]) -> list[str]:
    """The order in which Qiskit binds an array of values to these parameters."""
    sortable = padded(names)
    return sorted(names, key=lambda name: vector_item(name) or (sortable[name], -1))


def padded(names: Sequence[str]) -> dict[str, str]:
    """With positions of equal length, as in `xs[09]` and `xs[10]`, since Qiskit binds by sorted name."""
    digits: dict[str, int] = {}
    for name in names:
        root = _POSITION.split(name)[0]
        digits[root] = max([digits.get(root, 0), *map(len, _POSITION.findall(name))])

    def pad(name: str) -> str:
        return _POSITION.sub(lambda position: position[0].zfill(digits[_POSITION.split(name)[0]]), name)

    return {name: pad(name) for name in names}


def _legal(name: str) -> str:
    # The letters of Latin, Greek and Cyrillic are letters in every reader's version of Unicode.
    text = "".join([c if (c.isalpha() and c < "\u0500") or c in "0123456789" else "_" for c in name])
    return text if text and not text[0].isdigit() else f"_{text}"
