"""One solve on two workers, and one that is killed and resumed. All are whole commands."""

import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import lrdecomp as lr
from benchmarks.measure import problem, table

_KILLED_AT = 0.7
_LIMIT = ["--time-limit", "600"]


def _problems(quick: bool, files: list[Path] | None, folder: Path) -> list[Path]:
    if files:
        return files
    path, size = folder / "gaussian.json", (2, 4) if quick else (4, 60)
    lr.save(problem("gaussian", *size), path)
    return [path]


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
            (_row(path, Path(name)) for path in _problems(quick, files, Path(name))),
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
