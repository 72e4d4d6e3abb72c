"""A real scheduler and worker processes, on loopback."""

import json
import os
import shutil
import socket
import subprocess
import sys

import pytest

from support import COMMAND, SUBJECTS, assert_refused, require, spawn, wait_until

RUN = "run", "--implementations", "lapack-gesdd,row-rotation", "--count", "1e5", "--no-report"


class Cluster:
    def __init__(self, folder):
        self.folder, self.processes = folder, []
        file = folder / "scheduler.json"
        self._start("scheduler", "--port", "0", "--scheduler-file", file)
        wait_until(lambda: file.exists() and file.read_text().rstrip().endswith("}"))
        self.address = json.loads(file.read_text())["address"]

    def _start(self, role, *options):
        local = "--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"
        log = self.folder / f"{len(self.processes)}.log"
        with log.open("w") as output:
            command = [sys.executable, "-m", "dask", role, *local, *map(str, options)]
            environment = {**os.environ, "DASK_TEMPORARY_DIRECTORY": str(self.folder)}
            process = subprocess.Popen(command, cwd=self.folder, stderr=output, env=environment)
        self.processes.append(process)
        return log

    def add_worker(self, *options):
        log = self._start("worker", self.address, "--no-nanny", "--nthreads", 1, *options)
        wait_until(lambda: "Registered to" in log.read_text())
        return self.processes[-1]


@pytest.fixture
def cluster(tmp_path):
    (tmp_path / "cluster").mkdir()
    cluster = Cluster(tmp_path / "cluster")
    yield cluster
    for process in cluster.processes:
        process.kill()
        process.wait()


def started_and_saving(cluster, out, *options):
    command = [*COMMAND, *RUN, *options, "--scheduler", cluster.address, "--out", out]
    process = subprocess.Popen(command, stderr=subprocess.PIPE, text=True)
    wait_until(lambda: (out / ".unfinished/progress.npz").exists() or process.poll() is not None)
    assert process.poll() is None, process.stderr.read()
    return process


def test_a_run_that_loses_a_worker_ends_like_a_local_one(cluster, tmp_path):
    spawn(*RUN, "--out", tmp_path / "local")
    doomed, _ = cluster.add_worker(), cluster.add_worker("--nthreads", 2)
    process = started_and_saving(cluster, tmp_path / "remote")
    doomed.kill()
    errors = process.communicate(timeout=300)[1]
    assert process.returncode == 0, errors
    for table in "summary.csv", "faults.csv":
        assert (tmp_path / "remote" / table).read_text() == (tmp_path / "local" / table).read_text()


def test_a_lost_scheduler_is_an_error_and_the_progress_is_kept(cluster, tmp_path):
    cluster.add_worker()
    process = started_and_saving(cluster, tmp_path / "r", "--count", "1e9")
    cluster.processes[0].kill()
    errors = process.communicate(timeout=120)[1]
    assert process.returncode == 2
    assert "--resume" in errors
    assert "Traceback" not in errors


def test_a_user_s_files_reach_the_workers(cluster, cli, tmp_path, monkeypatch):
    from svdstress.runs import runner

    require("a C compiler", shutil.which("cc"))
    cluster.add_worker()
    (tmp_path / "mine.py").write_text("from helper import svd\n")
    (tmp_path / "helper.py").write_text("from numpy.linalg import svd\n")
    shutil.copy(SUBJECTS / "native.c", tmp_path)
    run = "run", "--implementations", "mine.py:svd,native.c:sound", "--count", 30, "--no-report"
    cli(*run, "--workers", 1, "--out", "local")
    genuine = runner.judge_all

    def with_the_files_gone(*arguments):
        for name in "mine.py", "helper.py", "native.c":
            (tmp_path / name).unlink()
        genuine(*arguments)

    monkeypatch.setattr(runner, "judge_all", with_the_files_gone)
    assert cli(*run, "--scheduler", cluster.address, "--out", "far").returncode == 0
    assert (tmp_path / "far/summary.csv").read_text() == (
        tmp_path / "local/summary.csv"
    ).read_text()


@pytest.mark.parametrize(
    ("preload", "found"),
    [
        ("import svdstress; svdstress.__version__ = '0.0.1'", "svdstress 0.0.1"),
        ("import svdstress.runs.environment as e; e._source_digest = lambda: 'other'", "+other"),
        ("import sys; sys.modules['svdstress'] = None", "no svdstress"),
    ],
)
def test_a_worker_with_another_version(cluster, tmp_path, preload, found):
    (tmp_path / "preload.py").write_text(preload)
    cluster.add_worker("--preload", tmp_path / "preload.py")
    result = spawn(*RUN, "--scheduler", cluster.address, "--out", tmp_path / "r")
    assert_refused(result, found, "same version")


def test_an_unreachable_scheduler(tmp_path):
    with socket.socket() as unheard:
        unheard.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{unheard.getsockname()[1]}"
        assert_refused(spawn(*RUN, "--scheduler", address, cwd=tmp_path), "cannot reach", address)


def test_without_dask(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert_refused(cli(*RUN, "--scheduler", "127.0.0.1:1"), "pip install 'dask[distributed]'")


def test_jobs_in_flight_are_bounded():
    from svdstress.runs.workers import JOBS_PER_WORKER, Workers

    started = []
    workers = Workers(3, lambda job: started.append(job) or job)
    for done, result in enumerate(workers.results(lambda i=i: i for i in range(100))):
        assert result == done
        assert len(started) - done <= 3 * JOBS_PER_WORKER
