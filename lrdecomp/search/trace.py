"""What a solve did where, as plain data for pictures. Nothing in it is certified."""

from __future__ import annotations

import itertools
import math
import operator
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from lrdecomp.arrays import Floats, Integers
from lrdecomp.bounds.moments.runner import Relaxed
from lrdecomp.decomposition import CliqueTree
from lrdecomp.exact.interval import Interval, float_above
from lrdecomp.ir import CliqueTreeIR
from lrdecomp.proofs.frozen.chain.chain_piece import SplitCells, SplitState
from lrdecomp.proofs.frozen.chain.chain_proof import ChainStep
from lrdecomp.relaxation.marginals import marginals
from lrdecomp.relaxation.plan import Plan
from lrdecomp.relaxation.program import ConicProgram
from lrdecomp.selection.lazy_ir import LazyIR, TreeSize


class Measure(NamedTuple):
    """One measure of a relaxation."""

    place: tuple[int, ...] | str
    """Its bags; or on a chain its stage's variable, which stands for the bags that hold it."""
    blocks: Mapping[int, int]
    """The number of PSD blocks of each size."""


@dataclass(frozen=True, repr=False)
class Trace:
    """Variables are named as in the tree. What a path does not know is left empty."""

    ranges: Mapping[str, tuple[float, float]]
    """Where the search began."""
    measures: tuple[Measure, ...] = ()
    spreads: Mapping[str, float] = field(default_factory=dict)
    """Standard deviations before any split, over half the range: 0 at a point, and at most 1."""
    splits: Mapping[str, int] = field(default_factory=dict)
    """How often each variable's range was split."""
    state_splits: Mapping[str, int] = field(default_factory=dict)
    """On a chain, how often the state after each variable was split."""


class Workings(NamedTuple):
    """What a solve ran on."""

    ir: CliqueTreeIR
    relaxed: Relaxed | None = None
    splits: Mapping[str, int] | None = None
    on_chain: Trace | None = None
    is_laid_out: bool = True
    """False if the solve ended before it had a tree, which is then made only if asked for."""
    lacks_constraints: bool = False
    """Whether it left out constraints that the problem has."""
    own_tree: CliqueTree | None = None
    """That of the original variables alone, if tiles have followed it."""
    written: tuple[str, ...] | None = None
    """The problem's variables, if ``ir`` is that of a train, which has them in its own order."""

    @property
    def variables(self) -> tuple[str, ...]:
        return self.written or self.followed

    @property
    def followed(self) -> tuple[str, ...]:
        return self.ir.variables if isinstance(self.ir, LazyIR) else self.ir.lifted.originals

    @property
    def tree(self) -> CliqueTree:
        return self.ir.tree

    @property
    def tree_size(self) -> TreeSize | None:
        if self.relaxed and (plan := self.relaxed.dual.program.plan).relaxation == "dense":
            return TreeSize("none", max(len(plan.nodes[0].variables) - 1, 0), 1)
        if (tree := self.own_tree) is not None:
            return TreeSize(tree.ordering, tree.width, len(tree.bags))
        return TreeSize.of(self.ir) if self.is_laid_out else None

    @property
    def trace(self) -> Trace:
        solved = (self.relaxed.dual.program, self.relaxed.moments) if self.relaxed else None
        return self.on_chain or _lifted_trace(
            self.ir.lifted.finite_ranges, solved, self.splits or {}
        )


def measures_of(plan: Plan, order: int) -> tuple[Measure, ...]:
    shapes = plan.shapes(order)
    blocks = {shape: dict(shape.block_counts) for shape in set(shapes)}
    return tuple(
        Measure(n.bags, blocks[shape]) for n, shape in zip(plan.nodes, shapes, strict=True)
    )


def _lifted_trace(
    ranges: Mapping[str, Interval],
    solved: tuple[ConicProgram, Floats] | None,
    splits: Mapping[str, int],
) -> Trace:
    """``solved`` is a relaxation of the whole box, with its moments."""
    if solved is None:
        return Trace(_ends(ranges.items()), splits=splits)
    program, moments = solved
    variances = ((name, found.variance) for name, found in marginals(program, moments).items())
    measures = measures_of(program.plan, program.cost.order)
    return Trace(_ends(ranges.items()), measures, _spreads(variances), splits)


def chain_trace(
    ir: LazyIR,
    steps: Iterable[ChainStep | None],
    blocks: tuple[int, Integers] | None,
    variances: Floats | None,
) -> Trace:
    """States may be turned to other axes, so only the original variables have ranges."""
    names, splits, state_splits = ir.variables, Counter[str](), Counter[str]()
    for step in steps:
        if isinstance(step, SplitCells) and step.stage < len(names):
            splits[names[step.stage]] += 1
        # A split of the last state only sets aside what is worse than the best point.
        elif isinstance(step, SplitState) and step.boundary < len(names):
            state_splits[names[step.boundary - 1]] += 1
    size, counts = blocks or (0, ())
    return Trace(
        _ends(zip(names, ir.spans, strict=True)),
        tuple(
            Measure(name, {size: int(count)}) for name, count in zip(names, counts, strict=False)
        ),
        _spreads(zip(names, [] if variances is None else variances.tolist(), strict=False)),
        dict(splits),
        dict(state_splits),
    )


def _ends(ranges: Iterable[tuple[str, Interval]]) -> dict[str, tuple[float, float]]:
    rounded: dict[str, tuple[float, float]] = {}
    for span, run in itertools.groupby(ranges, key=operator.itemgetter(1)):  # most are alike
        ends = (0.0 - float_above(-span.lower), float_above(span.upper))
        rounded.update((name, ends) for name, _ in run)
    return rounded


def _spreads(variances: Iterable[tuple[str, float]]) -> dict[str, float]:
    return {name: math.sqrt(min(max(v, 0), 1)) for name, v in variances if math.isfinite(v)}
