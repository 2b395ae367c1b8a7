"""What `execution.rounds` and the differential tests import from here, until they have moved to `semantics.values`."""

from typing import Any

from qmlc.core import Form
from qmlc.machine.code import wires_in as wires_in
from qmlc.semantics import values

Value = Any
Node: Any = values.Node
items_of: Any = values.items_of
list_of: Any = values.list_of


def injected(side: str, value: Value) -> Value:
    return values.injected(Form(side), value)
