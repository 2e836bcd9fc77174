"""The `eluate` command, also as `python -m eluate`."""

import signal
import sys

from eluate import _native


def main() -> None:
    # Python would hold Ctrl-C back until the command has returned.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    sys.exit(_native.command(["eluate", *sys.argv[1:]]))


if __name__ == "__main__":
    main()
