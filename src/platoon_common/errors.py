"""The failures that a user is told about without a traceback."""


class InputError(ValueError):
    """Bad input. The message names the file, the key or row, and the fix."""


class RunError(RuntimeError):
    """The input was fine, but the work could not be done."""


class VerdictError(RunError):
    """The work was done and the answer is no, so that there is nothing to go on with."""
