"""Formulas, isotopes, retention indices and the likeness of spectra."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from eluate import _arrays, _native
from eluate._types import Array

__all__ = ["Formula", "Labelling", "Similarity", "correct_labelling", "retention_indices", "similarity"]

# No metabolite's isotope pattern is longer.
MOST_MASSES = 1000


class Formula:
    """A molecule or an ion, as in `C6H12O6`, `Si(CH3)3`, `C5H14NO+` or `C5[13C]H12O6`."""

    def __init__(self, text: str) -> None:
        self._text, self._mass, self._charge, _ = _native.formula(text, "")

    def __str__(self) -> str:
        return self._text

    def __repr__(self) -> str:
        return f"Formula({self._text!r})"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Formula) and self._text == other._text

    def __hash__(self) -> int:
        return hash(self._text)

    @property
    def mass(self) -> float:
        """The monoisotopic mass of its atoms."""
        return self._mass

    @property
    def charge(self) -> int:
        """The charge that was written with it."""
        return self._charge

    def count(self, element: str) -> int:
        """How many atoms of an element it has. Labels count apart, as `D` or `[13C]`."""
        return _native.formula(self._text, element)[3]

    def mz(self, adduct: str | None = None) -> float:
        """The m/z of an ion such as `[M+Na]+` or `M-H`; by default `[M+H]+`, or its own if it is charged."""
        return _native.adduct_mz(self._text, adduct)

    def isotope_pattern(self, length: int = 5) -> Array:
        """The natural share of molecules at each whole mass, from the lightest upwards."""
        return np.array(
            _native.isotope_pattern(self._text, _arrays.count(length, "length", most=MOST_MASSES))
        )


class Labelling(NamedTuple):
    """The 13C in a fragment's traceable carbons. Noise can make a share slightly negative."""

    skeleton: Array
    """The distribution, free of the natural isotopes of all other atoms."""
    distribution: Array
    """The same without the unlabelled share of the material."""
    fraction: float
    """The share of the carbons that are 13C, the natural ones included."""


def correct_labelling(intensities: ArrayLike, rest: Formula | str, unlabelled: float = 0.0) -> Labelling:
    """Corrects the intensities of M+0 to M+n for natural abundance.

    Args:
        rest: The fragment without its n traceable carbons.
        unlabelled: The share of the material that never met the tracer.
    """
    measured = _arrays.finite(intensities, "intensities").tolist()
    skeleton, distribution, fraction = _native.correct_labelling(measured, str(rest), unlabelled)
    return Labelling(np.array(skeleton), np.array(distribution), fraction)


def retention_indices(times: ArrayLike, alkanes: Mapping[int, float]) -> Array:
    """The linear index at each time; NaN outside the `alkanes`, which map numbers of carbons to times."""
    standards = [(time, 100.0 * carbons) for carbons, time in alkanes.items()]
    return np.array(_native.retention_indices(_arrays.finite(times, "times", (0, 1)).tolist(), standards))


class Similarity(NamedTuple):
    """How alike two spectra are, from 0 to 1, and how many ions they share."""

    cosine: float
    entropy: float
    shared: int


def similarity(one: Iterable[ArrayLike], other: Iterable[ArrayLike], da: float = 0.01) -> Similarity:
    """Compares two spectra, each a `Spectrum` or a pair of m/z and intensities.

    Ions within `da` are paired.
    """

    def points(spectrum: Iterable[ArrayLike]) -> list[tuple[float, float]]:
        masses, heights = spectrum
        masses, heights = _arrays.paired(masses, heights, ("mz", "intensity"))
        return sorted(zip(masses.tolist(), heights.tolist(), strict=True))

    return Similarity(*_native.similarity(points(one), points(other), _arrays.positive(da, "da")))
