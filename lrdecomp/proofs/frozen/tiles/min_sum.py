"""Min-sum on full tables. They are rounded down to a unit in which doubles add exactly."""

from __future__ import annotations

import math
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from lrdecomp.arrays import Floats
from lrdecomp.deadline import checkpoint
from lrdecomp.errors import CheckError
from lrdecomp.exact.doubles import TINY
from lrdecomp.proofs.frozen.tiles.layout import TileLayout
from lrdecomp.proofs.frozen.tiles.minorants import LARGE


class CornerTable(NamedTuple):
    variables: list[int]
    """In rising order, one for each axis."""
    values: Floats

    def least_over(self, kept: list[int]) -> CornerTable:
        axes = tuple(j for j, variable in enumerate(self.variables) if variable not in kept)
        return CornerTable(kept, self.values.min(axis=axes))


def min_sum(
    layout: TileLayout, tables: list[tuple[int, CornerTable]], sizes: list[int]
) -> tuple[float, list[Floats], list[int]]:
    """The least sum of the tables, each in its bag; the least for each value of each variable; and
    the values that give it. Variable i takes ``sizes[i]`` values."""
    if any(table.values.min() < -LARGE for _, table in tables):
        return -math.inf, [np.full(size, -np.inf) for size in sizes], [0] * len(sizes)
    reach = sum(np.abs(t.values).max(initial=0, where=t.values < np.inf) for _, t in tables)
    unit = 2.0 ** (math.frexp(reach + TINY)[1] - 51)
    bags, held = layout.variables, defaultdict[int, list[CornerTable]](list)
    for bag, (variables, values) in tables:
        rounded = np.floor((values - TINY * (values < 0)) / unit) * unit
        held[bag].append(CornerTable(variables, rounded))

    def total(bag: int) -> CornerTable:
        checkpoint()
        shape = [sizes[variable] for variable in bags[bag]]
        return CornerTable(bags[bag], np.broadcast_to(_sum(held[bag], bags[bag]), shape))

    children = defaultdict[int, list[tuple[int, CornerTable]]](list)
    for child, parent in reversed([*enumerate(layout.parents, 1)]):
        message = total(child).least_over([v for v in bags[child] if v in bags[parent]])
        held[parent].append(message)
        children[parent].append((child, message))
    least, marginals, best = math.inf, dict[int, Floats](), dict[int, int]()
    for bag, variables in enumerate(bags):
        beliefs = [total(bag)]
        for child, message in children.pop(bag, ()):
            beliefs.append(both := beliefs[0].least_over(message.variables))
            rest = np.where(message.values == np.inf, np.inf, both.values - message.values)
            held[child].append(CornerTable(message.variables, rest))
        new = [variable for variable in variables if variable not in best]
        own = np.asarray(beliefs[0].values[tuple(best.get(v, slice(None)) for v in variables)])
        best.update(zip(new, map(int, np.unravel_index(own.argmin(), own.shape)), strict=True))
        for variable in new:
            holders = (belief for belief in reversed(beliefs) if variable in belief.variables)
            marginals[variable] = next(holders).least_over([variable]).values
        least = least if bag else float(own.min())
        held.pop(bag, None)
    if len(best) < len(sizes):
        raise CheckError("bags: none holds one of the variables")
    order = range(len(sizes))
    return least, [marginals[v] for v in order], [best[v] for v in order]


def _sum(tables: list[CornerTable], variables: list[int]) -> Floats:
    """With an axis for each variable. A table joins the smallest other that has all its axes."""
    ordered, total = sorted(tables, key=lambda table: table.values.size), np.zeros(())
    arrays = [
        t.values[tuple(slice(None) if v in t.variables else None for v in variables)]
        for t in ordered
    ]
    for k, table in enumerate(ordered):
        wider = (
            j for j in range(k + 1, len(ordered)) if {*table.variables} <= {*ordered[j].variables}
        )
        if (j := next(wider, None)) is None:
            total = total + arrays[k]
        else:
            arrays[j] = arrays[j] + arrays[k]
    return total
