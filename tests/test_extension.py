import dataclasses
import json
import os
import shutil
import subprocess
import sys
from importlib.metadata import distributions
from pathlib import Path

import numpy as np
import pytest
from packaging.version import Version
from references import PAPER_FACTORS

import lrdecomp as lr
from lrdecomp.testing import BackendTests

ROOT = Path(__file__).parents[1]
PLUGIN = ROOT / "examples" / "plugin"
PAPER = lr.Problem(lr.CPPolynomial(PAPER_FACTORS))


@pytest.fixture(scope="module")
def with_plugin(tmp_path_factory):
    """Install the example with pip, and give a function that runs a module beside it."""
    if not any(
        Version(found.version) >= Version("77") for found in distributions(name="setuptools")
    ):
        (pytest.fail if os.environ.get("CI") else pytest.skip)("setuptools>=77 is not installed")
    folder = tmp_path_factory.mktemp("plugin")
    shutil.copytree(PLUGIN, folder / "source")

    def run(*arguments):
        done = subprocess.run(
            [sys.executable, "-m", *arguments],
            cwd=folder,
            env=os.environ | {"PYTHONPATH": str(folder / "site")},
            capture_output=True,
            text=True,
        )
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    offline = ["--no-deps", "--no-build-isolation", "--no-index", "--disable-pip-version-check"]
    run("pip", "install", *offline, "--target", "site", "./source")
    return run


def test_the_command_solves_through_the_installed_plugin(with_plugin):
    problem = ROOT / "examples" / "paper-example.json"
    names = ["--ordering", "cuthill-mckee", "--backend", "scs"]
    answer = json.loads(with_plugin("lrdecomp", "solve", problem, *names, "--order", "1", "--json"))
    assert (answer["ordering"], answer["backend"]) == ("cuthill-mckee", "scs")
    assert -180.1 < answer["relaxation_bound"] <= -180


def test_the_installed_plugin_passes_the_backend_tests(with_plugin):
    assert " passed, 1 skipped" in with_plugin("pytest", "source/test_scs.py")


@pytest.mark.parametrize(
    "name", ["lrdecomp_plugin/ordering.py", "lrdecomp_plugin/backend.py", "test_scs.py"]
)
def test_the_docs_show_the_plugin_as_it_is(name):
    page = (ROOT / "docs" / "extending.md").read_text(encoding="utf-8")
    assert (PLUGIN / name).read_text(encoding="utf-8") in page


class Corrupted(lr.Backend):
    """Clarabel, with a change to each array of duals, and a claim of full accuracy."""

    def __init__(self, change, status="solved"):
        self.change, self.status = change, status

    def solve(self, program, settings):
        found = lr.get_backend("clarabel").solve(program, settings)
        return dataclasses.replace(
            found,
            multipliers=self.change(found.multipliers),
            grams=[[self.change(gram) for gram in grams] for grams in found.grams],
            status=self.status,
            accuracy=0.0,
        )


CHANGES = {
    "random": lambda duals: np.random.default_rng(0).normal(size=duals.shape),
    "nan": lambda duals: np.full_like(duals, np.nan),
    "infinite": lambda duals: np.full_like(duals, np.inf),
    "huge": lambda duals: duals * 1e90,
    "overflowing": lambda duals: np.full_like(duals, 1e308),
    "negated": lambda duals: -duals,
    "inflated": lambda duals: duals * 1.01,
    "asymmetric": lambda duals: np.triu(duals) if duals.ndim == 3 else duals,
}


@pytest.mark.parametrize("change", CHANGES.values(), ids=list(CHANGES))
@pytest.mark.parametrize(
    ("relaxation", "order", "claim"), [("pushforward", 1, "solved"), ("chordal", 2, "infeasible")]
)
def test_wrong_duals_give_a_weak_bound(change, relaxation, order, claim):
    result = lr.solve(PAPER, backend=Corrupted(change, claim), relaxation=relaxation, order=order)
    assert result.status != "infeasible"
    assert result.relaxation_bound < -180.01
    assert lr.verify(PAPER, result.certificate()).bound <= -180


def test_duals_of_the_wrong_shape_leave_the_interval_bound():
    backend = Corrupted(lambda duals: duals[..., 1:])
    result = lr.solve(PAPER, backend=backend, relaxation="pushforward", order=1)
    assert (result.relaxation_bound, result.bound_source) == (None, "interval")
    assert result.steps[0].solver_status.startswith("failed")
    assert result.lower_bound <= -180


def test_the_backend_tests_find_wrong_duals():
    tests = BackendTests()
    tests.backend = Corrupted(CHANGES["negated"])
    with pytest.raises(AssertionError, match="check the signs of the duals"):
        tests.test_a_known_optimum("chain", "pushforward", 1)
