"""``solve``: the whole path, from a problem to a certified result."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Mapping
from fractions import Fraction
from typing import Any

from lrdecomp.arrays import as_number
from lrdecomp.certificates.checker.statement import ends_of
from lrdecomp.decomposition import Ordering
from lrdecomp.errors import InputError, NoRoomError
from lrdecomp.ir import CliqueTreeIR
from lrdecomp.points.stand_ins import displacement
from lrdecomp.polynomials.interval import Interval, float_above
from lrdecomp.presolve.presolved import Presolved, presolve
from lrdecomp.problem import Problem
from lrdecomp.solving.backend import Backend, Settings
from lrdecomp.solving.by_chain import ChainSolve
from lrdecomp.solving.by_climb.climb import Climb
from lrdecomp.solving.by_climb.ladder import Ladder
from lrdecomp.solving.by_tables import Tabulated, tabulate
from lrdecomp.solving.control import Control
from lrdecomp.solving.doubts import warn_about_box
from lrdecomp.solving.gap import Tolerance
from lrdecomp.solving.outset import Outset, plainest_ir
from lrdecomp.solving.result import Interrupted, Result
from lrdecomp.solving.route import Route, choose_route, form_of

DEFAULT_TIME_LIMIT = 60.0


def solve(
    problem: Problem | CliqueTreeIR,
    *,
    backend: str | Backend = "auto",
    relaxation: str = "auto",
    order: int | None = None,
    ordering: Ordering = "auto",
    tol: float = 1e-6,
    time_limit: float | None = None,
    solver: str | None = None,
    options: Mapping[str, Any] | None = None,
    progress: bool | None = None,
    abs_tol: float | None = None,
    memory_limit: float | None = None,
) -> Result:
    """Find the global optimum, with a certified bound on it.

    Relaxations are solved from the cheapest up, and ranges are narrowed and split, until the gap is
    at most ``tol`` or the time is spent. Whatever is named is always run; with nothing named, the
    interval bound alone may be enough. If a relaxation or an order is named, no range is changed,
    and the solve ends when the next relaxation is predicted to pass the time limit.

    Parameters
    ----------
    problem
        A ``Problem``, or an IR from ``build_ir`` or ``load``.
    backend
        What solves each relaxation. Its answer is certified, never trusted.

        - ``"auto"``: ``"native"`` or ``"clarabel"``, whichever is predicted to be quicker.
        - ``"native"``: our interior-point method, which works along the tree.
        - ``"clarabel"``: Clarabel, called directly.
        - ``"cvxpy"``: any semidefinite solver that cvxpy reaches.
        - ``"ecos"``: ECOS, on the 2×2 minors of each block. Its bounds are weaker.
        - The name of another that is installed, or a ``Backend``.
    relaxation
        What gives the bound.

        - ``"auto"``: tables where they fit, the search on its chain for a tensor on a box, and
          otherwise each of the next three in turn.
        - ``"pushforward"``: one measure on each stage, with the stage's definitions substituted
          away. Order 1 fits any degree.
        - ``"chordal"``: one measure on each bag. This is the hierarchy of arXiv 2512.08394.
        - ``"dense"``: one measure on all the original variables, which is Lasserre's hierarchy.
        - ``"tables"``: exact dynamic programming, for variables that are all discrete.
    order
        The order k of the relaxation: its moments reach degree 2k. By default the lowest that fits
        the degree, and then higher ones.
    ordering
        The elimination ordering whose clique tree is used. A name: ``"auto"``, ``"column"``,
        ``"row"``, ``"min-degree"``, ``"min-fill"``, ``"weighted-min-fill"``, ``"mcs"``, ``"best"``,
        ``"exact"``, or ``"stage"``, which follows the variables one by one. Or anything else that
        ``decompose`` takes: vertices in order, bags, a tree or a function.
    tol
        The relative gap at which to stop; ``Result`` defines it.
    time_limit
        In seconds. The default is 60, and lets the first relaxation finish. With nothing named, one
        that is predicted to take over 180 s and three times the limit is advised, not begun. A
        limit that is given cuts anything short, lifting and planning too; the bound is still valid.
        Steps are chosen by counted work, so the machine's load does not change them.
    solver
        The solver that the ``"cvxpy"`` backend calls, such as ``"MOSEK"``. Clarabel by default.
    options
        The solver's own options, by name. Those of ``"native"`` are ``max_iter`` and ``threads``.
        Under ``"auto"`` they are Clarabel's.
    progress
        Whether to log the bound, the best value, the gap and the open pieces on standard error, at
        least once a second. By default that is done on a terminal.
    abs_tol
        Stop when upper − lower ≤ max(abs_tol, tol·max(abs(upper), abs(lower))). The usual floor
        under the gap then plays no part.
    memory_limit
        The most gigabytes that the solve may hold; by default four fifths of those that are free.
        What is forecast not to fit is skipped, and ``Result.advice`` says so.

    Returns
    -------
    Result
        The bounds, the best point, and what ran.

    Raises
    ------
    InputError
        An argument is malformed, or a variable has no range that can be proved.
    TooLargeError
        A relaxation or an order that was named does not fit in memory, and no limit was given.
    Interrupted
        On Ctrl-C or SIGTERM. It carries the result so far.

    Examples
    --------
    >>> from lrdecomp import CPPolynomial
    >>> result = solve(Problem(CPPolynomial([[[0, 1], [0, 1]], [[0, 1], [2]]])))  # x1·x2 + 2·x1
    >>> result.status, result.value, result.point
    ('optimal', -3.0, {'x1': -1.0, 'x2': 1.0})
    """
    route = choose_route(backend, relaxation, order, ordering, solver, options)
    tolerance = Tolerance.of(_amount(tol, "tol"), _optional(abs_tol, "abs_tol"))
    settings = Settings(
        dict(options or {}), solver, relative_tolerance=tolerance.relative, rough=route.may_split
    )
    gigabytes = _optional(memory_limit, "memory_limit")
    limits = _optional(time_limit, "time_limit"), gigabytes and 1e9 * gigabytes
    with Control(progress, *limits) as control:
        limit = DEFAULT_TIME_LIMIT if time_limit is None else control.deadline
        solving = _Solving(route, settings, tolerance.floor, control, limit)
        try:
            with control.abandoning():
                solving.run(problem)
        except NoRoomError as error:
            if not (control.limits_memory or (solving.has_begun and route.may_split)):
                raise
            control.shortage = f"skipped: {error}"
        result = solving.result()
    if control.signal is not None:
        raise Interrupted(result, control.signal)
    return result


@dataclasses.dataclass(frozen=True)
class Unread:
    """Stands for a problem whose reading is to count against the limits."""

    read: Callable[[], Problem | CliqueTreeIR]


@dataclasses.dataclass
class _Solving:
    """It has an answer wherever it is stopped."""

    route: Route
    settings: Settings
    floor: Fraction | None
    control: Control
    limit: float
    _latest: Outset | Tabulated | ChainSolve | Climb | None = None
    _presolved: Presolved | None = None

    @property
    def has_begun(self) -> bool:
        return isinstance(self._latest, ChainSolve | Climb)

    def run(self, problem: Problem | CliqueTreeIR | Unread) -> None:
        """The first of the three ways that suits the problem."""
        route, control = self.route, self.control
        if isinstance(problem, Unread):
            with control.phase("read"):
                problem = control.within(problem.read)
        self._latest = Outset(problem, control)
        if isinstance(written := problem, Problem):
            with control.phase("ir"):
                self._presolved = control.within(
                    lambda: presolve(written, route.may_simplify, control.stop)
                )
            problem = self._presolved.problem
        self._latest = outset = Outset(problem, control)
        written_range = outset.enclose(self.settings.relative_tolerance, self.floor)
        if route.tries_tables(problem):
            allowed = None if route.must_tabulate else self.limit
            tabulated = control.within(lambda: tabulate(problem, route.ordering, control, allowed))
            if tabulated is not None:
                self._latest = tabulated
                return
        if isinstance(problem, Problem) and (backend := route.chain_backend(problem)):
            arguments = (problem, backend, self.settings, control, self.floor)
            self._latest = on_chain = control.within(lambda: ChainSolve(*arguments))
            on_chain.run(self.limit, route.is_named)
            return
        climb, ladder = control.within(lambda: self._climb(problem, written_range))
        self._latest = climb
        climb.run(ladder, self.limit, route.is_named, route.may_split)

    def _climb(
        self, problem: Problem | CliqueTreeIR, known: Interval | None
    ) -> tuple[Climb, Ladder]:
        with self.control.phase("ir"):
            irs = _allowed_in_time(problem, self.route, self.control)
            ir = next(iter(irs.values()))
            enclosure = ir.lifted.enclose_objective(ir.lifted.ranges)
            enclosure &= known or enclosure
            climb = Climb(ir, enclosure, form_of(problem), self.settings, self.control, self.floor)
        return climb, self.route.ladder(problem, irs)

    def result(self) -> Result:
        result = (self._latest or Outset(None, self.control)).result()
        if self._presolved is not None:
            result = _as_written(result, self._presolved)
            warn_about_box(self._presolved.written, result, self.control.is_overdue)
        elif result.x is not None:
            subject = result.evidence.subject
            moved = float_above(displacement(ends_of(subject), subject.domains, result.x))
            result = dataclasses.replace(result, violation=max(result.violation or 0.0, moved))
        seconds, timings = self.control.timings()
        return dataclasses.replace(result, seconds=seconds, timings=timings)


def _as_written(result: Result, presolved: Presolved) -> Result:
    presolved.check_bound(result.lower_bound if result.sense == "min" else -result.upper_bound)
    return dataclasses.replace(
        result,
        box_source=presolved.box_source,
        violation=presolved.violation(result.x, result.violation),
        evidence=presolved.evidence(result.evidence),
    )


def _allowed_in_time(
    problem: Problem | CliqueTreeIR, route: Route, control: Control
) -> dict[str, CliqueTreeIR]:
    """If the time ends before the choice is made, the plainest IR still gives intervals."""
    with control.abandoning(promptly=True):
        return route.allowed(problem)
    return {"chordal" if route.relaxation == "auto" else route.relaxation: plainest_ir(problem)}


def _optional(value: float | None, place: str) -> float | None:
    return None if value is None else _amount(value, place)


def _amount(value: float, place: str) -> float:
    if value != float("inf") and as_number(value, place) < 0:
        raise InputError(f"{place}: expected a number of at least 0, got {value}")
    return float(value)
