"""What a solve returns."""

from __future__ import annotations

import dataclasses
import html
import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from signal import SIGINT
from typing import Any, NamedTuple

from lrdecomp.arrays import Floats, Integers, tame
from lrdecomp.bounds.moments.runner import Relaxed
from lrdecomp.certificates.bound import DualBound, certify
from lrdecomp.certificates.certificate import Certificate, Evidence, make_certificate, written_point
from lrdecomp.display import html_table, show_gap, show_number
from lrdecomp.documents import as_count
from lrdecomp.errors import InputError, at, check_limit
from lrdecomp.ir import CliqueTreeIR
from lrdecomp.problem import Problem
from lrdecomp.relaxation.additions import labelled
from lrdecomp.relaxation.backend import Settings, get_backend
from lrdecomp.relaxation.functional import Functional
from lrdecomp.relaxation.powers import in_monomials
from lrdecomp.search.ledger import Step
from lrdecomp.search.trace import Workings
from lrdecomp.solving.readings import Readings
from lrdecomp.solving.relaxations import check_moments, relax
from lrdecomp.steering.progress import Milestone
from lrdecomp.workbench.atoms import Joined
from lrdecomp.workbench.moments import Moments, moments_at
from lrdecomp.workbench.sos import SumOfSquares

__all__ = ["Interrupted", "Matrices", "Milestone", "Result", "Step"]

_MOST_DIGITS = 30

_BOXES = {
    "default": "default, [-1, 1] for each variable",
    "derived": "derived from the constraints",
}


class Matrices(NamedTuple):
    """The measure that holds a bag. Its variables are scaled from their ranges onto [−1, 1].

    ``Result.moments`` and ``Result.sos`` give the same in the problem's own names and units.

    Attributes
    ----------
    bags
        The numbers of the bags that the measure covers.
    variables
        Those that it lives on.
    bases
        For each block, exponents of shape (size, variables). Block 0 is the moment matrix; the
        localizing matrices follow.
    moments, grams
        For each block, its two matrices. The Gram matrices are those of the scaled program, whose
        objective is divided by 2^``result.relaxed.dual.program.exponent``.
    """

    bags: tuple[int, ...]
    variables: tuple[str, ...]
    bases: list[Integers]
    moments: list[Floats]
    grams: list[Floats]


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """What ``solve`` found: ``lower_bound`` ≤ the optimum ≤ ``upper_bound``.

    Attributes
    ----------
    status
        ``"optimal"`` if the gap is at most ``tol``; ``"bounded"`` if it is still open;
        ``"infeasible"`` if that is certified.
    sense
        ``"min"`` or ``"max"``.
    lower_bound
        Certified, for a minimum. For a maximum it is ``value``, or −∞ if there is no point.
    upper_bound
        Certified, for a maximum. For a minimum it is ``value``, or ∞ if there is no point.
    value
        The objective at ``x``, rounded towards the safe side. None if no feasible point was found.
    x
        The best feasible point, as an array in the order of ``variables``, or None. ``point`` gives
        it by name.
    gap
        (upper − lower) / max(abs(upper), abs(lower), min(1, S/100)), with S the largest magnitude
        in the objective's interval enclosure. With ``abs_tol``, that last term is abs_tol / tol.
    bound_source
        What gave the certified bound: ``"relaxation"``, ``"interval"`` for interval arithmetic,
        ``"tables"`` for dynamic programming, or ``"checkpoint"`` if none has passed a saved one.
    relaxation_bound
        The best certified bound of a relaxation. It and the next four are None if none gave one.
    relaxation
        Which gave it: ``"cells"``, ``"pushforward"``, ``"chordal"``, ``"dense"``, a step of term
        sparsity such as ``"terms:2"``, ``"logarithmic"``
        for the bound on a sum of products, ``"norms"`` for that on a train of tables,
        ``"counts"`` for that on a sum under constraints, ``"multidegree"`` for one measure on a
        ratio or a chain in few variables, ``"tiles"``, or ``"linear"`` for linear programs alone.
    order
        Of that relaxation.
    backend
        The name of what solved it.
    largest_block
        The number of rows of its largest PSD block.
    seconds
        The time of the whole solve.
    timings
        The seconds of each phase, such as ``"solver"`` and ``"point"``. They add up to ``seconds``.
    steps
        A ``Step`` for each relaxation that was tried, with the branch and bound below it.
    advice
        What to try next, when the gap is open.
    workings
        What ``ir`` and ``matrices`` are read from.
    evidence
        What ``certificate`` is written from.
    violation
        The largest violation of a constraint at ``x``, in that constraint's units.
    box_source
        ``"given"``, ``"default"``, or ``"derived"`` from the constraints. An IR's ranges are given.
    history
        (seconds, bound, value) at each change of either. The last holds those of the result.
    without
        The names of the additions that ``plain`` has left out.
    problem
        As it was written. None if an IR was solved.
    allowance
        The largest upper − lower that the tolerance allows, in the objective's units.
    """

    status: str
    sense: str
    lower_bound: float
    upper_bound: float
    value: float | None
    x: Floats | None
    gap: float
    bound_source: str
    relaxation_bound: float | None
    relaxation: str | None
    order: int | None
    backend: str | None
    largest_block: int | None
    seconds: float
    timings: Mapping[str, float]
    steps: tuple[Step, ...]
    advice: str | None
    workings: Workings
    evidence: Evidence
    violation: float | None = None
    box_source: str = "given"
    history: tuple[Milestone, ...] = ()
    without: frozenset[str] = frozenset()
    problem: Problem | None = None
    allowance: float = 0.0

    @cached_property
    def _readings(self) -> Readings:
        return Readings.at(self.problem, self.x)

    @property
    def models(self) -> dict[str, float]:
        """The value of each model at ``x``, by name. Empty with no point, or for an IR."""
        return self._readings.models

    @property
    def slacks(self) -> list[float]:
        """Likewise, the room that each of ``problem.constraints`` has left, in its own units.

        A negative one is a violation. For an equality it is the left side less the right.
        """
        return self._readings.slacks

    @property
    def ir(self) -> CliqueTreeIR:
        """The problem, lifted and laid out on the tree that the solve followed."""
        return self.workings.ir

    @cached_property
    def relaxed(self) -> Relaxed | None:
        """The solved relaxation of the whole box that ``matrices`` reads, if any was solved.

        Cells and ``multidegree`` leave no moments, so then ``pushforward`` is solved for this.
        """
        if self.workings.on_chain is None or not self.steps:
            return self.workings.relaxed
        program, backend = relax(self.ir, "pushforward", 1), get_backend("native")
        program.cost.check_memory(backend.estimate(program.cost).memory)
        solution = backend.solve(program, Settings(relative_tolerance=1e-8))
        return Relaxed(certify(program, solution), tame(solution.moments))

    @property
    def variables(self) -> tuple[str, ...]:
        """The problem's own, in the order of ``x``."""
        return self.workings.variables

    @property
    def point(self) -> dict[str, float] | None:
        """``x`` by name. A whole value of a discrete variable is an ``int``."""
        return None if self.x is None else self._named(self.x)

    def _named(self, point: Floats) -> dict[str, float]:
        domains = self.evidence.subject.domains
        pairs = zip(self.variables, point.tolist(), strict=True)
        return {name: int(x) if name in domains and x.is_integer() else x for name, x in pairs}

    @property
    def region(self) -> Evidence:
        """Another name for ``evidence``."""
        return self.evidence

    @property
    def ordering(self) -> str | None:
        """The name of the ordering that gave the tree; ``"none"`` for ``dense``, which has one bag
        of the problem's own variables. None if a limit left no time for a tree."""
        return size.ordering if (size := self.workings.tree_size) else None

    @property
    def width(self) -> int | None:
        """Of that tree. That of ``tiles`` holds the problem's own variables alone."""
        return size.width if (size := self.workings.tree_size) else None

    @property
    def feasibility(self) -> str | None:
        """``"exact"`` if ``x`` meets every constraint exactly; ``"tolerance"`` if it misses one, by
        ``violation``; None if there is no point."""
        return None if self.x is None else "tolerance" if self.violation else "exact"

    def matrices(self, bag: int) -> Matrices:
        """The moment and Gram matrices at bag number ``bag`` of ``self.ir``, in monomials."""
        with at("matrices"):
            functional, dual, y = self._solved
            measure = functional.at(bag)
        family, member = measure.family, measure.member
        factors = dual.factors[dual.program.families.index(family)]
        blocks = [
            in_monomials(family, block, member, y[measure.columns], factor[member])
            for block, factor in zip(family.blocks, factors, strict=True)
        ]
        columns = map(list, zip(*blocks, strict=True))
        return Matrices(measure.node.bags, measure.node.variables, *columns)

    def moments(self, bag: int) -> Moments:
        """The labelled moment matrix at that bag, in the problem's units, with its ranks."""
        with at("moments"):
            functional, _, y = self._solved
            return moments_at(functional, y, bag)

    @property
    def flat(self) -> bool | None:
        """Whether the moments are flat, so that ``atoms`` finds minimisers in them.

        This is a numerical judgement, and no bound rests on it. None if no relaxation was solved.
        """
        return None if self.relaxed is None else self._joined is not None

    def atoms(self, limit: int = 1000) -> list[Floats]:
        """The minimisers that flat moments hold, as arrays like ``x``; none if they are not flat.

        Choices at several bags multiply, so more than ``limit`` are refused, with their number.
        """
        with at("atoms"):
            joined = self._joined
            points = [] if joined is None else joined.points(as_count(limit, "limit"))
        places = {name: i for i, name in enumerate(self.workings.followed)}
        return [x[[places[name] for name in self.variables]] for x in points]

    def sos(self, digits: int = 12) -> SumOfSquares:
        """The identity that proves the relaxation's bound, as polynomials for each bag.

        Each term is kept to ``digits`` digits of the objective's size. Fewer give a shorter
        identity, with a larger residual.
        """
        with at("sos"):
            functional, dual, _ = self._solved
            check_limit("digits", as_count(digits, "digits"), _MOST_DIGITS)
            return SumOfSquares(functional, dual, self.relaxation_bound, digits)

    @cached_property
    def _solved(self) -> tuple[Functional, DualBound, Floats]:
        if self.relaxed is None:
            if self.problem is not None:
                check_moments(self.problem)
            raise InputError("no relaxation was solved; name one, and it always runs")
        return Functional(self.relaxed.dual.program), *self.relaxed

    @cached_property
    def _joined(self) -> Joined | None:
        """Moments know only the range of a function, so their atoms would be no minimisers."""
        if self.relaxed is not None and self.relaxed.dual.program.plan.terms is not None:
            return None
        solved = self._solved
        return None if solved[1].program.plan.ir.lifted.has_functions else Joined.of(*solved)

    def certificate(self) -> Certificate:
        """A proof of the bound with the point, or of infeasibility, that ``verify`` checks."""
        if not self.history:
            raise InputError("certificate: the solve ended before its first bound")
        bound = self.lower_bound if self.sense == "min" else self.upper_bound
        claim = "infeasible" if self.status == "infeasible" else "bound"
        subject = self.problem or self.evidence.subject
        point = None if self.x is None else written_point(subject, self.x.tolist())
        return make_certificate(
            self.evidence, claim, bound if math.isfinite(bound) else None, point
        )

    def to_dict(self) -> dict[str, Any]:
        """The result as strict JSON data: an infinite number becomes None."""
        keys = (
            "status sense lower_bound upper_bound value gap bound_source relaxation_bound "
            "relaxation order ordering backend width largest_block seconds advice violation "
            "feasibility"
        )
        return {
            **_finite({key: getattr(self, key) for key in keys.split()}),
            "box_source": self.box_source,
            **({"without": sorted(self.without)} if self.without else {}),
            "timings": dict(self.timings),
            "steps": [_finite(dataclasses.asdict(step)) for step in self.steps],
            "x": self.point,
            **self._readings.to_dict(),
        }

    def summary(self) -> list[tuple[str, str]]:
        """The rows of the printed result."""
        certified = f"  (certified, by {self.bound_source})"
        rows = [
            ("status", self.status),
            ("lower bound", show_number(self.lower_bound) + certified * (self.sense == "min")),
            ("upper bound", show_number(self.upper_bound) + certified * (self.sense == "max")),
            ("gap", show_gap(self.gap)),
        ]
        if self.value is not None:
            rows.append(("value", show_number(self.value)))
        shown = [f"{name} = {show_number(x, 6)}" for name, x in (self.point or {}).items()]
        if len(shown) > 8:
            shown = [*shown[:5], "...", shown[-1]]
        rows.append(("x", "no feasible point found" if self.x is None else ", ".join(shown)))
        rows += self._readings.rows()
        if self.violation:
            missed = show_gap(self.violation)
            rows.append(("violation", f"{missed}  (feasible only within a tolerance)"))
        if self.box_source != "given":
            rows.append(("box", _BOXES[self.box_source]))
        if (size := self.workings.tree_size) is not None:
            ordering, width, bags = size
            rows.append(("tree", f"{ordering}, width {width}, {bags} bag{'s' * (bags != 1)}"))
        if self.relaxation is not None:
            ran = f"{labelled(self.relaxation, self.without)} order {self.order}, by {self.backend}"
            ran += f", largest block {self.largest_block}"
            rows.append(("relaxation", ran if self.largest_block else self.relaxation))
        if self.history and self.evidence.split_count:
            rows.append(("splits", str(self.evidence.split_count)))
        phases = ", ".join(f"{name} {seconds:.2f}" for name, seconds in self.timings.items())
        rows.append(("seconds", f"{self.seconds:.2f}  ({phases})"))
        return rows + ([("next", self.advice)] if self.advice else [])

    def _repr_html_(self) -> str:
        rows = [(f"<b>{name}</b>", html.escape(text)) for name, text in self.summary()]
        return html_table("Minimum" if self.sense == "min" else "Maximum", rows)

    def __str__(self) -> str:
        return "\n".join(f"{name:12} {text}" for name, text in self.summary())

    def __repr__(self) -> str:
        return f"<Result: {self.status}, [{self.lower_bound!r}, {self.upper_bound!r}]>"


class Interrupted(KeyboardInterrupt):
    """Ctrl-C or SIGTERM ended a solve.

    Parameters
    ----------
    result
        The answer until then, whose bounds are valid. It is kept as an attribute.
    signal
        The number of the signal, likewise.
    """

    def __init__(self, result: Any, signal: int = SIGINT) -> None:
        super().__init__(repr(result))
        self.result, self.signal = result, signal


def _finite(data: dict[str, Any]) -> dict[str, Any]:
    return {
        k: None if isinstance(v, float) and not math.isfinite(v) else v for k, v in data.items()
    }
