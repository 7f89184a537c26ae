"""The refusal of an objective that falls without end at a pole.

Newton's method takes feasible points ever nearer to a zero of a denominator, of a logarithm's
argument, of a power's base or of the cosine under a tangent, far beyond what doubles resolve. The
objective must fall at each of them, and no slower at the last than at the first. That is evidence,
and no proof: no bound rests on it.
"""

from __future__ import annotations

import contextlib
import functools
import itertools
import math
import operator
import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from lrdecomp.arrays import Floats
from lrdecomp.errors import InputError, brief
from lrdecomp.exact.applied import Applied
from lrdecomp.exact.elementary import precision
from lrdecomp.exact.facts import Definition
from lrdecomp.exact.grids import grid_of
from lrdecomp.exact.sparse import Polynomial
from lrdecomp.lifting.lifted import LiftedProblem
from lrdecomp.points.balls import Balls
from lrdecomp.points.tuning import POINTS

_BITS = 2048
_NUDGE_BITS = 1200
"""A slope is a difference over a step of so many bits."""
_FIRST_DEPTH, _DEEPER, _VALUES = 40, 1.15, 9
"""A value is taken when the zero is nearer by so many bits; then at so many times as many."""
_STRIDES = [m * (1 + s * 2.0**-20) for m in (1, 2, 0.5, 3, 4, 0.125) for s in (-1, 1)]
"""Of Newton's step, for roots of several multiplicities: just short of each, and just past it."""
_GOOD_GAIN, _LEAST_GAIN = 10, 0.02
"""In bits, for one step."""
_MAX_STEPS, _MAX_REPAIRS = 400, 40
_NEAR = 1e-3
_BOUNDED = ("sin", "cos", "atan", "tanh")
_SHOWN = 8
"""The coordinates that a message lists."""

Coordinates = dict[str, Fraction]


class _Pole(NamedTuple):
    definition: Definition
    zero: Polynomial


def refuse_poles(lifted: LiftedProblem, x: Floats | None, stop: Callable[[], bool]) -> None:
    """Look from x, at the poles that it is nearest to; or else from a few random points."""
    with precision(_BITS) as flint, contextlib.suppress(_Spent):
        search = _Search(flint, lifted, stop, is_hinted=x is not None)
        poles = search.poles
        if x is None:
            starts = _random_points(lifted)
        else:
            starts = iter([dict(zip(lifted.originals, map(Fraction, x.tolist()), strict=True))])
        for start in starts if poles else ():
            for pole in poles if x is None else search.nearest(start):
                for side in (1, -1):
                    with contextlib.suppress(ZeroDivisionError):
                        _Approach(search, pole, start).follow(side)


class _Spent(Exception):
    pass


class _Search:
    """What all approaches share."""

    def __init__(
        self, flint: Any, lifted: LiftedProblem, stop: Callable[[], bool], is_hinted: bool
    ) -> None:
        self.flint, self.lifted, self._stop = flint, lifted, stop
        self.definitions = {d.variable: d for d in lifted.definitions}
        self.poles = [*self._poles()]
        self._order = {name: i for i, name in enumerate(self.definitions)}
        self._reads = {name: 1 << i for i, name in enumerate(lifted.originals)}
        for name, d in self.definitions.items():
            self._reads[name] = self.reads(d.inputs)
        self.terms = [(self.reads(term.variables), term) for term in lifted.objective]
        self._left = POINTS.pole_work[is_hinted] * (1 + len(self._order) / POINTS.pole_size)

    def _poles(self) -> Iterator[_Pole]:
        """Those that reach the objective, and not only through a bounded function."""
        reached = {name for term in self.lifted.objective for name in term.variables}
        for d in reversed(self.lifted.definitions):
            function = d.function if isinstance(d, Applied) else None
            if d.variable not in reached or d.variable in self.lifted.finite_ranges:
                continue
            reached.update(() if function in _BOUNDED else d.inputs)
            if function == "tan":
                name = f"{d.variable} cosine"
                self.definitions[name] = Applied(name, d.inputs, "cos", d.parts)
                yield _Pole(d, Polynomial.variable(name))
            elif zero := d.parts[0] if function in ("log", "log10", "pow") else d.denominator:
                is_product = len(zero.numerators) == 1
                factors = map(Polynomial.variable, zero.variables) if is_product else [zero]
                yield from (_Pole(d, factor) for factor in factors)

    def reads(self, names: Iterable[str]) -> int:
        """The original variables on which these depend, as bits."""
        return functools.reduce(operator.or_, (self._reads[name] for name in names), 0)

    def needed_by(self, polynomials: Iterable[Polynomial]) -> tuple[list[str], list[Definition]]:
        """The original variables and the definitions."""
        waiting, seen = [name for p in polynomials for name in p.variables], set[str]()
        while waiting:
            if (name := waiting.pop()) not in seen:
                seen.add(name)
                waiting += self.definitions[name].inputs if name in self.definitions else ()
        defined = sorted(filter(self._order.__contains__, seen), key=self._order.__getitem__)
        return sorted(seen.difference(defined)), [self.definitions[name] for name in defined]

    def spend(self, operations: int) -> None:
        self._left -= 2.5e-5 * operations
        if self._left < 0 or self._stop():
            raise _Spent

    def nearest(self, x: Coordinates) -> list[_Pole]:
        with contextlib.suppress(ZeroDivisionError):
            at = Balls(self.flint, x, self.definitions.values())
            gaps = {pole: float(abs(self.flint.arb(at.value(pole.zero)))) for pole in self.poles}
            return sorted((pole for pole in gaps if gaps[pole] < _NEAR), key=gaps.__getitem__)
        return []


class _Approach:
    """To one pole from one start. Only what that zero or a constraint reads is moved."""

    def __init__(self, search: _Search, pole: _Pole, start: Coordinates) -> None:
        self._search, self._pole, self._start = search, pole, start
        self._lifted = lifted = search.lifted
        self._arb = search.flint.arb
        self._rows = (pole.zero, *lifted.equalities, *lifted.inequalities)
        self._names, self._definitions = search.needed_by(self._rows)
        self._free = [name for name in self._names if name not in lifted.domains]
        moved = search.reads(self._free)
        self._terms = [term for reads, term in search.terms if reads & moved]
        self._size = sum(len(p.variables) for p in self._rows) + 2 * len(self._definitions)

    def follow(self, side: int) -> None:
        """Raises ``InputError`` if the objective falls without end on that side of the zero."""
        here = self._repaired({name: self._start[name] for name in self._names}, 0)
        first, due = self._standing(here, side)[1], float(_FIRST_DEPTH)
        first, values = min(first, 0), list[tuple[float, Any]]()
        for _ in range(_MAX_STEPS):
            here = self._nearer(here, side, first)
            is_across, bits = self._standing(here, side)
            if (depth := first - bits) < due:
                continue
            if is_across:
                return
            values.append((math.log(depth), self._objective(here.point)))
            if len(values) > 1 and not values[-1][1] < values[-2][1]:
                return
            rates = [(a - b) / (t - s) for (s, a), (t, b) in itertools.pairwise(values)]
            if rates and rates[-1] < rates[0] * 0.9:
                return
            if len(values) == _VALUES:
                if self._is_on_equalities(here, depth):
                    raise self._refusal(here.point)
                return
            due = depth * _DEEPER

    def _is_on_equalities(self, at: Balls, depth: float) -> bool:
        """A small residual is not enough: that of x⁵⁰ = 0 is small far from its root."""
        if not any(abs(at.value(h)) > 0 for h in self._lifted.equalities):
            return True
        return max(map(abs, self._step(at, is_repair=True).values())) < 2.0 ** (-3 * depth)

    def _objective(self, point: Mapping[str, Fraction]) -> Any:
        """The part of it that moves, as a minimum."""
        names, definitions = self._search.needed_by(self._terms)
        self._search.spend(3 * len(definitions) + len(self._terms))
        whole = {name: point.get(name, self._start[name]) for name in names}
        at = Balls(self._search.flint, whole, definitions)
        return self._lifted.sign * self._arb(at.value(*self._terms))

    def _standing(self, at: Balls, side: int) -> tuple[bool, float]:
        """Whether it is on the other side of the zero, and log₂ of how far from it."""
        value = side * self._arb(at.value(self._pole.zero))
        if not abs(value) > 0:
            raise ZeroDivisionError
        top, shift = abs(value).mid().man_exp()
        return value < 0, math.log2(int(top)) + int(shift)

    def _nearer(self, here: Balls, side: int, first: float) -> Balls:
        is_across, bits = self._standing(here, side)
        step, found = self._step(here, is_repair=False), []
        for stride in _STRIDES:
            with contextlib.suppress(ZeroDivisionError):
                there = self._repaired(self._moved(here, step, stride), max(first - bits, 0))
                found.append((standing := self._standing(there, side), there))
                if standing < (False, bits - _GOOD_GAIN):
                    break
        standing, there = min(found, key=operator.itemgetter(0), default=((True, bits), here))
        if not standing < (is_across, bits - _LEAST_GAIN):
            raise ZeroDivisionError
        return there

    def _repaired(self, point: Coordinates, depth: float) -> Balls:
        """Inequalities hold exactly, and equalities to far more bits than the pole is near."""
        count, last = len(self._lifted.equalities), None
        allowed = self._arb(2) ** -min(int(4 * depth) + 200, _BITS - 400)
        for _ in range(_MAX_REPAIRS):
            self._search.spend(self._size)
            at = Balls(self._search.flint, point, self._definitions, self._lifted.inequalities)
            values = [self._arb(at.value(row)) for row in self._rows[1:]]
            misses = [abs(h) for h in values[:count] if not abs(h) < allowed]
            misses += [-g for g in values[count:] if not g >= 0]
            if not misses and at.is_defined:
                return at
            if not misses or (last is not None and not sum(misses) < last * 0.9):
                break
            point, last = self._moved(at, self._step(at, is_repair=True), 1), sum(misses)
        raise ZeroDivisionError

    def _moved(self, at: Balls, step: Mapping[str, Fraction], stride: float) -> Coordinates:
        point = dict(at.point)
        for name, change in step.items():
            span = self._lifted.ranges[name]
            point[name] = min(max(point[name] + change * Fraction(stride), span.lower), span.upper)
        return point

    def _step(self, at: Balls, is_repair: bool) -> Coordinates:
        """The shortest to the zero, or else as far inside each inequality as it is outside."""
        count, slopes = 1 + len(self._lifted.equalities), _Slopes(at, self._definitions, self._arb)
        self._search.spend(3 * self._size + len(self._rows) * (len(self._free) + self._size) // 8)
        matrix, changes = np.zeros((len(self._rows), len(self._free))), []
        for i, row in enumerate(self._rows):
            gradient = slopes.of(row, self._free)
            largest = max(map(abs, gradient), default=0) or self._arb(1)
            matrix[i] = [float(slope / largest) for slope in gradient]
            changes.append(-(at.value(row) / largest).mid() * (i > 0 or not is_repair))
        sizes = [*map(abs, changes[:count]), *changes[count:]]
        if not (size := max(sizes)) > 0:
            raise ZeroDivisionError
        wanted = np.array([float(change / size) for change in changes]).clip(min=-1e100)
        is_active = (np.arange(len(wanted)) < count) | (wanted > 0)
        is_active[0] = not is_repair
        wanted[count:] *= np.where(wanted[count:] > 0, 2, 1)
        spans = [(at.point[name], self._lifted.ranges[name]) for name in self._free]
        faces = np.array([(x >= span.upper) - (x <= span.lower) for x, span in spans])
        matrix[:, [span.is_point for _, span in spans]] = 0
        while True:
            move = np.linalg.lstsq(matrix[is_active], wanted[is_active])[0]
            is_blocked = (faces * move > 0) & matrix.any(axis=0)
            is_crossed = ~is_active & (matrix @ move < wanted) & (np.arange(len(wanted)) > 0)
            if not (is_blocked.any() or is_crossed.any()):
                break
            matrix[:, is_blocked], is_active = 0, is_active | is_crossed
        unit = at.interval(size).rounded().lower
        return {name: Fraction(m) * unit for name, m in zip(self._free, move.tolist(), strict=True)}

    def _refusal(self, point: Mapping[str, Fraction]) -> InputError:
        lifted, definition = self._lifted, self._pole.definition
        whole = {**self._start, **point}
        Balls(self._search.flint, whole, lifted.definitions)  # raises unless all else is defined
        own, _ = self._search.needed_by([Polynomial.variable(definition.variable)])
        pairs = [
            f"{v} = {round(float(whole[v]), 15) + 0:.6g}" for v in lifted.originals if v in own
        ]
        return InputError(
            f"objective: it is unbounded {'below' if lifted.sign == 1 else 'above'}, since "
            f"{brief(_text(definition, self._search.definitions), 80)} has a pole near "
            f"{', '.join(pairs[:_SHOWN] + ['...'] * (len(pairs) > _SHOWN))}; narrow the box, or "
            "add a constraint"
        )


class _Slopes:
    """By differences along each definition, which are then multiplied out backwards."""

    def __init__(self, at: Balls, definitions: Sequence[Definition], arb: Any) -> None:
        self._at, self._arb, self._nudge = at, arb, arb(2) ** -_NUDGE_BITS
        self._local = {
            d.variable: self._differences(functools.partial(at.define, d), d.inputs)
            for d in reversed(definitions)
        }

    def _differences(self, function: Callable[[], Any], names: Iterable[str]) -> dict[str, Any]:
        numbers, before, slopes = self._at.numbers, function(), {}
        for name in names:
            kept = numbers[name]
            numbers[name] = kept + self._nudge
            slopes[name] = ((function() - self._arb(before)) / self._nudge).mid()
            numbers[name] = kept
        return slopes

    def of(self, row: Polynomial, names: Iterable[str]) -> list[Any]:
        weights = defaultdict(
            self._arb, self._differences(lambda: self._at.value(row), row.variables)
        )
        for variable, slopes in self._local.items():
            for name, slope in slopes.items() if variable in weights else ():
                weights[name] += weights[variable] * slope
        return [weights[name].mid() for name in names]


def _random_points(lifted: LiftedProblem) -> Iterator[Coordinates]:
    random = np.random.default_rng(0)
    grids = {name: grid_of(own, lifted.ranges[name]) for name, own in lifted.domains.items()}
    for _ in range(POINTS.pole_starts):
        shares = zip(lifted.box.items(), random.random(len(lifted.box)).tolist(), strict=True)
        point = {name: span.lower + Fraction(share) * span.width for (name, span), share in shares}
        yield point | {name: grid[grid.nearest(point[name])] for name, grid in grids.items()}


def _text(d: Definition, definitions: Mapping[str, Definition], depth: int = 4) -> str:
    """In the original variables, as far as that stays short."""

    def written(part: Polynomial) -> str:
        def inner(word: re.Match[str]) -> str:
            if word[0] not in definitions:
                return word[0]
            text = _text(definitions[word[0]], definitions, depth - 1) if depth else "..."
            return text if word[0] == str(part) else _bracketed(text)

        return re.sub(r"\w+", inner, str(part))

    parts = [*map(written, d.parts)]
    if isinstance(d, Applied) and d.function != "pow":
        return d.function + "".join(f"({part})" for part in parts)
    sign = "^" if isinstance(d, Applied) else "/"
    return parts[0] if len(parts) == 1 else sign.join(map(_bracketed, parts))


def _bracketed(text: str) -> str:
    return text if re.fullmatch(r"[\w.]+(\([^()]*\))?", text) else f"({text})"
