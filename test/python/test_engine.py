"""The engine that stays warm between calls."""

import multiprocessing
import os
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import joblib
import numpy as np
import pandas as pd
import pytest
import silh_stream as ss
from silh_stream import _engine
from silh_stream._process import POOL
from sklearn import metrics

pytestmark = pytest.mark.filterwarnings("ignore")
PACKAGES = str(Path(__file__).parents[2] / "python")
POINTS = np.random.default_rng(1).normal(size=(200, 3))
CLUSTERINGS = [np.arange(200) % k for k in range(2, 10)]
EXPECTED = [metrics.silhouette_score(POINTS, labels) for labels in CLUSTERINGS]


def score(run=0):
    return ss.silhouette_score(POINTS, CLUSTERINGS[run])


def fresh_engine():
    POOL.stop()
    assert score() == pytest.approx(EXPECTED[0])
    return POOL.idle.process


def has_ended(pid):
    """Waits for it. A process whose parent has gone may stay a zombie."""
    for _ in range(600):
        try:
            if Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] == "Z":
                return True
        except (FileNotFoundError, ProcessLookupError):
            return True
        time.sleep(0.05)
    return False


linux = pytest.mark.skipif(sys.platform != "linux", reason="it looks at /proc")


def test_one_engine_serves_the_calls_and_outlives_their_errors():
    process = fresh_engine()
    with pytest.raises(ss.InputError):
        ss.silhouette(np.where(np.arange(100_000)[:, None] == 5, np.nan, np.ones((1, 20))), np.arange(100_000) % 2)
    assert [score(run) for run in range(3)] == pytest.approx(EXPECTED[:3])
    assert POOL.idle.process is process


def test_a_dead_engine_is_replaced_between_calls_and_reported_within_one():
    fresh_engine().kill()
    assert score() == pytest.approx(EXPECTED[0])
    process = POOL.idle.process
    with pytest.raises(RuntimeError, match="the engine of silh-stream died"):
        # The engine waits for these distances.
        ss.silhouette_score(POINTS, CLUSTERINGS[0], metric=lambda *_: process.kill() or 1.0)
    assert score() == pytest.approx(EXPECTED[0])


def test_it_ends_when_idle(monkeypatch):
    monkeypatch.setattr(_engine, "IDLE_SECONDS", 0.05)
    assert fresh_engine().wait(60) == 0
    assert score() == pytest.approx(EXPECTED[0])


@linux
@pytest.mark.parametrize("ending", ["pass", "os.kill(os.getpid(), 9)"])
def test_it_ends_with_its_process(ending):
    program = f"""
import os, silh_stream
silh_stream.silhouette_score([[0], [1], [5], [6]], [0, 0, 1, 1])
print(silh_stream._process.POOL.idle.process.pid, flush=True)
{ending}"""
    env = {**os.environ, "PYTHONPATH": PACKAGES}
    finished = subprocess.run([sys.executable, "-W", "error", "-c", program], env=env, capture_output=True, text=True)
    assert finished.stderr == "" and has_ended(int(finished.stdout))


@linux
def test_it_holds_no_large_memory_between_calls():
    points = np.random.default_rng(2).normal(size=(150_000, 200)).astype("f4")
    ss.silhouette(points, np.arange(150_000) % 5, metric="cosine")
    score()
    resident = int(Path(f"/proc/{POOL.idle.process.pid}/statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE")
    assert resident < 200 * 2**20


def test_threads_share_it_and_leave_one_engine():
    with ThreadPoolExecutor(4) as threads:
        assert list(threads.map(score, [*range(8)] * 3)) == pytest.approx(EXPECTED * 3)
    assert list(POOL.engines) == [POOL.idle]


def test_a_callback_may_call_it_again():
    inner = []
    found = ss.silhouette(POINTS, CLUSTERINGS[0], progress=lambda *_: inner.append(score(1)))
    assert [found.silhouette, inner[0]] == pytest.approx(EXPECTED[:2])


@linux
def test_forked_children_and_joblib_have_engines_of_their_own(monkeypatch):
    monkeypatch.setenv("PYTHONPATH", PACKAGES)
    process = fresh_engine()
    with multiprocessing.get_context("fork").Pool(2) as children:
        assert children.map(score, range(8)) == pytest.approx(EXPECTED)
        assert score() == pytest.approx(EXPECTED[0]) and POOL.idle.process is process
        # The children hold no copy of the pipe, or the engine would not see it close.
        POOL.idle.input.close()
        assert process.wait(60) == 0
    POOL.stop()
    jobs = (joblib.delayed(ss.silhouette_score)(POINTS, labels) for labels in CLUSTERINGS)
    assert joblib.Parallel(2)(jobs) == pytest.approx(EXPECTED)
    joblib.externals.loky.get_reusable_executor().shutdown()


def test_ctrl_c_ends_the_job_and_its_engine(tmp_path):
    points = np.random.default_rng(1).normal(size=(400_000, 8))
    process = fresh_engine()
    with pytest.raises(KeyboardInterrupt):
        ss.silhouette(
            points,
            np.arange(400_000) % 2,
            exact=True,
            plot=tmp_path / "s.svg",
            tmp_dir=tmp_path,
            progress=lambda *_: signal.raise_signal(signal.SIGINT),
        )
    assert process.poll() is not None and not list(tmp_path.iterdir())
    assert score() == pytest.approx(EXPECTED[0])


def test_it_follows_the_working_folder(tmp_path, monkeypatch):
    for run in range(2):
        (tmp_path / str(run)).mkdir()
        monkeypatch.chdir(tmp_path / str(run))
        pd.DataFrame(POINTS).add_prefix("x").assign(cluster=CLUSTERINGS[run]).to_csv("rows.csv", index=False)
        assert ss.silhouette("rows.csv", plot="s.svg").silhouette == pytest.approx(EXPECTED[run])
        assert Path("s.svg").exists()
    shutil.rmtree(tmp_path / "1")
    assert score() == pytest.approx(EXPECTED[0])
    with pytest.raises(ss.InputError, match="the working folder is gone"):
        ss.silhouette(POINTS, CLUSTERINGS[0], plot="s.svg")


def test_a_request_may_be_longer_than_a_command_line():
    names = [f"a column with quite a long name, number {j}" for j in range(8000)]
    frame = pd.DataFrame(np.random.default_rng(3).normal(size=(6, 8000)), columns=names)
    found = ss.silhouette(frame, [0, 1] * 3, columns=names[1:])
    assert found.silhouette == pytest.approx(metrics.silhouette_score(frame[names[1:]], [0, 1] * 3))


def test_every_temporary_file_obeys_tmp_dir(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "absent"))
    points = np.random.default_rng(4).normal(size=(60_000, 20))
    labels = np.arange(60_000) % 2
    assert abs(ss.silhouette_score(points, labels, metric="cosine", tmp_dir=tmp_path)) < 0.01
    assert ss.kmeans(POINTS, centers=POINTS[:2], tmp_dir=tmp_path).k == 2
    assert not list(tmp_path.iterdir())
    with pytest.raises(ss.InputError, match="cannot write temporary data in .*absent"):
        ss.kmeans(points, 2)


def test_the_pipes_cannot_be_named_as_files():
    for call in (lambda: ss.silhouette("-"), lambda: ss.silhouette(POINTS, CLUSTERINGS[0], report="-")):
        with pytest.raises(ss.UsageError, match="standard input and output"):
            call()
