"""``compare``: orderings side by side, and each of their relaxations solved as a job of a sweep."""

from __future__ import annotations

import contextlib
import dataclasses
import pickle
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from lrdecomp.decomposition import Ordering
from lrdecomp.decomposition.graphs.conversion import GraphLike
from lrdecomp.documents import as_number
from lrdecomp.errors import InputError
from lrdecomp.ir import CliqueTreeIR
from lrdecomp.lifting.lifted import LiftedProblem
from lrdecomp.notices import warn
from lrdecomp.relaxation.additions import INTERVALS, Plain
from lrdecomp.relaxation.backend import Backend, get_backend
from lrdecomp.relaxation.cost import CELLS, check_order
from lrdecomp.selection.build import Liftable
from lrdecomp.selection.comparison import Candidate, Comparison
from lrdecomp.solving import comparing
from lrdecomp.solving.relaxations import check_moments
from lrdecomp.solving.solve import DEFAULT_TIME_LIMIT
from lrdecomp.sweeps.attempt import WARNINGS
from lrdecomp.sweeps.executors import JobRunner, open_runner
from lrdecomp.sweeps.jobs import Job
from lrdecomp.sweeps.record import Fields
from lrdecomp.sweeps.sweep import progress_bar

INFEASIBLE = "certified infeasible"

_ENDINGS = {
    "solved": None,
    "almost": "the solver fell short of its accuracy",
    "infeasible": "the solver took the program for infeasible",
    "stopped": "the time ended",
}
"""The note for a solver's status. Any other reads well after "the solver"."""


def compare(
    subject: Liftable | GraphLike,
    orderings: Sequence[Ordering] | Mapping[str, Ordering] | None = None,
    *,
    relaxation: str = "chordal",
    order: int | Iterable[int] | None = None,
    seed: int | None = None,
    time_limit: float | None = None,
    plain: Plain = False,
    solve: bool = False,
    backend: str | Backend | Iterable[str | Backend] | None = None,
    solve_time_limit: float | None = None,
    workers: int | None = None,
    executor: object = None,
) -> Comparison:
    """Decompose a problem or a graph by several orderings, and size a relaxation on each tree.

    A problem whose variables are all discrete is ranked by the rows of its tables.

    Parameters
    ----------
    subject
        A problem, an IR, or anything that ``as_graph`` takes. A bare graph is costed as a chordal
        relaxation with no constraints but the ranges, at order 2 by default.
    orderings
        A list, or a mapping that names its entries. By default, the built-in ones that apply.
    relaxation
        As for ``cost``. Under ``"cells"``, a tree on which they do not run is sized as
        ``"chordal"``. ``"auto"`` is ``"cells"`` where a solve would run them, else ``"chordal"``.
    order
        One or several. By default the lowest that fits the degree.
    seed, time_limit
        They go to the orderings that use them.
    plain
        As for ``cost``.
    solve
        Whether to solve each row's relaxation, on that row's tree. One that cannot run has a
        ``note`` that says why, and the others go on.
    backend
        One or several, as for ``solve``. Each gets rows of its own.
    solve_time_limit
        The seconds that each solve may take; 60 by default.
    workers, executor
        Where the solves run, as for ``solve_many``.

    Returns
    -------
    Comparison
        It prints as a table.

    Examples
    --------
    >>> from lrdecomp import Problem, lifted_graph
    >>> [c.tree.width for c in compare(lifted_graph(rank=2, n=5), ["column", "row"])]
    [3, 5]
    >>> problem = Problem("x*y + y*z", (-1, 1))
    >>> study = compare(problem, ["mcs"], order=[1, 2], solve=True, executor="serial")
    >>> [round(row.bound, 4) for row in study]
    [-2.0, -2.0]
    """
    orders = [] if order is None else [*dict.fromkeys(map(check_order, _several(order, "order")))]

    def sized() -> Comparison:
        return comparing.compare(subject, orderings, relaxation, orders, seed, time_limit, plain)

    if not solve:
        given = {"backend": backend, "solve_time_limit": solve_time_limit}
        for name, value in (given | {"workers": workers, "executor": executor}).items():
            if value is not None:
                raise InputError(f"{name}: nothing is solved; add --solve, or solve=True")
        return sized()
    if not isinstance(subject, Liftable):
        raise InputError("solve: a bare graph has no objective; give a problem")
    check_moments(subject)
    named = _several("auto" if backend is None else backend, "backend")
    names = [each if each == "auto" else get_backend(each).name for each in named]
    limit = DEFAULT_TIME_LIMIT if solve_time_limit is None else solve_time_limit
    if limit != float("inf") and as_number(limit, "solve_time_limit") < 0:
        raise InputError(f"solve_time_limit: expected a number of at least 0, got {limit}")
    with open_runner(executor, workers) as run:
        return _solved(subject, sized(), list(zip(names, named, strict=True)), limit, run)


def _several(given: Any, place: str) -> list[Any]:
    is_one = isinstance(given, str) or not isinstance(given, Iterable)
    if not (listed := [given] if is_one else list(given)):
        raise InputError(f"{place}: expected at least one")
    return listed


def _solved(
    subject: Liftable,
    sized: Comparison,
    backends: list[tuple[str, str | Backend]],
    time_limit: float,
    run: JobRunner,
) -> Comparison:
    """A backend is a shared option, since only those can be objects that do not pickle."""
    jobs = [_job(position, subject, row) for position, row in enumerate(sized) if row.cost]
    rows = [[dataclasses.replace(row, backend=name) for name, _ in backends] for row in sized]
    messages: list[str] = []
    with progress_bar(0, len(jobs) * len(backends), None, "solve") as bar:
        for column, (_, backend) in enumerate(backends):
            options = {"backend": backend, "time_limit": time_limit}
            with contextlib.closing(run(jobs, options)) as finished:
                for job, outcome in finished:
                    messages += outcome.get(WARNINGS, [])
                    rows[job.position][column] = _with(outcome, rows[job.position][column])
                    bar.update()
    for message in dict.fromkeys(messages):
        warn(message)
    sense = (subject.lifted if isinstance(subject, CliqueTreeIR) else subject).sense
    return Comparison(tuple(row for some in rows for row in some), sized.lower_bound, sense)


def _job(position: int, subject: Liftable, row: Candidate) -> Job:
    """Without intervals, the gap is that of the relaxation's own bound."""
    assert row.cost is not None
    own = {
        "problem": CliqueTreeIR(subject, row.tree)
        if isinstance(subject, LiftedProblem)
        else subject,
        "ordering": row.tree,
        "relaxation": row.cost.relaxation,
        "order": row.order,
        "plain": row.cost.relaxation != CELLS and {*row.cost.without, INTERVALS},
    }
    return Job(position, row.name, pickle.dumps(own))


def _note(outcome: Fields) -> str | None:
    if outcome["status"] == "infeasible":
        return INFEASIBLE
    if outcome["relaxation_bound"] is None:
        return outcome.get("error") or outcome["advice"] or "no relaxation gave a bound"
    ending = "solved" if outcome["status"] == "optimal" else outcome["steps"][-1]["solver_status"]
    return _ENDINGS.get(ending, f"the solver {ending}")


def _with(outcome: Fields, row: Candidate) -> Candidate:
    seconds = outcome["seconds"]
    return dataclasses.replace(
        row,
        backend=outcome["backend"] or row.backend,
        bound=outcome["relaxation_bound"],
        value=outcome["value"],
        gap=None if outcome["relaxation_bound"] is None else outcome["gap"],
        solve_seconds=seconds and seconds - outcome["timings"].get("point", 0),
        note=_note(outcome),
    )
