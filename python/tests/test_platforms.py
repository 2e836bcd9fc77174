"""GC-MS, direct infusion and NMR by hand."""

import pickle

import numpy as np
import pandas as pd
import pytest

import eluate
from eluate import dims, gcms, nmr


@pytest.fixture
def matrix():
    """One compound at 50 s with the masses 100 to 102 in the ratio 6:3:1, and one at 80 s."""
    times = np.arange(0, 200, 0.5)

    def peak(rt, heights):
        return np.outer(np.exp(-0.5 * ((times - rt) / 1.2) ** 2), heights)

    values = peak(50, [6e5, 3e5, 1e5, 0, 0, 0]) + peak(80, [0, 0, 0, 2e5, 4e5, 1e5])
    return gcms.IntensityMatrix(times, np.arange(100, 106), values.round())


def test_a_matrix_is_cut_traced_and_stored(matrix, tmp_path):
    assert gcms.IntensityMatrix.from_run(matrix.to_run()).to_frame().equals(matrix.to_frame())
    assert matrix.chromatogram(101).heights.max() == 3e5 and matrix.tic().heights.max() == 1e6
    assert matrix.spectrum_at(80.1).mz.tolist() == [103, 104, 105]
    assert matrix.crop_masses(101, 103).null_masses(102).values.max(axis=0).tolist() == [3e5, 0, 2e5]
    assert np.array_equal(pickle.loads(pickle.dumps(matrix)).values, matrix.values)
    matrix.save_leco(tmp_path / "run.csv")
    assert eluate.read(tmp_path / "run.csv").tic().heights.max() == 1e6


def test_peaks_are_found_aligned_and_taken_apart(matrix):
    peaks = matrix.peaks("pyms")
    assert [(peak.rt, peak.spectrum.mz.tolist()) for peak in peaks] == [
        (50, [100, 101, 102]),
        (80, [103, 104, 105]),
    ]
    assert {50, 80} <= {peak.rt for peak in matrix.filter("pyms").biller_biemann(9, 2)}
    later = gcms.IntensityMatrix(matrix.times + 1, matrix.masses, 2 * matrix.values)
    aligned = gcms.align({"a": peaks, "b": later.peaks("pyms")[:1]}, recipe="pyms", min_peaks=1).intensities
    assert (aligned.loc["b"] / aligned.loc["a"]).tolist() == pytest.approx([2, np.nan], nan_ok=True)
    assert matrix.isotopomers(50, 100, 3).shares == pytest.approx([0.6, 0.3, 0.1], abs=1e-4)
    with pytest.raises(eluate.SettingError, match='did you mean "min_ions"'):
        matrix.peaks(min_ion=2)


def peak_list(name, label, peaks):
    frame = pd.DataFrame(peaks, columns=["mz", "intensity"])
    return dims.PeakList.from_frame(name, frame).with_tags(classLabel=label)


def test_peak_lists_become_a_matrix_and_a_dataset(tmp_path):
    lists = [
        peak_list("a", "case", [(100.0, 10), (200.0, 500), (300.0, 7)]),
        peak_list("b", "case", [(100.0001, 20), (200.0001, 600)]),
        peak_list("c", "blank", [(200.0, 400)]),
    ]
    flagged = lists[0].with_peaks(lists[0].all_peaks.assign(strong=lambda peaks: peaks["intensity"] > 8))
    assert len(flagged) == 2 and flagged.tags == {"classLabel": "case"}
    matrix = dims.align(lists)
    assert matrix.intensities.to_numpy().tolist() == [[10, 500, 7], [20, 600, 0], [0, 400, 0]]
    kept = matrix.flag_blanks("blank").flag_fraction(1.0)
    assert kept.intensities.to_numpy().tolist() == [[10], [20]]
    assert kept.intensities.columns.tolist() == pytest.approx([100.00005])
    assert kept.to_dataset().intensities.to_numpy().tolist() == [[10], [20]]
    assert matrix.flag("mine", [True, False, True]).remove_samples("a").intensities.shape == (2, 1)
    kept.save(tmp_path / "matrix.hdf5")
    assert dims.read_matrix(tmp_path / "matrix.hdf5").intensities.equals(kept.intensities)
    dims.save_peak_lists(lists, tmp_path / "lists.hdf5")
    assert dims.read_peak_lists(tmp_path / "lists.hdf5")[1].peaks.equals(lists[1].peaks)


@pytest.mark.reference
def test_infusions_give_the_lists_of_the_dimspy_command(reference, command, tmp_path):
    folder = reference / "data/dims/qc17"
    scans, joined = tmp_path / "scans.hdf5", tmp_path / "joined.hdf5"
    options = ["--function-noise", "median", "--snr-threshold", 3, "--ppm", 2, "--min-fraction", 0.5]
    command("dimspy", "process-scans", "-i", folder, "-l", folder / "filelist.txt", "-o", scans, *options)
    command(
        "dimspy",
        "replicate-filter",
        "-i",
        scans,
        "-o",
        joined,
        "--ppm",
        2,
        "--replicates",
        3,
        "--min-peak-present",
        2,
    )
    settings = {"noise": "median", "min_snr": 3, "ppm": 2, "min_fraction": 0.5, "min_scans": 1}
    lists = [
        dims.process_scans(eluate.read(file), **settings).lists[0] for file in sorted(folder.glob("*.mzML"))
    ]
    for ours, theirs in zip(
        [*lists, dims.filter_replicates(lists)],
        [*dims.read_peak_lists(scans), *dims.read_peak_lists(joined)],
        strict=True,
    ):
        assert len(ours) > 100
        np.testing.assert_array_equal(ours.peaks[["mz", "intensity"]], theirs.peaks[["mz", "intensity"]])


@pytest.mark.reference
def test_an_nmr_decay_gives_the_spectrometers_spectrum(reference):
    folder = next(fid.parent for fid in sorted((reference / "studies/nmr/amino-acids").rglob("fid")))
    stored, transformed = nmr.read(folder), nmr.transform(folder)
    assert stored.frequency_mhz == pytest.approx(600, abs=1) and stored.ppm[0] > stored.ppm[-1]
    assert np.corrcoef(stored.intensity, transformed.intensity)[0, 1] > 0.99
    assert nmr.read_fid(folder).sweep_hz == pytest.approx(np.ptp(stored.ppm) * stored.frequency_mhz, rel=1e-3)
