"""Quadratic problems on networks, whose rows span the bags of the tree of their products."""

import time
from pathlib import Path

import numpy as np

import lrdecomp as lr
from benchmarks.measure import table
from lrdecomp.decomposition import decompose
from lrdecomp.selection.spanning import within_bags

_QUICK_SECONDS = 1.0


def direct_current(n: int) -> lr.Problem:
    """A ladder of resistors with a load at each node, and a source at every fifth."""
    random = np.random.default_rng(0)
    lines = [(i, j) for i in range(n) for j in (i + 1, i + 7) if j < n]
    box, rows = {f"v{i}": (0.9, 1.1) for i in range(n)}, []
    leaving: list[list[str]] = [[] for _ in range(n)]
    for line, conductance in zip(lines, random.integers(5, 20, len(lines)), strict=True):
        for i, j in (line, line[::-1]):
            box[name := f"p{i}_{j}"] = (-1, 1)
            rows.append(f"{name} == {conductance}*(v{i}^2 - v{i}*v{j})")
            leaving[i].append(name)
    sources = range(0, n, 5)
    for i, load in enumerate(random.integers(5, 25, n) / 100):
        rows.append(f"{' + '.join(leaving[i])} + {load} == {f'g{i}' if i in sources else 0}")
    cost = " + ".join(f"g{i}^2 + {random.integers(1, 4)}*g{i}" for i in sources)
    return lr.Problem(cost, box | {f"g{i}": (0, 2) for i in sources}, constraints=rows)


def networks(
    quick: bool,
    folder: Path | None = None,
    pattern: str = "*",
    seconds: float = 20.0,
    tol: float = 1e-4,
) -> None:
    paths = [] if folder is None else sorted(folder.glob(pattern))
    named = [(p.stem, lr.load(p)) for p in paths if p.suffix and p.stem != "expected"]
    named = named or [(f"ladder-n{n}", direct_current(n)) for n in ([25] if quick else [30, 300])]
    named.sort(key=lambda pair: len(pair[1].variables))
    seconds = _QUICK_SECONDS if quick else seconds
    print(f"The limit is {seconds} s, and the tolerance {tol}. The widths are those of our tree,")
    print("of the products' graph, and of the graph in which each row is a clique.\n")
    table(
        "Problem, Variables, Width, Products, Whole rows, IR s, Gap, Solve s, Verify s",
        ((name, *_measured(problem, seconds, tol)) for name, problem in named),
    )


def _measured(problem: lr.Problem, limit: float, tol: float) -> tuple[object, ...]:
    start = time.perf_counter()
    ir = lr.build_ir(problem)
    widths = [ir.width, "-", "-"]
    building = time.perf_counter() - start
    if ir.lifted.rows_span:
        widths[1:] = [decompose(own.graph).width for own in (ir.lifted, within_bags(ir.lifted))]
    result = lr.solve(problem, time_limit=limit, tol=tol)
    certificate, start = result.certificate(), time.perf_counter()
    lr.verify(problem, certificate)
    checking = time.perf_counter() - start
    times = f"{result.seconds:.1f}", f"{checking:.1f}"
    return len(problem.variables), *widths, f"{building:.2f}", f"{result.gap:.0e}", *times
