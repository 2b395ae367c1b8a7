"""Matrices as files for other programs: JSON, numpy, MATLAB and Mathematica."""

from __future__ import annotations

import io
import json
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from qmlc.semantics.notation import exact
from qmlc.semantics.paths import Array

Matrices = Array | Mapping[str, Array]  # one, or the blocks of a `cpm` by their indices
Fields = Mapping[str, int]  # `heap` and `garbage`, where there are any


def json_pieces(matrices: Matrices, fields: Fields, omissions: Sequence[str]) -> Iterator[str]:
    """In pieces, since the whole may be large."""
    yield json.dumps({**fields, "truncated": bool(omissions), "omitted": omissions})[:-1]
    if isinstance(matrices, Mapping):
        yield ', "blocks": {'
        for number, (index, matrix) in enumerate(matrices.items()):
            yield f"{', ' if number else ''}{json.dumps(index)}: "
            yield from _json_rows(matrix)
        yield "}"
    else:
        yield ', "matrix": '
        yield from _json_rows(matrices)
    yield "}\n"


def _json_rows(matrix: Array) -> Iterator[str]:
    for number, row in enumerate(matrix):
        yield (", " if number else "[") + json.dumps((np.stack([row.real, row.imag], axis=1).round(15) + 0.0).tolist())
    yield "]"


def numpy_file(matrices: Matrices) -> bytes:
    stream = io.BytesIO()
    if isinstance(matrices, Mapping):
        np.savez_compressed(stream, allow_pickle=True, **matrices)
    else:
        np.save(stream, matrices)
    return stream.getvalue()


def matlab_file(matrices: Matrices, fields: Fields) -> bytes:
    """It holds `matrix`, or the structure array `blocks` with the fields `index` and `matrix`."""
    from scipy.io import savemat

    stream, variables = io.BytesIO(), dict[str, object](fields)
    if isinstance(matrices, Mapping):
        variables["blocks"] = np.array(list(matrices.items()), [("index", object), ("matrix", object)])
    else:
        variables["matrix"] = matrices
    savemat(stream, variables, do_compression=True)
    return stream.getvalue()


def matlab_script(matrices: Matrices, fields: Fields, comments: Sequence[str]) -> str:
    """It sets the same variables as `matlab_file`."""

    def literal(matrix: Array) -> str:
        rows = (matrix.round(15) + 0.0).tolist()
        return "[\n" + "".join(["  " + ", ".join(map(_matlab_number, row)) + ";\n" for row in rows]) + "]"

    lines = [*[f"% {comment}" for comment in comments], *[f"{name} = {count};" for name, count in fields.items()]]
    if isinstance(matrices, Mapping):
        lines.append("blocks = struct('index', {}, 'matrix', {});")
        for number, (index, matrix) in enumerate(matrices.items(), 1):
            quoted = index.replace("'", "''")
            lines.append(f"blocks({number}) = struct('index', '{quoted}', 'matrix', {literal(matrix)});")
    else:
        lines.append(f"matrix = {literal(matrices)};")
    return "\n".join(lines) + "\n"


def _matlab_number(entry: complex) -> str:
    return f"{entry.real:.15g}{entry.imag:+.15g}i" if entry.imag else f"{entry.real:.15g}"


def mathematica_expression(matrices: Matrices, comments: Sequence[str]) -> str:
    """For `Get`: a matrix, or an association from indices to blocks. Entries are exact where they can be."""

    def literal(matrix: Array) -> str:
        return (
            "{" + ",\n ".join(["{" + ", ".join(map(_mathematica_number, row)) + "}" for row in matrix.tolist()]) + "}"
        )

    if isinstance(matrices, Mapping):
        rules = [f"{json.dumps(index, ensure_ascii=False)} -> {literal(matrix)}" for index, matrix in matrices.items()]
        whole = "<|" + ",\n".join(rules) + "|>"
    else:
        whole = literal(matrices)
    safe = [comment.replace("(*", "( *").replace("*)", "* )") for comment in comments]
    return "".join([f"(* {comment} *)\n" for comment in safe]) + whole + "\n"


def _mathematica_number(entry: complex) -> str:
    if form := exact(entry):
        return form.formula("Sqrt[{}]", "Exp[{}]", "I", "Pi")
    real, imaginary = (f"{round(part, 15) + 0.0:.15f}".rstrip("0") for part in (entry.real, entry.imag))
    if imaginary == "0.":
        return "0" if real == "0." else real
    return f"{real} + {imaginary} * I".replace("+ -", "- ")
