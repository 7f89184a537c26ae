"""The memory that ``forecast`` predicts for a solve, against the peak that the solve reaches."""

import re
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from typing import Any

import numpy as np

import lrdecomp as lr
from benchmarks.measure import problem, table

_SECONDS = 15
"""Enough for the first relaxation of each problem, which is what is predicted."""


def _fitted(n: int) -> lr.Problem:
    """A train through samples of a sum of Gaussian bumps."""
    from benchmarks.models import fit  # here, so that the measured process does not import it

    centres = np.random.default_rng(0).uniform(-0.8, 0.8, (6, n))

    def bumps(x: np.ndarray) -> np.ndarray:
        return -np.exp(-((x[:, None] - centres) ** 2).sum(axis=2)).sum(axis=1)

    return fit(bumps, (-1, 1), n, degree=8, rank=len(centres))


def _rosenbrock(n: int) -> lr.Problem:
    terms = (f"100*(x{i + 1} - x{i}^2)^2 + (1 - x{i})^2" for i in range(1, n))
    return lr.Problem(" + ".join(terms), box=(-2, 2))


def _constrained(n: int) -> lr.Problem:
    objective = " + ".join(f"x{i}*x{i + 1}*x{i + 2} - x{i}" for i in range(1, n - 1))
    discs = [f"x{i}^2 + x{i + 1}^2 <= 1" for i in range(1, n)]
    return lr.Problem(objective, constraints=discs, box=(-1, 1))


_CHORDAL = {"relaxation": "chordal", "order": 2}
_CASES = {
    "CP, r = 3": (lambda n: problem("opposed", 3, n), 1000, {}),
    "Fitted train": (_fitted, 8, {}),
    "Chained Rosenbrock": (_rosenbrock, 1000, {}),
    "Cubic on chained discs": (_constrained, 300, {}),
    "CP, r = 2, `chordal` named": (lambda n: problem("opposed", 2, n), 100, _CHORDAL),
}
_QUICK_N = 3


def predicted_memory(quick: bool) -> None:
    def rows() -> Iterator[tuple[object, ...]]:
        for name, (build, n, options) in list(_CASES.items())[: 1 if quick else None]:
            subject = build(n := _QUICK_N if quick else n)
            found = lr.forecast(subject, **options)
            with ProcessPoolExecutor(1, mp_context=get_context("spawn")) as pool:
                peak = pool.submit(_peak, subject, options).result()
            method = f"{found.relaxation} {found.order}" + " on cells" * (found.method == "chain")
            method = f"{method}, {found.backend}"
            method = "logarithms" if "logarithms" in found.description else method
            sizes = (f"{found.memory / 1e6:.0f}", f"{peak / 1e6:.0f}", f"{found.memory / peak:.2f}")
            yield name, n, method, *sizes

    if not Path("/proc/self/clear_refs").exists():
        print("Peaks are read from Linux's /proc.\n")
        return
    table("Problem, n, First runs, Predicted MB, Measured MB, Ratio", rows())


def _peak(subject: lr.Problem, options: dict[str, Any]) -> int:
    """Above start-up, which is a process that holds the problem and has solved a tiny one."""
    lr.solve(problem("gaussian", 2, 3), **_CHORDAL)
    Path("/proc/self/clear_refs").write_text("5")  # Linux then counts the peak afresh.
    start = _resident("VmRSS")
    lr.solve(subject, time_limit=_SECONDS, **options)
    return max(_resident("VmHWM") - start, 1)


def _resident(field: str) -> int:
    return 1024 * int(re.search(rf"{field}:\s*(\d+)", Path("/proc/self/status").read_text())[1])
