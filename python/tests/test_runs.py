"""Raw runs, and the functions on arrays and formulas."""

import numpy as np
import pytest
import scipy.ndimage
import scipy.signal

import eluate
from eluate import compounds, signal


@pytest.fixture
def run():
    """A peak of m/z 205.097 at 12 s on a steady ion at 300, and one fragment spectrum."""
    spectra = [
        eluate.Spectrum([205.097, 300.0], [height, 50.0], rt=10.0 + at, polarity="positive")
        for at, height in enumerate([1.0, 40.0, 100.0, 40.0, 1.0])
    ]
    fragments = eluate.Spectrum(
        [188.07], [7.0], rt=12.5, ms_level=2, polarity="positive", precursor_mz=205.097
    )
    return eluate.Run.from_spectra([*spectra, fragments])


def test_a_run_gives_its_spectra_and_chromatograms(run, tmp_path):
    run.save(tmp_path / "a.mzML")
    run = eluate.read(tmp_path / "a.mzML")
    times, heights = run.chromatogram(205.098, ppm=10)
    assert times.tolist() == [10, 11, 12, 13, 14] and heights.tolist() == [1, 40, 100, 40, 1]
    assert not run.chromatogram(205.098, ppm=2).heights.any()
    assert run.tic().heights.tolist() == [51, 90, 150, 90, 51] and run.base_peak().heights.tolist()[:3] == [
        50,
        50,
        100,
    ]
    assert run.scans["ms_level"].tolist() == [1, 1, 1, 2, 1, 1] and len(list(run)) == 6
    assert run.spectrum_at(12.6).rt == 13 and run.spectrum_at(0, ms_level=2).precursor_mz == 205.097
    assert run[-1].rt == 14 and len(run.trim(11, 13)) == 4
    mz, intensity = run.accumulate(11, 13, background=[(10, 10.5), (14, 15)])
    assert mz.tolist() == pytest.approx([205.097]) and intensity.tolist() == [138]


def test_scans_of_both_signs_are_not_mixed_unasked(run):
    both = eluate.Run.from_spectra([*run, eluate.Spectrum([205.097], [9.0], rt=20, polarity="negative")])
    with pytest.raises(eluate.SettingError, match="both signs"):
        both.tic()
    assert both.chromatogram(205.097, polarity="negative").heights.tolist() == [9]


def test_the_peaks_of_a_run_are_the_studys_features(runs, study):
    peaks, strongest = eluate.read(runs / "QC_01.mzML").peaks(), study.features.nlargest(5, "height")
    for feature in strongest.itertuples():
        assert (((peaks["mz"] - feature.mz).abs() < 0.01) & ((peaks["rt"] - feature.rt).abs() < 20)).any()


def test_an_mrm_run_has_transitions(tmp_path):
    run = eluate.read(eluate.simulate("quantify", tmp_path / "runs") / "b1_cal_10.mzML")
    first = run.transitions.iloc[0]
    assert run.transition(first["precursor_mz"], first["product_mz"]).heights.max() > 0
    with pytest.raises(eluate.InputError, match="use the method transition"):
        run.tic()


def test_filters_are_those_of_scipy():
    noisy = np.random.default_rng(1).normal(size=200).cumsum()
    np.testing.assert_allclose(signal.savitzky_golay(noisy, 9, 3), scipy.signal.savgol_filter(noisy, 9, 3))
    np.testing.assert_allclose(
        signal.gaussian(noisy[::-1], 2), scipy.ndimage.gaussian_filter1d(noisy[::-1], 2)
    )
    np.testing.assert_allclose(signal.top_hat(noisy, 21), scipy.ndimage.white_tophat(noisy, 21), atol=1e-12)
    both = np.asfortranarray(np.stack([noisy, -noisy], axis=1))
    np.testing.assert_allclose(signal.moving_median(both, 5)[2:-2], scipy.signal.medfilt(both, (5, 1))[2:-2])
    assert signal.moving_mean([1, 2, 6], 3).tolist() == [1.5, 3, 4]
    positions, prominences = signal.local_maxima(noisy)
    assert positions.tolist() == scipy.signal.find_peaks(noisy)[0].tolist()
    np.testing.assert_allclose(prominences, scipy.signal.peak_prominences(noisy, positions)[0])


def test_a_peak_is_told_from_its_noise_and_baseline():
    x = np.arange(1000.0)
    trace = 100 + 500 * np.exp(-0.5 * ((x - 400) / 5) ** 2) + np.random.default_rng(2).normal(0, 2, 1000)
    assert signal.noise(trace).mean() == pytest.approx(2, rel=0.2)
    assert signal.quietest_noise(trace) == pytest.approx(2, rel=0.25)
    assert signal.baseline(trace)[400] == pytest.approx(100, abs=6)
    assert np.abs(signal.find_peaks_cwt(trace, range(2, 12)) - 400).min() <= 1
    mz, _ = signal.centroid(200 + x / 1000, trace, min_snr=10)
    assert mz.tolist() == pytest.approx([200.4], abs=1e-3)
    np.testing.assert_allclose(signal.loess(x[:30], 2 * x[:30] + 1), 2 * x[:30] + 1)
    assert signal.smoothing_spline(x[:30], 2 * x[:30], at=[3.5]) == pytest.approx([7])


@pytest.mark.parametrize(
    "call",
    [
        lambda: signal.gaussian([1, np.nan], 1),
        lambda: signal.gaussian([[1.0]], 1),
        lambda: signal.gaussian(["a"], 1),
        lambda: signal.savitzky_golay([1.0] * 9, 4),
        lambda: signal.moving_mean([1.0] * 9, -3),
        lambda: signal.loess([2, 1], [1, 2]),
        lambda: signal.centroid([1, 2], [1]),
        lambda: compounds.Formula("C6Xx"),
        lambda: compounds.Formula("C6").mz("M+Q"),
        lambda: compounds.Formula("C5H14NO+").mz("M+H"),
    ],
)
def test_bad_arguments_are_refused(call):
    with pytest.raises((eluate.InputError, eluate.SettingError)):
        call()


@pytest.mark.parametrize("points", [0, 1, 2, 3])
def test_the_shortest_signals_pass_through_every_function(points):
    x = np.arange(float(points))
    for filtered in [
        signal.savitzky_golay(x),
        signal.gaussian(x, 1),
        signal.top_hat(x, 5),
        signal.moving_median(x, 5),
        signal.noise(x),
        signal.loess(x, x),
        signal.smoothing_spline(x, x),
    ]:
        assert filtered.shape == x.shape
    assert len(signal.local_maxima(x).positions) == len(signal.centroid(x, 0 * x)[0]) == 0


def test_formulas_and_their_ions():
    tryptophan = compounds.Formula("C11H12O2N2")
    assert (str(tryptophan), tryptophan.count("N")) == ("C11H12N2O2", 2)
    assert (tryptophan.mass, tryptophan.mz("M+H")) == pytest.approx((204.08988, 205.09715), abs=1e-5)
    assert compounds.Formula("C5H14NO+").mz() == pytest.approx(104.10699, abs=1e-5)
    assert compounds.Formula("C2").isotope_pattern(2) == pytest.approx([0.9893**2, 2 * 0.9893 * 0.0107])
    assert compounds.correct_labelling([1, 0, 1], "F").distribution == pytest.approx([0.5, 0, 0.5])
    indices = compounds.retention_indices([150, 500], {10: 100, 11: 200})
    assert indices[0] == 1050 and np.isnan(indices[1])
    assert compounds.similarity(([50, 60], [1, 1]), ([70, 50], [1, 1])).cosine == pytest.approx(0.5)
