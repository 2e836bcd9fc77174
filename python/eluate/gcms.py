"""GC-MS by hand: the intensity matrix, its peaks, their alignment, and isotopomers.

`settings` are the keys of the step `extract` in the GC-MS SOPs. They change a `recipe`: "eluate" for our own
method, or "pyms" for that of the PyMS manual, without its ranges of mass and time.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from eluate import _arrays, _frames, _native, _settings
from eluate._dataset import Dataset
from eluate._run import Chromatogram, Run, Spectrum
from eluate._types import Array, FilePath, Setting

if TYPE_CHECKING:
    import pandas as pd

__all__ = ["IntensityMatrix", "Isotopomers", "Peak", "align", "peak_table"]


@dataclass(frozen=True, eq=False)
class Peak:
    """One compound in one run."""

    uid: str
    """Its two strongest masses, the second in percent of the first, and its time."""
    scan: int
    rt: float
    width: float | None
    """Its full width at half height, if it was measured."""
    area: float
    ions: Array
    """A row for each ion: its mass, height, area and purity."""

    def __repr__(self) -> str:
        return f"<eluate.gcms.Peak {self.uid}>"

    @property
    def spectrum(self) -> Spectrum:
        """Its masses and their heights."""
        return Spectrum(self.ions[:, 0], self.ions[:, 1], self.rt)


def _peaks(found: Iterable[dict[str, Any]]) -> list[Peak]:
    return [Peak(**{**fields, "ions": np.array(fields["ions"]).reshape(-1, 4)}) for fields in found]


def peak_table(peaks: Iterable[Peak]) -> pd.DataFrame:
    """A row for each peak, with the number of its ions."""
    rows = [{**vars(peak), "ions": len(peak.ions)} for peak in peaks]
    return _frames.records(rows, ["uid", "scan", "rt", "width", "area", "ions"])


class Isotopomers(NamedTuple):
    """The share of each mass from M+0 upwards, and the sum of all."""

    shares: Array
    total: float


class IntensityMatrix:
    """A run as a matrix, with a row for each scan and a column for each mass. Methods give a new matrix."""

    def __init__(self, times: ArrayLike, masses: ArrayLike, values: ArrayLike) -> None:
        """A matrix of your own arrays. Both axes must ascend."""
        axes = _arrays.finite(times, "times"), _arrays.finite(masses, "masses")
        self._native = _native.IntensityMatrix(*axes, _arrays.finite(values, "values", (2,)))

    @classmethod
    def _of(cls, native: _native.IntensityMatrix) -> Self:
        matrix = cls.__new__(cls)
        matrix._native = native
        return matrix

    @classmethod
    def from_run(cls, run: Run, width: float = 1.0, left: float = 0.3, *, integer: bool = True) -> Self:
        """Bins the survey scans.

        Args:
            width: The width of a bin.
            left: How far below its mass a bin starts.
            integer: Whether the first bin is at a whole mass, rather than at the run's lowest m/z.
        """
        return cls._of(_native.IntensityMatrix.from_run(run._native, width, left, integer))

    def __repr__(self) -> str:
        return f"<eluate.gcms.IntensityMatrix of {len(self.times)} scans by {len(self.masses)} masses>"

    def __reduce__(self) -> tuple[type[Self], tuple[Array, ...]]:
        return type(self), self._parts

    @cached_property
    def _parts(self) -> tuple[Array, ...]:
        return tuple(map(_arrays.frozen, self._native.arrays()))

    @property
    def times(self) -> Array:
        """The time of each scan."""
        return self._parts[0]

    @property
    def masses(self) -> Array:
        """The mass of each bin."""
        return self._parts[1]

    @property
    def values(self) -> Array:
        """The intensities. To change them, make a new matrix of a copy."""
        return self._parts[2]

    def to_frame(self) -> pd.DataFrame:
        """The intensities, labelled with their times and masses."""
        return _frames.matrix(self.values.copy(), self.times, self.masses, ("rt", "mass"))

    def to_run(self, name: str = "binned") -> Run:
        """A run with a point for each cell that is not 0."""
        return Run(self._native.to_run(), name)

    def tic(self) -> Chromatogram:
        """The sum of each scan."""
        return Chromatogram(*self._native.chromatogram(None))

    def chromatogram(self, mass: float) -> Chromatogram:
        """The trace of the bin nearest to `mass`."""
        return Chromatogram(*self._native.chromatogram(mass))

    def spectrum_at(self, rt: float) -> Spectrum:
        """The cells that are not 0 in the scan nearest to a time."""
        points, time = self._native.spectrum_at(rt)
        return Spectrum(*points, rt=time)

    def crop_masses(self, lowest: float, highest: float) -> Self:
        """The masses from `lowest` to `highest`."""
        return self._of(self._native.crop_masses(lowest, highest))

    def null_masses(self, *masses: float) -> Self:
        """With zeros at those masses, such as 73 and 147 of silylated compounds."""
        return self._of(self._native.null_masses(list(masses)))

    def filter(self, recipe: Literal["eluate", "pyms"] = "eluate", **settings: Setting) -> Self:
        """Smooths every ion and removes its baseline, as in `filter("pyms", baseline_window="1.5m")`."""
        return self._of(self._native.filter(recipe, _settings.lines(settings)))

    def biller_biemann(self, points: int = 3, scans: int = 1) -> list[Peak]:
        """Every peak of a matrix that has been filtered, with no thresholds and no areas.

        An ion's apex is the highest of `points` scans, and apexes within `scans` are one peak.
        """
        return _peaks(
            self._native.biller_biemann(_arrays.count(points, "points"), _arrays.count(scans, "scans"))
        )

    def peaks(self, recipe: Literal["eluate", "pyms"] = "eluate", **settings: Setting) -> list[Peak]:
        """The peaks of a matrix as it was binned: this filters it, detects them, sifts them and measures
        them.
        """
        return _peaks(self._native.peaks(recipe, _settings.lines(settings)))

    def isotopomers(self, rt: float, ion: int, size: int, **settings: Setting) -> Isotopomers:
        """The distribution of `size` masses from `ion` upwards, near `rt` in an unfiltered matrix.

        `settings` are `window`, the seconds in which the apex is looked for, and `threshold`, the height
        above which a mass has a shape that can be trusted. `compounds.correct_labelling` takes it further.
        """
        ion, size = _arrays.count(ion, "ion"), _arrays.count(size, "size", most=1000)
        shares, total = self._native.isotopomers(rt, ion, size, _settings.lines(settings))
        return Isotopomers(np.array(shares), total)

    def save_leco(self, path: FilePath) -> None:
        """Writes it as LECO's CSV, which `eluate.read` reads."""
        self._native.save_leco(path)


def align(
    peaks: Mapping[str, Sequence[Peak]],
    samples: pd.DataFrame | None = None,
    recipe: Literal["eluate", "pyms"] = "eluate",
    **settings: Setting,
) -> Dataset:
    """Aligns the peaks of named runs by their times and spectra. The values are the peaks' total areas.

    `samples` is a sample sheet. With `class_rt_tolerance`, each of its classes is aligned by itself first.
    """
    names = list(peaks)
    lists = [[{**vars(peak), "ions": peak.ions.tolist()} for peak in run] for run in peaks.values()]
    sheet = _frames.cells(samples, "sample", names)
    return Dataset(_native.align_peaks(names, lists, sheet, recipe, _settings.lines(settings)))
