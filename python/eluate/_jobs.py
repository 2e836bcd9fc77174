"""What starts from files: the counterparts of the command's subcommands."""

from __future__ import annotations

import csv
import json
import os
import tempfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, TypeAlias, cast

from eluate import _frames, _native, _settings
from eluate._dataset import Dataset, Study
from eluate._errors import InputError, SettingError
from eluate._report import Report
from eluate._types import FilePath, Setting, Settings

if TYPE_CHECKING:
    import pandas as pd

Inputs: TypeAlias = FilePath | Iterable[FilePath]


def _paths(inputs: Inputs | None, what: str) -> list[FilePath]:
    if inputs is None:
        return []
    is_one = (
        isinstance(inputs, str | os.PathLike) or not isinstance(inputs, Iterable) or _frames.is_frame(inputs)
    )
    paths: list[Any] = [inputs] if is_one else list(cast("Iterable[FilePath]", inputs))
    for path in paths:
        if not isinstance(path, str | os.PathLike):
            raise InputError(
                f"{what} must be paths, and one is a {type(path).__name__}; "
                "for tables in memory, use Dataset.from_frames and then its method follow"
            )
    return [os.path.expanduser(path) for path in paths]


def _stored(result: FilePath | Dataset, folder: Path) -> FilePath:
    """The path of a result. One that is only in memory is stored in `folder`."""
    if not isinstance(result, Dataset):
        return result
    folder.mkdir()
    result._native.store(folder / "study.eluate")
    return folder


@contextmanager
def _request(
    inputs: Inputs,
    samples: Inputs | pd.DataFrame | None = None,
    sop: FilePath | None = None,
    settings: Settings | None = None,
    until: str | None = None,
    extend: FilePath | Dataset | None = None,
    review: FilePath | None = None,
    cache: bool | FilePath = True,
) -> Iterator[_native.Request]:
    """The engine reads files, so a frame or a dataset among the arguments is one for as long as this lasts."""
    files = _paths(inputs, "the inputs")
    if not files:
        raise InputError("there are no inputs; give a folder, files, a zip, a feature table or a result")
    with tempfile.TemporaryDirectory() as scratch:
        if _frames.is_frame(samples):
            sheet = Path(scratch, "samples.csv")
            with sheet.open("w", encoding="utf-8", newline="") as file:
                csv.writer(file).writerows(_frames.cells(cast("pd.DataFrame", samples), "sample") or [])
            samples = sheet
        yield _native.Request(
            files,
            _paths(cast("Inputs | None", samples), "the sample sheets"),
            None if sop is None else os.fspath(sop),
            _settings.sop_lines(settings),
            until,
            None if extend is None else _stored(extend, Path(scratch, "earlier")),
            review,
            cache is not False,
            None if isinstance(cache, bool) else cache,
        )


def run(
    inputs: Inputs,
    samples: Inputs | pd.DataFrame | None = None,
    *,
    sop: FilePath | None = None,
    settings: Settings | None = None,
    until: str | None = None,
    extend: FilePath | Dataset | None = None,
    review: FilePath | None = None,
    cache: bool | FilePath = True,
) -> Study:
    """Processes a study, as `eluate run` does. Nothing is written until the study is saved.

    Args:
        inputs: A folder, files, a zip, a feature table or an earlier result.
        samples: A sample sheet, several, or a frame; by default samples.csv beside the data.
        sop: The name or the file of the SOP; by default it follows from the inputs.
        settings: Changes to the SOP, as in `{"rsd.max": 20}`.
        until: The last step; "extract" gives the table before any correction or filter.
        extend: An earlier result to which the inputs are added. Its features keep their names.
        review: A review.csv that was saved from the report.
        cache: Whether the work on each file is kept for later runs, or the folder in which.
    """
    with _request(inputs, samples, sop, settings, until, extend, review, cache) as request:
        return Study(request.run())


def extract(
    inputs: Inputs,
    samples: Inputs | pd.DataFrame | None = None,
    *,
    sop: FilePath | None = None,
    settings: Settings | None = None,
    cache: bool | FilePath = True,
) -> Dataset:
    """The table of raw runs, or another tool's table, before any step. The arguments are those of `run`."""
    return run(inputs, samples, sop=sop, settings=settings, until="extract", cache=cache).extracted


def open(path: FilePath) -> Study:
    """Reads a result: a folder that the command or `save` wrote, or its study.eluate."""
    return Study(_native.Study.open(os.path.expanduser(path)))


def merge(
    results: Sequence[FilePath | Dataset] | Mapping[str, Dataset],
    *,
    by_sample: bool = False,
    pair_by: str | None = None,
    as_curated: bool = False,
    ppm: float | None = None,
    da: float | None = None,
    rt: float | None = None,
    max_shift: float | None = None,
    sop: FilePath | None = None,
    settings: Settings | None = None,
) -> Study:
    """Joins results, as `eluate merge` does. A tolerance that is not given follows from the results.

    Args:
        results: Their folders, or datasets. The keys of a dictionary name them in the tables.
        by_sample: Whether they are of the same specimens, such as two ion modes, and go side by side.
        pair_by: The column of the sheets that then names the specimens.
        as_curated: Whether the final values are joined; else the extracted ones are curated together.
        ppm: How far apart the m/z of one feature may be.
        da: The same in Da; the wider of the two counts.
        rt: How far apart its times may be after alignment.
        max_shift: The largest shift in time between results that is aligned.
        sop: The SOP of the joint curation; by default that of the first result by name.
        settings: Changes to it.
    """
    if isinstance(results, str | os.PathLike) or len(results) < 2:
        raise InputError("there is nothing to merge; give a list of two results or more")
    named: Mapping[str, FilePath | Dataset]
    named = (
        results if isinstance(results, Mapping) else {f"result{at}": one for at, one in enumerate(results, 1)}
    )
    for name in named:
        if not name or name.startswith(".") or set(name) & set('/\\:*?"<>|'):
            raise SettingError(f"a result cannot be called {name!r}; use a name that a folder could have")
    with tempfile.TemporaryDirectory() as scratch:
        folders = [_stored(result, Path(scratch, name)) for name, result in named.items()]
        with _request(folders, sop=sop, settings=settings) as request:
            return Study(request.merge((ppm, da, rt, max_shift), by_sample, pair_by, as_curated))


def draft_sheet(inputs: Inputs, *, settings: Settings | None = None) -> pd.DataFrame:
    """A sample sheet for the inputs, guessed from their names. Check it, fill it in, and give it to `run`."""
    with _request(inputs, settings=settings) as request:
        return _frames.sheet(request.draft_sheet())


@dataclass(frozen=True)
class Suitability:
    """What a check of system suitability found."""

    targets: pd.DataFrame
    """Each target in each run."""
    standards: pd.DataFrame
    """Each target over the reference runs: its mean, spread and drift."""
    verdicts: pd.DataFrame
    """Whether each check run passed, and if not, why."""
    report: Report


def suitability(
    inputs: Inputs, targets: FilePath, samples: Inputs | pd.DataFrame | None = None, **limits: Setting
) -> Suitability:
    """Looks for known compounds in LC-MS runs, and judges each check run by the reference runs.

    Args:
        inputs: The runs, or their folder.
        targets: A list with the columns name, mz and rt.
        samples: The sheet. Runs whose assay_role is precision_reference are the references.
        limits: `sd`, `rt_seconds`, `mz_window` and `rt_window`.
    """
    with _request(inputs, samples) as request:
        tables, report = request.suitability(targets, _settings.lines(limits))
    return Suitability(**{name: _frames.table(columns) for name, columns in tables}, report=Report(report))


def inspect(path: FilePath) -> dict[str, Any]:
    """The format of a run, table, sheet or result, and the figures that describe it."""
    return dict(json.loads(_native.inspect(path)))


def view(path: FilePath, mz: Sequence[float] = (), *, da: float | None = None) -> Report:
    """The page of one raw run with its peaks, or of one NMR spectrum. `mz` are ions to trace within `da`."""
    return Report(_native.Report.of_file(path, list(mz), da))


def simulate(
    platform: Literal["lcms", "gcms", "dims", "nmr", "quantify"], folder: FilePath, **design: Setting
) -> Path:
    """Writes the runs and the sheet of a simulated study, as the command's demos do, and gives the folder.

    `design` changes a study of lcms, gcms or dims, as in `compounds=40, samples=12, seed=2`.
    """
    _native.simulate(platform, folder, _settings.lines(design))
    return Path(folder)


def sops() -> list[str]:
    """The names of the built-in SOPs, and of those in the folders of ELUATE_SOPS."""
    return _native.sop_names()


def sop(name: FilePath, *, full: bool = False) -> str:
    """The text of an SOP: with its comments or, if `full`, with every default written out."""
    return _native.sop_text(os.fspath(name), full)
