"""Where a platoon's gains come from: a design file, the settings, or a synthesis."""

from functools import lru_cache
from pathlib import Path

from platoon_common.errors import InputError
from platoon_common.files.text import read_text
from platoon_common.files.yaml_text import MAX_BYTES, parse_yaml
from platoon_control.spec import PlatoonSpec
from platoon_control.synthesis.design import Design
from platoon_control.synthesis.methods import certify, synthesize
from platoon_control.synthesis.parameters import Parameters, Request
from platoon_control.synthesis.settings import SynthesisSettings
from platoon_control.synthesis.verify import LOOP_KEYS, require_fit, reverify


def request_for(spec: PlatoonSpec, targets: SynthesisSettings) -> Request:
    """Return what the settings ask for. Gains that a run will drive with are to be gentle."""
    controller = spec.controller
    return Request(Parameters.of(spec), targets, controller.max_delay, controller.gains is None)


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
    return synthesize(request)


def read_design(path: Path, parameters: Parameters) -> Design:
    """Read a design file, verify it, and refuse it if it was made for other parameters."""
    design = _verified(read_text(path, MAX_BYTES), str(path))
    keys = (*LOOP_KEYS, "time_gap", "lag", "max_acceleration", "max_braking")
    require_fit(design.parameters, parameters, keys, str(path))
    return design


@lru_cache(maxsize=16)
def _verified(text: str, source: str) -> Design:
    return reverify(Design.from_document(parse_yaml(text, source), source), source)
