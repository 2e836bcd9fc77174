"""Direct infusion by hand: the peak lists and peak matrices of DIMSpy.

A filter deletes no peak. It adds a flag, and a peak is kept if it passes them all. Methods give a new object.
"""

from __future__ import annotations

import json
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from eluate import _arrays, _frames, _native, _settings
from eluate._dataset import Dataset
from eluate._errors import InputError, SettingError
from eluate._run import Run
from eluate._types import Array, FilePath, Setting

if TYPE_CHECKING:
    import pandas as pd

__all__ = [
    "PeakList",
    "PeakMatrix",
    "Processed",
    "align",
    "filter_replicates",
    "process_scans",
    "read_matrix",
    "read_peak_lists",
    "save_peak_lists",
]

# DIMSpy's tolerance within which peaks are one ion.
USUAL_PPM = 2.0


def _table(attributes: Iterable[tuple[str, bool, Array]]) -> pd.DataFrame:
    return _frames.frame({name: values != 0 if is_flag else values for name, is_flag, values in attributes})


def _tags(pairs: Iterable[tuple[str | None, str]]) -> dict[str, str]:
    return {kind or f"tag{place}": value for place, (kind, value) in enumerate(pairs, 1)}


class PeakList:
    """The peaks of one sample, in order of m/z."""

    def __init__(self, native: _native.PeakList) -> None:
        self._native = native

    @classmethod
    def from_frame(cls, id: str, peaks: pd.DataFrame) -> Self:
        """A list of a frame that begins with the columns mz and intensity. A column of booleans is a flag."""
        return cls(_native.PeakList(id, _columns(peaks), None))

    def __repr__(self) -> str:
        return f"<eluate.dims.PeakList {self.id} of {len(self)} kept peaks>"

    def __len__(self) -> int:
        return len(self._native.kept_rows())

    @property
    def id(self) -> str:
        """Its name, usually that of its file."""
        return self._native.id()

    @property
    def tags(self) -> dict[str, str]:
        """The labels of its sample by their types, such as classLabel and batch."""
        return _tags(self._native.tags())

    @property
    def peaks(self) -> pd.DataFrame:
        """A row for each kept peak, and a column for each attribute and flag."""
        return self.all_peaks.iloc[self._native.kept_rows()]

    @property
    def all_peaks(self) -> pd.DataFrame:
        """The same with the peaks that fail a flag."""
        return _table(self._native.attributes())

    def with_peaks(self, peaks: pd.DataFrame) -> Self:
        """The same sample with other peaks, attributes or flags: `all_peaks` as you have changed it."""
        return type(self)(_native.PeakList(self.id, _columns(peaks), self._native))

    def with_tags(self, **tags: object) -> Self:
        """With those tags, as in `with_tags(classLabel="QC", batch=1)`."""
        return type(self)(self._native.with_tags([(kind, _frames.text(tag)) for kind, tag in tags.items()]))


def _columns(peaks: pd.DataFrame) -> list[tuple[str, bool, Array]]:
    for name, kind in peaks.dtypes.items():
        if kind.kind not in "fiub":
            raise InputError(f"the column {name!r} of the peaks holds neither numbers nor booleans; drop it")
    return [
        (str(name), column.dtype.kind == "b", column.to_numpy(dtype=np.float64, na_value=np.nan))
        for name, column in peaks.items()
    ]


class Processed(NamedTuple):
    """What one run gave."""

    lists: list[PeakList]
    """One list or, without stitching, one for each scan event."""
    events: pd.DataFrame
    """A row for each scan event, with its numbers of scans and peaks."""


def process_scans(run: Run, **settings: Setting) -> Processed:
    """Removes the noise from each spectrum, averages the spectra of each scan event, and joins the events.

    `settings` are keys of the step `extract` in the SOP dims, such as `noise`, `min_snr`, `ppm`, `min_scans`,
    `min_fraction`, `max_scan_rsd`, `ringing` and `stitch`.
    """
    lists, events = _native.process_scans(run._native, run.name, _settings.lines(settings))
    return Processed([PeakList(one) for one in lists], _frames.records(json.loads(events)))


def filter_replicates(
    lists: Sequence[PeakList],
    min_present: int = 2,
    *,
    replicates: int | None = None,
    max_rsd: float | None = None,
    ppm: float = USUAL_PPM,
) -> PeakList:
    """Joins the technical replicates of one sample, and flags the peaks on which they disagree.

    Args:
        min_present: How many of them must have a peak.
        replicates: How many to join. If that is fewer than there are, the best combination is taken.
        max_rsd: A peak's RSD over them must be below this, in percent.
        ppm: Peaks closer than this are one ion.
    """
    joined = _arrays.count(len(lists) if replicates is None else replicates, "replicates")
    least = _arrays.count(min_present, "min_present")
    best = _native.filter_replicates([one._native for one in lists], joined, least, max_rsd, ppm)
    if best is None:
        raise InputError("there are no replicates to join; give the peak lists of one sample")
    return PeakList(best)


class PeakMatrix:
    """Samples by peaks, with a table for each attribute. An absent cell is 0, as in DIMSpy."""

    def __init__(self, native: _native.PeakMatrix) -> None:
        self._native = native

    def __repr__(self) -> str:
        peaks = len(self._native.kept_peaks())
        return f"<eluate.dims.PeakMatrix of {len(self._ids)} samples by {peaks} kept peaks>"

    @property
    def _ids(self) -> list[str]:
        return [name for name, _ in self._native.samples()]

    @property
    def samples(self) -> pd.DataFrame:
        """A row for each sample, with its tags."""
        rows = [{**_tags(tags), "sample": name} for name, tags in self._native.samples()]
        return _frames.records(rows).set_index("sample")

    @property
    def attributes(self) -> list[str]:
        """The names of its tables."""
        return self._native.table_names()

    @property
    def intensities(self) -> pd.DataFrame:
        """The intensities of the kept peaks."""
        return self.table("intensity")

    def table(self, attribute: str, *, with_flagged: bool = False) -> pd.DataFrame:
        """One attribute, with a column for each kept peak under its mean m/z."""
        masses = self._native.peaks([])[0][2]
        values = self._native.table(attribute).reshape(len(self._ids), len(masses))
        columns: Any = slice(None) if with_flagged else self._native.kept_peaks()
        return _frames.matrix(values[:, columns], self._ids, masses[columns], ("sample", "mz"))

    def peaks(self, *classes: str) -> pd.DataFrame:
        """A row for every peak: its means, presence, purity and flags, and its RSD in all and in `classes`."""
        return _table(self._native.peaks(list(classes)))

    def flag(self, name: str, passes: ArrayLike) -> Self:
        """Adds a flag of your own, with True for each row of `peaks()` that passes."""
        return type(self)(self._native.flag(name, [bool(each) for each in _arrays.finite(passes, "passes")]))

    def flag_blanks(
        self,
        label: str,
        *,
        fold: float = 10.0,
        min_fraction: float = 1.0,
        level: Literal["mean", "median", "max"] = "mean",
        remove: bool = True,
    ) -> Self:
        """Keeps the peaks that are `fold` times the blanks' `level` in `min_fraction` of the samples.

        The blanks are the samples of the class `label`. They are removed afterwards, unless told otherwise.
        """
        settings = _settings.lines({"fold": fold, "min": min_fraction, "level": level})
        return type(self)(self._native.flag_blanks(label, settings, remove))

    def flag_fraction(self, min_fraction: float, *, within_classes: bool = False) -> Self:
        """Keeps the peaks that this share of all samples have, or of any one class."""
        return type(self)(self._native.flag_fraction(min_fraction, within_classes))

    def flag_rsd(self, max_rsd: float, label: str | None = None, *, attribute: str = "intensity") -> Self:
        """Keeps the peaks whose RSD is at most this many percent, in the class `label` or in all samples."""
        return type(self)(self._native.flag_rsd(attribute, label, max_rsd))

    def remove_sparse_samples(self, max_missing: float) -> Self:
        """Without the samples that lack this share of the kept peaks, or more."""
        return type(self)(self._native.remove_sparse_samples(max_missing))

    def remove_samples(self, *ids: str) -> Self:
        """Without those samples, and the peaks that no other has."""
        known = self._ids
        for name in ids:
            if name not in known:
                raise SettingError(f"the matrix has no sample {name!r}; see the index of its samples")
        return type(self)(self._native.remove_samples([known.index(name) for name in ids]))

    def peak_lists(self) -> list[PeakList]:
        """The kept peaks that each sample has."""
        return [PeakList(one) for one in self._native.peak_lists()]

    def average(self, id: str = "average") -> PeakList:
        """The kept peaks as one list, with their mean m/z and intensity."""
        return PeakList(self._native.average(id))

    def to_dataset(self) -> Dataset:
        """Its intensities as a dataset, for correction, statistics and the report.

        An absent cell becomes NaN.
        """
        return Dataset(self._native.to_study())

    def save(self, path: FilePath) -> None:
        """Writes it as HDF5 that DIMSpy opens."""
        self._native.save(path)


def align(lists: Iterable[PeakList], ppm: float = USUAL_PPM) -> PeakMatrix:
    """Clusters the kept peaks of the lists. Peaks closer than `ppm` are one ion."""
    return PeakMatrix(_native.PeakMatrix.align([one._native for one in lists], ppm))


def read_peak_lists(path: FilePath) -> list[PeakList]:
    """Reads DIMSpy's peak lists, as HDF5 or text."""
    lists, matrix = _native.read_dimspy(path)
    if matrix is not None:
        raise InputError(f"{path}: holds a peak matrix; read it with read_matrix")
    return [PeakList(one) for one in lists]


def read_matrix(path: FilePath) -> PeakMatrix:
    """Reads DIMSpy's peak matrix, as HDF5 or text."""
    _, matrix = _native.read_dimspy(path)
    if matrix is None:
        raise InputError(f"{path}: holds peak lists; read them with read_peak_lists")
    return PeakMatrix(matrix)


def save_peak_lists(lists: Iterable[PeakList], path: FilePath) -> None:
    """Writes peak lists as HDF5 that DIMSpy opens."""
    _native.write_peak_lists([one._native for one in lists], path)
