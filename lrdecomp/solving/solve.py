"""``solve``: the whole path, from a problem to a certified result."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping
from typing import Any

from lrdecomp.arrays import as_number
from lrdecomp.decomposition import Ordering, decompose
from lrdecomp.errors import InputError
from lrdecomp.ir import CliqueTreeIR
from lrdecomp.lifting.lift import interval_bound, lift
from lrdecomp.presolve.presolved import Presolved, presolve
from lrdecomp.problem import Problem
from lrdecomp.solving.backend import Backend, Settings
from lrdecomp.solving.by_chain import ChainSolve
from lrdecomp.solving.by_climb.climb import Climb
from lrdecomp.solving.by_tables import Tabulated, tabulate
from lrdecomp.solving.control import Control
from lrdecomp.solving.doubts import warn_about_box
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

    Returns
    -------
    Result
        The bounds, the best point, and what ran.

    Raises
    ------
    InputError
        An argument is malformed, or a variable has no range that can be proved.
    TooLargeError
        A relaxation or an order that was named does not fit in memory.
    Interrupted
        On Ctrl-C. It carries the result so far.

    Examples
    --------
    >>> from lrdecomp import CPPolynomial
    >>> result = solve(Problem(CPPolynomial([[[0, 1], [0, 1]], [[0, 1], [2]]])))  # x1·x2 + 2·x1
    >>> result.status, result.value, result.point
    ('optimal', -3.0, {'x1': -1.0, 'x2': 1.0})
    """
    route = choose_route(backend, relaxation, order, ordering, solver, options)
    tol = _non_negative(tol, "tol")
    settings = Settings(dict(options or {}), solver, relative_tolerance=tol, rough=route.may_split)
    presolved = None
    with Control(progress) as control:
        if time_limit is not None:
            control.deadline = _non_negative(time_limit, "time_limit")
        limit = DEFAULT_TIME_LIMIT if time_limit is None else control.deadline
        if isinstance(problem, Problem):
            with control.phase("ir"):
                presolved = presolve(problem, route.may_simplify, control.stop)
            problem = presolved.problem
        finished = _by_route(problem, route, settings, control, limit)
    result = finished.result()
    if presolved is not None:
        result = _as_written(result, presolved)
        warn_about_box(presolved.written, result)
    if control.interrupted:
        raise Interrupted(result)
    return result


def _by_route(
    problem: Problem | CliqueTreeIR,
    route: Route,
    settings: Settings,
    control: Control,
    limit: float,
) -> Tabulated | ChainSolve | Climb:
    """Run the first of the three ways that suits the problem."""
    if route.tries_tables(problem):
        allowed = None if route.must_tabulate else limit
        if (tabulated := tabulate(problem, route.ordering, control, allowed)) is not None:
            return tabulated
    if isinstance(problem, Problem) and (backend := route.chain_backend(problem)):
        on_chain = ChainSolve(problem, backend, settings, control)
        on_chain.run(limit, route.is_named)
        return on_chain
    with control.phase("ir"):
        irs = _allowed_in_time(problem, route, control)
        ir = next(iter(irs.values()))
        enclosure = interval_bound(problem, ir.lifted)
    climb = Climb(ir, enclosure, form_of(problem), settings, control)
    climb.run(route.ladder(problem, irs), limit, route.is_named, route.may_split)
    return climb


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
    if isinstance(problem, Problem):
        lifted = lift(problem)
        problem = CliqueTreeIR(lifted, decompose(lifted.graph, "min-degree"))
    return {"chordal" if route.relaxation == "auto" else route.relaxation: problem}


def _non_negative(value: float, place: str) -> float:
    if value != float("inf") and as_number(value, place) < 0:
        raise InputError(f"{place}: expected a number of at least 0, got {value}")
    return float(value)
