"""How the properties are run: the same examples each time, or with `QMLC_FUZZ=N`, N times as many new ones."""

import os
from functools import cache

from hypothesis import HealthCheck, Phase, note, settings
from hypothesis import strategies as st

from differential.additions import Additions
from differential.doubtful import Doubtful, Reckless
from differential.edges import Edges
from differential.judges import Subject

FUZZ = int(os.environ.get("QMLC_FUZZ") or 0)
DIALECTS = st.sampled_from(["qml", "qlc"])
OPTIONS = [
    {"optimization_level": level, "ancillas": ancillas, "target": target, "keep_permutation": ancillas == 1}
    for level in (2, 1, 0)
    for ancillas in (None, 0, 1)
    for target in ("dynamic", "static", "fake:kingston")
]
OBJECTIVES = [
    {"minimize": objective, "target": target, "ancillas": ancillas}
    for objective in ("cx", "depth", "qubits", "t")
    for target, ancillas in (("dynamic", None), ("static", None), ("dynamic", 1))
]


def examples(count, *, shrinks=bool(FUZZ)):
    return settings(
        max_examples=count * max(FUZZ, 1),
        derandomize=not FUZZ,
        database=None,
        deadline=None,
        suppress_health_check=list(HealthCheck),
        phases=[Phase.generate, *[Phase.shrink] * shrinks],
        report_multiple_bugs=False,
    )


@cache
def _below(bound):
    return st.integers(0, bound - 1)


@st.composite
def _texts(draw, write, dialects, kind=Doubtful):
    dialect = draw(dialects)
    text, inputs = write(kind(lambda bound: draw(_below(bound)), dialect, fuel=12))
    return text, dialect, inputs


def programs(*, strict, kind=Doubtful):
    texts = _texts(lambda generator: generator.program(strict=strict), DIALECTS, kind)
    return texts.map(lambda found: (*found, strict))


PROGRAMS = programs(strict=False) | programs(strict=True)
EDGE_PROGRAMS = programs(strict=False, kind=Edges) | programs(strict=True, kind=Edges)
NEW_PROGRAMS = programs(strict=False, kind=Additions) | programs(strict=True, kind=Additions)
RECKLESS_PROGRAMS = programs(strict=False, kind=Reckless) | programs(strict=True, kind=Reckless)
QUANTUM_IFS = _texts(Doubtful.quantum_if, DIALECTS).map(lambda found: (*found, True))
FORMULAS = _texts(Doubtful.formulas, st.just("qml")).map(lambda found: (*found, True))
GROWTHS = _texts(Doubtful.growth, DIALECTS).map(lambda found: (*found, False))
RECURSIONS = _texts(Doubtful.recursion, DIALECTS).map(lambda found: (*found, False))


def subject_of(program, depth=None):
    text, dialect, inputs, strict = program
    note(f"-- {dialect}\n{text}")
    return Subject(text, dialect, inputs, strict=strict, depth=depth)
