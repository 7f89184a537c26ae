"""Every command shows a problem with functions, or refuses it in one line."""

import json
from pathlib import Path

import pytest

import lrdecomp as lr

SAMPLES = Path(__file__).parents[1] / "samples"
WAVY, POLE = "sin(3*x*y) + log(y)^2", "x/y + y"


@pytest.fixture
def saved(tmp_path):
    def save(text):
        (path := tmp_path / "problem.txt").write_text(f"min {text}\nbox [0, 2]")
        return path

    return save


def test_inspect_shows_the_tree_and_the_functions(saved, command):
    status, out, _ = command("inspect", saved(WAVY))
    assert (status, "Clique tree" in out, "= sin(3*x*y)" in out) == (0, True, True)
    report = json.loads(command("inspect", saved(WAVY), "--json")[1])
    assert (report["cost"], len(report["functions"]), report["width"]) == (None, 2, 2)


@pytest.mark.parametrize(("text", "cause"), [(WAVY, "sin(3*x*y)"), (POLE, "may have a pole")])
def test_what_needs_moments_names_the_cause(saved, command, tmp_path, text, cause):
    for name in ("out.cbf", "out.dat-s"):
        status, _, error = command("export", saved(text), "-o", tmp_path / name)
        assert (status, error.count("\n"), cause in error) == (2, 1, True)
    with pytest.raises(lr.InputError, match="moments cannot hold it"):
        lr.cost(lr.load(saved(text)))
    status, out, warning = command("compare", saved(text), "--orderings", "min-fill,mcs")
    assert (status, "mcs" in out, cause in warning) == (0, True, True)


def test_the_report_of_a_solve_shows_the_functions():
    result = lr.solve(lr.Problem(WAVY, (0, 2), constraints=["sqrt(x) <= 1"]), tol=1e-3)
    assert result.slacks == pytest.approx([1 - result.point["x"] ** 0.5], abs=1e-12)
    assert "sin(3*x*y)" in lr.pictures.to_html(result)
    with pytest.raises(lr.InputError, match=r"sos: .* is not polynomial"):
        result.sos()


def test_moments_that_know_only_a_range_have_no_atoms():
    result = lr.solve(lr.Problem("sin(x) + (x - 1)^2", (0, 2)), relaxation="chordal", order=2)
    assert result.atoms() == []


def test_a_pole_that_cancels_is_not_returned():
    assert abs(lr.solve(lr.Problem("k^2 + 0*(1/k)", (-3, 3), integers=["k"])).point["k"]) == 1


@pytest.mark.parametrize(
    ("name", "proof"), [("constrained", "v1.json"), ("budget", "v2.json.gz")], ids=["1", "2"]
)
def test_a_released_certificate_holds_beside_a_pole_that_cancels(tmp_path, name, proof):
    content = json.loads((SAMPLES / f"{name}-v1.json").read_text())
    content["objective"] += " + 0*(1/x1)"
    (path := tmp_path / "pole.json").write_text(json.dumps(content))
    certificate = lr.Certificate.load(SAMPLES / f"{name}-certificate-{proof}")
    without = lr.verify(lr.load(SAMPLES / f"{name}-v1.json"), certificate)
    assert lr.verify(lr.load(path), certificate) == without
