"""A public import path of `load_scenario`."""

from platoon_bringup.scenario.loading import load_scenario

__all__ = ["load_scenario"]
