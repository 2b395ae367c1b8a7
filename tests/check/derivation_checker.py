"""Checks each step of a derivation, given as JSON, against the rules of its paper. It shares only the parser.

A type is `(bang, name, *parts)`, and a context maps names to types.
"""

from __future__ import annotations

import re
from typing import NamedTuple

from qmlc.syntax import tree
from sources import parsed

BIT, QBIT, UNIT = (False, "bit"), (False, "qbit"), (False, "unit")


def type_of(text):
    def convert(written):
        if isinstance(written, tree.TypeVariable):
            return False, written.name
        parts = [convert(part) for part in written.parts]
        return banged(parts[0]) if written.name == "!" else (False, str(written.name), *parts)

    return convert(parsed(f"(x : {text})").type)


def banged(of_type, bang=True):
    return bang, *of_type[1:]


def arrow(parameter, result, bang=False):
    return bang, "function", parameter, result


class Judgement(NamedTuple):
    rule: str
    context: dict
    term: object
    type: tuple
    strict: bool
    premises: list
    claim: str


def read(step):
    premises = [read(premise) for premise in step["premises"]]
    if step["term"] is None:
        return Judgement(step["rule"], {}, None, (), True, premises, step["type"])
    entries = [entry.split(" : ") for entry in step["context"].split(", ") if entry]
    context = {name: type_of(written) for name, written in entries}
    assert len(context) == len(entries)
    return Judgement(
        step["rule"], context, parsed(step["term"]), type_of(step["type"]), step.get("strict"), premises, ""
    )


def check(step, paper):
    """Gives the names of the rules that were used."""
    used, pending = set(), [read(step)]
    assert not pending[0].context
    while pending:
        judgement = pending.pop()
        used.add(judgement.rule)
        if judgement.term is not None:
            paper(judgement, *judgement.premises)
            pending += judgement.premises
        elif " ⊥ " in judgement.claim:
            orthogonal(judgement)
            pending += judgement.premises
    return used


def orthogonal(step):
    """The rules that can be told from the text of a claim."""
    left, right = step.claim.split(" ⊥ ")
    claims = [premise.claim.split(" ⊥ ") for premise in step.premises]
    if step.rule == "basis":
        assert (left, right, claims) == ("qtrue", "qfalse", [])
    elif step.rule == "symmetry":
        assert claims == [[right, left]]
    elif step.rule.startswith("pair"):
        ((a, b),) = claims
        assert "," in left and a in left and b in right


def subtype(step):
    """Checks a derivation of `A <: B`, and gives `A` and `B`."""
    a, b = map(type_of, step.claim.split(" <: "))
    assert a[1] == b[1] and (a[0] or not b[0])
    assert step.rule == {"function": "⊸2", "pair": "⊗", "unit": "⊤", "bit": "α", "qbit": "α"}.get(a[1], "var2")
    wanted = [(b[2], a[2]), (a[3], b[3])] if a[1] == "function" else list(zip(a[2:], b[2:], strict=True))
    assert [subtype(premise) for premise in step.premises] == wanted
    return a, b


def free(term):
    match term:
        case tree.Name():
            return {term.name}
        case tree.Lambda():
            return free(term.body) - {term.parameters[0].name}
        case tree.Apply():
            return free(term.function).union(*map(free, term.arguments))
        case tree.Binary():
            return free(term.left) | free(term.right)
        case tree.If():
            return free(term.condition) | free(term.then) | free(term.otherwise)
        case tree.Let():
            return free(term.value) | free(term.body) - set(names(term.pattern))
    return set()


def names(pattern):
    return [pattern.name] if isinstance(pattern, tree.NamePattern) else [part.name for part in pattern.parts]


def without(context, bound):
    return {name: of_type for name, of_type in context.items() if name not in bound}


def binary_step(step, kind, first, *others):
    """Checks the terms and types of a rule with two contexts, and gives those contexts."""
    term, second = step.term, others[0]
    if kind == "application":
        *earlier, last = term.arguments
        assert first.term == (tree.Apply(term.span, term.function, tuple(earlier)) if earlier else term.function)
        assert second.term == last and first.type == arrow(second.type, step.type)
    elif kind == "pair":
        assert (term.operator, term.left, term.right) == ("⊗", first.term, second.term)
        assert step.type[1:] == ("pair", first.type, second.type)
        assert not step.type[0] or (first.type[0] and second.type[0])
    elif kind == "if":
        third = others[1]
        assert (term.condition, term.then, term.otherwise) == (first.term, second.term, third.term)
        assert second.type == third.type == step.type and second.context == third.context
    else:
        bound = names(term.pattern)
        assert (term.value, term.body, step.type) == (first.term, second.term, second.type)
        given = [second.context[name] for name in bound]
        assert given == [first.type] if len(bound) == 1 else first.type[1:] == ("pair", *given)
        assert not first.type[0] or all(of_type[0] for of_type in given)
        assert not step.context.keys() & bound
        return first.context, without(second.context, bound)
    return first.context, second.context


def abstraction(step, body):
    name = step.term.parameters[0].name
    assert name not in step.context and body.term == step.term.body
    assert (
        step.type[1] == "function" and body.context == step.context | {name: step.type[2]} and body.type == step.type[3]
    )


def shared_out(step, left, right, may_share):
    """`Γ1, Γ2, !Δ` from `Γ1, !Δ` and `Γ2, !Δ`."""
    assert left | right == right | left == step.context
    assert all(may_share(left[name]) for name in left.keys() & right.keys())


def constant_type(term):
    if isinstance(term, tree.Number):
        return banged(BIT)
    wires = {"CNOT": (False, "pair", QBIT, QBIT)}.get(term.name, QBIT)
    return banged({"new": arrow(BIT, QBIT), "meas": arrow(QBIT, banged(BIT))}.get(term.name, arrow(wires, wires)))


def affine(step, *premises):
    """Selinger and Valiron 2005, Table 2 and Lemma 14."""
    kinds = {"app": "application", "⊗.I": "pair", "⊗.I'": "pair", "⊗.E": "let", "⊗.E'": "let", "if": "if"}
    if step.rule == "ax1":
        assert subtype(*premises) == (step.context[step.term.name], step.type)
    elif step.rule == "ax2":
        assert subtype(*premises) == (constant_type(step.term), step.type)
    elif step.rule == "⊤":
        assert step.term.name == "unit" and step.type[1] == "unit" and not premises
    elif step.rule in ("λ1", "λ2"):
        abstraction(step, *premises)
        assert step.type[0] == (step.rule == "λ2")
        assert step.rule == "λ1" or all(step.context[name][0] for name in free(step.term) & step.context.keys())
    else:
        shared_out(step, *binary_step(step, kinds[step.rule], *premises), lambda of_type: of_type[0])
        assert step.rule != "if" or premises[0].type == BIT
        assert (
            step.rule.endswith("'")
            == {"⊗.I": step, "⊗.E": premises[0]}.get(step.rule[:3], step._replace(type=UNIT)).type[0]
        )


def linear(step, *premises):
    """Pagani, Selinger and Valiron 2014, Table 2. A step that is marked as ours may copy or drop a classical value."""
    rule, _, extra = step.rule.partition(" with ")
    kinds = {"⊸E": "application", "⊗I": "pair", "⊗E": "let", "if (derived)": "if"}

    def is_free(of_type):
        return (of_type[0] and of_type[1] == "function") or (bool(extra) and is_reusable(of_type))

    def is_reusable(of_type):
        return of_type[0] or (of_type[1] in ("bit", "unit", "pair") and all(map(is_reusable, of_type[2:])))

    if rule in kinds:
        shared_out(step, *binary_step(step, kinds[rule], *premises), is_free)
    elif rule == "⊸I":
        abstraction(step, *premises)
        assert not step.type[0]
    elif rule == "p":
        (value,) = premises
        assert isinstance(step.term, tree.Name | tree.Lambda) and all(map(is_free, step.context.values()))
        assert (value.term, value.context, value.type) == (step.term, step.context, banged(step.type, False))
    elif rule in ("⊕Il", "⊕Ir"):
        assert step.term.value == (rule == "⊕Ir") and step.type == BIT
        assert (premises[0].type, premises[0].context) == (UNIT, step.context)
    elif rule in ("ax", "axd"):
        own = step.context[step.term.name]
        assert all(map(is_free, without(step.context, [step.term.name]).values()))
        assert (rule == "axd") == (own[:2] == (True, "function"))
        own = banged(own, False) if rule == "axd" else own
        assert subtype(*premises) == (own, step.type) if premises and "subtyping" in extra else own == step.type
    else:
        assert all(map(is_free, step.context.values())) and rule in ("1I", "new", "meas", "U")
        wanted = {"1I": UNIT, "meas": arrow(QBIT, BIT)}.get(rule) or banged(constant_type(step.term), False)
        assert step.type == wanted


def qml(step, *premises):
    """Altenkirch and Grattage 2005: contexts may overlap, nothing is dropped, and quantum control is strict."""
    kinds = {"app (ours)": "application", "⊗-intro": "pair", "⊗-elim": "let", "let": "let", "if": "if", "if°": "if"}
    typings = [premise for premise in premises if premise.term is not None]
    measures = step.rule == "if" or step.term == tree.Name(step.term.span, "meas")
    assert step.strict == (not measures and all(premise.strict for premise in typings))
    if step.rule in ("if°", "sup"):
        branches = typings[-2:]
        assert all(branch.strict for branch in branches) and len(premises) > len(typings)
        assert all(re.search(" (⊥|and) ", premise.claim) for premise in premises[len(typings) :])
    if step.rule in kinds:
        shared_out(step, *binary_step(step, kinds[step.rule], *typings), lambda _: True)
        assert kinds[step.rule] != "if" or (premises[0].type == QBIT and step.term.quantum == (step.rule == "if°"))
    elif step.rule == "def":
        abstraction(step, *premises)
    elif step.rule == "sup":
        assert all((premise.context, premise.type) == (step.context, step.type) for premise in typings)
        assert [term for _, term in step.term.summands] == [premise.term for premise in typings]
    elif step.rule == "var":
        assert step.context == {step.term.name: step.type}
    elif step.rule == "constant (ours)":
        assert not step.context and step.type == banged(constant_type(step.term), False)
    else:
        wanted = {"f-intro": ("qfalse", QBIT), "t-intro": ("qtrue", QBIT), "unit": ("unit", UNIT)}[step.rule]
        assert not step.context and (step.term.name, step.type) == wanted
