"""Long and hard solves as whole commands, beside an earlier commit and beside the processor.

The share of the processor counts only the floating-point operations of our own Newton systems,
each at its textbook cost: those of `native`, and those of the multipliers of logarithms. They are
counted in a second solve, which takes the same steps, and divided by the time of the whole
command. Work in integers, and all that Clarabel, HiGHS and the local solver do, counts as nothing.
No peak of memory is shown as less than that of the benchmark itself, about 150 MB.
"""

import contextlib
import fnmatch
import json
import statistics
import tempfile
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path
from typing import Any, NamedTuple
from unittest import mock

from lrdecomp_backends.native import NativeBackend

import lrdecomp as lr
from benchmarks.measure import table
from benchmarks.models import rastrigin
from benchmarks.native_rate import chain_operations, lifted_operations, rate_of_products
from benchmarks.release import Run, install, opposed_file, run_command
from lrdecomp.bounds.logarithms.term_boxes import BoxBound
from lrdecomp.relaxation.cells_program import CellsProgram

_LONG_LIMIT = 3000
"""In seconds. The longest chain needs more than the default."""
_TURNS = 5


class _Sizes(NamedTuple):
    long: int
    longest: int
    fit: int
    high_rank: tuple[int, int]


_FULL, _QUICK = _Sizes(100_000, 1_000_000, 1000, (12, 500)), _Sizes(40, 80, 3, (3, 40))


def speed(
    quick: bool,
    commit: str | None = None,
    paths: Sequence[Path] = (),
    pattern: str = "*",
    seconds: float = 20.0,
) -> None:
    """Each of ``paths`` is a file or a folder. A folder's solves are ended after ``seconds``."""
    if commit is None and not quick:
        print("Name a commit with --against.\n")
        return
    sizes = _QUICK if quick else _FULL
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        new = install("HEAD", folder / "new")
        old = new if commit is None else install(commit, folder / "old")
        rate = statistics.median(rate_of_products(quick) for _ in range(_TURNS))
        workloads: dict[str, Callable[[], Path]] = {
            f"opposed-r2-n{sizes.long}": partial(opposed_file, folder, 2, sizes.long, 0),
            f"rastrigin-n{sizes.fit}": partial(_rastrigin_file, folder, sizes.fit),
            "opposed-r{}-n{}".format(*sizes.high_rank): partial(
                opposed_file, folder, *sizes.high_rank, 0
            ),
        }
        workloads |= {path.name.removesuffix(".json"): path.resolve for path in paths}
        print(f"A product of large matrices runs at {rate / 1e9:.0f} GFlop/s, on one thread.\n")
        table(
            "Workload, That commit s, This s, Speed-up, That gap, This gap, That MB, This MB, "
            "GFlop, Share",
            (
                (name, *_cells(old, new, _apart(workloads[name]), seconds, rate))
                for name in fnmatch.filter(workloads, pattern)
            ),
        )
        if fnmatch.fnmatch(f"opposed-r2-n{sizes.longest}", pattern):
            table(
                "n, s, Per variable, Gap, MB, Proof MB, Verify s, Verify MB",
                _length_rows(new, (sizes.long, sizes.longest)),
            )


def _apart(function: Callable[..., Any], *arguments: object) -> Any:
    """In a process of its own, since a command's peak memory counts from that of this one."""
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def _rastrigin_file(folder: Path, n: int) -> Path:
    lr.save(rastrigin(n), path := folder / "rastrigin.json")
    return path


def _cells(old: Path, new: Path, path: Path, seconds: float, rate: float) -> tuple[object, ...]:
    """For a folder, each commit has the figures of its median problem by time."""
    files, solve = [path], run_command
    if path.is_dir():
        files = sorted(file for file in path.glob("*.json") if file.stem != "expected")
        solve = partial(run_command, patience=seconds)
    turns: tuple[list[tuple[Run, Path]], ...] = ([], [])
    if not files:
        raise SystemExit(f"{path} holds no problem")
    for file in files:
        with contextlib.suppress(*[SystemExit] * path.is_dir()):  # it is refused
            pair = [solve(target, ["solve", file, "--json"]) for target in (old, new)]
            for runs, run in zip(turns, pair, strict=True):
                runs.append((run, file))
    (before, _), (now, file) = map(statistics.median_low, turns)
    operations = _apart(_operations, file)
    return (
        f"{before.seconds:.2f}",
        f"{now.seconds:.2f}",
        f"{before.seconds / now.seconds:.1f}",
        _gap(before),
        _gap(now),
        before.megabytes,
        now.megabytes,
        f"{operations / 1e9:.2g}",
        f"{operations / now.seconds / rate:.2%}",
    )


def _gap(run: Run) -> str:
    gap = json.loads(run.output)["gap"] if run.output else None
    return "none" if gap is None else f"{gap:.0e}"


def _operations(path: Path) -> float:
    counts: list[float] = []
    solve, evaluated = NativeBackend.solve, BoxBound.evaluated

    def counted_solve(self: NativeBackend, program: Any, settings: Any) -> Any:
        solution = solve(self, program, settings)
        is_chain = isinstance(program, CellsProgram)
        each = chain_operations(program) if is_chain else sum(lifted_operations(program))
        counts.append(solution.iterations * each)
        return solution

    def counted_evaluation(self: BoxBound, a: Any, ends: Any) -> Any:
        # For each control: its cost and its error, its part in the mean, and in the covariance.
        counts.append(a.size * self.minima.size * (6 + 2 * a.shape[1]))
        return evaluated(self, a, ends)

    with (
        mock.patch.object(NativeBackend, "solve", counted_solve),
        mock.patch.object(BoxBound, "evaluated", counted_evaluation),
    ):
        lr.solve(lr.load(path))
    return sum(counts)


def _length_rows(new: Path, lengths: Sequence[int]) -> Iterator[tuple[object, ...]]:
    """The proof comes from a second solve, since writing it takes time of its own."""
    first, proof = None, new.parent / "proof.json"
    for n in lengths:
        path = _apart(opposed_file, new.parent, 2, n, 0)
        words = ["solve", path, "--json", "--time-limit", _LONG_LIMIT]
        run = run_command(new, words)
        run_command(new, [*words, "--certificate", proof])
        check, first = run_command(new, ["verify", path, proof]), first or run.seconds / n
        solved = f"{run.seconds:.1f}", f"{run.seconds / n / first:.2f}", _gap(run), run.megabytes
        checked = f"{proof.stat().st_size / 1e6:.1f}", f"{check.seconds:.1f}", check.megabytes
        yield n, *solved, *checked
