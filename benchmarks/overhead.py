"""The time outside the solver, as a share of the direct backend's, and its growth with n."""

import lrdecomp as lr

for family in ("bernstein", "opposed"):
    outside = {}
    for n in (1000, 10_000):
        problem = lr.Problem(lr.generate(family, rank=2, n=n))
        result = lr.solve(problem, relaxation="pushforward", order=1, backend="clarabel")
        solver = result.timings["solver"]
        outside[n] = result.seconds - solver
        share = outside[n] / solver
        print(f"{family} n={n}: solver {solver:.1f} s, outside {share:.0%}, gap {result.gap:.0e}")
    print(f"{family}: outside the solver grows {outside[10_000] / outside[1000]:.1f} times")
