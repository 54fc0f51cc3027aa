"""The spacing policy that a design file brings into a scenario."""

from collections.abc import Iterable
from functools import lru_cache
from pathlib import Path
from typing import Any

from platoon_bringup.scenario.document import Scenario
from platoon_common.declaration import validate
from platoon_common.errors import InputError
from platoon_common.files.text import read_text
from platoon_common.files.yaml_text import MAX_BYTES, parse_yaml
from platoon_control.law_registry import SPATIAL_LAWS
from platoon_control.settings import PlatoonSettings

HIGHWAY_POLICY = {"pace_weight": 29.0, "leader_weight": 0.11}  # of `sinusoid` and `braking`


def with_design_policy(scenario: Scenario, changed: Iterable[str] = ()) -> Scenario:
    """Take both weights from `controller.design`, if they were chosen with its gains.

    They win over a file's weights. A `changed` key that contradicts them is refused.
    """
    path = scenario.controller.design
    if path is None or scenario.controller.law not in SPATIAL_LAWS:
        return scenario
    try:
        weights, chosen, released = _read(read_text(Path(path), MAX_BYTES))
    except (InputError, KeyError, TypeError):
        return scenario  # whatever needs the gains will say what is wrong with the file
    own, keys = scenario.platoon.model_dump(), {key.lower() for key in changed}
    if "platoon" in keys:
        keys |= {f"platoon.{key}" for key in scenario.platoon.model_fields_set}
    clash = next((k for k in weights if f"platoon.{k}" in keys and own[k] != weights[k]), None)
    if chosen and clash:
        raise InputError(
            f"platoon.{clash}: {own[clash]:g} contradicts the {weights[clash]} that {path} was "
            "made for. Leave the key out, or set controller.design=null."
        )
    # Format 1 is older than the highway scenarios' policy, and what was made for them still runs.
    if chosen or (released and not clash and HIGHWAY_POLICY.items() <= own.items()):
        platoon = validate(PlatoonSettings, own | weights, path)
        return scenario.model_copy(update={"platoon": platoon})
    return scenario


@lru_cache(maxsize=16)
def _read(text: str) -> tuple[dict[str, Any], bool, bool]:
    """Return a design's weights, whether they were chosen, and whether it is of format 1."""
    document = parse_yaml(text, "design")
    weights = {key: document["parameters"][key] for key in HIGHWAY_POLICY}
    return weights, bool(document.get("policy")), document.get("format") == 1
