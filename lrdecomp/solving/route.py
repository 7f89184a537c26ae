"""Which way a solve goes, from what the user has named. A forecast asks the same questions."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from lrdecomp.chains.from_tensor import is_chain
from lrdecomp.decomposition import Ordering
from lrdecomp.errors import InputError, brief, unknown_name
from lrdecomp.expressions.form import Sum
from lrdecomp.expressions.formula import Formula
from lrdecomp.ir import CliqueTreeIR
from lrdecomp.problem import Problem
from lrdecomp.relaxation.cost import check_order
from lrdecomp.relaxation.plan import RELAXATIONS
from lrdecomp.selection.build import build_irs, is_named
from lrdecomp.selection.table_trees import TABLES, has_tables
from lrdecomp.solving.backend import Backend, get_backend
from lrdecomp.solving.by_chain import ChainBackend
from lrdecomp.solving.by_climb.ladder import Ladder

_MAX_DENSE_VARIABLES = 100
"""``auto`` does not size the dense relaxation of a larger problem."""


@dataclass(frozen=True, eq=False)
class Route:
    """Tables are tried first, then the chain of a tensor, and then a ladder of relaxations."""

    relaxation: str
    order: int | None
    ordering: Ordering
    backends: list[Backend]
    names_solver: bool
    must_tabulate: bool

    @property
    def is_named(self) -> bool:
        """Whether the user has named something to run."""
        return self.names_solver or self.relaxation != "auto" or not is_named(self.ordering, "auto")

    @property
    def may_split(self) -> bool:
        return self.relaxation == "auto" and self.order is None

    @property
    def may_simplify(self) -> bool:
        return self.may_split and is_named(self.ordering, "auto")

    def tries_tables(self, problem: Problem | CliqueTreeIR) -> bool:
        """The states of a tensor take exponentially many values, so it is left to its chain."""
        if self.must_tabulate or self.names_solver or not self.may_split:
            return self.must_tabulate
        return has_tables(problem) and not (isinstance(problem, Problem) and is_chain(problem))

    def chain_backend(self, problem: Problem) -> ChainBackend | None:
        """None unless the problem goes to the search on its chain."""
        first = self.backends[0]
        if self.may_simplify and isinstance(first, ChainBackend) and is_chain(problem):
            return first
        return None

    def allowed(self, problem: Problem | CliqueTreeIR) -> dict[str, CliqueTreeIR]:
        """The relaxations that the climb may use, each with its IR."""
        relaxation, order, ordering = self.relaxation, self.order, self.ordering
        if relaxation != "auto":
            return build_irs(problem, ordering, [relaxation], order)
        irs = build_irs(problem, ordering, RELAXATIONS, order)
        ir = irs["chordal"]
        if not ir.lifted.definitions:  # with nothing to substitute, both can only repeat `chordal`
            del irs["pushforward"]
        repeats = not ir.lifted.definitions and len(ir.tree.bags) == 1
        if (
            repeats
            or len(ir.lifted.originals) > _MAX_DENSE_VARIABLES
            or not is_named(ordering, "auto")
        ):
            del irs["dense"]
        return irs

    def ladder(self, problem: Problem | CliqueTreeIR, irs: dict[str, CliqueTreeIR]) -> Ladder:
        return Ladder(irs, self.order, self.backends, form_of(problem) is not None)


def choose_route(
    backend: str | Backend,
    relaxation: str,
    order: int | None,
    ordering: Ordering,
    solver: str | None = None,
    options: Mapping[str, Any] | None = None,
) -> Route:
    """Check the arguments of ``solve``."""
    if relaxation not in (methods := ["auto", *RELAXATIONS, TABLES]):
        raise unknown_name("relaxation", relaxation, methods)
    order = None if order is None else check_order(order)
    if options is not None and not isinstance(options, Mapping):
        raise InputError(f"options: expected a mapping from name to value, got {brief(options)}")
    names_solver = not (backend == "auto" and (order, solver) == (None, None) and not options)
    if must_tabulate := relaxation == TABLES:
        if names_solver:
            raise InputError(f"relaxation: {TABLES} takes no order, backend, solver or options")
        relaxation = "auto"  # for the interval bound, should the time run out
    backends = _backends(backend, solver, bool(options))
    return Route(relaxation, order, ordering, backends, names_solver, must_tabulate)


def form_of(problem: object) -> Sum | None:
    objective = problem.objective if isinstance(problem, Problem) else None
    return objective.form if isinstance(objective, Formula) else None


def _backends(backend: str | Backend, solver: str | None, has_options: bool) -> list[Backend]:
    """Under ``auto``, options are Clarabel's, so that they mean the same at every step."""
    if backend == "auto":
        if solver is None and not has_options:
            return [get_backend("native"), get_backend("clarabel")]
        backend = "clarabel" if solver is None else "cvxpy"
    chosen = get_backend(backend)
    if solver is not None and not chosen.chooses_solver:
        raise InputError(f"solver: backend {chosen.name!r} has no choice of solver; use 'cvxpy'")
    return [chosen]
