"""The `openpoint` command, which is also `python -m openpoint`."""

import signal
import sys

from . import _native


def main() -> int:
    # Python's handler would only note a Ctrl-C. The command sets its own once it has a result to save.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    return _native.run_command(["openpoint", *sys.argv[1:]])


if __name__ == "__main__":
    sys.exit(main())
