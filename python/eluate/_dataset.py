"""Samples by features, with all that is known of them and was done to them."""

from __future__ import annotations

import json
import re
import tempfile
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, Self, TypeAlias

from eluate import _arrays, _frames, _native, _settings
from eluate._errors import LackingError, warn
from eluate._report import Figure, Report, verdict_html
from eluate._steps import Steps
from eluate._types import Array, FilePath, Settings

if TYPE_CHECKING:
    import pandas as pd

Scale: TypeAlias = Literal["raw", "normalised", "log2", "log10", "ln", "sqrt", "other"] | None
# An argument of a user's function is recorded up to this many letters; a whole frame would flood the SOP.
LONGEST_ARGUMENT = 200


class Dataset(Steps):
    """A table of samples by features. It never changes: each step gives a new dataset, with its history.

    A filter deletes nothing. It marks a sample or feature as excluded, with the reason, and `intensities`
    leaves those out. A missing value is NaN, and one beyond a limit of quantification is -inf or inf.
    """

    def __init__(self, native: _native.Study) -> None:
        if not isinstance(native, _native.Study):
            raise TypeError(
                "make a dataset with Dataset.from_frames, eluate.extract, eluate.run or eluate.open"
            )
        self._native = native

    @classmethod
    def from_frames(
        cls,
        intensities: pd.DataFrame,
        samples: pd.DataFrame | None = None,
        features: pd.DataFrame | None = None,
    ) -> Self:
        """A dataset of your own tables. They are joined by name, and rows that name nothing are ignored.

        Args:
            intensities: A row for each sample and a column for each feature, labelled with their names.
            samples: The columns of a sample sheet, such as `sample_type`, `class`, `batch` and `run_order`.
                The names are its index or its column `sample`. Without it, all are study samples.
            features: Columns such as `mz` and `rt`, in seconds. The names are its index or its column
                `feature`.
        """
        names, ids, values = _frames.labelled(intensities, "the table of intensities")
        sheet, described = _frames.cells(samples, "sample", names), _frames.cells(features, "feature", ids)
        return cls(_native.Study.from_cells(names, ids, values, sheet, described))

    def __repr__(self) -> str:
        samples, features = self.verdict["samples"], self.verdict["features"]
        steps = ", ".join(step["name"] for step in self._outline["history"])
        return (
            f"<eluate.Dataset of {samples['kept']} of {samples['total']} samples and {features['kept']} of "
            f"{features['total']} features, after {steps}>"
        )

    def __reduce__(self) -> tuple[Callable[[type[Self], bytes], Self], tuple[type[Self], bytes]]:
        # The bytes are those of study.eluate, which every later version opens.
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "study.eluate")
            self._native.store(path)
            return _unpickle, (type(self), path.read_bytes())

    def __copy__(self) -> Self:
        return self

    def __deepcopy__(self, memo: object) -> Self:
        return self

    @cached_property
    def _outline(self) -> dict[str, Any]:
        outline: dict[str, Any] = json.loads(self._native.outline())
        return outline

    @cached_property
    def _intensities(self) -> pd.DataFrame:
        return self.values()

    @cached_property
    def _samples(self) -> pd.DataFrame:
        return _frames.listing(self._native.samples(), "sample")

    @cached_property
    def _features(self) -> pd.DataFrame:
        return _frames.listing(self._native.features(), "feature")

    @property
    def intensities(self) -> pd.DataFrame:
        """The values of the kept samples and features, as in intensities.csv.

        Changing the frame changes no dataset.
        """
        return _frames.own(self._intensities)

    @property
    def samples(self) -> pd.DataFrame:
        """A row for each sample, as in samples.csv. `included` and `exclusion` say what became of it."""
        return _frames.own(self._samples)

    @property
    def features(self) -> pd.DataFrame:
        """A row for each feature, as in features.csv. `included` and `exclusion` say what became of it."""
        return _frames.own(self._features)

    def values(self, layer: str | None = None, *, with_excluded: bool = False) -> pd.DataFrame:
        """The values, or one of the `layers`, perhaps with the excluded samples and features."""
        return _matrix(self._native.values(layer, with_excluded), "sample", "feature")

    @property
    def layers(self) -> list[str]:
        """The names of the further numbers that each cell has, such as `filled` and `uncorrected`."""
        return list(self._outline["layers"])

    @property
    def tables(self) -> Mapping[str, pd.DataFrame]:
        """The steps' own tables by the names of their files, such as `effects` and `calibration`."""
        return Tables(self._native)

    @property
    def scores(self) -> pd.DataFrame:
        """The scores of the last PCA, with a row for each sample."""
        return _matrix(self._native.pca()[0], "sample", None)

    @property
    def loadings(self) -> pd.DataFrame:
        """The loadings of the last PCA, with a row for each feature."""
        return _matrix(self._native.pca()[1], "feature", None)

    @property
    def effects(self) -> pd.DataFrame:
        """What the step `model` found, the surest first."""
        if "effects" not in self.tables:
            raise LackingError(
                "no model has been fitted to this dataset; apply the step model to two classes"
            )
        return self.tables["effects"]

    @property
    def platform(self) -> str:
        """Where it came from: lcms, gcms, dims, nmr, targeted or table."""
        return str(self._outline["platform"])

    @property
    def scale(self) -> str:
        """What the values are, such as raw, normalised or logarithms."""
        return str(self._outline["scale"])

    @property
    def history(self) -> pd.DataFrame:
        """A row for each step: its settings, what it left, its sentence for the methods, or why it was
        skipped.
        """
        columns = ["name", "kind", "samples", "features", "skipped", "method", "parameters"]
        return _frames.records(self._outline["history"], columns)

    @property
    def notes(self) -> list[str]:
        """Every warning, choice and estimate so far."""
        return list(self._outline["notes"])

    @property
    def verdict(self) -> dict[str, Any]:
        """The top of the report: `headline`, `summary`, `problems`, and the figures of size and precision."""
        return dict(self._outline["verdict"])

    @property
    def summary(self) -> dict[str, Any]:
        """All of summary.json."""
        return dict(json.loads(self._native.summary()) or {})

    @property
    def sop(self) -> str:
        """The steps so far as the text of an SOP, with every default and estimate written out."""
        return self._native.sop()

    @property
    def extracted(self) -> Dataset:
        """The dataset as it was before any step, to curate it another way."""
        return Dataset(self._native.extracted())

    def _step(self, kind: str, settings: Settings) -> Self:
        return type(self)(self._native.step(kind, _settings.lines(settings)))

    def follow(
        self,
        sop: FilePath,
        settings: Settings | None = None,
        *,
        after: str | None = None,
        until: str | None = None,
    ) -> Self:
        """Applies the steps of an SOP. One that the study does not allow is skipped, with a warning.

        Args:
            sop: Its name or its file.
            settings: Changes to it, as in `{"rsd.max": 20}`.
            after: The step after which to begin; by default the extraction.
            until: The last step.
        """
        return type(self)(self._native.follow(str(sop), _settings.sop_lines(settings), after, until))

    def apply(
        self,
        function: Callable[..., pd.DataFrame],
        /,
        *,
        name: str | None = None,
        scale: Scale = None,
        method: str = "",
        **arguments: Any,
    ) -> Self:
        """Applies a function of your own as a step, which the history and the report record.

        Args:
            function: Takes this dataset and `arguments`, and gives a frame like `intensities`. A sample or
                feature that the frame lacks is excluded. If it changes values, those of everything that is
                excluded become NaN, as they would no longer be comparable.
            name: The step's name; by default the function's.
            scale: What the new values are, if that has changed. Later steps rely on it: `model`, for one,
                takes logarithms unless it knows that the values are logarithms already.
            method: A sentence for the methods of a paper.
        """
        names, ids, values = _frames.labelled(function(self, **arguments), "what the function gives")
        called = name or re.sub(r"\W", "", getattr(function, "__name__", "function"))
        given = ", ".join(f"{key}={value!r}"[:LONGEST_ARGUMENT] for key, value in arguments.items())
        about = {"function": called, "arguments": given, "method": method, "scale": scale}
        return type(self)(self._native.replace(json.dumps(about), names, ids, values))

    def correlate(
        self,
        driver: str | float | None = None,
        *,
        column: str | None = None,
        other: Dataset | None = None,
        pair_by: str = "sample",
        partners: int = 5,
        over: str = "study",
        spearman: bool = False,
    ) -> pd.DataFrame:
        """Correlates every kept feature with one feature (STOCSY), another dataset (SHY) or a column.

        Args:
            driver: A feature or a chemical shift: of this dataset or, if it is given, of `other`.
            column: A numeric column of the sheet, in the place of a driver.
            other: A dataset of the same samples. Without a driver, each of its features is tried.
            pair_by: The column of both sheets by which their samples are paired.
            partners: How many features of `other` to list for each of these.
            over: The samples to use.
            spearman: Whether ranks are correlated.
        """
        feature, theirs = None if driver is None else str(driver), None if other is None else other._native
        partners = _arrays.count(partners, "partners", most=100)
        return _frames.table(
            self._native.correlate(feature, column, theirs, pair_by, partners, over, spearman)
        )

    def report(
        self, *, title: str | None = None, abridged: bool = False, without_excluded: bool = False
    ) -> Report:
        """The page that says whether the study can be trusted; `abridged` for a receiver of the data."""
        return Report(self._native.report(None, title, abridged, without_excluded))

    @cached_property
    def figures(self) -> dict[str, Figure]:
        """Every figure of the report by its id, such as `volcano` and `scree`."""
        return self.report().figures

    def feature_figures(self, feature: str) -> dict[str, Figure]:
        """The figures of one feature, by its id or its name: its chromatograms, values and spectra."""
        figures = Report(self._native.report(feature, None, False, False)).figures
        return {key.rsplit("-", 1)[-1]: figure for key, figure in figures.items()}

    def save(self, folder: FilePath, *, report: bool = True) -> None:
        """Writes the files that the command writes.

        An earlier result in `folder` is replaced; nothing else is. A file of it that you have edited is kept under
        another name, with a warning.
        """
        for text in self._native.save(folder, report):
            warn(text)

    def export(
        self,
        path: FilePath,
        format: str,
        *,
        keep_excluded: bool = False,
        leave_out: Sequence[str] = (),
        strip_separators: bool = False,
        details: FilePath | None = None,
    ) -> list[Path]:
        """Writes the study for another program, and gives the files.

        Args:
            path: The file, or the folder for a format of several files.
            format: Such as csv, xlsx, mztab-m, mzqc, isa-tab, metaboanalyst, gnps, sirius, msp or npyc.
            keep_excluded: Whether the excluded samples and features are written too.
            leave_out: Columns of the samples or features to leave out.
            strip_separators: Whether commas, semicolons, tabs and line ends in text become underscores.
            details: For isa-tab, a file of the study's details.
        """
        columns = [leave_out] if isinstance(leave_out, str) else list(leave_out)
        return self._native.export(format, path, keep_excluded, columns, strip_separators, details)


class Study(Dataset):
    """A dataset that an SOP has been run on. A notebook shows its verdict."""

    def __repr__(self) -> str:
        verdict = self.verdict
        problems = [f"- {problem['text']}" for problem in verdict["problems"]]
        return "\n".join([f"{verdict['headline']}. {verdict['summary']}", *problems])

    def _repr_html_(self) -> str:
        return verdict_html(self.verdict)


class Tables(Mapping[str, "pd.DataFrame"]):
    """A dataset's tables, each made when it is asked for."""

    def __init__(self, native: _native.Study) -> None:
        self._native = native
        self._names = native.table_names()

    def __getitem__(self, name: str) -> pd.DataFrame:
        columns = self._native.table(name) if name in self._names else None
        if columns is None:
            raise KeyError(f"there is no table {name!r}; this dataset has {self._names}")
        return _frames.table(columns)

    def __contains__(self, name: object) -> bool:
        return name in self._names

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def __len__(self) -> int:
        return len(self._names)

    def __repr__(self) -> str:
        return f"<the tables {', '.join(self._names)}>"


def _matrix(parts: tuple[list[str], list[str], Array], rows: str, columns: str | None) -> pd.DataFrame:
    return _frames.matrix(parts[2], parts[0], parts[1], (rows, columns))


def _unpickle(kind: type[Any], stored: bytes) -> Any:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "study.eluate")
        path.write_bytes(stored)
        return kind(_native.Study.open(path))
