"""`estimate`: expectation values of observables on the qubits of an entry's result."""

from __future__ import annotations

import json
import pickle
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from typing import TYPE_CHECKING

from qmlc.api.boundary import with_qiskit
from qmlc.api.loading import Module, entry_in
from qmlc.base.errors import UsageError
from qmlc.base.options import Options

if TYPE_CHECKING:
    from qmlc.estimation.estimator import Estimator

Estimators = dict[Hashable, "Estimator"]
_MOST_KEPT = 8


@dataclass(frozen=True)
class Estimate:
    """An expectation value, and its standard error, which is 0 if the value is exact."""

    value: float
    error: float

    def __float__(self) -> float:
        return self.value

    def __str__(self) -> str:
        return f"{self.value:.6g} +- {self.error:.2g}" if self.error else f"{round(self.value, 12) + 0.0:.12g}"

    def to_json(self) -> str:
        return json.dumps(asdict(self))


@with_qiskit
def estimate(
    module: Module, kept: Estimators, entry: str, observable: object, keywords: Mapping[str, object]
) -> Estimate | list[Estimate] | list[list[Estimate]]:
    """`kept` has what earlier calls compiled."""
    from qmlc.estimation.estimator import read_mitigation
    from qmlc.execution import parameters
    from qmlc.execution.request import Where, read_request

    request, options = read_request({name: value for name, value in keywords.items() if name != "mitigation"})
    if request.detach or request.dry_run or request.resume:
        raise UsageError("`estimate` always waits for its one job", hint="`run` takes `dry_run`, `detach` and `resume`")
    is_noiseless = request.where in (Where.QUICKEST, Where.AER, Where.QRAM)
    request = replace(request, exact=request.exact or (is_noiseless and keywords.get("shots") is None))
    mitigation, estimator = (
        read_mitigation(keywords.get("mitigation"), request),
        _estimator(module, kept, entry, options),
    )
    points, is_sweep = parameters.points_of(request.parameters, estimator.arguments)
    observables = observable if isinstance(observable, list | tuple) else [observable]
    found = estimator.values(observables, points, request, mitigation) if points else []
    rows = [[Estimate(float(f"{value:.14g}"), error) for value, error in row] for row in found]
    if isinstance(observable, Sequence) and observables is observable:
        return rows if is_sweep else rows[0]
    return [row[0] for row in rows] if is_sweep else rows[0][0]


def _estimator(module: Module, kept: Estimators, entry: str, options: Options) -> Estimator:
    from qmlc.estimation.estimator import Estimator

    try:  # by their content, since a list or a graph may have changed
        arguments: Hashable = pickle.dumps(options.arguments)
    except (pickle.PicklingError, TypeError, AttributeError):
        arguments = object()
    target = options.target if options.target == "static" else "dynamic"  # a device comes with each call
    key = str(entry), arguments, replace(options, arguments=None, target=target)
    estimator = kept.pop(key, None) or Estimator(entry_in(module, entry, options.arguments), module, options)
    kept[key] = estimator
    for oldest in list(kept)[:-_MOST_KEPT]:
        kept.pop(oldest, None)
    return estimator
