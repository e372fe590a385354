"""The command `cbsim`."""

import signal
import sys

from . import _native


def main() -> int:
    # The command handles it, and Python's own handler would raise again afterwards.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    return _native.command(["cbsim", *sys.argv[1:]])


if __name__ == "__main__":
    sys.exit(main())
