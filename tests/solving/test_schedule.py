"""The order of steps, the time limit and the log. Every clock here is a fake one."""

import dataclasses
import io
import itertools
import math
import sys
import threading

import pytest

import lrdecomp as lr
from lrdecomp.bounds.moments import ladder
from lrdecomp.points.point_search import PointSearch
from lrdecomp.search import hunt
from lrdecomp.search.wishes import Wishes
from lrdecomp.solving.backend import Estimate
from lrdecomp.steering import control
from lrdecomp.steering.control import Control

CAMEL = "4*x^2 - 2.1*x^4 + x^6/3 + x*y - 4*y^2 + 4*y^4"
APART = [f"(x{i} - x{j})^2 >= r" for i, j in itertools.combinations(range(3), 2)]
PACKING, PACKED = lr.Problem("r", (0, 1), "max", APART), 1 / 4


def tick(monkeypatch, seconds):
    """Each look at the clock takes that long."""
    ticks = itertools.count()
    monkeypatch.setattr(control, "clock", lambda: seconds * next(ticks))


def tune_hunt(monkeypatch, **changes):
    monkeypatch.setattr(hunt, "BOXES", dataclasses.replace(hunt.BOXES, **changes))


def path(result):
    return [milestone[1:] for milestone in result.history]


def test_more_time_goes_further_along_the_same_path(monkeypatch):
    results = []
    for limit in (0, 0.4, 0.8, 1.6):
        tick(monkeypatch, 1e-3)
        results.append(result := lr.solve(PACKING, time_limit=limit))
        assert result.seconds <= limit + 1
        assert result.value <= PACKED + 1e-12 <= result.upper_bound + 2e-12
        assert lr.verify(PACKING, result.certificate()).bound <= result.upper_bound
        assert path(result)[-1] == (result.upper_bound, result.value)
    for less, more in itertools.pairwise(results):
        assert more.upper_bound <= less.upper_bound
        assert more.value >= less.value
        assert path(less)[:-1] == path(more)[: len(less.history) - 1]
    assert len({result.upper_bound for result in results}) >= 3
    assert "more time" in results[0].advice


def test_neither_load_nor_a_limit_that_is_not_reached_changes_a_step(monkeypatch):
    paths = []
    for seconds, limit in [(0, 1e-9), (1e-3, 1e9)]:
        tick(monkeypatch, seconds)
        result = lr.solve(PACKING, time_limit=limit, tol=0.1)
        assert result.status == "optimal"
        paths.append((path(result), result.certificate().to_json()))
    assert paths[0] == paths[1]


def test_the_limit_holds_while_a_lifting_is_chosen(monkeypatch):
    x = lr.variables(60)
    objective = sum((a * b - 1) ** 4 for a, b in itertools.pairwise(x))
    problem = lr.Problem(objective, (0, 3))
    tick(monkeypatch, 0.002)
    result = lr.solve(problem, time_limit=1)
    assert result.seconds <= 2
    assert (result.status, result.lower_bound, result.steps) == ("bounded", 0, ())
    assert result.value == 59 * 1.25**4
    assert lr.verify(problem, result.certificate()).bound == 0


def test_a_solver_does_not_begin_an_iteration_that_would_end_too_late(monkeypatch):
    now = [0.0]
    monkeypatch.setattr(control, "clock", lambda: now[0])

    class Slow(lr.Backend):
        def solve(self, program, settings):
            def stop():
                now[0] += 0 if (is_over := settings.stop()) else 4
                return is_over

            return lr.get_backend("native").solve(program, dataclasses.replace(settings, stop=stop))

    result = lr.solve(lr.Problem(CAMEL, (-2, 2)), backend=Slow(), time_limit=10)
    assert (result.seconds, [step.iterations for step in result.steps]) == (8, [2])
    assert "more time" in result.advice


def test_starts_that_take_all_they_may_do_not_starve_the_bound(monkeypatch):
    starts = []

    def waste(self, *_):
        self.effort.seconds += 10
        starts.append(self)

    for source in ("try_centre", "try_extremes", "try_random"):
        monkeypatch.setattr(PointSearch, source, waste)
    result = lr.solve(PACKING, tol=0.1, time_limit=1e9)
    assert (result.status, len(starts)) == ("optimal", 1)


def test_without_memory_there_is_still_a_bound_and_a_point(monkeypatch):
    monkeypatch.setattr(ladder, "memory_budget", lambda: 0)
    tune_hunt(monkeypatch, vain_starts=4)
    problem = lr.Problem(CAMEL, (-2, 2))
    assert lr.solve(problem).relaxation == "tiles"  # they need next to none
    monkeypatch.setattr(Wishes, "tiles_join", lambda *_: False)
    result = lr.solve(problem)
    assert (result.status, result.bound_source) == ("bounded", "interval")
    assert result.value == pytest.approx(-1.0316284535)
    assert lr.verify(problem, result.certificate()).bound >= result.lower_bound > -math.inf
    assert "--memory-limit" in result.advice


def test_a_hopeless_first_relaxation_is_begun_only_under_the_limit_that_is_advised(monkeypatch):
    for name in ("native", "clarabel"):
        monkeypatch.setattr(type(lr.get_backend(name)), "estimate", lambda *_: Estimate(1000, 0))
    tune_hunt(monkeypatch, last_work=0)
    monkeypatch.setattr(Wishes, "tiles_join", lambda *_: False)
    problem = lr.Problem("x^2 - x*y + y^2 - x")
    result = lr.solve(problem)
    assert (result.steps, result.value) == ((), pytest.approx(-1 / 3))
    assert lr.solve(problem, time_limit=float(result.advice.split()[-2])).status == "optimal"


def test_the_advice_under_a_named_order_closes_the_gap(monkeypatch):
    tune_hunt(monkeypatch, vain_starts=2)
    problem = lr.Problem("x*y + y*z + x*z")
    assert "name no relaxation or order" in lr.solve(problem, order=1).advice
    assert lr.solve(problem).status == "optimal"


def test_the_log_goes_on_inside_a_long_step(monkeypatch):
    now, written = [0.0], threading.Semaphore(0)
    monkeypatch.setattr(control, "clock", lambda: now[0])

    class Stream(io.StringIO):
        def flush(self):
            written.release()

    class Silent(lr.Backend):
        def solve(self, program, settings):
            for _ in range(3):
                now[0] += 1
                assert written.acquire(timeout=60)
            return lr.get_backend("native").solve(program, settings)

    monkeypatch.setattr(sys, "stderr", stream := Stream())
    problem = lr.Problem("x^2 - x*y + y^2 - x")
    lr.solve(problem, backend=Silent(), relaxation="chordal", order=1, progress=True)
    heading, *rows = (line.split() for line in stream.getvalue().splitlines())
    assert heading == ["seconds", "bound", "best", "value", "gap", "open", "step"]
    assert [row[0] for row in rows] == ["1.0", "2.0", "3.0", "3.0"]
    assert rows[0][1:5] == ["-1.25", "0", "1.0e+00", "1"]
    assert [float(cell) for cell in rows[-1][1:5]] == pytest.approx(
        [-1 / 3] * 2 + [0] * 2, abs=1e-6
    )


def test_there_is_no_log_unless_it_is_asked_for(capsys):
    with Control(None) as quiet:
        quiet.log("step")
    assert capsys.readouterr().err == ""
