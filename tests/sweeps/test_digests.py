import json
from pathlib import Path

import numpy as np
import pytest

import lrdecomp as lr
from lrdecomp.cli.ordering_flags import _run_file, named_ordering
from lrdecomp.sweeps.descriptions import describe_options
from lrdecomp.sweeps.jobs import make_job
from lrdecomp.sweeps.shared_options import checked_options

RELEASED = (Path(__file__).parents[1] / "samples" / "sweep-boxes-v1.jsonl").read_bytes()
ROWS = ["y - x >= 0", "x + y >= 0"]
PLAIN = checked_options({})


def digest(problem=None, **options):
    return make_job(0, "", problem or lr.Problem("x"), describe_options(PLAIN | options)).digest


def test_an_ordering_file_counts_by_its_content(tmp_path):
    first, second = tmp_path / "first.txt", tmp_path / "second.txt"
    for path in (first, second):
        path.write_text("x y")
    assert digest(ordering=first) == digest(ordering=named_ordering(str(second)))
    second.write_text("y x")
    assert digest(ordering=first) != digest(ordering=second)
    assert describe_options(PLAIN | {"ordering": first}).earlier is None


def test_an_ordering_function_counts_by_its_code(tmp_path, monkeypatch):
    found = []
    for folder, rule in (("a", "list"), ("b", "list"), ("c", "sorted")):
        (tmp_path / folder).mkdir()
        monkeypatch.chdir(tmp_path / folder)
        Path("own.py").write_text(f"rule = {rule}\ndef order(graph): return rule(graph)\n")
        found.append(digest(ordering=named_ordering("own.py:order")))
    _run_file.cache_clear()
    assert found[0] == found[1] != found[2]


def test_options_count_by_their_values():
    assert digest(order=2, tol=1) == digest(order=np.int64(2), tol=1.0) != digest(order=3, tol=1)
    assert digest() == digest(later=None) != digest(later=1) == digest(later=1.0)
    assert digest(ordering=["x", "y"]) == digest(ordering=np.array(["x", "y"]))
    assert digest(backend=lr.get_backend("native")) == digest(backend=lr.get_backend("native"))
    assert digest(ordering=lambda graph: graph) != digest(ordering=lambda graph: graph)


def test_the_hash_seed_plays_no_part(under_two_hash_seeds):
    first, second = under_two_hash_seeds(
        "import lrdecomp as lr\n"
        "from lrdecomp.sweeps.descriptions import describe_options\n"
        "from lrdecomp.sweeps.jobs import make_job\n"
        "problem = lr.Problem('a', constraints={f'a + {v} >= 0' for v in 'bcdefg'})\n"
        "bags = [set('abcd'), set('aefg')]\n"
        "for ordering in ('auto', bags, lr.decompose(bags)):\n"
        "    print(make_job(0, '', problem, describe_options({'ordering': ordering})).digest)"
    )
    assert first == second


@pytest.mark.filterwarnings("ignore::lrdecomp.LrdecompWarning")
def test_a_released_file_answers_only_for_the_box_that_it_had(tmp_path):
    (output := tmp_path / "out").write_bytes(RELEASED)
    old = {line["name"]: line["seconds"] for line in map(json.loads, RELEASED.splitlines())}

    def sweep(x_box, y_box):
        problems = {"x": lr.Problem("x", x_box), "y": lr.Problem("y", y_box, constraints=ROWS)}
        return lr.solve_many(problems, "serial", output=output)

    assert [record.seconds for record in sweep((-1, 1), None)] == [*old.values()]
    assert output.read_bytes() == RELEASED
    swapped = sweep(None, (-1, 1))
    assert [record.box_source for record in swapped] == ["default", "given"]
    assert sweep(None, (-1, 1)) == swapped
