import os
import subprocess
import sys
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import eluate

ROOT = Path(__file__).resolve().parents[2]


@pytest.fixture(scope="session", autouse=True)
def own_cache(tmp_path_factory):
    os.environ["ELUATE_CACHE"] = str(tmp_path_factory.mktemp("cache"))


@pytest.fixture(autouse=True)
def quiet():
    warnings.simplefilter("ignore", eluate.EluateWarning)


@pytest.fixture(scope="session")
def reference():
    return Path(os.environ["ELUATE_REFERENCE_DATA"])


@pytest.fixture(scope="session")
def command():
    """Runs the command that the wheel installs."""

    def run(*words, status=0):
        program = Path(sys.executable).with_name("eluate")
        done = subprocess.run([program, *map(str, words)], capture_output=True, text=True, check=False)
        assert done.returncode == status, done.stderr
        return done

    return run


@pytest.fixture(scope="session")
def runs(tmp_path_factory):
    design = {"compounds": 30, "samples": 12, "pools": 10, "blanks": 2, "dilutions": 0, "run_seconds": 100}
    return eluate.simulate("lcms", tmp_path_factory.mktemp("lcms") / "runs", class_fold=4, **design)


@pytest.fixture(scope="session")
def study(runs):
    return eluate.run(runs)


@pytest.fixture
def frames():
    """30 injections of 25 features that lose 1.5% each time; every third is a pool."""
    random = np.random.default_rng(1)
    names = [f"S{number}" for number in range(30)]
    is_pool = np.arange(30) % 3 == 0
    spread = np.where(is_pool, 0.02, 0.3)[:, None]
    values = 1000 * np.exp(spread * random.normal(size=(30, 25)) - 0.015 * np.arange(30)[:, None])
    intensities = pd.DataFrame(values, names, [f"F{number}" for number in range(25)])
    samples = pd.DataFrame(
        {
            "sample_type": np.where(is_pool, "pool", "study"),
            "class": np.where(is_pool, None, ["a", "b"] * 15),
            "batch": 1,
            "run_order": np.arange(1, 31),
            "age": random.integers(20, 70, 30),
        },
        names,
    )
    features = pd.DataFrame({"mz": 100.123 + np.arange(25), "rt": 60.5 + np.arange(25)}, intensities.columns)
    return intensities, samples, features


@pytest.fixture
def data(frames):
    return eluate.Dataset.from_frames(*frames)
