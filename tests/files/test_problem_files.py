import os

import pytest
from references import random_problem

import lrdecomp as lr

CLEAN = '{"objective":\n {"cp": [[[1, -2.5], [0, 1]]]},\n "sense": "max"}\n'


@pytest.mark.parametrize("seed", range(4))
def test_problems_round_trip(seed, tmp_path):
    lr.save(random_problem(seed), tmp_path / "p.json")
    assert lr.load(tmp_path / "p.json") == random_problem(seed)


@pytest.mark.parametrize(
    "saved",
    [
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        CLEAN.encode("utf-16-be"),
        CLEAN.replace("\n", "\r\n").encode(),
        CLEAN.upper().encode(),
    ],
)
def test_a_file_as_people_save_it_reads_like_a_clean_one(saved, tmp_path):
    (tmp_path / "p.json").write_bytes(saved)
    expected = lr.Problem(lr.CPPolynomial([[[1, -2.5], [0, 1]]]), sense="max")
    assert lr.load(tmp_path / "p.json") == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CLEAN.replace("sense", "sence"), "unknown key 'sence'"),
        (CLEAN.replace('"sense"', '"Sense": "min", "sense"'), "'sense' appears twice"),
        (CLEAN.replace("-2.5", "NaN"), r"cp\[0\]\[0\]\[1\]"),
        (CLEAN.replace("]]]", "]]"), "line 2, column"),
        (CLEAN.replace('"sense": "max"', '"version": 5'), "up to version 4"),
        ("[" * 100_000, "nested too deeply"),
    ],
    ids=range(6),
)
def test_a_bad_file_is_named_with_its_cause(text, message, tmp_path):
    (tmp_path / "p.json").write_text(text)
    with pytest.raises(lr.InputError, match=f"p.json: .*{message}"):
        lr.load(tmp_path / "p.json")


def test_a_failed_write_leaves_the_old_file(tmp_path, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    (tmp_path / "p.json").write_text("old")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(lr.InputError, match="No space"):
        lr.save(random_problem(0), tmp_path / "p.json")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]
