"""One problem in four forms, which should all take the same search."""

import tempfile
import time
from pathlib import Path

import numpy as np

import lrdecomp as lr
from benchmarks.measure import problem, table


def _cut(subject: lr.Problem, x: np.ndarray) -> lr.Problem:
    """Under a row that keeps x, and cuts off the centre and all that lies behind it."""
    centres, widths = np.mean(subject.box, axis=1), np.ptp(subject.box, axis=1)
    slopes = np.where(x >= centres, 1, -1) / widths
    row = " + ".join(f"({a:.9g})*{v}" for a, v in zip(slopes, subject.variables, strict=True))
    least = slopes @ (centres + x) / 2 - 1e-3
    return lr.Problem(subject.objective, subject.ends, subject.sense, [f"{row} >= {least:.9g}"])


def _row(name: str, subject: lr.Problem) -> list[object]:
    def timed(source: object, **options: str) -> tuple[lr.Result, float]:
        start = time.perf_counter()
        result = lr.solve(lr.load(source) if isinstance(source, Path) else source, **options)
        return result, time.perf_counter() - start

    plain, seconds = timed(subject)
    with tempfile.TemporaryDirectory() as folder:
        lr.save(lr.build_ir(subject), path := Path(folder, "ir.json"))
        others = [
            timed(path),
            timed(subject, ordering=plain.ordering),
            timed(_cut(subject, plain.x)),
        ]
    closed = sum(result.status == "optimal" for result, _ in [(plain, 0), *others])
    return [name, f"{seconds:.2f}", *(f"{taken / seconds:.2f}" for _, taken in others), closed]


def same_search(quick: bool, folder: Path | None = None, pattern: str = "*") -> None:
    sizes = [(2, 8)] if quick else [(2, 1000), (3, 200), (6, 100)]
    subjects = {f"opposed-r{rank}-n{n}": problem("opposed", rank, n) for rank, n in sizes}
    subjects = {name: lr.Problem(p.objective, (-1, 1)) for name, p in subjects.items()}
    paths = sorted(folder.glob(f"{pattern}.json")) if folder else []
    subjects |= {path.stem: lr.load(path) for path in paths}
    _row("", lr.Problem(lr.generate("opposed", 2, 4), (-1, 1)))  # so that no row counts the imports
    table(
        "Problem, As given s, Saved IR, Ordering named, With a constraint, Closed of 4",
        (_row(name, subject) for name, subject in subjects.items()),
    )
