"""Whole studies, against the command."""

import json
import pickle

import pandas as pd
import plotly.graph_objects as go
import pytest

import eluate


def assert_same_files(ours, theirs):
    """Two files hold how long the steps took, and the hidden list holds their checksums."""
    names = sorted(file.name for file in theirs.iterdir())
    assert sorted(file.name for file in ours.iterdir()) == names
    for name in set(names) - {"summary.json", "study.eluate", ".eluate-files"}:
        assert (ours / name).read_bytes() == (theirs / name).read_bytes(), name
    summaries = [json.loads((folder / "summary.json").read_text()) for folder in (ours, theirs)]
    for summary in summaries:
        del summary["timings"], summary["cache"]
    assert summaries[0] == summaries[1]


def test_a_saved_study_has_the_commands_bytes(runs, command, tmp_path):
    command("run", runs, "--set", "rsd.max=10", "--set", "pca.samples=study", "-o", tmp_path / "theirs")
    study = eluate.run(str(runs), runs / "samples.csv", settings={"rsd.max": 10, "pca": {"samples": "study"}})
    study.save(tmp_path / "ours")
    assert_same_files(tmp_path / "ours", tmp_path / "theirs")
    eluate.open(tmp_path / "theirs").save(tmp_path / "again")
    assert (tmp_path / "again/study.eluate").read_bytes() == (tmp_path / "theirs/study.eluate").read_bytes()


@pytest.mark.reference
@pytest.mark.parametrize(
    "folder",
    ["data/lcms/nist/qc", "data/dims/qc17", "data/nmr/blood", "studies/tables/hruv", "studies/mrm/thermo"],
)
def test_real_studies_have_the_commands_bytes(folder, reference, command, tmp_path):
    command("run", reference / folder, "-o", tmp_path / "theirs")
    eluate.run(reference / folder, cache=False).save(tmp_path / "ours")
    assert_same_files(tmp_path / "ours", tmp_path / "theirs")


@pytest.mark.reference
@pytest.mark.parametrize("platform", ["lcms", "gcms", "dims", "nmr", "targeted"])
def test_released_results_open_and_take_further_steps(platform, reference):
    folder = reference / "released/5007497" / platform
    study = eluate.open(folder)
    assert study.intensities.shape[0] == (study.samples["included"]).sum() > 0
    assert study.metrics().history["kind"].iloc[-1] == "metrics"
    assert study.extracted.history["kind"].tolist() == ["extract"]


def test_the_frames_are_the_files(study, tmp_path):
    study.save(tmp_path, report=False)

    def read(name, **options):
        return pd.read_csv(tmp_path / f"{name}.csv", **options)

    pd.testing.assert_frame_equal(study.intensities, read("intensities", index_col=0), check_names=False)
    for frame, name in [(study.samples, "samples"), (study.features, "features")]:
        written = read(name, index_col=0)
        assert frame.index.equals(written.index) and frame.columns.equals(written.columns)
        for column in written.select_dtypes(["number", "bool"]).dropna(axis=1, how="all"):
            pd.testing.assert_series_equal(frame[column], written[column], check_dtype=False)
    pd.testing.assert_series_equal(study.tables["effects"]["p_value"], read("effects")["p_value"])
    assert study.summary == json.loads((tmp_path / "summary.json").read_text())
    assert not (tmp_path / "report.html").exists()


def test_a_sheet_may_be_a_frame(runs, study):
    sheet = pd.read_csv(runs / "samples.csv")
    for frame in (sheet, sheet.set_index("sample")):
        assert eluate.run(runs, frame).intensities.equals(study.intensities)
    draft = eluate.draft_sheet(runs)
    draft.loc["sample_001", "class"] = "case"
    assert draft.loc["QC_01", "sample_type"] == "pool"


def test_a_notebook_shows_the_verdict_with_names_as_text(frames, tmp_path):
    intensities, samples, _ = frames
    intensities.iloc[4] /= 1000
    names = {"S4": "<script>$x$"}
    intensities.rename(index=names).to_csv(tmp_path / "table.csv", index_label="sample")
    study = eluate.run(tmp_path / "table.csv", samples.rename(index=names))
    shown = study._repr_html_()
    assert study.verdict["headline"] in shown and "&lt;script&gt;" in shown and "<script" not in shown
    assert "the setting injections.accept" in shown and "--" not in shown
    assert "failed injection" in repr(study)


def test_a_study_pickles_whole(study):
    again = pickle.loads(pickle.dumps(study))
    assert type(again) is eluate.Study and again.summary == study.summary
    assert again.features.equals(study.features) and again.values("filled").equals(study.values("filled"))


def test_figures_are_shown_saved_and_changed(study, tmp_path):
    for figure in study.figures.values():
        assert figure.to_plotly().data, figure.id
    volcano = study.figures["volcano"]
    changed = volcano.to_plotly().update_layout(title="Mine")
    assert isinstance(changed, go.Figure)
    assert sum(len(trace.x) for trace in changed.data) == study.features["effect_p"].notna().sum()
    assert volcano._repr_svg_().startswith("<svg")
    volcano.save(tmp_path / "volcano.png", (800, 500))
    assert (tmp_path / "volcano.png").read_bytes()[16:24] == (800).to_bytes(4) + (500).to_bytes(4)
    assert {"chromatograms", "classes"} <= set(study.feature_figures(study.effects["feature"].iloc[0]))
    study.report(title="Plasma & urine").save(tmp_path / "page.html")
    assert "Plasma &amp; urine" in (tmp_path / "page.html").read_text(encoding="utf-8")


def test_exports_and_merges_are_the_commands(runs, study, command, tmp_path):
    study.save(tmp_path / "all")
    command("export", tmp_path / "all", "--format", "mztab-m", "-o", tmp_path / "theirs/study.mzTab")
    [ours] = study.export(tmp_path / "ours/study.mzTab", "mzTab-M")
    assert ours.read_bytes() == (tmp_path / "theirs/study.mzTab").read_bytes()

    files = sorted(runs.glob("*.mzML"))
    halves = {"may": eluate.run(files[::2]), "june": eluate.run(files[1::2])}
    for name, half in halves.items():
        half.save(tmp_path / name)
    command("merge", tmp_path / "may", tmp_path / "june", "-o", tmp_path / "both")
    assert eluate.merge(halves).intensities.equals(eluate.open(tmp_path / "both").intensities)
    assert set(halves["may"].features.index) <= set(eluate.run(files, extend=halves["may"]).features.index)


def test_saving_replaces_only_an_earlier_result(study, command, tmp_path):
    (tmp_path / "notes.txt").write_text("mine")
    with pytest.raises(eluate.InputError, match="notes.txt"):
        study.save(tmp_path)
    command("demo", "quantify", "--no-report", "-o", tmp_path / "demo")
    with pytest.raises(eluate.InputError, match="inside the output folder"):
        eluate.run(tmp_path / "demo/raw").save(tmp_path / "demo")
    assert (tmp_path / "demo/raw/samples.csv").exists()


def test_the_command_gives_its_status_and_version(command):
    assert command("--version").stdout == f"eluate {eluate.__version__}\n"
    assert "check the spelling" in command("inspect", "absent.mzML", status=1).stderr
    assert "Usage: eluate" in command("nonsense", status=2).stderr
