"""Fewer ANDs for the same function: quadratic forms by Dickson's theorem, small tables by Reed-Muller forms."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping

from qmlc.boolean.logic import FALSE, TRUE, Bool, Logic, variable_tables

Polynomial = frozenset[frozenset[int]]
_MOST_MONOMIALS = 64
_MOST_TABLE_VARIABLES = 10
_MOST_OPENED = 7
_HIGHEST_DEGREE = 4


class _TooLarge(Exception):
    pass


def factored(logic: Logic, function: Bool, holders: Mapping[int, int]) -> Bool:
    """Multiply out the outermost ANDs that only this function uses. Where that has degree 2, take its cheapest form."""
    if len(function) > _MOST_MONOMIALS:
        return function
    form, ands = _polynomial(function), logic.ands
    spent, best_gain, best = _sum_cost(logic, function), 0, None
    inside, depths = Counter(function), dict[int, int]()
    for opened in range(_MOST_OPENED):
        private = [t for monomial in form for t in monomial if t in ands and holders.get(t, 0) <= inside[t]]
        if not private:
            break
        outermost = min(private, key=lambda term: (depths.get(term, 0), -term))
        a, b = ands[outermost]
        inside.update([*a, *b])
        depths |= dict.fromkeys(a | b, depths.get(outermost, 0) + 1)
        try:
            multiples = frozenset([monomial - {outermost} for monomial in form if outermost in monomial])
            form = frozenset([monomial for monomial in form if outermost not in monomial])
            form ^= _times(multiples, _times(_polynomial(a), _polynomial(b)))
            spent += _and_cost(a, b)
            degree = max(map(len, form), default=0)
            if degree > _HIGHEST_DEGREE:
                break
            if degree <= 2 and (opened or (a & b) - TRUE):
                products, linear = _dickson(logic, form)
                gain = spent - _sum_cost(logic, linear) - sum([_and_cost(*pair) + 3 for pair in products])
                if gain > best_gain:
                    best_gain, best = gain, (products, linear)
        except _TooLarge:
            break
    if best is None:
        return function
    products, linear = best
    for a, b in products:
        linear ^= logic.conjunction(a, b)
    return linear


def _and_cost(a: Bool, b: Bool) -> int:
    return 2 * len(a - TRUE) + 2 * len(b - TRUE) + 4


def _sum_cost(logic: Logic, function: Bool) -> int:
    """An AND counts for more than a variable, because it is likely to be copied into later sums."""
    return sum([3 if term in logic.ands else 1 for term in function if term])


def _polynomial(function: Bool) -> Polynomial:
    return frozenset([frozenset([term]) - TRUE for term in function])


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
        left, right = (frozenset([m - {v} for m in pairs if v in m]) for v in (y, x))
        products.append((_as_sum(left), _as_sum(right)))
        form ^= _times(left, right)
    linear = _as_sum(form)
    for index, (a, b) in enumerate(products):  # `a && b` is also `a && (a xor b) xor a`, and so on
        forms = [(a, b, FALSE), (a, a ^ b, a), (b, a ^ b, b)]
        forms += [(x ^ TRUE, y, extra ^ y) for x, y, extra in forms]
        forms += [(x, y ^ TRUE, extra ^ x) for x, y, extra in forms]
        a, b, extra = min(forms, key=lambda f: _and_cost(f[0], f[1]) + _sum_cost(logic, linear ^ f[2]))
        products[index], linear = (a, b), linear ^ extra
    return products, linear


def _as_sum(linear: Polynomial) -> Bool:
    return frozenset([min(monomial, default=0) for monomial in linear])


def cost(logic: Logic, functions: list[Bool]) -> int:
    """Roughly what it costs to compute these and clean up, in CX gates."""
    inner = [logic.ands[term] for term in logic.terms(functions) if term in logic.ands]
    forming = sum(2 * len(operand - TRUE) - 2 for operands in inner for operand in operands)
    return logic.and_cost * len(inner) + forming + sum(len(function - TRUE) for function in functions)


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
    quadratic = [factored(logic, form, {}) for form in best]
    return min(quadratic, best, functions, key=lambda forms: cost(logic, forms))
