"""A box that the caller gives for a file."""

from __future__ import annotations

from collections.abc import Container, Sequence

from lrdecomp.errors import InputError
from lrdecomp.exact.ends import OPEN, Ends
from lrdecomp.polynomials.box import BoxLike, as_ends, is_one_pair
from lrdecomp.problem import Problem


def given_ends(box: BoxLike, names: Sequence[str], listed: Container[str]) -> dict[str, Ends]:
    """One pair for all variables is not meant for those whose values are ``listed``."""
    ends, is_shared = zip(names, as_ends(box, names), strict=True), is_one_pair(box)
    return {name: OPEN if is_shared and name in listed else own for name, own in ends}


def check_same_box(problem: Problem, box: BoxLike | None) -> Problem:
    """For a file that states a box, which the caller may repeat but not replace."""
    if box is not None and as_ends(box, problem.variables) != problem.ends:
        raise InputError("box: the file gives its own, which differs")
    return problem
