"""Single Bruker experiments. `eluate.run` and `eluate.extract` take a whole study of them."""

import json
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from eluate import _arrays, _native, _settings
from eluate._types import Array, FilePath, Setting

__all__ = ["Fid", "Spectrum", "read", "read_fid", "transform"]


@dataclass(frozen=True, eq=False)
class Spectrum:
    """The real part of a spectrum, from the highest shift to the lowest. It is not yet calibrated."""

    ppm: Array
    intensity: Array
    frequency_mhz: float
    parameters: dict[str, str]
    """The main parameters of acquisition and processing, under Bruker's names."""

    def __repr__(self) -> str:
        return f"<eluate.nmr.Spectrum of {len(self.ppm)} points at {self.frequency_mhz:.0f} MHz>"


class Fid(NamedTuple):
    """A free induction decay, and its points a second."""

    points: NDArray[np.complex128]
    sweep_hz: float


def _spectrum(folder: FilePath, pdata: int, processing: list[str] | None) -> Spectrum:
    points, frequency, parameters = _native.nmr_spectrum(folder, _arrays.count(pdata, "pdata"), processing)
    return Spectrum(*points, frequency, json.loads(parameters))


def read(folder: FilePath, pdata: int = 1) -> Spectrum:
    """The spectrum that the spectrometer processed, from the folder that holds `acqus`."""
    return _spectrum(folder, pdata, None)


def transform(folder: FilePath, pdata: int = 1, **settings: Setting) -> Spectrum:
    """The spectrum from the decay. What `settings` leave open is as the spectrometer stored it.

    They are `phase` ("stored" or "automatic"), `line_broadening_hz`, `zero_fill_to` and `group_delay`.
    """
    return _spectrum(folder, pdata, _settings.lines(settings))


def read_fid(folder: FilePath) -> Fid:
    """The decay as it was recorded."""
    (real, imaginary), sweep_hz = _native.nmr_fid(folder)
    return Fid((real + 1j * imaginary).astype(np.complex128), sweep_hz)
