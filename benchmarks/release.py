"""The whole command beside that of an earlier commit. Both are installed, and run as processes."""

import contextlib
import io
import json
import os
import signal
import statistics
import subprocess
import sys
import tarfile
import tempfile
import threading
import time
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import lrdecomp as lr
from benchmarks.measure import table

_ROOT = Path(__file__).parents[1]
_SIZES = [(2, 10_000), (3, 1000), (5, 100)]
_LONGEST = 100_000
_SEEDS = range(3)
_REPEATS = 5
_PATIENCE = 3600.0


class Run(NamedTuple):
    seconds: float
    megabytes: int
    output: str


def against_release(
    quick: bool, commit: str | None = None, folders: list[Path] | None = None, pattern: str = "*"
) -> None:
    if commit is None:
        print("Name a commit with --against.\n")
        return
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        old, new = install(commit, folder / "old"), install("HEAD", folder / "new")
        if folders:
            heading = "Set, Problems, Closed by that commit, Closed by this, Lost, Ratio of times"
            table(heading, (_folder_row(old, new, folder, pattern) for folder in folders))
            return
        sizes = [(2, 40)] if quick else _SIZES
        table(
            "`opposed`, That commit s, This s, Speed-up, Closed, One thread s, Verify s, Proof MB",
            (_solve_row(old, new, *size) for size in sizes),
        )
        heading = "n, That commit s, This s, Per variable, Gap, That commit MB, This MB"
        table(heading, _length_rows(old, new, sizes[0][1], quick))
        small = opposed_file(folder, 2, 5, 0)
        commands = {"`--version`": ["--version"], "`solve`, n = 5": ["solve", small]}
        table(
            "Command, That commit s, This s, Speed-up",
            ((name, *_short_cells(old, new, words)) for name, words in commands.items()),
        )


def install(commit: str, target: Path) -> Path:
    """Only the package itself. Its dependencies are those of this environment."""
    source = target.with_suffix(".source")
    archive = subprocess.check_output(["git", "-C", _ROOT, "archive", commit])
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(source, filter="data")
    pip = [sys.executable, "-m", "pip", "install", "--quiet", "--no-deps", "--target"]
    subprocess.run([*pip, target, source], check=True, capture_output=True)
    return target


def run_command(
    target: Path, words: list[object], threads: int = 2, patience: float = _PATIENCE
) -> Run:
    """A process that outlasts ``patience`` seconds is killed, and has no output."""
    settings = {"PYTHONPATH": str(target), "OPENBLAS_NUM_THREADS": str(threads)}
    command, start = [sys.executable, "-m", "lrdecomp", *map(str, words)], time.perf_counter()
    with subprocess.Popen(
        command, cwd=target.parent, env=os.environ | settings, stdout=subprocess.PIPE, text=True
    ) as process:
        (timer := threading.Timer(patience, os.kill, (process.pid, signal.SIGKILL))).start()
        try:
            output = process.stdout.read()
        finally:
            timer.cancel()
        _, status, usage = os.wait4(process.pid, 0)
    seconds = time.perf_counter() - start
    if status and seconds < patience:
        raise SystemExit(f"{' '.join(command)} failed")
    return Run(seconds, usage.ru_maxrss // 1000, "" if status else output)


def opposed_file(folder: Path, rank: int, n: int, seed: int) -> Path:
    path = folder / f"{rank}-{n}-{seed}.json"
    lr.save(lr.Problem(lr.generate("opposed", rank, n, seed=seed), (-1, 1)), path)
    return path


def _mean(runs: list[Run]) -> float:
    return statistics.geometric_mean(run.seconds for run in runs)


def _solve_row(old: Path, new: Path, rank: int, n: int) -> tuple[object, ...]:
    """Geometric means over the seeds, of runs that take turns."""
    paths = [opposed_file(new.parent, rank, n, seed) for seed in _SEEDS]
    setups = [(old, 2), (new, 2), (new, 1)]
    turns = [
        [run_command(target, ["solve", path, "--json"], threads) for target, threads in setups]
        for path in paths
    ]
    before, now, single = map(list, zip(*turns, strict=True))
    proof = new.parent / "proof.json"  # of the first seed
    run_command(new, ["solve", paths[0], "--certificate", proof])
    closed = (sum(json.loads(r.output)["status"] == "optimal" for r in rs) for rs in (before, now))
    return (
        f"r={rank}, n={n}",
        f"{_mean(before):.1f}",
        f"{_mean(now):.1f}",
        f"{_mean(before) / _mean(now):.1f}",
        " and ".join(map(str, closed)),
        f"{_mean(single):.1f}",
        f"{run_command(new, ['verify', paths[0], proof]).seconds:.1f}",
        f"{proof.stat().st_size / 1e6:.2f}",
    )


def _length_rows(old: Path, new: Path, shorter: int, quick: bool) -> Iterator[tuple[object, ...]]:
    first = None
    for n in (shorter, 2 * shorter if quick else _LONGEST):
        words = ["solve", opposed_file(new.parent, 2, n, 0), "--json"]
        before, run = run_command(old, words), run_command(new, words)
        first, gap = first or run.seconds / n, json.loads(run.output)["gap"]
        times = (f"{before.seconds:.1f}", f"{run.seconds:.1f}", f"{run.seconds / n / first:.2f}")
        yield n, *times, f"{gap:.0e}", before.megabytes, run.megabytes


def _folder_row(old: Path, new: Path, folder: Path, pattern: str) -> tuple[object, ...]:
    """The ratio is a geometric mean over those that both close. Each goes to standard error."""
    paths = sorted(path.resolve() for path in folder.glob(f"{pattern}.json"))
    closed: list[dict[str, float]] = [{}, {}]
    for path in (paths := [path for path in paths if path.stem != "expected"]):
        for target, times in zip((old, new), closed, strict=True):
            with contextlib.suppress(SystemExit):  # it is refused
                run = run_command(target, ["solve", path, "--json"])
                if json.loads(run.output)["status"] != "bounded":
                    times[path.stem] = run.seconds
        print(path.stem, *(times.get(path.stem) for times in closed), file=sys.stderr, flush=True)
    before, now = closed
    ratio = statistics.geometric_mean(now[name] / before[name] for name in before.keys() & now)
    lost = ", ".join(sorted(before.keys() - now)) or "none"
    return folder.name, len(paths), len(before), len(now), lost, f"{ratio:.2f}"


def _short_cells(old: Path, new: Path, words: list[object]) -> tuple[str, ...]:
    """The median of runs that take turns."""
    pairs = [[run_command(target, words).seconds for target in (old, new)] for _ in range(_REPEATS)]
    before, now = map(statistics.median, zip(*pairs, strict=True))
    return f"{before:.2f}", f"{now:.2f}", f"{before / now:.1f}"
