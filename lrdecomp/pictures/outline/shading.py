"""The quantities by which the bags of an overview are sized and coloured."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from lrdecomp.decomposition import CliqueTree
from lrdecomp.pictures.outline.iterate import spreads
from lrdecomp.relaxation.cost import Cost, cost_of_tree
from lrdecomp.relaxation.shape import Shape
from lrdecomp.search.trace import Measure, Trace
from lrdecomp.solving.result import Result

_LEAST_SPREAD = 0.1
"""The top of the scale is no lower, lest a solver's noise look like a spread measure."""
_LEAST_RANK = 4
"""Likewise, so that rank 1 is pale."""


class Shading(NamedTuple):
    title: str
    values: Sequence[float]
    """For each bag."""
    top: float
    """Where the scale ends. It begins at 0."""


def by_size(tree: CliqueTree) -> Shading:
    return _counts("vertices in the bag", [len(bag) for bag in tree.bags])


def by_cost(tree: CliqueTree) -> Shading:
    shares = {shape.groups[0]: share for shape, share in work_shares(cost_of_tree(tree)).items()}
    values = [shares[len(bag)] for bag in tree.bags]
    return Shading("% of the work (chordal, general solver)", values, max(values))


def work_shares(cost: Cost) -> dict[Shape, float]:
    """The percentage of all the work that one measure of each shape takes."""
    return {
        shape: 100 * Cost(cost.relaxation, cost.order, {shape: 1}, 0).work / cost.work
        for shape in cost.shapes
    }


def solved_shadings(result: Result, ranks: Sequence[Sequence[int]] = ()) -> dict[str, Shading]:
    """Those that this solve has something to say on, the most telling first.

    ``ranks`` are those of ``iterate.ranks``, which take time and so are found only on demand.
    """
    tree, trace, shadings = result.workings.tree, result.workings.trace, {}

    def by_measure(title: str, counts: Sequence[int]) -> Shading:
        found = measure_numbers(tree, trace.measures)
        return _counts(title, [0 if k is None else counts[k] for k in found])

    if own := spreads(result):
        largest = [max((own.get(str(v), 0) for v in bag), default=0) for bag in tree.bags]
        shadings["spread"] = Shading("spread of the measure", largest, max(*largest, _LEAST_SPREAD))
    if ranks:
        whole = by_measure("rank of the moment matrix", [each[-1] for each in ranks])
        shadings["rank"] = whole._replace(top=max(whole.top, _LEAST_RANK))
    if trace.splits or trace.state_splits:
        shadings["splits"] = _counts("splits", splits_by_bag(tree, trace))
    if trace.measures:
        counts = [sum(measure.blocks.values()) for measure in trace.measures]
        shadings["blocks"] = by_measure("PSD blocks that ran", counts)
    return {**shadings, "size": by_size(tree)}


def splits_by_bag(tree: CliqueTree, trace: Trace) -> list[int]:
    """A split counts in the highest bag that holds its variable."""
    return [
        sum(trace.splits.get(name, 0) + trace.state_splits.get(name, 0) for name in map(str, own))
        for own in tree.residuals
    ]


def measure_numbers(tree: CliqueTree, measures: Sequence[Measure]) -> list[int | None]:
    """For each bag, the measure that covers it."""
    found: list[int | None] = [None] * len(tree.bags)
    for number, (place, _) in enumerate(measures):
        for bag in tree.bags_holding(place) if isinstance(place, str) else place:
            found[bag] = number
    return found


def _counts(title: str, counts: Sequence[int]) -> Shading:
    return Shading(title, counts, max(*counts, 1))
