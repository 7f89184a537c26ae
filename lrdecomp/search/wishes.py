"""What the user has named of a search, checked."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from lrdecomp.bounds.cells.by_cells import ByCells
from lrdecomp.bounds.moments.ladder import Ladder
from lrdecomp.bounds.tables.by_sweep import sweep_order
from lrdecomp.errors import InputError, brief, unknown_name
from lrdecomp.ir import CliqueTreeIR
from lrdecomp.lifting.lift import has_functions
from lrdecomp.proofs.frozen.chain.joint_chain import ratio_of
from lrdecomp.relaxation.additions import Plain, left_out
from lrdecomp.relaxation.backend import Backend, get_backend
from lrdecomp.relaxation.cost import CELLS, check_order
from lrdecomp.relaxation.plan import RELAXATIONS, is_relaxation, plan
from lrdecomp.relaxation.term_choice import TERMS, TermChoice
from lrdecomp.search.joint_paths import is_fitted
from lrdecomp.search.tuning import BOXES, SHARES
from lrdecomp.selection.lazy_ir import LazyIR
from lrdecomp.selection.table_trees import TABLES
from lrdecomp.selection.tile_trees import TILES

_MAX_DENSE_VARIABLES = 100
"""``auto`` does not size the dense relaxation of a larger problem."""


def named_relaxation(relaxation: str | None, plain: Plain) -> tuple[str, frozenset[str]]:
    """With what it is to lack. None is the published one if anything is, else the smallest."""
    without = left_out(plain)
    if without and relaxation in (CELLS, TABLES, TILES):
        raise InputError(f"plain: {relaxation} has no plain form; name {', '.join(RELAXATIONS)}")
    default = "chordal" if without else "pushforward"
    return default if relaxation is None else relaxation, without


@dataclass(frozen=True, eq=False)
class Wishes:
    """A solve and its forecast both ask these which ways are open."""

    relaxation: str
    order: int | None
    backends: list[Backend]
    names_solver: bool
    without: frozenset[str] = frozenset()
    is_exported: bool = False
    """Whether the backend has the answer to just one program, that which ``relax`` gives."""

    @staticmethod
    def of(
        backend: str | Backend,
        relaxation: str,
        order: int | None,
        solver: str | None = None,
        options: Mapping[str, Any] | None = None,
        plain: Plain = False,
    ) -> Wishes:
        methods = ["auto", *RELAXATIONS, CELLS, TABLES, TILES]
        if relaxation not in methods and not is_relaxation(relaxation):
            raise unknown_name("relaxation", relaxation, methods)
        named, without = named_relaxation(None if relaxation == "auto" else relaxation, plain)
        relaxation = named if without else relaxation
        order = None if order is None else check_order(order)
        if options is not None and not isinstance(options, Mapping):
            raise InputError(
                f"options: expected a mapping from name to value, got {brief(options)}"
            )
        names_solver = not (backend == "auto" and (order, solver) == (None, None) and not options)
        if relaxation in (TABLES, TILES) and names_solver:
            raise InputError(f"relaxation: {relaxation} takes no order, backend, solver or options")
        if relaxation == CELLS and order not in (None, 1):
            raise InputError(f"order: {CELLS} has only order 1")
        backends = _backends(backend, solver, bool(options))
        return Wishes(relaxation, order, backends, names_solver, without)

    def answered_by(self, answer: Backend) -> Wishes:
        """With the answer to an export in place of a solver."""
        if self.relaxation in (TABLES, TILES):
            raise InputError(f"solution: {self.relaxation} has no program to export")
        relaxation = "pushforward" if self.relaxation == "auto" else self.relaxation
        if (choice := TermChoice.of(relaxation)) is not None:
            relaxation = str(choice._replace(step=choice.step or 0))
        return Wishes(relaxation, self.order, [answer], True, self.without, is_exported=True)

    @property
    def may_split(self) -> bool:
        """Whether boxes are narrowed and split."""
        return self.relaxation in ("auto", TABLES, TILES) and self.order is None

    @property
    def may_refine(self) -> bool:
        """Whether a bound can be followed by others of its kind."""
        return self.may_split or self.relaxation == CELLS

    @property
    def must_solve(self) -> bool:
        """Whether cells go to the backend, even if intervals or logarithms would do."""
        return self.names_solver or self.relaxation == CELLS

    @property
    def costed(self) -> tuple[str, int | None]:
        """The relaxation whose work an ordering may minimise."""
        return self.relaxation if is_relaxation(self.relaxation) else "chordal", self.order

    def may_span(self, source: object) -> bool:
        """Whether rows may span bags. An IR keeps such rows for order 1 too, as in ``relax``."""
        order = self.order or (1 if self.is_exported else None)
        is_first = (self.relaxation, order) == ("chordal", 1)
        is_open = (self.relaxation, self.order) == ("auto", None)
        is_wanted = is_open or (is_first and isinstance(source, CliqueTreeIR))
        return is_wanted and any(backend.spans_bags for backend in self.backends)

    def must_run(self, ir: LazyIR) -> bool:
        """Whether something is named, which intervals then do not spare."""
        return self.names_solver or self.relaxation not in ("auto", TABLES) or ir.is_chosen

    def takes_tables(self, ir: LazyIR) -> bool:
        """The states of a tensor take exponentially many values, so it is left to cells."""
        if self.relaxation == TABLES and not ir.is_discrete:
            raise InputError(
                f"relaxation: {TABLES} needs a problem whose variables are all discrete"
            )
        if has_functions(ir.subject):
            return False
        if self.relaxation != "auto" or self.names_solver or not ir.is_discrete:
            return self.relaxation == TABLES
        if getattr(ir.subject, "quantities", None) and self.takes_joint(ir):
            return False
        return ir.form is not None or ir.is_constrained or not self.takes_cells(ir)

    def only_tiles(self, ir: LazyIR) -> bool:
        """They are named; or a lifted variable has no range, which every other way needs."""
        if self.relaxation == TILES or ir.is_polynomial or ir.lifted.is_bounded:
            return self.relaxation == TILES
        if not self.may_split or self.relaxation == TABLES or self.is_exported:
            unbounded = (
                d for d in ir.lifted.definitions if d.variable not in ir.lifted.finite_ranges
            )
            raise InputError(
                f"relaxation: it needs a range for {brief(str(next(unbounded)), 60)}, which may "
                "have a pole; narrow the box, or name no relaxation and no order"
            )
        return True

    def tiles_work(self, ir: LazyIR) -> float | None:
        """The work that tiles get before anything else runs. None if they get none at first."""
        if self.only_tiles(ir):
            return math.inf
        if self.relaxation != "auto" or self.names_solver or ir.is_polynomial:
            return None
        if self.begins_with_joint(ir):
            return None
        width = ir.tile_tree.tree.width
        if width > SHARES.moderate:
            return None
        if ir.is_constrained:
            return SHARES.constrained_start
        return math.inf if width <= SHARES.narrow else SHARES.head_start

    def tiles_join(self, ir: LazyIR) -> bool:
        """Whether they get a share later, once other searches have left a gap."""
        is_written = ir.tensor is None and not getattr(ir.subject, "models", None)
        is_open = self.relaxation == "auto" and not self.names_solver
        return is_open and is_written and ir.tile_tree.tree.width <= SHARES.narrow

    def takes_sweep(self, ir: LazyIR) -> bool:
        """Whether tables of intervals are tried, where exact ones cannot be had."""
        if self.relaxation == TABLES:
            return has_functions(ir.subject)
        is_open = self.relaxation == "auto" and not (self.names_solver or ir.is_chosen)
        is_written = is_open and bool(ir.subject.domains) and ir.tensor is None
        if not is_written or getattr(ir.subject, "models", None) or not sweep_order(ir.lifted):
            return False
        is_sum = ir.is_polynomial and ir.is_discrete and len(ir.lifted.objective) > 1
        return not (is_sum and self.begins_with_joint(ir))  # long products share no states

    def hunts_first(self, ir: LazyIR) -> bool:
        """Whether a point is sought before a lifting and a tree are chosen, which takes long."""
        is_large = len(ir.variables) >= BOXES.many_variables and ir.form is not None
        return is_large and ir.is_constrained and not (ir.subject.domains or self.must_run(ir))

    def takes_cells(self, ir: LazyIR) -> bool:
        if self.relaxation != CELLS:
            return self.relaxation == "auto" and self.order is None and ByCells.applies(ir)
        if ir.chain is None and self.takes_joint(ir):
            return False
        if ir.chain is None and not ir.is_polynomial:
            raise InputError(
                f"relaxation: {CELLS} needs functions that are bounded, each of one variable or of "
                "one of a few sums, and no ordering but stage; name no relaxation"
            )
        if ir.chain is None:
            raise InputError(
                f"relaxation: {CELLS} needs an objective that is a sum of products of polynomials, "
                "each in every variable, or a tensor train"
            )
        if not ByCells.applies(ir):
            raise InputError(
                f"relaxation: {CELLS} needs a tree whose stages form a path, and that of "
                f"{ir.tree.ordering} is not one; name the ordering stage, or none"
            )
        return True

    def takes_joint(self, ir: LazyIR) -> bool:
        """Whether cells may carry the constraints, or the quotients and powers of a chain."""
        return self._may_join(ir) and ir.joint is not None

    def _may_join(self, ir: LazyIR) -> bool:
        is_open = self.relaxation == CELLS or (self.relaxation, self.order) == ("auto", None)
        is_needed = ir.is_constrained or ir.chain is None
        return is_open and is_needed and not self.is_exported

    def begins_with_joint(self, ir: LazyIR) -> bool:
        """Whether those cells go before any search on boxes."""
        return (
            self._may_join(ir)
            and (self.relaxation == CELLS or is_fitted(ir))
            and self.takes_joint(ir)
        )

    def takes_ridge(self, ir: LazyIR) -> bool:
        """Whether one measure on all the variables of a ratio or a chain may have a share."""
        if not self.may_split or ir.is_chosen or len(ir.variables) > BOXES.ridge_variables:
            return False
        return not ir.subject.domains and (ir.chain is not None or ratio_of(ir.lifted) is not None)

    def ladder(self, ir: LazyIR) -> Ladder:
        """The moment relaxations that may be used."""
        if ir.lifted.rows_span and any((own := CliqueTreeIR(ir.lifted, ir.tree)).spanning):
            if not (backends := [backend for backend in self.backends if backend.spans_bags]):
                raise InputError(
                    f"backend: {self.backends[0].name!r} takes no tree whose rows span bags; "
                    "name clarabel, or no ordering"
                )
            name = self.relaxation if is_relaxation(self.relaxation) else "chordal"
            least = max([1, *((term.degree + 1) // 2 for term in own.lifted.objective)])
            return Ladder({name: own}, self.order or least, backends, True, self.without)
        others = [name for name in RELAXATIONS if name != TERMS]
        irs = ir.variants(
            [self.relaxation] if is_relaxation(self.relaxation) else others, self.order
        )
        if len(irs) > 1:
            irs[TERMS] = irs["chordal"]
            lifted, bags = irs["chordal"].lifted, irs["chordal"].tree.bags
            if not lifted.definitions:  # with nothing to substitute, both can only repeat `chordal`
                del irs["pushforward"]
            repeats = not lifted.definitions and len(bags) == 1
            if repeats or len(lifted.originals) > _MAX_DENSE_VARIABLES or ir.is_chosen:
                del irs["dense"]
        order = self.order
        if self.is_exported and order is None:
            order = plan(irs[self.relaxation], self.relaxation).least_order
        return Ladder(
            irs, order, self.backends, ir.form is not None, self.without, not ir.is_chosen
        )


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
