"""The page of limits agrees with the source, and work past a limit is refused."""

import importlib
import json
import re
import subprocess
import sys
from collections import Counter
from pathlib import Path

import numpy as np
import pytest

import lrdecomp as lr
from lrdecomp import memory
from lrdecomp.relaxation.shape import Shape

ROOT = Path(__file__).parents[1]
ROW = re.compile(r"\| ([\d,]+) \| `(\w+)` \|$", re.MULTILINE)
# They shorten a printout or a picture, and refuse nothing.
ABRIDGEMENTS = {"MAX_COLUMNS", "MAX_LABELS", "MAX_ROWS"}


def constants():
    """(name, value) for each MAX_ constant in the source."""
    for path in (ROOT / "lrdecomp").rglob("*.py"):
        for name in re.findall(r"^(_?MAX_\w+) =", path.read_text("utf-8"), re.MULTILINE):
            module = ".".join(path.relative_to(ROOT).with_suffix("").parts)
            yield name, getattr(importlib.import_module(module), name)


def test_the_page_states_every_public_limit_and_no_false_one():
    page = (ROOT / "docs" / "limits.md").read_text("utf-8")
    stated = {(name, int(value.replace(",", ""))) for value, name in ROW.findall(page)}
    defined = set(constants())
    assert stated <= defined
    assert {name for name, _ in defined - stated if not name.startswith("_")} <= ABRIDGEMENTS


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux reports the memory in use")
def test_the_budget_leaves_out_the_address_space_in_use():
    script = """
import mmap, resource
from lrdecomp.room import memory_budget
resource.setrlimit(resource.RLIMIT_AS, (memory_budget(), resource.getrlimit(resource.RLIMIT_AS)[1]))
before = memory_budget()
held = mmap.mmap(-1, 10**8)
print(before - memory_budget())
"""
    taken = int(subprocess.check_output([sys.executable, "-c", script]))
    assert taken == pytest.approx(10**8, rel=0.1)


@pytest.fixture
def little_memory(monkeypatch):
    monkeypatch.setattr(memory, "memory_budget", lambda: 2 * 10**6)


@pytest.mark.usefixtures("little_memory")
def test_readers_refuse_what_would_not_fit_in_memory(tmp_path):
    factors = np.ones((2, 10_000, 3))
    np.save(tmp_path / "f.npy", factors)
    (tmp_path / "f.json").write_text(json.dumps({"objective": {"cp": factors.tolist()}}))
    (tmp_path / "f.csv").write_text("".join(f"1,x{i},1,1\n" for i in range(1, 10_000)))
    for path in tmp_path.iterdir():
        with pytest.raises(lr.TooLargeError, match=r"reading the \w+ needs about"):
            lr.load(path)


@pytest.mark.usefixtures("little_memory")
@pytest.mark.parametrize(
    ("factors", "message"),
    [([[0, 1]] * 1000, "lifting it needs"), ([[0, 1e300]] * 400, "lifting beyond t1_")],
)
def test_lifting_refuses_many_factors_and_long_ranges(factors, message):
    with pytest.raises(lr.TooLargeError, match=message):
        lr.relax(lr.Problem(lr.CPPolynomial([factors])))


def test_too_many_factors_are_refused_before_they_are_made(tmp_path):
    np.save(tmp_path / "f.npy", np.ones((2, 2_000_001, 1), dtype=np.int8))
    (tmp_path / "f.csv").write_text("1,x1,1\n2,x2000001,1\n")
    for path in tmp_path.iterdir():
        with pytest.raises(lr.TooLargeError, match="factors: 4,000,002"):
            lr.load(path)
    with pytest.raises(lr.TooLargeError, match="factors: 4,000,002"):
        lr.generate("opposed", rank=2, n=2_000_001)


def test_a_chain_too_long_to_lift_is_still_solved(monkeypatch):
    monkeypatch.setattr("lrdecomp.lifting.partials.MAX_LIFTED_VARIABLES", 100)
    problem = lr.Problem(lr.generate("opposed", rank=2, n=60), (-1, 1))
    result = lr.solve(problem)
    assert result.status == "optimal"
    assert lr.verify(problem, result.certificate()).bound >= result.lower_bound
    with pytest.raises(lr.TooLargeError, match="lifted variables: 120"):
        lr.relax(problem, "chordal")


def test_lifted_variables_of_an_expression_are_counted(monkeypatch):
    monkeypatch.setattr("lrdecomp.lifting.partials.MAX_LIFTED_VARIABLES", 10)
    with pytest.raises(lr.TooLargeError, match="lifted variables: 11"):
        lr.build_ir(lr.Problem("*".join(f"x{i}" for i in range(1, 20))))


@pytest.mark.parametrize("text", ["((x*1e999 + y)^200 + y)^200", "(((x + 1e300*y)^9 + y)^9 + y)^9"])
def test_a_tower_of_powers_is_refused(text):
    with pytest.raises(lr.TooLargeError, match="the bits of a range to the power"):
        lr.solve(lr.Problem(text), time_limit=0)


def test_a_cost_too_long_for_json_is_refused_and_still_prints():
    cost = lr.cost(lr.Problem(lr.CPPolynomial([[[0, 1, 1]] * 1200])), "dense")
    assert "e+" in repr(cost)
    with pytest.raises(lr.TooLargeError, match="4,000 digits"):
        cost.to_dict()


@pytest.mark.parametrize(
    "shape",
    [
        Shape((3,), (2,), (((2,), (0, 0, 2)),), ((1,), (4,))),
        Shape((2, 3), (2, 1), (), ((1, 2),)),
        Shape((0, 2), (1, 2), (), ()),
    ],
)
def test_blocks_are_counted_as_they_are_listed(shape):
    assert shape.block_counts == Counter(len(shape.basis(b.degrees)) for b in shape.localizers)
