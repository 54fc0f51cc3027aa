"""The run's state, as `/platoon/status` carries it. This module imports no ROS."""

from typing import Literal

from pydantic import BaseModel, ConfigDict, ValidationError


class RunStatus(BaseModel):
    model_config = ConfigDict(frozen=True, allow_inf_nan=False)

    format: Literal[1] = 1
    state: Literal["waiting", "running", "stopped", "ended"] = "waiting"
    start_time: float | None = None  # the ROS time at which run time is 0
    completed: bool | None = None  # once ended: whether the run came to its own end
    reason: str = ""


def encode_status(status: RunStatus) -> str:
    return status.model_dump_json()


def decode_status(text: str) -> RunStatus | None:
    """Return the status, or None if the text is not one that this release reads."""
    try:
        return RunStatus.model_validate_json(text)
    except ValidationError:
        return None
