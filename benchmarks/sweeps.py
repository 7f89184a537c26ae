"""One sweep on each kind of executor. Times include starting local workers, but not a cluster."""

import time
from collections.abc import Iterator
from contextlib import nullcontext
from functools import partial

import lrdecomp as lr
from benchmarks.local_cluster import local_client
from benchmarks.measure import table

OPTIONS = {"relaxation": "chordal", "order": 2, "backend": "native", "progress": False}


def speed_up(quick: bool) -> None:
    count, n = (4, 3) if quick else (40, 20)
    problems = [lr.Problem(lr.generate("opposed", 2, n, seed=seed)) for seed in range(count)]
    print(f"{count} random problems of rank 2 in {n} variables, chordal order 2.\n")
    table("Executor, Seconds, Speed-up over 1 process, Bounds", _rows(problems))


def _rows(problems: list[lr.Problem]) -> Iterator[tuple[str, ...]]:
    executors = {
        "1 process": (nullcontext, {"workers": 1}),
        "2 processes": (nullcontext, {"workers": 2}),
        "serial": (partial(nullcontext, "serial"), {}),
        "Dask, 2 workers": (partial(local_client, workers=2, threads=1), {}),
    }
    baseline = None
    for name, (context, options) in executors.items():
        with context() as executor:
            start = time.perf_counter()
            records = lr.solve_many(problems, executor, **options, **OPTIONS)
            seconds = time.perf_counter() - start
        bounds = [(record.lower_bound, record.upper_bound) for record in records]
        baseline = baseline or (seconds, bounds)
        if bounds != baseline[1] or any(record.failed for record in records):
            raise SystemExit(f"{name}: a problem failed, or the bounds differ from 1 process")
        yield name, f"{seconds:.1f}", f"{baseline[0] / seconds:.2f}", "identical"
