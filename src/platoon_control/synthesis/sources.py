"""Where a platoon's gains come from: a design file, the settings, or a synthesis."""

import dataclasses
from functools import lru_cache
from pathlib import Path

from platoon_common.errors import InputError
from platoon_common.files.text import read_text
from platoon_common.files.yaml_text import MAX_BYTES, parse_yaml
from platoon_control.spec import PlatoonSpec
from platoon_control.synthesis.design import Design, InfeasibleError
from platoon_control.synthesis.methods import certify, synthesize
from platoon_control.synthesis.parameters import MAX_DELAY, Parameters, Request
from platoon_control.synthesis.settings import SynthesisSettings
from platoon_control.synthesis.verify import LOOP_KEYS, for_these_vehicles, require_fit, reverify


def request_for(spec: PlatoonSpec, targets: SynthesisSettings) -> Request:
    """Return what the settings ask for. Gains that a run will drive with are to be gentle."""
    controller, parameters = spec.controller, Parameters.of(spec)
    if targets.method != "any-delay":  # the paper's theorems are about the ideal loop
        parameters = parameters.model_copy(update={"running": None})
    max_delay = min(controller.max_delay + parameters.relay_delay, MAX_DELAY)
    return Request(parameters, targets, max_delay, controller.gains is None)


def design_for(spec: PlatoonSpec, targets: SynthesisSettings) -> Design:
    """Load `controller.design`, or else judge `controller.gains`, or else synthesize."""
    if spec.controller.design is not None:
        path = Path(spec.controller.design)
        design = read_design(path, Parameters.of(spec))
        if not design.certified:
            raise InputError(
                f"{path}: the gains are not certified. {design.reasons} "
                "To run them all the same, name them in controller.gains."
            )
        return design
    request = request_for(spec, targets)
    if spec.controller.gains is not None:
        return certify(request, spec.controller.gains)
    return _best_for_a_run(request, spec.platoon.leader_weight)


@lru_cache(maxsize=1024)
def _best_for_a_run(request: Request, leader_weight: float) -> Design:
    """Where the vehicles or the links allow no certificate, the ideal loop's gains still drive."""
    try:
        return synthesize(request)
    except InfeasibleError:
        ideal = request.parameters.model_copy(
            update={"running": None, "leader_weight": leader_weight}
        )
        return certify(request, synthesize(dataclasses.replace(request, parameters=ideal)).gains)


def read_design(path: Path, parameters: Parameters) -> Design:
    """Read a design file, verify it, and refuse it if it was made for other parameters."""
    design = _verified(read_text(path, MAX_BYTES), str(path))
    keys = (*LOOP_KEYS, "time_gap", "lag", "max_acceleration", "max_braking")
    require_fit(design.parameters, parameters, keys, str(path))
    return for_these_vehicles(design, parameters)


@lru_cache(maxsize=16)
def _verified(text: str, source: str) -> Design:
    return reverify(Design.from_document(parse_yaml(text, source), source), source)
