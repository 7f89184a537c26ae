"""What ``solve`` would run first, found by the functions that ``solve`` itself calls."""

from __future__ import annotations

import contextlib
import dataclasses
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from lrdecomp.bounds.moments.ladder import Rung
from lrdecomp.bounds.way import Branch
from lrdecomp.decomposition import Ordering
from lrdecomp.errors import InputError, TooLargeError
from lrdecomp.ir import CliqueTreeIR
from lrdecomp.lifting.table_sizes import table_cost, value_counts
from lrdecomp.problem import Problem
from lrdecomp.relaxation.additions import Plain
from lrdecomp.relaxation.cells_cost import cost_of_stages
from lrdecomp.relaxation.cost import CELLS, show_bytes, show_count, show_rows
from lrdecomp.search.boxes import starts_linear
from lrdecomp.search.memory import likely_stages, logarithms_memory, search_memory
from lrdecomp.search.whole_tables import plan_tables
from lrdecomp.search.wishes import Wishes
from lrdecomp.selection.lazy_ir import LazyIR, TreeSize
from lrdecomp.selection.table_trees import TABLES
from lrdecomp.selection.tile_trees import TILES
from lrdecomp.solving.by_train import train_to_try
from lrdecomp.solving.solve import DEFAULT_TIME_LIMIT, lay_out
from lrdecomp.steering.control import Control

# Fitted to measured peaks; `python -m benchmarks memory` checks them.
_WORKING_BYTES = 25 * 10**6
"""What a lifted solve of any size takes, mostly for the solvers that it loads on the way."""
_LOCAL_SOLVER_BYTES = 60 * 10**6
"""The search for a point under constraints, with the loading of IPOPT."""
_BYTES_PER_VARIABLE = 3000
"""Of the lifted problem, with its trees, its plans and the model of the local search."""
_RESIDENT_SHARE = Fraction(7, 10)
"""Of a backend's estimate, which has a margin because it guards against running out."""


@dataclass(frozen=True, repr=False)
class Forecast:
    """What a solve would run first. It may end sooner, or go on to stronger relaxations.

    Attributes
    ----------
    method
        ``"chain"``, ``"relaxation"``, ``"linear"``, ``"tables"``, ``"tiles"``, or ``"none"`` if
        nothing can run.
    description
        The same in words.
    relaxation, order, backend, largest_block
        Of the first semidefinite relaxation. On a chain, blocks are smaller where entries of a
        state do not matter, and a long sum of products is first bounded by logarithms.
    memory
        The predicted bytes at the peak of what runs first, above those at start-up.
    rung
        That relaxation as it is planned, for the explorer.
    ir
        On a chain, what the search would run on.
    train
        If an expanded objective is first searched as a train: its ``rank``, its ``variables`` in
        order, and the ``remainder``, which is 0 if it is exact.
    """

    method: str
    description: str
    relaxation: str | None = None
    order: int | None = None
    backend: str | None = None
    largest_block: int | None = None
    memory: int | None = None
    rung: Rung | None = None
    ir: LazyIR | None = dataclasses.field(default=None, compare=False)
    train: dict[str, Any] | None = dataclasses.field(default=None, compare=False)

    def to_dict(self) -> dict[str, Any]:
        """As JSON data."""
        keys = "method description relaxation order backend largest_block memory"
        return {key: getattr(self, key) for key in keys.split() + ["train"] * bool(self.train)}

    def __repr__(self) -> str:
        memory = "" if self.memory is None else f"; about {show_bytes(self.memory)}"
        return f"solve would {self.description}{memory}"


def forecast(
    problem: Problem | CliqueTreeIR,
    relaxation: str = "auto",
    order: int | None = None,
    ordering: Ordering = "auto",
    backend: str = "auto",
    *,
    plain: Plain = False,
) -> Forecast:
    """The first method that ``solve`` would use on the same arguments, and its memory.

    Parameters
    ----------
    problem
        A ``Problem``, or an IR from ``build_ir`` or ``load``.
    relaxation, order, ordering, backend, plain
        As for ``solve``.

    Returns
    -------
    Forecast
        It prints as one sentence.

    Examples
    --------
    >>> from lrdecomp import generate
    >>> found = forecast(Problem(generate("opposed", rank=3, n=100)))
    >>> found.method, found.backend, found.largest_block
    ('chain', 'native', 4)
    """
    wishes = Wishes.of(backend, relaxation, order, plain=plain)
    try:
        with Control(False) as control:
            ir, _ = lay_out(problem, ordering, wishes, control)
            if (hidden := train_to_try(ir, wishes)) is not None:
                found = forecast(hidden.replaced, relaxation, backend=backend)
                description = f"find that {hidden}; and then {found.description}"
                return dataclasses.replace(found, description=description, train=hidden.to_dict())
            if relaxation == CELLS:
                wishes.only_tiles(ir)  # which refuses a variable that has no range
            if not wishes.only_tiles(ir) and wishes.takes_tables(ir):
                with contextlib.suppress(*[TooLargeError] * (relaxation != TABLES)):
                    return _by_tables(
                        ir, control, None if relaxation == TABLES else DEFAULT_TIME_LIMIT
                    )
            if not wishes.only_tiles(ir) and wishes.takes_sweep(ir):
                return Forecast(TABLES, "try dynamic programming on intervals, with no solver")
            if wishes.tiles_work(ir) is not None:
                tree = ir.tile_tree.tree
                place = f"a tree of the original variables, of width {tree.width}"
                return Forecast(TILES, f"run min-sum over tiles, with no solver, on {place}")
            if wishes.takes_cells(ir) or wishes.begins_with_joint(ir):
                return _on_chain(ir, wishes)
            return _by_ladder(ir, wishes)
    except TooLargeError as error:
        return Forecast("none", f"refuse: {error}")


def _by_tables(source: LazyIR, control: Control, time_limit: float | None) -> Forecast:
    box, ir, _ = plan_tables(source, control, time_limit, Branch())
    narrowed = dataclasses.replace(ir.lifted, ranges=box.piece.ranges)
    rows = table_cost(narrowed, ir.tree, value_counts(narrowed)).largest
    sizes = f"of at most {show_rows(rows)} rows, on the {ir.tree.ordering} tree"
    return Forecast(TABLES, f"try dynamic programming, with no solver: tables {sizes}")


def _on_chain(ir: LazyIR, wishes: Wishes) -> Forecast:
    joint = ir.joint if wishes.takes_joint(ir) else None
    chain = ir.chain if joint is None or wishes.takes_cells(ir) else joint.chain
    assert chain is not None
    size, backend = chain.rank + 1, wishes.backends[0].name
    likely = cost_of_stages(likely_stages(chain))
    memory = search_memory(chain) + wishes.backends[0].estimate(likely).memory
    way = f"value functions on cells, by {backend}, with blocks of size up to {size}"
    if not wishes.must_solve and (by_logs := logarithms_memory(chain)) is not None:
        way = f"by logarithms, with no solver (if a gap is left, {way}, in {show_bytes(memory)})"
        memory = by_logs
    tree = f"the {TreeSize.of(ir).ordering} tree"
    if ir.is_constrained and chain is ir.chain:
        tree += ", without the constraints"
        if joint is not None:
            way += f"; and if they bind, with them, at size {joint.chain.rank + 1}"
    description = f"search the stages of {tree}: {way}"
    return Forecast("chain", description, CELLS, 1, backend, size, memory, ir=ir)


def _by_ladder(source: LazyIR, wishes: Wishes) -> Forecast:
    ladder = wishes.ladder(source)
    try:
        rung = ladder.first(must_fit=not wishes.may_split) or ladder.next(is_early=True)
    except InputError as error:  # The problem is sound, but cannot be relaxed like this.
        return Forecast("none", f"refuse: {error}")
    if rung is None:
        return Forecast("none", "use intervals alone: the degree is too high for any relaxation")
    ir, cost = rung.plan.ir, rung.cost
    named = f"{cost.label}, by {rung.backend.name}"
    if not wishes.must_run(source) and starts_linear(rung):
        later = f"{named}, would take {rung.prediction()}"
        return Forecast("linear", f"branch on linear programs first; {later}")
    if not rung.fits:
        return Forecast(
            "none", f"use intervals alone: {named}, needs {show_bytes(rung.estimate.memory)}"
        )
    place = "no tree" if cost.relaxation == "dense" else f"the {ir.tree.ordering} tree"
    size = show_count(cost.largest_block)
    description = f"run {named}, on {place}, with blocks of size up to {size}"
    memory = _WORKING_BYTES + _BYTES_PER_VARIABLE * len(ir.lifted.ranges)
    memory += _LOCAL_SOLVER_BYTES * bool(ir.lifted.equalities or ir.lifted.inequalities)
    memory += int(_RESIDENT_SHARE * rung.estimate.memory)
    facts = (cost.relaxation, cost.order, rung.backend.name, cost.largest_block)
    return Forecast("relaxation", description, *facts, memory, rung)
