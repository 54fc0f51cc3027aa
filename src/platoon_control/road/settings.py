"""Settings of the road, and of a leader that does not keep to it."""

import re
from typing import Annotated, Literal

from pydantic import ValidationInfo, field_validator

from platoon_common.declaration import REQUIRED, AnyCase, Settings, setting
from platoon_common.files.units import Quantity, unit_names, unit_size

MAX_LENGTH = 2e6  # m
MAX_DURATION = 200_000.0  # s
MAX_SPEED = 150.0  # m/s

_QUANTITIES: dict[str | None, Quantity] = {
    "time_unit": "time",
    "distance_unit": "length",
    "speed_unit": "speed",
    "grade_unit": "grade",
}


def is_speed(profile: str) -> bool:
    """Whether the text of `road.profile` is a constant speed, and not the name of a file."""
    return re.fullmatch(r"\s*[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?\s*", profile) is not None


class TableSettings(Settings):
    """How to read a speed table, where its header does not say."""

    time_unit: str | None = setting(None, "", "`s`, `ms`, `min`, …, if the header gives none.")
    distance_unit: str | None = setting(None, "", "`m`, `km`, `mi`, …, likewise.")
    speed_unit: str | None = setting(None, "", "`m/s`, `km/h` or `mph`, likewise.")
    grade_unit: str | None = setting(None, "", "`percent`, `ratio` or `permille`, likewise.")
    speed_column: str | None = setting(None, "", "The speed's column; null finds it by its name.")
    between_rows: Annotated[Literal["ramp", "hold"], AnyCase] | None = setting(
        None,
        "",
        "In a distance-speed table, `ramp` accelerates evenly to the next row and `hold` keeps a "
        "row's speed until then. Null: `hold` for VECTO files, target speeds and speed limits.",
    )

    @field_validator(*(key for key in _QUANTITIES if key))
    @classmethod
    def _known_unit(cls, unit: str | None, info: ValidationInfo) -> str | None:
        quantity = _QUANTITIES[info.field_name]
        if unit is not None and unit_size(unit, quantity) is None:
            raise ValueError(f"should be one of {', '.join(unit_names(quantity))}")
        return unit


class Stop(Settings):
    """A place where the platoon's leader stops."""

    position: float = setting(REQUIRED, "m", "Along the road.", ge=0, le=MAX_LENGTH)
    wait: float = setting(0.0, "s", "Time at rest.", ge=0, le=3600)


class RoadSettings(TableSettings):
    """The reference speed that every vehicle knows."""

    profile: float | str = setting(
        "paper", "m/s", "`paper`, a constant speed, or a time-speed or distance-speed table."
    )
    length: float | None = setting(
        None, "m", "How much of it to drive; null is all.", ge=0.01, le=MAX_LENGTH
    )
    rest_to_rest: bool = setting(False, "", "Start from rest, and stop at the end.")
    stops: tuple[Stop, ...] = setting(
        (), "", "Stops to add, each as `{position, wait}`.", max_length=1000
    )
    max_acceleration: float | None = setting(
        None, "m/s²", "Of the reference; null leaves the weakest vehicle 40% in hand.", ge=0.001
    )
    max_braking: float | None = setting(None, "m/s²", "Likewise, for slowing down.", ge=0.001)
    max_jerk: float | None = setting(
        None, "m/s³", "Of the reference; null follows from the vehicles' lag.", ge=0.001
    )

    @field_validator("profile", mode="before")
    @classmethod
    def _number_in_quotes(cls, profile: object) -> object:
        return float(profile) if isinstance(profile, str) and is_speed(profile) else profile

    @field_validator("profile")
    @classmethod
    def _drivable_speed(cls, profile: float | str) -> float | str:
        if not isinstance(profile, str) and not 0.01 <= profile <= MAX_SPEED:
            raise ValueError(f"a constant speed should be from 0.01 to {MAX_SPEED:g} m/s")
        return profile


class LeaderSettings(TableSettings):
    """A speed trace that only the leader knows."""

    trace: str | None = setting(None, "", "A table like `road.profile`; null follows the road.")
    announced: bool = setting(
        True, "", "Whether followers know `road.profile`; if not, they know only its mean speed."
    )
