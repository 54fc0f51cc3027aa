"""The public names of the failures that a user is told about without a traceback."""

from platoon_common.errors import InputError, RunError, VerdictError

__all__ = ["InputError", "RunError", "VerdictError"]
