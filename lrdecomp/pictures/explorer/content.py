"""What the page knows, as plain data. Vertices are referred to by their position in the graph."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

from lrdecomp.decomposition import CliqueTree, Graph
from lrdecomp.display import label_parts, show_number
from lrdecomp.exact.domains import Domain
from lrdecomp.ir import CliqueTreeIR
from lrdecomp.lifting.lifted import LiftedProblem
from lrdecomp.pictures.explorer.labels import shortened
from lrdecomp.pictures.geometry.dot_layout import overview_of
from lrdecomp.pictures.geometry.graph_layout import graph_layout
from lrdecomp.pictures.outline.captions import counted
from lrdecomp.pictures.outline.formulas import objective_words
from lrdecomp.pictures.outline.shading import measure_numbers, work_shares
from lrdecomp.pictures.palette import RAMP
from lrdecomp.problem import Problem
from lrdecomp.relaxation.cost import Cost, cost_of, cost_of_tree, show_bytes, show_count
from lrdecomp.relaxation.plan import plan
from lrdecomp.relaxation.shape import Shape
from lrdecomp.search.trace import Measure

_MOST_VALUES = 8


def page_content(lifted: LiftedProblem | None, trees: Mapping[str, CliqueTree]) -> dict[str, Any]:
    """The graph and its trees. Statements and block sizes are stored once, and cited by number."""
    statements: dict[str, int] = {}
    shapes: dict[Shape, int] = {}
    entries, costs = [], []
    for name, tree in trees.items():
        cost, bag_shapes, bag_statements = _relaxation(lifted, tree)
        costs.append(cost)
        entries.append(
            {
                "name": name,
                **_tree_content(tree),
                "shapes": [shapes.setdefault(shape, len(shapes)) for shape in bag_shapes],
                "statements": [
                    [statements.setdefault(line, len(statements)) for line in lines]
                    for lines in bag_statements
                ],
            }
        )
    least = min(cost.work for cost in costs)
    for entry, cost in zip(entries, costs, strict=True):
        shares = work_shares(cost).items()
        entry["workShares"] = {shapes[shape]: show_number(share, 2) for shape, share in shares}
        entry["relaxationOrder"] = cost.order
        entry["largestBlock"] = show_count(cost.largest_block)
        entry["memory"] = show_bytes(cost.memory)
        entry["cost"] = f"{cost.work / least:.2f}" if cost.work < 1000 * least else "> 1000"
    graph = next(iter(trees.values())).graph
    labels = [label_parts(label) for label in graph.vertices]
    return {
        "labels": labels,
        "shortened": shortened([symbol for symbol, _ in labels]),
        "positions": graph_layout(graph).round(2).tolist(),
        "edges": [(graph.index[first], graph.index[second]) for first, second in graph.edges()],
        "isProblem": lifted is not None,
        "ramp": RAMP,
        "trees": entries,
        "statements": list(statements),
        "shapes": [_shown_blocks(Counter(shape.block_sizes)) for shape in shapes],
    }


def subject_content(subject: Problem | LiftedProblem, graph: Graph) -> dict[str, Any]:
    """What is optimised, in a line; and the values of the discrete variables."""
    if isinstance(subject, Problem):
        objective, variables = objective_words(subject.objective), subject.variables
        constraints = len(subject.constraints)
    else:
        objective, variables = "the objective of an IR", subject.originals
        constraints = len(subject.equalities) + len(subject.inequalities)
    discrete = f" ({len(subject.domains):,} discrete)" * bool(subject.domains)
    sizes = counted(len(variables), "variable") + discrete
    return {
        "objective": f"{subject.sense}imise {objective}",
        "sizes": sizes + f", {counted(constraints, 'constraint')}" * bool(constraints),
        "domains": {graph.index[name]: _values(d) for name, d in subject.domains.items()},
    }


def measures_content(tree: CliqueTree, measures: Sequence[Measure], title: str) -> dict[str, Any]:
    """The blocks of a relaxation, and for each bag the measure that covers it."""
    return {
        "title": title,
        "numbers": measure_numbers(tree, measures),
        "blocks": [_shown_blocks(blocks) for _, blocks in measures],
    }


def _relaxation(
    lifted: LiftedProblem | None, tree: CliqueTree
) -> tuple[Cost, list[Shape], list[list[str]]]:
    """The cost of the chordal relaxation, and the shape and the statements of each bag."""
    ir = None if lifted is None else CliqueTreeIR(lifted, tree)
    statements = [[] for _ in tree.bags] if ir is None else [bag.statements() for bag in ir.bags]
    if ir is None or not ir.lifted.can_be_relaxed:
        cost = cost_of_tree(tree)
        by_size = {shape.groups[0]: shape for shape in cost.shapes}
        return cost, [by_size[len(bag)] for bag in tree.bags], statements
    chordal = plan(ir, "chordal")
    cost = cost_of(chordal)
    nodes = sorted(chordal.nodes, key=lambda node: node.bags)
    shapes = [Shape.of(node.profile, cost.order) for node in nodes]
    return cost, shapes, statements


def _values(domain: Domain) -> str:
    if domain.values is None:
        return "integer"
    shown = [show_number(int(x) if x.denominator == 1 else x, 17) for x in domain.values]
    if len(shown) > _MOST_VALUES:
        shown[_MOST_VALUES - 2 : -1] = "…"
    return "{" + ", ".join(shown) + "}"


def _shown_blocks(counts: Mapping[int, int]) -> list[tuple[str, int]]:
    """Sizes are text, since they can exceed what JavaScript counts exactly."""
    return [(show_count(size), count) for size, count in sorted(counts.items(), reverse=True)]


def _tree_content(tree: CliqueTree) -> dict[str, Any]:
    index, (places, spine) = tree.graph.index, overview_of(tree)
    return {
        "places": places.round(2).tolist(),
        "spine": spine,
        "width": tree.width,
        "bags": [sorted(index[label] for label in bag) for bag in tree.bags],
        "parents": tree.parents,
        "order": [index[label] for label in tree.order],
        "fill": [
            [(index[first], index[second]) for first, second in step.fill_edges]
            for step in tree.elimination_steps()
        ],
    }
