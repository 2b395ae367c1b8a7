"""Strategies for every surface term that the parser can give."""

from functools import partial

from hypothesis import HealthCheck, settings
from hypothesis import strategies as st

from qmlc.syntax import tree
from sources import many


def node(kind, *fields):
    return st.builds(partial(kind, None), *fields)


def several(strategy, least=1):
    return st.lists(strategy, min_size=least, max_size=3).map(tuple)


NAMES = st.sampled_from(["x", "y'", "F", "inner", "α_1", "e", "o"])
QUALIFIERS = st.sampled_from([None, "m"])


def fields(values):
    return st.lists(node(tree.Field, NAMES, values), min_size=1, max_size=2, unique_by=lambda f: f.name).map(tuple)


TYPES = st.recursive(
    node(tree.TypeApply, st.sampled_from(["qbit", "bit", "num", "unit"])) | node(tree.TypeVariable, st.just("'a")),
    lambda inner: (
        node(tree.TypeApply, st.sampled_from(["!", "list"]), st.tuples(inner))
        | node(tree.TypeApply, st.sampled_from(["pair", "sum", "function"]), st.tuples(inner, inner))
        | node(tree.NamedType, st.just("Tree"), several(inner, 0), QUALIFIERS)
        | node(tree.RecordType, fields(inner))
    ),
    max_leaves=4,
)
PATTERNS = st.recursive(
    node(tree.NamePattern, NAMES)
    | node(tree.NumberPattern, st.integers(-2, 2) | st.booleans())
    | node(tree.FormPattern, st.sampled_from(["_", "unit", "nil"]))
    | node(tree.KetPattern, st.integers(0, 1))
    | node(tree.ConstructorPattern, NAMES, st.just(()), st.just("m")),
    lambda inner: (
        node(tree.FormPattern, st.sampled_from(["inl", "inr"]), st.tuples(inner))
        | node(tree.FormPattern, st.sampled_from(["pair", "cons"]), st.tuples(inner, inner))
        | node(tree.AnnotatedPattern, inner, TYPES)
        | node(tree.ConstructorPattern, NAMES, several(inner), QUALIFIERS)
        | node(tree.RecordPattern, fields(inner))
    ),
    max_leaves=3,
)
OPERATORS = st.sampled_from(tree.BinaryOperator)


def compound(smaller):
    inner = st.composite(lambda draw: draw(smaller))()  # or the strategy's own description grows exponentially
    function = node(tree.Lambda, several(PATTERNS), inner)
    later_summands = several(st.tuples(st.sampled_from([1, -1]), inner))
    return st.one_of(
        node(tree.Binary, OPERATORS, inner, inner),
        st.builds(lambda first, rest: tree.Sum(None, ((1, first), *rest)), inner, later_summands),
        node(tree.Negate, inner),
        node(tree.Apply, inner, several(inner)),
        function,
        node(tree.Let, PATTERNS, inner, inner),
        node(tree.Let, node(tree.NamePattern, NAMES), function, inner, st.just(True)),
        node(tree.If, inner, inner, inner, st.booleans()),
        node(tree.Match, inner, several(st.tuples(PATTERNS, inner)), st.booleans()),
        node(tree.Range, inner, inner),
        node(tree.Comprehension, inner, several(node(tree.Generator, PATTERNS, inner) | inner)),
        node(tree.Record, fields(inner)),
        node(tree.Dotted, node(tree.Name, NAMES) | node(tree.Apply, inner, several(inner)), node(tree.Name, NAMES)),
        node(tree.ListOf, several(inner, 0)),
        node(tree.Weaken, inner, several(node(tree.Name, NAMES))),
        node(tree.Annotated, inner, TYPES),
    )


TERMS = st.recursive(
    node(tree.Name, NAMES)
    | node(tree.Number, st.integers(0, 10**20) | st.floats(0, 1e300).map(abs))
    | node(tree.Constant, st.sampled_from(tree.ConstantName))
    | node(tree.Hole)
    | node(tree.Text, st.sampled_from([(), ('a "{b}" -- <c', tree.Name(None, "n"))])),
    compound,
    max_leaves=10,
)
SEEDED = settings(max_examples=many(200), derandomize=True, deadline=None, suppress_health_check=list(HealthCheck))
