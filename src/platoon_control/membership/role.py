"""A vehicle's part in the platoon."""

from typing import NamedTuple


class Role(NamedTuple):
    place: int = 0  # 0 leads; a vehicle on its own has 1
    predecessor: int | None = None  # whose beacons it follows; None for the leader, or on its own
    leader: int | None = None
    opening: bool = False  # it keeps a longer gap, for a vehicle that leaves
    in_lane: bool = True

    @property
    def alone(self) -> bool:
        return self.place > 0 and self.predecessor is None

    @property
    def senders(self) -> tuple[int | None, int | None]:
        """Of its two links. Right behind the leader, one link serves for both."""
        return self.predecessor, self.leader if self.place > 1 else None


ALONE = Role(place=1)


def role_in(members: tuple[int, ...] | range, index: int) -> Role:
    if index not in members:
        return ALONE
    place = members.index(index)
    return Role(place, members[place - 1], members[0]) if place else Role()
