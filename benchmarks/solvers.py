"""Every backend on the same relaxation."""

from collections.abc import Iterator

from benchmarks.measure import measure, problem, table

_SAME = [
    (2, 1000, "pushforward", 1, ["clarabel", "native", "cvxpy", "ecos"]),
    (3, 1000, "pushforward", 1, ["clarabel", "native"]),
    (2, 200, "chordal", 2, ["clarabel", "native"]),
    (3, 50, "chordal", 2, ["clarabel", "native"]),
    (2, 5, "pushforward", 1, ["clarabel", "native", "cvxpy", "ecos"]),
]


def same_relaxation(quick: bool) -> None:
    def rows() -> Iterator[tuple[object, ...]]:
        for rank, n, relaxation, order, backends in _SAME[-1:] if quick else _SAME:
            subject, runs = problem("opposed", rank, n), {}
            for backend in backends:
                run = measure(subject, quick, backend=backend, relaxation=relaxation, order=order)
                runs[backend] = run
                yield (
                    f"r={rank}, n={n}",
                    f"{relaxation} {order}",
                    backend,
                    f"{run.solver:.2f}",
                    f"{runs['clarabel'].solver / run.solver:.1f}",
                    f"{run.seconds - run.solver:.2f}",
                    f"{run.gap:.0e}",
                    run.megabytes,
                )

    table("`opposed`, Relaxation, Backend, Solver s, Speed-up, Other s, Gap, MB", rows())
