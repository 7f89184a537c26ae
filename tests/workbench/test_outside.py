"""Export, another solver, and the way back."""

import json
import re
import subprocess

import numpy as np
import pytest

import lrdecomp as lr

SDPA_PARAMETERS = "100 1e-7 1e2 2 -1e5 1e5 0.1 0.2 0.9 1e-7" + " %+.16e" * 4
BUDGET = lr.Problem("x*y*z", (0, 5), "max", ["x + 2*y + z <= 6", "x == z"])


def gaussian(seed=0):
    return lr.Problem(lr.generate("gaussian", 2, 3, seed=seed), box=(-1, 1))


@pytest.fixture
def answered(tool, tmp_path):
    def run(program, solver="csdp", parameters=SDPA_PARAMETERS):
        lr.export_sdpa(program, data := tmp_path / "p.dat-s")
        arguments = [data, answer := tmp_path / "answer"]
        if solver == "sdpa":
            (tmp_path / "param").write_text(parameters.replace(" ", " note\n") + " note\n")
            arguments = ["-ds", data, "-o", answer, "-p", tmp_path / "param"]
        subprocess.run([tool(solver), *arguments], capture_output=True, cwd=tmp_path)
        return answer

    return run


@pytest.mark.parametrize("solver", ["csdp", "sdpa"])
@pytest.mark.parametrize(
    ("problem", "options"),
    [(gaussian(), {}), (BUDGET, {"relaxation": "chordal", "order": 2})],
)
def test_an_answer_comes_back_as_a_certificate(problem, options, solver, answered):
    result = lr.solve(problem, solution=answered(lr.relax(problem, **options), solver), **options)
    ours = lr.solve(problem, **{"relaxation": "pushforward", "order": 1} | options)
    assert (result.backend, len(result.steps)) == (solver, 1)
    assert result.relaxation_bound == pytest.approx(ours.relaxation_bound, rel=1e-4)
    proved = lr.verify(problem, result.certificate()).bound
    assert proved == pytest.approx(result.relaxation_bound, rel=1e-9)


@pytest.mark.parametrize("flags", [["--plain", "--order", 2], ["--relaxation", "cells"]])
def test_by_the_command(flags, command, tool, tmp_path):
    problem, data, answer, proof = (tmp_path / name for name in ("p.json", "d", "a", "c.json"))
    lr.save(gaussian(), problem)
    command("export", problem, *flags, "-o", data)
    subprocess.run([tool("csdp"), data, answer], capture_output=True)
    answer.write_bytes(answer.read_bytes().replace(b"\n", b"\r\n").decode().encode("utf-16"))
    more = ["--solution", answer, "--certificate", proof, "--json"]
    status, printed, _ = command("solve", problem, *flags, *more)
    assert (status, json.loads(printed)["backend"]) == (0, "csdp")
    assert json.loads(printed)["relaxation_bound"] == pytest.approx(-1.041192, abs=1e-3)
    assert command("verify", problem, proof)[0] == 0
    assert "an input" in command("solve", problem, "--solution", answer, "--report", answer)[2]


@pytest.mark.parametrize("solver", ["csdp", "sdpa"])
def test_infeasibility_comes_back_too(solver, answered):
    problem = lr.Problem("x + y", box=(-2, 2), constraints=["x^2 + y^2 <= 1", "x*y >= 2"])
    answer = answered(lr.relax(problem, "dense"), solver)
    result = lr.solve(problem, relaxation="dense", solution=answer)
    assert result.steps[0].solver_status == "infeasible"
    assert lr.verify(problem, result.certificate()).infeasible


def test_few_digits_give_a_weak_bound_and_the_remedy(answered):
    answer = answered(lr.relax(gaussian()), "sdpa", SDPA_PARAMETERS.replace(".16e", "8.3e"))
    with pytest.warns(lr.LrdecompWarning, match="printed 4 digits"):
        assert -1.1 < lr.solve(gaussian(), solution=answer).relaxation_bound < -1.041192


@pytest.mark.parametrize("solver", ["csdp", "sdpa"])
@pytest.mark.parametrize(
    ("other", "options"),
    [
        (gaussian(seed=1), {}),
        (gaussian(), {"order": 2}),
        (lr.Problem(gaussian().objective, (-1, 1), "max"), {}),
    ],
)
def test_the_answer_to_another_program_is_refused(other, options, solver, answered):
    answer = answered(lr.relax(gaussian()), solver)
    with pytest.raises(lr.InputError, match="answer: this is a solution of another program"):
        lr.solve(other, solution=answer, **options)


@pytest.mark.parametrize("solver", ["csdp", "sdpa"])
def test_a_damaged_answer_is_refused_or_still_gives_a_bound(solver, answered):
    answer, random = answered(lr.relax(gaussian()), solver), np.random.default_rng(0)
    words, refused = re.split(r"([\s,]+)", answer.read_text()), 0
    for junk in ["nan", "1e999", "-7", "0", "99999", "x", "", "}", None] * 2:
        at = 2 * random.integers(len(words) // 2)
        changed = words[:at] if junk is None else [*words[:at], junk, *words[at + 1 :]]
        answer.write_text("".join(changed))
        try:
            assert lr.solve(gaussian(), solution=answer).lower_bound <= -1.041192
        except lr.InputError as error:
            refused += "\n" not in str(error)
    assert refused > 5


def test_the_legend_names_what_each_entry_of_the_file_holds(tmp_path):
    """At the moments of a point, each block is the weight times the products of its rows."""
    problem = lr.Problem(
        "x*y^2 + y*z^3 + é*z", {"x": (0, 2), "y": (1, 5), "z": (-1, 1), "é": (0, 1)}
    )
    lr.export_sdpa(lr.relax(problem, "chordal", 2), path := tmp_path / "p.dat-s")
    text = path.read_text("ascii").replace("\n*     ", " ").replace("\\xe9", "e")
    assert "* y = 3 + 2*y'" in text
    point = {"x": 0.3, "y": -0.7, "z": 0.9, "e": 0.2}

    def values(words):
        return np.array([eval(w.replace("'", "").replace("^", "**"), point) for w in words])

    y = [-1.0]
    for first, names in re.findall(r"unknowns (\d+) to \d+: bag \d+; (.*)", text):
        assert int(first) == len(y)
        y += [*values(names.split())]
    entries = np.array([row.split() for row in text.splitlines() if row[0] != "*"][4:], float)
    blocks = re.findall(r"block (\d+): bag \d+; weight (.*); rows (.*)", text)
    assert len(blocks) == sum(lr.cost(problem, "chordal", 2).blocks.values())
    for number, weight, rows in blocks:
        expected = values([weight]) * np.outer(*[values(rows.split())] * 2)
        found = np.zeros_like(expected)
        for unknown, _, i, j, value in entries[entries[:, 1] == int(number)]:
            found[int(i) - 1, int(j) - 1] += value * y[int(unknown)]
        assert found == pytest.approx(np.triu(expected))
