"""teneva's optimiser and SCIP, on a tensor train of Chebyshev coefficients over [−1, 1]^n."""

import numpy as np
import pyscipopt
import teneva
from numpy.polynomial import chebyshev

GRID = 256
"""The nodes of each variable among which teneva searches."""

_SAMPLES_PER_DEGREE = 256
_OVERSHOOT = 1 / np.cos(np.pi / (2 * _SAMPLES_PER_DEGREE))
"""A polynomial passes its largest value at that many Chebyshev nodes by at most this factor."""


def teneva_extremes(cores: list[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    """The least and the greatest point that ``optima_tt`` finds on the grid."""
    least, _, greatest, _ = teneva.optima_tt(teneva.func_gets(cores, GRID))
    return tuple(teneva.ind_to_poi(index, -1, 1, GRID, "cheb") for index in (least, greatest))


def scip_bound(cores: list[np.ndarray], seconds: float, gap: float) -> tuple[float, float]:
    """SCIP's lower bound and its time. It stops once its absolute gap is ``gap``."""
    model = pyscipopt.Model()
    model.hideOutput()
    value, least = train_in(model, cores, [chebyshev_variables(model, c.shape[1]) for c in cores])
    model.setObjective(value)
    model.setParams({"limits/time": seconds, "limits/absgap": gap})
    model.optimize()
    return max(model.getDualbound(), least), model.getSolvingTime()


def train_in(
    model: pyscipopt.Model, cores: list[np.ndarray], bases: list[list]
) -> tuple[pyscipopt.Expr, float]:
    """The train's value, and the least that intervals allow it.

    Monomials of high degree would be hopelessly scaled, so each T_j is a variable. So is each entry
    of a core and of a state, mapped from its range onto [−1, 1].
    """

    def scaled(expression: pyscipopt.Expr, centre: float, radius: float) -> pyscipopt.Expr:
        if radius <= 1e-12 * abs(centre):  # constant, but for the rounding of the fit
            return centre
        variable = model.addVar(lb=-1, ub=1)
        model.addCons(variable == (expression - centre) / radius)
        return centre + radius * variable

    state, centres, radii = [1.0], np.ones(1), np.zeros(1)
    for core, functions in zip(cores, bases, strict=True):
        size = core.shape[1]
        nodes = chebyshev.chebpts1(_SAMPLES_PER_DEGREE * size)
        samples = chebyshev.chebvander(nodes, size - 1) @ core  # (left rank, nodes, right rank)
        middle, spread = np.tensordot(centres, samples, 1), np.tensordot(radii, abs(samples), 1)
        centres, radii = _range(middle - spread, middle + spread)
        matrix = [
            [
                scaled(_dot(coefficients.tolist(), functions), *map(float, _range(values, values)))
                for coefficients, values in zip(row.T, sampled.T, strict=True)
            ]
            for row, sampled in zip(core, samples, strict=True)
        ]
        columns = zip(zip(*matrix, strict=True), centres.tolist(), radii.tolist(), strict=True)
        state = [scaled(_dot(state, column), centre, radius) for column, centre, radius in columns]
    return pyscipopt.quicksum(state), float(centres[0] - radii[0])


def chebyshev_variables(model: pyscipopt.Model, size: int) -> list:
    """T_j(cos θ) = cos jθ, of which SCIP makes more than of T_{2j} = 2·T_j² − 1 and its kin."""
    functions = [1.0, *(model.addVar(lb=-1, ub=1) for _ in range(1, size))]
    angle = model.addVar(lb=0, ub=np.pi)
    for j in range(1, size):
        model.addCons(functions[j] == pyscipopt.cos(j * angle))
    return functions


def _range(lower: np.ndarray, upper: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The centre and the radius of a range, from samples along the first axis."""
    least, greatest = lower.min(axis=0), upper.max(axis=0)
    return (least + greatest) / 2, (greatest - least) / 2 * _OVERSHOOT


def _dot(left: list, right: list) -> pyscipopt.Expr:
    return pyscipopt.quicksum(a * b for a, b in zip(left, right, strict=True))
