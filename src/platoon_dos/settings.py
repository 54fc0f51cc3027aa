"""The attacks that a scenario can name."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, model_validator

from platoon_common.declaration import REQUIRED, AnyCase, Index, Settings, fold_kind, setting

MAX_ATTACKS = 100


class Window(Settings):
    """Where, when and on which links an attack acts."""

    start: float | None = setting(None, "m", "Receiver position from which it acts.")
    end: float | None = setting(None, "m", "Receiver position at which it ends.")
    start_time: float | None = setting(None, "s", "Time from which it acts.")
    end_time: float | None = setting(None, "s", "Time at which it ends.")
    links: Annotated[Literal["all", "predecessor", "leader"], AnyCase] = setting(
        "all", "", "Which of a receiver's links."
    )
    receivers: Annotated[Literal["all"], AnyCase] | tuple[Index, ...] = setting(
        "all", "", "`all`, or a list of followers."
    )

    @model_validator(mode="after")
    def _in_order(self) -> Any:
        for low, high in (("start", "end"), ("start_time", "end_time"), ("min", "max")):
            first, second = getattr(self, low, None), getattr(self, high, None)
            if first is not None and second is not None and first > second:
                raise ValueError(f"'{low}' ({first:g}) is above '{high}' ({second:g}); swap them")
        return self


class SpatialDelay(Window):
    """Holds each beacon until its receiver is a random distance past the beacon's position."""

    kind: Literal["spatial_delay"] = "spatial_delay"
    min: float = setting(0.0, "m", "Least of the uniform draws.", ge=0, le=10_000)
    max: float = setting(REQUIRED, "m", "Greatest of the uniform draws.", ge=0, le=10_000)


class Latency(Window):
    """Holds each beacon for a random time."""

    kind: Literal["latency"] = "latency"
    min: float = setting(0.0, "s", "Least of the uniform draws.", ge=0, le=600)
    max: float = setting(REQUIRED, "s", "Greatest of the uniform draws.", ge=0, le=600)


class Loss(Window):
    """Drops beacons, in bursts (a Gilbert channel)."""

    kind: Literal["loss"] = "loss"
    rate: float = setting(REQUIRED, "", "Fraction lost in the long run.", ge=0, le=1)
    burst: float | None = setting(
        None, "", "Mean number lost in a row; null loses each independently.", ge=1, le=1e6
    )

    @model_validator(mode="after")
    def _reachable(self) -> Any:
        if self.burst is not None and 1 > self.rate > self.burst / (self.burst + 1):
            least = self.rate / (1 - self.rate)
            raise ValueError(f"a rate of {self.rate:g} needs a 'burst' of at least {least:.3g}")
        return self


class Jam(Window):
    """Drops every beacon that would arrive inside the window."""

    kind: Literal["jam"] = "jam"


class DutyCycle(Window):
    """Jams for the first part of every period."""

    kind: Literal["duty_cycle"] = "duty_cycle"
    period: float = setting(REQUIRED, "s", "Counted from `start_time`, or from 0.", gt=0, le=1e5)
    duty: float = setting(REQUIRED, "", "Fraction of the period that is jammed.", ge=0, le=1)


class Flood(Window):
    """Fills the receiver's first-in, first-out service queue with bogus messages."""

    kind: Literal["flood"] = "flood"
    rate: float = setting(REQUIRED, "1/s", "Bogus messages, at an even rate.", ge=0, le=1e7)
    service_rate: float = setting(500.0, "1/s", "Messages that the queue serves.", gt=0, le=1e7)
    capacity: int = setting(1000, "", "Messages that it holds; more are dropped.", ge=1, le=10**7)


class Trace(Window):
    """Replays recorded latencies, in a loop."""

    kind: Literal["trace"] = "trace"
    file: str = setting(REQUIRED, "", "A table of send times, with receive times or delays.")
    time_unit: Annotated[Literal["s", "ms", "us", "ns"], AnyCase] | None = setting(
        None, "", "Unit of the columns whose header gives none."
    )
    offset: float = setting(0.0, "s", "Where in the trace to begin.", ge=0)


class Custom(Window):
    """An attack of your own."""

    kind: Literal["custom"] = "custom"
    name: str = setting(REQUIRED, "", "`module:Class` or `file.py:Class`.", pattern=".+:.+")
    options: dict[str, Any] = setting({}, "", "Keyword arguments for the class.")


AttackSettings = Annotated[
    SpatialDelay | Latency | Loss | Jam | DutyCycle | Flood | Trace | Custom,
    Field(discriminator="kind"),
    BeforeValidator(fold_kind),
]
