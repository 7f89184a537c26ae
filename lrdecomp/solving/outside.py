"""The way back from ``export``: another solver's answer, as a backend. It is trusted no more."""

from __future__ import annotations

import dataclasses
import os

import numpy as np
import scipy

from lrdecomp.arrays import Floats, tame
from lrdecomp.certificates.bound import certify
from lrdecomp.documents import PathLike, naming, read_bytes
from lrdecomp.errors import InputError, brief
from lrdecomp.notices import warn
from lrdecomp.relaxation.backend import Backend, Estimate, Settings
from lrdecomp.relaxation.cost import CELLS, Cost
from lrdecomp.relaxation.flat import FlatProgram, cone_places, flatten
from lrdecomp.relaxation.program import ConicProgram, Solution
from lrdecomp.solving.answers import BlockMatrix, parse_answer
from lrdecomp.textfiles import decode

_MISS, _LEAST_ROUNDING = 1e-4, 1e-6
"""An answer may miss an equation by the first, and by a share of its terms for their rounding."""
_ENOUGH_DIGITS = 10


class SolutionFile(Backend):
    def __init__(self, path: PathLike) -> None:
        if not isinstance(path, str | os.PathLike):
            raise InputError(f"solution: expected the path of a file, got {brief(path)}")
        with naming(path):
            self._path, self._answer = path, parse_answer(decode(read_bytes(path), "replace"))
        self.name, self.spans_bags = self._answer.solver, True

    def estimate(self, cost: Cost) -> Estimate:
        return Estimate(0.0, cost.program_memory)

    def solve(self, program: ConicProgram, settings: Settings) -> Solution:
        flat, answer = flatten(program), self._answer
        with naming(self._path):
            if len(answer.unknowns) != len(flat.c):
                raise _other(flat, f"it has {len(answer.unknowns):,} unknowns, not {len(flat.c):,}")
            y, dual = tame(answer.unknowns), _entries(flat, answer.dual)
            # Each equality was written as two inequalities.
            z, above, below = np.split(dual, [len(flat.f), len(flat.f) + len(flat.b)])
            found = flat.solution(y, above - below, z, "solved")
            if program.cost.relaxation != CELLS and certify(program, found).proves_infeasibility():
                return dataclasses.replace(found, status="infeasible")
            self._check(flat, y, dual)
        if answer.digits < _ENOUGH_DIGITS:
            warn(
                f"SDPA has printed {answer.digits} digits, and the bound pays for the rest; "
                "set xPrint, XPrint and YPrint to %+.16e in its parameter file"
            )
        return found

    def _check(self, flat: FlatProgram, y: Floats, dual: Floats) -> None:
        """Another program's answer would give a valid bound too, but a useless one."""
        linear = scipy.sparse.vstack([flat.F, flat.A, -flat.A], format="csr")
        if not self._meets(linear.T, dual, flat.c):
            raise _other(flat, "its matrices do not add up to the objective")
        if (slack := self._answer.slack) is not None:
            constant = np.concatenate([flat.f, -flat.b, flat.b])
            if not self._meets(linear, y, _entries(flat, slack) - constant):
                raise _other(flat, "its moments do not give its blocks")

    def _meets(self, matrix: scipy.sparse.sparray, vector: Floats, right: Floats) -> bool:
        rounding = max(10.0 ** (1 - self._answer.digits), _LEAST_ROUNDING)
        allowed = _MISS + rounding * (abs(matrix) @ np.abs(vector) + np.abs(right))
        return bool((np.abs(matrix @ vector - right) <= allowed).all())


def _entries(flat: FlatProgram, matrix: BlockMatrix) -> Floats:
    """The cones as ``flat`` lists them, and then the diagonal block."""
    (block, i, j), scales = cone_places(flat)
    sizes, rows = np.array([*flat.sizes, 2 * len(flat.b)]), 2 * len(flat.b)
    strides = np.append(flat.sizes, 0)
    starts = np.append(0, np.cumsum(strides[:-1] ** 2))
    whole, misfit = tame(matrix.values), _other(flat, "its blocks have other sizes")
    if matrix.places is not None:
        number, (row, column) = matrix.places[0], np.sort(matrix.places[1:], axis=0)
        if ((number < 0) | (number >= len(sizes)) | (row < 0)).any():
            raise misfit
        if (column >= sizes[number]).any():
            raise misfit
        whole = np.zeros(starts[-1] + rows)
        whole[starts[number] + row * strides[number] + column] = tame(matrix.values)
    if len(whole) != starts[-1] + rows:
        raise misfit
    return np.append(whole[starts[block] + i * sizes[block] + j] * scales, whole[starts[-1] :])


def _other(flat: FlatProgram, evidence: str) -> InputError:
    return InputError(
        f"this is a solution of another program than {flat.program.cost.label} of this problem, "
        f"or an unfinished one: {evidence}; give the options that export was given"
    )
