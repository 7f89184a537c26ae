"""From the results of a bag's tape, to a minorant of its terms at its feasible points."""

from __future__ import annotations

import numpy as np

from lrdecomp.arrays import Booleans, Floats
from lrdecomp.exact.doubles import ANYTHING, Spans, down
from lrdecomp.proofs.frozen.tiles.jets import Jet, combined
from lrdecomp.proofs.frozen.tiles.layout import BagFamily
from lrdecomp.proofs.frozen.tiles.minorants import LARGE, Minorants
from lrdecomp.proofs.frozen.tiles.multipliers import multipliers


def minorants(family: BagFamily, jets: list[Jet], void: Booleans, pulls: Floats) -> Minorants:
    """``pulls`` are the slopes of the rest of the tree, for which the multipliers are chosen."""
    objective, constraints = jets[family.tape.objective], [jets[i] for i in family.tape.constraints]
    for jet in constraints:
        void = void | (jet.value.upper < 0)
    floors = np.minimum(objective.value.lower, LARGE)
    undecided = [jet for jet in constraints if (~void & (jet.value.lower < 0)).any()]
    if undecided:
        weights, is_ray = _weights(objective, undecided, void, pulls)
        if is_ray.any():
            nothing = Jet.flat(Spans.of(0), len(void))
            excess = _below(family, _lagrangian(nothing, undecided, weights * is_ray), len(void))
            void = void | (is_ray & (excess.lowest() > 0))
        objective = _lagrangian(objective, undecided, weights * ~is_ray)
    return _below(family, objective, len(void))._replace(floors=np.where(void, np.inf, floors))


def _weights(
    objective: Jet, constraints: list[Jet], void: Booleans, pulls: Floats
) -> tuple[Floats, Booleans]:
    """Those of the linear program on each box that a constraint cuts."""
    support, count = range(len(pulls)), len(void)
    tops = np.array([np.broadcast_to(g.centre + g.error + g.curve, count) for g in constraints])
    cuts = np.array([~void & (g.value.lower < 0) for g in constraints]) & (tops < np.inf)
    weights, is_ray = np.zeros(tops.shape), np.zeros(count, bool)
    if len(cut := np.flatnonzero(cuts.any(axis=0))):
        rows = np.array([g.slopes_in(support) for g in constraints]) * cuts[:, None]
        costs, constants = (objective.slopes_in(support) + pulls).T, np.where(cuts, tops, 0).T
        found, is_ray[cut] = multipliers(costs[cut], rows.transpose(2, 0, 1)[cut], constants[cut])
        weights[:, cut] = found.T
    return weights * cuts, is_ray


def _lagrangian(objective: Jet, constraints: list[Jet], weights: Floats) -> Jet:
    """At a feasible point it is at most the objective."""
    for g, weight in zip(constraints, weights, strict=True):
        if weight.any():
            known = g._replace(error=np.where(weight > 0, g.error, 0))
            objective = combined(ANYTHING, [objective, known], [1, -weight])
    return objective


def _below(family: BagFamily, jet: Jet, count: int) -> Minorants:
    support = range(len(family.variables))
    is_moderate = np.abs(jet.centre) + jet.reach + jet.curve < LARGE
    heights = np.where(is_moderate, down(jet.centre - jet.error), -np.inf) + np.zeros(count)
    slopes = np.where(is_moderate, jet.slopes_in(support), 0)
    bends = np.where(is_moderate, jet.bends_in(support), 0)
    return Minorants(heights, slopes, bends, np.full(count, -np.inf))
