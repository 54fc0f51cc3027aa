"""The keys that all attacks share, and what the channel asks of each kind."""

from typing import Annotated, Any, ClassVar, Literal, NamedTuple

from pydantic import model_validator

from platoon_common.declaration import AnyCase, Index, Settings, setting
from platoon_dos.attacks import Attack
from platoon_dos.radio.medium import Medium

Role = Literal["predecessor", "leader"]

ROUNDING = 1e-9  # s: a time on an edge counts as past it, whatever its last bit
UNKNOWN_HOLD = 60.0  # s allowed for an attack whose longest delay cannot be told beforehand


class Site(NamedTuple):
    """What an attack is built for."""

    key: str  # its place in the scenario, for messages
    time: float  # at which it is set up
    medium: Medium | None  # None for the ideal radio


class Window(Settings):
    """Where, when and on which links an attack acts."""

    on_arrival: ClassVar[bool] = False  # it acts as a beacon arrives, and can only drop it
    listens: ClassVar[bool] = False  # it is called outside its window too
    edits: ClassVar[bool] = False  # it may change what a beacon says
    holds_by_place: ClassVar[bool] = False  # it may set `Message.spatial_delay`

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

    def build(self, site: Site) -> Attack:
        """Return the instance for one link."""
        raise NotImplementedError

    def aims_at(self, sender: int, receiver: int, role: Role) -> bool:
        # The leader's first follower has one link, which plays both roles.
        on_link = self.links in ("all", role) or (sender == 0 and role == "predecessor")
        return on_link and (self.receivers == "all" or receiver in self.receivers)

    def longest_hold(self) -> float:
        """Return the seconds for which it can keep a beacon."""
        return 0.0

    def carrier(self) -> int | None:
        """Return the vehicle that it rides with."""
        return None

    @model_validator(mode="after")
    def _in_order(self) -> Any:
        for low, high in (("start", "end"), ("start_time", "end_time"), ("min", "max")):
            first, second = getattr(self, low, None), getattr(self, high, None)
            if first is not None and second is not None and first > second:
                raise ValueError(f"'{low}' ({first:g}) is above '{high}' ({second:g}); swap them")
        return self


class Lie(Window):
    """An attack that changes what one vehicle, or each, is heard to say."""

    edits = True

    sender: int | None = setting(None, "", "The vehicle whose beacons lie; null is all.", ge=0)

    def aims_at(self, sender: int, receiver: int, role: Role) -> bool:
        return self.sender in (None, sender) and super().aims_at(sender, receiver, role)
