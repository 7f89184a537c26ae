"""One measured solve, and the tables that show them."""

import re
import resource
from collections.abc import Iterable
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import lrdecomp as lr


def problem(family: str, rank: int, n: int, degree: int = 2) -> lr.Problem:
    return lr.Problem(lr.generate(family, rank, n, degree), (-1, 1))


def measure(subject: lr.Problem, in_process: bool, **options: Any) -> SimpleNamespace:
    """The result's fields, the solver's seconds and the peak megabytes of its own process."""
    if in_process:
        return _solve(subject, options)
    with ProcessPoolExecutor(1, get_context("spawn"), _load, (options,)) as pool:
        return pool.submit(_solve, subject, options).result()


def _load(options: dict[str, Any]) -> None:
    """A tiny solve, so that no row's time includes the imports."""
    lr.solve(problem("opposed", 2, 2), **options)


def _solve(subject: lr.Problem, options: dict[str, Any]) -> SimpleNamespace:
    result = lr.solve(subject, **options)
    solver = result.timings.get("solver", 0.0)
    return SimpleNamespace(**result.to_dict(), solver=solver, megabytes=_peak_megabytes())


def _peak_megabytes() -> int | None:
    """From Linux's own count: ``ru_maxrss`` would include the parent's peak.

    A long run of a compiled solver has a process of its own, whose peak is added.
    """
    status = Path("/proc/self/status")
    peak = re.search(r"VmHWM:\s*(\d+)", status.read_text()) if status.exists() else None
    if not peak:
        return None
    return round((int(peak[1]) + resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss) / 1000)


def table(heading: str, rows: Iterable[Iterable[object]]) -> None:
    """Print each row as soon as it is measured. ``heading`` separates its names by commas."""
    names = heading.split(", ")
    print("|", " | ".join(names), "|\n|" + "---|" * len(names))
    for row in rows:
        print("|", " | ".join(map(str, row)), "|", flush=True)
    print()
