"""Run the benchmarks, and print each as a Markdown table. Compare times only within one run."""

import argparse
from functools import partial
from pathlib import Path

from benchmarks import (
    constrained,
    discrete,
    forms,
    functions,
    growth,
    limits_kept,
    memory,
    models,
    native_rate,
    networks,
    optima,
    paper,
    parallel,
    peers,
    questions,
    release,
    solvers,
    sparsities,
    speed,
    sweeps,
)

SECTIONS = {
    "backends": solvers.same_relaxation,
    "native": native_rate.share_of_the_processor,
    "peers": peers.against_peers,
    "models": models.fitted_models,
    "questions": questions.questions,
    "functions": functions.functions,
    "optima": optima.every_optimum,
    "forms": forms.same_search,
    "discrete": discrete.discrete_problems,
    "constrained": constrained.beside_scip,
    "sparsities": sparsities.sparsities,
    "networks": networks.networks,
    "growth": growth.growth,
    "release": release.against_release,
    "speed": speed.speed,
    "memory": memory.predicted_memory,
    "limits": limits_kept.limits_kept,
    "workers": parallel.on_workers,
    "sweeps": sweeps.speed_up,
    "paper-small": paper.small_settings,
    "paper-large": paper.large_settings,
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("sections", nargs="*", help=f"of {', '.join(SECTIONS)}; all by default")
    parser.add_argument("--quick", action="store_true", help="tiny sizes, to check that all runs")
    parser.add_argument(
        "--models", type=Path, metavar="FOLDER", help="for 'models', 'questions' and 'forms'"
    )
    parser.add_argument("--discrete", type=Path, metavar="FOLDER", help="the same for 'discrete'")
    parser.add_argument("--functions", type=Path, metavar="FOLDER", help="and for 'functions'")
    parser.add_argument("--networks", type=Path, metavar="FOLDER", help="and for 'networks'")
    parser.add_argument("--tol", type=float, default=1e-4, help="the gap to reach in 'networks'")
    parser.add_argument(
        "--problems",
        type=Path,
        nargs="+",
        metavar="FOLDER",
        help="for 'constrained', 'release' and 'speed', which also takes single files",
    )
    parser.add_argument(
        "--time-limit", type=float, default=20.0, metavar="SECONDS", help="of each solver there"
    )
    parser.add_argument("--long", type=Path, nargs="+", metavar="FILE", help="for 'workers'")
    parser.add_argument("--pattern", default="*", help="which files or rows, such as 'model-*'")
    parser.add_argument(
        "--against", metavar="COMMIT", help="an earlier one, for 'release', 'speed'"
    )
    options = parser.parse_args()
    SECTIONS["workers"] = partial(SECTIONS["workers"], files=options.long)
    for name in ("models", "questions", "forms"):
        SECTIONS[name] = partial(SECTIONS[name], folder=options.models, pattern=options.pattern)
    SECTIONS["questions"] = partial(SECTIONS["questions"], seconds=options.time_limit)
    SECTIONS["functions"] = partial(
        SECTIONS["functions"],
        folder=options.functions,
        pattern=options.pattern,
        seconds=options.time_limit,
    )
    SECTIONS["networks"] = partial(
        SECTIONS["networks"],
        folder=options.networks,
        pattern=options.pattern,
        seconds=options.time_limit,
        tol=options.tol,
    )
    SECTIONS["discrete"] = partial(
        SECTIONS["discrete"], folder=options.discrete, pattern=options.pattern
    )
    SECTIONS["release"] = partial(
        SECTIONS["release"],
        commit=options.against,
        folders=options.problems,
        pattern=options.pattern,
    )
    SECTIONS["speed"] = partial(
        SECTIONS["speed"],
        commit=options.against,
        paths=options.problems or [],
        pattern=options.pattern,
        seconds=options.time_limit,
    )
    SECTIONS["constrained"] = partial(
        SECTIONS["constrained"],
        folders=options.problems,
        pattern=options.pattern,
        seconds=options.time_limit,
    )
    if unknown := set(options.sections) - set(SECTIONS):
        parser.error(f"unknown section {unknown.pop()!r}")
    for name in options.sections or SECTIONS:
        print(f"## {name}\n", flush=True)
        SECTIONS[name](options.quick)
