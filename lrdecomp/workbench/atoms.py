"""The minimisers that flat moments hold: the atoms of each measure, joined along the tree.

Nie, Qu, Tang and Zhang (arXiv 2406.06882), and Fantuzzi and Fuentes (arXiv 2502.01410), ask for
flat separators, so that neighbours' atoms must agree there. That agreement is checked directly, as
is all that a deeper flatness would imply: each joined point is feasible, and attains the bound.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from lrdecomp.arrays import Booleans, Floats, usual_float_errors
from lrdecomp.certificates.bound import DualBound
from lrdecomp.errors import check_limit
from lrdecomp.lifting.lifted import LiftedProblem
from lrdecomp.points.discrete_search import point_search
from lrdecomp.polynomials.affine import from_unit
from lrdecomp.relaxation.functional import Functional, LocalMeasure
from lrdecomp.relaxation.monomials import Stack, evaluate
from lrdecomp.relaxation.scaling import Rounded, ScaledNode, scale
from lrdecomp.workbench.ranks import local_atoms

_SAME = 2e-3
"""Scaled coordinates, and scaled constraints, are judged to this accuracy."""
_ATTAINED, _ROUNDING = 1e-4, 1e-12
"""How far the scaled objective may be above the bound at an atom; and a share of a large bound."""
_POLISHED = 2e-2
"""A local solver may move an atom by this share of the box. Further, it has found another."""


class _Atoms(NamedTuple):
    """Those of one measure."""

    coordinates: dict[str, Floats]
    """Scaled, for each variable that it holds or substitutes."""
    values: Floats
    """Of its part of the objective."""


_ROOT = _Atoms({}, np.zeros(1))
"""Stands above the root, which shares nothing with it."""


class Joined:
    """Made by ``of``."""

    def __init__(self, functional: Functional, atoms: list[_Atoms], fits: list[Booleans]) -> None:
        """``fits[node]`` says which atoms of its parent, by row, agree with which of its own."""
        self._functional, self._atoms, self._fits = functional, atoms, fits
        self._parents = [measure.node.parent for measure in functional.measures]
        counts = [np.ones(len(own.values), dtype=object) for own in atoms]
        worst = [own.values.copy() for own in atoms]
        self.count, self.worst = 1, 0.0
        """The number of joined points, and the largest scaled objective among them."""
        for node in reversed(range(len(atoms))):
            ways, most = fits[node] @ counts[node], np.where(fits[node], worst[node], -math.inf)
            if (parent := self._parents[node]) is None:
                self.count, self.worst = self.count * ways[0], self.worst + most.max()
            else:
                counts[parent] *= ways
                worst[parent] += most.max(axis=1)

    @staticmethod
    def of(functional: Functional, dual: DualBound, y: Floats) -> Joined | None:
        """None unless the moments are flat."""
        program, atoms, fits = functional.program, list[_Atoms](), list[Booleans]()
        scaled = scale(program.plan, program.cost.order)[0]
        for measure, polynomials in zip(functional.measures, scaled, strict=True):
            if (own := _feasible_atoms(measure, polynomials, y)) is None:
                return None
            above = _ROOT if measure.node.parent is None else atoms[measure.node.parent]
            fit = np.ones((len(above.values), len(own.values)), dtype=bool)
            for name in measure.node.separator:
                fit &= np.abs(above.coordinates[name][:, None] - own.coordinates[name]) < _SAME
            if not (fit.any(axis=0).all() and fit.any(axis=1).all()):
                return None
            atoms.append(own)
            fits.append(fit)
        joined = Joined(functional, atoms, fits)
        allowed = _ATTAINED + _ROUNDING * abs(dual.scaled)
        return joined if joined.worst - dual.scaled < allowed else None

    def points(self, limit: int) -> list[Floats]:
        check_limit("the number of minimisers", self.count, limit)
        lifted, found = self._functional.program.plan.ir.lifted, []
        for choices in self._choices():
            scaled = {
                name: min(max(float(column[choice]), -1), 1)
                for own, choice in zip(self._atoms, choices, strict=True)
                for name, column in own.coordinates.items()
            }
            x = [float(from_unit(scaled.get(v, 0), lifted.ranges[v])) for v in lifted.originals]
            found.append(_polished(lifted, np.array(x)))
        return sorted(found, key=lambda x: x.round(6).tolist())

    def _choices(self) -> Iterator[list[int]]:
        """An atom for each measure. Every atom fits one of each child, so no choice is undone."""
        chosen, waiting = list[int](), [(0, atom) for atom in np.flatnonzero(self._fits[0][0])]
        while waiting:
            node, atom = waiting.pop()
            chosen[node:] = [int(atom)]
            if len(chosen) == len(self._atoms):
                yield chosen
                continue
            row = 0 if (parent := self._parents[node + 1]) is None else chosen[parent]
            waiting += [(node + 1, atom) for atom in np.flatnonzero(self._fits[node + 1][row])]


def _feasible_atoms(measure: LocalMeasure, scaled: ScaledNode, y: Floats) -> _Atoms | None:
    if (points := local_atoms(measure, y)) is None:
        return None

    def values(polynomial: Rounded) -> Floats:
        exponents, (coefficients,) = Stack.of([polynomial])
        return evaluate(exponents, points, measure.family.chebyshev) @ coefficients

    misses = [np.abs(points.ravel()) - 1, *(np.abs(values(h)) for h in scaled.equalities)]
    if np.concatenate([*misses, *(-values(g) for g in scaled.inequalities)]).max(initial=0) > _SAME:
        return None
    coordinates = dict(zip(measure.node.variables, points.T, strict=True))
    images = {name: values(image) for name, image in scaled.images.items()}
    return _Atoms(coordinates | images, values(scaled.objective))


def _polished(lifted: LiftedProblem, x: Floats) -> Floats:
    """Moments give a point to a few digits only."""
    search = point_search(lifted, lambda: False)
    with usual_float_errors():
        search.try_point(x)
    reach = [_POLISHED * float(lifted.ranges[name].width / 2) for name in lifted.originals]
    return search.x if search.x is not None and (np.abs(search.x - x) <= reach).all() else x
