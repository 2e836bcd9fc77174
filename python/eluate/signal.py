"""Smoothing, baselines, noise and peaks of NumPy arrays. Widths are in points, and no argument is changed."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from eluate import _arrays, _native
from eluate._errors import SettingError
from eluate._types import Array

__all__ = [
    "Maxima",
    "baseline",
    "centroid",
    "find_peaks_cwt",
    "gaussian",
    "local_maxima",
    "loess",
    "moving_mean",
    "moving_median",
    "noise",
    "quietest_noise",
    "savitzky_golay",
    "smoothing_spline",
    "top_hat",
]

# Higher polynomials follow the noise, and cannot be fitted reliably.
MOST_DEGREE = 10


def savitzky_golay(signal: ArrayLike, window: int = 7, degree: int = 2) -> Array:
    """Smooths by a polynomial through an odd `window` of points."""
    window, degree = _arrays.count(window, "window"), _arrays.count(degree, "degree", 0, MOST_DEGREE)
    return _native.savitzky_golay(_arrays.finite(signal, "signal"), window, degree)


def gaussian(signal: ArrayLike, sigma: float) -> Array:
    """Smooths by a bell with that standard deviation."""
    return _native.gaussian(_arrays.finite(signal, "signal"), _arrays.positive(sigma, "sigma"))


def _filter(signal: ArrayLike, kind: str, window: int) -> Array:
    traces = _arrays.finite(signal, "signal", (1, 2))
    if _arrays.count(window, "window") % 2 == 0 and kind != "top_hat":
        raise SettingError(f"a window of {window} points has no centre; use an odd number")
    if traces.size == 0:
        return traces.copy()
    return _native.filter_traces(traces.reshape(len(traces), -1), kind, window).reshape(traces.shape)


def moving_mean(signal: ArrayLike, window: int) -> Array:
    """The mean of an odd `window`, cut short at the ends. Of a matrix, each column is filtered."""
    return _filter(signal, "mean", window)


def moving_median(signal: ArrayLike, window: int) -> Array:
    """The median of an odd `window`, cut short at the ends. Of a matrix, each column is filtered."""
    return _filter(signal, "median", window)


def top_hat(signal: ArrayLike, window: int) -> Array:
    """Removes the baseline: what a level bar of `window` points reaches from below.

    Of a matrix, by column.
    """
    return _filter(signal, "top_hat", window)


def noise(signal: ArrayLike) -> Array:
    """The standard deviation of the noise at each point, by TidyMS's method."""
    return _native.noise(_arrays.finite(signal, "signal"))


def quietest_noise(signal: ArrayLike, window: int = 256) -> float:
    """The robust standard deviation of the quietest `window` points in a row, as PyMS's window analyser."""
    return _native.quietest_noise(_arrays.finite(signal, "signal"), _arrays.count(window, "window", 2))


def baseline(signal: ArrayLike, noise_level: ArrayLike | None = None) -> Array:
    """A baseline that follows the noise and runs straight under the peaks.

    The noise is estimated if not given.
    """
    values = _arrays.finite(signal, "signal")
    level = noise(values) if noise_level is None else _arrays.finite(noise_level, "noise_level", (0, 1))
    everywhere = np.full(len(values), level.item()) if level.size == 1 else level
    return _native.baseline(*_arrays.paired(values, everywhere, ("signal", "noise_level")))


class Maxima(NamedTuple):
    """The positions of local maxima, and how far one must descend from each to reach a higher point."""

    positions: NDArray[np.intp]
    prominences: Array


def local_maxima(signal: ArrayLike) -> Maxima:
    """The points above both neighbours; of a flat top, its middle."""
    positions, prominences = _native.local_maxima(_arrays.finite(signal, "signal"))
    return Maxima(np.array(positions, dtype=np.intp), np.array(prominences, dtype=np.float64))


def find_peaks_cwt(signal: ArrayLike, widths: ArrayLike) -> NDArray[np.intp]:
    """The positions of peaks, by Ricker wavelets of those `widths`, as in centWave."""
    positions = _native.peaks_cwt(_arrays.finite(signal, "signal"), np.sort(_arrays.finite(widths, "widths")))
    return np.array(positions, dtype=np.intp)


def centroid(mz: ArrayLike, intensity: ArrayLike, min_snr: float | None = None) -> tuple[Array, Array]:
    """The m/z and intensity of each ion of a profile spectrum. With `min_snr`, by TidyMS's method."""
    return _native.centroid(*_arrays.along(mz, intensity, ("mz", "intensity")), min_snr)


def loess(x: ArrayLike, y: ArrayLike, span: float | None = None) -> Array:
    """Robust local regression through the share `span` of the points; by default chosen by cross-validation."""
    if span is not None and not 0 < span <= 1:
        raise SettingError(f"span cannot be {span}; give a share above 0 and up to 1")
    return _native.loess(*_arrays.along(x, y, ("x", "y")), span)


def smoothing_spline(
    x: ArrayLike, y: ArrayLike, penalty: float | None = None, *, at: ArrayLike | None = None
) -> Array:
    """A smooth curve at `x`, or `at` other places.

    The `penalty` on curvature is by default cross-validated.
    """
    if penalty is not None and not 0 <= penalty < np.inf:
        raise SettingError(f"penalty cannot be {penalty}; give 0 or more")
    places, values = _arrays.along(x, y, ("x", "y"))
    return _native.smoothing_spline(
        places, values, places if at is None else _arrays.finite(at, "at"), penalty
    )
