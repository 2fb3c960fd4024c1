"""The exceptions of the package."""


class SchurError(Exception):
    """M·Δy = h could not be solved. Raised by a strategy, it ends the run with a status and not with a traceback."""


class NotPositiveDefiniteError(SchurError):
    """A factorisation met a pivot that is not positive."""


class SweepError(Exception):
    """A sweep was refused, or could not make all its runs."""
