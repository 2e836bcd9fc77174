"""Metabolomics from instrument files to a quality-controlled feature table and a report.

`run` processes a study as the `eluate` command does, and `open` reads a result again. Both give a `Study`,
whose tables are pandas frames. A `Dataset` is curated step by step, and `read` opens one raw run. The modules
`signal`, `gcms`, `dims`, `nmr` and `compounds` have the single operations. Times are seconds everywhere.
"""

from pathlib import Path as _Path

from eluate import _native, compounds, dims, gcms, nmr, signal
from eluate._dataset import Dataset, Study
from eluate._errors import (
    EluateError,
    EluateWarning,
    FileError,
    InputError,
    InternalError,
    LackingError,
    MissingFileError,
    SettingError,
)
from eluate._jobs import (
    Suitability,
    draft_sheet,
    extract,
    inspect,
    merge,
    run,
    simulate,
    sop,
    sops,
    suitability,
    view,
)

# It is not in `__all__`, so that `from eluate import *` does not hide Python's own.
from eluate._jobs import open as open
from eluate._progress import set_progress, set_threads
from eluate._report import Figure, Report
from eluate._run import Chromatogram, Run, Spectrum, read

__version__: str = _native.VERSION

__all__ = [
    "Chromatogram",
    "Dataset",
    "EluateError",
    "EluateWarning",
    "Figure",
    "FileError",
    "InputError",
    "InternalError",
    "LackingError",
    "MissingFileError",
    "Report",
    "Run",
    "SettingError",
    "Spectrum",
    "Study",
    "Suitability",
    "compounds",
    "dims",
    "draft_sheet",
    "extract",
    "gcms",
    "inspect",
    "merge",
    "nmr",
    "read",
    "run",
    "set_progress",
    "set_threads",
    "signal",
    "simulate",
    "sop",
    "sops",
    "suitability",
    "view",
]

_native.identify_build(_Path(_native.__file__))
