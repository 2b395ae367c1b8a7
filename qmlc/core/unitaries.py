"""The rule that turns the rows of a `gate` into a unitary."""

from __future__ import annotations

from collections.abc import Sequence

from qmlc.base.errors import ProgramError
from qmlc.base.source import Span
from qmlc.core.arithmetic import Number

_ROUNDING = 1e-3
_EXACT = 1e-15
_LARGEST_WITHOUT_NUMPY = 16


def nearest_unitary(rows: Sequence[Sequence[Number]], span: Span) -> list[list[complex]]:
    """Refuses a matrix that is not square, or not within rounding of a unitary."""
    size = len(rows)
    for index, row in enumerate(rows):
        if len(row) != size:
            message = f"a gate with {size} rows has {size} numbers in each, but row {index + 1} has {len(row)}"
            raise ProgramError("shape", message, span, hint="write a square matrix")
    hint = "each column must have length 1 and be orthogonal to the others"
    if any(abs(entry) > 2 for row in rows for entry in row):
        raise ProgramError("not-unitary", "this matrix is not unitary: an entry is larger than 1", span, hint=hint)
    matrix = [[complex(entry) for entry in row] for row in rows]
    gram = _product(_adjoint(matrix), matrix)
    error, j, k = max((abs(gram[j][k] - (j == k)), -j, -k) for j in range(size) for k in range(size))
    if error > _ROUNDING:
        problem = f"columns {1 - j} and {1 - k} have an inner product of modulus {error:.4g}"
        if j == k:
            problem = f"column {1 - j} has the squared length {gram[-j][-j].real:.4g}"
        raise ProgramError("not-unitary", f"this matrix is not unitary: {problem}", span, hint=hint)
    for _ in range(5 if error > _EXACT * size else 0):  # Newton-Schulz steps towards the polar factor
        matrix = _product(matrix, [[1.5 * (j == k) - 0.5 * gram[j][k] for k in range(size)] for j in range(size)])
        gram = _product(_adjoint(matrix), matrix)
    return matrix


def _adjoint(matrix: list[list[complex]]) -> list[list[complex]]:
    return [[entry.conjugate() for entry in column] for column in zip(*matrix, strict=True)]


def _product(a: list[list[complex]], b: list[list[complex]]) -> list[list[complex]]:
    if len(a) > _LARGEST_WITHOUT_NUMPY:
        import numpy

        product: list[list[complex]] = numpy.matmul(a, b).tolist()
        return product
    columns = list(zip(*b, strict=True))
    return [[sum([x * y for x, y in zip(row, column, strict=True)]) for column in columns] for row in a]
