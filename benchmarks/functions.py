"""Formulas with elementary functions, beside SCIP and scipy's simulated annealing."""

import contextlib
import math
import time
from pathlib import Path

import numpy as np
from scipy.optimize import dual_annealing

import lrdecomp as lr
from benchmarks.measure import table
from benchmarks.scip_model import scip_answer
from lrdecomp.lifting.lift import lift
from lrdecomp.points.function_model import float_model

_QUICK_SECONDS = 0.2
_RUNS = 3
_CLOSED = 1e-6


def rotors(n: int) -> lr.Problem:
    """Each is pinned, and coupled to an earlier one."""
    random, x = np.random.default_rng(0), lr.variables(n)
    pinned = sum(0.3 * np.cos(own + random.uniform(-3, 3)) for own in x)
    angles = (x[i] - x[random.integers(i)] + random.uniform(-3, 3) for i in range(1, n))
    return lr.Problem(pinned + sum(map(np.cos, angles)), (-4, 4))


def functions(
    quick: bool, folder: Path | None = None, pattern: str = "*", seconds: float = 20.0
) -> None:
    paths = [] if folder is None else sorted(folder.glob(pattern))
    named = [(path.stem, lr.load(path)) for path in paths if path.stem != "expected"]
    named = named or [(f"rotors-n{n}", rotors(n)) for n in ([2] if quick else [10, 100])]
    seconds = _QUICK_SECONDS if quick else seconds
    print(f"Our limit is {seconds} s. SCIP has the time that we took, and so have all {_RUNS} runs")
    print("of dual_annealing together; but at least 1 s.\n")
    table(
        "Problem, By, Our gap, Our s, SCIP gap, Annealing finds it",
        ((name, *_beside_peers(problem, seconds)) for name, problem in named),
    )


def _beside_peers(problem: lr.Problem, limit: float) -> tuple[str, ...]:
    result = lr.solve(problem, time_limit=limit)
    sign, best = (1 if problem.sense == "min" else -1), result.value or 0.0
    seconds, scale = max(result.seconds, min(limit, 1)), max(abs(best), 1)
    scip = found = "-"
    with contextlib.suppress(NotImplementedError):
        scip = f"{max(sign * (best - scip_answer(problem, seconds, _CLOSED).bound), 0) / scale:.0e}"
    if result.status == "optimal" and not (problem.constraints or problem.domains):
        target = sign * best + _CLOSED * scale
        found = f"{_annealed(problem, sign, target, seconds / _RUNS)} of {_RUNS}"
    ours = result.relaxation or "intervals", f"{result.gap:.0e}", f"{result.seconds:.1f}"
    return *ours, scip, found


def _annealed(problem: lr.Problem, sign: int, target: float, seconds: float) -> int:
    """How many runs reach the target. Values and gradients come from our own compiled model."""
    model = float_model(lift(problem))
    start = model.at(np.full(model.n, 0.1))
    unit = float(model.units[0])
    offset = sign * problem.evaluate(model.point(start.u)) - unit * start.values[0]

    def reaches(seed: int) -> bool:
        deadline, least = time.perf_counter() + seconds, math.inf

        def value(u: np.ndarray) -> float:
            nonlocal least
            found = np.nan_to_num(offset + unit * model.at(u).values[0], nan=1e300)
            if (least := min(least, found)) <= target or time.perf_counter() > deadline:
                raise TimeoutError
            return found

        def gradient(u: np.ndarray) -> np.ndarray:
            return np.nan_to_num(unit * model.gradient(model.at(u), np.ones(1)))

        box = [(-1, 1)] * model.n
        local = {"method": "L-BFGS-B", "jac": gradient, "bounds": box}
        with contextlib.suppress(TimeoutError), np.errstate(all="ignore"):
            dual_annealing(value, box, maxiter=10**6, seed=seed, minimizer_kwargs=local)
        return least <= target

    return sum(map(reaches, range(_RUNS)))
