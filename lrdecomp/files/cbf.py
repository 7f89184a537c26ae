"""A conic program in the Conic Benchmark Format, which Mosek reads."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from lrdecomp.arrays import Floats
from lrdecomp.documents import PathLike
from lrdecomp.files.conic import prepare
from lrdecomp.relaxation.program import ConicProgram
from lrdecomp.saving import write_file


def export_cbf(program: ConicProgram, path: PathLike) -> str:
    """Write a relaxation in the Conic Benchmark Format.

    It is "minimise c·y such that A y − b = 0 and each Σ y_j H_j + D is PSD", y being the moments.

    Parameters
    ----------
    program
        From ``relax``.
    path
        The file, which is written atomically.

    Returns
    -------
    str
        The formula that turns the solver's value into the problem's units. The file begins with it.
    """
    flat, (block, column, row), scales, formula, heading = prepare(program, 0)  # row ≥ column
    n, m = len(flat.c), len(flat.b)
    equalities, cones = flat.A.tocoo(), flat.F.tocoo()
    entry = cones.row
    sections = [
        [f"# {line}" for line in heading],
        ["VER", "1"],
        ["OBJSENSE", "MIN"],
        ["VAR", f"{n} 1", f"F {n}"],
        ["PSDCON", str(len(flat.sizes)), *map(str, flat.sizes)],
        ["CON", f"{m} 1", f"L= {m}"] if m else [],
        _coordinates("OBJACOORD", [np.arange(n)], flat.c),
        _coordinates("ACOORD", [equalities.row, equalities.col], equalities.data),
        _coordinates("BCOORD", [np.arange(m)], -flat.b),
        _coordinates(
            "HCOORD",
            [block[entry], cones.col, row[entry], column[entry]],
            cones.data / scales[entry],
        ),
        _coordinates("DCOORD", [block, row, column], flat.f / scales),
    ]
    write_file(path, "\n\n".join("\n".join(lines) for lines in sections if lines) + "\n")
    return formula


def _coordinates(keyword: str, indices: ArrayLike, values: Floats) -> list[str]:
    """A section of the values that are not zero, each after its indices; none if there are none."""
    kept = values != 0
    entries = zip(*np.asarray(indices)[:, kept].tolist(), values[kept].tolist(), strict=True)
    lines = [" ".join(map(repr, entry)) for entry in entries]
    return [keyword, str(len(lines)), *lines] if lines else []
