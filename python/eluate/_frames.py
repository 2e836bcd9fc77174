"""To and from pandas, which is imported only when it is needed, so that the command starts quickly."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from typing import TYPE_CHECKING, Any

import numpy as np

from eluate._errors import InputError
from eluate._types import Array

if TYPE_CHECKING:
    import pandas as pd

# A number as a sheet has it. With a leading zero, as in 007, it is a label.
NUMBER = re.compile(r"-?(0|[1-9]\d{0,14})(\.\d+)?([eE][+-]?\d+)?")
# These name things, however much they look like numbers.
NAMING_COLUMNS = {"sample", "feature", "name"}


def frame(columns: Mapping[str, Any] | Iterable[tuple[str, Any]], index: str | None = None) -> pd.DataFrame:
    import pandas as pd

    made = pd.DataFrame(dict(columns))
    return made if index is None else made.set_index(index)


def records(rows: Sequence[Mapping[str, Any]], columns: Sequence[str] | None = None) -> pd.DataFrame:
    import pandas as pd

    return pd.DataFrame(list(rows), columns=None if columns is None else list(columns))


def matrix(values: Array, rows: Any, columns: Any, names: tuple[str | None, str | None]) -> pd.DataFrame:
    """A frame around `values`, without a copy."""
    import pandas as pd

    return pd.DataFrame(values, pd.Index(rows, name=names[0]), pd.Index(columns, name=names[1]), copy=False)


def listing(columns: Iterable[tuple[str, Any]], index: str) -> pd.DataFrame:
    """The table of samples or of features.

    The engine keeps a sheet's cells as text; here numbers are numbers.
    """
    typed = {name: cells if name in NAMING_COLUMNS else _as_numbers(cells) for name, cells in columns}
    return frame(typed, index)


def sheet(columns: Iterable[tuple[str, Any]]) -> pd.DataFrame:
    """A sample sheet to fill in. A column that is still empty takes text as well as numbers."""
    rows = listing(columns, "sample")
    return rows.astype({name: object for name in rows.columns if rows[name].isna().all()})


def table(columns: Iterable[tuple[str, Any]]) -> pd.DataFrame:
    """A step's table. Its batches get the type that they have in the table of samples."""
    return frame({name: _as_numbers(cells) if name == "batch" else cells for name, cells in columns})


def _as_numbers(cells: Any) -> Any:
    if not isinstance(cells, list):
        return cells
    texts = set(cells) - {None, ""}
    if not texts or not all(isinstance(text, str) and NUMBER.fullmatch(text) for text in texts):
        return cells
    numbers = {text: float(text) for text in texts}
    # Labels such as 1.1 and 1.10 must stay two.
    if len(set(numbers.values())) < len(numbers):
        return cells
    values = np.array([numbers.get(cell, np.nan) for cell in cells])
    is_whole = all(text.lstrip("-").isdigit() for text in texts) and not np.isnan(values).any()
    return values.astype(np.int64) if is_whole else values


def is_frame(value: object) -> bool:
    # A frame's class cannot be there before pandas is, so asking needs no import.
    return any(kind.__name__ == "DataFrame" and "pandas" in kind.__module__ for kind in type(value).__mro__)


def _check(value: object, what: str) -> None:
    if not is_frame(value):
        raise InputError(f"{what} must be a pandas DataFrame, and is a {type(value).__name__}")


def labelled(values: pd.DataFrame, what: str) -> tuple[list[str], list[str], Array]:
    """The names of a frame's rows and columns, and its numbers."""
    _check(values, what)
    if values.index.nlevels > 1 or values.columns.nlevels > 1:
        raise InputError(f"{what} has labels of several levels; keep one name for each row and column")
    if values.empty:
        raise InputError(f"{what} holds no values; give a row for each sample and a column for each feature")
    odd = {kind for kind in set(values.dtypes) if kind.kind not in "fiu"}
    if odd:
        heading = next(name for name, kind in values.dtypes.items() if kind in odd)
        raise InputError(
            f"{what}: the column {heading!r} does not hold numbers; make the samples' names the index, "
            "move facts to the frame of samples, and turn text into numbers with pandas.to_numeric"
        )
    numbers = values.to_numpy(dtype=np.float64, na_value=np.nan)
    return [text(name) for name in values.index], [text(name) for name in values.columns], numbers


def cells(rows: pd.DataFrame | None, heading: str, names: Sequence[str] = ()) -> list[list[str]] | None:
    """A frame as the cells of a sheet, with its index under `heading` if that names the rows."""
    if rows is None:
        return None
    _check(rows, f"the table of {heading}s")
    labels = [text(label) for label in rows.index]
    is_numbering = rows.index.name is None and rows.index.dtype.kind in "iu"
    columns = [[str(name), *_texts(column)] for name, column in rows.items()]
    has_own_names = any(column[0] == heading for column in columns)
    if not has_own_names and (not is_numbering or (names and set(names) <= set(labels))):
        columns.insert(0, [heading, *labels])
    return [list(row) for row in zip(*columns, strict=True)]


def _texts(column: pd.Series[Any]) -> list[str]:
    return ["" if is_missing else text(cell) for cell, is_missing in zip(column, column.isna(), strict=True)]


def text(cell: object) -> str:
    """A cell as a sheet would have it. pandas turns whole numbers into floats as soon as one is missing."""
    if isinstance(cell, float | np.floating) and float(cell).is_integer() and abs(float(cell)) < 1e15:
        return str(int(cell))
    return cell.isoformat() if isinstance(cell, date) else str(cell)


def own(kept: pd.DataFrame) -> pd.DataFrame:
    """A frame that can be changed without changing `kept`.

    From pandas 3 on, that takes no copy until then.
    """
    import pandas as pd

    return kept.copy(deep=int(pd.__version__.split(".")[0]) < 3)
