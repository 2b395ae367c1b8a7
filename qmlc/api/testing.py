"""Running the tests that a file writes."""

from __future__ import annotations

from collections.abc import Hashable, Iterator
from dataclasses import dataclass

from qmlc.base.errors import ProgramError, QmlError, raise_all
from qmlc.base.options import Options
from qmlc.check.checked import Checked
from qmlc.check.claims import Test
from qmlc.check.module import Module
from qmlc.syntax.tree import Claim
from qmlc_runtime import Result

_TOLERANCE = 1e-9


@dataclass(frozen=True)
class TestResult:
    """It is true if the test passed. Otherwise `details` says why it failed."""

    title: str
    place: str
    passed: bool
    details: str = ""

    def __bool__(self) -> bool:
        return self.passed

    def __str__(self) -> str:
        if self.passed:
            return f"ok      {self.title}"
        return "\n".join([f"FAILED  {self.title}  ({self.place})", *[f"    {x}" for x in self.details.splitlines()]])


def run_tests(module: Module) -> Iterator[TestResult]:
    for test in module.tests():
        try:
            fault = _fault(test, module)
        except QmlError as error:
            fault = str(error)
        yield TestResult(test.title, str(test.span), fault is None, fault or "")


def _fault(test: Test, module: Module) -> str | None:
    raise_all(test.subject.errors)
    if test.expected is None:
        found = _distribution(test.subject, module)
        return None if found.probabilities.get(1, 0) >= 1 - _TOLERANCE else _shown("it is not certainly 1:", found)
    if test.claim is Claim.EQUIVALENT:
        from qmlc.api.verifying import compare

        texts = [" ".join(side.definition.span.text.split()) for side in (test.subject, test.expected)]
        verdict = compare(test.subject, test.expected, texts, module.limits, Options())
        return None if verdict else str(verdict)
    found, listing = _distribution(test.subject, module), _distribution(test.expected, module)
    have, want = found.probabilities, _listed_probabilities(listing, test.expected)
    if all(abs(have.get(value, 0) - want.get(value, 0)) <= _TOLERANCE for value in have.keys() | want.keys()):
        return None
    return f"{_shown('it gives', found)}\nbut the test lists\n  {listing._bars()[0].label}"


def _distribution(checked: Checked, module: Module) -> Result:
    from qmlc.execution.running import run

    result = run(checked, module, exact=True)
    assert isinstance(result, Result)
    return result


def _listed_probabilities(listing: Result, written: Checked) -> dict[Hashable, complex]:
    if len(listing.probabilities) != 1:
        message = "a measurement decides this list of outcomes"
        raise ProgramError("shape", message, written.definition.span, hint="list bits, or qubits in basis states")
    (pairs,), probabilities = listing.probabilities, dict[Hashable, complex]()
    assert isinstance(pairs, tuple)
    for outcome, probability in pairs:
        probabilities[outcome] = probabilities.get(outcome, 0) + probability
    return probabilities


def _shown(heading: str, result: Result) -> str:
    return "\n".join([heading, *[f"  {bar.label}: {bar.share:.12g}" for bar in result._bars()]])
