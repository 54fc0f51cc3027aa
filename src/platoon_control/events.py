"""Manoeuvres that one vehicle makes without warning the others."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, model_validator

from platoon_common.declaration import Settings, fold_kind, setting

MAX_EVENTS_PER_VEHICLE = 8


class _Event(Settings):
    vehicle: int = setting(0, "", "The vehicle that does it.", ge=0)
    position: float | None = setting(None, "m", "It begins when the vehicle passes here,")
    time: float | None = setting(None, "s", "or at this time.", ge=0)

    @model_validator(mode="after")
    def _has_one_trigger(self) -> Any:
        if (self.position is None) == (self.time is None):
            raise ValueError("give either 'position' or 'time'")
        return self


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


Event = Annotated[Brake | Sinusoid, Field(discriminator="kind"), BeforeValidator(fold_kind)]
