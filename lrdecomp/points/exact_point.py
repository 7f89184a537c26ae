"""The objective and the constraints at a point, without rounding error.

A constraint's *scale* at x is how much it changes, to first order, if each x_i changes by |x_i|.
It is at most the size of its terms times its degree. Violations are measured against it, so no
rescaling of a constraint or of a variable makes a wrong point pass.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from fractions import Fraction
from functools import cached_property

from lrdecomp.arrays import Floats
from lrdecomp.exact.applied import Applied
from lrdecomp.exact.elementary import enclose_function, precision
from lrdecomp.exact.enclosure import enclose
from lrdecomp.exact.interval import Interval
from lrdecomp.exact.sparse import Polynomial
from lrdecomp.lifting.lifted import LiftedProblem
from lrdecomp.lifting.ranges import propagate
from lrdecomp.points.balls import Balls
from lrdecomp.points.integer_point import LOW_DEGREE, IntegerPoint

ROUNDING = Fraction(1, 2**52)
"""The share of its scale by which rounding x to doubles can violate a constraint."""
_TOLERANCE = Fraction(1, 2**44)
"""The share that is allowed: some hundred roundings ..."""
_MAX_VIOLATION = Fraction(1, 10**8)
"""... but no more than this in the constraint's own units, unless one rounding is."""
_LEAST_SIZE = Fraction(1, 2**40)
"""A coordinate counts as at least this large, or this share of a range inside [−1, 1]: a state
that decays along a chain cannot be found to full relative accuracy."""
_CONSTANT_SHARE = Fraction(1, 2**10)
"""An inequality may lose no more of its constant, so x − y ≥ 1e-20 never passes at x = y."""
_RANGE_TOLERANCE = Fraction(1, 2**40)
"""A range that was narrowed from a constraint inherits the violation of that constraint."""
_CONDITION = 8
"""How much farther than its violations say a feasible point is taken to be."""

_PRECISIONS = (128, 1024, 16384)
"""Bits for the chain's intervals. More are needed only after heavy cancellation."""
_SHORT_BITS = 1024
"""A lifted variable with more, as on a long chain of products, is rounded to an interval."""
_BALL_PRECISIONS = (256, 4096)
_NEARLY_ZERO = Fraction(1, 2**128)
"""No precision shows that sin(π) is zero, so a smaller value is not sought relatively."""

_ZERO = Fraction(0)


class ExactPoint:
    """A lifted problem at x. Raises ``ZeroDivisionError`` where it may be undefined.

    Where a range holds no double, x stands for the nearest number in it.
    """

    def __init__(self, lifted: LiftedProblem, x: Floats, longer: Sequence[Fraction] = ()) -> None:
        """``longer`` takes the place of x, for a point between the doubles."""
        self.lifted, self.x = lifted, x
        self.coordinates = longer or [*map(Fraction, x.tolist())]
        point = {
            name: Interval.of(min(max(v, lifted.ranges[name].lower), lifted.ranges[name].upper))
            for name, v in zip(lifted.originals, self.coordinates, strict=True)
        }
        self._integers = None
        if (values := _exact_values(lifted, point)) is not None:
            self._values, self._is_defined = values, True
            self._integers = IntegerPoint({name: span.lower for name, span in values.items()})
            objective = Interval.of(sum(map(self._integers.value, lifted.objective), _ZERO))
        else:
            self._values, objective, self._is_defined = _enclosures(lifted, point)
        self.objective = objective.upper if lifted.sign == 1 else -objective.lower
        if self._integers is not None:
            equalities = [*map(self._integers.value, lifted.equalities)]
            slacks = [*map(self._integers.value, lifted.inequalities)]
        else:
            enclosures = (enclose(h, self._values) for h in lifted.equalities)
            equalities = [max(h.lower, h.upper, key=abs) for h in enclosures]
            slacks = [enclose(g, self._values).lower for g in lifted.inequalities]
        self.residuals = equalities + slacks
        """The equalities, then the inequalities, each at the worse end of its enclosure."""
        self._misses = [*map(abs, equalities)] + [max(-g, _ZERO) for g in slacks]
        self.violation = max(self._misses, default=_ZERO)
        self.is_inside = all(slack >= 0 for slack in slacks)
        """Whether every inequality holds exactly."""

    @cached_property
    def scales(self) -> list[Fraction]:
        """Of the equalities, then of the inequalities."""
        return self._scales_of((*self.lifted.equalities, *self.lifted.inequalities))

    def _scales_of(self, polynomials: Sequence[Polynomial]) -> list[Fraction]:
        if self._integers is not None:
            steps = IntegerPoint(self._variable_scales)
            return [self._integers.change(p, steps) for p in polynomials]
        return [_scale(p, self._values, self._variable_scales) for p in polynomials]

    @cached_property
    def is_settled(self) -> list[bool]:
        """For each constraint, whether it fails by no more than one rounding of x explains."""
        pairs = zip(self._misses, self.scales, strict=True)
        return [not miss or miss <= ROUNDING * scale for miss, scale in pairs]

    @cached_property
    def beyond_rounding(self) -> Fraction:
        """The largest violation of the others."""
        pairs = zip(self._misses, self.is_settled, strict=True)
        return max((miss for miss, is_settled in pairs if not is_settled), default=_ZERO)

    @cached_property
    def distance(self) -> float:
        """The largest violation over its scale: about how far x is, relatively, from feasible."""
        if not self.violation:
            return 0.0
        pairs = zip(self._misses, self.scales, strict=True)
        return max(float(miss / max(scale, miss)) for miss, scale in pairs if miss)

    @cached_property
    def is_feasible(self) -> bool:
        """Whether each constraint holds, or fails by no more than rounding explains."""
        missed = (j for j, miss in enumerate(self._misses) if miss)
        return self._is_defined and all(map(self._allows, missed)) and not self.outside

    @cached_property
    def outside(self) -> list[str]:
        """The lifted variables that are not in their ranges."""
        return [d.variable for d in self.lifted.definitions if not self._is_in_range(d.variable)]

    @cached_property
    def is_doubtful(self) -> bool:
        """Whether a constraint fails by so much that only large coordinates make it rounding."""
        constraints = (*self.lifted.equalities, *self.lifted.inequalities)
        return any(
            miss > _MAX_VIOLATION or (miss and 0 < _CONSTANT_SHARE * abs(g.constant_term) < miss)
            for g, miss in zip(constraints, self._misses, strict=True)
        )

    @cached_property
    def value(self) -> Fraction:
        """An upper bound on sign·objective at x, raised by what x may gain from its violations."""
        if not self.violation:
            return self.objective
        scale = sum(self._scales_of(self.lifted.objective))
        return self.objective + _CONDITION * Fraction(self.distance) * scale

    def _allows(self, number: int) -> bool:
        miss, scale = self._misses[number], self.scales[number]
        if (inequality := number - len(self.lifted.equalities)) >= 0:
            constant = self.lifted.inequalities[inequality].constant_term
            if constant and miss > _CONSTANT_SHARE * abs(constant):
                return False
        return self.is_settled[number] or miss <= min(_TOLERANCE * scale, _MAX_VIOLATION)

    def _is_in_range(self, name: str) -> bool:
        """A range can be narrower than its definition implies, and then it is a constraint too."""
        value, allowed = self._values[name], self.lifted.ranges[name]
        if allowed.lower <= value.upper and value.lower <= allowed.upper:
            return True
        miss = max(allowed.lower - value.upper, value.lower - allowed.upper)
        return miss <= _RANGE_TOLERANCE * max(allowed.magnitude, self._variable_scales[name])

    @cached_property
    def _variable_scales(self) -> dict[str, Fraction]:
        values, ranges = self._values, self.lifted.ranges
        scales = {
            name: max(
                values[name].magnitude, _LEAST_SIZE * min(ranges[name].magnitude, Fraction(1))
            )
            for name in self.lifted.originals
        }
        for definition in self.lifted.definitions:
            if isinstance(definition, Applied):
                scale = _function_scale(definition, values, scales)
            else:
                scale = _scale(definition.polynomial, values, scales)
            if (below := definition.denominator) is not None:
                scale += values[definition.variable].magnitude * _scale(below, values, scales)
                scale /= enclose(below, values).magnitude
            scales[definition.variable] = Interval(_ZERO, scale).rounded().upper
        return scales


def _exact_values(lifted: LiftedProblem, point: dict[str, Interval]) -> dict[str, Interval] | None:
    """Those of all the variables, if each is one short number and the degrees are low."""
    rows = (*lifted.objective, *lifted.equalities, *lifted.inequalities)
    if lifted.has_functions or any(d.denominator is not None for d in lifted.definitions):
        return None
    if any(p.degree > LOW_DEGREE for p in rows):
        return None
    values = dict(point)
    for d in lifted.definitions:
        values[d.variable] = span = d.enclose(values)
        if not span.is_point or span.bit_length > _SHORT_BITS:
            return None
    return values


def _enclosures(
    lifted: LiftedProblem, point: dict[str, Interval]
) -> tuple[dict[str, Interval], Interval, bool]:
    """Of the variables and of the objective; and whether the point is in every domain."""
    if lifted.has_functions:
        x = {name: span.lower for name, span in point.items()}
        for bits in _BALL_PRECISIONS:
            with precision(bits) as flint:
                at = Balls(flint, x, lifted.definitions, lifted.inequalities)
                values = {name: at.interval(number) for name, number in at.numbers.items()}
                objective = at.interval(at.value(*lifted.objective))
            if objective.width * 2**60 <= max(objective.magnitude, _NEARLY_ZERO):
                break
        return values, objective, at.is_defined
    for bits in _PRECISIONS:
        values = propagate(point, lifted.definitions, bits)
        objective = lifted.enclose_objective(values)
        if objective.width * 2**60 <= objective.magnitude:
            break
    return values, objective, True


def _function_scale(
    definition: Applied, values: Mapping[str, Interval], scales: Mapping[str, Fraction]
) -> Fraction:
    """By a difference, since a root has no slope at zero. Next to a pole, its own size."""
    arguments = []
    for argument in definition.arguments:
        reach = _TOLERANCE * _scale(argument, values, scales)
        arguments.append((enclose(argument, values) + Interval(-reach, reach)).rounded(128))
    try:
        return enclose_function(definition.function, arguments).width / (2 * _TOLERANCE)
    except ZeroDivisionError:
        return values[definition.variable].magnitude


def _scale(
    polynomial: Polynomial, values: Mapping[str, Interval], scales: Mapping[str, Fraction]
) -> Fraction:
    """Σ_v |∂polynomial/∂v| · scales[v]."""
    slopes: dict[str, Fraction] = defaultdict(Fraction)
    for monomial, numerator in polynomial.numerators.items():
        for name, power in monomial:
            rest = (
                values[v].lower ** (p - (v == name)) for v, p in monomial if (v, p) != (name, 1)
            )
            slopes[name] += math.prod(rest, start=Fraction(numerator * power))
    total = sum((abs(slope) * scales[name] for name, slope in slopes.items()), _ZERO)
    return total / polynomial.denominator
