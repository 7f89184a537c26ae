"""A search that is saved as a certificate, and resumed from it."""

import json
import os
import signal
import subprocess
import sys
import time

import pytest
from selection.test_hidden_trains import expanded
from solving import searches
from solving.searches import SAMPLES, steps_until

import lrdecomp as lr
from lrdecomp.bounds.moments.by_moments import ByMoments
from lrdecomp.search.frontier import Frontier
from lrdecomp.solving import checkpoint


def as_a_train():
    return lr.Problem(expanded(1, 6, 2, 3), (-1, 1))


KINDS = [*searches.DIVISIBLE, searches.on_tiles, as_a_train]


@pytest.fixture
def path(tmp_path):
    return tmp_path / "search.json"


@pytest.fixture
def advances(monkeypatch):
    """The frontier of each."""
    made, advance = [], Frontier.advance
    monkeypatch.setattr(Frontier, "advance", lambda own: made.append(own) or advance(own))
    return made


def stopped_late(problem, path, **options):
    """Near the end. Returns the whole solve too."""
    seen = []
    whole = lr.solve(problem, callback=seen.append, **options)
    part = lr.solve(
        problem, checkpoint=path, callback=steps_until(max(len(seen) - 2, 3)), **options
    )
    assert (whole.status, part.status) == ("optimal", "bounded")
    return whole, part


@pytest.mark.parametrize("make", KINDS)
def test_each_kind_of_search_goes_on_from_its_pieces(make, path, advances):
    whole, part = stopped_late(problem := make(), path)
    saved = lr.verify(problem, path)
    assert saved.bound >= part.lower_bound
    assert saved.value == pytest.approx(part.value, rel=1e-14)
    advances.clear()
    result = lr.solve(problem, checkpoint=path)
    resumed = next(frontier for frontier in advances if frontier.is_resumed)
    assert float(resumed.history[0]) == pytest.approx(saved.bound, rel=1e-14)
    assert result.status == "optimal"
    assert result.lower_bound <= whole.value
    assert whole.lower_bound <= result.value
    for proof in (path, result.certificate()):
        assert lr.verify(problem, proof).bound >= result.lower_bound


@pytest.mark.parametrize("make", [searches.on_a_path, searches.frustrated, searches.on_tiles])
def test_a_tighter_tolerance_is_reached_and_no_bound_is_lost(make, path):
    problem, bounds = make(), []
    loose = lr.solve(problem, tol=1e-2, checkpoint=path)
    tight = lr.solve(problem, tol=1e-8, checkpoint=path, callback=bounds.append)
    assert (tight.status, loose.gap > 1e-8) == ("optimal", True)
    assert min(progress.lower_bound for progress in bounds) >= loose.lower_bound
    assert lr.verify(problem, path).bound >= tight.lower_bound


def test_no_piece_is_solved_twice(path, monkeypatch):
    """A saved piece has been split already, since its moments are in no certificate."""
    boxes, bound = [], ByMoments.bound

    def noted(self, leaf):
        boxes.append(tuple(leaf.piece.ranges.values()))
        return bound(self, leaf)

    monkeypatch.setattr(ByMoments, "bound", noted)
    lr.solve(problem := searches.frustrated(), checkpoint=path, callback=steps_until(8))
    before, boxes[:] = set(boxes), []
    assert lr.solve(problem, checkpoint=path).status == "optimal"
    assert min(len(before), len(boxes)) > 3
    assert before.isdisjoint(boxes)


def test_a_closed_search_is_only_verified(path, advances):
    first = lr.solve(problem := searches.frustrated(), checkpoint=path)
    advances.clear()
    again = lr.solve(problem, checkpoint=path)
    assert (again.status, again.bound_source, advances) == ("optimal", "checkpoint", [])
    assert again.lower_bound >= first.lower_bound
    assert again.x.tolist() == first.x.tolist()
    assert lr.verify(problem, again.certificate()).bound >= again.lower_bound


def test_saving_changes_no_step_and_every_save_verifies(path, monkeypatch):
    monkeypatch.setattr(checkpoint, "_LEAST_PAUSE", 0)
    monkeypatch.setattr(checkpoint, "_PAUSE_RATIO", 0)
    for problem in (searches.mixed(), as_a_train()):
        path.unlink(missing_ok=True)
        texts = set()
        result = lr.solve(
            problem,
            checkpoint=path,
            callback=lambda _, own=texts: path.exists() and own.add(path.read_text()),
        )
        assert result.certificate() == lr.solve(problem).certificate()
        assert len(texts) > 1
        for text in texts:
            assert lr.verify(problem, lr.Certificate.from_json(text)).bound <= result.value


@pytest.mark.parametrize(
    "name", ["cases-v2", "chain-v1", "infeasible-v1", "open-v2", "ratio-v3", "rotors-v4"]
)
def test_a_certificate_of_an_earlier_release_is_a_checkpoint(name, tmp_path):
    path, problem = tmp_path / "old.gz", lr.load(SAMPLES / f"{name}.json")
    path.write_bytes((SAMPLES / f"{name[:-3]}-certificate-v2.json.gz").read_bytes())
    sign = 1 if problem.sense == "min" else -1
    before = sign * lr.verify(problem, path).bound
    assert lr.solve(problem, checkpoint=path).status != "bounded"
    assert sign * lr.verify(problem, path).bound >= before


def test_other_options_keep_the_bound_and_the_point(path):
    _, part = stopped_late(problem := searches.mixed(), path)
    result = lr.solve(problem, checkpoint=path, relaxation="chordal", callback=steps_until(1))
    assert (result.bound_source, result.lower_bound >= part.lower_bound) == ("checkpoint", True)
    assert result.value <= part.value
    assert lr.verify(problem, result.certificate()).bound >= part.lower_bound


def _raised(text):
    return json.dumps(json.loads(text) | {"bound": 0})


def _shortened(text):
    content = json.loads(text)
    del content["proof"]["steps"][-1]
    return json.dumps(content)


def _without_an_identity(text):
    content = json.loads(text)
    steps = content["proof"]["steps"]
    steps[:] = [step for step in steps if step["kind"] not in ("identity", "linear", "ellipsoids")]
    return json.dumps(content)


@pytest.mark.parametrize(
    "damage",
    [
        lambda text: text[: len(text) // 2],
        _raised,
        _shortened,
        _without_an_identity,
        lambda text: json.dumps(json.loads(text) | {"proof": [1]}),
        lambda text: lr.solve(searches.frustrated(3)).certificate().to_json(),
        lambda text: (SAMPLES / "problem-certificate-v1.json").read_text(),
        lambda text: (SAMPLES / "deep-v1.json").read_text(),
        lambda text: "my notes",
    ],
)
def test_a_damaged_or_foreign_file_is_refused_and_left_alone(damage, path, command):
    lr.save(problem := searches.frustrated(5), source := path.with_name("problem.json"))
    lr.solve(problem, checkpoint=path, callback=steps_until(5))
    path.write_text(text := damage(path.read_text()))
    status, output, error = command("solve", source, "--checkpoint", path)
    assert (status, output, error.count("\n")) == (2, "", 1)
    assert error.startswith(f"lrdecomp: checkpoint: {path}")
    assert path.read_text() == text


def test_a_limit_that_ends_the_check_leaves_the_file_alone(path, monkeypatch):
    stopped_late(problem := searches.frustrated(), path)
    text, verify = path.read_text(), checkpoint.verify
    monkeypatch.setattr(checkpoint, "verify", lambda *both: time.sleep(1) or verify(*both))
    assert lr.solve(problem, checkpoint=path, time_limit=0).status == "bounded"
    assert path.read_text() == text


def test_a_file_that_cannot_be_written_is_refused_at_once_or_warned_of_later(tmp_path):
    problem, folder = searches.frustrated(4), tmp_path / "folder"
    with pytest.raises(lr.InputError, match=r"checkpoint: .*folder"):
        lr.solve(problem, checkpoint=folder / "file")
    folder.mkdir()
    with pytest.warns(lr.LrdecompWarning, match="not saved"):
        result = lr.solve(
            problem,
            checkpoint=folder / "file",
            callback=lambda _: folder.exists() and folder.rmdir(),
        )
    assert result.status == "optimal"


def test_many_searches_share_no_checkpoint(path, command):
    status, _, error = command("solve", SAMPLES / "deep-v1.json", "--all", "--checkpoint", path)
    assert (status, "--all" in error) == (2, True)
    for ask in (lr.enclose, lambda own, **options: lr.solve_many([own], "serial", **options)):
        with pytest.raises(lr.InputError, match="checkpoint"):
            ask(lr.Problem("x", (0, 1)), checkpoint=path)


@pytest.mark.parametrize("blow", [signal.SIGTERM, signal.SIGKILL])
def test_a_killed_command_leaves_a_certificate(blow, path):
    lr.save(problem := searches.frustrated(17), source := path.with_name("problem.json"))
    words = [sys.executable, "-m", "lrdecomp", "solve", source, "--checkpoint", path]
    with subprocess.Popen(words, stdout=subprocess.DEVNULL) as process:
        while not path.exists() and process.poll() is None:
            time.sleep(0.01)
        os.kill(process.pid, blow)
    assert process.returncode in (128 + blow, -blow)
    result = lr.solve(problem, checkpoint=path, callback=lambda progress: True)
    assert result.lower_bound == lr.verify(problem, path).bound
