"""What a run says about itself, as the JSON that travels with its bag or its results."""

import json
from typing import Any

import numpy as np

from platoon_analysis.recording import RunContext
from platoon_common.errors import InputError
from platoon_control.road.reference import Reference

FORMAT = 1

_KNOTS = ("time", "position", "speed", "acceleration", "grade")


def encode_context(context: RunContext) -> str:
    """Return the text of the `/platoon/run` message."""
    return json.dumps(context_document(context), separators=(",", ":"))


def decode_context(text: str, source: str) -> RunContext:
    """Undo `encode_context`; `source` names the text in errors."""
    return context_from_document(parse_document(text, source), source)


def context_document(context: RunContext) -> dict[str, Any]:
    reference = {name: getattr(context.reference, name).tolist() for name in _KNOTS}
    return {
        "format": FORMAT,
        "scenario": context.scenario,
        "reference": {**reference, "adjustments": context.reference.adjustments},
        "design": context.design,
    }


def context_from_document(document: dict[str, Any], source: str) -> RunContext:
    try:
        stored = document["reference"]
        time, position, speed, acceleration, grade = (
            np.array(stored[name], dtype=float) for name in _KNOTS
        )
        reference = Reference(time, position, speed, acceleration, grade, stored["adjustments"])
        return RunContext(dict(document["scenario"]), reference, document["design"])
    except (KeyError, TypeError, ValueError) as error:
        raise InputError(f"{source}: the description of the run is damaged ({error}).") from None


def parse_document(text: str, source: str, newest: int = FORMAT) -> dict[str, Any]:
    """Parse one of our JSON documents, and refuse a newer format."""
    try:
        document = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{source}: not valid JSON ({error}).") from None
    version = document.get("format") if isinstance(document, dict) else None
    if not isinstance(version, int):
        raise InputError(f"{source}: has no 'format', so platoon_control did not write it.")
    if version > newest:
        raise InputError(
            f"{source}: format {version} is newer than this release reads ({newest}). "
            "Upgrade platoon_control."
        )
    return dict(document)
