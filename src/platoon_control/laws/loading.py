"""Building the law that a scenario names."""

from platoon_common.plugins import build_plugin, load_class
from platoon_control.law_registry import LAWS
from platoon_control.laws import Law
from platoon_control.spec import PlatoonSpec


def build_law(spec: PlatoonSpec, index: int) -> Law:
    """Ours take their constants from the scenario's keys, and a user's from its options."""
    name, key = spec.controller.law, "controller.law"
    law: Law = (
        load_class(LAWS[name], "command", key).for_vehicle(spec, index)
        if name in LAWS
        else build_plugin(name, spec.controller.options, "command", key)
    )
    return law
