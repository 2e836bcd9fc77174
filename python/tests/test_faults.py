"""Errors, warnings, threads and Ctrl-C."""

import multiprocessing
import os
import pickle
import signal
import subprocess
import sys
import threading
import warnings

import numpy as np
import pandas as pd
import pytest

import eluate


def test_faults_are_a_small_family_that_names_no_flags(runs, frames, data, tmp_path):
    (tmp_path / "cut.mzML").write_bytes((runs / "QC_01.mzML").read_bytes()[:5000])
    without_pools = eluate.Dataset.from_frames(frames[0])
    for call, kind, words in [
        (lambda: eluate.run(tmp_path / "absent"), FileNotFoundError, "absent"),
        (lambda: eluate.read(tmp_path / "cut.mzML"), eluate.InputError, "cut.mzML"),
        (lambda: eluate.run(runs, settings={"rsd.robsut": 1}), eluate.SettingError, 'did you mean "robust"'),
        (lambda: eluate.run(runs, settings={"max": 1}), eluate.SettingError, "names no step"),
        (lambda: eluate.run(runs, until="end"), ValueError, 'no step "end"'),
        (lambda: eluate.run(frames[0]), eluate.InputError, "from_frames"),
        (lambda: data.rsd(max="much"), eluate.SettingError, "give a number"),
        (lambda: data.normalise(method="pnq"), eluate.SettingError, "pqn"),
        (lambda: data.export(tmp_path / "x", "excel"), eluate.SettingError, "xlsx"),
        (without_pools.correct, eluate.LackingError, "no pooled QCs"),
    ]:
        with pytest.raises(kind, match=words) as caught:
            call()
        assert isinstance(caught.value, eluate.EluateError) and "--" not in str(caught.value)
        assert str(pickle.loads(pickle.dumps(caught.value))) == str(caught.value)


def test_a_warning_is_issued_once_and_points_at_the_users_line(frames):
    frames[0].iloc[4] /= 1000
    with pytest.warns(eluate.EluateWarning, match="the setting injections.accept=S4") as caught:
        checked = eluate.Dataset.from_frames(*frames).injections()
    assert [warning.filename for warning in caught] == [__file__]
    with warnings.catch_warnings(action="error"):
        checked.metrics()
    with pytest.warns(eluate.EluateWarning, match="correct, rsd and d_ratio were skipped"):
        eluate.Dataset.from_frames(frames[0]).follow("table")


def slow_dataset():
    """LOESS through its 400 QCs takes minutes."""
    values = pd.DataFrame(np.random.default_rng(1).lognormal(size=(800, 3000)))
    sheet = pd.DataFrame({"sample_type": ["pool", "study"] * 400, "run_order": range(800)})
    return eluate.Dataset.from_frames(values, sheet)


@pytest.mark.skipif(os.name != "posix", reason="it sends a signal")
def test_ctrl_c_stops_long_work_while_other_threads_run(data):
    slow, working, ticks = slow_dataset(), threading.Event(), []

    def interrupt():
        working.wait()
        os.kill(os.getpid(), signal.SIGINT)

    def tick(*_):
        ticks.append(working.is_set())
        working.set()

    # A process that a shell starts in the background ignores Ctrl-C.
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Thread(target=interrupt, daemon=True).start()
    eluate.set_progress(tick)
    try:
        with pytest.raises(KeyboardInterrupt):
            slow.correct(method="loess")
    finally:
        eluate.set_progress(None)
        signal.signal(signal.SIGINT, handler)
    # There are ten ticks in a second.
    assert sum(ticks) < 10
    assert data.metrics().history["kind"].iloc[-1] == "metrics"


def test_progress_is_shown_and_then_cleared(runs, capsys):
    display = eluate._progress.Display()
    display.choice = True
    display.update("Finding peaks", 3, 8, 0.5)
    assert capsys.readouterr().err == ""
    display.update("Finding peaks", 3, 8, 2.0)
    display.close()
    line = "Finding peaks: 3 of 8 (2 s)"
    assert capsys.readouterr().err == f"\r{line}\r{' ' * len(line)}\r"


def corrected_sum(data):
    return data.correct().intensities.to_numpy().sum()


@pytest.mark.skipif(sys.platform != "linux", reason="it forks")
def test_datasets_go_to_forked_processes_and_any_number_of_threads(data):
    expected = corrected_sum(data)
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply_async(corrected_sum, [data]).get(timeout=120) == expected
    eluate.set_threads(1)
    try:
        assert corrected_sum(data) == expected
    finally:
        eluate.set_threads(None)


def test_the_command_starts_without_pandas():
    script = "import sys, eluate; assert not {'pandas', 'plotly'} & set(sys.modules)"
    subprocess.run([sys.executable, "-c", script], check=True)
