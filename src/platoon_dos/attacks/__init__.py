"""Attacks, one to a file. A user's own needs only the names here."""

from dataclasses import dataclass
from typing import Protocol

from platoon_common.kernels import kernel, part
from platoon_control.beacon import Sample

__all__ = ["Attack", "Message", "kernel"]


@dataclass(slots=True)
class Message:
    """A beacon as it enters a link. An attack delays it, drops it, drowns it or edits it."""

    sender: int = 0
    receiver: int = 0
    time: float = 0.0
    position: float = 0.0  # of its newest point, as the sender wrote it
    receiver_position: float = 0.0
    random: float = 0.0  # a seeded draw in [0, 1), new for each beacon and attack
    latency: float = 0.0  # s
    spatial_delay: float = 0.0  # m past `position` that the receiver must be; 0 does not hold it
    dropped: bool = False
    beacon: Sample = part(Sample)  # its newest point; once edited, that point is sent alone
    interference: float = 0.0  # mW at the receiver, which the 802.11p radio adds to its noise
    in_window: bool = True  # only an attack that `listens` is called outside its window
    carrier_position: float = 0.0  # of the vehicle that the attack rides with, a step ago


class Attack(Protocol):
    """Each link has its own instance, called inside the attack's window."""

    def apply(self, message: Message) -> None: ...
