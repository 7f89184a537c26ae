"""Files that a command writes or looks for."""

import importlib
import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

import lrdecomp as lr


@pytest.fixture
def problem(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    lr.save(lr.Problem("x^2 - x"), "p1.json")
    return "p1.json"


@pytest.mark.parametrize("target", ["no/such.json", ".", "p1.json/under.json", ""])
@pytest.mark.parametrize(
    ("name", "work", "flag"),
    [("solve", "solve", "--certificate"), ("export", "relax", "-o"), ("plot", "decomposed", "-o")],
)
def test_a_bad_output_path_is_refused_first(
    name, work, flag, target, command, problem, monkeypatch
):
    monkeypatch.setattr(importlib.import_module(f"lrdecomp.cli.{name}"), work, pytest.fail)
    status, out, err = command(name, problem, flag, target)
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert err.startswith(f"lrdecomp: {target}: ")
    assert os.listdir() == [problem]


def test_the_certificate_is_saved_though_nobody_reads_the_result(problem):
    reader, writer = os.pipe()
    os.close(reader)
    words = [sys.executable, "-u", "-m", "lrdecomp", "solve", problem, "--certificate", "c.json"]
    done = subprocess.run(words, stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (done.returncode, done.stderr) == (0, b"")
    assert lr.verify(lr.load(problem), "c.json").bound == pytest.approx(-0.25)


def test_batch_expands_patterns(command, problem):
    for name in ("p[2].json", "p0.json", "q.json"):
        lr.save(lr.Problem("x"), name)
    open("p.jsonl", "w").close()
    words = ["p*", "p[2].json", "r*.json", "-o", "p.jsonl", "--workers", 1, "--json"]
    status, out, _ = command("batch", *words)
    records = [(r["name"], r["status"]) for r in map(json.loads, out.splitlines())]
    solved = [(name, "optimal") for name in ("p0.json", "p1.json", "p[2].json", "p[2].json")]
    assert (status, records) == (1, [*solved, ("r*.json", "error")])


@pytest.mark.parametrize(
    "words",
    [
        "solve p1.json --certificate p1.json",
        "solve p1.json --certificate ./link.json",
        "solve p1.json --ordering order.txt --certificate order.txt",
        "solve p1.json --ordering mine.py:order --certificate mine.py",
        "solve p1.json --certificate both.html --report ./both.html",
        "convert p1.json -o p1.json",
        "export link.json -o p1.json",
        "decompose p1.json -o p1.json",
        "treewidth p1.json -o p1.json",
        "plot p1.json --beside order.txt -o order.txt",
    ],
)
def test_an_output_that_names_another_file_of_the_command_is_refused(words, command, problem):
    os.link(problem, "link.json")
    Path("order.txt").write_text("x\n")
    Path("mine.py").write_text("order = list\n")
    before = {path: path.read_bytes() for path in Path().iterdir()}
    status, out, err = command(*words.split())
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert "overwrite" in err
    assert {path: path.read_bytes() for path in Path().iterdir()} == before
