"""What the files for other solvers share: a program's matrix entries, and its heading."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from lrdecomp.arrays import Floats, Integers
from lrdecomp.errors import InputError
from lrdecomp.relaxation.flat import FlatProgram, flatten, triangle
from lrdecomp.relaxation.program import ConicProgram


class Export(NamedTuple):
    flat: FlatProgram
    places: Integers
    """(3, rows of F): the block, the row and the column, from 0, with row ≤ column."""
    scales: Floats
    """A row of F over its scale is that entry of the matrix."""
    formula: str
    """From the file's optimal value v to the problem's units."""
    heading: list[str]


def prepare(program: ConicProgram) -> Export:
    flat = flatten(program)
    if not len(flat.c):
        raise InputError("export: every variable is fixed, so there is nothing to solve")
    triangles = {size: np.array(triangle(size)) for size in set(flat.sizes)}
    i, j, scales = np.hstack([triangles[size] for size in flat.sizes])
    block = np.repeat(np.arange(len(flat.sizes)), [s * (s + 1) // 2 for s in flat.sizes])
    formula = f"value = {program.sign} * 2^{program.exponent} * (v + {flat.offset!r})"
    heading = [
        f"{program.cost.relaxation} relaxation at order {program.cost.order}, by lrdecomp.",
        "With v the optimal value of this file, the problem's own is",
        formula,
        "A solver's value is an estimate, not a certified bound.",
    ]
    return Export(flat, np.array([block, i, j], dtype=int), scales, formula, heading)
