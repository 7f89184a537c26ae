"""A solve keeps its limits wherever it is, and has an answer. Every clock here is a fake one."""

import importlib
import json
import pickle
import signal
import subprocess
import threading
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from lrdecomp_backends import apart

import lrdecomp as lr
from lrdecomp import room
from lrdecomp.solving.backend import Settings
from lrdecomp.steering import control, memory_limit
from lrdecomp.waiting import abandoned_on

CAMEL = "4*x^2 - 2.1*x^4 + x^6/3 + x*y - 4*y^2 + 4*y^4"
LEAST = -1.0316284535
PROBLEM = lr.Problem(CAMEL, (-2, 2))
TENSOR = lr.Problem(lr.generate("opposed", 3, 12), (-1, 1))
NAMED = {"relaxation": "chordal", "order": 3}


@pytest.fixture
def stall(monkeypatch):
    """Make a function never return. The clock passes every limit once it is called."""
    entered, released = threading.Event(), threading.Event()
    monkeypatch.setattr(control, "clock", lambda: 100.0 * entered.is_set())

    def hang(*_, **__):
        entered.set()
        assert released.wait(60), "the solve waited for it"
        raise TimeoutError

    def stall(target=None):
        return monkeypatch.setattr(target, hang) if target else hang

    stall.release = released.set
    yield stall
    released.set()


@pytest.mark.parametrize(
    "stage",
    [
        "lrdecomp.selection.lazy_ir.cheapest_lifting",
        "lrdecomp.relaxation.assemble.scale",
        "lrdecomp.points.point_search.local_solver",
        "lrdecomp.certificates.bound.rigorous_bound",
    ],
)
def test_a_stage_that_never_looks_at_the_clock_is_left(stage, stall, monkeypatch):
    stall(stage)
    result = lr.solve(PROBLEM, time_limit=5)
    monkeypatch.undo()
    stall.release()  # the certificate may need the same stage
    assert (result.status, result.feasibility) == ("bounded", "exact")
    assert "more time" in result.advice
    assert result.value == pytest.approx(PROBLEM.evaluate(result.x))
    copy = pickle.loads(pickle.dumps(result))
    assert -np.inf < result.lower_bound <= lr.verify(PROBLEM, copy.certificate()).bound <= LEAST


@pytest.mark.parametrize("problem", [PROBLEM, TENSOR], ids=["expression", "tensor"])
def test_a_backend_that_never_asks_whether_to_stop_is_left(problem, stall):
    class Deaf(lr.Backend):
        solve = stall()

    result = lr.solve(problem, backend=Deaf(), time_limit=5)
    assert result.x is not None
    assert "more time" in result.advice
    assert lr.verify(problem, result.certificate()).bound >= result.lower_bound


def test_the_limit_of_the_command_covers_reading(stall, command, tmp_path):
    lr.save(PROBLEM, path := tmp_path / "p.json")
    stall("lrdecomp.cli.solve.load_problem")
    proof = tmp_path / "proof.json"
    status, out, err = command("solve", path, "--time-limit", 5, "--json", "--certificate", proof)
    answer = json.loads(out)
    assert (status, answer["status"], answer["timings"]["read"]) == (0, "bounded", 100)
    assert answer["lower_bound"] is answer["x"] is answer["width"] is answer["feasibility"] is None
    assert "no certificate" in err
    assert not proof.exists()


@pytest.mark.parametrize(
    "problem", [PROBLEM, TENSOR, lr.Problem("x*y - x", (0, 3), integers=["x", "y"])]
)
def test_the_timings_add_up(problem):
    result = lr.solve(problem)
    assert min(result.timings.values()) >= 0
    assert sum(result.timings.values()) == pytest.approx(result.seconds)


def test_a_phase_within_another_is_counted_once(monkeypatch):
    now = [0.0]
    monkeypatch.setattr(control, "clock", lambda: now[0])
    with control.Control(False) as run:
        now[0] += 1
        with run.phase("outer"):
            now[0] += 2
            with run.phase("inner"):
                now[0] += 4
    assert run.timings() == (7, {"outer": 2, "inner": 4, "other": 1})


@pytest.mark.parametrize("named", [{}, {"relaxation": "chordal"}], ids=["auto", "named"])
def test_what_does_not_fit_is_skipped_until_the_advised_limit_is_given(named):
    class Hungry(type(lr.get_backend("native"))):
        def estimate(self, cost):
            return super().estimate(cost)._replace(memory=6 * 10**8)

    result = lr.solve(PROBLEM, backend=Hungry(), memory_limit=0.5, **named)
    assert (result.steps, result.value) == ((), pytest.approx(LEAST))
    assert "chordal order 3 was skipped" in result.advice
    advised = float(result.advice.split("--memory-limit ")[1].split(":")[0])
    assert lr.solve(PROBLEM, backend=Hungry(), memory_limit=advised, **named).status == "optimal"


def test_a_tensor_that_does_not_fit_is_answered_with_the_remedy():
    result = lr.solve(lr.Problem(lr.generate("opposed", 8, 3000), (-1, 1)), memory_limit=0.05)
    assert (result.status, result.steps) == ("bounded", ())
    assert "--memory-limit" in result.advice


def test_a_search_that_outgrows_its_memory_stops(monkeypatch):
    held = [0]
    for module in (room, memory_limit):
        monkeypatch.setattr(module, "resident_memory", lambda: held[0])
    monkeypatch.setattr(control, "POLL_SECONDS", -1)

    class Leaking(type(lr.get_backend("native"))):
        def solve(self, program, settings):
            solution = super().solve(program, settings)
            held[0] += 10**9
            return solution

    result = lr.solve(lr.Problem("x*y + y*z + x*z", (-1, 1)), backend=Leaking(), memory_limit=1)
    assert (result.status, len(result.steps)) == ("bounded", 1)
    assert result.advice.startswith("the solve ran out of memory")


def test_the_default_is_a_share_of_what_is_free(monkeypatch):
    monkeypatch.setattr(memory_limit, "free_memory", lambda: 10**9)
    with memory_limit.memory_limited(None):
        assert room.memory_budget() == pytest.approx(8e8, rel=0.05)


@pytest.mark.parametrize("backend", ["clarabel", "cvxpy", "ecos"])
def test_a_process_of_its_own_gives_the_same_bound(backend, monkeypatch):
    here = lr.solve(PROBLEM, backend=backend, **NAMED)
    monkeypatch.setattr(apart, "_LONG_SECONDS", 0)
    there = lr.solve(PROBLEM, backend=backend, **NAMED)
    assert there.relaxation_bound == here.relaxation_bound is not None


@pytest.mark.parametrize("cause", ["time", "memory"])
def test_that_process_is_ended_at_a_limit(cause, monkeypatch):
    if cause == "memory" and not room.resident_memory():
        pytest.skip("the system does not tell what a process holds")
    children, start = [], subprocess.Popen
    monkeypatch.setattr(apart, "_LONG_SECONDS", 0)
    monkeypatch.setattr(
        subprocess, "Popen", lambda *a, **k: children.append(start(*a, **k)) or children[0]
    )
    program = lr.relax(PROBLEM, **NAMED)
    with (
        abandoned_on(lambda: cause == "time" and bool(children)),
        memory_limit.memory_limited(2e7),
        pytest.raises(TimeoutError if cause == "time" else lr.TooLargeError),
    ):
        lr.get_backend("clarabel").solve(program, Settings())
    assert children[0].returncode is not None


@pytest.mark.parametrize(("number", "times"), [(signal.SIGINT, 1), (signal.SIGTERM, 2)])
def test_a_signal_gives_the_answer_so_far(number, times, command, tmp_path, monkeypatch):
    native = type(lr.get_backend("native"))
    solve = native.solve

    def signalled(*arguments):
        for _ in range(times):
            signal.raise_signal(number)
        return solve(*arguments)

    monkeypatch.setattr(native, "solve", signalled)
    lr.save(PROBLEM, path := tmp_path / "p.json")
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        words = ["--backend", "native", "--json", "--certificate", tmp_path / "c.json"]
        status, out, _ = command("solve", path, *words)
    finally:
        signal.signal(signal.SIGINT, before)
    assert status == 128 + number
    assert json.loads(out)["lower_bound"] <= lr.verify(PROBLEM, tmp_path / "c.json").bound <= LEAST
    assert signal.getsignal(signal.SIGTERM) is signal.SIG_DFL


@pytest.mark.parametrize("problem", [PROBLEM, TENSOR], ids=["expression", "tensor"])
def test_an_absolute_tolerance_is_enough(problem):
    exact, rough = lr.solve(problem), lr.solve(problem, tol=0, abs_tol=1000)
    assert (rough.status, rough.steps) == ("optimal", ())
    result = lr.solve(problem, tol=0, abs_tol=1e-3)
    assert result.status == "optimal"
    assert result.value - 1e-3 <= result.lower_bound <= exact.value


def test_an_absolute_tolerance_replaces_the_floor():
    problem = lr.Problem("x^2 - x*y + y^2 + 1000*z", [(-0.01, 0.01)] * 2 + [(0, 1)])
    assert lr.solve(problem, tol=1e-3).lower_bound < -1e-9
    result = lr.solve(problem, tol=1e-3, abs_tol=1e-9)
    assert result.status == "optimal"
    assert result.value - 1e-9 <= result.lower_bound <= 0


@pytest.mark.parametrize("name", ["abs_tol", "memory_limit"])
@pytest.mark.parametrize("value", [-1, float("nan"), "much"])
def test_a_bad_limit_is_named(name, value):
    with pytest.raises(lr.InputError, match=name):
        lr.solve(PROBLEM, **{name: value})


def test_a_point_says_whether_it_is_exactly_feasible():
    on_circle = lr.solve(lr.Problem("x", (0, 2), constraints=["x^2 == 2"]))
    assert on_circle.to_dict()["feasibility"] == "tolerance"
    assert "within a tolerance" in str(on_circle)
    assert lr.solve(lr.Problem("x", (0, 2), constraints=["x^2 >= 2"])).feasibility == "exact"
    assert lr.solve(lr.Problem("x", (0, 2), constraints=["x^2 >= 5"])).feasibility is None


@pytest.mark.parametrize(
    "problem",
    [PROBLEM, TENSOR, lr.Problem("x*y*z", (0, 2), "max", ["x + y^2 + z <= 2"], integers=["z"])],
)
def test_the_callers_float_errors_play_no_part(problem):
    with np.errstate(all="raise"):
        lr.forecast(problem)
        result = lr.solve(problem)
        lr.verify(problem, result.certificate())
        assert set(np.geterr().values()) == {"raise"}
    assert result.value == lr.solve(problem).value


def test_cvxpy_touches_no_warnings_filter(monkeypatch):
    lr.solve(PROBLEM, backend="cvxpy", **NAMED)
    filters, seen = list(warnings.filters), []
    backend = importlib.import_module("lrdecomp_backends.cvxpy")
    run = backend._run
    monkeypatch.setattr(backend, "_run", lambda *a: seen.append([*warnings.filters]) or run(*a))
    with ThreadPoolExecutor(3) as pool:
        list(pool.map(lambda _: lr.solve(PROBLEM, backend="cvxpy", **NAMED), range(3)))
    assert [*seen, warnings.filters] == [filters] * 4
