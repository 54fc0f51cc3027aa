"""A public import path of `simulate`."""

from platoon_bringup.runs.in_process import simulate

__all__ = ["simulate"]
