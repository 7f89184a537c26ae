"""``solve_many``: many problems under the same options, resumed from a results file."""

from __future__ import annotations

import contextlib
import os
import sys
from collections.abc import Callable, Mapping
from typing import Any

from lrdecomp.documents import PathLike
from lrdecomp.files.dispatch import load
from lrdecomp.notices import collected_warnings, warn
from lrdecomp.saving import check_apart
from lrdecomp.sweeps.attempt import WARNINGS
from lrdecomp.sweeps.descriptions import Description, describe_options
from lrdecomp.sweeps.executors import open_runner
from lrdecomp.sweeps.jobs import Job, Solvables, make_job, name_sources
from lrdecomp.sweeps.record import Record, failure
from lrdecomp.sweeps.results_file import ResultsFile, open_results
from lrdecomp.sweeps.shared_options import checked_options


def solve_many(
    problems: Solvables,
    executor: object = None,
    *,
    workers: int | None = None,
    output: PathLike | None = None,
    progress: bool | None = None,
    **options: Any,
) -> list[Record]:
    """Solve many problems in parallel, under the same options.

    A bad problem or a dead worker gives a record that has ``failed``, and the rest go on. A
    warning begins with its problem's path or name.

    Parameters
    ----------
    problems
        Problems, IRs or paths, in a list or in a mapping from their names.
    executor
        None for local processes; ``"serial"``; a Dask client or a scheduler's address; or a
        ``concurrent.futures.Executor``.
    workers
        The number of local processes. By default, one for each core.
    output
        A JSON Lines file that gets each record as it finishes. A problem that it already answers,
        with the same content and options, is not solved again.
    progress
        Whether to show a bar on standard error. By default it is shown on a terminal.
    **options
        Those of ``solve``. The time limit is for each problem.

    Returns
    -------
    list of Record
        In the order of the problems.

    Examples
    --------
    >>> from lrdecomp import Problem
    >>> print(*solve_many({"line": Problem("x"), "lost": "lost.json"}, "serial"), sep="\\n")
    <Record 'line': optimal, [-1.0, -1.0]>
    <Record 'lost': error, lost.json: No such file or directory>
    """
    sweep = Sweep(problems, options)
    sweep.run(executor, workers, output, progress)
    return sweep.records


class Sweep:
    """One run, which keeps the records that are finished however it ends. ``read`` loads a path."""

    def __init__(
        self,
        problems: Solvables,
        options: Mapping[str, Any],
        read: Callable[[PathLike], object] = load,
    ) -> None:
        self._sources, self._read = name_sources(problems), read
        self._options = checked_options(options)
        self._records: dict[int, Record] = {}

    @property
    def records(self) -> list[Record]:
        """In the order of the problems."""
        return [self._records[position] for position in sorted(self._records)]

    def run(
        self, executor: object, workers: int | None, output: PathLike | None, progress: bool | None
    ) -> None:
        description = describe_options(self._options)
        if isinstance(output, str | os.PathLike):
            inputs = [*(source for _, source in self._sources), *description.files]
            check_apart(output, inputs, "an input", must_exist=False)
        with open_runner(executor, workers) as run, open_results(output) as results:
            if not (jobs := self._sort_out(description, results)):
                return
            with (
                progress_bar(len(self._records), len(self._sources), progress) as bar,
                contextlib.closing(run(jobs, self._options)) as finished,
            ):
                failures = sum(record.failed for record in self._records.values())
                for job, outcome in finished:
                    messages = outcome.pop(WARNINGS, [])
                    record = self._records[job.position] = Record(job.name, job.digest, outcome)
                    results.add(record)
                    self._warn(job.position, messages)
                    failures += record.failed
                    bar.set_postfix(failed=failures, refresh=False)
                    bar.update()

    def _sort_out(self, options: Description, results: ResultsFile) -> list[Job]:
        """Keep the records of what is unreadable or already answered. The rest are jobs."""
        jobs = []
        for position, (name, source) in enumerate(self._sources):
            try:
                with collected_warnings() as messages:
                    problem = (
                        self._read(source) if isinstance(source, str | os.PathLike) else source
                    )
                job = make_job(position, name, problem, options)
            except Exception as error:
                self._records[position] = Record(name, None, failure("error", error))
            else:
                if (answer := job.answer_among(results.answers)) is None:
                    jobs.append(job)
                else:
                    self._records[position] = Record(name, answer.digest, answer)
            if position in self._records:
                results.add(self._records[position])
            self._warn(position, messages)
        return jobs

    def _warn(self, position: int, messages: list[str]) -> None:
        name, source = self._sources[position]
        place = os.fspath(source) if isinstance(source, str | os.PathLike) else f"problem {name}"
        prefix = f"{place if place.isprintable() else repr(place)}: "
        for message in messages:
            warn(prefix + message.removeprefix(prefix))


def progress_bar(done: int, total: int, progress: bool | None, unit: str = "problem") -> Any:
    from tqdm.std import TqdmDefaultWriteLock, tqdm

    class Bar(tqdm):  # type: ignore[misc]
        monitor_interval = 0  # or a thread outlives the sweep

    # The default lock is one of multiprocessing, and making it fixes the caller's start method.
    Bar.set_lock(TqdmDefaultWriteLock.th_lock)
    terminal = sys.stderr is not None and sys.stderr.isatty()
    shown = terminal if progress is None else progress
    return Bar(initial=done, total=total, unit=unit, miniters=1, disable=not shown)
