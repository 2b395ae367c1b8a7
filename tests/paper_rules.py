"""A direct, slow reading of the typing rules of Selinger and Valiron (2005, Table 2), which tries every decoration.

A term is a tuple that starts with its form. A simple type is `(name, *parts)`, or a number for a variable.
A decorated type is `(has a !, name, *parts)`. No type holds `!qbit`.
"""

from functools import cache
from itertools import count, product

BIT, QBIT, UNIT = ("bit",), ("qbit",), ("unit",)
TWO_QUBITS = ("pair", QBIT, QBIT)
CONSTANTS = {
    "0": BIT, "1": BIT, "*": UNIT, "new": ("function", BIT, QBIT), "meas": ("function", QBIT, BIT),
    "H": ("function", QBIT, QBIT), "CNOT": ("function", TWO_QUBITS, TWO_QUBITS),
}  # fmt: skip
_LARGEST_TYPE = 9


class TooLarge(Exception):
    """A type has too many decorations to try."""


class _NoSimpleType(Exception):
    pass


def text_of(term):
    form, *parts = term
    written = [text_of(part) if isinstance(part, tuple) else part for part in parts]
    return {
        "variable": "{}", "constant": "({})", "lambda": "(λ{}. {})", "apply": "({} {})", "pair": "⟨{}, {}⟩",
        "if": "(if {} then {} else {})", "let": "(let ⟨{}, {}⟩ = {} in {})",
    }[form].format(*written)  # fmt: skip


def random_type(chance, depth=2):
    if depth == 0 or chance.random() < 0.5:
        return chance.choice([BIT, QBIT, QBIT, UNIT])
    return chance.choice(["function", "function", "pair"]), random_type(chance, depth - 1), random_type(chance, 0)


def random_term(chance, wanted, depth, scope=()):
    """It has the simple type `wanted`, and uses its variables any number of times."""

    def inner(of_type, *bound):
        return random_term(chance, of_type, depth - 1, (*scope, *bound))

    x, y = f"x{len(scope)}", f"x{len(scope) + 1}"
    fitting = [name for name, of_type in scope if of_type == wanted]
    callers = [(name, of_type[1]) for name, of_type in scope if of_type[0] == "function" and of_type[2] == wanted]
    if fitting and chance.random() < (0.5 if depth > 0 else 0.95):
        return "variable", chance.choice(fitting)
    if callers and depth > -2 and chance.random() < 0.6:
        name, parameter = chance.choice(callers)
        return "apply", ("variable", name), inner(parameter)
    kind = chance.random() if depth > 0 else 1
    if kind < 0.4:
        other = random_type(chance)
        return "apply", ("lambda", x, inner(wanted, (x, other))), inner(other)
    if kind < 0.5:
        other = random_type(chance, 1)
        return "apply", inner(("function", other, wanted)), inner(other)
    if kind < 0.6:
        return "if", inner(BIT), inner(wanted), inner(wanted)
    if kind < 0.7:
        left, right = random_type(chance, 1), random_type(chance, 0)
        return "let", x, y, inner(("pair", left, right)), inner(wanted, (x, left), (y, right))
    constants = [name for name, of_type in CONSTANTS.items() if of_type == wanted]
    makers = [(name, of_type[1]) for name, of_type in CONSTANTS.items() if of_type[2:] == (wanted,)]
    if makers and depth > -1 and chance.random() < 0.6:
        name, parameter = chance.choice(makers)
        return "apply", ("constant", name), inner(parameter)
    if constants and (wanted[0] != "function" or chance.random() < 0.3):
        return "constant", chance.choice(constants)
    if wanted[0] == "function":
        return "lambda", x, inner(wanted[2], (x, wanted[1]))
    if wanted[0] == "pair":
        return "pair", inner(wanted[1]), inner(wanted[2])
    return "apply", ("constant", "new"), ("constant", chance.choice("01"))


def is_typable(term):
    """Find the most general simple derivation, then look for a decoration of it (section 5.3)."""
    skeleton = _Skeleton()
    try:
        whole = skeleton.infer(term, {}, ())
    except _NoSimpleType:
        return False

    @cache
    def derivable(term, place, context, wanted):
        def holds(index, of_type, **bound):
            known = dict(context) | bound
            return derivable(
                term[index], (*place, index), frozenset((x, known[x]) for x in _free(term[index])), of_type
            )

        def have_bangs(names):
            return all(of_type[0] for name, of_type in context if name in names)

        def tried(index):
            return _decorations(skeleton.resolved(skeleton.types[(*place, index)]))

        form = term[0]
        if form == "variable":
            return _is_subtype(dict(context)[term[1]], wanted)
        if form == "constant":
            return _is_subtype(_type_of_constant(term[1]), wanted)
        if form == "lambda":
            return (not wanted[0] or have_bangs(_free(term))) and holds(2, wanted[3], **{term[1]: wanted[2]})
        if form == "if":
            shared = _free(term[1]) & (_free(term[2]) | _free(term[3]))
            return have_bangs(shared) and holds(1, (False, "bit")) and holds(2, wanted) and holds(3, wanted)
        if form == "let":
            return have_bangs(_free(term[3]) & (_free(term[4]) - set(term[1:3]))) and any(
                holds(3, pair) and holds(4, wanted, **dict(zip(term[1:3], _components(pair), strict=True)))
                for pair in tried(3)
            )
        if not have_bangs(_free(term[1]) & _free(term[2])):
            return False
        if form == "pair":
            return all(holds(index, part) for index, part in enumerate(_components(wanted), 1))
        return any(holds(2, given) and holds(1, (False, "function", given, wanted)) for given in tried(2))

    return any(derivable(term, (), frozenset(), wanted) for wanted in _decorations(skeleton.resolved(whole)))


def _components(pair):
    return [(pair[0] or part[0], *part[1:]) for part in pair[2:]]


def _type_of_constant(name):
    def plain(simple):
        return False, simple[0], *map(plain, simple[1:])

    if name == "meas":
        return True, "function", plain(QBIT), (True, "bit")
    return True, *plain(CONSTANTS[name])[1:]


def _is_subtype(small, large):
    if large[0] and not small[0]:
        return False
    if small[1] == "function":
        return _is_subtype(large[2], small[2]) and _is_subtype(small[3], large[3])
    return all(map(_is_subtype, small[2:], large[2:]))


@cache
def _decorations(simple):
    if _size(simple) > _LARGEST_TYPE:
        raise TooLarge
    bangs = [False] if _holds_qubit(simple) else [False, True]
    return [(bang, simple[0], *parts) for bang in bangs for parts in product(*map(_decorations, simple[1:]))]


def _size(simple):
    return 1 + sum(map(_size, simple[1:]))


def _holds_qubit(simple):
    return simple == QBIT or (simple[0] == "pair" and any(map(_holds_qubit, simple[1:])))


@cache
def _free(term):
    if term[0] == "variable":
        return frozenset(term[1:])
    *before, last = [_free(part) for part in term[1:] if isinstance(part, tuple)] or [frozenset()]
    return (last - {part for part in term[1:] if isinstance(part, str)}).union(*before)


class _Skeleton:
    def __init__(self):
        self.types, self.solved, self.fresh = {}, {}, count()

    def head(self, simple):
        return self.head(self.solved[simple]) if simple in self.solved else simple

    def resolved(self, simple):
        simple = self.head(simple)
        return (f"X{simple}",) if isinstance(simple, int) else (simple[0], *map(self.resolved, simple[1:]))

    def occurs(self, variable, simple):
        simple = self.head(simple)
        return simple == variable if isinstance(simple, int) else any(self.occurs(variable, p) for p in simple[1:])

    def unify(self, a, b):
        a, b = sorted([self.head(a), self.head(b)], key=lambda simple: not isinstance(simple, int))
        if a == b:
            return
        if isinstance(a, int) and not self.occurs(a, b):
            self.solved[a] = b
        elif isinstance(a, int) or a[0] != b[0]:
            raise _NoSimpleType
        else:
            for left, right in zip(a[1:], b[1:], strict=True):
                self.unify(left, right)

    def infer(self, term, scope, place):
        def part(index, **bound):
            return self.infer(term[index], scope | bound, (*place, index))

        form, a, b = term[0], next(self.fresh), next(self.fresh)
        if form in ("variable", "constant"):
            result = (scope if form == "variable" else CONSTANTS)[term[1]]
        elif form == "lambda":
            result = "function", a, part(2, **{term[1]: a})
        elif form == "pair":
            result = "pair", part(1), part(2)
        elif form == "apply":
            self.unify(part(1), ("function", part(2), result := a))
        elif form == "if":
            self.unify(part(1), BIT)
            self.unify(result := part(2), part(3))
        else:
            self.unify(part(3), ("pair", a, b))
            result = part(4, **{term[1]: a, term[2]: b})
        self.types[place] = result
        return result
