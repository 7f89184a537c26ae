"""Fitted models beside teneva's optimiser and SCIP, and how far n and the rank can go."""

import itertools
import time
from collections.abc import Callable, Iterable
from pathlib import Path

import numpy as np
import teneva
from scipy.optimize import minimize
from scipy.stats import ortho_group

import lrdecomp as lr
from benchmarks.measure import problem, table
from benchmarks.model_peers import GRID, scip_bound, teneva_extremes

SCIP_MULTIPLE, SCIP_MOST_SECONDS = 10, 15
_QUICK_SECONDS = 0.1
_TOLERANCE = 1e-6


def _ackley(x: np.ndarray) -> np.ndarray:
    bowl, ripple = np.sqrt((x**2).mean(axis=1)), np.cos(2 * np.pi * x).mean(axis=1)
    return 20 + np.e - 20 * np.exp(-bowl / 5) - np.exp(ripple)


def _alpine(x: np.ndarray) -> np.ndarray:
    return abs(x * np.sin(x) + x / 10).sum(axis=1)


def _griewank(x: np.ndarray) -> np.ndarray:
    waves = np.cos(x / np.sqrt(np.arange(1, x.shape[1] + 1)))
    return 1 + (x**2).sum(axis=1) / 4000 - waves.prod(axis=1)


def _rosenbrock(x: np.ndarray) -> np.ndarray:
    return (100 * (x[:, 1:] - x[:, :-1] ** 2) ** 2 + (1 - x[:, :-1]) ** 2).sum(axis=1)


_FITS = {  # the function, its interval, and the fit's n, degree and rank
    "ackley": (_ackley, (-5, 5), 7, 15, 6),
    "alpine": (_alpine, (-10, 10), 7, 15, 2),
    "griewank": (_griewank, (-10, 10), 10, 24, 3),
    "rosenbrock": (_rosenbrock, (-2, 2), 20, 4, 3),
}


def fit(function: Callable, box: tuple, n: int, degree: int, rank: int) -> lr.Problem:
    """TT-cross on teneva's Chebyshev grid."""
    values = teneva.cross(
        lambda indices: function(teneva.ind_to_poi(indices, *box, degree + 1, "cheb")),
        teneva.rand([degree + 1] * n, rank, seed=0),
        nswp=3,
    )
    return lr.Problem(teneva.truncate(values, 1e-10, rank), box, nodes="teneva")


def rastrigin(n: int) -> lr.Problem:
    """The degree-48 interpolant of Σ (10 + x² − 10·cos 2πx), as a train of rank 2.

    Each state is turned by a random rotation, so that, as in a fit, the cores do not show the sum.
    """
    box, size = (-5.12, 5.12), 49
    x = teneva.ind_to_poi(np.arange(size), *box, size, "cheb")
    step = np.repeat(np.eye(2)[:, None], size, axis=1)
    step[0, :, 1] = 10 + x**2 - 10 * np.cos(2 * np.pi * x)
    random = np.random.default_rng(0)
    turns = [np.eye(2)[:1], *(ortho_group.rvs(2, random_state=random) for _ in range(n - 1))]
    pairs = itertools.pairwise([*turns, np.eye(2)[1:]])
    cores = [np.einsum("ab,bjc,dc->ajd", left, step, right) for left, right in pairs]
    return lr.Problem(teneva.func_int(cores), box, basis="chebyshev")


def fitted_models(quick: bool, folder: Path | None = None, pattern: str = "*") -> None:
    lr.solve(problem("opposed", 2, 3))  # so that no row pays for the imports
    if folder is not None:
        paths = sorted(folder.glob(pattern))[: 1 if quick else None]
        if not paths:
            raise SystemExit(f"no file in {folder} matches {pattern}")
        models = ((path.stem, lr.load(path)) for path in paths)
    elif quick:
        models = [("alpine", fit(_alpine, (-10, 10), 3, 4, 2))]
    else:
        models = ((name, fit(*settings)) for name, settings in _FITS.items())
    _beside_peers(models, quick)

    print("The Rastrigin function's fit of degree 48.\n")
    sizes = [2] if quick else [10, 30, 100, 300, 1000]
    table("n, Status, Gap, s, Verify s, ms per variable", (_growth_row(n, quick) for n in sizes))

    n, settings = (3, [(2, 0)]) if quick else (100, itertools.product((6, 8), range(5)))
    print(f"`opposed` at n = {n}.\n")
    table("Rank, Seed, Status, Gap, s, Verify s", (_rank_row(n, *s, quick) for s in settings))


def _prove(subject: lr.Problem, quick: bool) -> tuple[lr.Result, float]:
    """The result of a solve with no options, and the seconds that verifying it takes."""
    result = lr.solve(subject, time_limit=_QUICK_SECONDS if quick else None)
    certificate, start = result.certificate(), time.perf_counter()
    lr.verify(subject, certificate)
    return result, time.perf_counter() - start


def _cells(result: lr.Result, verifying: float) -> tuple[str, ...]:
    return result.status, f"{result.gap:.0e}", f"{result.seconds:.1f}", f"{verifying:.1f}"


def _growth_row(n: int, quick: bool) -> tuple[object, ...]:
    result, verifying = _prove(rastrigin(n), quick)
    return n, *_cells(result, verifying), f"{1000 * result.seconds / n:.0f}"


def _rank_row(n: int, rank: int, seed: int, quick: bool) -> tuple[object, ...]:
    subject = lr.Problem(lr.generate("opposed", rank, n, seed=seed), (-1, 1))
    return rank, seed, *_cells(*_prove(subject, quick))


def _beside_peers(models: Iterable[tuple[str, lr.Problem]], quick: bool) -> None:
    print(
        "Gaps and excesses are from the best value found, relative to the larger of its size and",
        "min(1, 1% of max - min).",
        f"teneva's `optima_tt` searches {GRID} nodes a variable, and proves nothing; its point is",
        "then polished by L-BFGS-B.",
        f"SCIP has {SCIP_MULTIPLE} times our time, at most {SCIP_MOST_SECONDS} s, once on the",
        "train as stored and once on it orthogonalised; the better run is shown.\n",
    )
    table(
        "Model, Status, Our gap, Our s, Verify s, teneva excess, teneva s, Polished excess, "
        "SCIP gap, SCIP s",
        ((name, *_peer_cells(name, subject, quick)) for name, subject in models),
    )


def _peer_cells(name: str, subject: lr.Problem, quick: bool) -> tuple[str, ...]:
    f = subject.objective
    if not isinstance(f, lr.TensorTrain) or f.basis != "chebyshev" or subject.constraints:
        raise SystemExit(f"{name}: the peers take a Chebyshev train without constraints")
    result, verifying = _prove(subject, quick)
    # The peers minimise, on [−1, 1]^n.
    sign, bound = (1, result.lower_bound) if subject.sense == "min" else (-1, -result.upper_bound)
    cores = [sign * np.array(f.cores[0]), *map(np.array, f.cores[1:])]
    train = lr.TensorTrain(cores, "chebyshev")

    start = time.perf_counter()
    least, greatest = teneva_extremes(cores)
    searching, found = time.perf_counter() - start, train(least)
    polished = minimize(train, least, jac=train.gradient, bounds=[(-1, 1)] * f.n, tol=1e-15).fun
    best = min(sign * result.value, polished)
    scale = max(abs(best), min(1, (train(greatest) - best) / 100))

    seconds = _QUICK_SECONDS if quick else min(SCIP_MULTIPLE * result.seconds, SCIP_MOST_SECONDS)
    runs = [
        scip_bound(gauge, seconds, _TOLERANCE * scale)
        for gauge in (cores, teneva.orthogonalize(cores, 0))
    ]
    scip_gap, scip_seconds = min(
        ((best - lower, spent) for lower, spent in runs),
        key=lambda run: (max(run[0], _TOLERANCE * scale), run[1]),
    )

    def relative(difference: float) -> str:
        return f"{difference / scale:.0e}"

    ours = result.status, relative(best - bound), f"{result.seconds:.1f}", f"{verifying:.1f}"
    tenevas = relative(found - best), f"{searching:.2f}", relative(polished - best)
    return *ours, *tenevas, relative(scip_gap), f"{scip_seconds:.1f}"
