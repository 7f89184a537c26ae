"""How time and memory grow with n, the rank and the order."""

from pathlib import Path

from benchmarks.measure import measure, problem, table
from lrdecomp import pictures
from lrdecomp.pictures.figures.canvas import pyplot
from lrdecomp.pictures.palette import BLUE, ORANGE

_PLOT = Path(__file__).parents[1] / "docs" / "images" / "scaling.png"
_AXES = {
    "n (r = 2, default)": [(n, (2, n), {}) for n in (100, 300, 1000, 3000, 30_000)],
    "r (n = 100, order 1)": [(r, (r, 100), {"order": 1}) for r in (1, 2, 3, 4, 6, 8)],
    "order (r = 2, n = 50)": [(k, (2, 50), {"order": k}) for k in (1, 2, 3)],
}


def growth(quick: bool) -> None:
    figure, panels = pyplot().subplots(1, 3, figsize=(10, 3), sharey=True, layout="constrained")
    for ax, (name, settings) in zip(panels, _AXES.items(), strict=True):
        runs = {}
        for x, sizes, options in settings[:1] if quick else settings:
            named = {"relaxation": "pushforward", "backend": "native"} if options else {}
            runs[x] = measure(problem("opposed", *sizes), quick, **named, **options)
        table(
            f"{name.split()[0]}, Total s, Outside the solver s, Gap, MB",
            (
                (x, f"{r.seconds:.2f}", f"{r.seconds - r.solver:.2f}", f"{r.gap:.0e}", r.megabytes)
                for x, r in runs.items()
            ),
        )
        ax.plot(list(runs), [r.seconds for r in runs.values()], "o-", color=BLUE, label="total")
        outside = [r.seconds - r.solver for r in runs.values()]
        ax.plot(list(runs), outside, "s--", color=ORANGE, label="outside the solver")
        ax.set(xlabel=name, yscale="log")
        if name.startswith("n "):
            ax.set(xscale="log", ylabel="seconds")
            ax.legend(frameon=False)
        else:
            ax.set_xticks(list(runs))
    if not quick:
        pictures.save_figure(figure, _PLOT)
