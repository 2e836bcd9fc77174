"""How long work shows itself, and how many threads it takes."""

import sys
from collections.abc import Callable

from eluate import _native
from eluate._errors import SettingError

# Work that is over sooner than this many seconds shows no line.
QUIET_SECONDS = 1.0
# Each thread may hold a whole run, so more than this is a slip.
MOST_THREADS = 1024

_choice: bool | Callable[[str, int, int], object] | None = None


def set_progress(progress: bool | Callable[[str, int, int], object] | None) -> None:
    """Chooses how long work is shown.

    Args:
        progress: True for a line on standard error, and False for nothing. None, the default, shows the line
            in a terminal or a notebook only. A function is called ten times a second with the name of the
            stage, the items that are done and their total; an exception that it raises stops the work.
    """
    global _choice
    _choice = progress


def set_threads(count: int | None) -> None:
    """Chooses how many files are worked on at once; None for one on each core. No result depends on it."""
    if count is not None and not 1 <= count <= MOST_THREADS:
        raise SettingError(f"there cannot be {count} threads; use 1 to {MOST_THREADS}, or None")
    _native.set_threads(count or 0)


def _is_watched() -> bool:
    return sys.stderr is not None and ("ipykernel" in sys.modules or sys.stderr.isatty())


class Display:
    """The progress of one job. The compiled module updates it on the thread that called."""

    def __init__(self) -> None:
        self.choice = _is_watched() if _choice is None else _choice
        self.line = ""

    def update(self, stage: str, done: int, total: int, seconds: float) -> None:
        if callable(self.choice):
            self.choice(stage, done, total)
        elif self.choice and seconds >= QUIET_SECONDS:
            doing = f"{stage}: {done} of {total}" if done < total else "Working"
            self._show(f"{doing} ({seconds:.0f} s)")

    def close(self) -> None:
        self._show("")

    def _show(self, line: str) -> None:
        if line != self.line:
            sys.stderr.write(f"\r{line:{len(self.line)}}" + ("" if line else "\r"))
            sys.stderr.flush()
            self.line = line
