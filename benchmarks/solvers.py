"""Every backend on the same relaxation."""

import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import lrdecomp as lr
from benchmarks.measure import measure, problem, table

_SAME = [
    (2, 1000, "pushforward", 1, ["clarabel", "native", "cvxpy", "ecos"]),
    (3, 1000, "pushforward", 1, ["clarabel", "native"]),
    (2, 200, "chordal", 2, ["clarabel", "native"]),
    (3, 50, "chordal", 2, ["clarabel", "native"]),
    (2, 5, "pushforward", 1, ["clarabel", "native", "cvxpy", "ecos"]),
]
_ON_CELLS = [(2, 200), (3, 50), (2, 5)]
_CELLS_SECONDS = 60


def same_relaxation(quick: bool) -> None:
    def rows() -> Iterator[tuple[object, ...]]:
        for rank, n, relaxation, order, backends in _SAME[-1:] if quick else _SAME:
            subject, runs = problem("opposed", rank, n), {}
            for backend in backends:
                run = measure(subject, quick, backend=backend, relaxation=relaxation, order=order)
                runs[backend] = run
                yield (
                    f"r={rank}, n={n}",
                    f"{relaxation} {order}",
                    backend,
                    f"{run.solver:.2f}",
                    f"{runs['clarabel'].solver / run.solver:.1f}",
                    f"{run.seconds - run.solver:.2f}",
                    f"{run.gap:.0e}",
                    run.megabytes,
                )

    table("`opposed`, Relaxation, Backend, Solver s, Speed-up, Other s, Gap, MB", rows())
    _through_cvxpy(quick)
    _on_cells(quick)


def _through_cvxpy(quick: bool) -> None:
    """The same solver by two routes. A command's time includes its imports."""
    subject = problem("opposed", 2, n := 5 if quick else 800)
    named, seconds = {"relaxation": "pushforward", "order": 1}, {}
    with tempfile.TemporaryDirectory() as folder:
        lr.save(subject, path := Path(folder, "problem.json"))
        for backend in ("clarabel", "cvxpy"):
            flags = [f"--{name}={value}" for name, value in (named | {"backend": backend}).items()]
            began = time.perf_counter()
            command = [sys.executable, "-m", "lrdecomp", "solve", path, *flags]
            subprocess.run(command, check=True, capture_output=True)
            whole = time.perf_counter() - began
            seconds[backend] = measure(subject, quick, backend=backend, **named).seconds, whole
    times = zip(("`lr.solve`", "The command"), *seconds.values(), strict=True)
    table(
        f"`opposed` with r=2 and n={n}, Clarabel s, cvxpy s, Ratio",
        ((way, f"{a:.2f}", f"{b:.2f}", f"{b / a:.2f}") for way, a, b in times),
    )


def _on_cells(quick: bool) -> None:
    def rows() -> Iterator[tuple[object, ...]]:
        limit = 2 if quick else _CELLS_SECONDS
        for rank, n in _ON_CELLS[-1:] if quick else _ON_CELLS:
            subject, runs = problem("opposed", rank, n), {}
            for backend in ("native", "clarabel", "cvxpy", "ecos"):
                run = measure(subject, quick, backend=backend, relaxation="cells", time_limit=limit)
                runs[backend] = run
                yield (
                    f"r={rank}, n={n}",
                    backend,
                    f"{run.seconds:.2f}",
                    f"{run.seconds / runs['native'].seconds:.1f}",
                    f"{run.gap:.0e}",
                    run.megabytes,
                )

    table("`opposed` on cells, Backend, Seconds, Ratio to native, Gap, MB", rows())
