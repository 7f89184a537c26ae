"""``solve``: the whole path, from a problem to a certified result."""

from __future__ import annotations

import contextlib
import dataclasses
from collections.abc import Callable, Iterator, Mapping
from fractions import Fraction
from typing import Any

import numpy as np

from lrdecomp.arrays import Floats
from lrdecomp.decomposition import Ordering
from lrdecomp.documents import PathLike, as_count, as_number
from lrdecomp.errors import InputError, NoRoomError, at, brief
from lrdecomp.exact.ends import Ends
from lrdecomp.exact.interval import float_above
from lrdecomp.ir import CliqueTreeIR
from lrdecomp.points.incumbent import Incumbent
from lrdecomp.points.stand_ins import displacement
from lrdecomp.polynomials.box import PointLike, as_point
from lrdecomp.presolve.presolved import Presolved, presolve
from lrdecomp.problem import Problem
from lrdecomp.relaxation.additions import INTERVALS, Plain
from lrdecomp.relaxation.backend import Backend, Settings
from lrdecomp.search.driver import Search
from lrdecomp.search.schedule import Schedule
from lrdecomp.search.wishes import Wishes
from lrdecomp.selection.build import is_named, with_options
from lrdecomp.selection.lazy_ir import LazyIR
from lrdecomp.solving.by_train import TrainTrial
from lrdecomp.solving.checkpoint import Checkpoint
from lrdecomp.solving.conclusion import conclude, unbegun
from lrdecomp.solving.doubts import warn_about_box
from lrdecomp.solving.outside import SolutionFile
from lrdecomp.solving.quotients import KnownRanges, enclose_quotients
from lrdecomp.solving.result import Interrupted, Result
from lrdecomp.steering.control import Control
from lrdecomp.steering.goal import Goal, Tolerance
from lrdecomp.steering.progress import Callback
from lrdecomp.workers.executors import Workers, open_workers
from lrdecomp.workers.processes import check_importable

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
    seed: int | None = None,
    plain: Plain = False,
    solution: PathLike | None = None,
    start: PointLike | None = None,
    callback: Callback | None = None,
    workers: int | None = None,
    executor: Any = None,
    checkpoint: PathLike | None = None,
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

        - ``"auto"``: tables where they fit; cells where the tree's stages form a path; and
          otherwise ``"pushforward"``, ``"chordal"``, ``"dense"`` and ``"terms"`` in turn.
        - ``"cells"``: value functions on short ranges of each variable, which are refined and split
          until the gap closes. Its blocks do not grow with the degree. It carries the
          constraints too, if they fit the same chain.
        - ``"pushforward"``: one measure on each stage, with the stage's definitions substituted
          away. Order 1 fits any degree.
        - ``"chordal"``: one measure on each bag. With ``plain``, it is that of arXiv 2512.08394.
        - ``"dense"``: one measure on all the original variables, which is Lasserre's hierarchy.
        - ``"terms"``: ``"chordal"``, cut into blocks by the monomials that occur. ``"terms:2"`` is
          its step 2, and ``"terms:blocks:2"`` closes each graph by its components. With no step,
          ``solve`` climbs, and the others take step 0.
        - ``"tables"``: exact dynamic programming, for variables that are all discrete.
        - ``"tiles"``: min-sum over small boxes of each bag, for terms on a tree of small width. It
          needs no solver. Under ``"auto"`` it goes first if such terms have functions.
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
    seed
        Breaks the ordering's ties at random, as in ``decompose``.
    plain
        As for ``relax``: True, or the names of some of our additions, which the relaxation then
        lacks. With none named, that is ``"chordal"``. The bound is still certified.
    solution
        The file in which CSDP or SDPA has answered ``export_sdpa``, which stands in for a backend.
        The relaxation, the order, the ordering and ``plain`` must be those of ``relax``.
    start
        A point to try first, as it is and polished: numbers in the order of the variables, or a
        mapping from name to number. It is moved into the box, and need not be feasible.
    callback
        It is called with a ``Progress`` between steps, whenever a bound or the best point has
        changed. If it returns a true value, the solve ends with what it has.
    workers
        The number of local processes that bound the pieces of a long search. By default there are
        none. The answer depends on that number, and never on their timing.
    executor
        In their place: a Dask client, the address of a Dask scheduler, or a
        ``concurrent.futures.Executor``.
    checkpoint
        A file in which a certificate is saved as the search goes, and when it ends. If the file
        exists, it is verified, and the search goes on from there.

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
    wishes = Wishes.of(backend, relaxation, order, solver, options, plain)
    if solution is not None:
        if backend != "auto" or solver is not None or options:
            raise InputError("solution: it stands in for a backend, a solver and its options")
        wishes = wishes.answered_by(SolutionFile(solution))
    ordering = with_options(ordering, seed)
    asked = problem if isinstance(problem, Asked) else Asked(problem)
    tolerance = Tolerance.of(as_amount(tol, "tol"), _optional(abs_tol, "abs_tol"))
    problem, tolerance = asked.problem, tolerance._replace(level=asked.level)
    if callback is not None and not callable(callback):
        raise InputError(f"callback: expected a function, got {brief(callback)}")
    settings = Settings(
        dict(options or {}), solver, relative_tolerance=tolerance.relative, rough=wishes.may_refine
    )
    gigabytes = _optional(memory_limit, "memory_limit")
    limits = _optional(time_limit, "time_limit"), gigabytes and 1e9 * gigabytes
    read: Problem | CliqueTreeIR | None = None
    presolved = search = schedule = trial = saved = None
    crew = _workers(executor, workers, {"backend": backend, "ordering": ordering})
    with Control(progress, *limits, callback) as control, crew as helping:
        try:
            with control.abandoning():
                saved = None if checkpoint is None else Checkpoint(checkpoint, control)
                if isinstance(problem, Unread):
                    with control.phase("read"):
                        problem = control.within(problem.read)
                read = problem
                with control.phase("ir"):
                    ir, presolved = control.within(
                        lambda: lay_out(read, ordering, wishes, control, asked.ranges)
                    )
                goal = Goal(tolerance, ir.sign, Incumbent())
                counts_intervals = INTERVALS not in wishes.without
                search = Search(ir, goal, settings, control, counts_intervals, helping)
                if saved is not None:
                    saved.attach(search, read, presolved)
                usual = DEFAULT_TIME_LIMIT + (saved.seconds if saved else 0)
                limit = usual if time_limit is None else control.deadline
                schedule = Schedule(search, wishes, limit)
                if start is not None:
                    search.start_from(_inside(start, ir))
                if not (trial := TrainTrial(search, wishes, limit)).run():
                    schedule.run()
        except NoRoomError as error:
            has_answer = search is not None and search.goal.value is not None
            has_answer &= (wishes.relaxation, order) == ("auto", None)
            if not (control.limits_memory or has_answer):
                raise
            control.shortage = f"skipped: {error}"
        if search is None or schedule is None:
            result = unbegun(read, control)
        else:
            advice = (trial and trial.advice) or schedule.advice()
            result = _as_written(conclude(search, advice), presolved)
            if saved is not None:
                with control.phase("save"):
                    saved.save()
        if presolved is not None:
            warn_about_box(presolved.written, result, control.is_overdue)
        seconds, timings = control.timings()
    result = dataclasses.replace(result, seconds=seconds, timings=timings, without=wishes.without)
    if control.failure is not None:
        raise control.failure
    if control.signal is not None:
        raise Interrupted(result, control.signal)
    return result


@dataclasses.dataclass(frozen=True)
class Unread:
    """Stands for a problem whose reading is to count against the limits."""

    read: Callable[[], Problem | CliqueTreeIR]


@dataclasses.dataclass(frozen=True)
class Asked:
    """Stands for a problem that a question has put."""

    problem: Problem | CliqueTreeIR
    level: Fraction | None = None
    """It is only asked whether sign·objective stays above this."""
    ranges: KnownRanges | None = None


@contextlib.contextmanager
def _workers(executor: object, count: int | None, own: dict[str, Any]) -> Iterator[Workers | None]:
    """They will need the caller's ``own`` objects."""
    is_alone = executor is None and (count is None or as_count(count, "workers") == 1)
    with open_workers(*(("serial", None) if is_alone else (executor, count))) as workers:
        if workers is not None:
            check_importable(own)
        yield workers


def _inside(start: PointLike, ir: LazyIR) -> Floats:
    with at("start"):
        x = as_point(start, ir.variables)
    return x.clip(*np.array([Ends.of(span).floats for span in ir.spans]).T)


def lay_out(
    problem: Problem | CliqueTreeIR,
    ordering: Ordering,
    wishes: Wishes,
    control: Control,
    ranges: KnownRanges | None = None,
) -> tuple[LazyIR, Presolved | None]:
    """From here on, nothing knows in which form the problem came."""
    presolved = None
    if isinstance(problem, Problem):
        simplify = wishes.may_split and is_named(ordering, "auto")
        presolved = enclose_quotients(presolve(problem, simplify, control.stop), control, ranges)
        problem = presolved.problem
    return LazyIR.of(problem, ordering, wishes.costed, may_span=wishes.may_span(problem)), presolved


def _as_written(result: Result, presolved: Presolved | None) -> Result:
    if presolved is None:
        if result.x is None:
            return result
        subject = result.evidence.subject
        moved = float_above(displacement(subject.hulls, subject.domains, result.x))
        return dataclasses.replace(result, violation=max(result.violation or 0.0, moved))
    presolved.check_bound(result.lower_bound if result.sense == "min" else -result.upper_bound)
    return dataclasses.replace(
        result,
        box_source=presolved.box_source,
        violation=presolved.violation(result.x, result.violation),
        evidence=presolved.evidence(result.evidence),
        problem=presolved.written,
    )


def _optional(value: float | None, place: str) -> float | None:
    return None if value is None else as_amount(value, place)


def as_amount(value: float, place: str) -> float:
    if value != float("inf") and as_number(value, place) < 0:
        raise InputError(f"{place}: expected a number of at least 0, got {value}")
    return float(value)
