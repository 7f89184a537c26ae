"""One solve on two workers, and one that is killed and resumed. All are whole commands."""

import itertools
import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np

import lrdecomp as lr
from benchmarks.measure import table

_KILLED_AT = 0.7
_LIMIT = ["--time-limit", "600"]


def random_train(n: int, rank: int, seed: int) -> lr.Problem:
    random, ranks = np.random.default_rng(seed), [1, *[rank] * (n - 1), 1]
    cores = [random.normal(size=(a, 5, b)) for a, b in itertools.pairwise(ranks)]
    return lr.Problem(lr.TensorTrain(cores, "chebyshev"), (-1, 1))


def frustrated(n: int, **more: object) -> lr.Problem:
    """Every pair of variables would rather differ in sign."""
    random, x = np.random.default_rng(0), lr.variables(n)
    f = sum(a * b for a, b in itertools.combinations(x, 2))
    return lr.Problem(f + sum(round(random.uniform(-0.2, 0.2), 2) * a for a in x), (-1, 1), **more)


def _generated(quick: bool, folder: Path) -> Iterator[Path]:
    long = {"train-r5-n8": random_train(8, 5, 0), "frustrated-n13": frustrated(13)}
    for name, problem in ({"frustrated-n3": frustrated(3)} if quick else long).items():
        lr.save(problem, path := folder / f"{name}.json")
        yield path


def _command(*words: object) -> list[str]:
    return [sys.executable, "-m", "lrdecomp", *map(str, words)]


def _solved(path: Path, *flags: object) -> tuple[float, dict]:
    start = time.perf_counter()
    output = subprocess.check_output(_command("solve", path, "--json", *_LIMIT, *flags))
    return time.perf_counter() - start, json.loads(output)


def on_workers(quick: bool, files: list[Path] | None = None) -> None:
    with tempfile.TemporaryDirectory() as name:
        table(
            "Problem, One s, Two workers s, Speed-up, Gap, Killed and resumed s, Of the whole, "
            "Of which checking s",
            (_row(path, Path(name)) for path in [*(files or ()), *_generated(quick, Path(name))]),
        )


def _row(path: Path, folder: Path) -> tuple[str, ...]:
    (one, _), (two, shared) = _solved(path), _solved(path, "--workers", 2)
    saved = folder / f"{path.stem}.checkpoint"
    command = _command("solve", path, *_LIMIT, "--checkpoint", saved)
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
        time.sleep(_KILLED_AT * one)
        process.kill()
    rest, resumed = _solved(path, "--checkpoint", saved)
    lr.verify(lr.load(path), saved)
    gap = max(shared["gap"], resumed["gap"])
    return (
        *(path.stem, f"{one:.1f}", f"{two:.1f}", f"{one / two:.2f}", f"{gap:.0e}"),
        *(f"{rest:.1f}", f"{rest / one:.0%}", f"{resumed['timings'].get('resume', 0):.1f}"),
    )
