"""What the page knows of a solved problem, and of the solve that a problem would get."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from lrdecomp.decomposition import CliqueTree
from lrdecomp.pictures.explorer.content import shown_blocks
from lrdecomp.pictures.outline.shading import measure_numbers, solved_shadings
from lrdecomp.pictures.outline.solve_summary import course, headline, method, shares
from lrdecomp.search.trace import Measure
from lrdecomp.solving.result import Result


def solved_content(result: Result) -> dict[str, Any]:
    """It speaks of the first tree. Numbers that may be infinite are text."""
    tree, trace, point = result.workings.tree, result.workings.trace, result.point or {}
    places = dict(zip(result.variables, shares(result, trace), strict=True))
    found = course(result)
    return {
        "headline": headline(result),
        "method": method(result),
        "summary": [row for row in result.summary() if row[0] not in ("x", "tree", "splits")],
        "course": found and found._asdict(),
        "originals": [tree.graph.index[name] for name in result.variables],
        "variables": {
            tree.graph.index[name]: {
                "range": [f"{end:.4g}" for end in ends],
                "value": f"{point[name]:.6g}" if name in point else None,
                "share": places.get(name),
                "spread": round(trace.spreads[name], 3) if name in trace.spreads else None,
                "splits": trace.splits.get(name, 0),
                "stateSplits": trace.state_splits.get(name, 0),
            }
            for name, ends in trace.ranges.items()
        },
        "shadings": {
            name: {**shading._asdict(), "values": [round(value, 3) for value in shading.values]}
            for name, shading in solved_shadings(tree, trace).items()
        },
    }


def measures_content(tree: CliqueTree, measures: Sequence[Measure], title: str) -> dict[str, Any]:
    """The blocks of a relaxation, and for each bag the measure that covers it."""
    return {
        "title": title,
        "numbers": measure_numbers(tree, measures),
        "blocks": [shown_blocks(blocks) for _, blocks in measures],
    }
