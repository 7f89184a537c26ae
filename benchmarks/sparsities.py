"""Dense, correlative, term and combined sparsity, and low rank, on problems that favour each.

A cell is the largest block, the seconds and the gap of one relaxation of the whole box, at the
lowest order. With term sparsity it is the step that a solve would begin with.
"""

import itertools
import time
from collections.abc import Iterable

import numpy as np

import lrdecomp as lr
from benchmarks.measure import problem, table

_SECONDS = 8.0
"""A relaxation that is predicted to take longer is only sized."""


def _oscillators(n: int, pairs: Iterable[tuple[int, int]]) -> lr.Problem:
    """Double wells with quartic springs."""
    random = np.random.default_rng(0)
    terms = [f"x{i}^4 - x{i}^2 + {random.uniform(0, 0.2):.2f}*x{i}" for i in range(n)]
    for i, j in pairs:
        a = round(random.uniform(0.01, 0.05), 3)
        spring = f"{a}*x{i}^4 - 4*{a}*x{i}^3*x{j} + 6*{a}*x{i}^2*x{j}^2 - 4*{a}*x{i}*x{j}^3"
        terms.append(f"{spring} + {a}*x{j}^4")
    return lr.Problem(" + ".join(terms), (-2, 2))


def _full(n: int, windows: Iterable[range]) -> lr.Problem:
    """Every monomial up to degree 4 in each window."""
    random = np.random.default_rng(0)
    terms = [f"x{i}^4" for i in range(n)]
    for window, degree in itertools.product(windows, range(1, 5)):
        for names in itertools.combinations_with_replacement(window, degree):
            terms.append(f"({random.normal(0, 0.1):.3f})*" + "*".join(f"x{i}" for i in names))
    return lr.Problem(" + ".join(terms), (-1, 1))


def _cell(subject: lr.Problem, relaxation: str, is_one_bag: bool) -> str:
    ordering = [lr.build_ir(subject).tree.graph.vertices] if is_one_bag else "auto"
    try:
        first = lr.forecast(subject, relaxation, ordering=ordering)
        size = first.largest_block or lr.cost(subject, relaxation, None, ordering).largest_block
    except lr.TooLargeError:
        return "too large"
    except lr.InputError:
        return "does not apply"
    if first.relaxation is None or (first.rung and first.rung.estimate.seconds > _SECONDS):
        return f"{size:,}, not run" if size < 10**9 else "too large"
    start = time.perf_counter()
    options = {"order": first.order, "ordering": ordering, "time_limit": 2 * _SECONDS}
    result = lr.solve(subject, relaxation=first.relaxation, **options)
    return f"{size:,}, {time.perf_counter() - start:.2f} s, {result.gap:.0e}"


def sparsities(quick: bool) -> None:
    few, many, group, groups = (2, 2, 2, 2) if quick else (6, 25, 12, 16)
    n, length = (group - 1) * groups + 1, 4 if quick else 75
    starts = range(0, n - 1, group - 1)
    clusters = (p for s in starts for p in itertools.combinations(range(s, s + group), 2))
    subjects = {
        f"All monomials in {few}": _full(few, [range(few)]),
        f"All in each 3 of {length}": _full(length, [range(i, i + 3) for i in range(length - 2)]),
        f"Springs on all pairs of {many}": _oscillators(
            many, itertools.combinations(range(many), 2)
        ),
        f"Springs in {groups} groups of {group}": _oscillators(n, clusters),
        f"Rank 2 in {many}": problem("opposed", 2, many),
    }
    ways = [
        ("dense", False),
        ("chordal", False),
        ("terms", True),
        ("terms", False),
        ("cells", False),
    ]
    lr.solve(_full(2, [range(2)]), relaxation="terms")  # so that no cell counts the imports
    table(
        "Problem, Dense, Correlative, Terms, Combined, Low rank",
        ([name, *(_cell(subject, *way) for way in ways)] for name, subject in subjects.items()),
    )
