"""Fewer ANDs for the same function: quadratic forms by Dickson's theorem, small tables by Reed-Muller forms."""

from __future__ import annotations

from collections.abc import Callable

from qmlc.lower.logic import FALSE, TRUE, Bool, Logic, variable_tables

Polynomial = frozenset[frozenset[int]]
_MOST_MONOMIALS = 64
_MOST_TABLE_VARIABLES = 10
_LEVELS = 3


class _TooLarge(Exception):
    pass


def factored(logic: Logic, function: Bool, is_private: Callable[[int], bool]) -> Bool:
    """If the ANDs that only this function uses multiply out to degree 2, the form with the fewest of them."""
    opened: set[int] = set()

    def polynomial(function: Bool, levels: int) -> Polynomial:
        result: Polynomial = frozenset()
        for term in function:
            if levels and term in logic.ands and is_private(term):
                opened.add(term)
                a, b = logic.ands[term]
                result ^= _times(polynomial(a, levels - 1), polynomial(b, levels - 1))
            else:
                result ^= {frozenset([term]) - TRUE}
        return result

    if len(function) > _MOST_MONOMIALS:
        return function
    for levels in range(_LEVELS, 0, -1):
        opened.clear()
        try:
            expanded = polynomial(function, levels)
            if len(opened) < 2:
                break
            if all(len(monomial) <= 2 for monomial in expanded):
                products, linear = _dickson(logic, expanded)
                if len(products) < len(opened):
                    for a, b in products:
                        linear ^= logic.conjunction(a, b)
                    return linear
        except _TooLarge:
            continue
    return function


def _times(a: Polynomial, b: Polynomial) -> Polynomial:
    if len(a) * len(b) > _MOST_MONOMIALS:
        raise _TooLarge
    result: set[frozenset[int]] = set()
    for x in a:
        for y in b:
            result ^= {x | y}
    return frozenset(result)


def _dickson(logic: Logic, form: Polynomial) -> tuple[list[tuple[Bool, Bool]], Bool]:
    """Take out `xy + xA + yB = (x + B)(y + A) + AB`, ANDs first, so that a chain of carries stays short."""
    products = []
    while pairs := [monomial for monomial in form if len(monomial) == 2]:
        x = max({term for pair in pairs for term in pair}, key=lambda term: (term in logic.ands, term))
        y = max(min(pair - {x}) for pair in pairs if x in pair)
        left, right = (frozenset([m - {v} for m in form if v in m]) for v in (y, x))
        products.append((_as_sum(left), _as_sum(right)))
        form ^= _times(left, right)
    return products, _as_sum(form)


def _as_sum(linear: Polynomial) -> Bool:
    return frozenset([min(monomial, default=0) for monomial in linear])


def cost(logic: Logic, functions: list[Bool]) -> int:
    """Roughly the CX gates that it takes to compute these and clean up."""
    inner = [logic.ands[term] for term in logic.terms(functions) if term in logic.ands]
    forming = sum(2 * len(operand - TRUE) - 2 for operands in inner for operand in operands)
    return 6 * len(inner) + forming + sum(len(function - TRUE) for function in functions)


def cheapest_forms(logic: Logic, functions: list[Bool]) -> list[Bool]:
    """The functions as written, or if they have few variables and that is cheaper, as XORs of products."""
    variables = [term for term in logic.terms(functions) if term not in logic.ands]
    if len(variables) > _MOST_TABLE_VARIABLES:
        return functions
    columns = variable_tables(variables)
    tables = [logic.table(function, columns) for function in functions]

    def reed_muller(negated: int) -> list[Bool]:
        products = {0: TRUE}
        for row in range(1, 1 << len(variables)):
            index = row.bit_length() - 1
            literal = frozenset([variables[index], 0] if negated >> index & 1 else [variables[index]])
            products[row] = logic.conjunction(products[row ^ 1 << index], literal)
        forms = []
        for table in tables:
            for index, variable in enumerate(variables):
                zeros, ones = table & ~columns[variable], (table & columns[variable]) >> (1 << index)
                table = (ones if negated >> index & 1 else zeros) | (zeros ^ ones) << (1 << index)
            form = FALSE
            for row, product in products.items():
                form = form ^ product if table >> row & 1 else form
            forms.append(form)
        return forms

    negated, best = 0, reed_muller(0)
    for index in range(len(variables)):
        if cost(logic, other := reed_muller(negated | 1 << index)) < cost(logic, best):
            negated, best = negated | 1 << index, other
    quadratic = [factored(logic, form, lambda _: True) for form in best]
    return min(quadratic, best, functions, key=lambda forms: cost(logic, forms))
