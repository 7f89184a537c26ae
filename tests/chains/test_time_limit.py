"""The search on a chain keeps its time limit. Every clock here is a fake one."""

import itertools

import numpy as np
import pytest

import lrdecomp as lr
from lrdecomp.bounds.cells import by_cells
from lrdecomp.bounds.logarithms import term_boxes
from lrdecomp.proofs.frozen.chain import chain as frame
from lrdecomp.proofs.frozen.chain import dual, intervals
from lrdecomp.steering import control


def train(rank, n):
    random, ranks = np.random.default_rng(0), [1, *[rank] * (n - 1), 1]
    cores = [random.normal(size=(a, 3, b)) for a, b in itertools.pairwise(ranks)]
    return lr.Problem(lr.TensorTrain(cores), box=(-1, 1))


TRAIN, SUM = train(3, 12), lr.Problem(lr.generate("opposed", 5, 40))


def slowed(monkeypatch, owner, name):
    """Each call of that function takes a second, and nothing else takes any time."""
    calls, function = [], getattr(owner, name)

    def slow(*arguments):
        calls.append(None)
        return function(*arguments)

    monkeypatch.setattr(owner, name, slow)
    monkeypatch.setattr(control, "clock", lambda: float(len(calls)))


def check_is_proved(problem, result):
    assert result.status == "bounded"
    assert "more time" in result.advice
    assert result.lower_bound <= lr.verify(problem, result.certificate()).bound <= result.value


@pytest.mark.parametrize("limit", [2, 5])
@pytest.mark.parametrize(
    ("problem", "owner", "name"),
    [
        (TRAIN, frame, "inverse"),
        (TRAIN, dual, "_differences"),
        (TRAIN, dual, "_extents"),
        (SUM, term_boxes.BoxBound, "_newton"),
    ],
)
def test_slow_work_is_left_at_the_limit(monkeypatch, problem, owner, name, limit):
    monkeypatch.setattr(dual, "_BATCH_PRODUCTS", 1)
    monkeypatch.setattr(term_boxes, "_BATCH_ENTRIES", 1)
    slowed(monkeypatch, owner, name)
    result = lr.solve(problem, time_limit=limit)
    assert limit <= result.seconds <= limit + 1
    check_is_proved(problem, result)


def test_a_step_that_is_left_loses_no_earlier_bound(monkeypatch):
    slowed(monkeypatch, intervals, "image")
    results = [lr.solve(TRAIN, time_limit=limit) for limit in range(15, 75, 10)]
    for limit, result in zip(range(15, 75, 10), results, strict=True):
        assert result.seconds <= 1.04 * limit + 1
        check_is_proved(TRAIN, result)
    bounds = [result.lower_bound for result in results]
    assert bounds == sorted(bounds)
    assert len(set(bounds)) >= 3


def test_logarithms_keep_the_boxes_that_were_bounded_in_time(monkeypatch):
    monkeypatch.setattr(term_boxes, "_BATCH_ENTRIES", 1)
    slowed(monkeypatch, term_boxes.BoxBound, "_newton")
    less, more = (lr.solve(SUM, time_limit=limit) for limit in (2, 20))
    assert less.relaxation == more.relaxation == "logarithmic"
    assert less.lower_bound < more.lower_bound


def test_a_relaxation_is_not_begun_if_its_check_would_end_too_late(monkeypatch):
    monkeypatch.setattr(control, "clock", lambda: 0.0)
    monkeypatch.setattr(by_cells, "_CERTIFYING_SECONDS", 1.0)
    result = lr.solve(TRAIN, time_limit=10)
    assert result.steps == ()
    check_is_proved(TRAIN, result)


def test_the_size_of_a_batch_changes_no_proof(monkeypatch):
    whole = lr.solve(problem := train(2, 5)).certificate().to_json()
    monkeypatch.setattr(dual, "_BATCH_PRODUCTS", 100)
    assert lr.solve(problem).certificate().to_json() == whole
