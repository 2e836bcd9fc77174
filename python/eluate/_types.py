"""Names for the types that recur in signatures."""

from collections.abc import Mapping, Sequence
from os import PathLike
from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[np.float64]
FilePath: TypeAlias = str | PathLike[str]
# None where a run has scans of one sign only.
Polarity: TypeAlias = Literal["positive", "negative"] | None
# A condition such as "qc" or "class = A and batch = 1", or a list of which any may hold.
Selection: TypeAlias = str | Sequence[str]
Setting: TypeAlias = bool | int | float | FilePath | Sequence["Setting"] | Mapping[str, "Setting"] | None
Settings: TypeAlias = Mapping[str, Setting]
