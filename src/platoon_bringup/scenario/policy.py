"""The spacing policy that a design file brings into a scenario."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

from platoon_bringup.scenario.document import Scenario
from platoon_common.declaration import validate
from platoon_common.errors import InputError
from platoon_common.files.yaml_text import read_yaml
from platoon_control.law_registry import SPATIAL_LAWS
from platoon_control.settings import PlatoonSettings

_WEIGHTS = ("pace_weight", "leader_weight")


def with_design_policy(scenario: Scenario, changed: Iterable[str] = ()) -> Scenario:
    """Take both weights from `controller.design`, if they were chosen with its gains.

    They win over a file's weights. A `changed` key that contradicts them is refused.
    """
    path = scenario.controller.design
    if path is None or scenario.controller.law not in SPATIAL_LAWS:
        return scenario
    weights, keys = _chosen_weights(Path(path)), {key.lower() for key in changed}
    for key, weight in weights.items():
        if f"platoon.{key}" in keys and (own := getattr(scenario.platoon, key)) != weight:
            raise InputError(
                f"platoon.{key}: {own:g} contradicts the {weight} that {path} was made for. "
                "Leave the key out, or set controller.design=null."
            )
    if not weights:
        return scenario
    platoon = validate(PlatoonSettings, scenario.platoon.model_dump() | weights, path)
    return scenario.model_copy(update={"platoon": platoon})


def _chosen_weights(path: Path) -> dict[str, Any]:
    """A file that cannot be read is reported by whatever needs its gains."""
    try:
        document = read_yaml(path)
        return {key: document["parameters"][key] for key in _WEIGHTS} if document["policy"] else {}
    except (InputError, KeyError, TypeError):
        return {}
