"""Whether a lifted problem is one chain with its constraints, and which variables that frees."""

from __future__ import annotations

import contextlib
from fractions import Fraction
from typing import NamedTuple

from lrdecomp.errors import CheckError, TooLargeError
from lrdecomp.lifting.lifted import LiftedProblem
from lrdecomp.proofs.joint_chain import JointChain, joint_chain, ratio_of

_MOST_FREED = 8
"""Each adds up to three entries to the last states, and a stage that may need splits."""


class JointForm(NamedTuple):
    chain: JointChain
    """For a ratio, at level 0."""
    freed: list[str]
    is_ratio: bool


def joint_of(lifted: LiftedProblem) -> JointForm | None:
    """None unless a product runs through the variables, and the states stay few."""
    if _depth(lifted) < max(len(lifted.originals) // 2, 1):
        return None
    nonlinear, ratio = _nonlinear(lifted), ratio_of(lifted)
    for level in [Fraction(0)] * (ratio is not None) + [None]:
        freed = [v for v in nonlinear if level is None or ratio is None or v != ratio.variable]
        with contextlib.suppress(CheckError, TooLargeError):
            if len(freed) <= _MOST_FREED:
                return JointForm(joint_chain(lifted, freed, level), freed, level is not None)
    return None


def _depth(lifted: LiftedProblem) -> int:
    """The most stages in a row that multiply a state by their own variable."""
    depths = dict.fromkeys(lifted.originals, 0)
    originals = frozenset(depths)
    for d in lifted.definitions:
        terms = (monomial for part in d.parts for monomial in part.numerators)
        multiplies = len(d.parts) > 1 or any(
            0 < sum(name in originals for name, _ in term) < len(term) for term in terms
        )
        depths[d.variable] = max(map(depths.__getitem__, d.inputs), default=0) + multiplies
    return max(depths.values())


def _nonlinear(lifted: LiftedProblem) -> list[str]:
    """The quotients; and in each term, all lifted variables but one that it is linear in."""
    defined = [d.variable for d in lifted.definitions]
    is_lifted, freed = frozenset(defined), {d.variable for d in lifted.definitions if d.denominator}
    parts = (part for d in lifted.definitions for part in d.parts)
    for p in (*parts, *lifted.objective, *lifted.equalities, *lifted.inequalities):
        for term in p.numerators:
            powers = sorted((k, v) for v, k in term if v in is_lifted and v not in freed)
            freed.update(name for i, (power, name) in enumerate(powers) if i or power > 1)
    return [name for name in defined if name in freed]
