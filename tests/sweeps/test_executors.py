import os
import signal
import socket
import subprocess
import sys
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import dask
import psutil
import pytest
from sweeps.hazards import by_name
from threadpoolctl import threadpool_info

import lrdecomp as lr
from benchmarks.local_cluster import local_client

HAZARDOUS = {"ordering": by_name, "relaxation": "chordal"}


def parabolas(*variables):
    """The k-th has the minimum −k²/100."""
    return [lr.Problem(f"{v}^2 - {k}/5*{v}") for k, v in enumerate(variables)]


def assert_outcomes(records, statuses):
    assert [record.status for record in records] == statuses.split()
    for k, record in enumerate(records):
        assert record.failed or record.lower_bound == pytest.approx(-(k**2) / 100, abs=1e-5)


@pytest.fixture(scope="module")
def client():
    # Dask gives up at the first death, which blames the innocent tasks beside the guilty one.
    settings = {"distributed.scheduler.allowed-failures": 0}
    threads = {"OMP_NUM_THREADS": 2, "OPENBLAS_NUM_THREADS": 2}
    with (
        dask.config.set(settings | {"distributed.nanny.pre-spawn-environ": threads}),
        pytest.MonkeyPatch.context() as patch,
    ):
        for name in threads:  # Dask sets them in this process too
            patch.setenv(name, "2")
        with local_client(workers=1, threads=3) as client:
            yield client


def test_every_executor_gives_the_same_bounds(client):
    problems = [lr.Problem(lr.generate("opposed", 2, 3, seed=seed)) for seed in range(3)]
    problems += [lr.build_ir(problems[0]), lr.Problem("x*y", constraints="x + y == 1")]
    threads = {library["filepath"]: library["num_threads"] for library in threadpool_info()}

    def bounds(executor):
        records = lr.solve_many(problems, executor, relaxation="chordal")
        return [(record.lower_bound, record.upper_bound) for record in records]

    serial = bounds("serial")
    for problem, found in zip(problems, serial, strict=True):
        result = lr.solve(problem, relaxation="chordal")
        assert found == pytest.approx((result.lower_bound, result.upper_bound))
    with ThreadPoolExecutor(2) as pool:
        for executor in (None, pool, client.scheduler.address):
            assert bounds(executor) == serial
    after = {library["filepath"]: library["num_threads"] for library in threadpool_info()}
    assert {path: after[path] for path in threads} == threads


def test_a_killed_dask_worker_costs_one_problem(client):
    records = lr.solve_many(parabolas("x", "fatal", "faulty", "y"), client, **HAZARDOUS)
    assert_outcomes(records, "optimal died error optimal")


def test_a_killed_process_costs_one_problem_and_is_retried(tmp_path, monkeypatch):
    monkeypatch.setenv("HAZARD_MARK", str(tmp_path / "mark"))
    problems = parabolas("x", "once", "faulty", "greedy", "y")
    first = lr.solve_many(problems, workers=2, output=tmp_path / "out", **HAZARDOUS)
    assert_outcomes(first, "optimal died error died optimal")
    assert "signal 9" in first[1].error
    assert first[2].error == "RuntimeError: two lines"
    second = lr.solve_many(problems, "serial", output=tmp_path / "out", **HAZARDOUS)
    assert_outcomes(second, "optimal optimal error died optimal")
    assert second[0] == first[0]


def test_what_a_broken_pool_leaves_is_finished():
    with ProcessPoolExecutor(1, mp_context=get_context("spawn")) as pool:
        records = lr.solve_many(parabolas("fatal", "x"), pool, **HAZARDOUS)
    assert_outcomes(records, "died optimal")


@pytest.mark.parametrize("blow", [signal.SIGINT, signal.SIGKILL])
def test_a_stopped_script_leaves_no_workers_and_a_whole_file(tmp_path, blow):
    script = tmp_path / "unguarded.py"
    script.write_text(
        "import lrdecomp as lr\nfrom sweeps.hazards import by_name\n"
        "problems = ['missing', lr.Problem('stuck^2'), lr.Problem('x')]\n"
        "lr.solve_many(problems, workers=1, ordering=by_name, output='out')\n"
    )
    with subprocess.Popen(
        [sys.executable, script],
        cwd=tmp_path,
        env={**os.environ, "PYTHONPATH": str(Path(__file__).parents[1])},
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as sweep:
        worker = psutil.Process(int(sweep.stderr.readline().split()[-1]))
        sweep.send_signal(blow)
        sweep.communicate(timeout=60)  # the pipe ends only when the worker lets go of it too
    assert blow == signal.SIGKILL or not worker.is_running()
    assert (tmp_path / "out").read_text().count("\n") == 1


def test_an_unreachable_scheduler_is_one_line(command, monkeypatch):
    monkeypatch.setattr("lrdecomp.workers.cluster._CONNECT_SECONDS", 0.2)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        status, _, error = command("batch", "a.json", "--scheduler", address)
    assert (status, error.count("\n")) == (2, 1)
    assert error.startswith(f"lrdecomp: scheduler '{address}': cannot connect")


def test_missing_dask_names_the_install_command(client, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(lr.MissingDependencyError, match=r"pip install distributed"):
        lr.solve_many([], client.scheduler.address)


def test_a_warning_names_its_file_on_every_executor(client, tmp_path):
    (path := tmp_path / "p.txt").write_text("min x + y\nsubject to\nx - y >= 0\n")
    problems = {"file": path, "own": lr.load(path), "quiet": lr.Problem("x", (0, 1))}
    with ThreadPoolExecutor(2) as pool:
        for executor in ("serial", pool, client, None):
            with pytest.warns(lr.LrdecompWarning) as caught:
                lr.solve_many(problems, executor, workers=None if executor else 1)
            places = sorted(str(warning.message).partition(": ")[0] for warning in caught)
            assert places == [str(path), "problem own"]


def test_a_sweep_leaves_the_start_method_open_and_holds_casadis_blas():
    script = """
import ctypes, glob, multiprocessing, sys, casadi, lrdecomp as lr
sys.modules["ipyopt"] = None
def threads():
    paths = glob.glob(casadi.__path__[0] + "/libcasadi-tp-openblas.so.0")
    return [ctypes.CDLL(path).openblas_get_num_threads() for path in paths]
def ordering(graph):
    assert set(threads()) <= {1}
    return list(graph)
problem = lr.Problem("x^2 - x", (0, 1))
(record,) = lr.solve_many([problem], "serial", ordering=ordering, progress=True)
assert not record.failed, record.error
multiprocessing.set_start_method("spawn")
"""
    environment = {**os.environ, "OPENBLAS_NUM_THREADS": "2"}
    assert subprocess.run([sys.executable, "-c", script], env=environment).returncode == 0


def test_sigterm_to_all_processes_keeps_what_is_finished(tmp_path):
    for name in ("x", "stuck"):
        lr.save(lr.Problem(f"{name}^2"), tmp_path / name)
    words = [
        "batch",
        "x",
        "stuck",
        "-o",
        "out",
        "--workers",
        "1",
        "--ordering",
        "sweeps.hazards:by_name",
    ]
    with subprocess.Popen(
        [sys.executable, "-m", "lrdecomp", *words],
        cwd=tmp_path,
        env={
            **os.environ,
            "PYTHONPATH": os.pathsep.join([str(Path(__file__).parents[1]), *sys.path]),
        },
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        start_new_session=True,
    ) as sweep:
        worker = psutil.Process(int(sweep.stderr.readline().split()[-1]))
        while not (tmp_path / "out").read_text():
            time.sleep(0.01)
        os.killpg(sweep.pid, signal.SIGTERM)
        table, _ = sweep.communicate(timeout=60)
    assert (sweep.returncode, worker.is_running()) == (143, False)
    assert table.split()[:2] == [b"x", b"optimal"]
    assert (tmp_path / "out").read_text().count("\n") == 1
