"""``solve_many``: many problems under the same options, resumed from a results file."""

from __future__ import annotations

import contextlib
import sys
from typing import Any

from lrdecomp.sweeps.executors import open_runner
from lrdecomp.sweeps.jobs import Job, Solvable, Solvables, make_job, name_sources
from lrdecomp.sweeps.record import Record, failure
from lrdecomp.sweeps.results_file import ResultsFile, open_results
from lrdecomp.sweeps.shared_options import checked_options, describe_options
from lrdecomp.textfiles import PathLike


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

    A bad problem or a dead worker gives a record that has ``failed``, and the rest go on.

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
    sources = name_sources(problems)
    options = checked_options(options)
    with open_runner(executor, workers) as run, open_results(output) as results:
        records, jobs = _sort_out(sources, describe_options(options), results)
        if jobs:
            with (
                _progress_bar(len(records), len(sources), progress) as bar,
                contextlib.closing(run(jobs, options)) as finished,
            ):
                failures = sum(record.failed for record in records.values())
                for job, outcome in finished:
                    record = records[job.position] = Record(job.name, job.digest, outcome)
                    results.add(record)
                    failures += record.failed
                    bar.set_postfix(failed=failures, refresh=False)
                    bar.update()
    return [records[position] for position in range(len(sources))]


def _sort_out(
    sources: list[tuple[str, Solvable]], described_options: str, results: ResultsFile
) -> tuple[dict[int, Record], list[Job]]:
    """The records of what is unreadable or already answered, by position, and jobs for the rest."""
    records, jobs = {}, []
    for position, (name, source) in enumerate(sources):
        try:
            job = make_job(position, name, source, described_options)
        except Exception as error:
            records[position] = Record(name, None, failure("error", error))
        else:
            if job.digest not in results.answers:
                jobs.append(job)
                continue
            records[position] = Record(name, job.digest, results.answers[job.digest])
        results.add(records[position])
    return records, jobs


def _progress_bar(done: int, total: int, progress: bool | None) -> Any:
    from tqdm import tqdm

    terminal = sys.stderr is not None and sys.stderr.isatty()
    shown = terminal if progress is None else progress
    return tqdm(initial=done, total=total, unit="problem", miniters=1, disable=not shown)
