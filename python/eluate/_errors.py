"""The exceptions and the warning, which the compiled module finds here by name."""

import sys
import warnings
from types import FrameType


class EluateError(Exception):
    """Any fault that eluate reports. The message names the file, the place, the cause and the fix."""


class InputError(EluateError, ValueError):
    """A file, table or array is damaged, ambiguous, too large or of a kind that is not read."""


class SettingError(EluateError, ValueError):
    """A setting or an argument has a value that cannot be used."""


class LackingError(EluateError):
    """The study has not got what a step needs, such as pooled QCs. Within an SOP such a step is skipped."""


class FileError(EluateError, OSError):
    """The system refused to read or write a file."""


class MissingFileError(FileError, FileNotFoundError):
    """There is no such file or folder."""


class InternalError(EluateError):
    """A fault in eluate itself. Other objects are unharmed, and the session can go on."""


class EluateWarning(UserWarning):
    """Something that may make a result less trustworthy."""


# Tracebacks then name them as users import them.
for _kind in (
    EluateError,
    InputError,
    SettingError,
    LackingError,
    FileError,
    MissingFileError,
    InternalError,
    EluateWarning,
):
    _kind.__module__ = "eluate"


def warn(text: str) -> None:
    """Issues a warning that points at the user's own line."""
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame is not None and frame.f_globals.get("__package__") == "eluate":
        frame, level = frame.f_back, level + 1
    warnings.warn(text, EluateWarning, stacklevel=level)
