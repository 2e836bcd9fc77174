"""Datasets of frames, step by step."""

import inspect
import subprocess
import sys
import tomllib

import numpy as np
import pandas as pd
import pytest

import eluate
from conftest import ROOT


def test_steps_give_what_the_same_sop_gives_the_command(frames, data, command, tmp_path):
    curated = data.correct().normalise(method="pqn").rsd(max=2.5)
    assert curated.history["kind"].tolist() == ["extract", "correct", "normalise", "rsd"]
    assert len(data.history) == 1 and data.intensities.equals(frames[0])
    assert 0 < curated.intensities.shape[1] < 25

    frames[0].to_csv(tmp_path / "table.csv", index_label="sample")
    frames[1].to_csv(tmp_path / "samples.csv", index_label="sample")
    (tmp_path / "mine.toml").write_text(curated.sop)
    command("run", tmp_path / "table.csv", "--sop", tmp_path / "mine.toml", "-o", tmp_path / "theirs")
    curated.save(tmp_path / "ours")
    command("run", tmp_path / "ours", "-o", tmp_path / "again")
    for name in ("intensities.csv", "samples.csv"):
        ours, theirs, again = (
            (tmp_path / folder / name).read_bytes() for folder in ("ours", "theirs", "again")
        )
        assert ours == theirs == again


def test_an_sop_can_be_followed_in_parts(study):
    first = study.extracted.follow("lcms", until="correct")
    assert first.follow("lcms", after="correct").intensities.equals(study.intensities)
    assert study.extracted.follow("lcms").summary["sop"] == "lcms"
    assert study.rsd(max=5).rsd(max=4).history["name"].tolist()[-2:] == ["rsd_2", "rsd_3"]


def test_pca_scores_are_those_of_the_singular_values(frames, data):
    centred = frames[0] - frames[0].mean()
    left, sizes, _ = np.linalg.svd(centred, full_matrices=False)
    pca = data.pca(scaling=0, components=3)
    np.testing.assert_allclose(pca.scores.loc[centred.index].abs(), abs(left * sizes)[:, :3], rtol=1e-6)
    np.testing.assert_allclose(centred @ pca.loadings, pca.scores.loc[centred.index], rtol=1e-6)
    with pytest.raises(eluate.LackingError, match="no PCA"):
        _ = data.scores


def test_frames_are_joined_by_name_in_any_usual_form(frames, data):
    intensities, samples, features = frames
    forms = [
        (intensities.astype("Float64"), samples[::-1], features[::-1]),
        (
            intensities,
            samples.rename_axis("sample").reset_index(),
            features.rename_axis("feature").reset_index(),
        ),
        (
            intensities,
            samples.rename(columns={"sample_type": "Sample Type"}).astype({"batch": float}),
            features,
        ),
        (data.intensities, data.samples, data.features),
    ]
    for form in forms:
        other = eluate.Dataset.from_frames(*form)
        assert other.samples.equals(data.samples) and other.features.equals(data.features)
        assert other.intensities.equals(data.intensities)
    assert data.samples["age"].tolist() == samples["age"].tolist()
    assert data.features["mz"].tolist() == features["mz"].tolist()


def test_labels_stay_as_they_were_typed(frames):
    intensities, samples, _ = frames
    samples["subject"] = ["007", "7"] * 15
    samples["vial"] = ["1.1", "1.10"] * 15
    samples["genotype"] = ["+/+", "=1", "# 对照"] * 10
    found = eluate.Dataset.from_frames(intensities, samples).samples
    for column in ("subject", "vial", "genotype"):
        assert found[column].tolist() == samples[column].tolist()


def test_frames_that_do_not_fit_are_refused(frames):
    intensities, samples, features = frames
    for given, words in [
        ((intensities.T, samples), "names none of the samples"),
        ((intensities, samples[1:]), "no row for S0"),
        ((intensities, samples, features[1:]), 'no row for "F0"'),
        ((intensities.reset_index(),), "'index' does not hold numbers"),
        ((pd.concat([intensities, intensities]),), "both called"),
        ((intensities.to_numpy(),), "must be a pandas DataFrame"),
        ((intensities[:0],), "holds no values"),
    ]:
        with pytest.raises(eluate.InputError, match=words):
            eluate.Dataset.from_frames(*given)


def test_changing_a_frame_changes_no_dataset(frames, data):
    before = frames[0].iloc[0, 0]
    shown, samples = data.intensities, data.samples
    shown.iloc[0, 0] = frames[0].iloc[0, 0] = samples["age"] = -1
    assert data.intensities.iloc[0, 0] == before and data.samples["age"].min() >= 20


def test_a_function_is_a_step(data, command, tmp_path):
    def strong_logs(data, least):
        values = data.intensities
        return np.log2(values.loc[:, values.median() > least])[::-1]

    least = data.intensities.median().median()
    logged = data.apply(strong_logs, least=float(least), scale="log2", method="Weak features were dropped.")
    kept = data.intensities.columns[data.intensities.median() > least]
    assert logged.intensities.equals(np.log2(data.intensities[kept]))
    assert set(logged.features["exclusion"].dropna()) == {"left out by strong_logs"}
    assert logged.values(with_excluded=True).drop(columns=kept).isna().all(axis=None)
    # The model knows that these are logarithms already.
    plain = data.exclude_features(names=data.intensities.columns.difference(kept)).model().effects
    np.testing.assert_allclose(logged.model().effects["estimate"], plain["estimate"])

    logged.save(tmp_path / "out")
    assert "Weak features were dropped." in (tmp_path / "out/report.html").read_text(encoding="utf-8")
    assert "python_function" in command("run", tmp_path / "out", "-o", tmp_path / "again", status=1).stderr
    with pytest.raises(eluate.InputError, match='the sample "F0"'):
        data.apply(lambda data: data.intensities.T)
    with pytest.raises(ZeroDivisionError):
        data.apply(lambda _: 1 / 0)


def test_correlation_is_pandas(frames, data):
    studied = frames[0][frames[1]["sample_type"] == "study"]
    found = data.correlate("F3").set_index("feature")
    np.testing.assert_allclose(found.loc[studied.columns, "r"], studied.corrwith(studied["F3"]))


def test_every_step_is_a_method_with_the_engines_keys_and_defaults(command):
    steps = tomllib.loads(command("sop", "steps").stdout)["step"][1:]
    assert len(steps) > 40
    for step in steps:
        method = getattr(eluate.Dataset, step.pop("name"))
        defaults = {
            name.rstrip("_"): each.default for name, each in inspect.signature(method).parameters.items()
        }
        del defaults["self"]
        assert {
            key: list(value) if isinstance(value, tuple) else value
            for key, value in defaults.items()
            if value is not None
        } == step
        assert all(f"{name}" in method.__doc__ for name in defaults)
    subprocess.run([sys.executable, ROOT / "python/tools/write_steps.py", "--check"], check=True)


def test_every_step_runs_with_its_defaults_or_says_what_it_lacks(study, command):
    ran = []
    for step in tomllib.loads(command("sop", "steps").stdout)["step"][1:]:
        try:
            ran.append(getattr(study.extracted, step["name"])().history["kind"].iloc[-1])
        except (eluate.LackingError, eluate.InputError, eluate.SettingError) as error:
            assert "--" not in str(error) and "cannot be" not in str(error)[:40], error
    assert len(ran) > 30
