"""Widths and times of the orderings, beside networkx and goatd, as Markdown tables."""

import argparse
import csv
import gc
import time
import warnings
from collections.abc import Callable, Sequence
from functools import partial
from importlib.metadata import version
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import networkx as nx
from networkx.algorithms.approximation import treewidth_min_degree, treewidth_min_fill_in

from lrdecomp.decomposition import (
    decompose,
    lifted_graph,
    lower_bound,
    read_graph,
    treewidth_bounds,
)

NETWORKX = {"min-degree": treewidth_min_degree, "min-fill": treewidth_min_fill_in}
REPEATS = 3

# Takes a graph; returns the width of a tree and the seconds that finding it took.
Method = Callable[[nx.Graph], tuple[int, float]]


def timed(function: Callable[[], Any]) -> tuple[Any, float]:
    """The result and the wall time. The garbage collector stays on, as it is for a user."""
    start = time.perf_counter()
    result = function()
    return result, time.perf_counter() - start


def run_ours(name: str, graph: nx.Graph, **options: float) -> tuple[int, float]:
    tree, seconds = timed(lambda: decompose(graph, name, **options))
    tree.validate(graph)
    return tree.width, seconds


def run_networkx(name: str, graph: nx.Graph) -> tuple[int, float]:
    (width, _), seconds = timed(lambda: NETWORKX[name](graph))
    return width, seconds


def run_goatd(graph: nx.Graph, **options: int) -> tuple[int, float]:
    import goatd

    native = goatd.Graph(len(graph), list(nx.convert_node_labels_to_integers(graph).edges))
    tree, seconds = timed(lambda: goatd.decompose(native, **options))
    tree.validate(native)
    return tree.treewidth, seconds


def print_table(title: str, header: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
    print(f"\n### {title}\n")
    for row in [header, ["---"] * len(header), *rows]:
        print("|", " | ".join(map(str, row)), "|", flush=True)


def compare_widths(graphs: Sequence[nx.Graph], limit: float) -> dict[str, float]:
    """Print each method's sum of widths, and return its total time."""
    methods: dict[str, Method] = {
        name: partial(run_ours, name) for name in ("mcs", "min-degree", "min-fill")
    }
    methods[f"best, {limit:g} s"] = partial(run_ours, "best", time_limit=limit)
    methods |= {f"networkx {name}": partial(run_networkx, name) for name in NETWORKX}
    if find_spec("goatd"):
        methods["goatd portfolio"] = run_goatd
        methods[f"goatd portfolio, {limit:g} s"] = partial(run_goatd, budget_ms=int(500 * limit))
    rows: list[list[object]] = [["lower bound", sum(map(lower_bound, graphs)), "", ""]]
    totals = {}
    for name, method in methods.items():
        gc.collect()
        widths, seconds = zip(*map(method, graphs), strict=True)
        totals[name] = sum(seconds)
        rows.append([name, sum(widths), f"{sum(seconds):.2f}", f"{max(seconds):.2f}"])
    header = ["Method", "Sum of widths", "Total (s)", "Slowest graph (s)"]
    print_table(f"Widths on {len(graphs)} graphs", header, rows)
    return totals


def prove_widths(graphs: dict[str, nx.Graph], optimal: dict[str, int], limit: float) -> None:
    """Print both bounds for each graph. One that contradicts a published width ends the run."""
    rows: list[list[object]] = []
    found = []
    for name, graph in graphs.items():
        bounds, seconds = timed(partial(treewidth_bounds, graph, time_limit=limit))
        lower, upper = bounds.lower_bound, bounds.upper_bound
        if not lower <= optimal.get(name, lower) <= upper:
            raise SystemExit(f"{name}: [{lower}, {upper}] leaves out the width {optimal[name]}")
        witness = f"{bounds.argument}, {len(bounds.minor)} vertices"
        rows.append(
            [name, len(graph), lower, upper, optimal.get(name, ""), witness, f"{seconds:.1f}"]
        )
        found.append((lower, upper, lower == upper, seconds))
    lower, upper, proved, seconds = map(sum, zip(*found, strict=True))
    published = sum(optimal[name] for name in graphs) if graphs.keys() <= optimal.keys() else ""
    rows.append(
        [f"**{proved} of {len(graphs)} proved**", "", lower, upper, published, "", f"{seconds:.0f}"]
    )
    header = ["Graph", "Vertices", "At least", "At most", "Published", "Minor", "Time (s)"]
    print_table(f"Treewidth within {limit:g} s a graph", header, rows)


def published_widths(folder: Path | None) -> dict[str, int]:
    """The columns name and optimal_treewidth of the folder's optimal.tsv, if it has one."""
    if folder is None or not (path := folder / "optimal.tsv").exists():
        return {}
    rows = csv.DictReader(path.read_text("utf-8").splitlines(), delimiter="\t")
    return {row["name"]: int(row["optimal_treewidth"]) for row in rows}


def compare_speed(totals: dict[str, float], n: int) -> None:
    graph = lifted_graph(3, n)
    rows = []
    for name in NETWORKX:
        on_lifted = [
            min(run(name, graph)[1] for _ in range(REPEATS)) for run in (run_ours, run_networkx)
        ]
        on_set = totals[name], totals[f"networkx {name}"]
        for place, (ours, theirs) in {f"G_{{3,{n}}}": on_lifted, "the set": on_set}.items():
            rows.append([name, place, f"{ours:.3f}", f"{theirs:.3f}", f"{theirs / ours:.1f}"])
    header = ["Ordering", "Graphs", "lrdecomp (s)", "networkx (s)", "Times faster"]
    print_table("Speed", header, rows)


def measure_scaling(n: int) -> None:
    def seconds(size: int) -> float:
        gc.collect()
        return timed(lambda: decompose(lifted_graph(3, size), "column"))[1]

    small, large = (min(seconds(size) for _ in range(REPEATS)) for size in (n // 10, n))
    header = [f"G_{{3,{n // 10}}} (s)", f"G_{{3,{n}}} (s)", "Ratio"]
    row = [f"{small:.3f}", f"{large:.3f}", f"{large / small:.1f}"]
    print_table("Building a lifted graph and decomposing it by column", header, [row])


def measure_wide_graph(n: int, limit: float | None) -> None:
    """A sparse random graph has a width near n/7, at which min-fill would not finish."""
    graph = nx.gnm_random_graph(n, 3 * n // 2, seed=0)
    rows = []
    for name, options in ("auto", {"time_limit": limit} if limit else {}), ("min-degree", {}):
        with warnings.catch_warnings(record=True, action="always") as said:
            width, seconds = run_ours(name, graph, **options)
        rows.append([name, width, "yes" if said else "no", f"{seconds:.1f}"])
    title = f"A random graph of {n:,} vertices and {graph.number_of_edges():,} edges"
    print_table(title, ["Ordering", "Width", "Cut short", "Time (s)"], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, help=".gr graphs; generated if omitted")
    parser.add_argument("--quick", action="store_true", help="small sizes and a short time limit")
    parser.add_argument("--only", choices=["orderings", "treewidth", "wide"], help="run one part")
    options = parser.parse_args()
    if options.folder is None:
        graphs = {f"grid {side}": nx.grid_2d_graph(side, side) for side in (6, 10)}
        graphs |= {f"{d}-regular": nx.random_regular_graph(d, 80, seed=0) for d in (3, 5)}
    else:
        paths = sorted(options.folder.glob("*.gr"))
        graphs = {path.stem: read_graph(path).to_networkx() for path in paths}
        if not graphs:
            parser.error(f"{options.folder}: no .gr files")

    packages = [name for name in ("lrdecomp", "networkx", "igraph", "goatd") if find_spec(name)]
    print(", ".join(f"{name} {version(name)}" for name in packages))
    if options.only in (None, "wide"):
        measure_wide_graph(*((2000, 0.05) if options.quick else (20_000, None)))
    if options.only in (None, "treewidth"):
        prove_widths(graphs, published_widths(options.folder), limit=0.2 if options.quick else 30)
    if options.only in ("treewidth", "wide"):
        return
    totals = compare_widths(list(graphs.values()), limit=0.1 if options.quick else 2)
    del graphs  # The collector would otherwise walk them during the timings below.
    compare_speed(totals, n=100 if options.quick else 1000)
    measure_scaling(n=5000 if options.quick else 100_000)


if __name__ == "__main__":
    main()
