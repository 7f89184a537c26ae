"""How well the command keeps its limits: its whole time and its peak memory, over those set."""

import itertools
import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import lrdecomp as lr
from benchmarks.measure import problem, table


def _chain(n: int) -> str:
    terms = (f"x{i}*x{i + 1} + x{i}^4 - x{i}^2" for i in range(1, n))
    return f"minimize {' + '.join(terms)}\nbox [-1, 1]\n"


def _dense_quartic(n: int) -> str:
    random = np.random.default_rng(0)
    monomials = itertools.combinations_with_replacement([f"x{i}" for i in range(n)], 4)
    terms = (f"{random.uniform(-1, 1):.3f}*{'*'.join(names)}" for names in monomials)
    return f"minimize {' + '.join(terms)}\nbox [-1, 1]\n"


def _train(degree: int) -> lr.Problem:
    random, ranks = np.random.default_rng(0), [1, 4, 4, 4, 4, 4, 1]
    cores = [random.normal(size=(a, degree + 1, b)) for a, b in itertools.pairwise(ranks)]
    return lr.Problem(lr.TensorTrain(cores, "chebyshev"), (-1, 1))


def _run(source: str | lr.Problem, seconds: float, flags: str) -> list[object]:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "problem")
        path.write_text(source) if isinstance(source, str) else lr.save(source, path)
        words = ["solve", str(path), "--json", "--time-limit", str(seconds), *flags.split()]
        start = time.perf_counter()
        child = subprocess.Popen([sys.executable, "-m", "lrdecomp", *words], stdout=subprocess.PIPE)
        answer = json.load(child.stdout)
        peak = os.wait4(child.pid, 0)[2].ru_maxrss
        taken = time.perf_counter() - start
    has = [name for name in ("lower_bound", "x") if answer[name] is not None]
    share = taken / (1.1 * seconds + 1)
    return [seconds, f"{taken:.1f}", f"{share:.2f}", f"{peak / 1e6:.2f}", ", ".join(has) or "none"]


def limits_kept(quick: bool) -> None:
    n, width, degree = (200, 4, 3) if quick else (20_000, 16, 20)
    scale = 0.1 if quick else 1
    chordal = "--relaxation chordal --order 2"
    cases = [
        (f"Text chain, n = {n:,}", _chain(n), 2, ""),
        (f"Text chain, n = {n:,}", _chain(n), 10, ""),
        (f"Dense quartic, n = {width}", _dense_quartic(width), 5, chordal),
        (f"Dense quartic, n = {width}", _dense_quartic(width), 5, "--backend clarabel"),
        (f"Train of degree {degree}", _train(degree), 10, "--backend clarabel --memory-limit 2"),
        (f"Train of degree {degree}", _train(degree), 10, "--backend cvxpy"),
        (f"CP, r = 3, n = {5 * n:,}", problem("opposed", 3, 5 * n), 10, ""),
    ]
    table(
        "Problem, Flags, Limit, Seconds, Over what is allowed, Peak GB, Answer has",
        (
            [name, f"`{flags}`" if flags else "", *_run(source, scale * limit, flags)]
            for name, source, limit, flags in (cases[::4] if quick else cases)
        ),
    )
