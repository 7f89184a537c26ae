"""What the files for other solvers share: a program's matrix entries, and its heading."""

from __future__ import annotations

from typing import NamedTuple

from lrdecomp.arrays import Floats, Integers
from lrdecomp.errors import InputError
from lrdecomp.files.legend import legend
from lrdecomp.relaxation.additions import labelled
from lrdecomp.relaxation.flat import FlatProgram, cone_places, flatten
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


def prepare(program: ConicProgram, first: int) -> Export:
    """The format numbers blocks and unknowns from ``first``."""
    flat = flatten(program)
    if not len(flat.c):
        raise InputError("export: every variable is fixed, so there is nothing to solve")
    formula = f"value = {program.sign} * 2^{program.exponent} * (v + {flat.offset!r})"
    name = labelled(program.cost.relaxation, program.cost.without)
    heading = [
        f"{name} relaxation at order {program.cost.order}, by lrdecomp.",
        "With v the optimal value of this file, the problem's own is",
        formula,
        "A solver's value is an estimate, not a certified bound.",
        *legend(program, first),
    ]
    return Export(flat, *cone_places(flat), formula, heading)
