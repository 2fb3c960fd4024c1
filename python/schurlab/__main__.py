"""The `schurlab` command."""

import os
import signal
import sys
from typing import NoReturn

from . import _code, _native

BAD_INPUT = 2


def _end(exception: BaseException) -> NoReturn:
    """Like a panic, an exception in a callback ends the process, so that a sweep records the run as crashed."""
    _code.print_traceback(exception)
    sys.stdout.flush()
    sys.stderr.flush()
    os._exit(BAD_INPUT)


def main() -> int:
    # The command sets its own handler, where it has something to save.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    return _native.command_line(sys.argv[1:], _code.load, _end)


if __name__ == "__main__":
    sys.exit(main())
