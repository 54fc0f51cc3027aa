"""Settings of the road, and of a leader that does not keep to it."""

from platoon_control.declaration import Settings, setting


class RoadSettings(Settings):
    """The reference speed that every vehicle knows."""

    profile: float | str = setting(
        "paper", "m/s", "`paper`, a constant speed, or a time-speed or distance-speed table."
    )
    length: float | None = setting(None, "m", "How much of it to drive; null is all.", gt=0, le=2e6)


class LeaderSettings(Settings):
    """A speed trace that only the leader knows."""

    trace: str | None = setting(None, "", "A table like `road.profile`; null follows the road.")
