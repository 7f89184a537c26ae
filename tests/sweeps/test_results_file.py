import json
from pathlib import Path

import pytest

import lrdecomp as lr
from lrdecomp.sweeps.results_file import open_results, parse_records

SAMPLE = (Path(__file__).parents[1] / "samples" / "sweep-v1.jsonl").read_bytes()
PROBLEMS = [lr.Problem("x"), lr.Problem("2*x")]


@pytest.fixture
def output(tmp_path):
    return tmp_path / "results.jsonl"


def sweep(output, problems=PROBLEMS, **options):
    return lr.solve_many(problems, "serial", output=output, **options)


def test_the_sample_opens_and_resumes(output):
    output.write_bytes(SAMPLE)
    assert [record.status for record in parse_records(SAMPLE)] == ["error", "optimal", "infeasible"]
    sweep(output, {"saddle": lr.Problem("x*y")})
    assert output.read_bytes() == SAMPLE


def test_only_what_changed_is_solved_again(output):
    first = sweep(output)
    written = output.read_bytes()
    assert sweep(output, tol=1e-6, options={}) == first  # with the same seconds
    assert output.read_bytes() == written
    moved = sweep(output, PROBLEMS[::-1])
    assert (moved[0].name, moved[0].seconds) == ("0", first[1].seconds)
    assert sweep(output, tol=1e-3)[0].seconds != first[0].seconds
    assert sweep(output, [lr.Problem("x", box=(-3, 1))])[0].value == -3


def test_a_cut_at_any_byte_loses_only_its_line():
    for size in range(len(SAMPLE)):
        assert len(parse_records(SAMPLE[:size])) == SAMPLE[: size + 1].count(b"\n")


@pytest.mark.parametrize(("cut", "padding"), [(1, b""), (40, b""), (40, b"\0" * 9)])
def test_a_half_written_line_is_repaired(output, cut, padding):
    first = sweep(output)
    output.write_bytes(output.read_bytes()[:-cut] + padding)
    assert sweep(output)[0] == first[0]
    assert [json.loads(line)["value"] for line in output.read_text().splitlines()] == [-1, -2]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_saved_by_an_editor_resumes(output, encoding):
    output.write_bytes(SAMPLE.decode().replace("\n", "\r\n\r\n").encode(encoding))
    sweep(output)
    assert output.read_bytes().startswith(SAMPLE)


@pytest.mark.parametrize(
    "content",
    [
        b"notes without a line end",
        b'{"format": "lrdecomp-problem", "version": 1, "objective": "x"}',
        b'{\n"objective": "x"}',
        b"\x89PNG\r\n",
        b"\0" * 64,
        b"[1]\n",
        SAMPLE + b"a note",
        SAMPLE[:-1] + b",\n",
        SAMPLE[:40] + b"\n" + SAMPLE,
        SAMPLE.replace(b'"version": 1', b'"version": 2'),
        SAMPLE.replace(b'"value": -1.0', b'"value": NaN'),
        SAMPLE.replace(b'"gap"', b'"gaps"'),
    ],
    ids=range(12),
)
def test_any_other_file_is_refused_untouched(output, content):
    output.write_bytes(content)
    with pytest.raises(lr.InputError, match=r"results\.jsonl: not a results file"):
        sweep(output)
    assert output.read_bytes() == content


def test_two_sweeps_cannot_share_a_file(output):
    with open_results(output), pytest.raises(lr.InputError, match="another sweep"):
        sweep(output)
