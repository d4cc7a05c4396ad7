"""The native part of `igabem`, and its command. They stand apart so that the command starts without loading NumPy."""

import signal
import sys

from . import native


def main() -> int:
    """Runs the `igabem` command, and returns its exit status."""
    # The command has its own answer to Ctrl-C, and until it starts to solve it dies of one as any program does.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    return native.main(["igabem", *sys.argv[1:]])
