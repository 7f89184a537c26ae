"""The pieces of one search in other processes."""

import dataclasses
import itertools
import os
import random
import signal
import time
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest
from solving import searches

import lrdecomp as lr
from benchmarks.local_cluster import local_client
from lrdecomp.search import crew, deputy
from lrdecomp.workers import processes


@pytest.fixture
def eager(monkeypatch):
    """Workers join at once. Lists the pieces that they are sent."""
    monkeypatch.setattr(crew, "CREWS", dataclasses.replace(crew.CREWS, waking=0, joining=0))
    sent, send = [], crew.Crew.send
    monkeypatch.setattr(crew.Crew, "send", lambda own, leaf: sent.append(leaf) or send(own, leaf))
    return sent


class Erratic(ThreadPoolExecutor):
    """Its jobs end in any order."""

    def submit(self, function, *arguments):
        pause = random.SystemRandom().uniform(0, 0.03)
        return super().submit(lambda: time.sleep(pause) or function(*arguments))


def on_threads(problem, **options):
    with Erratic(2) as pool:
        return lr.solve(problem, executor=pool, **options)


def assert_closed(problem, result):
    alone = lr.solve(problem)
    assert result.status == alone.status == "optimal"
    assert result.lower_bound <= alone.value
    assert alone.lower_bound <= result.value
    assert lr.verify(problem, result.certificate()).bound >= result.lower_bound


@pytest.mark.parametrize("make", searches.DIVISIBLE)
def test_workers_close_each_kind_of_search_whatever_their_timing(make, eager):
    result = on_threads(problem := make())
    assert eager
    assert_closed(problem, result)
    assert on_threads(problem).certificate() == result.certificate()


def test_a_killed_process_changes_nothing_and_none_is_left(eager):
    problem, before, killed = searches.frustrated(), {*psutil.Process().children()}, []

    def kill_one(progress):
        if len(eager) > 6 and not killed:
            killed.append(min({*psutil.Process().children()} - before, key=lambda own: own.pid))
            killed[0].kill()

    result = lr.solve(problem, workers=2, callback=kill_one)
    assert killed
    assert result.certificate() == on_threads(problem).certificate()
    assert {*psutil.Process().children()} <= before


def test_a_killed_dask_worker_costs_only_its_piece(eager):
    problem = searches.on_a_path()
    with local_client(workers=2, threads=1) as client:
        victims = [*client.run(os.getpid).values()][:1]

        def kill_one(progress):
            if len(eager) > 3 and victims:
                os.kill(victims.pop(), signal.SIGKILL)

        result = lr.solve(problem, executor=client.scheduler.address, callback=kill_one)
    assert not victims
    assert_closed(problem, result)
    assert result.certificate() == on_threads(problem).certificate()


def test_a_short_solve_starts_no_worker(monkeypatch):
    monkeypatch.setattr(processes, "_start", lambda: pytest.fail("a worker was started"))
    result = lr.solve(lr.Problem(lr.generate("opposed", 3, 12), (-1, 1)), workers=4)
    assert result.status == "optimal"


def test_what_is_kept_is_sent_once_to_each_process(monkeypatch):
    sizes, dump = [], processes.pickle.dump
    monkeypatch.setattr(
        processes.pickle, "dump", lambda data, file: sizes.append(len(data)) or dump(data, file)
    )
    pool = processes.Processes(1)
    try:
        kept = pool.keep(bytes(100_000))
        assert [pool.submit(len, kept).result() for _ in range(3)] == [100_000] * 3
        with pytest.raises(ValueError, match="invalid literal"):
            pool.submit(int, "one").result()
    finally:
        pool.close()
    assert [size > 100_000 for size in sizes] == [True, False, False, False]


def test_an_order_holds_its_piece_and_not_the_problem(eager, monkeypatch):
    orders, carry_out = [], deputy.carry_out
    monkeypatch.setattr(crew, "carry_out", lambda *job: orders.append(job) or carry_out(*job))
    on_threads(searches.frustrated())
    for _, lasting, order in orders:
        assert b"lrdecomp.ir" in lasting
        assert b"lrdecomp.ir" not in order.kind + order.leaf + order.substitutes


def test_a_piece_that_a_worker_cannot_take_is_bounded_at_home(eager, monkeypatch):
    turns, carry_out = itertools.cycle([True, False]), deputy.carry_out
    monkeypatch.setattr(crew, "carry_out", lambda *job: None if next(turns) else carry_out(*job))
    problem = searches.frustrated()
    assert_closed(problem, on_threads(problem))


def test_the_search_goes_on_when_all_workers_are_lost(eager):
    problem, pool = searches.frustrated(), ThreadPoolExecutor(2)

    def end_them(progress):
        if len(eager) > 4:
            pool.shutdown(cancel_futures=True)

    with pytest.warns(lr.LrdecompWarning, match="goes on without them"):
        result = lr.solve(problem, executor=pool, callback=end_them)
    assert_closed(problem, result)


def test_a_solve_that_ends_with_pieces_away_still_covers_them(eager):
    problem = searches.frustrated()
    result = on_threads(problem, callback=lambda progress: len(eager) > 5)
    assert result.status == "bounded"
    assert lr.solve(problem).value >= lr.verify(problem, result.certificate()).bound
    assert lr.verify(problem, result.certificate()).bound >= result.lower_bound


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"workers": 0}, "workers"),
        ({"workers": 2, "executor": "serial"}, "counts local processes"),
        ({"executor": "all"}, "executor: expected"),
        ({"workers": 2, "ordering": lambda graph: [*graph]}, "ordering: worker processes"),
    ],
)
def test_wrong_options_are_refused_at_once(options, words):
    with pytest.raises(lr.InputError, match=words):
        lr.solve(lr.Problem("x^2", (-1, 1)), **options)


def test_the_command_takes_workers(command, eager):
    status, output, _ = command("solve", searches.SAMPLES / "deep-v1.json", "--workers", 2)
    assert (status, output.split()[:2]) == (0, ["status", "optimal"])
    assert eager
