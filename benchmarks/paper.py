"""The settings of the tables in arXiv 2512.08394, on our own draws from its two families.

Plain is the hierarchy as printed. Its programs are often ill-posed, so each bound is the certified
one, and a star marks a solve that the solver did not finish.
"""

from collections.abc import Iterator
from types import SimpleNamespace

from benchmarks.measure import measure, problem, table

_PLAIN = {"relaxation": "chordal", "plain": True, "time_limit": 60}
_LARGE_PLAIN = {**_PLAIN, "backend": "native"}
"""Clarabel, which a plain solve takes by default, needs minutes or gigabytes for these."""
_STAR = "\\* The solver did not finish. The bound is certified, but may not be the optimum.\n"


def small_settings(quick: bool) -> None:
    """`chordal` at orders 2 and 3, plain and strengthened, against `dense`, on `gaussian`."""

    def rows() -> Iterator[tuple[object, ...]]:
        for rank, degree in ((1, 3), (2, 2), (4, 2))[: 2 if quick else None]:
            for n in [2] if quick else [2, 3, 4]:
                subject = problem("gaussian", rank, n, degree)
                settings = [
                    {**_PLAIN, "order": 2},
                    {**_LARGE_PLAIN, "order": 3},
                    *({"relaxation": "chordal", "order": order} for order in (2, 3)),
                    {"relaxation": "dense", "order": (n * degree + 1) // 2},
                ]
                runs = [measure(subject, in_process=True, **setting) for setting in settings]
                yield (
                    f"r={rank}, d={degree}, n={n}",
                    *(f"{_shown(run, '.6f')} ({run.solver:.1f} s)" for run in runs),
                    f"{abs(runs[-2].relaxation_bound - runs[-1].relaxation_bound):.0e}",
                    f"{runs[2].value:.6f}",
                )

    heading = "`gaussian`, Plain 2, Plain 3, `chordal` 2, `chordal` 3, `dense`"
    table(f"{heading}, Last two differ by, Best value", rows())
    print(_STAR)


def large_settings(quick: bool) -> None:
    """How far the certified bound is below the minimum, which is r, on `bernstein`."""

    def rows() -> Iterator[tuple[object, ...]]:
        for rank in (2, 3)[: 1 if quick else None]:
            for n in [5] if quick else [10, 50, 200, 500, 1000]:
                subject, cells = problem("bernstein", rank, n), []
                settings = [
                    {"relaxation": "pushforward", "order": 1},
                    {"relaxation": "chordal", "order": 2},
                    {**_LARGE_PLAIN, "order": 2},
                ]
                is_slow = rank == 3 and n > 200  # plain would take minutes
                for setting in settings[: 3 - is_slow]:
                    run = measure(subject, quick, **setting)
                    cells += [_shown(run, ".0e", below=rank), f"{run.seconds:.1f}"]
                cells += ["not run", ""] * is_slow
                yield f"r={rank}, n={n}", *cells

    heading = "`bernstein`, `pushforward` 1 below by, s, `chordal` 2 below by, s"
    table(f"{heading}, Plain 2 below by, s", rows())
    print(_STAR)


def _shown(run: SimpleNamespace, form: str, below: float | None = None) -> str:
    """The bound, or how far it is ``below`` a number."""
    if (bound := run.relaxation_bound) is None:
        return "none\\*"
    is_finished = run.status == "optimal" or run.steps[-1]["solver_status"] == "solved"
    return format(bound if below is None else below - bound, form) + "\\*" * (not is_finished)
