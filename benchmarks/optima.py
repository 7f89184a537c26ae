"""All the optima of standard test functions, beside one solve of each."""

import time

import lrdecomp as lr
from benchmarks.measure import table


def _waves(name: str) -> str:
    return " + ".join(f"{j}*cos({j + 1}*{name} + {j})" for j in range(1, 6))


_BRANIN = "(y - 5.1*x^2/(4*pi^2) + 5*x/pi - 6)^2 + 10*(1 - 1/(8*pi))*cos(x) + 10"


def every_optimum(quick: bool) -> None:
    problems = {
        "A ring": lr.Problem("(x^2 + y^2 - 1)^2", (-2, 2)),
        "Six-hump camel": lr.Problem(
            "4*x^2 - 2.1*x^4 + x^6/3 + x*y - 4*y^2 + 4*y^4", [(-3, 3), (-2, 2)]
        ),
        "Branin": lr.Problem(_BRANIN, [(-5, 10), (0, 15)]),
        "Himmelblau": lr.Problem("(x^2 + y - 11)^2 + (x + y^2 - 7)^2", (-5, 5)),
        "Shubert": lr.Problem(f"({_waves('x')})*({_waves('y')})", (-10, 10)),
        "Rank 2 in 30 variables": lr.Problem(lr.generate("gaussian", 2, 30), (-1, 1)),
    }
    chosen = [*problems.items()][: 1 if quick else None]
    table(
        "Problem, Optima, Complete, Parts, One solve s, All s, Verify s",
        ((name, *_measured(problem)) for name, problem in chosen),
    )


def _measured(problem: lr.Problem) -> tuple[object, ...]:
    one, found = lr.solve(problem), lr.all_optima(problem)
    certificate, start = found.certificate(), time.perf_counter()
    is_complete = lr.verify(problem, certificate).complete
    times = one.seconds, found.seconds, time.perf_counter() - start
    parts = sum(node.proof is not None for node in found.cover.preorder()) if found.cover else 0
    return len(found.optima), "yes" if is_complete else "no", parts, *(f"{t:.1f}" for t in times)
