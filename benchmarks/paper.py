"""The settings of the tables in arXiv 2512.08394, on our own draws from its two families."""

from collections.abc import Iterator

from benchmarks.measure import measure, problem, table


def small_settings(quick: bool) -> None:
    """`chordal` at orders 2 and 3 against `dense`, on `gaussian`."""

    def rows() -> Iterator[tuple[object, ...]]:
        for rank, degree in ((1, 3), (2, 2), (4, 2)):
            for n in [2] if quick else [2, 3, 4]:
                subject = problem("gaussian", rank, n, degree)
                settings = (("chordal", 2), ("chordal", 3), ("dense", (n * degree + 1) // 2))
                runs = [
                    measure(subject, in_process=True, relaxation=r, order=k) for r, k in settings
                ]
                yield (
                    f"r={rank}, d={degree}, n={n}",
                    *(f"{run.relaxation_bound:.6f} ({run.solver:.1f} s)" for run in runs),
                    f"{abs(runs[1].relaxation_bound - runs[2].relaxation_bound):.0e}",
                    f"{runs[0].value:.6f}",
                )

    table("`gaussian`, `chordal` 2, `chordal` 3, `dense`, Last two differ by, Best value", rows())


def large_settings(quick: bool) -> None:
    """How far the certified bound is below the minimum, which is r, on `bernstein`."""

    def rows() -> Iterator[tuple[object, ...]]:
        for rank in (2, 3):
            for n in [5] if quick else [10, 50, 200, 500, 1000]:
                subject, cells = problem("bernstein", rank, n), []
                for relaxation, order in (("pushforward", 1), ("chordal", 2)):
                    run = measure(subject, quick, relaxation=relaxation, order=order)
                    cells += [f"{rank - run.relaxation_bound:.0e}", f"{run.seconds:.1f}"]
                yield f"r={rank}, n={n}", *cells

    table("`bernstein`, `pushforward` 1 below by, s, `chordal` 2 below by, s", rows())
