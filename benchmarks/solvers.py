"""Every backend on the same relaxation."""

import statistics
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
_TURNS = 3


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
    _beside_clarabel(quick)
    _on_cells(quick)


def _beside_clarabel(quick: bool) -> None:
    """cvxpy runs the same solver by another route. A command's time includes its imports, and is
    the median of runs that take turns."""
    subject = problem("opposed", 2, n := 5 if quick else 800)
    named, backends = {"relaxation": "pushforward", "order": 1}, ("clarabel", "cvxpy", "native")
    with tempfile.TemporaryDirectory() as folder:
        lr.save(subject, path := Path(folder, "problem.json"))
        flags = [f"--{name}={value}" for name, value in named.items()]
        turns = [
            [_command_seconds(path, *flags, f"--backend={backend}") for backend in backends]
            for _ in range(1 if quick else _TURNS)
        ]
    seconds = {
        "`lr.solve`": [measure(subject, quick, backend=own, **named).seconds for own in backends],
        "The command": [*map(statistics.median, zip(*turns, strict=True))],
    }
    table(
        f"`opposed` with r=2 and n={n}, Clarabel s, cvxpy s, Ratio, Native s, Speed-up",
        (
            (way, f"{a:.2f}", f"{b:.2f}", f"{b / a:.2f}", f"{c:.2f}", f"{a / c:.1f}")
            for way, (a, b, c) in seconds.items()
        ),
    )


def _command_seconds(*words: object) -> float:
    began = time.perf_counter()
    command = [sys.executable, "-m", "lrdecomp", "solve", *map(str, words)]
    subprocess.run(command, check=True, capture_output=True)
    return time.perf_counter() - began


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
