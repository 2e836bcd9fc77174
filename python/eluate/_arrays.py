"""Arguments as the arrays and counts that the compiled module takes."""

import operator

import numpy as np
from numpy.typing import ArrayLike

from eluate._errors import InputError, SettingError
from eluate._types import Array

# No signal has more points, and a larger window would only exhaust the memory.
MOST_POINTS = 10_000_000


def finite(values: ArrayLike, name: str, dimensions: tuple[int, ...] = (1,)) -> Array:
    """`values` as floats, which must all be finite."""
    try:
        if np.iscomplexobj(values):
            raise ValueError("they are complex")
        array = np.asarray(values, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must hold real numbers ({error})") from None
    if array.ndim not in dimensions:
        wanted = " or ".join(map(str, dimensions))
        raise InputError(f"{name} has {array.ndim} dimensions; give an array of {wanted}")
    if not np.isfinite(array).all():
        place = ", ".join(map(str, np.argwhere(~np.isfinite(array))[0]))
        raise InputError(f"{name}[{place}] is not a finite number; drop or fill in such points")
    return np.ascontiguousarray(array)


def paired(x: ArrayLike, y: ArrayLike, names: tuple[str, str]) -> tuple[Array, Array]:
    """Two arrays of one length."""
    first, second = finite(x, names[0]), finite(y, names[1])
    if len(first) != len(second):
        raise InputError(f"{names[0]} has {len(first)} points and {names[1]} {len(second)}; give as many")
    return first, second


def along(x: ArrayLike, y: ArrayLike, names: tuple[str, str]) -> tuple[Array, Array]:
    """The same, of which the first must ascend."""
    first, second = paired(x, y, names)
    if (np.diff(first) < 0).any():
        raise InputError(f"{names[0]} does not ascend; sort both arrays by it")
    return first, second


def count(value: int, name: str, least: int = 1, most: int = MOST_POINTS) -> int:
    """A whole number within its limits."""
    if not isinstance(value, int | np.integer) or not least <= value <= most:
        raise SettingError(f"{name} cannot be {value!r}; give a whole number from {least} to {most}")
    return operator.index(value)


def positive(value: float, name: str) -> float:
    """A finite number above 0."""
    if not isinstance(value, int | float | np.number) or not 0 < value < np.inf:
        raise SettingError(f"{name} cannot be {value!r}; give a number above 0")
    return float(value)


def frozen(array: Array) -> Array:
    """`array`, closed to writing: a change to it would not reach the object that it came from."""
    array.flags.writeable = False
    return array
