"""What happens to a platoon on its way: manoeuvres of its own vehicles, and of strangers."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, model_validator

from platoon_common.declaration import REQUIRED, Settings, fold_kind, setting

MAX_EVENTS_PER_VEHICLE = 8
MAX_VEHICLES_IN_TRAFFIC = 128  # the leader sends its whole roster to each of them


class _Event(Settings):
    vehicle: int = setting(0, "", "The vehicle that does it.", ge=0)
    position: float | None = setting(None, "m", "It begins when the vehicle passes here,")
    time: float | None = setting(None, "s", "or at this time.", ge=0)

    @model_validator(mode="after")
    def _has_one_trigger(self) -> Any:
        if (self.position is None) == (self.time is None):
            raise ValueError("give either 'position' or 'time'")
        return self

    def is_due(self, time: float, position: float) -> bool:
        return (
            time >= self.time - 1e-9 if self.time is not None else position >= (self.position or 0)
        )


class Brake(_Event):
    """The vehicle brakes to a stop."""

    kind: Literal["brake"] = "brake"
    deceleration: float = setting(8.0, "m/s²", "The braking command.", gt=0, le=100)
    wait: float | None = setting(
        None, "s", "Time at rest before it drives on; null stays there.", ge=0, le=3600
    )


class Sinusoid(_Event):
    """The vehicle's cruise control follows a set-point that swings about the reference speed."""

    kind: Literal["sinusoid"] = "sinusoid"
    amplitude: float = setting(10 / 3.6, "m/s", "Swing of the set-point.", ge=0, le=50)
    frequency: float = setting(0.2, "Hz", "Swings per second.", gt=0, le=10)
    acceleration: float = setting(
        1.5, "m/s²", "The most that the cruise control asks for, either way.", gt=0, le=100
    )


class CutIn(_Event):
    """A vehicle with no radio appears ahead of this one. It has this one's length and limits."""

    kind: Literal["cut_in"] = "cut_in"
    vehicle: int = setting(REQUIRED, "", "The follower ahead of which it appears.", ge=1)
    gap: float = setting(REQUIRED, "m", "From that follower to its rear bumper.", gt=0, le=10_000)
    speed: float | None = setting(None, "m/s", "Its speed; null is the follower's.", ge=0, le=200)
    duration: float | None = setting(
        None, "s", "Time until it leaves the lane; null stays.", gt=0, le=200_000
    )
    deceleration: float | None = setting(
        None, "m/s²", "It brakes to a stop so hard; null does not brake.", gt=0, le=100
    )
    brake_after: float = setting(0.0, "s", "Time in the lane before it brakes.", ge=0, le=200_000)


class Leave(_Event):
    """The vehicle asks to leave, the gaps around it open, and it leaves the lane."""

    kind: Literal["leave"] = "leave"


class Join(_Event):
    """The last vehicle starts further back, on its own sensors, and asks to be admitted."""

    kind: Literal["join"] = "join"
    vehicle: int = setting(REQUIRED, "", "The last vehicle.", ge=1)
    distance: float = setting(60.0, "m", "How far behind its place it starts.", ge=0, le=10_000)


Event = Annotated[
    Brake | Sinusoid | CutIn | Leave | Join, Field(discriminator="kind"), BeforeValidator(fold_kind)
]
TRAFFIC = (CutIn, Leave, Join)  # the events that change who is in the lane or in the platoon
