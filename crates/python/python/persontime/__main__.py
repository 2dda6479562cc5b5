"""The `persontime` command."""

import signal
import sys

from . import _native


def main() -> int:
    """Runs the command line of this process, and gives its exit status."""
    # Python's handler would only take note of Ctrl-C until the command returns.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    return _native.main(["persontime", *sys.argv[1:]])


if __name__ == "__main__":
    sys.exit(main())
