"""Writing a label as a function of live cells, which is what uncomputing a wire needs."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from itertools import combinations

from qmlc.base.trampoline import Steps, recursive, run
from qmlc.boolean.logic import FALSE, TRUE, Bool, Logic, variable_tables

_MOST_ATOMS = 16  # in a truth table
_MOST_MONOMIALS = 3000


def recover(logic: Logic, label: Bool, cells: Mapping[int, Bool], facts: list[Bool]) -> Bool | None:
    """A function of `cells` and measured bits that equals `label` wherever `facts` hold, or None if none is found."""
    if label <= logic.classical:
        return label
    for cell, other in cells.items():
        if len(other) - len(label) in (-1, 0, 1) and other ^ label <= TRUE:
            return other ^ label | {cell}
    found = _by_elimination(logic, label, cells, facts)
    if found is not None and not any(term in logic.ands for term in found):
        return found
    for newer_than in _cuts(logic, label):
        if (small := _by_truth_table(logic, label, cells, facts, newer_than)) is not None:
            return small if found is None or _cost(logic, small) < _cost(logic, found) else found
    return found


def _cost(logic: Logic, function: Bool) -> int:
    return len(function) + logic.and_cost * sum(term in logic.ands for term in logic.terms([function]))


class _Span:
    """Labels in echelon form over GF(2), each with the function of cells that gives it."""

    def __init__(self, logic: Logic) -> None:
        self.logic = logic
        self.rows: dict[int, tuple[Bool, Bool]] = {}
        self.tried: set[int] = set()

    def reduced(self, label: Bool, function: Bool = FALSE) -> tuple[Bool, Bool]:
        """Eliminate from the newest term down, until one is left that no row leads with."""
        while label:
            lead = max(label)
            if lead in self.rows:
                row, row_function = self.rows[lead]
            elif lead in self.logic.classical:
                row = row_function = frozenset([lead])
            else:
                break
            label, function = label ^ row, function ^ row_function
        return label, function

    def add(self, label: Bool, function: Bool) -> None:
        label, function = self.reduced(label, function)
        if label:
            self.rows[max(label)] = label, function

    @recursive
    def learn(self, term: int) -> Steps[bool]:
        """Add an AND whose operands can be computed."""
        self.tried.add(term)
        a = yield from self.solve(self.logic.ands[term][0])
        b = None if a is None else (yield from self.solve(self.logic.ands[term][1]))
        if a is None or b is None:
            return False
        self.add(frozenset([term]), self.logic.conjunction(a, b))
        return True

    def can_try(self, term: int) -> bool:
        return term in self.logic.ands and term not in self.tried

    def solve(self, label: Bool) -> Steps[Bool | None]:
        label, function = self.reduced(label)
        while label and self.can_try(max(label)) and (yield from self.learn(max(label))):
            label, function = self.reduced(label, function)
        return None if label else function


def _by_elimination(logic: Logic, label: Bool, cells: Mapping[int, Bool], facts: list[Bool]) -> Bool | None:
    span = _Span(logic)
    for fact in facts:
        span.add(fact, TRUE)
    for cell, other in sorted(cells.items(), key=lambda entry: len(entry[1])):
        span.add(other, frozenset([cell]))
    known = -1
    while (found := run(span.solve(label))) is None and known < len(span.rows):
        # An AND inside some cell's label may hide the term that is wanted.
        known, span.tried = len(span.rows), set()
        for term in sorted({term for other in (label, *cells.values()) for term in other}):
            if span.can_try(term):
                run(span.learn(term))
    return found


def _cuts(logic: Logic, label: Bool) -> list[int]:
    """Ages below which ANDs are taken as independent atoms, so that a long history still gives a small table."""
    frontier, cuts = set(label - TRUE), []
    while len(frontier) <= _MOST_ATOMS:
        newest = max((term for term in frontier if term in logic.ands), default=0)
        cuts.append(newest)
        if not newest:
            break
        frontier = (frontier - {newest}).union(*logic.ands[newest]) - TRUE
    return list(dict.fromkeys(cuts[-1:] + cuts[len(cuts) // 2 :][:1] + cuts[:1]))


def _by_truth_table(
    logic: Logic, label: Bool, cells: Mapping[int, Bool], facts: list[Bool], newer_than: int
) -> Bool | None:
    atoms = set(logic.support(label, newer_than))
    functions = [*facts, *[other for other in cells.values() if len(other) <= 8 * _MOST_ATOMS]]
    supports = {function: set(logic.support(function, newer_than)) for function in functions}
    while larger := [s for s in supports.values() if s & atoms and len(atoms) < len(s | atoms) <= _MOST_ATOMS]:
        atoms |= min(larger, key=lambda support: len(support - atoms))
    tables = variable_tables(sorted(atoms))
    possible = tables[0]
    for fact in facts:
        if supports[fact] <= atoms:
            possible &= logic.table(fact, tables)
    columns = {atom: tables[atom] for atom in atoms & logic.classical}
    columns |= {c: logic.table(f, tables) for c, f in cells.items() if f in supports and supports[f] <= atoms}
    monomials = interpolate(logic.table(label, tables), possible, columns, logic.and_cost)
    if monomials is None:
        return None
    result = FALSE
    for monomial in monomials:
        product = TRUE
        for literal in monomial:
            product = logic.conjunction(product, frozenset([literal] if literal >= 0 else [~literal, 0]))
        result ^= product
    return result


def interpolate(wanted: int, rows: int, columns: Mapping[int, int], and_cost: int) -> list[tuple[int, ...]] | None:
    """Products of columns (`~k` for a negated one) whose XOR equals `wanted` on `rows`, or None if there are none.

    Columns and rows are bit masks. The products have a low degree where that can be found quickly.
    """
    if (linear := _solve(wanted, rows, columns, [(), *[(key,) for key in columns]])) is not None:
        return linear
    cubes = run(_decision_tree(wanted, rows, columns))
    if cubes is None:
        return None
    used = sorted({literal if literal >= 0 else ~literal for cube in cubes for literal in cube})
    monomials: list[tuple[int, ...]] = [(), *[(key,) for key in used]]
    for degree in range(2, len(used) + 1):
        if len(monomials) * len(used) > _MOST_MONOMIALS * degree:
            break
        monomials += combinations(used, degree)
        if (found := _solve(wanted, rows, columns, monomials)) is not None:
            return min(found, cubes, key=lambda products: sum(max(1, and_cost * (len(p) - 1)) for p in products if p))
    return cubes


def _solve(
    wanted: int, rows: int, columns: Mapping[int, int], monomials: Iterable[tuple[int, ...]]
) -> list[tuple[int, ...]] | None:
    basis: dict[int, tuple[int, frozenset[tuple[int, ...]]]] = {}

    def reduced(table: int, used: frozenset[tuple[int, ...]]) -> tuple[int, frozenset[tuple[int, ...]]]:
        while row := basis.get(table.bit_length()):
            table, used = table ^ row[0], used ^ row[1]
        return table, used

    for monomial in monomials:
        table = rows
        for key in monomial:
            table &= columns[key]
        table, used = reduced(table, frozenset([monomial]))
        if table:
            basis[table.bit_length()] = table, used
    rest, used = reduced(wanted & rows, frozenset())
    return None if rest else sorted(used)


@recursive
def _decision_tree(wanted: int, rows: int, columns: Mapping[int, int]) -> Steps[list[tuple[int, ...]] | None]:
    if wanted & rows in (0, rows):
        return [()] if wanted & rows else []
    splitting = {key: column for key, column in columns.items() if column & rows not in (0, rows)}

    def confusion(key: int) -> int:
        halves = rows & splitting[key], rows & ~splitting[key]
        return sum((half & wanted).bit_count() * (half & ~wanted).bit_count() for half in halves)

    if not splitting:
        return None
    best = min(splitting, key=confusion)
    ones = yield from _decision_tree(wanted, rows & splitting[best], splitting)
    zeros = None if ones is None else (yield from _decision_tree(wanted, rows & ~splitting[best], splitting))
    if ones is None or zeros is None:
        return None
    return [(best, *cube) for cube in ones] + [(~best, *cube) for cube in zeros]
