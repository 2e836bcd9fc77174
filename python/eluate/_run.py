"""One raw run, with its spectra and chromatograms."""

from __future__ import annotations

import json
import operator
import os
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, Self

import numpy as np

from eluate import _arrays, _frames, _native, _settings
from eluate._errors import InputError, SettingError
from eluate._report import Report
from eluate._types import Array, FilePath, Polarity, Setting

if TYPE_CHECKING:
    import pandas as pd

# The m/z tolerance where none is given, which suits an Orbitrap or a good time-of-flight instrument.
USUAL_PPM = 10.0


class Chromatogram(NamedTuple):
    """An intensity over time, in seconds."""

    times: Array
    heights: Array


@dataclass(frozen=True, eq=False)
class Spectrum:
    """One mass spectrum, in order of m/z. It unpacks as `mz, intensity = spectrum`."""

    mz: Array
    intensity: Array
    rt: float = 0.0
    ms_level: int = 1
    polarity: str = "unknown"
    precursor_mz: float | None = None

    def __iter__(self) -> Iterator[Array]:
        return iter((self.mz, self.intensity))

    def __repr__(self) -> str:
        return f"<eluate.Spectrum of {len(self.mz)} points, MS{self.ms_level} at {self.rt:.2f} s>"


class Run:
    """One acquisition. It is a sequence of its spectra of every level, in order of time."""

    def __init__(self, native: _native.Run, name: str) -> None:
        self._native = native
        self.name = name

    @classmethod
    def from_spectra(cls, spectra: Iterable[Spectrum], name: str = "run") -> Self:
        """A run of your own spectra."""

        def given(spectrum: Spectrum) -> dict[str, Any]:
            mz, intensity = _arrays.paired(spectrum.mz, spectrum.intensity, ("mz", "intensity"))
            return {"mz": mz, "intensity": intensity, "facts": vars(spectrum)}

        return cls(_native.Run.from_spectra([given(spectrum) for spectrum in spectra]), name)

    def __repr__(self) -> str:
        transitions = len(self._native.transitions())
        return f"<eluate.Run {self.name} of {len(self)} spectra and {transitions} transitions>"

    def __len__(self) -> int:
        return len(self._native)

    def __getitem__(self, index: int) -> Spectrum:
        place = operator.index(index)
        found = self._native.spectrum(place % len(self)) if -len(self) <= place < len(self) else None
        if found is None:
            raise IndexError(f"the run has {len(self)} spectra, and none at {index}")
        points, facts = found
        return Spectrum(*points, **facts)

    def __iter__(self) -> Iterator[Spectrum]:
        return (self[index] for index in range(len(self)))

    @property
    def summary(self) -> dict[str, Any]:
        """Its numbers of spectra and points, its ranges of time and m/z, and when it was acquired."""
        return dict(json.loads(self._native.summary()))

    @cached_property
    def _scans(self) -> pd.DataFrame:
        return _frames.frame(self._native.scans()).astype({"ms_level": int, "points": int})

    @property
    def scans(self) -> pd.DataFrame:
        """A row for each spectrum: its time, level, polarity, total, precursor, range and filter string."""
        return _frames.own(self._scans)

    def spectrum_at(self, rt: float, ms_level: int = 1) -> Spectrum:
        """The spectrum of that level that is nearest to a time."""
        times = self._scans.loc[self._scans["ms_level"] == ms_level, "rt"]
        if times.empty:
            raise InputError(f"{self.name} has no spectra of level {ms_level}; see its scans and transitions")
        return self[int(times.index[int(np.abs(times.to_numpy() - rt).argmin())])]

    def chromatogram(
        self,
        mz: float,
        *,
        ppm: float | None = None,
        da: float | None = None,
        polarity: Polarity = None,
    ) -> Chromatogram:
        """The sum of the points near `mz` in each survey scan: within `ppm` or `da`, by default 10 ppm."""
        self._check_scans(polarity)
        return Chromatogram(*self._native.ion(_arrays.positive(mz, "mz"), *_tolerance(ppm, da), polarity))

    def tic(self, polarity: Polarity = None) -> Chromatogram:
        """The total ion chromatogram of the survey scans."""
        self._check_scans(polarity)
        return Chromatogram(*self._native.total(False, polarity))

    def base_peak(self, polarity: Polarity = None) -> Chromatogram:
        """The highest point of each survey scan."""
        self._check_scans(polarity)
        return Chromatogram(*self._native.total(True, polarity))

    @cached_property
    def _polarities(self) -> set[str]:
        return set(self._native.survey_polarities())

    def _check_scans(self, polarity: Polarity) -> None:
        if not self._polarities:
            raise InputError(f"{self.name} has no survey scans; for an MRM run, use the method transition")
        if polarity is None and {"positive", "negative"} <= self._polarities:
            raise SettingError(f'{self.name} has scans of both signs; give polarity="positive" or "negative"')

    @property
    def transitions(self) -> pd.DataFrame:
        """A row for each stored chromatogram of an SRM or MRM run."""
        columns = ["precursor_mz", "product_mz", "polarity"]
        rows = [dict(zip(columns, row, strict=True)) for row in self._native.transitions()]
        return _frames.records(rows, columns)

    def transition(self, precursor_mz: float, product_mz: float | None = None) -> Chromatogram:
        """The chromatogram of the nearest transition. The product may be left out if there is only one."""
        return Chromatogram(*self._native.transition(precursor_mz, product_mz))

    def accumulate(
        self,
        start: float,
        end: float,
        *,
        background: Sequence[tuple[float, float]] = (),
        ppm: float | None = None,
        da: float | None = None,
        polarity: Polarity = None,
    ) -> Spectrum:
        """The sum of the survey scans from `start` up to `end`, as centroids.

        Args:
            background: Ranges of time whose scans are subtracted. They are not scaled, so make them as long
                together as the signal.
            ppm: How far the centroids of one ion may be from their mean; by default 10.
            da: The same in Da; the wider of the two counts.
            polarity: The scans to use, if the run has both signs.
        """
        ranges = [(first, last) for first, last in background]
        points = self._native.accumulate((start, end), ranges, _tolerance(ppm, da), polarity)
        return Spectrum(*points, rt=(start + end) / 2, polarity=polarity or next(iter(self._polarities)))

    def peaks(self, **settings: Setting) -> pd.DataFrame:
        """The clear LC-MS peaks of this run alone.

        `settings` are keys of the step `extract` in the SOP lcms.
        """
        return _frames.frame(self._native.peaks(_settings.lines(settings)))

    def trim(self, start: float | None = None, end: float | None = None) -> Self:
        """The spectra from the one nearest to `start` to the one nearest to `end`."""
        return type(self)(self._native.trim(start, end), self.name)

    def view(self, mz: Sequence[float] = (), *, da: float | None = None) -> Report:
        """A page of its chromatograms and spectra, with those of the ions `mz` within `da`."""
        ions = [_arrays.positive(ion, "mz") for ion in mz]
        return Report(self._native.view(self.name, ions, None if da is None else _arrays.positive(da, "da")))

    def save(self, path: FilePath) -> None:
        """Writes it as mzML."""
        self._native.save(path)


def _tolerance(ppm: float | None, da: float | None) -> tuple[float, float]:
    return (USUAL_PPM, 0.0) if ppm is None and da is None else (ppm or 0.0, da or 0.0)


def read(path: FilePath, *, keep_profiles: bool = False) -> Run:
    """Reads one raw run of any format.

    A Thermo RAW file gives the instrument's own centroids, unless `keep_profiles`.
    """
    return Run(_native.Run.read(os.path.expanduser(path), keep_profiles), Path(path).name)
